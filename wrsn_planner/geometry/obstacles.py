"""Where a round robot can be among obstacles, and the shortest ways between such places.

The obstacles are grown by the robot's clearance, so that the robot is a point. A shortest path then bends only at their
corners, and the roadmap is the graph of the straight links between those. An atlas is a table of the paths between all
corners, for when many distances are needed. The searches are compiled code in `kernels/`, which works in fixed arrays:
`doubles` and `blank` make those, and a search that returns OUT_OF_ROOM is run again with larger ones.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from ..kernels.ground import Atlas, ground_of, views_for
from ..kernels.language import blank, doubles
from ..kernels.plane import Drive
from ..kernels.roadmap import NO_WAY, OUT_OF_ROOM, Roadmap, make_room, roadmap_of
from ..kernels.walls import GRAZE_M
from ..model.checks import Floats, Point
from ..model.errors import InfeasibleError
from ..model.nooks import Nooks, with_nooks_open
from ..model.solids import Polygons, keep_out
from .outline import Outline
from .regions import OUTER_LIMIT_M, Region

_MOST_EXACT_CORNERS = 2000
_SMOOTHED_CORNERS = 1400
"""An atlas grows with the square of the corners, so a map with over _MOST_EXACT_CORNERS is smoothed to so many."""
_KEPT_PATHS = 20_000


@lru_cache(maxsize=4)
def free_space(obstacles: Polygons, clearance_m: float, depot: Point, nooks: Nooks = ()) -> "FreeSpace":
    """Return the free space round `depot`. It is cached, since a mission plans on one map many times."""
    return FreeSpace(obstacles, clearance_m, depot, nooks)


def free_parts(obstacles: Polygons, clearance_m: float, nooks: Nooks) -> NDArray[np.object_]:
    """Return the separate pieces of ground on which the robot's centre can be, as polygons."""
    grown = with_nooks_open(keep_out(obstacles, clearance_m), nooks, lambda less_m: keep_out(obstacles, less_m))
    whole_plane = shapely.box(-OUTER_LIMIT_M, -OUTER_LIMIT_M, OUTER_LIMIT_M, OUTER_LIMIT_M)
    return np.asarray(shapely.get_parts(whole_plane.difference(grown)))


@dataclass
class _PartialAtlas:
    """A table of the paths between all corners, of which the first `rows` are filled in."""

    atlas: Atlas
    rows: int = 0


class Ground(Region):
    """A connected piece of ground, with the shortest ways across it."""

    def __init__(self, shape: shapely.Polygon) -> None:
        super().__init__(shape)
        self.outline = Outline.of(self.shape)
        self._roadmap = roadmap_of(self.outline.corners)
        self._lock = threading.Lock()
        self._path = lru_cache(maxsize=_KEPT_PATHS)(self._find_path)

    def clear(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        """Return whether each straight leg from free ground keeps the clearance."""
        clear = blank(len(starts))
        self._roadmap.mark_clear(doubles(np.hstack([starts, ends])), clear)
        return clear.astype(bool)

    def detours(self, starts: Floats, ends: Floats) -> list[list[Point]]:
        """Return, for each leg, the corners on its shortest path. A leg that is clear has none."""
        detours: list[list[Point]] = [[] for _ in starts]
        blocked = ~self.clear(starts, ends) & (starts != ends).any(axis=1)
        for leg in np.flatnonzero(blocked):
            detours[leg] = list(self._path(*starts[leg].tolist(), *ends[leg].tolist()))
        return detours

    def _find_path(self, x0: float, y0: float, x1: float, y1: float) -> list[Point]:
        """Return the corners on the shortest way between two points. Raises InfeasibleError if there is no way."""
        roadmap = self._roadmap
        path = []
        with self._lock:
            while (corner := roadmap.find_path(x0, y0, x1, y1)) == OUT_OF_ROOM:
                make_room(roadmap)
            if corner == NO_WAY:
                raise InfeasibleError(f"there is no way round the obstacles to ({x1:.2f}, {y1:.2f})")
            while corner >= 0:
                path.append((float(roadmap.corners.x[corner]), float(roadmap.corners.y[corner])))
                corner = roadmap.came_from[corner]
        return path[::-1]


class FreeSpace(Ground):
    """The ground that the robot's centre can reach from the depot."""

    def __init__(self, obstacles: Polygons, clearance_m: float, depot: Point, nooks: Nooks = ()) -> None:
        parts = free_parts(obstacles, clearance_m, nooks)
        gaps = shapely.distance(parts, shapely.Point(depot))
        if gaps.min() > GRAZE_M:
            raise InfeasibleError(f"the depot is inside an obstacle, or closer to one than radius_m ({clearance_m:g})")
        super().__init__(parts[gaps.argmin()])
        self.is_smoothed = self.outline.corners.count > _MOST_EXACT_CORNERS
        """Whether `atlas` and `distances` leave out the map's smallest features. `detours` never does."""
        self._atlases: dict[tuple[float, float], _PartialAtlas] = {}

    def distances(self, points: Floats, expired: Callable[[], bool] = bool) -> Floats | None:
        """Return the driving distance between each two of `points`, or None if time runs out."""
        atlas = self.atlas(Drive(), expired)
        if atlas is None:
            return None
        # `ground` measures by the atlas. The views are its room to note the corners at which a path can begin.
        ground = ground_of(atlas, views_for(atlas, len(points)))
        x = doubles(points[:, 0])
        y = doubles(points[:, 1])
        metres = np.zeros((len(points), len(points)))
        for k, row in enumerate(metres):
            if expired():
                return None
            ground.fill_distances(x, y, k, row)
        return np.asarray(metres + metres.T)  # each pair was filled in once

    def atlas(self, drive: Drive, expired: Callable[[], bool]) -> Atlas | None:
        """Return a table of the paths between all corners, or None if time runs out. A later call goes on from there.

        With a limit on acceleration, the table also holds each path's time.
        """
        with self._lock:
            roadmap = self._atlas_roadmap
            corners = roadmap.corners
            key = (drive.speed, drive.accel) if drive.accel else (0.0, 0.0)
            if key not in self._atlases:
                metres = np.zeros(corners.count**2)
                seconds = np.zeros(corners.count**2 if drive.accel else 0)
                self._atlases[key] = _PartialAtlas(Atlas(corners=corners, drive=drive, metres=metres, seconds=seconds))
            partial = self._atlases[key]
            metres = partial.atlas.metres
            seconds = partial.atlas.seconds
            while partial.rows < corners.count:
                if expired():
                    return None
                if roadmap.fill_row(partial.rows, drive, metres, seconds) == OUT_OF_ROOM:
                    make_room(roadmap)
                else:
                    partial.rows += 1
        return Atlas(corners=corners, drive=drive, metres=metres, seconds=seconds)

    @cached_property
    def _atlas_roadmap(self) -> Roadmap:
        if self.is_smoothed:
            return roadmap_of(self.outline.smoothed(_SMOOTHED_CORNERS).corners)
        return self._roadmap
