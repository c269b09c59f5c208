"""An area of the plane, and the nearest point in it."""

from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from ..model.checks import MAX_COORDINATE_M, Floats, Point

OUTER_LIMIT_M = 2 * MAX_COORDINATE_M
"""Half the side of a box that stands for the whole plane."""


class Region:
    """An area of the plane, with its edge."""

    def __init__(self, shape: shapely.Geometry) -> None:
        self.shape = shape
        shapely.prepare(shape)

    def contains(self, points: Floats) -> NDArray[np.bool_]:
        """Return whether each point is inside or on the edge."""
        return np.asarray(shapely.intersects_xy(self.shape, points[:, 0], points[:, 1]))

    def snap(self, points: Floats) -> Floats:
        """Return `points`, with those outside moved to the nearest point of the edge."""
        snapped = np.array(points, dtype=float)
        outside = ~self.contains(points)
        if outside.any():
            strays = shapely.points(snapped[outside])
            edges = self._edges.geometries[self._edges.nearest(strays)]
            both_ends = shapely.get_coordinates(shapely.shortest_line(strays, edges))
            snapped[outside] = both_ends[1::2]
        return snapped

    def nearest(self, point: Point) -> Point:
        """Return `point` if it is in the region, and otherwise the nearest point of the edge."""
        x, y = self.snap(np.array([point]))[0].tolist()
        return x, y

    @cached_property
    def _edges(self) -> shapely.STRtree:
        """A spatial index of the straight pieces of the edge."""
        rings = shapely.get_rings(shapely.get_parts(self.shape))
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        pairs = np.stack([corners[:-1], corners[1:]], axis=1)
        in_one_ring = ring[:-1] == ring[1:]
        return shapely.STRtree(shapely.linestrings(pairs[in_one_ring]))
