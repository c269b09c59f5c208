"""How a network fares over a study."""

import math

import numpy as np

from ..model.checks import Floats
from ..model.scenario import Scenario
from ..policies.baselines import request_share
from ..sim.world.stores import Stores

_SAMPLES = 600


class Vitals:
    """Call `note` before each stretch of time in which no rate changes.

    A latency runs from when a sensor falls to the level at which the baselines would ask, until it begins to gain.
    `samples` are rows of the time, the lowest and the mean level, and the share that is covered.
    """

    def __init__(self, scenario: Scenario, stores: Stores, end_s: float) -> None:
        self._stores, self._end_s = stores, end_s
        self._asks_j = request_share(scenario) * stores.capacity_j
        self._threshold_j = stores.capacity_j * (scenario.perpetual.threshold if scenario.perpetual else 0.0)
        self._asked_s = np.full(len(stores.level_j), math.inf)
        self._dip = 1.0
        self.first_death_s: float | None = None
        self.dead_s = self.under_s = self.covered_s = 0.0
        self.least_covered = 1.0
        self.latencies_s: list[float] = []
        self.samples: list[tuple[float, float, float, float]] = []

    def note(self, now_s: float, span_s: float, inflow_w: Floats) -> None:
        stores = self._stores
        net_w, level_j, dead = inflow_w - stores.drain_w, stores.level_j, np.count_nonzero(~stores.alive)
        if dead and self.first_death_s is None:
            self.first_death_s = now_s
        self.dead_s += dead * span_s
        self.covered_s += stores.covered * span_s
        self.least_covered = min(self.least_covered, stores.covered)
        after_j = level_j + net_w * span_s
        low_j, high_j = np.minimum(level_j, after_j), np.maximum(level_j, after_j)
        if (low_j < self._threshold_j).any():
            self.under_s += span_s * float(np.clip((self._threshold_j - low_j) / (high_j - low_j + 1e-12), 0, 1).sum())
        if (served := (net_w > 0) & np.isfinite(self._asked_s)).any():
            self.latencies_s += (now_s - self._asked_s[served]).tolist()
            self._asked_s[served] = math.inf
        if (asks := (net_w <= 0) & (after_j <= self._asks_j) & np.isinf(self._asked_s)).any():
            self._asked_s[asks] = now_s + np.maximum(level_j - self._asks_j, 0.0)[asks] / (1e-300 - net_w[asks])
        while (at_s := len(self.samples) * self._end_s / _SAMPLES) <= now_s + span_s:
            shares = np.clip((level_j + net_w * (at_s - now_s)) / stores.capacity_j, 0, 1)
            self.samples.append((at_s, min(self._dip, float(shares.min())), float(shares.mean()), stores.covered))
            self._dip = 1.0
        self._dip = min(self._dip, max(float((after_j / stores.capacity_j).min()), 0.0))
