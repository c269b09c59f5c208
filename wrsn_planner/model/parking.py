"""The search for berths: spots near the depot where robots can stand without being in each other's way.

Spots lie on a lattice through the depot, and are tried in the order of their driving distance. The ground is where a
robot's centre can be. A parked robot closes a disk of it, which no other robot's centre may enter, and the rest is
open. A berth is roomy if its disk cuts no part of the open ground off, and if it and its neighbours each keep an exit:
a straight way to the open ground.
"""

import itertools
import math
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..kernels.walls import GRAZE_M
from .checks import Floats, Point
from .solids import Polygons, keep_out

GAP_M = 0.4
"""The least gap between two parked robots. Traffic control needs about 0.3 m of it to let one of them drive."""

_ROUNDING_M = 0.01
"""A parked robot's disk is this much smaller than the spacing, so that a neighbour is clearly outside it."""
_LEAST_LANE_M = 0.1
"""A passing robot's centre should have this much room from side to side."""
_STEPS_PER_SPACING = 4
_PATIENCE_SPACINGS = 20
_SETTLED_M2 = 1e-6
_EXIT_ANGLES = np.linspace(0, math.tau, 24, endpoint=False)
_EXIT_DIRECTIONS = np.column_stack([np.cos(_EXIT_ANGLES), np.sin(_EXIT_ANGLES)])
_NEARBY_STEPS = np.array(list(itertools.product(range(-2, 3), repeat=2)))


class _Standard(NamedTuple):
    """What a berth must offer: metres beyond the robot's radius to any wall, metres to any sensor, and room."""

    wall_m: float
    sensor_m: float
    roomy: bool
    patience_m: float
    """The search lowers its standard once it has gone this far beyond the last berth without finding another."""


class BerthSearch:
    """Finds berths as they are asked for, so the first few are the same for a fleet of any size.

    The depot must be on free ground. `sensors_xy` has the positions to keep off, in metres.
    """

    def __init__(self, obstacles: Polygons, radius_m: float, depot: Point, sensors_xy: Floats) -> None:
        self._radius_m = radius_m
        self._spacing_m = 2 * radius_m + GAP_M
        self._sensors = KDTree(sensors_xy)
        work_centre = (sensors_xy.min(axis=0) + sensors_xy.max(axis=0)) / 2 if len(sensors_xy) else np.array(depot)
        self._ground = _Ground(obstacles, radius_m, depot)
        self._waves = _Waves(self._ground, self._spacing_m, work_centre)
        self._lot = _Lot(self._ground, self._spacing_m)
        self._further = self._search()
        self._lock = threading.Lock()

    def first(self, count: int) -> list[Point]:
        """Return the first `count` berths, or fewer if the site has no room for so many."""
        with self._lock:
            while len(self._lot.berths) < count and next(self._further, None):
                pass
            return [(x, y) for x, y in self._lot.berths[:count].tolist()]

    def _search(self) -> Iterator[Point]:
        """Park one robot after another, by the highest standard that the site still allows, and yield each berth."""
        patience_m = _PATIENCE_SPACINGS * self._spacing_m
        standards = (
            _Standard(wall_m=0.09, sensor_m=self._spacing_m, roomy=True, patience_m=patience_m / 4),
            _Standard(wall_m=0.04, sensor_m=self._radius_m, roomy=True, patience_m=patience_m),
            _Standard(wall_m=0.04, sensor_m=0.0, roomy=True, patience_m=patience_m),
            _Standard(wall_m=0.02, sensor_m=self._radius_m, roomy=False, patience_m=patience_m),
            _Standard(wall_m=0.002, sensor_m=0.0, roomy=False, patience_m=math.inf),
        )
        for standard in standards:
            yield from self._park_by(standard)

    def _park_by(self, standard: _Standard) -> Iterator[Point]:
        last_found_m = 0.0
        for driven_m, wave in self._waves:
            spots = wave[self._ground.is_clear(wave, standard.wall_m)]
            sensor_m, _ = self._sensors.query(spots)
            for x, y in spots[sensor_m >= standard.sensor_m].tolist():
                if self._lot.try_to_park((x, y), standard.roomy):
                    last_found_m = driven_m
                    yield x, y
            if driven_m - last_found_m > standard.patience_m:
                return


