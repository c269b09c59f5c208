"""Ways across the site for one robot, round the ground that other robots hold."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ...geometry.obstacles import FreeSpace, Ground
from ...geometry.polylines import Polyline
from ...geometry.regions import Region
from ...model.berths import OCTAGON_GAPS
from ...model.checks import Point
from ...model.errors import InfeasibleError

ROUNDING_M = 1e-6
_REGROWTH = 1.1
"""Ground that was shrunk grows back by so much more, so that its rounded corners do not pass for narrows."""
_PASSING_GAPS = 1.2
"""Two robots can pass each other where the ground for their centres is this many gaps wide."""
_SEARCH_GAPS = (4, 16, 64, 256)
"""How far a refuge is looked for, in gaps, at each try."""
_MOST_REFUGES_TRIED = 60
_STEPS_IN_A_GAP = 10


class KeepOut(NamedTuple):
    """Ground that another robot holds, and how far from it a robot's centre must stay."""

    shape: shapely.Geometry
    gap_m: float

    def bars(self, path: Polyline) -> bool:
        """Return whether `path` comes too near. A robot that starts too near may leave, but not come nearer.

        Nor may it come nearer to where a held line begins, which is where the other robot stands. Otherwise one that
        had been pushed onto the line could drive along it, into the other.
        """
        least_m = shapely.distance(self.shape, path.shape) + ROUNDING_M
        if least_m >= self.gap_m:
            return False
        start = shapely.points(path.corners[0])
        if least_m < shapely.distance(self.shape, start):
            return True
        if isinstance(self.shape, shapely.Point):
            return False
        beginnings = [shapely.points(part.coords[0]) for part in shapely.get_parts(self.shape)]
        return any(KeepOut(beginning, self.gap_m).bars(path) for beginning in beginnings)

    def clear_m(self, path: Polyline) -> float:
        """Return how much of `path` a robot may drive before it comes too near."""
        if not self.bars(path):
            return path.length_m
        clear_m = 0.0
        barred_m = path.length_m
        while barred_m - clear_m > self.gap_m / _STEPS_IN_A_GAP:
            middle_m = (clear_m + barred_m) / 2
            if self.bars(path.between(0.0, middle_m)):
                barred_m = middle_m
            else:
                clear_m = middle_m
        return clear_m

    def outline(self) -> shapely.Geometry:
        """Return a polygon with few corners that holds all the ground within the gap."""
        return shapely.buffer(self.shape, OCTAGON_GAPS * self.gap_m, quad_segs=2, join_style="mitre", mitre_limit=1.2)


