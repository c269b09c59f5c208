"""What a learning agent sees and does. The environment and a trained policy share this, so they cannot differ.

The environment is the Gymnasium one of `make_env`. A sensor is filled from its post, the place that gives it most
power. `Posts.watts` is that power, which is 0 for a sensor out of reach.
"""

import math
import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.checks import Floats, Point
from ..model.errors import InputError
from ..model.plan import Stop
from ..model.scenario import Scenario
from .constants import TINY

_WAIT_SHARE = 0.1
"""A wait lasts this share of the time in which the hungriest sensor would go from full to empty."""
_LONGEST_WAIT_S = 1e12


class AgentInputs(NamedTuple):
    """The clock, the charger that is free, and the sensors. `level_j` includes what other chargers have promised."""

    now_s: float
    end_s: float
    position: Point
    battery_j: float
    level_j: Floats
    drain_w: Floats


class AgentCodec:
    """Turns the state of a network into observations, and actions into stops."""

    def __init__(self, scenario: Scenario) -> None:
        from .stations import Posts  # It loads the solvers, which merely defining a Policy does not need.

        self._scenario = scenario
        self._posts = Posts(scenario)
        width_m, height_m = np.ptp(np.vstack([scenario.xy, scenario.depot]), axis=0)
        self._diagonal_m = float(np.hypot(width_m, height_m)) or 1.0
        self._wait_action = len(scenario.sensors)
        self.action_count = len(scenario.sensors) + 1
        self.observation_size = 3 * len(scenario.sensors) + 2

    def observation(self, inputs: AgentInputs) -> NDArray[np.float32]:
        """Return the sensors' levels, their drains, their distances, the battery and the time, each from 0 to 1."""
        scenario = self._scenario
        levels = inputs.level_j / np.maximum(scenario.capacity_j, TINY)
        drains = inputs.drain_w / np.maximum(self._posts.watts, TINY)
        distances = np.hypot(*(scenario.xy - inputs.position).T) / self._diagonal_m
        battery = inputs.battery_j / (scenario.vehicle.battery_j or 1.0)
        elapsed = inputs.now_s / inputs.end_s
        return np.clip(np.r_[levels, drains, distances, battery, elapsed], 0, 1).astype(np.float32)

    def stops(self, inputs: AgentInputs, action: Any) -> list[Stop]:
        """Return the stops for an action. Action k fills sensor k, and the last action waits at the depot."""
        number = operator.index(action)
        if not 0 <= number <= self._wait_action:
            raise InputError(f"action: must be from 0 to {self._wait_action}, got {number}")
        if number == self._wait_action or not self._posts.watts[number]:
            return [Stop(*self._scenario.depot, leave_s=inputs.now_s + self._wait_s(inputs.drain_w))]
        return [self._posts.filling_stop(number, inputs.position, inputs.level_j[number], inputs.drain_w[number])]

    def _wait_s(self, drain_w: Floats) -> float:
        lifetimes_s = self._scenario.capacity_j / np.maximum(drain_w, TINY)
        shortest_s = lifetimes_s[drain_w > 0].min(initial=math.inf)
        return min(_WAIT_SHARE * shortest_s, _LONGEST_WAIT_S)
