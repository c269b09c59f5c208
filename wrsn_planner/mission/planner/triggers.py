"""Decide whether to plan again, and why.

A `stopped` charger has failed or was cancelled, and others take over its work, as they do for any that the monitor
calls absent. A suspended one is paused, or waits for a person or its pose, and keeps its work. Its `boot` is new when
its executor restarts. `network` is the monitor's account of the sensors, and its `changes` counts the requests and
other news that call for a new plan. A relay schedule is a plan for chargers that pass energy on by contact.
"""

import math
from dataclasses import dataclass

from ..messages import Network, PlanRevision, Status
from ..reasons import Cause
from ..supply import learned_radio, route_left, route_of
from .battery import battery_too_low
from .crew import is_suspended
from .cut_off import CutOffWatch
from .giving_up import VisitCounter
from .lateness import LatenessWatch
from .replan_reasons import ReplanReason, Trigger
from .shortfall import ShortfallWatch
from .view import MissionView

_RESCALE_RATIO = 1.2
"""A plan is made anew when the power that sensors report is off by this factor."""
_MOVED_M = 0.25
"""A route no longer fits a charger that stands this far from where it stood when the route was made."""


@dataclass(frozen=True)
class _Circumstances:
    """What a failed solve depended on. It is not tried again until one of these changes."""

    changes: int
    boots: dict[str, int]
    stopped: set[str]
    stranded: set[str]

    def is_news_since(self, failure: "_Circumstances") -> bool:
        """Whether a solve that failed then is worth trying now."""
        if self.changes != failure.changes or self.boots != failure.boots or self.stopped != failure.stopped:
            return True
        return bool(self.stranded - failure.stranded)


