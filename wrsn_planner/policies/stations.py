"""The stops from which a network is best kept charged, and the least share of time that this takes."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..model.checks import Floats
from ..model.plan import Stop
from ..model.scenario import Fleet, Scenario
from ..planners.dwells import least_dwells, rate_matrix
from ..planners.places import Places
from ..planners.solve import solve

LEAST_WORTH = 0.3
"""A sensor that the LP serves in passing still takes this share of the time that its own post would."""
_EFFORT_A_SENSOR, _EFFORTS = 0.01, (0.1, 6.0)


class Posts:
    """For each sensor, the stop that gives it most, and those `watts`, which are 0 if it is out of reach."""

    def __init__(self, scenario: Scenario) -> None:
        self.places = Places(scenario.wary())
        self.xy, self.watts = self.places.best_for_each, self.places.best_watts
        bearings = np.arctan2(*(scenario.xy - self.xy).T[::-1])
        self.yaw = bearings if scenario.radio.beam_deg < 360 else np.full(len(bearings), math.nan)

    def stop(self, sensor: int, dwell_s: float) -> Stop:
        return stop_at(self.xy[sensor], self.yaw[sensor], dwell_s)


def stop_at(xy: Floats, yaw: float, dwell_s: float) -> Stop:
    """A `yaw` of NaN means no aim."""
    return Stop(float(xy[0]), float(xy[1]), float(dwell_s), None if math.isnan(yaw) else float(yaw))


class Load(NamedTuple):
    """The share of one charger's time that transmitting takes at the best stops found, and at least at any."""

    found: float
    least: float

    @property
    def robots(self) -> int:
        """Fewer cannot sustain the network, even if they needed no time to move."""
        return max(math.ceil(self.least), 1)


@dataclass(frozen=True, eq=False)
class Stations:
    """Each sensor's post, and then the stops that serve several best. `watts` has a row for each sensor."""

    posts: Posts
    xy: Floats
    yaw: Floats
    watts: sparse.csr_matrix
    load: Load

    def prices(self, needs: Floats) -> tuple[Floats, float]:
        """What a joule for each sensor costs in seconds of transmitting, and the least seconds for all `needs`."""
        rows = np.flatnonzero(needs * (self.posts.watts > 0))
        prices = np.zeros(len(needs))
        if len(rows):
            best = least_dwells(self.watts[rows], needs[rows])
            prices[rows] = best.prices_s if best else 1 / self.posts.watts[rows]
        return prices, float(prices @ needs)


@lru_cache(maxsize=2)
def stations_for(scenario: Scenario) -> Stations:
    """From the charging-time LP, with the drains of a whole and living network as its demands."""
    posts = Posts(scenario)
    drain_w = scenario.drain_w * (posts.watts > 0)
    plain = replace(scenario, perpetual=None, traffic=None, fleet=Fleet(), objective="charge_time")
    plain = replace(plain, vehicle=replace(scenario.vehicle, battery_j=None))
    stops, load = list[Stop](), Load(0.0, 0.0)
    if drain_w.any():
        span_s = 1e3 / float((drain_w / np.maximum(posts.watts, 1e-300)).max())  # so that driving counts for nothing
        sensors = tuple(
            replace(s, demand_j=watts * span_s, deadline_s=None)
            for s, watts in zip(scenario.sensors, drain_w.tolist(), strict=True)
        )
        plan = solve(replace(plain, sensors=sensors), effort=float(np.clip(_EFFORT_A_SENSOR * len(sensors), *_EFFORTS)))
        assert plan.metrics is not None
        load = Load(plan.metrics.charge_time_s / span_s, (plan.bound or 0.0) / span_s)
        stops = [stop for route in plan.routes for stop in route.stops if stop.dwell_s]
    table = np.reshape([(s.x, s.y, math.nan if s.yaw is None else s.yaw) for s in stops], (-1, 3))
    table = table[posts.places.allowed(table[:, :2])]
    xy, yaw = np.vstack([posts.xy, table[:, :2]]), np.r_[posts.yaw, table[:, 2]]
    a_joule_each = replace(plain, sensors=tuple(replace(sensor, demand_j=1.0) for sensor in scenario.sensors))
    return Stations(posts, xy, yaw, rate_matrix(a_joule_each.wary(), xy, yaw), load)
