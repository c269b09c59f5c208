"""Obstacles as one shape. The results are kept, since a mission plans and replays on one map many times."""

from functools import lru_cache
from typing import Any

from .checks import Point

Polygons = tuple[tuple[Point, ...], ...]


@lru_cache(maxsize=4)
def merged(obstacles: Polygons) -> Any:
    """The union of the polygons, as a shapely geometry."""
    import shapely

    return shapely.union_all(shapely.make_valid([shapely.Polygon(corners) for corners in obstacles]))


@lru_cache(maxsize=4)
def grown(obstacles: Polygons, margin_m: float) -> Any:
    """All that lies within `margin_m` of an obstacle."""
    return merged(obstacles).buffer(margin_m)
