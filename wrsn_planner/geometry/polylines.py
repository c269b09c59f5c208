"""A path of straight legs, addressed by the distance along it."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from ..model.checks import Floats, Point

_SAME_POINT_M = 1e-7


class _Nearest(NamedTuple):
    away_m: float
    along_m: float


class Polyline:
    """A path through one or more `corners`. `corner_m` has the distance from the start to each."""

    def __init__(self, corners: Iterable[Point]) -> None:
        """Make the path. A corner that repeats the one before it is dropped."""
        kept: list[Point] = []
        for corner in corners:
            if not kept or math.dist(kept[-1], corner) > _SAME_POINT_M:
                kept.append(corner)
        self.corners = tuple(kept)
        self.corner_m = list(accumulate((math.dist(*leg) for leg in pairwise(kept)), initial=0.0))
        self.length_m = self.corner_m[-1]

    def point_at(self, along_m: float) -> Point:
        """Return the point at a distance from the start. Beyond either end, it is that end."""
        leg_end = bisect_left(self.corner_m, along_m)
        if leg_end == len(self.corners):
            return self.corners[-1]
        if leg_end == 0 or self.corner_m[leg_end] - along_m <= _SAME_POINT_M:
            return self.corners[leg_end]
        (x0, y0), (x1, y1) = self.corners[leg_end - 1 : leg_end + 1]
        begin_m, end_m = self.corner_m[leg_end - 1 : leg_end + 1]
        share = (along_m - begin_m) / (end_m - begin_m)
        return x0 + share * (x1 - x0), y0 + share * (y1 - y0)

    def points_at(self, along_m: Floats) -> Floats:
        """Return the points at many distances from the start, a row each."""
        x, y = np.transpose(self.corners)
        return np.column_stack([np.interp(along_m, self.corner_m, x), np.interp(along_m, self.corner_m, y)])

    def between(self, from_m: float, to_m: float = math.inf) -> "Polyline":
        """Return the part between two distances from the start."""
        from_m = min(from_m, to_m)
        inner = self.corners[bisect_right(self.corner_m, from_m) : bisect_left(self.corner_m, to_m)]
        return Polyline([self.point_at(from_m), *inner, self.point_at(to_m)])

    def then(self, onward: "Polyline") -> "Polyline":
        """Return this path, followed by `onward`."""
        return Polyline([*self.corners, *onward.corners])

    def marks_m(self, step_m: float) -> Floats:
        """Return distances from one end to the other, at most `step_m` apart, with every corner's among them."""
        return np.union1d(np.arange(0.0, self.length_m, step_m), self.corner_m)

    def nearest_m(self, point: Point) -> float:
        """Return how far along the path it comes nearest to `point`."""
        return self._nearest(point).along_m

    def distance_to(self, point: Point) -> float:
        """Return the least distance from the path to `point`."""
        return self._nearest(point).away_m

    @cached_property
    def shape(self) -> Any:
        """The path as a shapely line string, or as a point if it has no length."""
        import shapely

        return shapely.linestrings(self.corners) if self.length_m else shapely.points(self.corners[0])

    def _nearest(self, point: Point) -> _Nearest:
        """Try each leg. For the few that a path has, that is quicker than to make its shape."""
        x, y = point
        nearest = _Nearest(math.dist(point, self.corners[0]), 0.0)
        for ((x0, y0), (x1, y1)), (begin_m, end_m) in zip(pairwise(self.corners), pairwise(self.corner_m), strict=True):
            leg_m = end_m - begin_m
            share = min(max(((x - x0) * (x1 - x0) + (y - y0) * (y1 - y0)) / leg_m**2, 0.0), 1.0)
            away_m = math.hypot(x0 + share * (x1 - x0) - x, y0 + share * (y1 - y0) - y)
            nearest = min(nearest, _Nearest(away_m, begin_m + share * leg_m))
        return nearest
