"""The visits that a charger could make next, each with its worth and its cost in seconds of transmitting.

A station is a place to transmit from, and a sensor's post is its own best station. The worth of energy is its joules
times the sensor's price, `s_per_j`, which is the seconds of transmitting that a joule for it costs. The queue holds the
sensors in order of urgency. A fill takes a sensor from its lowest allowed level to full, and a stopgap is a part
charge, given when others cannot wait.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model.checks import Floats, Indices
from ..constants import TINY
from ..policy import Situation
from ..stations import LEAST_NET_SHARE, LEAST_WORTH
from .pricing import Pricing
from .schedule import SOON_S, Needs, Queue
from .site import Site

_URGENT_SENSORS = 6
_PROMISING_SENSORS = 12
_SHARED_STATIONS_EACH = 3
_STRONG_SHARE = 0.15
"""A station is tried for a sensor if it gives more than this share of what the sensor's post does."""
_BASE_WORTH = 0.02
"""Every joule is worth this share of its time at the sensor's post, on top of its price, which may be 0."""
_NOTABLE_WORTH = 0.05
"""A short dwell ends when the first sensor is full, of those that receive more than this worth in each second."""
_LEAST_FILL = 0.1
"""The share of a fill that the most urgent sensor gets, whoever else is waiting."""
_LEAST_FILL_IN_OVERLOAD = 0.6
"""That share when there is too much to do, since short visits then only waste time on the road."""
_USEFUL_FILL = 0.2 * _LEAST_FILL
_NEARLY_ALL = 0.999
"""A visit is dropped unless it gives its sensor `_USEFUL_FILL` of a fill, or this share of all that it needs."""
_BATTERY_SHARE = 1 - 1e-6
"""A dwell spends this share of the spare battery at most, so that rounding cannot force a refill."""
_LEAST_COST_S = 1e-9


class Visit(NamedTuple):
    """A dwell at one station, for the sake of one sensor.

    Attributes:
        by_depot: Whether the charger refills at the depot first.
        worth_s: The worth of all that the sensors in range receive.
        driving_s: The time of driving there, plus the energy of driving as seconds of transmitting.
        efficiency: The worth over the cost, which is `dwell_s` and `driving_s`.
    """

    sensor: int
    station: int
    dwell_s: float
    by_depot: bool
    worth_s: float
    driving_s: float
    efficiency: float


class _Approach(NamedTuple):
    """One way to reach the candidates' stations. The arrays have an entry for each candidate."""

    by_depot: bool
    travel_s: Floats
    driving_s: Floats
    battery_on_arrival_j: Floats


class Candidates:
    """The urgent and the promising sensors, each paired with a few stations.

    The matrices have a row for each such pair, and a column for each sensor that any of those stations reaches.
    """

    def __init__(self, site: Site, pricing: Pricing, now: Situation, needs: Needs, queue: Queue) -> None:
        self._site = site
        self._now = now
        self._needs = needs
        ranks, self._stations = _pairs(site, pricing, queue, _shortlist(site, now, needs, queue))
        self._sensors = queue.sensors[ranks]
        self._slack_s = _slack_s(queue)[ranks]
        is_most_urgent = ranks == 0

        rows = site.watts_by_station[self._stations]
        self._reached = np.union1d(rows.indices, self._sensors)
        self._watts = rows[:, self._reached].toarray()
        self._own = (np.arange(len(ranks)), np.searchsorted(self._reached, self._sensors))
        """Picks from each row of a matrix the entry of the sensor that the row is for."""

        s_per_j = pricing.s_per_j[self._reached] + _BASE_WORTH / site.post_w[self._reached]
        self._s_per_j = np.tile(s_per_j, (len(ranks), 1))
        least_s_per_j = LEAST_WORTH / site.post_w[self._sensors] * is_most_urgent
        self._s_per_j[self._own] = np.maximum(self._s_per_j[self._own], least_s_per_j)

        least_fill = _LEAST_FILL if pricing.kept.all() else _LEAST_FILL_IN_OVERLOAD
        self._least_dwell_s = least_fill * needs.fill_j[self._sensors] / self._watts[self._own] * is_most_urgent

    def visits(self) -> list[Visit]:
        """Return the useful visits, for each pair, each way to get there, and a long and a short dwell."""
        visits = []
        for approach in self._approaches():
            room_j = self._room_on_arrival_j(approach)
            longest_s = self._longest_dwell_s(approach)
            for wanted_s in self._wanted_dwells_s(room_j):
                dwell_s = np.maximum(np.minimum(wanted_s, longest_s), 0.0)
                visits += self._useful_visits(approach, room_j, dwell_s)
        return visits

    def _approaches(self) -> list[_Approach]:
        """Return the direct way, and the way by the depot if the charger could refill there."""
        site = self._site
        scenario = site.scenario
        charger = self._now.charger
        home_j = site.home_j[self._stations]
        to_depot_j = site.legs.energy_j(charger.position, scenario.depot)

        def driving_s(travel_s: Floats, travel_j: Floats) -> Floats:
            # A visit also bears half of what it adds to the way home.
            spent_j = np.maximum(travel_j + (home_j - to_depot_j) / 2, 0.0)
            return np.asarray(spent_j / scenario.radio.transmit_w + travel_s)

        goals = site.stations.xy[self._stations]
        _, moving_s = site.legs.measure(charger.position, goals)
        direct_s = moving_s + site.parking_s
        direct_j = site.legs.energies_j(charger.position, goals)
        approaches = [_Approach(False, direct_s, driving_s(direct_s, direct_j), charger.battery_j - direct_j)]
        if scenario.vehicle.battery_j and charger.position != scenario.depot:
            detour_s = site.seconds_to_depot(charger.position) + site.home_s[self._stations]
            detour_j = to_depot_j + home_j
            battery_j = scenario.vehicle.battery_j - home_j
            approaches.append(_Approach(True, detour_s, driving_s(detour_s, detour_j), battery_j))
        return approaches

    def _room_on_arrival_j(self, approach: _Approach) -> Floats:
        reached = self._reached
        drained_j = self._now.drain_w[reached] * approach.travel_s[:, None]
        return np.asarray(np.minimum(self._needs.room_j[reached] + drained_j, self._needs.total_j[reached]))

    def _longest_dwell_s(self, approach: _Approach) -> Floats:
        """Return the dwell that the other sensors' deadlines allow, and that leaves enough battery to get home."""
        site = self._site
        by_deadlines_s = self._slack_s - approach.travel_s - site.home_s[self._stations]
        spare_j = approach.battery_on_arrival_j - site.home_j[self._stations]
        by_battery_s = spare_j / site.scenario.radio.transmit_w * _BATTERY_SHARE
        return np.asarray(np.minimum(np.maximum(by_deadlines_s, self._least_dwell_s), by_battery_s))

    def _wanted_dwells_s(self, room_j: Floats) -> tuple[Floats, Floats]:
        """Return the dwells until the pair's own sensor is full, and until the first that matters is."""
        watts = self._watts
        net_w = np.maximum(watts - self._now.drain_w[self._reached], LEAST_NET_SHARE * watts + TINY)
        full_s = np.minimum(room_j / net_w, self._needs.total_j[self._reached] / (watts + TINY))
        own_full_s = full_s[self._own]
        first_full_s = np.where(self._s_per_j * watts > _NOTABLE_WORTH, full_s, math.inf).min(axis=1)
        return own_full_s, np.clip(first_full_s, _LEAST_FILL * own_full_s, own_full_s)

    def _useful_visits(self, approach: _Approach, room_j: Floats, dwell_s: Floats) -> list[Visit]:
        needs = self._needs
        drained_j = self._now.drain_w[self._reached] * dwell_s[:, None]
        usable_j = np.minimum(room_j + drained_j, needs.total_j[self._reached])
        given_j = np.minimum(self._watts * dwell_s[:, None], usable_j)
        worth_s = (self._s_per_j * given_j).sum(axis=1)
        efficiency = worth_s / (dwell_s + approach.driving_s + _LEAST_COST_S)
        least_j = np.minimum(_USEFUL_FILL * needs.fill_j[self._sensors], _NEARLY_ALL * needs.total_j[self._sensors])
        return [
            Visit(
                sensor=int(self._sensors[row]),
                station=int(self._stations[row]),
                dwell_s=float(dwell_s[row]),
                by_depot=approach.by_depot,
                worth_s=worth_s[row],
                driving_s=approach.driving_s[row],
                efficiency=efficiency[row],
            )
            for row in np.flatnonzero(given_j[self._own] >= least_j).tolist()
        ]


