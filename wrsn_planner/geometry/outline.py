"""The edge of the free ground as rings of points, and a smoother one that keeps only the corners that matter.

The free ground is where the robot's centre can be. `Walls` and `Corners` hold its edge in the flat arrays that the
compiled search for shortest paths takes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..kernels.language import doubles
from ..kernels.roadmap import Corners
from ..kernels.walls import GRAZE_M, Walls, walls_of
from ..model.checks import Floats, Indices
from .regions import OUTER_LIMIT_M

_SMALLEST_EAR_M2 = 1e-3
_LEAST_POINTS_IN_A_RING = 3


@dataclass(frozen=True, eq=False)
class Outline:
    """`points` in order along each ring, with the free ground on the left. `ring` numbers the ring of each point.

    A point's ear is the triangle that it makes with its two neighbours.
    """

    points: Floats
    ring: Indices

    @classmethod
    def of(cls, shape: shapely.Polygon) -> "Outline":
        """Return the edge of `shape`, without the box that stands for the whole plane."""
        rings = shapely.get_rings(shapely.geometry.polygon.orient(shape))
        points, ring = shapely.get_coordinates(rings, return_index=True)
        # A ring ends with its first point again, so keep only the points at which an edge begins.
        begins_an_edge = (ring[:-1] == ring[1:]) & (points[:-1] != points[1:]).any(axis=1)
        kept = begins_an_edge & (np.abs(points[:-1]).max(axis=1) < OUTER_LIMIT_M)
        return cls(points[:-1][kept], ring[:-1][kept])

    @cached_property
    def walls(self) -> Walls:
        """The edges, moved a hair into the obstacles so that a path along one does not count as crossing it."""
        back = self._direction_to(self._previous)
        ahead = self._direction_to(self._next)
        inward = (ahead - back)[:, ::-1] * (1, -1)
        # The step along the bisector that moves both edges by one unit. The floor limits it at a very sharp point.
        mitre = inward / np.maximum(1 - (back * ahead).sum(axis=1), 0.01)[:, None]
        inner = self.points + GRAZE_M * mitre
        return walls_of(inner, inner[self._next])

    @cached_property
    def corners(self) -> Corners:
        """The points at which an obstacle juts out, which are where a shortest path may bend."""
        juts = self._ear_m2 > 0
        points = self.points[juts]
        back = self._direction_to(self._previous)[juts]
        ahead = self._direction_to(self._next)[juts]
        return Corners(
            walls=self.walls,
            count=len(points),
            x=doubles(points[:, 0]),
            y=doubles(points[:, 1]),
            back_x=doubles(back[:, 0]),
            back_y=doubles(back[:, 1]),
            ahead_x=doubles(ahead[:, 0]),
            ahead_y=doubles(ahead[:, 1]),
        )

    def smoothed(self, most_corners: int) -> "Outline":
        """Cut off the smallest ears until at most `most_corners` jut out. Specks and rough edges go first.

        Obstacles only shrink, so every free point stays free, and no way gets longer.
        """
        outline = self
        area_m2 = _SMALLEST_EAR_M2
        rng = np.random.default_rng(0)
        while np.count_nonzero(outline._ear_m2 > 0) > most_corners:
            small = (outline._ear_m2 >= 0) & (outline._ear_m2 < area_m2)
            if not small.any():
                area_m2 *= 2
                continue
            # Small ears draw lots, and one goes only if it beats both neighbours. So two neighbours never go at once.
            lot = np.where(small, 1 + rng.random(len(small)), 0.0)
            kept = (lot <= lot[outline._previous]) | (lot <= lot[outline._next])
            kept_in_ring = np.bincount(outline.ring, kept)[outline.ring]
            kept &= kept_in_ring >= _LEAST_POINTS_IN_A_RING
            outline = Outline(outline.points[kept], outline.ring[kept])
        return outline

    @cached_property
    def _first_of_ring(self) -> Indices:
        return np.searchsorted(self.ring, self.ring)

    @cached_property
    def _last_of_ring(self) -> Indices:
        return np.searchsorted(self.ring, self.ring, "right") - 1

    @cached_property
    def _previous(self) -> Indices:
        """For each point, the index of the one before it on its ring."""
        own = np.arange(len(self.ring))
        return np.where(own == self._first_of_ring, self._last_of_ring, own - 1)

    @cached_property
    def _next(self) -> Indices:
        """For each point, the index of the one after it on its ring."""
        own = np.arange(len(self.ring))
        return np.where(own == self._last_of_ring, self._first_of_ring, own + 1)

    @cached_property
    def _ear_m2(self) -> Floats:
        """The signed area of each point's ear: positive where the obstacle juts out."""
        back = self.points[self._previous] - self.points
        ahead = self.points[self._next] - self.points
        return np.asarray(back[:, 0] * ahead[:, 1] - back[:, 1] * ahead[:, 0]) / 2

    def _direction_to(self, neighbours: Indices) -> Floats:
        """Return the unit vector from each point to its entry in `neighbours`."""
        side = self.points[neighbours] - self.points
        return np.asarray(side / np.maximum(np.hypot(*side.T), 1e-300)[:, None])


NO_OUTLINE = Outline(np.zeros((0, 2)), np.zeros(0, dtype=np.intp))
