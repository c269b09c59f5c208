"""Waiting for something that a running robot lacks, and giving up in the end.

Such a wait is a hold. The robot stands still for want of, say, odometry or a plan, and goes on by itself when that is
back. A command's `valid_s` is how far a simulator may advance its clock before the next tick.
"""

import math

from ..messages import ChargerState
from ..reasons import Cause, Reason
from .activities.activity import MissionError
from .commands import Command
from .settings import ExecutorSettings

_LISTEN_S = 0.1
"""The step while a node is silent, so that a simulator's clock cannot leap past `link_wait_s` before it is heard."""


class Holds:
    """Makes the command for each tick of a hold, and times it on the steady clock."""

    def __init__(self, settings: ExecutorSettings) -> None:
        self._settings = settings
        self._cause: Cause | None = None
        self._since_s = 0.0

    def hold(self, reason: Reason, now_s: float, has_set_off: bool) -> Command:
        """Return the command to stand still. Raises MissionError once the same cause has held for too long."""
        if reason.cause is not self._cause:
            self._cause = reason.cause
            self._since_s = now_s
        limit_s = self._limit_s(reason.cause)
        if now_s - self._since_s > limit_s:
            raise MissionError(reason.timed_out(limit_s))
        if not has_set_off:
            return Command(state=ChargerState.IDLE, reason=reason)
        node_is_silent = reason.cause in (Cause.NO_PLANNER, Cause.NO_MONITOR)
        return Command(state=ChargerState.HOLDING, reason=reason, valid_s=_LISTEN_S if node_is_silent else math.inf)

    def end(self) -> None:
        """Note that nothing is lacking, or that the robot is no longer running."""
        self._cause = None

    def _limit_s(self, cause: Cause) -> float:
        if cause.needs_operator:
            return math.inf
        if cause in (Cause.NO_ODOMETRY, Cause.LATE_ODOMETRY):
            return self._settings.wait_timeout_s
        return self._settings.link_wait_s
