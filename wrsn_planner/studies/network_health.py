"""How a network fares over a study.

A store is the energy that a sensor holds, and the threshold is the level under which it should not fall. The share
covered is that of the targets, or else of the sensors, whose data reaches the sink. The request level is where a sensor
asks for a charge by default under `fcfs`; latency is measured from it under every policy.
"""

import math
from typing import NamedTuple

import numpy as np

from ..model.checks import Floats
from ..model.scenario import Scenario
from ..policies.baselines import default_request_share
from ..policies.constants import TINY
from ..policies.policy import threshold_share
from ..sim.world.stores import Stores

_SAMPLE_STEPS = 600
_LEAST_CHANGE_J = 1e-12


class Sample(NamedTuple):
    """The network at one time. Levels are shares of capacity, and the lowest is that since the sample before."""

    at_s: float
    lowest_level: float
    mean_level: float
    covered: float


class NetworkHealth:
    """Running totals of a network's health. Call `note` before each stretch of time in which no rate changes.

    Attributes:
        first_death_s: When a sensor first ran dry, if any has.
        dead_s: The time spent empty, summed over the sensors.
        under_s: The time spent under the threshold, summed over the sensors.
        covered_s: The share that is covered, integrated over time.
        least_covered: That share at its lowest.
        latencies_s: Each time from a sensor's falling to the baselines' request level until it began to gain.
        samples: The levels at even steps of time.
    """

    def __init__(self, scenario: Scenario, stores: Stores, end_s: float) -> None:
        self.first_death_s: float | None = None
        self.dead_s = 0.0
        self.under_s = 0.0
        self.covered_s = 0.0
        self.least_covered = 1.0
        self.latencies_s: list[float] = []
        self.samples: list[Sample] = []
        self._stores = stores
        self._end_s = end_s
        self._request_j = default_request_share(scenario) * stores.capacity_j
        self._threshold_j = threshold_share(scenario) * stores.capacity_j
        self._asked_at_s = np.full(len(stores.level_j), math.inf)
        self._lowest_since_sample = 1.0

    def note(self, now_s: float, span_s: float, inflow_w: Floats) -> None:
        """Count the coming `span_s`, in which each sensor receives `inflow_w`."""
        net_w = inflow_w - self._stores.drain_w
        after_j = self._stores.level_j + net_w * span_s
        self._note_deaths_and_coverage(now_s, span_s)
        self._note_time_under_threshold(span_s, after_j)
        self._note_latencies(now_s, net_w, after_j)
        self._take_samples(now_s, span_s, net_w, after_j)

    def _note_deaths_and_coverage(self, now_s: float, span_s: float) -> None:
        stores = self._stores
        dead = np.count_nonzero(~stores.alive)
        if dead and self.first_death_s is None:
            self.first_death_s = now_s
        self.dead_s += dead * span_s
        self.covered_s += stores.covered * span_s
        self.least_covered = min(self.least_covered, stores.covered)

    def _note_time_under_threshold(self, span_s: float, after_j: Floats) -> None:
        low_j = np.minimum(self._stores.level_j, after_j)
        high_j = np.maximum(self._stores.level_j, after_j)
        if (low_j < self._threshold_j).any():
            # A level changes linearly, so the share of its range that is under the threshold is that of the time.
            share_under = np.clip((self._threshold_j - low_j) / (high_j - low_j + _LEAST_CHANGE_J), 0, 1)
            self.under_s += span_s * float(share_under.sum())

    def _note_latencies(self, now_s: float, net_w: Floats, after_j: Floats) -> None:
        served = (net_w > 0) & np.isfinite(self._asked_at_s)
        if served.any():
            self.latencies_s += (now_s - self._asked_at_s[served]).tolist()
            self._asked_at_s[served] = math.inf
        asking = (net_w <= 0) & (after_j <= self._request_j) & np.isinf(self._asked_at_s)
        if asking.any():
            above_j = np.maximum(self._stores.level_j - self._request_j, 0.0)
            self._asked_at_s[asking] = now_s + above_j[asking] / (TINY - net_w[asking])

    def _take_samples(self, now_s: float, span_s: float, net_w: Floats, after_j: Floats) -> None:
        stores = self._stores
        while (at_s := len(self.samples) * self._end_s / _SAMPLE_STEPS) <= now_s + span_s:
            levels = np.clip((stores.level_j + net_w * (at_s - now_s)) / stores.capacity_j, 0, 1)
            lowest = min(self._lowest_since_sample, float(levels.min()))
            self.samples.append(Sample(at_s, lowest, float(levels.mean()), stores.covered))
            self._lowest_since_sample = 1.0
        lowest_after = max(float((after_j / stores.capacity_j).min()), 0.0)
        self._lowest_since_sample = min(self._lowest_since_sample, lowest_after)
