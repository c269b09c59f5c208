"""Single movements, made with velocity commands.

Each is an activity: its `tick` returns the next command, or None once it is over. `interrupt` says that the robot was
halted, and may have been moved. `inputs.here` is the pose on the map.
"""

import itertools
import math

from ....model.checks import Point
from ...messages import ChargerState, Pose
from ...reasons import Cause, because
from ..commands import Command, Goal, Velocity
from ..settings import BaseKind
from ..steering import Motion, course
from .activity import Activity, CompoundActivity, Failure, MissionError, Robot

_PROGRESS_M = 0.01
_PROGRESS_RAD = 0.05
_SET_BACK_M = 0.25
_SET_BACK_RAD = 0.25
"""A robot that has lost this much ground was pushed, and its progress is measured anew."""
_MOST_CORRECTIONS = 4
_BACK_OFF_M_S = 0.1
_BACK_OFF_S = 1.5
_goal_ids = itertools.count(1)


def new_goal_id() -> int:
    """Return an id that no earlier goal has had."""
    return next(_goal_ids)


def new_goal(position: Point, yaw: float) -> Goal:
    """Return a goal whose id no earlier one has had."""
    return Goal(new_goal_id(), Pose(*position, yaw))


def _driving(motion: Motion, goal: Goal | None = None) -> Command:
    velocity = Velocity(motion.linear_m_s, motion.angular_rad_s)
    return Command(state=ChargerState.DRIVING, velocity=velocity, goal=goal, valid_s=motion.valid_s)


class ComeToRest(Activity):
    """Brake, and wait for a standstill."""

    def tick(self) -> Command | None:
        if not self.inputs.moves(self.settings.still_m_s):
            return None
        if self.elapsed_s > self.settings.wait_timeout_s:
            raise MissionError(because(Cause.BASE_DOES_NOT_STOP))
        return _driving(self.robot.steering.brake(self.inputs.speed_m_s))


class MeasureBrakes(ComeToRest):
    """Come to rest, and note how far the base rolled."""

    def start(self) -> None:
        super().start()
        self._speed_m_s = self.inputs.smooth_speed_m_s
        self._from: Pose | None = self.inputs.odometry

    def tick(self) -> Command | None:
        command = super().tick()
        if command is None and self._from:
            self.robot.braking.note_stop(self._speed_m_s, self.inputs.odometry.distance_to(self._from.position))
        return command

    def interrupt(self) -> None:
        """Drop the measurement, since the distance would now include any push."""
        self._from = None


class DriveStraight(Activity):
    """Turn toward `target`, and drive until it is within the goal tolerance. The robot may still be rolling then."""

    def __init__(self, robot: Robot, target: Point, top_m_s: float = math.inf) -> None:
        super().__init__(robot)
        self._top_m_s = top_m_s
        self.failure: Failure | None = None
        self._target = target
        self._goal: Goal | None = None
        self._closest_m = math.inf
        self._closer_at_s = 0.0
        self._brake_test: MeasureBrakes | None = None

    def start(self) -> None:
        super().start()
        if self.settings.base == BaseKind.CMD_VEL:  # for display only; any other base would drive to it
            self._goal = new_goal(self._target, self.inputs.here.bearing_to(self._target))

    def tick(self) -> Command | None:
        if self._brake_test:
            command = self._brake_test.tick()
            if command:
                return command
            self._brake_test = None
            self._closer_at_s = self.elapsed_s

        here = self.inputs.here
        distance_m = here.distance_to(self._target)
        if distance_m <= self.settings.goal_tolerance_m:
            return None
        if self._is_stuck(distance_m):
            self.failure = Failure(because(Cause.NO_PROGRESS), steered=True)
            return None

        speed_m_s = self.inputs.smooth_speed_m_s
        braking_m_s2 = self.robot.braking.rate_m_s2(self.robot.scenario.vehicle.accel_m_s2)
        must_brake = speed_m_s > self.robot.steering.safe_speed(distance_m, braking_m_s2)
        if must_brake and not self.robot.ideal and self.robot.braking.wants_test(speed_m_s):
            self._brake_test = MeasureBrakes(self.robot)
            self._brake_test.start()
            return self._brake_test.tick() or _driving(self.robot.steering.brake(speed_m_s))
        motion = self.robot.steering.toward(here, speed_m_s, self._target, braking_m_s2)
        linear_m_s = min(max(motion.linear_m_s, -self._top_m_s), self._top_m_s)
        return _driving(motion._replace(linear_m_s=linear_m_s), self._goal)

    def interrupt(self) -> None:
        if self._brake_test:
            self._brake_test.interrupt()

    def _is_stuck(self, distance_m: float) -> bool:
        if not self._closest_m - _PROGRESS_M <= distance_m <= self._closest_m + _SET_BACK_M:
            self._closest_m = distance_m
            self._closer_at_s = self.elapsed_s
        half_turn_s = math.pi / self.settings.turn_rad_s
        return self.elapsed_s - self._closer_at_s > self.settings.progress_timeout_s + half_turn_s


