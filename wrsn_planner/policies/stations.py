"""The stops from which a network is best kept charged, and the least share of time that this takes.

A sensor's *post* is the stop that gives it most power. The *stations* are all the posts, and the stops that the
charging-time linear program (LP) finds for serving several sensors at once.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..model.checks import Floats, Point
from ..model.plan import Stop
from ..model.scenario import Fleet, Scenario
from ..planners.dwells import least_dwells, rate_matrix
from ..planners.places import Places
from ..planners.solve import solve
from .constants import TINY

LEAST_WORTH = 0.3
"""A joule is taken to cost at least this share of its time at the sensor's post, though the LP may price it at 0."""
LEAST_NET_SHARE = 0.1
"""A sensor is taken to gain at least this share of what it receives, so that a dwell ends whatever the drain."""
_EFFORT_PER_SENSOR = 0.01
_LEAST_EFFORT = 0.1
_MOST_EFFORT = 6.0
_LONGEST_DWELL_S = 1e3
"""The LP's demands are scaled until the hungriest sensor needs this long, so that driving counts for nothing."""


class Posts:
    """For each sensor, the stop that gives it most: its `xy`, its `yaw`, and those `watts`, or 0 if out of reach."""

    def __init__(self, scenario: Scenario) -> None:
        self._capacity_j = scenario.capacity_j
        self.places = Places(scenario.with_pose_error())
        self.xy = self.places.best_for_each
        self.watts = self.places.best_watts
        dx, dy = (scenario.xy - self.xy).T
        self.yaw = np.arctan2(dy, dx) if scenario.radio.beam_deg < 360 else np.full(len(dx), math.nan)

    def filling_stop(self, sensor: int, start: Point, level_j: float, drain_w: float) -> Stop:
        """Return the stop that fills a sensor in reach, which holds `level_j` as the charger sets out from `start`."""
        _, travel_s = self.places.legs.measure(start, self.xy[sensor])
        on_arrival_j = max(level_j - drain_w * float(travel_s[0]), 0.0)
        room_j = max(self._capacity_j[sensor] - on_arrival_j, 0.0)
        net_w = max(self.watts[sensor] - drain_w, LEAST_NET_SHARE * self.watts[sensor])
        return stop_at(self.xy[sensor], self.yaw[sensor], room_j / net_w)


def stop_at(xy: Floats, yaw: float, dwell_s: float) -> Stop:
    """Return a Stop of plain floats. A `yaw` of NaN means no aim."""
    aim = None if math.isnan(yaw) else float(yaw)
    return Stop(float(xy[0]), float(xy[1]), float(dwell_s), aim)


class Load(NamedTuple):
    """The share of one charger's time that transmitting takes: at the best stops `found`, and at `least` at any."""

    found: float
    least: float

    @property
    def robots(self) -> int:
        """The fewest robots that could sustain the network, even if they needed no time to move."""
        return max(math.ceil(self.least), 1)


class Prices(NamedTuple):
    """What a joule for each sensor costs in seconds of transmitting, and the share of time that all needs take."""

    s_per_j: Floats
    duty: float


@dataclass(frozen=True, eq=False)
class Stations:
    """Each sensor's post, and then the stops that serve several best.

    `watts` has a row for each sensor and a column for each station. Station k is the post of sensor k.
    """

    posts: Posts
    xy: Floats
    yaw: Floats
    watts: sparse.csr_matrix
    load: Load

    def prices(self, need_w: Floats) -> Prices:
        """Return the LP's dual prices for supplying each sensor with `need_w` on average."""
        needy = np.flatnonzero(need_w * (self.posts.watts > 0))
        s_per_j = np.zeros(len(need_w))
        if len(needy):
            solution = least_dwells(self.watts[needy], need_w[needy])
            s_per_j[needy] = solution.prices_s if solution else 1 / self.posts.watts[needy]
        return Prices(s_per_j, float(s_per_j @ need_w))


def with_demands(scenario: Scenario, demand_j: Floats) -> Scenario:
    """Return a draining network as the task of delivering `demand_j` once, with no deadlines."""
    sensors = tuple(
        replace(sensor, demand_j=joules, deadline_s=None)
        for sensor, joules in zip(scenario.sensors, demand_j.tolist(), strict=True)
    )
    return replace(scenario, sensors=sensors, perpetual=None, traffic=None)


@lru_cache(maxsize=2)
def stations_for(scenario: Scenario) -> Stations:
    """Return the stations for the drains that a network has while all its sensors are alive."""
    posts = Posts(scenario)
    stops, load = _least_time_stops(scenario, posts)
    shared_xy = np.reshape([stop.position for stop in stops], (-1, 2))
    shared_yaw = np.array([math.nan if stop.yaw is None else stop.yaw for stop in stops])
    allowed = posts.places.allowed(shared_xy)
    xy = np.vstack([posts.xy, shared_xy[allowed]])
    yaw = np.r_[posts.yaw, shared_yaw[allowed]]
    # The rates are shares of each demand a second, so with demands of one joule they are watts.
    one_joule_each = _charge_time_task(scenario, np.ones(len(scenario.sensors)))
    return Stations(posts, xy, yaw, rate_matrix(one_joule_each.with_pose_error(), xy, yaw), load)


def _least_time_stops(scenario: Scenario, posts: Posts) -> tuple[list[Stop], Load]:
    """Return the stops that make up for the drain in the least time of transmitting, and that time as a load."""
    drain_w = scenario.drain_w * (posts.watts > 0)
    if not drain_w.any():
        return [], Load(0.0, 0.0)
    duty_alone = drain_w / np.maximum(posts.watts, TINY)
    span_s = _LONGEST_DWELL_S / float(duty_alone.max())
    effort = float(np.clip(_EFFORT_PER_SENSOR * len(scenario.sensors), _LEAST_EFFORT, _MOST_EFFORT))
    plan = solve(_charge_time_task(scenario, drain_w * span_s), effort=effort)
    assert plan.metrics is not None
    stops = [stop for route in plan.routes for stop in route.stops if stop.dwell_s]
    return stops, Load(found=plan.metrics.charge_time_s / span_s, least=(plan.bound or 0.0) / span_s)


def _charge_time_task(scenario: Scenario, demand_j: Floats) -> Scenario:
    """Return the task of delivering `demand_j` in the least time of transmitting, by one charger with no limit."""
    vehicle = replace(scenario.vehicle, battery_j=None)
    return replace(with_demands(scenario, demand_j), fleet=Fleet(), objective="charge_time", vehicle=vehicle)
