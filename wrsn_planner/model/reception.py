"""Which sensors each of many stops reaches, a block of stops at a time."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .checks import TOLERANCE, Floats, Indices
from .plan import Stop
from .scenario import Scenario

_PAIRS_AT_ONCE = 60_000


class Reception(NamedTuple):
    """Pairs of a stop and a sensor that it reaches, in the order of the stops from `first` to before `last`."""

    first: int
    last: int
    stop: Indices
    sensor: Indices
    watts: Floats


def receptions(scenario: Scenario, stops: Sequence[Stop]) -> Iterator[Reception]:
    """Blocks that cover all of `stops`."""
    count, reach = len(scenario.xy), scenario.radio.reach_m + 2 * TOLERANCE
    table = np.array([(s.x, s.y, math.nan if s.yaw is None else s.yaw) for s in stops]).reshape(-1, 3)
    tree, step = None, max(_PAIRS_AT_ONCE // max(count, 1), 1)
    if math.isfinite(reach) and count * len(stops) > 5 * _PAIRS_AT_ONCE:
        from scipy.spatial import cKDTree

        tree = cKDTree(scenario.xy)
        typical = tree.query_ball_point(table[:: len(stops) // 50 + 1, :2], reach, return_length=True).mean()
        step = max(int(_PAIRS_AT_ONCE / (typical + 1)), 1)
    for first in range(0, len(stops), step):
        some = table[first : first + step]
        if tree is None:
            watts = scenario.receivers.watts(np.arange(count), some[:, :1], some[:, 1:2], some[:, 2:]).ravel()
            stop, sensor = np.repeat(np.arange(len(some)), count), np.tile(np.arange(count), len(some))
        else:
            pairs = cKDTree(some[:, :2]).sparse_distance_matrix(tree, reach, output_type="ndarray")
            stop, sensor = np.divmod(np.sort(pairs["i"] * count + pairs["j"]), count)
            watts = scenario.receivers.watts(sensor, *some[stop].T)
        lit = watts > 0
        yield Reception(first, first + len(some), first + stop[lit], sensor[lit], watts[lit])


def stop_powers(scenario: Scenario, stops: Sequence[Stop]) -> Iterator[tuple[Indices, Floats]]:
    """For each stop, the sensors that it reaches and the watts that each receives."""
    for block in receptions(scenario, stops):
        cuts = np.searchsorted(block.stop, np.arange(block.first + 1, block.last))
        yield from zip(np.split(block.sensor, cuts), np.split(block.watts, cuts), strict=True)
