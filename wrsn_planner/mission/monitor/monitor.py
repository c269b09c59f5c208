"""The monitor: it takes the mission's messages, keeps the ledger and the journal, and says how the mission stands.

The ledger says what each sensor wants and has received, and is published as `Network`. The planner plans anew whenever
its count of `changes` moves. The journal is the record on disk from which a restarted monitor resumes, and the tally
holds its other figures. A revision is a plan with its number, which counts from 1. Mission time is the seconds since
the first charger set off, and a perpetual mission keeps a draining network alive with plan after plan.
"""

import json
import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ...files.disk import write_atomically
from ...files.mission_folders import SUMMARY_NAME, set_aside_results
from ...files.plans import plan_to_data
from ...model.checks import Point, point
from ...model.errors import InputError
from ...model.history import EventKind
from ...model.plan import Plan
from ...model.replay import replay
from ..cover import gives_cover
from ..messages import (
    Action,
    ChargerEvent,
    ChargerState,
    Mission,
    Network,
    Outcome,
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
from .attendance import Attendance
from .chargers import ChargerWatch
from .clock import SIMULATED_CLOCK
from .exposure import ExposureModel
from .outcome import summarise
from .relief import note_relief
from .store import MissionStore
from .tracks import TrackRecorder
from .verdict import RUNNING, Verdict, judge

_MOST_CHARGERS = 10_000
_MOST_QUEUED = 200_000
_MOST_REFUSALS_TOLD = 100
_WAKE_MARGIN_S = 1e-3
"""The monitor asks to be woken this much late, so that rounding cannot wake it just too early."""


@dataclass(frozen=True, kw_only=True)
class MonitorSettings(Settings):
    """The monitor's parameters."""

    closed_loop: bool = setting(True, "believe the sensors' reports; if false, believe the charging model")
    retry_blocked_s: float = setting(60.0, "an unreachable spot is tried again after this long; 0 for never", least=0)
    relieve_paused_s: float = setting(60.0, "others take over from a robot paused this long; 0 for never", least=0)


class Monitor:
    """Call the `on_` methods as messages come, then `tick`. Whatever `tick` returns is already on disk.

    `clock_id` names the steady clock whose readings `tick` is given: `host_clock_id()` on a real robot.
    """

    def __init__(
        self, mission: Mission, settings: MonitorSettings, folder: Path | None = None, clock_id: str = SIMULATED_CLOCK
    ) -> None:
        self.mission = mission
        self.store = MissionStore(mission, folder, clock_id)
        self.events = self.store.events
        """The latest lines of the mission's log, for the node to take and print."""
        self.summary: dict[str, object] = {}
        self.chargers: dict[str, Status] = {}
        """The latest status of each charger."""
        self.planner = PlannerStatus()
        self._in_a_fleet = gives_cover(mission.scenario)
        self.watch = ChargerWatch(self.store, self._in_a_fleet)
        self.attendance = Attendance(mission, self.store, self.watch, settings.relieve_paused_s)
        self.verdict = RUNNING
        self._settings = settings
        self._folder = folder
        self._exposure = ExposureModel(mission.scenario, self.store, settings.closed_loop)
        self._tracks = TrackRecorder(self.store)
        self._charger_events: deque[ChargerEvent] = deque(maxlen=_MOST_QUEUED)
        self._statuses: deque[Status] = deque(maxlen=_MOST_QUEUED)
        self._reports: deque[Report] = deque(maxlen=_MOST_QUEUED)
        self._requests: deque[Request] = deque(maxlen=_MOST_QUEUED)
        self._plan: PlanRevision | None = None
        self._ticked_s: float | None = None
        """The steady clock's reading at the last tick."""
        self._network_has_changed = True
        self._retry_s = blocks.next_end_s(self.store.tally.blocked, self.store.elapsed_s)
        """The mission time at which the next blocked spot may be tried again."""
        self.store.tell(EventKind.NOTE, "resumed from the journal" if self.store.resumed else "mission opened")
        if folder and not self.store.resumed:
            with self._reporting_disk_errors():
                set_aside_results(folder, with_track=clock_id != SIMULATED_CLOCK)

    def on_report(self, report: Report) -> None:
        """Queue a sensor's report, unless it counts for another mission."""
        if report.mission_id in ("", self.mission.id):
            self._reports.append(report)

    def on_request(self, request: Request) -> None:
        """Queue a change to the network."""
        self._requests.append(request)

    def on_status(self, status: Status) -> None:
        """Queue a charger's status."""
        if self._is_of_this_mission(status):
            self.chargers[status.charger] = status
            self._statuses.append(status)

    def on_charger_event(self, event: ChargerEvent) -> None:
        """Queue the news that a charger has halted or goes on. It is journaled once, however often it comes."""
        if self._is_of_this_mission(event):
            self._charger_events.append(event)

    def on_emergency_stop(self, pressed: bool) -> None:
        """Journal a change of the emergency stop, as the monitor itself hears it."""
        if pressed == self.store.tally.emergency_stop:
            return
        self.store.tally.emergency_stop = pressed
        if pressed:
            self.store.tell(EventKind.FAULT, "the emergency stop is pressed")
        else:
            self.store.tell(EventKind.NOTE, "the emergency stop is released")

    def on_unreachable(self, position: Point) -> None:
        """Block a spot that a charger could not reach."""
        store = self.store
        with self._refusing("unreachable point"):
            x, y = point("point", position)
            wait_s = self._settings.retry_blocked_s
            store.tally.blocked = blocks.with_block(store.tally.blocked, (x, y), store.elapsed_s, wait_s)
            store.ledger.changes += 1
            store.tell(EventKind.FAULT, f"the spot at ({x:.2f}, {y:.2f}) cannot be reached")
            self._retry_s = blocks.next_end_s(store.tally.blocked, store.elapsed_s)
            self._network_has_changed = True

    def on_plan(self, revision: PlanRevision) -> None:
        """Journal a new revision of the plan. The planned figures are the first's, or a perpetual mission's sum."""
        tally = self.store.tally
        if revision.mission_id != self.mission.id or revision.revision < tally.revision:
            return
        if revision.revision == tally.revision:  # it is in the journal, but a monitor that has restarted lacks it
            self._plan = revision
            return
        plan = revision.plan
        if plan.metrics and not tally.revision:
            tally.planned_energy_j = plan.metrics.energy_j
            tally.planned_utility = plan.metrics.utility
        elif plan.metrics and self.mission.scenario.perpetual:
            tally.planned_energy_j += plan.metrics.energy_j - self._superseded_j()
        if self._plan and self.attendance.absent:
            network = self.network(self._ticked_s or 0.0)
            note_relief(self.mission.scenario, self.store, network, self._plan.plan, plan)
        self._plan = revision
        tally.revision = revision.revision
        tally.algorithm = plan.algorithm
        tally.enlist([route.charger for route in plan.routes])
        self.store.add("plan", revision=revision.revision, reason=revision.reason, plan=plan_to_data(plan))

    def on_planner(self, status: PlannerStatus) -> None:
        """Take the planner's status, and journal an error or a warning that is new."""
        if status.mission_id != self.mission.id:
            return
        if status.error and status.error != self.planner.error:
            self.store.tell(EventKind.FAULT, f"planner: {status.error}")
        if status.warning and status.warning != self.planner.warning:
            self.store.tell(EventKind.FAULT, f"planner: {status.warning}")
        self.planner = status

    def refuse(self, what: str, error: Exception) -> None:
        """Journal a message that could not be used. After the first hundred, only the count grows."""
        self.store.tally.refused += 1
        if self.store.tally.refused <= _MOST_REFUSALS_TOLD:
            self.store.tell(EventKind.FAULT, f"{what} refused: {error}")

    def tick(self, now_s: float) -> Network | None:
        """Work through what has come by `now_s` on the steady clock. Return the network's state if it has changed."""
        store = self.store
        last_s = now_s if self._ticked_s is None else min(self._ticked_s, now_s)
        self._ticked_s = now_s
        store.clock.advance(last_s)
        self._take_charger_news(last_s, now_s)
        if self._in_a_fleet and now_s > last_s:
            self._exposure.cut_leases(last_s)
        store.clock.advance(now_s)
        self._exposure.advance(now_s)
        self.watch.end_round(now_s, time_has_passed=now_s > last_s)
        self._end_silent_dwells(now_s)
        self._take_reports(now_s, now_s - last_s)
        self._take_requests()
        self._retry_blocked_spots()
        if self._in_a_fleet and self.attendance.review(now_s, self.verdict.outcome):
            self._network_has_changed = True
        if self.mission.scenario.objective == "utility":
            store.ledger.close_late(store.elapsed_s)
        if self._exposure.learn_if_due() or store.ledger.dirty:
            self._network_has_changed = True
        self._update_verdict()
        store.flush()
        if not self._network_has_changed:
            return None
        self._network_has_changed = False
        return self.network(now_s)

    def wake_s(self, chargers_have_ticked: bool = True) -> float:
        """Return the time on the steady clock at which the monitor has something to do unprompted, or infinity.

        If the `chargers_have_ticked` since the monitor did, one that has sent no status may be falling silent.
        """
        if self._ticked_s is None:
            return math.inf
        heard = {status.charger for status in self._statuses} if chargers_have_ticked else None
        wake_s = min(self.watch.next_silence_s(heard), self.attendance.next_review_s(self._ticked_s))
        epoch_s = self.store.clock.epoch_s
        if epoch_s is None and any(map(_has_set_off, self._statuses)):
            epoch_s = self._ticked_s
        if epoch_s is not None:
            wake_s = min(wake_s, epoch_s + self._next_due_s())
        return max(wake_s, self._ticked_s) + _WAKE_MARGIN_S

    def network(self, now_s: float) -> Network:
        """Return the ledger as the other nodes see it, as of the last tick, which was at `now_s`."""
        store = self.store
        return Network(
            mission_id=self.mission.id,
            steady_s=now_s,
            elapsed_s=store.elapsed_s,
            started=store.clock.started,
            changes=store.ledger.changes,
            power_scale=store.tally.power_scale,
            sensors=tuple(account.snapshot(store.elapsed_s) for account in store.ledger.accounts.values()),
            blocked=blocks.in_force(store.tally.blocked, store.elapsed_s),
            retry_s=self._retry_s if math.isfinite(self._retry_s) else 0.0,
            outcome=self.verdict.outcome,
            reason=self.verdict.reason,
            wall_db_per_m=store.tally.wall_db_per_m,
            parking_m=store.tally.parking_m,
            absent=self.attendance.absent,
        )

    def write_summary(self, truth: Truth | None = None) -> None:
        """Bring `summary` and summary.json up to date. A mission that is still running counts as interrupted."""
        if self._ticked_s is not None:
            self._take_charger_news(self._ticked_s, self._ticked_s)
        verdict = self.verdict
        if verdict == RUNNING:
            verdict = Verdict(Outcome.INTERRUPTED, "it was stopped before its end")
            ending = self.store.last_ending()
            if truth and ending:  # the simulator has heard a verdict that a restart of the monitor has since hidden
                verdict = Verdict(Outcome(ending["outcome"]), ending["reason"])
        self.summary = summarise(self.mission.scenario, self.store, verdict, truth)
        self.store.add("summary", summary=self.summary)
        self.store.flush()
        if self._folder:
            with self._reporting_disk_errors():
                write_atomically(self._folder / SUMMARY_NAME, json.dumps(self.summary, indent=1) + "\n")

    def _is_of_this_mission(self, message: Status | ChargerEvent) -> bool:
        """Return whether a charger's message is for this mission, and there is room to keep track of its sender."""
        if message.mission_id != self.mission.id:
            return False
        known = self.store.conditions
        return message.charger in known or max(len(known), len(self.chargers)) < _MOST_CHARGERS

    def _take_charger_news(self, last_s: float, now_s: float) -> None:
        """Take the events and statuses that have come between two readings of the steady clock."""
        store = self.store
        while self._charger_events:
            self.watch.on_event(self._charger_events.popleft())
        while self._statuses:
            status = self._statuses.popleft()
            # The sender's time only places a status between our own two readings, so it cannot move mission time.
            at_s = max(last_s, min(now_s, status.steady_s))
            last_s = at_s
            if not store.clock.started and _has_set_off(status):
                store.clock.start(at_s)
                self._network_has_changed = True
            is_on_call = self._in_a_fleet or self.mission.scenario.perpetual
            if is_on_call and status.revision:  # no plan may have needed it yet
                store.tally.enlist([status.charger])
            store.clock.advance(at_s)
            self._exposure.on_status(status, at_s)
            self.watch.on_status(status, at_s)
            self._tracks.on_status(status, at_s)
            if self._in_a_fleet:
                self.attendance.on_status(status, at_s)

    def _end_silent_dwells(self, now_s: float) -> None:
        """Take the transmitter of a silent charger as off once the time given in its last status has run out."""
        for status in self._exposure.lapsed(now_s):
            if self.watch.is_silent(status.charger):
                switched_off = replace(status, transmitting_for_s=0.0)
                self.chargers[status.charger] = switched_off
                self._exposure.on_status(switched_off, now_s)
                self._tracks.on_status(switched_off, now_s)

    def _take_reports(self, now_s: float, span_s: float) -> None:
        """Enter the reports that have come over the `span_s` before `now_s`."""
        store = self.store
        # Charging by contact has no model of the radio to believe instead.
        believes_reports = self._settings.closed_loop or self.mission.scenario.by_contact
        while self._reports:
            report = self._reports.popleft()
            with self._refusing("harvest report"):
                gained_j = store.ledger.report(report, store.elapsed_s, believes_reports, span_s)
                if report.estimated:
                    store.tally.estimated = True
                if gained_j is not None:
                    self._exposure.on_report(report, gained_j, now_s)

    def _take_requests(self) -> None:
        store = self.store
        accepted = 0
        while self._requests:
            request = self._requests.popleft()
            with self._refusing("request"):
                if not store.ledger.request(request, store.elapsed_s):
                    continue
                accepted += 1
                if request.action == Action.ABANDON:
                    store.tell(EventKind.FAULT, f"gave up on sensor {request.sensor_id!r}: {request.reason}")
                elif request.action != Action.DEMAND:
                    self._exposure.forget(request.sensor_id)
        if accepted:
            store.tell(EventKind.NOTE, f"{accepted} request(s) accepted")

    def _retry_blocked_spots(self) -> None:
        """When a block lapses, call for a new plan if any sensor still waits."""
        store = self.store
        if store.elapsed_s < self._retry_s:
            return
        self._retry_s = blocks.next_end_s(store.tally.blocked, store.elapsed_s)
        self._network_has_changed = True
        if store.ledger.any_waiting():
            store.ledger.changes += 1
            store.tell(EventKind.NOTE, "a blocked spot may be free again")

    def _update_verdict(self) -> None:
        """Judge the mission. A new verdict goes into the journal, with a summary that is empty if it runs again."""
        verdict = judge(self.mission.scenario, self.store, self.planner, self.chargers, self.watch)
        if verdict == self.verdict:
            return
        self.verdict = verdict
        self._network_has_changed = True
        if verdict == RUNNING:
            self.store.add("summary", summary={})
            return
        self.store.tell(EventKind.NOTE if verdict.outcome == Outcome.COMPLETE else EventKind.FAULT, str(verdict))
        self.write_summary()

    def _next_due_s(self) -> float:
        """Return the next mission time at which a block lapses, a silent charger is lost, or the mission ends."""
        due_s = math.inf
        if self.verdict == RUNNING:
            due_s = min(self._retry_s, self.watch.next_loss_s())
        perpetual = self.mission.scenario.perpetual
        if perpetual and perpetual.duration_s and self.store.elapsed_s < perpetual.duration_s:
            due_s = min(due_s, perpetual.duration_s)
        return due_s

    def _superseded_j(self) -> float:
        """Return the energy of what the chargers have yet to do of the plan in force."""
        scenario = self.mission.scenario
        unfinished = [status for status in self.chargers.values() if status.state != ChargerState.DONE]
        if not self._plan or not unfinished or scenario.by_contact:
            return 0.0
        remainder = Plan(routes=tuple(route_left(self._plan, status) for status in unfinished))
        return replay(replace(scenario, sensors=(), perpetual=None), remainder).metrics.energy_j

    @contextmanager
    def _refusing(self, what: str) -> Iterator[None]:
        """Journal an InputError as the refusal of `what`, and go on."""
        try:
            yield
        except InputError as error:
            self.refuse(what, error)

    @contextmanager
    def _reporting_disk_errors(self) -> Iterator[None]:
        """Journal a file that cannot be written or renamed, and go on."""
        try:
            yield
        except InputError as error:
            self.store.tell(EventKind.FAULT, str(error))


def _has_set_off(status: Status) -> bool:
    """Return whether a charger has begun on a plan, which starts mission time."""
    return status.revision > 0 and status.state != ChargerState.IDLE
