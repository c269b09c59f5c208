"""Places where less clearance from the obstacles will do, such as a depot that stands close to a wall."""

from collections.abc import Callable
from typing import Any, NamedTuple

from .checks import Point


class Nook(NamedTuple):
    """Within `reach_m` of `centre`, the robot's centre need keep only `clearance_m` from the obstacles."""

    centre: Point
    reach_m: float
    clearance_m: float


Nooks = tuple[tuple[Point, float, float], ...]
"""Nooks as a scenario holds them: each is a centre, a reach and a clearance."""


def with_nooks_open(barred: Any, nooks: Nooks, barred_at: Callable[[float], Any]) -> Any:
    """Return the shapely shape `barred`, less the ground that the nooks allow.

    `barred_at` gives the ground that is barred at a nook's clearance.
    """
    import shapely

    for nook in map(Nook._make, nooks):
        surroundings = shapely.Point(nook.centre).buffer(nook.reach_m, quad_segs=2)
        barred = barred.difference(surroundings.difference(barred_at(nook.clearance_m)))
    return barred