class ReplanWatch:
    """Compares the plan in force with the world. Tell it of statuses, plans and failures, and ask for its `reason`."""

    def __init__(self, view: MissionView, visits: VisitCounter, grace_s: float) -> None:
        self.shortfall = ShortfallWatch(view.scenario, grace_s)
        self.cut_off = CutOffWatch(view)
        self.is_retreating = False
        """Whether the plan in force only brings the chargers home, because no other was found."""
        self._view = view
        self._visits = visits
        self._lateness = LatenessWatch(view.scenario)
        self._requested: ReplanReason | None = None
        self._failure: _Circumstances | None = None
        self._relieved: set[str] = set()
        """The chargers that dropped out, and that have had no route since."""
        self._suspended: dict[str, Status] = {}
        """The chargers whose routes start from where they stood while suspended, as they were then."""

    def request(self, text: str) -> None:
        """Ask for a plan outright, even where the last solve has failed."""
        self._requested = ReplanReason(Trigger.REQUESTED, text=text)
        self._failure = None

    def note_solve(self) -> None:
        """Note that a solve has begun, which answers any request."""
        self._requested = None

    def note_status(self, status: Status) -> None:
        """Follow a charger from one status to the next."""
        current = self._view.current
        if current is None:
            return
        if status.stopped and route_of(current, status.charger) is None:
            self._relieved.add(status.charger)
        then = self._suspended.get(status.charger)
        if then and not is_suspended(status) and _distance_m(then, status) <= _MOVED_M:
            del self._suspended[status.charger]
        if self._view.scenario.objective == "utility" and not self._view.scenario.by_contact:
            self._lateness.note_status(status, current)

    def note_plan(self, current: PlanRevision, trigger: Trigger, elapsed_s: float) -> None:
        """Start watching a plan that is issued at this mission time."""
        statuses = self._view.crew.statuses
        self.is_retreating = trigger is Trigger.RETREAT
        self.shortfall.note_plan()
        self._lateness.note_plan(elapsed_s)
        self._failure = None
        self._relieved |= {name for name, status in statuses.items() if status.stopped}
        self._relieved -= {route.charger for route in current.plan.routes}
        placed = {route.charger for route in current.plan.routes if route.start}
        self._suspended = {name: status for name, status in statuses.items() if name in placed and is_suspended(status)}

    def note_failure(self) -> None:
        """Hold back further solves until the circumstances change."""
        self._failure = self._circumstances()

    @property
    def is_held_back(self) -> bool:
        """Whether a solve has failed, and nothing has changed since."""
        return self._failure is not None and not self._circumstances().is_news_since(self._failure)

    def stranded(self) -> list[ReplanReason]:
        """Return a reason for each charger that is ready to go, but that has no route which it can follow."""
        current = self._view.current
        if current is None or self._view.scenario.by_contact:
            return []
        reasons = []
        for status in self._view.crew.working():
            has_dropped_plan = status.needs_plan and status.revision >= current.revision
            was_moved = status.charger in self._suspended
            if status.charger in self._relieved:
                reasons.append(ReplanReason(Trigger.REJOINED, status.charger))
            elif has_dropped_plan or was_moved:
                reasons.append(ReplanReason(Trigger.NEEDS_PLAN, status.charger))
        return reasons

    def reason(self, now_s: float) -> ReplanReason | None:
        """Return why to plan now, or None. A sensor that is found left short has that visit counted."""
        view = self._view
        if self.is_held_back:
            return None
        if view.current is None:
            return self._requested or ReplanReason(Trigger.FIRST_PLAN)
        if view.network is None or not view.crew.any_located:  # nobody is at work, so the plan cannot have drifted
            return self._outside_reason()
        if not view.crew.on_duty():
            return None
        if view.scenario.by_contact and not view.crew.all_home(view.current.revision):
            return None  # a relay schedule is replaced only between cycles
        urgent = self._outside_reason() or next(iter(self.stranded()), None)
        if urgent or self.is_retreating:
            return urgent
        if now_s >= self.cut_off.retry_s:
            return ReplanReason(Trigger.CUT_OFF)
        return self._drift(view.current, view.network, now_s)

    def _outside_reason(self) -> ReplanReason | None:
        """Return a request for a plan, or a change of the network that no solve has seen."""
        if self._requested:
            return self._requested
        absent = {absence.charger for absence in self._view.absent}
        handled = self._view.handled_absent
        if absent - handled:
            return ReplanReason(Trigger.DROPPED_OUT, ", ".join(sorted(absent - handled)))
        if handled - absent:
            return ReplanReason(Trigger.REJOINED, ", ".join(sorted(handled - absent)))
        if self._view.network and self._view.network.changes != self._view.handled_changes:
            return ReplanReason(Trigger.NETWORK_CHANGED)
        return None

    def _drift(self, current: PlanRevision, network: Network, now_s: float) -> ReplanReason | None:
        """Return how the plan in force has fallen behind the world, or None."""
        scenario = self._view.scenario
        is_work_left = any(sensor.remaining_j for sensor in network.sensors)
        if is_work_left and not scenario.by_contact:
            reason = self._dropout(current) or self._low_battery(current)
            if reason:
                return reason
        if scenario.objective == "utility":  # a sensor may be left short on purpose
            return self._too_strong(current, network) or self._lag(current, network)
        if not is_work_left:
            return None
        return self._learned(current, network) or self._left_short(current, network, now_s)

    def _dropout(self, current: PlanRevision) -> ReplanReason | None:
        for status in self._view.crew.statuses.values():
            if status.stopped and any(stop.dwell_s for stop in route_left(current, status).stops):
                return ReplanReason(Trigger.DROPPED_OUT, status.charger)
        return None

    def _low_battery(self, current: PlanRevision) -> ReplanReason | None:
        for status in self._view.crew.working():
            if not _is_searching(status) and battery_too_low(self._view.scenario, current, status):
                return ReplanReason(Trigger.BATTERY_LOW, status.charger)
        return None

    def _lag(self, current: PlanRevision, network: Network) -> ReplanReason | None:
        if self._view.scenario.by_contact:
            return None
        for status in self._view.crew.working():
            lag_s = self._lateness.costly_lag_s(status, current, network)
            if lag_s:
                return ReplanReason(Trigger.BEHIND_SCHEDULE, status.charger, lag_s)
        return None

    def _too_strong(self, current: PlanRevision, network: Network) -> ReplanReason | None:
        """Return the power that has been learned, if there is a limit on it and the plan assumes much less."""
        scenario = self._view.scenario
        if scenario.by_contact or scenario.radio.most_w is None:
            return None
        is_work_left = any(sensor.remaining_j for sensor in network.sensors)
        if is_work_left and network.power_scale / current.power_scale >= _RESCALE_RATIO:
            return ReplanReason(Trigger.POWER_LEARNED, amount=network.power_scale)
        return None

    def _learned(self, current: PlanRevision, network: Network) -> ReplanReason | None:
        """Return what the monitor has learned of the radio that the plan does not assume, or None."""
        scenario = self._view.scenario
        if scenario.by_contact:
            return None
        if any(map(_is_searching, self._view.crew.working())):
            return None
        if not 1 / _RESCALE_RATIO < network.power_scale / current.power_scale < _RESCALE_RATIO:
            return ReplanReason(Trigger.POWER_LEARNED, amount=network.power_scale)
        if network.wall_db_per_m != current.wall_db_per_m:
            return ReplanReason(Trigger.WALLS_LEARNED, amount=learned_radio(scenario, network).wall_db_per_m)
        return None

    def _left_short(self, current: PlanRevision, network: Network, now_s: float) -> ReplanReason | None:
        short = self.shortfall.left_short(current, network, self._view.crew.statuses, now_s)
        self._visits.note_short(short)
        if not short or self._visits.is_giving_up:  # giving up changes the network, and that brings a plan
            return None
        return ReplanReason(Trigger.LEFT_SHORT, amount=len(short))

    def _circumstances(self) -> _Circumstances:
        statuses = self._view.crew.statuses
        return _Circumstances(
            changes=self._view.network_changes,
            boots={name: status.boot for name, status in statuses.items()},
            stopped={name for name, status in statuses.items() if status.stopped},
            stranded={reason.charger for reason in self.stranded()},
        )


def _is_searching(status: Status) -> bool:
    """Return whether a new plan would call the charger away from a weak sensor that it has just found."""
    return status.cause is Cause.SEARCHING


def _distance_m(one: Status, other: Status) -> float:
    return math.hypot(one.x - other.x, one.y - other.y)
