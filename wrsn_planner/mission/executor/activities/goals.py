"""Leaving the driving to Nav2, or to whatever follows the waypoints.

A failure is `by_base` if the fault lies with the robot or its navigator, so that another goal would fare no better.
"""

from ....model.checks import Point
from ...messages import ChargerState
from ...reasons import Cause, Reason, because
from ..commands import Command
from ..corners import Corner
from ..inputs import GoalResult
from ..settings import BaseKind
from .activity import Activity, Failure, MissionError, Robot
from .motion import new_goal

_NAV2_FAULTS = {
    **dict.fromkeys((102, 202, 9002), "Nav2 lacks a transform"),
    **dict.fromkeys((101, 201, 9001), "Nav2 cannot load its controller, planner or behaviour tree"),
    203: "Nav2 has the robot off its map",
    205: "Nav2 has the robot inside an obstacle",
}
"""What some of the error codes mean that say nothing about the goal."""
_NAV2_NO_PROGRESS = (104, 105, 106)
_NAV2_BAD_PLACE = (*_NAV2_NO_PROGRESS, 204, 206, 208)
"""The only codes that speak of the place: no progress, or a goal that is off the map, occupied or cut off."""


class FollowGoal(Activity):
    """Send a goal and wait for its end.

    The way round an obstacle may lead away from the goal, so any movement counts as progress, up to a deadline.
    """

    def __init__(self, robot: Robot, target: Point, yaw: float) -> None:
        super().__init__(robot)
        self.failure: Failure | None = None
        self._goal = new_goal(target, yaw)
        self._by_nav2 = self.settings.base == BaseKind.NAV2
        self._patience_s = self.settings.progress_timeout_s
        if self._by_nav2:
            self._patience_s = max(self._patience_s, self.settings.nav2_patience_s)
        self._sent = False
        self._has_moved = False
        self._allowed_s = 0.0
        # The times below are on the clock of `elapsed_s`.
        self._trying_since_s = 0.0
        self._moved_at_s = 0.0
        self._served_at_s = 0.0

    def start(self) -> None:
        super().start()
        straight_s = self.inputs.here.distance_to(self._goal.pose.position) / self.robot.scenario.vehicle.speed_m_s
        # The deadline is generous, to leave room for detours and for several recoveries.
        self._allowed_s = 5 * straight_s + 4 * self._patience_s

    def tick(self) -> Command | None:
        inputs = self.inputs
        if inputs.goal_result and inputs.goal_result.id == self._goal.id:
            self.failure = self._failure_of(inputs.goal_result)
            return None
        if self._sent and inputs.goal_waits:
            return self._wait_for_nav2(inputs.goal_waits)
        self._sent = True
        self._served_at_s = self.elapsed_s
        if inputs.moves(self.settings.moving_m_s):
            self._has_moved = True
            self._moved_at_s = self.elapsed_s

        resting_s = self.elapsed_s - self._moved_at_s
        near = inputs.here.distance_to(self._goal.pose.position) <= self.settings.accept_radius_m
        if not self._by_nav2 and near and resting_s > 2 * self.settings.response_s:
            return None  # a follower of waypoints sends no result
        if resting_s > self._patience_s or self.elapsed_s - self._trying_since_s > self._allowed_s:
            self.failure = self._timeout()
            return None
        return Command(state=ChargerState.DRIVING, velocity=None, goal=self._goal, valid_s=self.settings.response_s)

    def interrupt(self) -> None:
        """Give the goal a new id. The halt has cancelled it, and no result of the old one may count."""
        self._goal = new_goal(self._goal.pose.position, self._goal.pose.yaw)

    def _wait_for_nav2(self, reason: Reason) -> Command:
        """Keep the goal on offer. Time without Nav2 does not count against the goal."""
        if self.elapsed_s - self._served_at_s > self.settings.link_wait_s:
            raise MissionError(reason.timed_out(self.settings.link_wait_s))
        self._trying_since_s = self.elapsed_s
        self._moved_at_s = self.elapsed_s
        return Command(state=ChargerState.HOLDING, reason=reason, velocity=None, goal=self._goal)

    def _timeout(self) -> Failure:
        navigator = "Nav2" if self._by_nav2 else "the waypoint follower"
        if self._has_moved:
            return Failure(because(Cause.GOAL_OVERDUE, navigator=navigator))
        return Failure(because(Cause.GOAL_IGNORED, navigator=navigator), by_base=True)

    def _failure_of(self, result: GoalResult) -> Failure | None:
        if result.failure is None:
            return None
        if result.code not in _NAV2_BAD_PLACE:
            fault = _NAV2_FAULTS.get(result.code, "Nav2 gave up for a reason of its own")
            return Failure(because(Cause.NAV2_FAULT, fault=fault, code=result.code), by_base=True)
        if result.code in _NAV2_NO_PROGRESS and not self._has_moved:
            return Failure(because(Cause.NAV2_UNHEEDED), by_base=True)
        return Failure(because(Cause.GOAL_FAILED, result=result.failure))


class PassCorner(FollowGoal):
    """Send a goal for `corner`, and end as soon as the next goal may pre-empt it. `has_passed` then says so."""

    def __init__(self, robot: Robot, corner: Corner, target: Point) -> None:
        super().__init__(robot, target, corner.heading)
        self.has_passed = False
        self._corner = corner

    def tick(self) -> Command | None:
        self.has_passed = self._corner.is_passed()
        return None if self.has_passed else super().tick()
