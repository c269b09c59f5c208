"""Where a dwell was worked out for, and whether the robot still stands there.

A dwell is the time of transmitting at one stop. Its length and aim are worked out from the pose at which the robot
parked, so they are wrong once it has been pushed or turned. `inputs.here` is the pose on the map, and `inputs.work_s`
is a clock that stands still while the robot is halted.
"""

import math
from dataclasses import dataclass

import numpy as np

from .inputs import RobotInputs

_LEAST_JUMP_M = 0.005
"""A single step of odometry that is longer than this, with none before it, is a jump of the estimate."""


@dataclass(frozen=True)
class Tolerance:
    """How far a robot may seem to be from where it parked, and still count as standing there."""

    moved_m: float
    turned_rad: float
    jump_m: float
    """The largest step of the pose that is put down to the estimate, and not to the robot."""
    jump_rad: float
    doubt_s: float
    """A larger correction by the localiser is believed once it has lasted so long."""


REAL_BASE = Tolerance(moved_m=0.05, turned_rad=0.1, jump_m=0.25, jump_rad=0.25, doubt_s=1.5)
IDEAL_BASE = Tolerance(moved_m=1e-4, turned_rad=1e-4, jump_m=1e-4, jump_rad=1e-4, doubt_s=0.0)
"""For the built-in simulator, whose poses are exact."""


class Placement:
    """The spot and the heading from which one dwell may transmit: those that the robot has when this is made.

    Odometry says whether the robot has moved, since a localiser's correction moves nothing. A large correction that
    lasts says that the robot never stood where it was thought to. Call `observe` at each tick.
    """

    def __init__(self, inputs: RobotInputs, tolerance: Tolerance, aimed: bool) -> None:
        """Unless the beam is `aimed`, any heading will do."""
        self._inputs = inputs
        self._tolerance = tolerance
        self._aimed = aimed
        self._map_position = inputs.here.position
        self._map_twist_rad = inputs.odometry.turn_to(inputs.here.yaw)
        self._spot = np.array(inputs.odometry.position)
        self._heading_from = inputs.odometry.yaw
        self._heading_to = inputs.odometry.yaw
        self._last_position = self._spot
        self._last_step_m = 0.0
        self._jumps = np.zeros(2)
        self._corrected_since_s: float | None = None

    def observe(self) -> None:
        """Take in the latest pose."""
        self._note_jump()
        if self.is_aimed_right():
            self._narrow_arc()
        if not self._is_corrected():
            self._corrected_since_s = None
        elif self._corrected_since_s is None:
            self._corrected_since_s = self._inputs.work_s

    def forget_jumps(self) -> None:
        """Believe every change of pose at once. After a gap in the watch, a jump cannot be told from a push."""
        self._jumps = np.zeros(2)
        self._last_step_m = math.inf
        self._corrected_since_s = -math.inf

    def swing_to(self, yaw: float) -> None:
        """Let the beam sweep from where it points to the heading `yaw` on the map, and stay there."""
        self._heading_from = self._inputs.odometry.yaw
        self._heading_to = self._heading_from + self._inputs.here.turn_to(yaw)

    def holds(self) -> bool:
        """Return whether the robot stands on the spot and points as it should."""
        return self.is_on_the_spot() and self.is_aimed_right()

    def is_on_the_spot(self) -> bool:
        """Return whether the robot's position is still the one that the dwell was worked out for."""
        tolerance = self._tolerance
        shift = np.subtract(self._inputs.odometry.position, self._spot)
        shift_m = math.hypot(*shift)
        if shift_m > tolerance.jump_m:
            return False
        # A small shift is forgiven if jumps of the estimate explain it.
        if min(shift_m, math.hypot(*(shift - self._jumps))) > tolerance.moved_m:
            return False
        # A very large correction is believed at once.
        if self._inputs.here.distance_to(self._map_position) > 4 * tolerance.jump_m:
            return False
        if self._corrected_since_s is None or not self._is_corrected():
            return True
        return self._inputs.work_s - self._corrected_since_s < tolerance.doubt_s

    def is_aimed_right(self) -> bool:
        """Return whether the heading is the one that was worked out, or on the way to one that is being tried."""
        if not self._aimed:
            return True
        middle = (self._heading_from + self._heading_to) / 2
        half_arc = abs(self._heading_to - self._heading_from) / 2
        return abs(self._inputs.odometry.turn_to(middle)) <= half_arc + self._tolerance.turned_rad

    def _note_jump(self) -> None:
        position = np.array(self._inputs.odometry.position)
        step = position - self._last_position
        step_m = math.hypot(*step)
        if step_m > _LEAST_JUMP_M >= self._last_step_m:
            self._jumps += step
        if self._inputs.has_new_odometry:
            self._last_step_m = step_m
        self._last_position = position

    def _narrow_arc(self) -> None:
        """Give up the part of a sweep that is done, so that being turned back along it is noticed."""
        left_rad = self._inputs.odometry.turn_to(self._heading_to)
        if abs(left_rad) < abs(self._heading_to - self._heading_from):
            self._heading_from = self._heading_to - left_rad

    def _is_corrected(self) -> bool:
        """Return whether the localiser now has the robot somewhere else, or facing another way."""
        here = self._inputs.here
        if here.distance_to(self._map_position) > self._tolerance.jump_m:
            return True
        twist_rad = self._inputs.odometry.turn_to(here.yaw) - self._map_twist_rad
        return self._aimed and abs(math.remainder(twist_rad, math.tau)) > self._tolerance.jump_rad
