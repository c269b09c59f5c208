"""Obstacles as one shape. The results are kept, since a mission plans and replays on one map many times."""

import threading
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import Floats, Point

Polygons = tuple[tuple[Point, ...], ...]
_SHAPE_LOCK = threading.Lock()
"""A prepared shape may serve only one thread at a time."""


@lru_cache(maxsize=4)
def merged(obstacles: Polygons) -> Any:
    """Return the union of the polygons, as a shapely geometry."""
    import shapely

    return shapely.union_all(shapely.make_valid([shapely.Polygon(corners) for corners in obstacles]))


@lru_cache(maxsize=4)
def grown(obstacles: Polygons, margin_m: float) -> Any:
    """Return all that lies within `margin_m` of an obstacle, as a shapely geometry."""
    return merged(obstacles).buffer(margin_m)


@lru_cache(maxsize=4)
def keep_out(obstacles: Polygons, clearance_m: float) -> Any:
    """Return the ground that the centre of a robot with this clearance must not enter, as a shapely geometry."""
    from ..kernels.walls import GRAZE_M

    # A bevel just outside each rounded corner keeps the clearance with two points instead of an arc of them.
    return merged(obstacles).buffer(max(clearance_m, 2 * GRAZE_M), join_style="mitre", mitre_limit=1.02)


@lru_cache(maxsize=4)
def wall_edges(obstacles: Polygons) -> Any:
    """Return the edges of the merged obstacles as a `kernels.walls.Walls`, with the outer rings running clockwise."""
    import shapely

    from ..kernels.walls import walls_of

    # A collection may hold multi-polygons, so it is taken apart twice.
    parts = shapely.get_parts(shapely.get_parts(merged(obstacles)))
    polygons = [shapely.geometry.polygon.orient(part, sign=-1) for part in parts if part.area]
    rings = shapely.get_rings(polygons) if polygons else []
    corners, ring_of_corner = shapely.get_coordinates(rings, return_index=True)
    is_edge = ring_of_corner[:-1] == ring_of_corner[1:]
    return walls_of(corners[:-1][is_edge], corners[1:][is_edge])


def metres_inside(obstacles: Polygons, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> Floats:
    """Return the metres of each straight line from (x0, y0) to (x1, y1) that lie in obstacles. The arrays broadcast."""
    coordinates = np.broadcast_arrays(x0, y0, x1, y1)
    start_x, start_y, end_x, end_y = (np.array(values, dtype=float).ravel() for values in coordinates)
    metres = np.zeros(len(start_x))
    if obstacles and len(metres):
        # The kernel counts as if each line began outside, so one that begins inside is short by its whole length.
        wall_edges(obstacles).fill_inside(start_x, start_y, end_x, end_y, metres)
        starts_inside = _are_inside(obstacles, start_x, start_y)
        metres += starts_inside * np.hypot(end_x - start_x, end_y - start_y)
    return np.maximum(metres, 0.0).reshape(coordinates[0].shape)


def _are_inside(obstacles: Polygons, x: Floats, y: Floats) -> NDArray[np.bool_]:
    """Return whether each point lies in an obstacle. A run of equal points, as from one stop, is tested once."""
    import shapely

    begins_run = np.r_[True, (x[1:] != x[:-1]) | (y[1:] != y[:-1])]
    with _SHAPE_LOCK:
        shape = merged(obstacles)
        shapely.prepare(shape)
        run_is_inside = shapely.contains_xy(shape, x[begins_run], y[begins_run])
    return run_is_inside[np.cumsum(begins_run) - 1]