class Floor:
    """The ground on which the robots' centres may be, when nobody is in the way."""

    def __init__(self, space: FreeSpace, gap_m: float) -> None:
        """`gap_m` is the usual distance that two robots keep, which says what ground is narrow."""
        self.space = space
        self.gap_m = gap_m

    @cached_property
    def narrows(self) -> Region:
        """The doors and aisles in which two robots cannot pass each other."""
        corners = self.space.outline.points
        if not len(corners):
            return Region(shapely.Polygon())
        half_width_m = _PASSING_GAPS * self.gap_m / 2
        site = shapely.box(*corners.min(axis=0), *corners.max(axis=0))
        ground = self.space.shape.intersection(site.buffer(4 * self.gap_m, join_style="mitre"))
        # Shrinking the ground closes what is narrow, and growing it again gives back the rest.
        wide = ground.buffer(-half_width_m, quad_segs=3).buffer(_REGROWTH * half_width_m, quad_segs=3)
        return Region(ground.difference(wide).intersection(site))

    def path(self, start: Point, goal: Point, around: Sequence[KeepOut] = ()) -> Polyline | None:
        """Return the shortest path to `goal` that keeps out of all `around`, or None if there is none."""
        way_out = self._way_out(start, around)
        if way_out is None:
            return None
        ground, first_step = way_out
        last_step = [ground.nearest(self.space.nearest(goal)), self.space.nearest(goal), goal]
        if not self._is_on_the_floor(last_step[0], last_step[1]):
            return None
        return self._across(ground, first_step, last_step, around)

    def refuge(
        self, start: Point, around: Sequence[KeepOut], off: Sequence[KeepOut], in_the_open: bool
    ) -> Polyline | None:
        """Return the shortest path round all `around` to a spot that is clear of all `off`, or None if there is none.

        A refuge `in_the_open` is not in a door or an aisle, where a robot would shut the way for others.
        """
        way_out = self._way_out(start, around)
        if way_out is None:
            return None
        ground, first_step = way_out
        taken = [keep_out.outline() for keep_out in off]
        if in_the_open:
            taken.append(self.narrows.shape.buffer(self.gap_m / 2, quad_segs=1))
        free = ground.shape.difference(shapely.union_all(taken))
        for gaps in _SEARCH_GAPS:
            nearby = free.intersection(shapely.Point(start).buffer(gaps * self.gap_m, quad_segs=2))
            path = self._to_nearest(nearby, ground, first_step, around)
            if path:
                return path
        return None

    def _way_out(self, start: Point, around: Sequence[KeepOut]) -> tuple[Ground, list[Point]] | None:
        """Return the free ground that a robot at `start` can get onto, and the corners of its step onto it."""
        on_the_floor = self.space.nearest(start)
        if not around:
            return self.space, [start, on_the_floor]
        free = self.space.shape.difference(shapely.union_all([keep_out.outline() for keep_out in around]))
        parts = shapely.get_parts(free)
        gaps_m = shapely.distance(parts, shapely.Point(on_the_floor))
        farthest_m = 2 * max(keep_out.gap_m for keep_out in around)
        for part in np.argsort(gaps_m):
            if not gaps_m[part] <= farthest_m:
                break
            ground = Ground(parts[part])
            step = [start, on_the_floor, ground.nearest(on_the_floor)]
            if self._is_on_the_floor(*step[1:]) and _is_allowed(Polyline(step), around):
                return ground, step
        return None

    def _is_on_the_floor(self, start: Point, end: Point) -> bool:
        return start == end or bool(self.space.clear(np.array([start]), np.array([end]))[0])

    def _across(
        self, ground: Ground, first_step: list[Point], last_step: list[Point], around: Sequence[KeepOut]
    ) -> Polyline | None:
        """Return the path that joins a step onto `ground` to a step off it, or None if that is not allowed."""
        try:
            [corners] = ground.detours(np.array(first_step[-1:]), np.array(last_step[:1]))
        except InfeasibleError:
            return None
        onward = [*corners, *last_step]
        # Each corner costs a turn, so leave out the step onto the ground where the path is as good without it.
        # A robot that has been pushed onto a held line takes the step, which is the shortest way off that line.
        start = shapely.points(first_step[0])
        is_on_a_line = any(shapely.distance(keep_out.shape, start) < keep_out.gap_m / 2 for keep_out in around)
        if not is_on_a_line and self._is_on_the_floor(first_step[1], onward[0]):
            direct = Polyline([*first_step[:2], *onward])
            if _is_allowed(direct, around):
                return direct
        path = Polyline([*first_step, *onward])
        return path if _is_allowed(path, around) else None

    def _to_nearest(
        self, area: shapely.Geometry, ground: Ground, first_step: list[Point], around: Sequence[KeepOut]
    ) -> Polyline | None:
        """Return the shortest path to the edge of `area`, which lies on `ground`, or None if there is none."""
        spots = shapely.get_coordinates(shapely.segmentize(area, self.gap_m / 2))
        straight_m = np.hypot(*(spots - first_step[0]).T)
        best = None
        best_m = math.inf
        for spot in np.argsort(straight_m)[:_MOST_REFUGES_TRIED]:
            if straight_m[spot] >= best_m:
                break
            x, y = spots[spot].tolist()
            path = self._across(ground, first_step, [(x, y)], around)
            if path and path.length_m < best_m:
                best = path
                best_m = path.length_m
        return best


def _is_allowed(path: Polyline, around: Sequence[KeepOut]) -> bool:
    return not any(keep_out.bars(path) for keep_out in around)
