"""Ways round the scenario's obstacles from where the robot really is, and what they cost."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Floats, Point
from ...model.errors import InfeasibleError
from ...model.plan import Route, Start, Stop
from ...model.scenario import Scenario
from ...model.solids import grown, merged
from ...model.timeline import Timeline
from ...planners.legs import Legs
from ..messages import Pose

_SLACK_M = 0.025
"""A robot that steers well is off its line by less than this."""


class Paths:
    """The paths on one scenario's map, for a robot that refills at `home`. Shapes are made when first needed."""

    def __init__(self, scenario: Scenario, home: Point) -> None:
        self._scenario = scenario if home == scenario.depot else replace(scenario, depot=home)

    def prepare(self) -> None:
        """Make the shapes now, while the robot stands. On a large map that takes a second."""
        if self._scenario.obstacles:
            _ = self._legs, self._keep_out

    def next_corner(self, here: Point, goal: Point) -> Point | None:
        """Return where to go first on the way to `goal`, or None if the straight way is clear or the best there is."""
        if not self._scenario.obstacles or here == goal:
            return None
        import shapely

        space = self._legs.space if self._legs else None
        if space is None or not self._keep_out.intersects(shapely.LineString([here, goal])):
            return None
        start = space.nearest(here)
        try:
            [detour] = space.detours(np.array([start]), np.array([space.nearest(goal)]))
        except InfeasibleError:
            return None
        return next((corner for corner in [start, *detour] if math.dist(corner, here) > _SLACK_M), None)

    def are_in_sight(self, here: Point, spots: Floats, margin_m: float) -> NDArray[np.bool_]:
        """Return whether each spot has `margin_m` more than the robot's clearance, and a clear line from `here`."""
        if not self._scenario.obstacles or not len(spots):
            return np.ones(len(spots), dtype=bool)
        import shapely

        radius_m = self._scenario.vehicle.radius_m
        lines = shapely.linestrings([[here, spot] for spot in spots])
        near = shapely.multilinestrings(lines).envelope.buffer(2 * (radius_m + margin_m))
        walls = merged(self._scenario.obstacles).intersection(near)
        if walls.is_empty:
            return np.ones(len(spots), dtype=bool)
        least_on_the_way_m = min(radius_m + margin_m, walls.distance(shapely.Point(here))) * (1 - 1e-6)
        has_room = shapely.distance(shapely.points(spots), walls) >= radius_m + margin_m
        return np.asarray(has_room & (shapely.distance(lines, walls) > least_on_the_way_m))

    def has_room(self, start: Point, end: Point, margin_m: float) -> bool:
        """Return whether the whole straight way has `margin_m` more than the robot's clearance."""
        if not self._scenario.obstacles:
            return True
        import shapely

        room_m = merged(self._scenario.obstacles).distance(shapely.LineString([start, end]))
        return bool(room_m >= self._scenario.vehicle.radius_m + margin_m)

    def way_home_j(self, pose: Pose, via: Point | None = None) -> float:
        """Return the energy to drive from `pose` to home, round the obstacles and by `via` if that is given."""
        route = self._route_home(pose.position, via)
        line = Timeline.of(self._scenario, route, pose.yaw)
        to_free_ground_m = pose.distance_to(tuple(line.xy[0]))
        return float(line.travel_j[-1] + self._scenario.vehicle.leg_energy_j(to_free_ground_m))

    def _route_home(self, start: Point, via: Point | None) -> Route:
        """Return the route with its corners. Where the map has no way, the planner says so, and this is straight."""
        stops = [Stop(*via)] if via else []
        if self._legs and self._legs.space:
            space = self._legs.space
            free_stops = [Stop(*space.nearest(stop.position)) for stop in stops]
            try:
                return self._legs.route("robot", free_stops, Start(*space.nearest(start)))
            except InfeasibleError:
                pass
        return Route("robot", tuple(stops), Start(*start))

    @cached_property
    def _legs(self) -> Legs | None:
        try:
            return Legs(self._scenario)
        except InfeasibleError:  # the depot is inside an obstacle, which the planner reports
            return None

    @cached_property
    def _keep_out(self) -> Any:
        """The ground that the robot's centre must not cross."""
        import shapely

        radius_m = self._scenario.vehicle.radius_m
        shape = grown(self._scenario.obstacles, max(radius_m - _SLACK_M, radius_m / 2))
        shapely.prepare(shape)
        return shape
