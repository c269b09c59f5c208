"""The edge of the free ground as rings of points, and a smoother one that keeps only the corners that matter."""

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


@dataclass(frozen=True, eq=False)
class Outline:
    """`points` in order along each `ring`, with the free ground on the left."""

    points: Floats
    ring: Indices

    @classmethod
    def of(cls, shape: shapely.Polygon) -> "Outline":
        """The edge of `shape`, without the box that stands for the whole plane."""
        points, ring = shapely.get_coordinates(
            shapely.get_rings(shapely.geometry.polygon.orient(shape)), return_index=True
        )
        real = (ring[:-1] == ring[1:]) & (points[:-1] != points[1:]).any(axis=1)
        real &= np.abs(points[:-1]).max(axis=1) < OUTER_LIMIT_M
        return cls(points[:-1][real], ring[:-1][real])

    @cached_property
    def _neighbours(self) -> tuple[Indices, Indices]:
        """The point before each on its ring, and the one after."""
        own = np.arange(len(self.ring))
        first, last = np.searchsorted(self.ring, self.ring), np.searchsorted(self.ring, self.ring, "right") - 1
        return np.where(own == first, last, own - 1), np.where(own == last, first, own + 1)

    @cached_property
    def _ear_m2(self) -> Floats:
        """The area of the triangle at each point: positive where the obstacle juts out."""
        back, ahead = (self.points[side] - self.points for side in self._neighbours)
        return np.asarray(back[:, 0] * ahead[:, 1] - back[:, 1] * ahead[:, 0]) / 2

    @cached_property
    def _sides(self) -> list[Floats]:
        sides = [self.points[side] - self.points for side in self._neighbours]
        return [side / np.maximum(np.hypot(*side.T), 1e-300)[:, None] for side in sides]

    @cached_property
    def walls(self) -> Walls:
        """The edges, moved a hair into the obstacles."""
        back, ahead = self._sides
        mitre = (ahead - back)[:, ::-1] * (1, -1) / np.maximum(1 - (back * ahead).sum(axis=1), 0.01)[:, None]
        inner = self.points + GRAZE_M * mitre
        return walls_of(inner, inner[self._neighbours[1]])

    @cached_property
    def corners(self) -> Corners:
        """The points at which a shortest path may bend."""
        juts = self._ear_m2 > 0
        (x, y), (back_x, back_y), (ahead_x, ahead_y) = (map(doubles, v[juts].T) for v in (self.points, *self._sides))
        return Corners(
            walls=self.walls, count=len(x), x=x, y=y, back_x=back_x, back_y=back_y, ahead_x=ahead_x, ahead_y=ahead_y
        )

    def smoothed(self, most_corners: int) -> "Outline":
        """Cut off the smallest ears until at most so many corners jut out. Specks and rough edges go first.

        Obstacles only shrink, so every free point stays free, and no way gets longer.
        """
        outline, area_m2, rng = self, _SMALLEST_EAR_M2, np.random.default_rng(0)
        while np.count_nonzero(outline._ear_m2 > 0) > most_corners:
            small = (outline._ear_m2 >= 0) & (outline._ear_m2 < area_m2)
            if not small.any():
                area_m2 *= 2
                continue
            turn, (before, after) = small * (1 + rng.random(len(small))), outline._neighbours
            kept = (turn <= turn[before]) | (turn <= turn[after])  # never two neighbours at once
            kept &= np.bincount(outline.ring, kept)[outline.ring] >= 3
            outline = Outline(outline.points[kept], outline.ring[kept])
        return outline


NO_OUTLINE = Outline(np.zeros((0, 2)), np.zeros(0, dtype=np.intp))
