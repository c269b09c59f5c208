"""How much further from the obstacles than its radius a mission keeps its robot.

The margin is the same all over the map, except in a nook: the ground round a home, the depot or a berth, that is too
near a wall to have it.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...model.berths import berths_in_use
from ...model.checks import Point
from ...model.errors import InfeasibleError
from ...model.nooks import Nook
from ...model.scenario import Scenario
from ...model.solids import Polygons, merged

_HARMLESS_MARGIN_M = 0.05
"""So much more clearance is taken to close no door."""
_CORNER_FACTOR = 1.1
"""Grown obstacles have sharp corners, which reach further than the clearance by less than this factor."""
_NOOK_SIZES = (1, 2, 4)
"""The multiples of its least size at which a nook is tried, so that it can lead out of an alcove."""


class Clearance(NamedTuple):
    """The metres to add to the robot's radius, and the nooks in which less will do."""

    margin_m: float = 0.0
    nooks: tuple[Nook, ...] = ()


def clearance_for(scenario: Scenario, wanted_m: float) -> Clearance:
    """Return as much of the margin `wanted_m` as closes no door, with every home on free ground."""
    if not scenario.obstacles or not wanted_m:
        return Clearance()
    berths = berths_in_use(scenario)
    try:
        return _widest_clearance(scenario.obstacles, scenario.vehicle.radius_m, scenario.depot, berths, wanted_m)
    except InfeasibleError:  # the depot has no room even without a margin, which the solve reports
        return Clearance()


@lru_cache(maxsize=4)
def _widest_clearance(
    obstacles: Polygons, radius_m: float, depot: Point, berths: tuple[Point, ...], wanted_m: float
) -> Clearance:
    """Halve the margin until it takes only a rim off the free ground. The result is kept, since maps are large."""
    homes = list(dict.fromkeys((depot, *berths)))
    margin_m = wanted_m
    while True:
        nooks = _least_nooks(obstacles, radius_m, homes, margin_m)
        is_harmless = margin_m <= _HARMLESS_MARGIN_M
        if is_harmless and not nooks:
            return Clearance(margin_m)
        for size in _NOOK_SIZES if nooks else (1,):
            clearance = Clearance(margin_m, tuple(nook._replace(reach_m=size * nook.reach_m) for nook in nooks))
            if _cuts_nothing_off(obstacles, radius_m, homes, clearance):
                return clearance
        if is_harmless:  # a home lies at the end of a long and narrow passage
            return Clearance(min(nook.clearance_m for nook in nooks) - radius_m)
        margin_m = max(margin_m / 2, _HARMLESS_MARGIN_M)


def _least_nooks(obstacles: Polygons, radius_m: float, homes: list[Point], margin_m: float) -> list[Nook]:
    """Return a nook for each home that lacks `margin_m`. It keeps half of the room that the home has to spare."""
    import shapely

    nooks = []
    for home in homes:
        spare_m = merged(obstacles).distance(shapely.Point(home)) / _CORNER_FACTOR - radius_m
        if spare_m < margin_m:
            nooks.append(Nook(home, radius_m + 2 * margin_m, radius_m + max(spare_m, 0.0) / 2))
    return nooks


def _cuts_nothing_off(obstacles: Polygons, radius_m: float, homes: list[Point], clearance: Clearance) -> bool:
    """Return whether every room and home that the robot can reach from the first home stays within its reach."""
    from ...geometry.obstacles import free_space

    margin_m = clearance.margin_m
    whole = free_space(obstacles, radius_m, homes[0], ())
    kept = free_space(obstacles, radius_m + margin_m, homes[0], clearance.nooks)
    berths = np.reshape(homes[1:], (-1, 2))
    if (whole.contains(berths) & ~kept.contains(berths)).any():
        return False
    # Growing the kept ground gives the rim back. Whatever is still missing, slivers aside, has been cut off.
    return bool(whole.shape.difference(kept.shape.buffer(2 * margin_m)).buffer(-margin_m).is_empty)
