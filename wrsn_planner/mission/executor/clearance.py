"""The way round the scenario's obstacles from where the robot really is."""

import numpy as np

from ...model.checks import Point
from ...model.errors import InfeasibleError
from ...model.scenario import Scenario
from ...model.solids import grown
from ...planners.legs import Legs

_SLACK_M = 0.025
"""A robot that steers well is off its line by less than this."""


class Clearance:
    """The shapes are kept for the map, so only the first of these takes time to make."""

    def __init__(self, scenario: Scenario) -> None:
        import shapely

        radius_m = scenario.vehicle.radius_m
        self._keep_out = grown(scenario.obstacles, max(radius_m - _SLACK_M, radius_m / 2))
        shapely.prepare(self._keep_out)
        self._space = Legs(scenario).space

    def next_corner(self, here: Point, goal: Point) -> Point | None:
        """Where to go first, or None if the straight way is clear or there is no better one."""
        import shapely

        if here == goal or not self._space or not self._keep_out.intersects(shapely.LineString([here, goal])):
            return None
        start, end = self._space.nearest(here), self._space.nearest(goal)
        try:
            corners = [start, *self._space.detours(np.array([start]), np.array([end]))[0]]
        except InfeasibleError:
            return None
        return next((corner for corner in corners if np.hypot(*np.subtract(corner, here)) > _SLACK_M), None)
