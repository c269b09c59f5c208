"""The executor: whether the robot may act at all, which plan it follows, and what it has spent."""

import math
import secrets
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ...files.checkpoint import Checkpoint
from ...model.checks import Point
from ...model.errors import InfeasibleError
from ..messages import UNKNOWN, HandOver, Mission, Network, PlannerStatus, PlanRevision, Pose, Status
from .clearance import Clearance
from .errands import Errands
from .robot import Command, ExecutorSettings, MissionError, NeedsPlanError, Senses
from .standstill import Standstill

LEASE_MARGIN_S = 0.3
"""A lease on the transmitter outlasts the next tick by this much."""
_NEWS_S = 0.01
"""On coming to rest, ask for one more tick, in which the other nodes can answer."""
_LISTEN_S = 0.1
"""The step while a node is silent, so that a simulator's clock cannot leap past `link_wait_s` before it is heard."""


class Executor:
    """Call the `on_` methods as messages come, then `tick`, and carry out its command until the next tick.

    `mode` is "idle", "running", "paused", "cancelled" or "failed". With `ideal`, the base and the transmitter obey
    at once and ticks come only when a command's `valid_s` asks for one, as in the built-in simulator.
    """

    def __init__(self, settings: ExecutorSettings, folder: Path | None = None, ideal: bool = False) -> None:
        self.settings = settings
        self.senses = Senses(standstill=None if ideal else Standstill())
        self.mission: Mission | None = None
        self.mode = "idle"
        self.unreachable: deque[Point] = deque(maxlen=100)
        """Stops for the node to report."""
        self.checkpoint = Checkpoint(folder / f"executor-{settings.charger}.json" if folder else None)
        self.interrupted = False
        """Whether a predecessor ended in mid-mission, and may have left the base moving."""
        self._ideal = ideal
        self._sample: tuple[Pose, float] | None = None
        self._boot = secrets.randbits(31)
        self._orders: PlanRevision | None = None
        self._errands: Errands | None = None
        self._steps: Iterator[Command] = iter(())
        self._spent_revision = 0
        """Revisions up to this one are never started."""
        self._resume_at: tuple[int, int] | None = None
        self._why = ""
        self._emergency = False
        self._heard: set[str] = set()
        self._heard_s: dict[str, float] = {}
        self._held_since_s: float | None = None
        self._now_s: float | None = None
        self._command = Command(state="idle")
        self._active = self._rolled = False
        self._metered: Pose | None = None
        self._travel_j = self._transmit_j = 0.0

    def on_mission(self, mission: Mission) -> None:
        if self.mission and self.mission.id == mission.id:
            return
        self.mission, self._errands, self._steps, self._why = mission, None, iter(()), ""
        self._boot, self._travel_j, self._transmit_j = secrets.randbits(31), 0.0, 0.0
        self._spent_revision, self._resume_at = 0, None
        self.mode = "running" if self.settings.autostart else "idle"
        saved = self.checkpoint.load()
        if saved.get("mission") == mission.id:
            self.mode, self._why, self._spent_revision = saved["mode"], saved["why"], saved["revision"]
            if mission.scenario.by_contact:  # the partners follow the same schedule, so pick it up
                self._spent_revision, self._resume_at = saved["revision"] - 1, (saved["revision"], saved["visit"])
        self.interrupted = saved.get("mode") == "running" and not saved.get("home")
        self.on_emergency_stop(self._emergency)
        if mission.scenario.obstacles and not self._ideal:
            with suppress(InfeasibleError):  # the planner reports that
                Clearance(mission.scenario)  # now, while the robot stands, since a large map takes a second

    def on_plan(self, orders: PlanRevision) -> None:
        if not self._orders or orders.mission_id != self._orders.mission_id or orders.revision > self._orders.revision:
            self._orders = orders

    def on_network(self, network: Network) -> None:
        self.senses.network = network

    def on_planner(self, status: PlannerStatus) -> None:
        self._heard.add("the planner")

    def on_monitor_heartbeat(self) -> None:
        self._heard.add("the monitor")

    def on_odometry(self, pose: Pose | None, speed_m_s: float, smooth: Pose | None = None) -> None:
        """`pose` is on the map, if it is known. `smooth` is the pose in odometry's own frame, which does not jump."""
        if (local := smooth or pose) and all(map(math.isfinite, (*local, *(pose or ()), speed_m_s))):
            self.senses.pose, self.senses.speed_m_s = pose or self.senses.pose, speed_m_s
            self._sample = local, speed_m_s
            self._heard.add("odometry")

    def on_transmitter(self, state: str) -> None:
        self.senses.transmitter = state
        self._heard.add("the transmitter")

    def on_partner(self, status: Status) -> None:
        if self.mission and status.mission_id == self.mission.id and status.charger != self.settings.charger:
            self.senses.partners[status.charger] = (math.inf, status)  # stamped at the next tick

    def on_handed_over(self, done: HandOver) -> None:
        if done == self._command.hand_over:
            self.senses.handed_over = done

    def on_emergency_stop(self, pressed: bool) -> None:
        """Releasing the stop moves nothing: someone must call resume."""
        self._emergency = pressed
        if pressed and self.mode == "running":
            self._set_mode("paused", "emergency stop")

    def command(self, verb: str) -> tuple[bool, str]:
        """Carry out start, pause, resume or cancel. Returns whether it was done, and a message."""
        allowed = {
            "start": ("idle", "cancelled", "failed"),
            "pause": ("running",),
            "resume": ("paused", "running"),
            "cancel": ("idle", "running", "paused"),
        }
        if self.mission is None:
            return False, "there is no mission yet; is the planner running?"
        if self._emergency and verb in ("start", "resume"):
            return False, "the emergency stop is pressed"
        if self.mode not in allowed[verb]:
            return False, f"cannot {verb} while {self.mode}"
        if verb == "resume" and self.mode == "running" and self._errands:
            self._errands.refill_confirmed = True
        if verb == "cancel":
            self._drop_plan()
        self._set_mode({"pause": "paused", "cancel": "cancelled"}.get(verb, "running"), "")
        return True, self.mode

    def tick(self, now_s: float) -> Command:
        """Decide what the robot does now."""
        self._take_stock(now_s)
        self._active, before = False, self._command
        try:
            self._command = self._decide(now_s)
        except NeedsPlanError as error:
            self._drop_plan()
            self._why = str(error)
            self.unreachable.extend([error.unreachable] if error.unreachable else [])
            self._command = Command(state="holding", detail=self._why)
        except MissionError as error:
            self._drop_plan()
            self._set_mode("failed", str(error))
            self._command = Command(state="failed", detail=self._why)
        if math.isinf(self._command.valid_s) and self._command != replace(before, valid_s=math.inf):
            self._command = replace(self._command, valid_s=_NEWS_S)
        return self._command

    def lease_s(self) -> float:
        """For how long the last command lets the transmitter stay on."""
        return (self._command.valid_s if self._ideal else 0.0) + LEASE_MARGIN_S if self._command.transmit else 0.0

    def status(self) -> Status:
        """The state after the last tick."""
        command, errands, senses = self._command, self._errands, self.senses
        pose = senses.pose or Pose(0.0, 0.0, 0.0)
        return Status(
            charger=self.settings.charger,
            mission_id=self.mission.id if self.mission else "",
            boot=self._boot,
            steady_s=self._now_s or 0.0,
            state=command.state,
            detail=command.detail,
            revision=errands.orders.revision if errands else self._spent_revision,
            needs_plan=self.mode == "running" and not errands and self._spent_revision > 0 and not self._resume_at,
            next_stop=errands.next_stop if errands else 0,
            stops=errands.visits[-1].number if errands else 0,
            dwell_left_s=command.dwell_left_s,
            located=senses.pose is not None,
            x=pose.x,
            y=pose.y,
            yaw=pose.yaw,
            transmitting_for_s=self.lease_s() if self._ideal or senses.transmitter == "on" else 0.0,
            spinning=bool(command.transmit and command.velocity and command.velocity[1]),
            battery_j=UNKNOWN if senses.battery_j is None else senses.battery_j,
            travel_j=self._travel_j,
            transmit_j=self._transmit_j,
        )

    def _take_stock(self, now_s: float) -> None:
        """Advance the clocks and the meters over the time since the last tick."""
        senses, passed_s = self.senses, max(0.0, now_s - (now_s if self._now_s is None else self._now_s))
        if self._now_s is not None and now_s < self._now_s:  # the clock was set back, so nothing counts as fresh
            self._heard_s.clear()
        self._now_s = now_s
        senses.clock_s += passed_s if self._active else 0.0
        if self._command.velocity != (0.0, 0.0) or (self._ideal and self._rolled):
            senses.stirred_s = senses.clock_s
        self._rolled = bool(senses.speed_m_s)
        self._heard_s |= dict.fromkeys(self._heard, now_s)
        self._heard.clear()
        if senses.standstill and self._sample:
            senses.standstill.add(now_s, *self._sample)
        self._sample = None
        senses.partners = {name: (min(at, senses.clock_s), status) for name, (at, status) in senses.partners.items()}
        if now_s - self._heard_s.get("the transmitter", -math.inf) > 1.0:
            senses.transmitter = ""
        if self.mission and senses.pose:
            scenario, before, self._metered = self.mission.scenario, self._metered or senses.pose, senses.pose
            vehicle, moved = scenario.vehicle, math.dist(before.position, senses.pose.position)
            if self._command.state in ("driving", "returning"):
                turned = abs(math.remainder(senses.pose.yaw - before.yaw, math.tau))
                self._travel_j += moved * vehicle.move_j_per_m + passed_s * vehicle.travel_w * bool(moved)
                self._travel_j += turned * (vehicle.turn_j_per_rad if moved else vehicle.radian_j)
            if self._command.transmit:
                self._transmit_j += min(passed_s, self.lease_s()) * scenario.radio.transmit_w

    def _decide(self, now_s: float) -> Command:
        if self.mode != "running" or self.mission is None:
            self._held_since_s = None
            return Command(state=self.mode, detail=self._why or "emergency stop" * self._emergency)
        missing = self._missing(now_s)
        if not missing:
            self._switch_plan()
            missing = "" if self._errands else "a plan"
        finished = self._errands and self._errands.visit == len(self._errands.visits)
        if missing and not finished:
            return self._hold(missing, now_s)
        command = next(self._steps, Command(state="done"))
        if self.senses.deaf and any(command.velocity or ()):
            return self._hold(self.senses.deaf, now_s)
        if command.state == "done" and not finished:
            self._save()
        self._held_since_s, self._active = None, True
        return command

    def _missing(self, now_s: float) -> str:
        """What must be heard again before the robot may move or transmit."""
        settings, network = self.settings, self.senses.network
        link_s = settings.link_timeout_s
        for name, timeout_s in (
            ("odometry", settings.odom_timeout_s),
            ("the planner", link_s),
            ("the monitor", link_s),
        ):
            if now_s - self._heard_s.get(name, -math.inf) > timeout_s:
                return name
        if self.senses.unready or self.senses.pose is None:
            return self.senses.unready or "odometry"
        return "" if network and self.mission and network.mission_id == self.mission.id else "the monitor"

    def _hold(self, missing: str, now_s: float) -> Command:
        detail = f"waiting for {missing}"
        if self._held_since_s is None or not self._command.detail.startswith(detail):
            self._held_since_s = now_s
        limit_s = self.settings.wait_timeout_s if missing == "odometry" else self.settings.link_wait_s
        if now_s - self._held_since_s > limit_s:
            raise MissionError(f"waited {limit_s:g} s for {missing}")
        underway = self._errands or self._spent_revision
        held = Command(state="holding" if underway else "idle", detail=f"{detail}: {self._why}".rstrip(": "))
        return replace(held, valid_s=_LISTEN_S) if underway and missing in ("the planner", "the monitor") else held

    def _switch_plan(self) -> None:
        """Take up a newer revision. Radio plans switch between any two ticks, relay schedules only at their end."""
        orders, errands = self._orders, self._errands
        assert self.mission is not None
        if not orders or orders.mission_id != self.mission.id or orders.revision <= self._spent_revision:
            return
        if errands and self.mission.scenario.by_contact and errands.visit < len(errands.visits):
            return
        first = self._resume_at[1] if self._resume_at and self._resume_at[0] == orders.revision else 0
        self._errands = Errands(self.mission.scenario, orders, self.settings, self.senses, self._ideal)
        self._steps = self._errands.run(first, self._save if self.mission.scenario.by_contact else lambda: None)
        self._spent_revision, self._resume_at, self._why = orders.revision, None, ""
        self._save()

    def _drop_plan(self) -> None:
        if self._errands and self.mission and self.mission.scenario.by_contact:
            self._resume_at = (self._spent_revision, self._errands.visit)
            self._spent_revision -= 1
        self._errands, self._steps, self.senses.parked_at = None, iter(()), None

    def _set_mode(self, mode: str, why: str) -> None:
        self.mode, self._why = mode, why
        self._save()

    def _save(self) -> None:
        if self.mission:
            revision, visit = self._resume_at or (self._spent_revision, self._errands.visit if self._errands else 0)
            home = bool(self._errands and self._errands.visit == len(self._errands.visits))
            self.checkpoint.save(
                mission=self.mission.id, mode=self.mode, why=self._why, revision=revision, visit=visit, home=home
            )