class _Ground:
    """Where a robot's centre can be. Only the map near the depot is kept at hand, since the whole may be large."""

    def __init__(self, obstacles: Polygons, radius_m: float, depot: Point) -> None:
        self.depot = depot
        self._all_walls = keep_out(obstacles, radius_m)
        self._walls = shapely.Polygon()
        self._reach_m = 0.0

    def part_of(self, area: Any) -> Any:
        """Return the ground in the shape `area`."""
        self._cover(area.bounds)
        return area.difference(self._walls)

    def is_clear(self, points: Floats, margin_m: float) -> Any:
        """Return whether each point, from an area that `part_of` has seen, is over `margin_m` inside the ground."""
        return ~shapely.dwithin(self._walls, shapely.points(points), margin_m)

    def are_open(self, lines: Any) -> Any:
        """Return whether each line, in an area that `part_of` has seen, stays on the ground."""
        return ~shapely.intersects(self._walls, lines)

    def _cover(self, bounds: tuple[float, float, float, float]) -> None:
        needed_m = np.abs(np.reshape(bounds, (2, 2)) - self.depot).max() + GAP_M
        if needed_m > self._reach_m:
            self._reach_m = 2 * needed_m
            square = shapely.Point(self.depot).buffer(self._reach_m, cap_style="square")
            self._walls = shapely.MultiPolygon(_polygons(self._all_walls.intersection(square)))
            shapely.prepare(self._walls)


class _Wave(NamedTuple):
    """The spots that a robot from the depot first reaches by driving about `driven_m`."""

    driven_m: float
    spots: Floats


class _Waves:
    """The lattice's spots by driving distance, found as a wave spreads over the ground. It can be read many times.

    Of two spots that are as near, the one further from `work_centre` comes first, since it is less in the way.
    """

    def __init__(self, ground: _Ground, spacing_m: float, work_centre: Floats) -> None:
        self._ground = ground
        self._pitch_m = spacing_m / _STEPS_PER_SPACING
        self._work_centre = work_centre
        self._depot = shapely.Point(ground.depot)
        self._reached = self._depot
        self._seen: set[tuple[int, int]] = set()
        self._waves: list[_Wave] = []

    def __iter__(self) -> Iterator[_Wave]:
        for number in itertools.count():
            if number == len(self._waves) and not self._spread():
                return
            yield self._waves[number]

    def _spread(self) -> bool:
        """Add the next wave. Return False if all the ground has been reached."""
        step_m = 2 * self._pitch_m
        # A little further than the step, so that spots which are just that far away are not left to rounding.
        widened = self._reached.buffer(1.03 * step_m).simplify(0.005 * step_m)
        reached = min(_polygons(self._ground.part_of(widened)), key=self._depot.distance)
        if abs(reached.area - self._reached.area) < _SETTLED_M2:
            return False
        front = reached.boundary.difference(self._reached.buffer(_ROUNDING_M))
        gained = reached.difference(self._reached) if front.is_empty else front
        self._reached = reached
        self._waves.append(_Wave((len(self._waves) + 1) * step_m, self._new_spots_near(gained)))
        return True

    def _new_spots_near(self, shape: Any) -> Floats:
        """Return in order the spots near the outline of `shape` that have been reached, and are in no earlier wave."""
        outline = shapely.get_coordinates(shapely.segmentize(shape, self._pitch_m))
        nearest = np.rint((outline - self._ground.depot) / self._pitch_m).astype(int)
        steps = np.unique((nearest[:, None] + _NEARBY_STEPS).reshape(-1, 2), axis=0)
        spots = np.round(self._ground.depot + steps * self._pitch_m, 6)
        is_new = np.array([(i, j) not in self._seen for i, j in steps.tolist()], dtype=bool)
        is_new &= shapely.contains_xy(self._reached, spots[:, 0], spots[:, 1])
        steps = steps[is_new]
        spots = spots[is_new]
        self._seen.update((i, j) for i, j in steps.tolist())
        from_work_m = np.linalg.norm(spots - self._work_centre, axis=1).round(6)
        return np.asarray(spots[np.lexsort([-from_work_m, (steps**2).sum(axis=1)])])


