"""Taking a corner of the way under Nav2 without a halt.

Nav2 slows down for each goal, and ends it at rest. So the goal for a corner lies a little beyond it, and the next goal
pre-empts it as soon as the robot may head for the end of the next leg.
"""

import math

import numpy as np

from ...model.checks import Point
from .activities.activity import Robot

_BEYOND_M = (0.4, 0.7)
"""How far beyond a corner its goal may lie. The first is more than Nav2's stock tolerance, and the second is for a
corner by a sensor."""
_EARLIEST_TURN_M = 0.6
"""The robot heads for the next leg no further than this before the corner."""
_MOST_CUT_M = 0.25
"""It then passes the corner no further off than this."""
_WALL_MARGIN_M = 0.1
"""A cut keeps this much more than the robot's radius from the walls, which Nav2's map may lack."""
_LEVEL_M = 0.05


class Corner:
    """A corner at `position`, as seen from where the robot stands now. The next leg leads to `onward`."""

    def __init__(self, robot: Robot, position: Point, onward: Point) -> None:
        self.heading = robot.inputs.here.bearing_to(position)
        """The direction in which the robot comes to the corner, in radians."""
        self._robot = robot
        self._position = position
        self._onward = onward
        self._direction = np.array([math.cos(self.heading), math.sin(self.heading)])

    def goal(self) -> Point:
        """Return a free spot straight beyond the corner, or the corner itself if there is none."""
        robot = self._robot
        spots = self._position + np.outer(_BEYOND_M, self._direction)
        is_free = robot.paths.are_in_sight(self._position, spots, _WALL_MARGIN_M)
        is_free &= robot.sensors.leave_room_at(spots)
        if not is_free.any():
            return self._position
        x, y = spots[is_free][0].tolist()
        return x, y

    def is_passed(self) -> bool:
        """Return whether the robot has drawn level with the corner, or can safely cut it from where it is."""
        here = self._robot.inputs.here
        distance_m = here.distance_to(self._position)
        ahead_m = float(np.subtract(self._position, here.position) @ self._direction)
        if ahead_m <= _LEVEL_M and distance_m <= self._robot.settings.accept_radius_m:
            return True
        if distance_m > _EARLIEST_TURN_M:
            return False
        import shapely

        cut_m = shapely.LineString([here.position, self._onward]).distance(shapely.Point(self._position))
        return bool(cut_m <= _MOST_CUT_M) and self._robot.paths.has_room(here.position, self._onward, _WALL_MARGIN_M)