def _shortlist(site: Site, now: Situation, needs: Needs, queue: Queue) -> Indices:
    """Return the places in the queue of the most urgent sensors, and of those that take most for the least driving."""
    sensors = queue.sensors
    overdue = np.flatnonzero(queue.start_s < SOON_S)
    if len(overdue):
        sensors = sensors[: overdue[-1] + 1]
    away_s = np.hypot(*(site.scenario.xy[sensors] - now.charger.position).T) / site.scenario.vehicle.speed_m_s
    driving_s = away_s + site.trip_s[sensors] / 4 + _LEAST_COST_S  # The way there, and half of the way home.
    promise = needs.room_j[sensors] / site.post_w[sensors] / driving_s
    urgent = np.arange(min(_URGENT_SENSORS, len(sensors)))
    promising = np.argsort(-promise)[:_PROMISING_SENSORS]
    return np.union1d(urgent, promising)


def _pairs(site: Site, pricing: Pricing, queue: Queue, shortlist: Indices) -> tuple[Indices, Indices]:
    """Return each candidate's place in the queue, and its station."""
    ranks = []
    stations = []
    for rank in shortlist.tolist():
        for station in _stations_to_try(site, pricing, queue.sensors[rank]):
            ranks.append(rank)
            stations.append(station)
    return np.array(ranks), np.array(stations)


def _stations_to_try(site: Site, pricing: Pricing, sensor: int) -> list[int]:
    """Return a sensor's own post, and those of the other stations that reach it well and are worth most."""
    matrix = site.stations.watts
    row = slice(matrix.indptr[sensor], matrix.indptr[sensor + 1])
    stations = matrix.indices[row]
    watts = matrix.data[row]
    strong = (watts > _STRONG_SHARE * site.post_w[sensor]) & (stations != sensor)
    merit = pricing.station_worth[stations[strong]] + _BASE_WORTH * watts[strong] / site.post_w[sensor]
    best = np.argsort(-merit)[:_SHARED_STATIONS_EACH]
    return [sensor, *stations[strong][best].tolist()]


def _slack_s(queue: Queue) -> Floats:
    """Return how long the charger may spend on each sensor of the queue without being late for any other."""
    for_earlier_s = np.r_[math.inf, np.minimum.accumulate(queue.free_s)[:-1]]
    from_here_on_s = np.minimum.accumulate(queue.free_s[::-1])[::-1]
    # Once a sensor is served, those behind it need not wait for its stopgap.
    for_later_s = np.r_[from_here_on_s[1:], math.inf] + queue.stopgap_s
    return np.asarray(np.minimum(for_earlier_s, for_later_s))
