"""The monitor: keep the ledger, learn the site, write the journal and the summary."""

import json
import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ...files.disk import write_atomically
from ...files.plans import plan_to_data
from ...model.checks import Point, point
from ...model.errors import InputError
from ...model.history import Event
from ...model.plan import Plan
from ...model.receivers import Receivers
from ...model.replay import replay
from ..messages import (
    UNKNOWN,
    ChargerEvent,
    Mission,
    Network,
    PlannerStatus,
    PlanRevision,
    Report,
    Request,
    Status,
    Truth,
)
from ..settings import Settings, setting
from ..supply import route_left
from . import blocks
from .learning import Learner, SiteEstimate
from .outcome import judge, summarise
from .store import MissionStore

_MOST_CHARGERS = 10_000
_SAMPLE_EVERY_S = 0.5
_LEARN_EVERY_S = 1.0


@dataclass(frozen=True, kw_only=True)
class MonitorSettings(Settings):
    """The monitor's parameters."""

    closed_loop: bool = setting(True, "believe the sensors' reports; if false, believe the charging model")
    retry_blocked_s: float = setting(60.0, "an unreachable spot is tried again after this long; 0 for never", least=0)


class Monitor:
    """Call the `on_` methods as messages come, then `tick`. Whatever `tick` returns is already on disk."""

    def __init__(self, mission: Mission, settings: MonitorSettings, folder: Path | None = None) -> None:
        self.mission = mission
        self.store = MissionStore(mission, folder)
        self.events: deque[Event] = deque(maxlen=200)
        """For the node to log."""
        self.summary: dict[str, object] = {}
        self.chargers: dict[str, Status] = {}
        self.planner = PlannerStatus()
        self._settings, self._folder = settings, folder
        self._reports: deque[Report] = deque(maxlen=200_000)
        self._requests: deque[Request] = deque(maxlen=200_000)
        self._modelled_until: dict[str, float] = {}
        self._sampled_s: dict[str, float] = {}
        self._orders: PlanRevision | None = None
        self._outcome = ("running", "")
        self._news = True
        self._retry_s = blocks.next_end_s(self.store.tally.blocked, self.store.elapsed_s)
        self._learner = None if mission.scenario.by_contact or not settings.closed_loop else self._new_learner()
        self._learn_at_s, self._learned_s = math.inf, -math.inf
        self._tell("note", "resumed from the journal" if self.store.resumed else "mission opened")

    def on_report(self, report: Report) -> None:
        self._reports.append(report)

    def on_request(self, request: Request) -> None:
        self._requests.append(request)

    def on_unreachable(self, position: Point) -> None:
        with self._refusing("unreachable point"):
            x, y = point("point", position)
            tally, wait_s = self.store.tally, self._settings.retry_blocked_s
            tally.blocked = blocks.with_block(tally.blocked, (x, y), self.store.elapsed_s, wait_s)
            self._retry_s = blocks.next_end_s(tally.blocked, self.store.elapsed_s)
            self.store.ledger.changes += 1
            self._news = True
            self._tell("fault", f"the spot at ({x:.2f}, {y:.2f}) cannot be reached")

    def on_plan(self, orders: PlanRevision) -> None:
        tally = self.store.tally
        if orders.mission_id != self.mission.id or orders.revision <= tally.revision:
            return
        if (self.mission.scenario.perpetual or not tally.revision) and orders.plan.metrics:
            tally.planned_energy_j += orders.plan.metrics.energy_j - self._superseded_j()
        self._orders = orders
        tally.revision, tally.algorithm = orders.revision, orders.plan.algorithm
        tally.chargers = sorted({*tally.chargers, *(route.charger for route in orders.plan.routes)})
        self.store.add("plan", revision=orders.revision, reason=orders.reason, plan=plan_to_data(orders.plan))

    def on_planner(self, status: PlannerStatus) -> None:
        if status.mission_id == self.mission.id:
            for text, before in ((status.error, self.planner.error), (status.warning, self.planner.warning)):
                if text and text != before:
                    self._tell("fault", f"planner: {text}")
            self.planner = status

    def on_charger_event(self, event: ChargerEvent) -> None:
        """Journal, once, that a charger has halted or goes on."""
        if event.mission_id != self.mission.id:
            return
        key = [event.charger, event.boot, event.number]
        seen = self.store.tally.events_seen
        if key in seen:
            return
        seen.append(key)
        del seen[:-200]
        if event.halted:
            self._tell("fault", f"{event.charger} {event.state}: {event.detail}".rstrip(": "))
        else:
            self._tell("note", f"{event.charger} goes on")

    def on_status(self, status: Status) -> None:
        if status.mission_id != self.mission.id or len(self.chargers) >= _MOST_CHARGERS:
            return
        before = self.chargers.get(status.charger)
        if self.store.tally.epoch_s is None and status.revision and status.state != "idle":
            self.store.tally.epoch_s, self._news = status.steady_s, True
        if self.mission.scenario.perpetual and status.revision:  # no plan may have needed it yet
            self.store.tally.chargers = sorted({*self.store.tally.chargers, status.charger})
        self._advance_clock(status.steady_s)
        self._model_harvest(status.steady_s)
        if (
            self._learner
            and before
            and before.transmitting_for_s
            and (not status.transmitting_for_s or status.spinning > before.spinning)
        ):
            self._learner.end_dwell()
            self._learn_at_s = 0.0
        self.chargers[status.charger], self._modelled_until[status.charger] = status, status.steady_s
        sends_events = any(key[:2] == [status.charger, status.boot] for key in self.store.tally.events_seen)
        if status.halted and not sends_events and (not before or before.state != status.state):
            self._tell("fault", f"{status.charger} {status.state}: {status.detail}".rstrip(": "))
        self._sample(status, before)

    def tick(self, now_s: float) -> Network | None:
        """Book what has come. Returns the network's state if it has changed."""
        book, tally = self.store, self.store.tally
        self._advance_clock(now_s)
        self._model_harvest(now_s)
        changes = book.ledger.changes
        while self._reports:
            report = self._reports.popleft()
            with self._refusing("harvest report"):
                gained_j = book.ledger.report(report, book.elapsed_s, credit=self._believes_reports)
                tally.estimated |= report.estimated
                if self._learner and gained_j is not None:
                    self._learner.report(report.sensor_id, gained_j, book.ledger.accounts[report.sensor_id].has_room)
                    self._learn_at_s = min(self._learn_at_s, self._learned_s + _LEARN_EVERY_S)
        while self._requests:
            request = self._requests.popleft()
            with self._refusing("request"):
                before = book.ledger.changes
                book.ledger.request(request, book.elapsed_s)
                if self._learner and book.ledger.changes > before and request.action not in ("demand", "abandon"):
                    self._learner.forget(request.sensor_id)
                if request.action == "abandon" and book.ledger.changes > before:
                    self._tell("fault", f"gave up on sensor {request.sensor_id!r}: {request.reason}")
        if book.ledger.changes > changes:
            self._tell("note", f"{book.ledger.changes - changes} request(s) accepted")
        if book.elapsed_s >= self._retry_s:
            self._retry_s, self._news = blocks.next_end_s(tally.blocked, book.elapsed_s), True
            if any(account.state == "waiting" for account in book.ledger.accounts.values()):
                book.ledger.changes += 1
                self._tell("note", "a blocked spot may be free again")
        if self.mission.scenario.objective == "utility":
            book.ledger.close_late(book.elapsed_s)
        if self._learner and book.elapsed_s >= self._learn_at_s:
            self._learn(self._learner)

        outcome = judge(self.mission.scenario, book, self.planner, self.chargers, now_s)
        news, self._news = self._news or bool(book.ledger.dirty) or outcome != self._outcome, False
        if outcome != self._outcome:
            self._outcome = outcome
            if outcome[0] == "running":
                self.store.add("summary", summary={})
            else:
                self._tell("note" if outcome[0] == "complete" else "fault", ": ".join(filter(None, outcome)))
                self.write_summary()
        self._flush()
        return self.network(now_s) if news else None

    def wake_s(self) -> float:
        """The clock time at which the monitor has something to do unprompted."""
        perpetual, epoch = self.mission.scenario.perpetual, self.store.tally.epoch_s
        due_s = self._retry_s if self._outcome[0] == "running" else math.inf
        if perpetual and perpetual.duration_s and self.store.elapsed_s < perpetual.duration_s:
            due_s = min(due_s, perpetual.duration_s)
        return math.inf if epoch is None else epoch + due_s + 1e-3

    def write_summary(self, truth: Truth | None = None) -> None:
        """Bring `summary` and summary.json up to date. A mission that is still running counts as interrupted."""
        outcome = self._outcome
        if outcome[0] == "running":  # with the truth, the simulator has heard a verdict that a restart has since hidden
            outcome = (truth and self.store.verdict()) or ("interrupted", "it was stopped before its end")
        self.summary = summarise(self.mission.scenario, self.store, *outcome, truth)
        self.store.add("summary", summary=self.summary)
        self._flush()
        try:
            if self._folder:
                write_atomically(self._folder / "summary.json", json.dumps(self.summary, indent=1) + "\n")
        except InputError as error:
            self._tell("fault", str(error))

    def refuse(self, what: str, error: Exception) -> None:
        """Record a message that could not be used. After the first hundred, only the count grows."""
        self.store.tally.refused += 1
        if self.store.tally.refused <= 100:
            self._tell("fault", f"{what} refused: {error}")

    @property
    def _believes_reports(self) -> bool:
        return self._settings.closed_loop or self.mission.scenario.by_contact

    @contextmanager
    def _refusing(self, what: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.refuse(what, error)

    def _superseded_j(self) -> float:
        """The energy of what the chargers have yet to do of the plan in force."""
        orders, scenario = self._orders, self.mission.scenario
        if not orders or scenario.by_contact:
            return 0.0
        routes = tuple(route_left(orders, status) for status in self.chargers.values() if status.state != "done")
        return (
            replay(replace(scenario, sensors=(), perpetual=None), Plan(routes=routes)).metrics.energy_j
            if routes
            else 0.0
        )

    def _tell(self, kind: str, text: str) -> None:
        self.events.append(Event(self.store.elapsed_s, kind, text))
        self.store.add(kind, text=text)

    def _flush(self) -> None:
        before = self.store.error
        self.store.flush()
        if self.store.error and not before:
            self._tell("fault", f"the journal is not being kept: {self.store.error}")

    def _advance_clock(self, now_s: float) -> None:
        tally = self.store.tally
        if tally.epoch_s is not None:
            if now_s - tally.epoch_s < self.store.elapsed_s - 60:  # a Pi has no battery for its clock
                tally.epoch_s = now_s - self.store.elapsed_s
            self.store.elapsed_s = max(self.store.elapsed_s, now_s - tally.epoch_s)

    def _model_harvest(self, now_s: float) -> None:
        """Integrate the model over the time for which each charger said that it would transmit."""
        for name, status in self.chargers.items():
            until = min(now_s, status.steady_s + status.transmitting_for_s)
            if until > self._modelled_until[name] and not self.mission.scenario.by_contact:
                yaw = None if status.spinning else status.yaw
                scenario, ledger, seconds = self.mission.scenario, self.store.ledger, until - self._modelled_until[name]
                dz = scenario.above_transmitter([account.z for account in ledger.accounts.values()])
                receivers = Receivers(scenario.radio, ledger.xy(), dz, scenario.obstacles)
                if self._learner:
                    wanted = [(account.id, account.demand_j * account.has_room) for account in ledger.accounts.values()]
                    self._learner.expose(receivers, wanted, (status.x, status.y), yaw, seconds)
                else:
                    ledger.assume(receivers.watts_at((status.x, status.y), yaw) * seconds, self.store.elapsed_s)
                self._modelled_until[name] = until

    def _new_learner(self) -> Learner:
        scenario, tally = self.mission.scenario, self.store.tally
        loss = scenario.radio.wall_db_per_m if tally.wall_db_per_m == UNKNOWN else tally.wall_db_per_m
        return Learner(scenario, SiteEstimate(tally.power_scale, loss, tally.parking_m, {}))

    def _learn(self, learner: Learner) -> None:
        lessons, tally, ledger = learner.reconsider(), self.store.tally, self.store.ledger
        self._learn_at_s, self._learned_s = math.inf, self.store.elapsed_s
        loss = UNKNOWN if lessons.wall_db_per_m == self.mission.scenario.radio.wall_db_per_m else lessons.wall_db_per_m
        self._news |= (tally.power_scale, tally.wall_db_per_m) != (lessons.power_scale, loss)
        tally.power_scale, tally.wall_db_per_m, tally.parking_m = lessons.power_scale, loss, lessons.parking_m
        for name, gains in lessons.gains.items():
            if (account := ledger.accounts.get(name)) and account.gains != gains:
                account.gains = gains
                ledger.dirty.add(name)

    def _sample(self, status: Status, before: Status | None) -> None:
        meter = self.store.tally.meters.setdefault(status.charger, [status.boot, 0.0, 0.0, 0.0, 0.0])
        travel, transmit = meter[3:] if meter[0] == status.boot else (0.0, 0.0)
        grown = status.travel_j != travel or status.transmit_j != transmit
        meter[1:3] = meter[1] + status.travel_j - travel, meter[2] + status.transmit_j - transmit
        meter[0], meter[3:] = status.boot, (status.travel_j, status.transmit_j)
        transmitting = status.transmitting_for_s > 0
        turned = not before or (before.state, before.transmitting_for_s > 0) != (status.state, transmitting)
        moved = grown or (before and (before.x, before.y) != (status.x, status.y))
        due = status.steady_s - self._sampled_s.get(status.charger, -math.inf) >= _SAMPLE_EVERY_S
        if status.located and (turned or (moved and due)):
            self._sampled_s[status.charger] = status.steady_s
            place = {
                "charger": status.charger,
                "x": status.x,
                "y": status.y,
                "yaw": None if status.spinning else status.yaw,
            }
            self.store.add("sample", **place, transmitting=transmitting, travel_j=meter[1], transmit_j=meter[2])

    def network(self, now_s: float) -> Network:
        """The ledger as the other nodes see it."""
        book = self.store
        return Network(
            mission_id=self.mission.id,
            steady_s=now_s,
            elapsed_s=book.elapsed_s,
            started=book.tally.epoch_s is not None,
            changes=book.ledger.changes,
            power_scale=book.tally.power_scale,
            sensors=tuple(account.snapshot(book.elapsed_s) for account in book.ledger.accounts.values()),
            blocked=blocks.in_force(book.tally.blocked, book.elapsed_s),
            retry_s=self._retry_s if math.isfinite(self._retry_s) else 0.0,
            outcome=self._outcome[0],
            reason=self._outcome[1],
            wall_db_per_m=book.tally.wall_db_per_m,
            parking_m=book.tally.parking_m,
        )
