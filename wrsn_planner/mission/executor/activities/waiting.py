"""Standing still for a time.

Waits are timed on the work clock, which stops while the robot is halted, so that a pause runs none of them down. A
command's `valid_s` is how far a simulator may advance its clock before the next tick.
"""

import math

from ...messages import ChargerState
from ...reasons import Reason
from ..commands import Command
from .activity import Activity, MissionError, Robot

_OVER_S = 1e-6
_FIRST_TICK_S = 0.01
_BETWEEN_TRIES_S = 2.0


class Wait(Activity):
    """Stand still for `duration_s` of the work clock, showing `state` and `reason`."""

    def __init__(self, robot: Robot, duration_s: float, state: ChargerState, reason: Reason) -> None:
        super().__init__(robot)
        self._duration_s = duration_s
        self._state = state
        self._reason = reason

    def tick(self) -> Command | None:
        left_s = self._duration_s - self.elapsed_s
        if left_s <= _OVER_S:
            return None
        longest_s = math.inf
        if self._state is ChargerState.WAITING and not self.elapsed_s:
            longest_s = _FIRST_TICK_S  # so that a simulated planner hears of the wait before the clock leaps
        return Command(state=self._state, reason=self._reason, valid_s=min(left_s, longest_s))


class FaultTimer:
    """Spaces out the tries at something that keeps failing, and gives up after `link_wait_s`."""

    def __init__(self, robot: Robot) -> None:
        self._robot = robot
        self._first_fault_s = math.inf

    def hold(self, reason: Reason) -> Wait:
        """Return the wait before the next try. Raises MissionError if the tries have gone on for too long."""
        work_s = self._robot.inputs.work_s
        limit_s = self._robot.settings.link_wait_s
        self._first_fault_s = min(self._first_fault_s, work_s)
        if work_s - self._first_fault_s > limit_s:
            raise MissionError(reason.timed_out(limit_s))
        return Wait(self._robot, _BETWEEN_TRIES_S, ChargerState.HOLDING, reason)
