"""The `steady` policy's decision: whether the charger that is free sets out, and for which visit.

A station is a place to transmit from, and a sensor's post is its own best station. Prices say what a joule is worth at
each sensor, in seconds of transmitting, and a visit's efficiency is the worth that it delivers over the time that it
costs. A stopgap is a part charge, given when other sensors cannot wait for a full one.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model.checks import Floats
from ...model.plan import Stop
from ...model.scenario import Scenario
from ..constants import FOREVER_S
from ..policy import Situation
from ..stations import stop_at
from .pricing import Pricer, Pricing
from .schedule import SOON_S, Needs, Queue, make_queue
from .site import Site
from .visits import Candidates, Visit

_MARGIN = 0.003
"""Sensors are kept this share of their capacity above the threshold."""
_NEGLIGIBLE_NEED = _MARGIN / 10
"""A need of no more than this share of a capacity is ignored."""
_ON_THE_WAY = 0.8
"""With time to spare, a visit is made now if its overhead for its worth is at most this share of a later trip's."""


class Steady:
    """Decides afresh at each call. Only the prices are kept from one call to the next."""

    def __init__(self, scenario: Scenario, params: Mapping[str, Any], seed: int) -> None:
        self._site = Site(scenario)
        self._pricer = Pricer(self._site)
        self._depot = scenario.depot

    def __call__(self, now: Situation) -> list[Stop]:
        floor_j = now.threshold_j + _MARGIN * now.capacity_j
        level_j = now.level_j + now.promised_j
        left_s = min(now.end_s - now.now_s, FOREVER_S)
        need_j = self._need_j(now, level_j - floor_j, left_s)
        pricing = self._pricer.current(now, np.minimum(need_j / left_s, now.drain_w), floor_j)
        need_j *= pricing.kept
        if not need_j.any():
            return self._rest(now, left_s)

        needs = Needs(
            due_s=now.seconds_until(floor_j),
            total_j=need_j,
            fill_j=np.minimum(now.capacity_j - floor_j, need_j),
            room_j=np.clip(now.capacity_j - level_j, 0.0, need_j),
        )
        queue = make_queue(self._site, pricing, now, needs)
        visits = self._visits_worth_making(now, pricing, needs, queue)
        if not visits:
            until_start_s = max(float(queue.start_s.min()), pricing.recheck_s)
            return self._rest(now, min(float(queue.free_s.min()), until_start_s))
        return self._stops(max(visits, key=lambda visit: visit.efficiency))

    def _need_j(self, now: Situation, reserve_j: Floats, left_s: float) -> Floats:
        """Return what each sensor in reach needs, beyond its `reserve_j`, in order to last another `left_s`."""
        need_j = np.maximum(now.drain_w * left_s - reserve_j, 0.0)
        in_reach = self._site.stations.posts.watts > 0
        matters = (need_j > _NEGLIGIBLE_NEED * now.capacity_j) & (now.drain_w > 0)
        return np.asarray(need_j * (in_reach & matters))

    def _visits_worth_making(self, now: Situation, pricing: Pricing, needs: Needs, queue: Queue) -> list[Visit]:
        """Return the visits to choose from. The more time there is to spare, the better a visit must be."""
        visits = Candidates(self._site, pricing, now, needs, queue).visits()
        is_away = now.charger.position != self._depot
        to_depot_s = self._site.seconds_to_depot(now.charger.position) if is_away else 0.0
        if queue.free_s.min() < SOON_S + to_depot_s:  # Even stopgaps cannot wait.
            to_most_urgent = [visit for visit in visits if visit.sensor == queue.sensors[0]]
            return to_most_urgent or visits
        if queue.start_s.min() < SOON_S:  # It is time to set out, if all are to be filled.
            # Efficiencies are below 1, so the square asks for less than the usual, but rules out a wasteful visit.
            return [visit for visit in visits if visit.efficiency >= pricing.usual_efficiency**2]
        if is_away:
            return [visit for visit in visits if self._is_on_the_way(visit, needs)]
        return []

    def _is_on_the_way(self, visit: Visit, needs: Needs) -> bool:
        """Return whether a visit now has less overhead for its worth than a trip of its own would have later."""
        if visit.by_depot:
            return False
        site = self._site
        sensor = visit.sensor
        later_trip_s = site.trip_s[sensor] + site.trip_cost_s[sensor]
        later_overhead = later_trip_s * site.post_w[sensor] / needs.fill_j[sensor]
        wasted_s = visit.dwell_s - visit.worth_s
        return bool(visit.driving_s + wasted_s <= _ON_THE_WAY * later_overhead * visit.worth_s)

    def _stops(self, visit: Visit) -> list[Stop]:
        stations = self._site.stations
        stop = stop_at(stations.xy[visit.station], stations.yaw[visit.station], visit.dwell_s)
        return [Stop(*self._depot), stop] if visit.by_depot else [stop]

    def _rest(self, now: Situation, seconds: float) -> list[Stop]:
        """Return the way to the depot or, once there, a wait of `seconds`."""
        if now.charger.position != self._depot:
            return [Stop(*self._depot)]
        return now.wait(now.now_s + max(seconds, SOON_S))
