"""Obstacles as upright slabs, few enough for a physics engine."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from ...model.checks import Point
from ...model.scenario import Scenario
from ...model.solids import merged
from ...planners.legs import Legs
from .car import BODY_SHARE

if TYPE_CHECKING:
    from shapely import Geometry, Polygon

_MOST_SOLID = 350
"""No more slabs than this take part in collisions."""
_THICKNESS_M = 0.01
_TOLERANCES_M = (0.03, 0.06, 0.1, 0.15, 0.22)
"""How far a simplified outline may stray from the map. Each is tried in turn, until there are few enough slabs."""
_POST_M = 0.45
"""An obstacle that is shorter and narrower than this becomes one slab, whatever its shape."""
_NEAR_RADII = 1.5
"""A slab need not be solid if the car's centre never comes within so many of the vehicle's radii."""


class Slab(NamedTuple):
    """A rectangle on the ground, centred on `x` and `y`, whose length lies along `yaw`."""

    x: float
    y: float
    length_m: float
    width_m: float
    yaw: float
    solid: bool = True

    def footprint(self) -> "Polygon":
        """Return the ground that the slab covers."""
        import shapely

        dx = self.length_m / 2 * math.cos(self.yaw)
        dy = self.length_m / 2 * math.sin(self.yaw)
        centre_line = shapely.LineString([(self.x - dx, self.y - dy), (self.x + dx, self.y + dy)])
        return centre_line.buffer(self.width_m / 2, cap_style="flat")


def obstacle_slabs(scenario: Scenario) -> list[list[Slab]]:
    """Return a group of slabs for each obstacle, with one slab for each edge.

    Where that would be too many, as on a SLAM map, return a single group that outlines all obstacles roughly.
    """
    edges = sum(len(corners) for corners in scenario.obstacles)
    if edges > _MOST_SOLID:
        return [_simplified_slabs(scenario)]
    return [_edge_slabs(corners) for corners in scenario.obstacles]


def _edge_slabs(corners: Sequence[Point]) -> list[Slab]:
    return [_slab_between(start, end) for start, end in pairwise([*corners, corners[0]]) if start != end]


def _simplified_slabs(scenario: Scenario) -> list[Slab]:
    """Return slabs that outline all obstacles. Only the largest of those that the car can come near are solid."""
    import shapely

    free_space = Legs(scenario).space
    assert free_space is not None
    radius_m = scenario.vehicle.radius_m
    swept = free_space.shape.buffer(BODY_SHARE * radius_m, quad_segs=3)
    surroundings = free_space.shape.buffer(_NEAR_RADII * radius_m, quad_segs=3)
    shapely.prepare([swept, surroundings])

    obstacles = shapely.get_parts(merged(scenario.obstacles))
    for tolerance_m in _TOLERANCES_M:
        slabs = [slab for obstacle in obstacles for slab in _outline(obstacle, tolerance_m, swept)]
        near = [index for index, slab in enumerate(slabs) if surroundings.intersects(slab.footprint())]
        if len(near) <= _MOST_SOLID:
            break
    near.sort(key=lambda index: slabs[index].length_m + slabs[index].width_m, reverse=True)
    solid = set(near[:_MOST_SOLID])
    return [slab._replace(solid=index in solid) for index, slab in enumerate(slabs)]


def _outline(obstacle: "Polygon", tolerance_m: float, swept: "Geometry") -> list[Slab]:
    """Return slabs for one obstacle. None reaches into `swept`, the ground that the car's body can cover."""
    import shapely

    if not obstacle.area:
        return []
    single = _as_one_slab(obstacle, tolerance_m, swept)
    if single is not None:
        return [single]
    slabs = []
    for ring in shapely.get_rings(obstacle):
        slabs += _chords(list(ring.coords), tolerance_m, swept)
    return slabs


def _as_one_slab(obstacle: "Polygon", tolerance_m: float, swept: "Geometry") -> Slab | None:
    """Return one slab for an obstacle that is small or nearly a rectangle, if that can be kept out of `swept`."""
    bounds = _bounding_slab(obstacle)
    is_post = max(bounds.length_m, bounds.width_m) < _POST_M
    excess_m2 = bounds.length_m * bounds.width_m - obstacle.area
    # The excess, spread along the outline, would be a strip thinner than a quarter of the tolerance.
    is_rectangle = excess_m2 < tolerance_m * obstacle.length / 4
    if not (is_post or is_rectangle):
        return None
    for cut_m in (0.0, tolerance_m, 2 * tolerance_m):
        slab = bounds._replace(length_m=bounds.length_m - cut_m, width_m=bounds.width_m - cut_m)
        if min(slab.length_m, slab.width_m) > _THICKNESS_M and not swept.intersects(slab.footprint()):
            return slab
    return None


def _bounding_slab(obstacle: "Polygon") -> Slab:
    corner, next_corner, opposite = list(obstacle.minimum_rotated_rectangle.exterior.coords)[:3]
    x, y = _midpoint(corner, opposite)
    return _slab_between(corner, next_corner)._replace(x=x, y=y, width_m=math.dist(next_corner, opposite))


def _chords(points: Sequence[Point], tolerance_m: float, swept: "Geometry") -> list[Slab]:
    """Simplify a ring by the Douglas-Peucker method, and also split each chord that reaches into `swept`."""
    import shapely

    vertices = shapely.points(points)
    slabs = []
    spans = [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        chord = shapely.LineString([points[first], points[last]])
        gaps_m = shapely.distance(vertices[first + 1 : last], chord if chord.length else vertices[first])
        if len(gaps_m) and (gaps_m.max() > tolerance_m or swept.intersects(chord)):
            farthest = first + 1 + int(gaps_m.argmax())
            spans += [(first, farthest), (farthest, last)]
        elif chord.length:
            slabs.append(_slab_between(points[first], points[last]))
    return slabs


def _slab_between(start: Point, end: Point) -> Slab:
    """Return a thin slab from `start` to `end`."""
    x, y = _midpoint(start, end)
    yaw = math.atan2(end[1] - start[1], end[0] - start[0])
    return Slab(x, y, math.dist(start, end), _THICKNESS_M, yaw)


def _midpoint(start: Point, end: Point) -> Point:
    return (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
