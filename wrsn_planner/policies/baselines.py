"""The field's usual policies. Each stands at one sensor at a time, and fills it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..geometry.tours import KICKS_A_POINT
from ..model.checks import Floats
from ..model.plan import Stop
from ..model.scenario import Scenario
from .policy import Situation
from .stations import Posts

_REQUEST_ABOVE_THRESHOLD = 0.35
_PERIOD_SHARE = 0.8
_HAIR_S = 1e-6


def request_share(scenario: Scenario, given: float | None = None) -> float:
    """The level at which a sensor asks to be charged, as a share of its capacity."""
    threshold = scenario.perpetual.threshold if scenario.perpetual else 0.0
    return threshold + _REQUEST_ABOVE_THRESHOLD * (1 - threshold) if given is None else given


def fill(posts: Posts, now: Situation, sensor: int) -> list[Stop]:
    """Go to a sensor, and stay until it is full."""
    if not posts.watts[sensor]:
        return []
    travel_s = float(posts.places.legs.measure(now.charger.position, posts.xy[sensor])[1][0])
    drain_w, watts = now.drain_w[sensor], posts.watts[sensor]
    room_j = now.capacity_j[sensor] - max(now.level_j[sensor] + now.promised_j[sensor] - drain_w * travel_s, 0.0)
    return [posts.stop(sensor, max(room_j, 0.0) / max(watts - drain_w, 0.1 * watts))]


class _OnDemand:
    def __init__(self, scenario: Scenario, params: Mapping[str, Any], seed: int) -> None:
        self._posts, self._request = Posts(scenario), request_share(scenario, params["request"])

    def _asks_in_s(self, now: Situation) -> Floats:
        """Infinite for a sensor that another charger is serving, or that none can."""
        seconds = now.seconds_until(self._request * now.capacity_j)
        return np.where(self._posts.watts > 0, seconds, math.inf)


class FirstCome(_OnDemand):
    """Serves the oldest request."""

    def __init__(self, scenario: Scenario, params: Mapping[str, Any], seed: int) -> None:
        super().__init__(scenario, params, seed)
        self._asked_s = np.full(len(scenario.sensors), math.inf)

    def __call__(self, now: Situation) -> list[Stop]:
        asks_in_s = self._asks_in_s(now)
        self._asked_s = np.where(asks_in_s <= _HAIR_S, np.minimum(self._asked_s, now.now_s + asks_in_s), math.inf)
        if np.isinf(self._asked_s).all():
            return now.wait(now.now_s + asks_in_s.min())
        sensor = int(self._asked_s.argmin())
        self._asked_s[sensor] = math.inf
        return fill(self._posts, now, sensor)


class NearestJob(_OnDemand):
    """He, Gu, Pan and Zhu's: the nearest request is next, and one that comes on the way and is nearer pre-empts it."""

    def __call__(self, now: Situation) -> list[Stop]:
        asks_in_s, posts, here = self._asks_in_s(now), self._posts, now.charger.position
        if not len(asking := np.flatnonzero(asks_in_s <= _HAIR_S)):
            return now.wait(now.now_s + asks_in_s.min())
        metres, seconds = posts.places.legs.measure(here, posts.xy[asking])
        sensor, length_m, travel_s = int(asking[metres.argmin()]), metres.min(), seconds[metres.argmin()]
        space = posts.places.legs.space
        path = np.array(
            [here, *(space.detours(np.array([here]), posts.xy[[sensor]])[0] if space else ()), posts.xy[sensor]]
        )
        along_m = np.r_[0.0, np.cumsum(np.hypot(*np.diff(path, axis=0).T))]
        newcomers = np.flatnonzero((asks_in_s > _HAIR_S) & (asks_in_s < travel_s))
        for rival in newcomers[np.argsort(asks_in_s[newcomers])]:
            done_m = length_m * asks_in_s[rival] / travel_s
            x, y = (float(np.interp(done_m, along_m, axis)) for axis in path.T)
            if posts.places.legs.measure((x, y), posts.xy[rival])[0][0] < length_m - done_m:
                return [Stop(x, y)]
        return fill(posts, now, sensor)


class PeriodicTour:
    """One short tour of all the sensors, begun anew each period. A fleet divides it by the work."""

    def __init__(self, scenario: Scenario, params: Mapping[str, Any], seed: int) -> None:
        self._posts, self._period_s = Posts(scenario), params["period_s"]
        served = np.flatnonzero((self._posts.watts > 0) & (scenario.capacity_j > 0))
        self._tour = served[
            self._posts.places.legs.order(self._posts.xy[served], scenario.depot, KICKS_A_POINT, lambda: False)
        ]
        self._left: dict[str, list[int]] = {}
        self._due_s: dict[str, float] = {}

    def __call__(self, now: Situation) -> list[Stop]:
        name, names = now.charger.name, sorted(charger.name for charger in (now.charger, *now.others))
        if not self._left.get(name):
            work = np.cumsum(now.scenario.drain_w[self._tour] / self._posts.watts[self._tour] + 1e-300)
            own = self._tour[np.ceil(work / work[-1:] * len(names)) == names.index(name) + 1]
            usable_j, drain_w = (now.capacity_j - now.threshold_j)[own], np.maximum(now.drain_w[own], 1e-300)
            if now.now_s < self._due_s.get(name, 0.0) - _HAIR_S or not len(own):
                return [
                    Stop(
                        *now.scenario.depot,
                        leave_s=self._due_s.get(name, now.end_s if math.isfinite(now.end_s) else 1e15),
                    )
                ]
            self._due_s[name] = now.now_s + min(
                self._period_s or _PERIOD_SHARE * float((usable_j / drain_w).min()), 1e15
            )
            self._left[name] = own.tolist()
        return fill(self._posts, now, self._left[name].pop(0))
