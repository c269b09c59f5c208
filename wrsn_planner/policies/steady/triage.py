"""Which sensors to keep alive when the chargers cannot keep all.

A duty is a share of one charger's time, and a sensor's upkeep is the duty that keeping it alive takes. Transmitting is
costed by the stations' prices, in seconds a joule, but at no less than `LEAST_WORTH` of the time from the sensor's
post, its best place. With traffic, sensors relay each other's data, so letting one go changes the others' drains.
"""

import bisect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Floats, Indices
from ...model.scenario import Scenario
from ..stations import LEAST_WORTH, Stations

Mask = NDArray[np.bool_]

_MOST_DUTY = 0.97
"""The sensors that are kept may take this share of the fleet's time."""
_LEAST_W = 1e-100
"""Stands in for the power at a sensor out of reach. Sums and products of its inverse are still finite."""
_LEAST_VALUE = 1e-9
_NO_PARENT = -1


class Triage:
    """Ranks the sensors by their value for their upkeep, and keeps the best that the fleet has time for."""

    def __init__(self, scenario: Scenario, stations: Stations, driving_s_per_j: Floats) -> None:
        """`driving_s_per_j` is the driving that a joule for each sensor calls for."""
        self._scenario = scenario
        self._stations = stations
        self._driving_s_per_j = driving_s_per_j
        least_s_per_j = LEAST_WORTH / np.maximum(stations.posts.watts, _LEAST_W)
        transmit_s_per_j = np.maximum(stations.prices(scenario.drain_w).s_per_j, least_s_per_j)
        self._ranked = _ranking(_upkeep(scenario, transmit_s_per_j + driving_s_per_j))
        self._own_drain_w = np.array([sensor.drain_w for sensor in scenario.sensors])
        self._lasting_by_robots: dict[int, Mask] = {}

    def kept(self, need_w: Floats, alive: Mask, robots: int) -> Mask:
        """Return as many sensors as can be kept for good, or fewer while they still relay for those let go."""

        def fits(watts: Floats) -> bool:
            duty = self._stations.prices(watts).duty + float(self._driving_s_per_j @ watts)
            return duty <= _MOST_DUTY * robots

        if robots not in self._lasting_by_robots:
            self._lasting_by_robots[robots] = _most_that_fit(self._ranked, lambda kept: fits(self._drain_w(kept)))
        lasting = self._lasting_by_robots[robots]
        need_w = np.where(alive, need_w, self._drain_w(lasting))
        return lasting & _most_that_fit(self._ranked, lambda kept: fits(need_w * (kept & lasting)))

    def _drain_w(self, alive: Mask) -> Floats:
        """Return each sensor's drain if only those in `alive` are."""
        traffic_w = self._scenario.mesh.flow(alive).drain_w if self._scenario.traffic else 0.0
        return np.asarray(self._own_drain_w * alive + traffic_w)


class _Upkeep(NamedTuple):
    """For each sensor: the share of a charger's time that it costs, its value, and the sensor that relays for it."""

    cost: Floats
    value: Floats
    parent: Indices


def _upkeep(scenario: Scenario, s_per_j: Floats) -> _Upkeep:
    """Return the sensors' costs and values, where a joule for each takes `s_per_j` of a charger's time.

    With traffic, a sensor matters by the data that it makes, and costs what it takes to carry that data to the sink.
    """
    count = len(s_per_j)
    if not scenario.traffic:
        return _Upkeep(scenario.drain_w * s_per_j, np.ones(count), np.full(count, _NO_PARENT))
    flow = scenario.mesh.flow()
    sends_to_sink = flow.parent == count
    parent = np.where(sends_to_sink, _NO_PARENT, flow.parent)
    path_s_per_bit = flow.bit_j * s_per_j
    for sensor in np.argsort(flow.hops):
        if parent[sensor] != _NO_PARENT:
            path_s_per_bit[sensor] += path_s_per_bit[parent[sensor]]
    value = scenario.mesh.sources.astype(float) * np.isfinite(flow.hops)
    own_cost = (scenario.drain_w - flow.drain_w) * s_per_j
    return _Upkeep(own_cost + scenario.traffic.bits_per_s * value * path_s_per_bit, value, parent)


def _ranking(upkeep: _Upkeep) -> Indices:
    """Return the sensors, from the one that gives most for its cost. Each comes after all that relay for it."""
    cost_per_value = np.where(upkeep.value > 0, upkeep.cost / (upkeep.value + _LEAST_VALUE), np.inf)
    ranked: dict[int, None] = {}  # An ordered set.
    for sensor in np.argsort(cost_per_value, kind="stable").tolist():
        chain = [sensor]
        relay = int(upkeep.parent[sensor])
        while relay != _NO_PARENT and relay not in ranked:
            chain.append(relay)
            relay = int(upkeep.parent[relay])
        ranked |= dict.fromkeys(reversed(chain))
    return np.array(list(ranked))


def _most_that_fit(ranked: Indices, fits: Callable[[Mask], bool]) -> Mask:
    """Return the longest start of `ranked` that `fits`, and at least one sensor."""
    rank = np.argsort(ranked)
    larger_counts = range(2, len(rank) + 1)
    count_that_fit = 1 + bisect.bisect_left(larger_counts, True, key=lambda count: not fits(rank < count))
    return np.asarray(rank < count_that_fit)
