"""The field's usual policies. Each stands at one sensor at a time, and fills it.

A policy is called whenever a charger is free, and returns its next stops. A sensor's post is the place that gives it
most power. The threshold is the level under which no sensor should fall, and promised energy is what the other chargers
are about to deliver.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..geometry.tours import KICKS_A_POINT
from ..model.checks import Floats, Indices, Point
from ..model.plan import Stop
from ..model.scenario import Scenario
from .constants import FOREVER_S, INSTANT_S, TINY
from .policy import Situation, threshold_share
from .stations import Posts

_REQUEST_ABOVE_THRESHOLD = 0.35
"""By default a sensor asks for a charge when it is down to this share of what it can hold above the threshold."""
_PERIOD_SHARE = 0.8
"""By default a tour's period is this share of the time in which its hungriest sensor falls to the threshold."""


def default_request_share(scenario: Scenario) -> float:
    """Return the level at which a sensor asks to be charged, as a share of its capacity."""
    threshold = threshold_share(scenario)
    return threshold + _REQUEST_ABOVE_THRESHOLD * (1 - threshold)


def _fill(posts: Posts, now: Situation, sensor: int) -> list[Stop]:
    level_j = now.level_j[sensor] + now.promised_j[sensor]
    return [posts.filling_stop(sensor, now.charger.position, level_j, now.drain_w[sensor])]


class _OnDemand:
    """A policy under which a sensor asks for a charge when it falls to a set level."""

    def __init__(self, scenario: Scenario, params: Mapping[str, Any], seed: int) -> None:
        self._posts = Posts(scenario)
        self._request_share = params["request"]
        if self._request_share is None:
            self._request_share = default_request_share(scenario)

    def _asks_in_s(self, now: Situation) -> Floats:
        """Return how soon each sensor will ask, counting what it is promised. Infinite for one out of reach."""
        seconds = now.seconds_until(self._request_share * now.capacity_j)
        return np.where(self._posts.watts > 0, seconds, math.inf)


class FirstCome(_OnDemand):
    """First come, first served: the oldest request is next."""

    def __init__(self, scenario: Scenario, params: Mapping[str, Any], seed: int) -> None:
        super().__init__(scenario, params, seed)
        self._asked_at_s = np.full(len(scenario.sensors), math.inf)

    def __call__(self, now: Situation) -> list[Stop]:
        asks_in_s = self._asks_in_s(now)
        first_asked_s = np.minimum(self._asked_at_s, now.now_s + asks_in_s)
        self._asked_at_s = np.where(asks_in_s <= INSTANT_S, first_asked_s, math.inf)
        if np.isinf(self._asked_at_s).all():
            return now.wait(now.now_s + asks_in_s.min())
        sensor = int(self._asked_at_s.argmin())
        self._asked_at_s[sensor] = math.inf
        return _fill(self._posts, now, sensor)


class NearestJob(_OnDemand):
    """Nearest job next, with pre-emption, by He, Gu, Pan and Zhu.

    The nearest request is next. One that comes during the journey, and is nearer at that moment, pre-empts it.
    """

    def __call__(self, now: Situation) -> list[Stop]:
        posts = self._posts
        asks_in_s = self._asks_in_s(now)
        asking = np.flatnonzero(asks_in_s <= INSTANT_S)
        if not len(asking):
            return now.wait(now.now_s + asks_in_s.min())
        lengths_m, travels_s = posts.places.legs.measure(now.charger.position, posts.xy[asking])
        nearest = lengths_m.argmin()
        sensor = int(asking[nearest])
        path = self._path(now.charger.position, sensor)
        turning_point = self._pre_emption(path, lengths_m[nearest], travels_s[nearest], asks_in_s)
        if turning_point is not None:
            return [Stop(*turning_point)]
        return _fill(posts, now, sensor)

    def _path(self, start: Point, sensor: int) -> Floats:
        """Return the corners of the way to a sensor's post, with both its ends."""
        space = self._posts.places.legs.space
        goal = self._posts.xy[sensor]
        corners = space.detours(np.array([start]), np.array([goal]))[0] if space else ()
        return np.array([start, *corners, goal])

    def _pre_emption(self, path: Floats, length_m: float, travel_s: float, asks_in_s: Floats) -> Point | None:
        """Return where on `path` the charger is when a nearer sensor first asks, or None if none does."""
        pieces_m = np.hypot(*np.diff(path, axis=0).T)
        along_m = np.r_[0.0, np.cumsum(pieces_m)]
        newcomers = np.flatnonzero((asks_in_s > INSTANT_S) & (asks_in_s < travel_s))
        for newcomer in newcomers[np.argsort(asks_in_s[newcomers])]:
            driven_m = length_m * asks_in_s[newcomer] / travel_s
            x = float(np.interp(driven_m, along_m, path[:, 0]))
            y = float(np.interp(driven_m, along_m, path[:, 1]))
            to_newcomer_m, _ = self._posts.places.legs.measure((x, y), self._posts.xy[newcomer])
            if to_newcomer_m[0] < length_m - driven_m:
                return x, y
        return None


class PeriodicTour:
    """One short tour of all the sensors, begun anew each period. A fleet divides it by the work."""

    def __init__(self, scenario: Scenario, params: Mapping[str, Any], seed: int) -> None:
        posts = Posts(scenario)
        served = np.flatnonzero((posts.watts > 0) & (scenario.capacity_j > 0))
        order = posts.places.legs.order(posts.xy[served], scenario.depot, KICKS_A_POINT, lambda: False)
        self._posts = posts
        self._tour = served[order]
        self._given_period_s: float | None = params["period_s"]
        self._still_to_visit: dict[str, list[int]] = {}
        self._next_tour_s: dict[str, float] = {}

    def __call__(self, now: Situation) -> list[Stop]:
        name = now.charger.name
        if not self._still_to_visit.get(name):
            sensors = self._own_part(now)
            too_early = now.now_s < self._next_tour_s.get(name, 0.0) - INSTANT_S
            if too_early or not len(sensors):
                end_s = now.end_s if math.isfinite(now.end_s) else FOREVER_S
                return [Stop(*now.scenario.depot, leave_s=self._next_tour_s.get(name, end_s))]
            self._next_tour_s[name] = now.now_s + min(self._period_s(now, sensors), FOREVER_S)
            self._still_to_visit[name] = sensors.tolist()
        return _fill(self._posts, now, self._still_to_visit[name].pop(0))

    def _own_part(self, now: Situation) -> Indices:
        """Return the free charger's stretch of the tour. All stretches need about the same time of transmitting."""
        names = sorted(charger.name for charger in (now.charger, *now.others))
        work_so_far = np.cumsum(now.scenario.drain_w[self._tour] / self._posts.watts[self._tour] + TINY)
        all_work = work_so_far[-1:]  # A slice, since the tour may be empty.
        owner = np.ceil(work_so_far / all_work * len(names)) - 1
        return np.asarray(self._tour[owner == names.index(now.charger.name)])

    def _period_s(self, now: Situation, sensors: Indices) -> float:
        if self._given_period_s:
            return self._given_period_s
        usable_j = (now.capacity_j - now.threshold_j)[sensors]
        lifetimes_s = usable_j / np.maximum(now.drain_w[sensors], TINY)
        return _PERIOD_SHARE * float(lifetimes_s.min())
