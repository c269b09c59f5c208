"""Which sensors to keep alive when the chargers cannot keep all."""

import bisect
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..model.checks import Floats, Indices
from ..model.scenario import Scenario
from .stations import LEAST_WORTH, Stations

_BUSIEST = 0.97
Mask = NDArray[np.bool_]


class Triage:
    """`driving_s` is the driving that a joule for each sensor calls for."""

    def __init__(self, scenario: Scenario, stations: Stations, driving_s: Floats) -> None:
        self._scenario, self._stations, self._driving_s = scenario, stations, driving_s
        own_s = LEAST_WORTH / np.maximum(stations.posts.watts, 1e-100)
        self._ranked = _ranking(scenario, np.maximum(stations.prices(scenario.drain_w)[0], own_s) + driving_s)
        self._own_w = np.array([sensor.drain_w for sensor in scenario.sensors])
        self._lasting: dict[int, Mask] = {}

    def kept(self, need_w: Floats, alive: Mask, robots: int) -> Mask:
        """As many as can be kept for good, but fewer while they still relay for those that have been let go."""

        def fits(watts: Floats) -> bool:
            return self._stations.prices(watts)[1] + float(self._driving_s @ watts) <= _BUSIEST * robots

        if robots not in self._lasting:
            self._lasting[robots] = _most_that_fit(self._ranked, lambda kept: fits(self._drain_among(kept)))
        lasting = self._lasting[robots]
        need_w = np.where(alive, need_w, self._drain_among(lasting))
        return lasting & _most_that_fit(self._ranked, lambda kept: fits(need_w * (kept & lasting)))

    def _drain_among(self, kept: Mask) -> Floats:
        scenario = self._scenario
        return np.asarray(self._own_w * kept + (scenario.mesh.flow(kept).drain_w if scenario.traffic else 0.0))


def _ranking(scenario: Scenario, joule_s: Floats) -> Indices:
    """The sensors, from the one that gives most for its upkeep, where a joule for each takes `joule_s`.

    With traffic, a sensor matters by the data that it makes, and costs what it takes to carry that data to the sink.
    It comes after all that relay for it.
    """
    count = len(joule_s)
    cost, value, parent = scenario.drain_w * joule_s, np.ones(count), np.full(count, -1)
    if scenario.traffic:
        flow, value = scenario.mesh.flow(), scenario.mesh.sources.astype(float)
        parent, path_s = np.where(flow.parent == count, -1, flow.parent), flow.bit_j * joule_s
        for sensor in np.argsort(flow.hops):
            path_s[sensor] += path_s[parent[sensor]] if parent[sensor] >= 0 else 0.0
        value *= np.isfinite(flow.hops)
        cost = (scenario.drain_w - flow.drain_w) * joule_s + scenario.traffic.bits_per_s * value * path_s
    ranked: dict[int, None] = {}
    for sensor in np.argsort(np.where(value > 0, cost / (value + 1e-9), np.inf), kind="stable").tolist():
        chain = [sensor]
        while parent[chain[-1]] >= 0 and parent[chain[-1]] not in ranked:
            chain.append(int(parent[chain[-1]]))
        ranked |= dict.fromkeys(reversed(chain))
    return np.array(list(ranked))


def _most_that_fit(ranked: Indices, fit: Callable[[Mask], bool]) -> Mask:
    """The longest start of `ranked` that does `fit`, and at least one sensor."""
    rank = np.argsort(ranked)
    return np.asarray(rank <= bisect.bisect_left(range(2, len(rank) + 1), True, key=lambda n: not fit(rank < n)))