class _Lot:
    """The berths so far, and the ground that they close. The first is the depot."""

    def __init__(self, ground: _Ground, spacing_m: float) -> None:
        self.berths = np.array([ground.depot])
        self._ground = ground
        self._spacing_m = spacing_m
        self._disk_m = spacing_m - _ROUNDING_M
        self._closed: list[Any] = [shapely.Polygon()]
        """For each berth, its disk and the nooks behind it."""
        # A depot in a passage counts as open, so that no further robot is parked in that passage.
        self._closed[0] = self._closed_by(ground.depot) or shapely.Polygon()

    def try_to_park(self, spot: Point, roomy: bool) -> bool:
        """Make `spot` a berth if it is far enough from the others, and roomy if that is asked. Return whether it is."""
        if len(self._near(spot, self._disk_m)):
            return False
        closed = self._closed_by(spot) if roomy else shapely.Polygon()
        if closed is None or (roomy and not self._leaves_exits(spot, closed)):
            return False
        self.berths = np.vstack([self.berths, spot])
        self._closed.append(closed)
        return True

    def _near(self, spot: Point, within_m: float) -> list[int]:
        """Return the numbers of the berths that are nearer to `spot` than `within_m`."""
        return list(np.flatnonzero(np.hypot(*(self.berths - spot).T) < within_m))

    def _closed_near(self, spot: Point) -> list[Any]:
        """Return the closed shapes that may reach to within two spacings of `spot`."""
        return [self._closed[number] for number in self._near(spot, 4 * self._spacing_m)]

    def _closed_by(self, spot: Point) -> Any:
        """Return the ground that a robot at `spot` would close, or None if it would cut more than a nook off."""
        centre = shapely.Point(spot)
        window = centre.buffer(2 * self._spacing_m, quad_segs=4)
        open_ground = self._ground.part_of(window).difference(shapely.union_all(self._closed_near(spot)))
        around = min(_polygons(open_ground), key=centre.distance, default=None)
        if around is None or around.distance(centre) > GRAZE_M:
            return None
        disk = centre.buffer(self._disk_m, quad_segs=8)
        rim = window.exterior
        pieces = _polygons(around.difference(disk))
        nooks = [piece for piece in pieces if piece.distance(rim) > GRAZE_M and piece.area < self._spacing_m**2 / 4]
        rest = [piece for piece in pieces if piece not in nooks]
        if len(rest) != 1 or self._is_pinched(rest[0]):
            return None
        return shapely.union_all([disk, *(nook.buffer(_ROUNDING_M, quad_segs=1) for nook in nooks)])

    def _is_pinched(self, piece: Any) -> bool:
        """Return whether a piece of ground hangs together only by a lane that is too narrow to rely on."""
        wide_parts = _polygons(piece.buffer(-_LEAST_LANE_M / 2, quad_segs=1))
        return len([part for part in wide_parts if part.area > self._spacing_m**2 / 16]) > 1

    def _leaves_exits(self, spot: Point, closed: Any) -> bool:
        """Return whether a robot at `spot`, which closes `closed`, has an exit and takes no neighbour's last one."""
        if not self._has_exit(spot, [spot], [closed]):
            return False
        for x, y in self.berths[self._near(spot, 3 * self._spacing_m)].tolist():
            if not self._has_exit((x, y), [spot], [closed]) and self._has_exit((x, y), [], []):
                return False
        return True

    def _has_exit(self, berth: Point, more_berths: list[Point], more_closed: list[Any]) -> bool:
        """Return whether a straight way leads from `berth` to open ground, given these further berths and shapes."""
        parked = np.vstack([self.berths[self._near(berth, 2 * self._spacing_m)], *more_berths])
        offsets = parked[(parked != berth).any(axis=1)] - berth
        along_m = np.clip(_EXIT_DIRECTIONS @ offsets.T, 0, self._spacing_m)
        passing_m = np.linalg.norm(along_m[:, :, None] * _EXIT_DIRECTIONS[:, None] - offsets, axis=2)
        ends = berth + self._spacing_m * _EXIT_DIRECTIONS[(passing_m >= self._disk_m).all(axis=1)]
        shapes = np.array([*self._closed_near(berth), *more_closed])
        ends = ends[~shapely.intersects_xy(shapes[:, None], ends[:, 0], ends[:, 1]).any(axis=0)]
        # A depot may touch a wall, so each line begins a little way out.
        starts = berth + _ROUNDING_M * (ends - berth)
        return bool(self._ground.are_open(shapely.linestrings(np.stack([starts, ends], axis=1))).any())


def _polygons(shape: Any) -> list[Any]:
    """Return the parts of a shape that have an area."""
    return [part for part in shapely.get_parts(shape) if part.area > 0]
