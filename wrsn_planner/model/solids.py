"""Obstacles as one shape. The results are kept, since a mission plans and replays on one map many times."""

import threading
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import Floats, Point

Polygons = tuple[tuple[Point, ...], ...]
_SHAPE_LOCK = threading.Lock()
"""A prepared shape may serve only one thread at a time."""


@lru_cache(maxsize=4)
def merged(obstacles: Polygons) -> Any:
    """The union of the polygons, as a shapely geometry."""
    import shapely

    return shapely.union_all(shapely.make_valid([shapely.Polygon(corners) for corners in obstacles]))


@lru_cache(maxsize=4)
def grown(obstacles: Polygons, margin_m: float) -> Any:
    """All that lies within `margin_m` of an obstacle."""
    return merged(obstacles).buffer(margin_m)


@lru_cache(maxsize=4)
def faces(obstacles: Polygons) -> Any:
    """The obstacles' edges, as the kernels' Walls."""
    import shapely

    from ..kernels.walls import walls_of

    parts = [part for part in shapely.get_parts(shapely.get_parts(merged(obstacles))) if part.area]
    rings = shapely.get_rings([shapely.geometry.polygon.orient(part, -1) for part in parts]) if parts else []
    points, ring = shapely.get_coordinates(rings, return_index=True)
    joined = ring[:-1] == ring[1:]
    return walls_of(points[:-1][joined], points[1:][joined])


def metres_inside(obstacles: Polygons, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> Floats:
    """How much of each straight line lies in the obstacles. The arrays broadcast."""
    ends = np.broadcast_arrays(x0, y0, x1, y1)
    ax, ay, bx, by = (np.array(values, dtype=float).ravel() for values in ends)
    metres = np.zeros(len(ax))
    if obstacles and len(ax):
        import shapely

        faces(obstacles).fill_inside(ax, ay, bx, by, metres)
        moves = np.r_[True, (ax[1:] != ax[:-1]) | (ay[1:] != ay[:-1])]
        with _SHAPE_LOCK:
            shapely.prepare(shape := merged(obstacles))
            begins_inside = shapely.contains_xy(shape, ax[moves], ay[moves])[np.cumsum(moves) - 1]
        metres += begins_inside * np.hypot(bx - ax, by - ay)
    return np.maximum(metres, 0.0).reshape(ends[0].shape)
