"""Which sensors each of many stops reaches, a block of stops at a time."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .checks import TOLERANCE, Floats, Indices
from .plan import Stop
from .scenario import Scenario

_PAIRS_AT_ONCE = 60_000
"""A block holds about so many pairs of a stop and a sensor, which bounds the memory that is needed."""
_MOST_PAIRS_WITHOUT_TREE = 5 * _PAIRS_AT_ONCE
_SAMPLED_STOPS = 50
"""About so many stops are looked at to judge how many sensors a stop reaches."""


class Reception(NamedTuple):
    """The pairs of a stop and a sensor that it reaches, for a block of stops, in the order of the stops.

    Attributes:
        first: The index of the block's first stop.
        last: The index after that of its last stop.
        stop: For each pair, the stop's index among all stops.
        sensor: For each pair, the sensor's index.
        watts: For each pair, the power that the sensor harvests.
    """

    first: int
    last: int
    stop: Indices
    sensor: Indices
    watts: Floats


def receptions(scenario: Scenario, stops: Sequence[Stop]) -> Iterator[Reception]:
    """Return blocks that together cover all of `stops`, in order. Each is worked out when it is asked for."""
    poses = np.array([(stop.x, stop.y, math.nan if stop.yaw is None else stop.yaw) for stop in stops]).reshape(-1, 3)
    reach_m = scenario.radio.reach_m + 2 * TOLERANCE
    if math.isfinite(reach_m) and len(scenario.xy) * len(stops) > _MOST_PAIRS_WITHOUT_TREE:
        return _from_nearby_pairs(scenario, poses, reach_m)
    return _from_all_pairs(scenario, poses, reach_m)


def _from_all_pairs(scenario: Scenario, poses: Floats, reach_m: float) -> Iterator[Reception]:
    """Yield the blocks by measuring from every stop to every sensor. `poses` has rows of x, y and yaw."""
    sensor_count = len(scenario.xy)
    block_size = max(_PAIRS_AT_ONCE // max(sensor_count, 1), 1)
    for first in range(0, len(poses), block_size):
        block = poses[first : first + block_size]
        x, y, yaw = block.T
        dx = scenario.xy[:, 0] - x[:, np.newaxis]
        dy = scenario.xy[:, 1] - y[:, np.newaxis]
        stop, sensor = np.nonzero(dx * dx + dy * dy <= reach_m**2)
        watts = scenario.receivers.watts(sensor, x[stop], y[stop], yaw[stop])
        reached = watts > 0
        yield Reception(first, first + len(block), first + stop[reached], sensor[reached], watts[reached])


def _from_nearby_pairs(scenario: Scenario, poses: Floats, reach_m: float) -> Iterator[Reception]:
    """Yield the blocks by trying only the sensors within `reach_m` of a stop. `poses` has rows of x, y and yaw."""
    from scipy.spatial import cKDTree

    sensor_count = len(scenario.xy)
    sensor_tree = cKDTree(scenario.xy)
    sampled_xy = poses[:: len(poses) // _SAMPLED_STOPS + 1, :2]
    sensors_per_stop = sensor_tree.query_ball_point(sampled_xy, reach_m, return_length=True).mean()
    block_size = max(int(_PAIRS_AT_ONCE / (sensors_per_stop + 1)), 1)
    for first in range(0, len(poses), block_size):
        block = poses[first : first + block_size]
        pairs = cKDTree(block[:, :2]).sparse_distance_matrix(sensor_tree, reach_m, output_type="ndarray")
        # With one number for each pair, a plain sort orders them by stop and then by sensor.
        pair_numbers = np.sort(pairs["i"] * sensor_count + pairs["j"])
        stop, sensor = np.divmod(pair_numbers, sensor_count)
        x, y, yaw = block[stop].T
        watts = scenario.receivers.watts(sensor, x, y, yaw)
        reached = watts > 0
        yield Reception(first, first + len(block), first + stop[reached], sensor[reached], watts[reached])


def stop_powers(scenario: Scenario, stops: Sequence[Stop]) -> Iterator[tuple[Indices, Floats]]:
    """Yield, for each stop, the indices of the sensors that it reaches and the watts that each harvests."""
    for block in receptions(scenario, stops):
        cuts = np.searchsorted(block.stop, np.arange(block.first + 1, block.last))
        yield from zip(np.split(block.sensor, cuts), np.split(block.watts, cuts), strict=True)
