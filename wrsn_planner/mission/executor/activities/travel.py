"""Getting to a stop from wherever the robot really is, round the scenario's obstacles."""

from ....geometry.polylines import Polyline
from ....model.checks import Point
from ....model.plan import Stop
from ..commands import Command
from ..settings import BaseKind
from .activity import Activity, CompoundActivity, Robot
from .guided_travel import GuidedTravel
from .motion import DriveStraight
from .reach import Reach

_MOST_CORNERS = 100
_ON_THE_PLAN_M = 1e-3
_OFF_COURSE_M = 0.1
"""A real base that is this far from the line which was checked has been pushed off it."""


def travel_to(robot: Robot, stop: Stop, onward: Point | None = None, planned_from: Point | None = None) -> Activity:
    """Return the activity that takes the robot to `stop`: a `Travel` or, in a fleet that keeps apart, a guided one."""
    if robot.right_of_way:
        return GuidedTravel(robot, robot.right_of_way, stop)
    return Travel(robot, stop, onward, planned_from)


class Travel(CompoundActivity):
    """Go to `stop` by straight legs that are each checked against the map.

    A robot that is pushed off its leg, or interrupted, checks the way again from where it then stands. At a corner of
    the plan, `onward` is where the next leg leads. `planned_from` is where the plan begins the leg to `stop`.
    """

    def __init__(
        self, robot: Robot, stop: Stop, onward: Point | None = None, planned_from: Point | None = None
    ) -> None:
        super().__init__(robot)
        self._stop = stop
        self._onward = onward
        self._planned_from = planned_from
        self._corners_left = _MOST_CORNERS if robot.scenario.obstacles and self.settings.follow_corners else 0
        self._leg_start = stop.position
        self._leg_end = stop.position
        self._interrupted = False

    def tick(self) -> Command | None:
        if self.step and self._corners_left and (self._interrupted or self._is_off_course()):
            self._leg_start = self.inputs.here.position
            if self.robot.paths.next_corner(self._leg_start, self._leg_end):
                self.step = None
        self._interrupted = False
        return super().tick()

    def interrupt(self) -> None:
        super().interrupt()
        self._interrupted = True

    def next_step(self) -> Activity | None:
        if self.step and self._leg_end == self._stop.position:
            return None
        if isinstance(self.step, DriveStraight) and self.step.failure:
            self._corners_left = 0  # the stop's own tries will find who is to blame

        here = self.inputs.here
        corner = self._next_corner()
        self._leg_start = here.position
        self._leg_end = corner or self._stop.position
        if corner and here.distance_to(corner) > self.settings.accept_radius_m:
            return Reach(self.robot, Stop(*corner), self._stop.position)
        # Nav2 would take so near a goal as reached, so we steer there, unless the base is deaf to our velocities.
        if corner and not self.inputs.deaf:
            return DriveStraight(self.robot, corner)
        self._leg_end = self._stop.position
        return Reach(self.robot, self._stop, self._onward)

    def _next_corner(self) -> Point | None:
        here = self.inputs.here
        on_the_plan = self._planned_from and here.distance_to(self._planned_from) <= _ON_THE_PLAN_M
        if on_the_plan or not self._corners_left:
            return None
        self._corners_left -= 1
        return self.robot.paths.next_corner(here.position, self._stop.position)

    def _is_off_course(self) -> bool:
        """Nav2 and waypoint followers choose their own course, so only a base that we steer can be off it."""
        if self.settings.base != BaseKind.CMD_VEL:
            return False
        allowed_m = _ON_THE_PLAN_M if self.robot.ideal else _OFF_COURSE_M
        return Polyline([self._leg_start, self._leg_end]).distance_to(self.inputs.here.position) > allowed_m
