"""Put returns to the depot into a tour, so that the battery never runs out."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..model.checks import TOLERANCE
from ..model.errors import InfeasibleError
from ..model.plan import Start, Stop
from ..model.scenario import Scenario
from .legs import Legs

_MOST_TRIPS = 20_000


def with_refills(scenario: Scenario, legs: Legs, stops: Sequence[Stop], start: Start | None) -> list[Stop]:
    """`stops` in their order, cut into trips at the least cost. A dwell too long for one battery takes several."""
    capacity, depot = scenario.vehicle.capacity_j, scenario.depot
    if math.isinf(capacity) or not stops:
        return list(stops)
    stops, home_j = _in_portions(scenario, legs, stops)
    xy = np.array([stop.position for stop in stops])
    first = start.position if start else depot
    battery = min(capacity, start.battery_j) if start and start.battery_j is not None else capacity
    dwell_j = np.array([stop.dwell_s for stop in stops]) * scenario.radio.transmit_w
    onward_j = legs.energies_j(np.vstack([first, xy[:-1]]), xy)
    spent_j = np.cumsum(onward_j + dwell_j)  # on leaving each stop, with no return at all

    # least[k]: the least energy to be back at the depot with k stops served; began[k]: where that trip began.
    least, began = np.full(len(stops) + 1, math.inf), np.zeros(len(stops) + 1, dtype=int)
    if (straight_home_j := legs.energy_j(first, depot)) <= battery * (1 + TOLERANCE / 2):
        least[0] = straight_home_j
    outset_j = np.array(home_j) + dwell_j - spent_j
    for k in range(1, len(stops) + 1):
        ending_j = spent_j[k - 1] + home_j[k - 1]
        trips_j = outset_j[:k] + ending_j
        totals = np.where(trips_j <= capacity, least[:k] + trips_j, math.inf)
        began[k] = totals.argmin()
        least[k] = totals[began[k]]
        if ending_j <= battery and ending_j <= least[k] * (1 + 1e-12):
            least[k], began[k] = ending_j, -1
    if math.isinf(least[-1]):
        raise InfeasibleError("the battery holds too little to reach the depot")

    whole: list[Stop] = []
    k = len(stops)
    while k > 0:
        whole[:0] = stops[max(began[k], 0) : k]
        if began[k] >= 0:
            whole.insert(0, Stop(*depot))
        k = began[k]
    return whole


def _in_portions(scenario: Scenario, legs: Legs, stops: Sequence[Stop]) -> tuple[list[Stop], list[float]]:
    """The stops with overlong dwells cut up, and the energy between the depot and each."""
    portions: list[Stop] = []
    home_j: list[float] = []
    for stop, one_way_j in zip(stops, legs.energies_j(scenario.depot, [s.position for s in stops]), strict=True):
        longest_s = (scenario.vehicle.capacity_j * (1 - 1e-9) - 2 * one_way_j) / scenario.radio.transmit_w
        if longest_s <= 0 or len(portions) + stop.dwell_s / longest_s > len(stops) + _MOST_TRIPS:
            where = f"({stop.x:.2f}, {stop.y:.2f})"
            raise InfeasibleError(f"battery_j is too small to charge at {where} in {_MOST_TRIPS:,} trips")
        whole, rest_s = divmod(stop.dwell_s, longest_s)
        portions += [replace(stop, dwell_s=dwell_s) for dwell_s in [*[longest_s] * int(whole), rest_s]]
        home_j += [float(one_way_j)] * (int(whole) + 1)
    return portions, home_j