class Park(CompoundActivity):
    """Drive to `target` and come to rest. A robot that rolls further off than `within_m` comes back."""

    def __init__(self, robot: Robot, target: Point, within_m: float, top_m_s: float = math.inf) -> None:
        super().__init__(robot)
        self._top_m_s = top_m_s
        self.failure: Failure | None = None
        self._target = target
        self._within_m = within_m
        self._approaches = 0

    def next_step(self) -> Activity | None:
        if isinstance(self.step, DriveStraight):
            self.failure = self.step.failure
            return ComeToRest(self.robot)
        if self._approaches:
            left_m = course(self.inputs.here, self._target).distance_m
            if self.failure or abs(left_m) <= self._within_m:
                return None
            if left_m < 0:
                self.robot.braking.note_overshoot()
        if self._approaches == _MOST_CORRECTIONS:
            return None
        self._approaches += 1
        return DriveStraight(self.robot, self._target, self._top_m_s)


class BackOff(Activity):
    """Reverse a little and come to rest. `obeyed` then says whether it moved: if so, the base is not at fault."""

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self.obeyed = True
        self._speed_m_s = min(_BACK_OFF_M_S, robot.scenario.vehicle.speed_m_s)
        self._from: Point | None = None
        self._stopping = ComeToRest(robot)

    def start(self) -> None:
        super().start()
        self._from = self.inputs.here.position

    def tick(self) -> Command | None:
        if self._from is None:
            return None
        left_s = _BACK_OFF_S - self.elapsed_s
        if left_s > 1e-6:
            self._stopping.start()
            return _driving(Motion(-self._speed_m_s, 0.0, left_s))
        command = self._stopping.tick()
        if command is None:
            self.obeyed = self.inputs.here.distance_to(self._from) > self._speed_m_s * _BACK_OFF_S / 3
        return command

    def interrupt(self) -> None:
        """Only the ground that the robot has just driven over is known to be clear, so it reverses no further."""
        self._from = None


class Turn(Activity):
    """Turn on the spot to the heading `yaw`. `succeeded` then says whether the robot points well enough."""

    def __init__(self, robot: Robot, yaw: float) -> None:
        super().__init__(robot)
        self.succeeded = True
        self._yaw = yaw
        self._least_rad = math.inf
        self._closer_at_s = 0.0

    def tick(self) -> Command | None:
        settings = self.settings
        error_rad = self.inputs.here.turn_to(self._yaw)
        left_rad = abs(error_rad)
        if left_rad <= settings.yaw_tolerance_rad:
            return None
        if not self._least_rad - _PROGRESS_RAD <= left_rad <= self._least_rad + _SET_BACK_RAD:
            self._least_rad = left_rad
            self._closer_at_s = self.elapsed_s
        elif self.elapsed_s - self._closer_at_s > 10 * settings.response_s + _PROGRESS_RAD / settings.turn_rad_s:
            self.succeeded = left_rad <= 4 * settings.yaw_tolerance_rad  # friction swallows the last, slow commands
            return None
        return _driving(self.robot.steering.turn(error_rad))
