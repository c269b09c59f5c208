"""Whether one charger of a fleet gets on with its work, judged from its statuses.

A charger stalls while it should be driving or transmitting and does neither, for a reason of its own. To wait for
traffic, a refill or another node is no stall. All times are on the monitor's steady clock.
"""

import math

from ..messages import ChargerState, Pose, Status
from ..reasons import Cause

STUCK_AFTER_S = 20.0
"""Longer than an executor's `progress_timeout_s`, so that one which meets an obstacle has backed off by then."""
_STEP_M = 0.05
_STEP_RAD = 0.2
"""A charger that has moved or turned by so much has made progress."""
_SLOWEST_SHARE = 0.1
"""A base that manages this share of its planned speed is not stuck, however slow that is."""
_NO_FAULT_OF_ITS_OWN = (
    Cause.NO_PLANNER,
    Cause.NO_MONITOR,
    Cause.NO_PLAN,
    Cause.SETTLING,
    Cause.MOVED,
    Cause.TRANSMITTER_RESTS,
    Cause.AWAITS_GRANT,
    Cause.AWAITS_ROBOT,
)


class Progress:
    """Adds up the time for which one charger has stalled since it last got anywhere. `status` is its latest."""

    def __init__(self, status: Status, at_s: float, speed_m_s: float) -> None:
        self.status = status
        self.heard_s = at_s
        self._step_m = min(_STEP_M, _SLOWEST_SHARE * speed_m_s * STUCK_AFTER_S)
        self._anchor = _pose(status)
        """Where it last made progress."""
        self._stalled_s = 0.0

    def update(self, status: Status, at_s: float) -> None:
        """Take the next status, which held at `at_s`."""
        if self._has_got_on(status):
            self._anchor = _pose(status)
            self._stalled_s = 0.0
        elif may_be_stalling(self.status):
            self._stalled_s += at_s - self.heard_s
        self.status = status
        self.heard_s = at_s

    def restart(self) -> None:
        """Forget the time for which the charger has stalled."""
        self._stalled_s = 0.0

    @property
    def stuck_at_s(self) -> float:
        """The time from which the charger counts as stuck if nothing changes, or infinity."""
        if not may_be_stalling(self.status):
            return math.inf
        # It names a blocked way only after several tries, between which it has backed off and so seemed to get on.
        if self._stalled_s >= STUCK_AFTER_S or self.status.cause is Cause.WAY_BLOCKED:
            return self.heard_s
        if self.status.state in (ChargerState.HOLDING, ChargerState.IDLE):
            return self.heard_s + STUCK_AFTER_S - self._stalled_s
        return math.inf  # only its next status can show that it has not moved

    def _has_got_on(self, status: Status) -> bool:
        if status.transmitting_for_s > 0 or status.state is ChargerState.DONE:
            return True
        if status.stopped or awaits_operator(status):  # whoever sets it going again gives it a fresh start
            return True
        if not status.located:
            return False
        has_moved = self._anchor.distance_to((status.x, status.y)) >= self._step_m
        return has_moved or abs(self._anchor.turn_to(status.yaw)) >= _STEP_RAD


def may_be_stalling(status: Status) -> bool:
    """Return whether a charger has only itself to blame if it neither moves nor transmits."""
    if status.stopped or status.needs_plan or awaits_operator(status) or is_kept_from_home(status):
        return False
    if status.state in (ChargerState.WAITING, ChargerState.DONE) or status.transmitting_for_s > 0:
        return False
    return status.cause not in _NO_FAULT_OF_ITS_OWN


def awaits_operator(status: Status) -> bool:
    """Return whether a charger is paused, has lost its pose, or has yet to be started."""
    if status.state is ChargerState.IDLE and status.cause is Cause.NONE:
        return True
    return status.state is ChargerState.PAUSED or status.cause.needs_operator


def is_kept_from_home(status: Status) -> bool:
    """Return whether a charger has made all its stops, and a robot that has dropped out bars its way home."""
    return status.cause is Cause.CUT_OFF and not status.needs_plan and status.next_stop >= status.stops


def waits_for_robot(status: Status) -> bool:
    """Return whether a charger stands still until another has cleared its way."""
    return status.cause is Cause.AWAITS_ROBOT or (status.state is ChargerState.WAITING and bool(status.waits_for))


def _pose(status: Status) -> Pose:
    return Pose(status.x, status.y, status.yaw)
