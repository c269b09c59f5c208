"""Put returns to the depot into a tour, so that the battery never runs out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.checks import TOLERANCE
from ..model.errors import InfeasibleError
from ..model.plan import Start, Stop
from ..model.scenario import Scenario
from .legs import Legs

_MOST_TRIPS = 20_000


def with_refills(
    scenario: Scenario, legs: Legs, stops: Sequence[Stop], start: Start | None, share: bool = True
) -> list[Stop]:
    """`stops` in their order, cut into trips. A dwell too long for one battery takes several.

    With `share`, any dwell may be shared between two trips, if emptying the battery on each trip costs less.
    """
    capacity = scenario.vehicle.capacity_j
    if math.isinf(capacity) or not stops:
        return list(stops)
    first = start.position if start else scenario.depot
    battery = min(capacity, start.battery_j) if start and start.battery_j is not None else capacity
    if legs.energy_j(first, scenario.depot) > battery * (1 + TOLERANCE / 2):
        raise InfeasibleError("the battery holds too little to reach the depot")
    stops, home_j = _in_portions(scenario, legs, stops)
    xy = np.array([stop.position for stop in stops])
    tour = _Tour(
        scenario,
        stops,
        home_j,
        legs.energies_j(np.vstack([first, xy[:-1]]), xy).tolist(),
        battery,
        legs.energy_j(first, scenario.depot),
    )
    return min([tour.cut_between_stops(), *([tour.cut_when_empty()] if share else [])], key=lambda cut: cut[0])[1]


@dataclass(frozen=True)
class _Tour:
    """For each stop, the energy from the depot and from the stop before. A cut returns its driving energy."""

    scenario: Scenario
    stops: list[Stop]
    home_j: list[float]
    onward_j: list[float]
    battery_j: float
    start_home_j: float

    def cut_between_stops(self) -> tuple[float, list[Stop]]:
        """The best cuts, by dynamic programming."""
        stops, home_j = self.stops, self.home_j
        dwell_j = np.array([stop.dwell_s for stop in stops]) * self.scenario.radio.transmit_w
        spent_j = np.cumsum(self.onward_j + dwell_j)  # on leaving each stop, with no return at all
        outset_j = home_j + dwell_j - spent_j
        # least[k]: the least energy to be back at the depot with k stops served; began[k]: where that trip began.
        least, began = np.full(len(stops) + 1, self.start_home_j), np.zeros(len(stops) + 1, dtype=int)
        capacity = self.scenario.vehicle.capacity_j
        for k, low in enumerate(np.searchsorted(spent_j, spent_j - capacity).tolist(), start=1):
            ending_j = spent_j[k - 1] + home_j[k - 1]
            trips_j = outset_j[low:k] + ending_j
            totals = np.where(trips_j <= capacity, least[low:k] + trips_j, math.inf)
            began[k], least[k] = low + totals.argmin(), totals.min()
            if ending_j <= min(self.battery_j, least[k] * (1 + 1e-12)):
                least[k], began[k] = ending_j, -1
        whole: list[Stop] = []
        k = len(stops)
        while k > 0:
            whole[:0] = [*([Stop(*self.scenario.depot)] if began[k] >= 0 else []), *stops[max(began[k], 0) : k]]
            k = began[k]
        return float(least[-1] - dwell_j.sum()), whole

    def cut_when_empty(self) -> tuple[float, list[Stop]]:
        """Transmit until only the way home is left, and come back for the rest."""
        watts, capacity = self.scenario.radio.transmit_w, self.scenario.vehicle.capacity_j * (1 - 1e-10)
        level_j, back_j, driven_j, whole = self.battery_j, self.start_home_j, 0.0, []
        for stop, home_j, leg_j in zip(self.stops, self.home_j, self.onward_j, strict=True):
            left_s = stop.dwell_s
            while True:
                if (spare_s := (level_j - leg_j - home_j) / watts) > min(left_s, 1e-6 * capacity / watts):
                    whole.append(replace(stop, dwell_s=min(left_s, spare_s)))
                    level_j -= leg_j + whole[-1].dwell_s * watts
                    left_s, driven_j, back_j = left_s - whole[-1].dwell_s, driven_j + leg_j, home_j
                    if left_s <= 0:
                        break
                whole.append(Stop(*self.scenario.depot))
                level_j, driven_j, back_j, leg_j = capacity, driven_j + back_j, 0.0, home_j
        return driven_j + back_j, whole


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
        dwells = [longest_s] * int(whole) + ([rest_s] if rest_s > 1e-9 * longest_s or not whole else [])
        portions += [replace(stop, dwell_s=dwell_s) for dwell_s in dwells]
        home_j += [float(one_way_j)] * len(dwells)
    return portions, home_j
