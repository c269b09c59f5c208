"""What a learning agent sees and does. The environment and a trained policy share it, so they cannot differ."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.errors import InputError
from ..model.plan import Stop
from ..model.scenario import Scenario
from .baselines import fill
from .policy import Situation
from .stations import Posts

_WAIT_SHARE = 0.1
"""Of the shortest lifetime."""


class Agent:
    """Action k fills sensor k, and the last action waits at the depot for a while."""

    def __init__(self, scenario: Scenario, act: Callable[[Any], Any] | None = None) -> None:
        self._posts, self._act, self.count = Posts(scenario), act, len(scenario.sensors)
        self._span_m = float(np.hypot(*np.ptp(np.vstack([scenario.xy, scenario.depot]), axis=0))) or 1.0

    def __call__(self, now: Situation) -> list[Stop]:
        assert self._act is not None
        return self.stops(now, self._act(self.observe(now)))

    def observe(self, now: Situation) -> NDArray[np.float32]:
        """Each sensor's level, then its drain, then its distance; the battery; and the time. All run from 0 to 1."""
        levels = (now.level_j + now.promised_j) / np.maximum(now.capacity_j, 1e-300)
        drains = now.drain_w / np.maximum(self._posts.watts, 1e-300)
        away = np.hypot(*(now.scenario.xy - now.charger.position).T) / self._span_m
        battery = now.charger.battery_j / (now.scenario.vehicle.battery_j or 1.0)
        return np.clip(np.r_[levels, drains, away, battery, now.now_s / now.end_s], 0, 1).astype(np.float32)

    def stops(self, now: Situation, action: Any) -> list[Stop]:
        """What an action stands for."""
        if not 0 <= (number := operator.index(action)) <= self.count:
            raise InputError(f"action: must be from 0 to {self.count}, got {number}")
        if number < self.count and (stops := fill(self._posts, now, number)):
            return stops
        lifetimes_s = (now.capacity_j / np.maximum(now.drain_w, 1e-300))[now.drain_w > 0]
        return [
            Stop(*now.scenario.depot, leave_s=now.now_s + min(_WAIT_SHARE * lifetimes_s.min(initial=math.inf), 1e12))
        ]
