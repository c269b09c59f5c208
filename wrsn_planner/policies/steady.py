"""Our policy. docs/lifetime.md explains it.

The dwell LP's prices say what a joule is worth at each sensor, in seconds of transmitting. A charger sets out as late
as the work ahead allows, and then takes the visit that delivers most worth for its time, as far as no deadline forbids.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..model.checks import Floats, Indices
from ..model.plan import Stop
from ..model.scenario import Scenario
from .policy import Situation
from .stations import LEAST_WORTH, stations_for, stop_at
from .triage import Triage

_MARGIN = 0.003
"""Of a capacity, above the threshold."""
_MOST_URGENT, _MOST_PROMISING, _STATIONS_EACH = 6, 12, 3
_STOPGAP, _LEAST_FILL = 0.35, 0.1
"""Shares of a fill: what a sensor is given when others wait, and the least that it is ever visited for."""
_OVERLOADED_FILL = 0.6
"""The least when there is too much to do, since short visits then only waste time on the road."""
_ON_THE_WAY = 0.8
"""With time to spare, a sensor is served now if that needs this share of the driving, a joule, that it would later."""
_PRICINGS = 30
_OVERLOAD = "the load is more than the fleet can sustain, so the sensors that cost most for their data are let go"


class _Queue(NamedTuple):
    """The sensors that will need a visit, the most urgent first. Times count from now.

    `start_s` is how soon each must be reached for all that is due before it to be done in full. `free_s` is how soon
    this charger must be free for it, if those before it get a `stopgap_s` each.
    """

    sensors: Indices
    start_s: Floats
    free_s: Floats
    stopgap_s: Floats


@dataclass(frozen=True)
class _Visit:
    """`efficiency` is its worth over its cost, driving included."""

    sensor: int
    station: int
    dwell_s: float
    by_depot: bool
    efficiency: float
    worth_s: float
    driving_s: float


class Steady:
    """It keeps only the prices from one call to the next."""

    def __init__(self, scenario: Scenario, params: Mapping[str, Any], seed: int) -> None:
        self._scenario, self._stations = scenario, stations_for(scenario)
        stations, vehicle = self._stations, scenario.vehicle
        self._legs, self._by_station = stations.posts.places.legs, stations.watts.T.tocsr()
        self._best_w = np.maximum(stations.posts.watts, 1e-300)
        self._home_j = self._legs.energies_j(stations.xy, scenario.depot)
        self._fixed_s = vehicle.settle_s + math.tau * vehicle.radian_s
        self._home_s = self._legs.measure(stations.xy, scenario.depot)[1] + self._fixed_s
        self._trip_s = 2 * self._home_s[: len(scenario.xy)]
        self._trip_cost_s = 2 * self._home_j[: len(scenario.xy)] / scenario.radio.transmit_w
        self._priced_for, self._priced_at_s, self._stale_s = np.zeros(len(scenario.xy)), -math.inf, -math.inf
        self._glance_s = 0.0
        self._triage: Triage | None = None

    def __call__(self, now: Situation) -> list[Stop]:
        floor_j = now.threshold_j + _MARGIN * now.capacity_j
        level_j, left_s = now.level_j + now.promised_j, min(now.end_s - now.now_s, 1e15)
        need_j = np.maximum(now.drain_w * left_s - (level_j - floor_j), 0.0) * (self._stations.posts.watts > 0)
        need_j *= (need_j > _MARGIN / 10 * now.capacity_j) & (now.drain_w > 0)
        self._reprice(now, np.minimum(need_j / left_s, now.drain_w), floor_j)
        need_j *= self._kept
        if not need_j.any():
            return self._rest(now, left_s)
        fill_j = np.minimum(now.capacity_j - floor_j, need_j)
        queue = self._queue(now, now.seconds_until(floor_j), need_j, fill_j)
        # A sensor that needs less than fits is given just that, and one with a surplus is worth nothing.
        visits = self._visits(now, queue, np.clip(now.capacity_j - level_j, 0.0, need_j), need_j, fill_j)
        spare_s, free_s = float(queue.start_s.min()), float(queue.free_s.min())
        away = now.charger.position != self._scenario.depot
        pressed = free_s < 1 + (away and float(self._legs.measure(now.charger.position, self._scenario.depot)[1][0]))
        if pressed:
            chosen = [visit for visit in visits if visit.sensor == queue.sensors[0]] or visits
        elif spare_s < 1:
            chosen = [visit for visit in visits if visit.efficiency >= self._usual_efficiency**2]
        else:
            chosen = [visit for visit in visits if away and self._is_on_the_way(visit, fill_j)]
        if not chosen:
            return self._rest(now, min(free_s, max(spare_s, self._glance_s)))
        best = max(chosen, key=lambda visit: visit.efficiency)
        stop = stop_at(self._stations.xy[best.station], self._stations.yaw[best.station], best.dwell_s)
        return [Stop(*self._scenario.depot), stop] if best.by_depot else [stop]

    def _rest(self, now: Situation, seconds: float) -> list[Stop]:
        if now.charger.position != self._scenario.depot:
            return [Stop(*self._scenario.depot)]
        return now.wait(now.now_s + max(seconds, 1.0))

    def _reprice(self, now: Situation, need_w: Floats, floor_j: Floats) -> None:
        """Now and then, more often toward the end, and when the drains have changed."""
        changed = not np.allclose(now.drain_w, self._priced_for, rtol=0.1, atol=0.0)
        if now.now_s < self._stale_s and not (changed and now.now_s > self._priced_at_s + 10 * self._glance_s):
            return
        usable_j, robots = np.maximum(now.capacity_j - floor_j, 1e-300), 1 + len(now.others)
        self._prices, duty = self._stations.prices(need_w)
        self._kept = np.ones(len(need_w), dtype=bool)
        driving_s = self._trip_s / usable_j
        if duty + float(driving_s @ need_w) / 2 > robots:
            self._triage = self._triage or Triage(self._scenario, self._stations, driving_s)
            self._kept = self._triage.kept(need_w, now.level_j > 0, robots)
            now.notes.append(_OVERLOAD)
            self._prices, duty = self._stations.prices(need_w * self._kept)
        self._usual_efficiency = duty / (
            duty + float((self._trip_s + self._trip_cost_s) @ (need_w * self._kept / usable_j)) + 1e-300
        )
        self._glance_s = 0.03 / max(float((now.drain_w / usable_j).max()), 1e-12)
        self._station_worth = self._by_station @ self._prices
        self._priced_for, self._priced_at_s = now.drain_w.copy(), now.now_s
        self._stale_s = now.now_s + min(now.end_s / _PRICINGS, max((now.end_s - now.now_s) / 3, 10 * self._glance_s))

    def _queue(self, now: Situation, due_s: Floats, need_j: Floats, fill_j: Floats) -> _Queue:
        sensors = np.flatnonzero(need_j)
        sensors = sensors[np.argsort(due_s[sensors], kind="stable")]
        due_s, trip_s, fill_j, drain_w = (
            np.maximum(due_s[sensors], 0.0),
            self._trip_s[sensors],
            fill_j[sensors],
            now.drain_w[sensors],
        )
        job_s = np.maximum(self._prices[sensors], LEAST_WORTH / self._best_w[sensors]) * fill_j + trip_s
        # After its first job a sensor goes on draining, and calls for this share of a charger's time.
        share = (self._prices[sensors] + trip_s / fill_j) * drain_w * (need_j[sensors] > fill_j)
        work_s = _before(job_s) + due_s * _before(share) - _before(share * due_s)
        helped_s = sum(
            (np.maximum(due_s + now.now_s - other.free_at_s, 0.0) for other in now.others), np.zeros(len(sensors))
        )
        stopgap_s = _STOPGAP * fill_j / self._best_w[sensors] + trip_s

        def latest_s(ahead_s: Floats, own_s: Floats) -> Floats:
            return np.where(helped_s >= ahead_s + own_s, math.inf, due_s - trip_s - np.maximum(ahead_s - helped_s, 0.0))

        start_s, free_s = latest_s(work_s, job_s), latest_s(_before(stopgap_s), stopgap_s)
        start_s[0] = min(start_s[0], max(due_s[0], self._glance_s))  # look again, in case the others were wrong
        return _Queue(sensors, start_s, free_s, stopgap_s)

    def _visits(self, now: Situation, queue: _Queue, room_j: Floats, need_j: Floats, fill_j: Floats) -> list[_Visit]:
        """For the urgent and the promising sensors, the best visit from each of a few stations."""
        scenario, stations, vehicle, here = self._scenario, self._stations, self._scenario.vehicle, now.charger.position
        behind = np.flatnonzero(queue.start_s < 1)
        sensors = queue.sensors[: behind[-1] + 1] if len(behind) else queue.sensors
        away_s = np.hypot(*(scenario.xy[sensors] - here).T) / vehicle.speed_m_s
        promise = room_j[sensors] / self._best_w[sensors] / (away_s + self._trip_s[sensors] / 4 + 1e-9)
        ranks = np.union1d(np.arange(min(_MOST_URGENT, len(sensors))), np.argsort(-promise)[:_MOST_PROMISING])
        rank, station = np.array([(k, j) for k in ranks.tolist() for j in self._stations_of(queue.sensors[k])]).T
        sensor, rows = queue.sensors[rank], self._by_station[station]
        lit = np.union1d(rows.indices, sensor)
        watts, own = rows[:, lit].toarray(), (np.arange(len(rank)), np.searchsorted(lit, sensor))

        # Serving a sensor frees those behind it of its stopgap.
        earlier = np.r_[math.inf, np.minimum.accumulate(queue.free_s)[:-1]]
        later = np.r_[np.minimum.accumulate(queue.free_s[::-1])[::-1][1:], math.inf] + queue.stopgap_s
        home_j, home_s, transmit_w = self._home_j[station], self._home_s[station], scenario.radio.transmit_w
        go_s, go_j = (
            self._legs.measure(here, stations.xy[station])[1] + self._fixed_s,
            self._legs.energies_j(here, stations.xy[station]),
        )
        back_s, back_j = (
            float(self._legs.measure(here, scenario.depot)[1][0]),
            self._legs.energy_j(here, scenario.depot),
        )
        ways = [(go_s, go_j, now.charger.battery_j - go_j)]
        if vehicle.battery_j and here != scenario.depot:
            ways.append((back_s + home_s, back_j + home_j, vehicle.battery_j - home_j))
        prices = np.tile(self._prices[lit] + 0.02 / self._best_w[lit], (len(rank), 1))
        prices[own] = np.maximum(prices[own], LEAST_WORTH / self._best_w[sensor] * (rank == 0))
        visits, least_fill = [], _LEAST_FILL if self._kept.all() else _OVERLOADED_FILL
        for by_depot, (travel_s, travel_j, arrive_j) in enumerate(ways):
            room = np.minimum(room_j[lit] + now.drain_w[lit] * travel_s[:, None], need_j[lit])
            net_w = np.maximum(watts - now.drain_w[lit], 0.1 * watts + 1e-300)
            full_s = np.minimum(room / net_w, need_j[lit] / (watts + 1e-300))
            longest_s = np.minimum(earlier[rank], later[rank]) - travel_s - home_s
            longest_s = np.maximum(longest_s, least_fill * fill_j[sensor] / watts[own] * (rank == 0))
            longest_s = np.minimum(longest_s, (arrive_j - home_j) / transmit_w * (1 - 1e-6))
            driving_s = np.maximum(travel_j + (home_j - back_j) / 2, 0.0) / transmit_w + travel_s
            first_full_s = np.where(prices * watts > 0.05, full_s, math.inf).min(axis=1)
            for wanted_s in (full_s[own], np.clip(first_full_s, _LEAST_FILL * full_s[own], full_s[own])):
                dwell_s = np.maximum(np.minimum(wanted_s, longest_s), 0.0)[:, None]
                given_j = np.minimum(watts * dwell_s, np.minimum(room + now.drain_w[lit] * dwell_s, need_j[lit]))
                worth_s = (prices * given_j).sum(axis=1)
                efficiency = worth_s / (dwell_s[:, 0] + driving_s + 1e-9)
                useful = np.flatnonzero(
                    given_j[own] >= np.minimum(0.2 * _LEAST_FILL * fill_j[sensor], 0.999 * need_j[sensor])
                )
                visits += [
                    _Visit(
                        int(sensor[k]),
                        int(station[k]),
                        float(dwell_s[k, 0]),
                        bool(by_depot),
                        efficiency[k],
                        worth_s[k],
                        driving_s[k],
                    )
                    for k in useful.tolist()
                ]
        return visits

    def _stations_of(self, sensor: int) -> list[int]:
        """Its own post, and those of the others that reach it well and are worth most."""
        rates = self._stations.watts
        stations, watts = (
            values[rates.indptr[sensor] : rates.indptr[sensor + 1]] for values in (rates.indices, rates.data)
        )
        strong = (watts > 0.15 * self._best_w[sensor]) & (stations != sensor)
        merit = self._station_worth[stations[strong]] + 0.02 * watts[strong] / self._best_w[sensor]
        return [sensor, *stations[strong][np.argsort(-merit)[:_STATIONS_EACH]].tolist()]

    def _is_on_the_way(self, visit: _Visit, fill_j: Floats) -> bool:
        sensor = visit.sensor
        later_s = (self._trip_s[sensor] + self._trip_cost_s[sensor]) * self._best_w[sensor] / fill_j[sensor]
        wasted_s = visit.dwell_s - visit.worth_s
        return bool(not visit.by_depot and visit.driving_s + wasted_s <= _ON_THE_WAY * later_s * visit.worth_s)


def _before(values: Floats) -> Floats:
    """The sum of those before each."""
    return np.asarray(np.cumsum(values) - values)
