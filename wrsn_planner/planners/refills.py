"""Put returns to the depot into a tour, so that the battery never runs out.

A stop at the depot refills the battery, and a trip is the part of the tour between two refills. The stops keep their
order, so the only choice is where to cut.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..model.checks import TOLERANCE, Indices
from ..model.errors import InfeasibleError
from ..model.plan import Start, Stop
from ..model.scenario import Scenario
from .legs import Legs

_MOST_TRIPS = 20_000
_LEAST_DWELL_SHARE = 1e-6
"""A part of a dwell is not worth a visit unless it uses more than this share of the battery."""
_FROM_THE_START = -1
"""In place of a trip's first stop: the trip sets out from the charger's start, with no refill before it."""


def with_refills(
    scenario: Scenario, legs: Legs, stops: Sequence[Stop], start: Start | None, share: bool = True
) -> list[Stop]:
    """Return `stops` in their order, cut into trips by stops at the depot. A dwell too long for one takes several.

    With `share`, any dwell may be shared between two trips, if emptying the battery on each trip costs less.
    """
    capacity_j = scenario.vehicle.capacity_j
    if math.isinf(capacity_j) or not stops:
        return list(stops)
    origin = start.position if start else scenario.depot
    battery_j = capacity_j
    if start and start.battery_j is not None:
        battery_j = min(capacity_j, start.battery_j)
    start_home_j = legs.energy_j(origin, scenario.depot)
    if start_home_j > battery_j * (1 + TOLERANCE / 2):
        raise InfeasibleError("the battery holds too little to reach the depot")

    portions, home_j = _split_long_dwells(scenario, legs, stops)
    xy = np.array([stop.position for stop in portions])
    arrival_j = legs.energies_j(np.vstack([origin, xy[:-1]]), xy).tolist()
    tour = _Tour(scenario, portions, home_j, arrival_j, battery_j, start_home_j)
    choices = [tour.cut_between_stops()]
    if share:
        choices.append(tour.cut_when_empty())
    return min(choices, key=lambda trips: trips.driving_j).stops


class _Trips(NamedTuple):
    """A tour with its returns to the depot put in, and the joules that driving it takes."""

    stops: list[Stop]
    driving_j: float


@dataclass(frozen=True)
class _Tour:
    """Stops in a fixed order, of which each alone fits into one battery."""

    scenario: Scenario
    stops: list[Stop]
    home_j: list[float]
    """The energy of the way between each stop and the depot."""
    arrival_j: list[float]
    """The energy of the way to each stop from the one before, or from the start."""
    battery_j: float
    """What the battery holds at the start."""
    start_home_j: float
    """The energy of the way from the start to the depot."""

    def cut_between_stops(self) -> _Trips:
        """Return the cheapest trips that leave every dwell whole, by dynamic programming."""
        capacity_j = self.scenario.vehicle.capacity_j
        dwell_j = np.array([stop.dwell_s for stop in self.stops]) * self.scenario.radio.transmit_w
        spent_j = np.cumsum(self.arrival_j + dwell_j)  # on leaving each stop, with no return at all
        # A trip from the depot through the stops i to j takes opening_j[i] + closing_j[j].
        opening_j = self.home_j + dwell_j - spent_j
        closing_j = spent_j + self.home_j
        earliest_firsts = np.searchsorted(spent_j, spent_j - capacity_j).tolist()

        # By the number of stops served: the least energy to be back at the depot, and the last trip's first stop.
        least_j = np.full(len(self.stops) + 1, self.start_home_j)
        first_stop = np.zeros(len(self.stops) + 1, dtype=int)
        for served, earliest in enumerate(earliest_firsts, start=1):
            nonstop_j = closing_j[served - 1]
            trips_j = opening_j[earliest:served] + nonstop_j
            totals_j = np.where(trips_j <= capacity_j, least_j[earliest:served] + trips_j, math.inf)
            least_j[served] = totals_j.min()
            first_stop[served] = earliest + totals_j.argmin()
            if nonstop_j <= min(self.battery_j, least_j[served] * (1 + 1e-12)):
                least_j[served] = nonstop_j
                first_stop[served] = _FROM_THE_START
        return _Trips(self._trace_back(first_stop), float(least_j[-1] - dwell_j.sum()))

    def _trace_back(self, first_stop: Indices) -> list[Stop]:
        """Return the stops with a refill before each trip. A trip that ends before stop k begins at `first_stop[k]`."""
        stops = list(self.stops)
        end = len(stops)
        while end > 0 and first_stop[end] != _FROM_THE_START:
            end = first_stop[end]
            stops.insert(end, Stop(*self.scenario.depot))
        return stops

    def cut_when_empty(self) -> _Trips:
        """Return the trips on which the robot transmits until only the way home is left, and returns for the rest."""
        watts = self.scenario.radio.transmit_w
        capacity_j = self.scenario.vehicle.capacity_j * (1 - 1e-10)
        least_dwell_s = _LEAST_DWELL_SHARE * capacity_j / watts
        level_j = self.battery_j
        way_back_j = self.start_home_j
        driving_j = 0.0
        stops = []
        for stop, home_j, arrival_j in zip(self.stops, self.home_j, self.arrival_j, strict=True):
            left_s = stop.dwell_s
            way_there_j = arrival_j
            while True:
                affordable_s = (level_j - way_there_j - home_j) / watts
                if affordable_s > min(left_s, least_dwell_s):
                    dwell_s = min(left_s, affordable_s)
                    stops.append(replace(stop, dwell_s=dwell_s))
                    level_j -= way_there_j + dwell_s * watts
                    left_s -= dwell_s
                    driving_j += way_there_j
                    way_back_j = home_j
                    if left_s <= 0:
                        break
                stops.append(Stop(*self.scenario.depot))
                level_j = capacity_j
                driving_j += way_back_j
                way_back_j = 0.0
                way_there_j = home_j
        return _Trips(stops, driving_j + way_back_j)


def _split_long_dwells(scenario: Scenario, legs: Legs, stops: Sequence[Stop]) -> tuple[list[Stop], list[float]]:
    """Return the stops with dwells too long for one battery cut up, and the joules between the depot and each."""
    usable_j = scenario.vehicle.capacity_j * (1 - 1e-9)
    one_ways_j = legs.energies_j(scenario.depot, [stop.position for stop in stops])
    portions: list[Stop] = []
    home_j: list[float] = []
    for stop, one_way_j in zip(stops, one_ways_j, strict=True):
        longest_s = (usable_j - 2 * one_way_j) / scenario.radio.transmit_w
        if longest_s <= 0 or len(portions) + stop.dwell_s / longest_s > len(stops) + _MOST_TRIPS:
            where = f"({stop.x:.2f}, {stop.y:.2f})"
            raise InfeasibleError(f"battery_j is too small to charge at {where} in {_MOST_TRIPS:,} trips")
        full_trips, rest_s = divmod(stop.dwell_s, longest_s)
        dwells_s = [longest_s] * int(full_trips)
        if rest_s > 1e-9 * longest_s or not full_trips:
            dwells_s.append(rest_s)
        portions += [replace(stop, dwell_s=dwell_s) for dwell_s in dwells_s] if full_trips else [stop]
        home_j += [float(one_way_j)] * len(dwells_s)
    return portions, home_j
