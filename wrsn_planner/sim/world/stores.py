"""The sensors' energy stores as they drain and fill, and the routes that change when one empties or revives.

A store is a sensor's battery or capacitor. The routes are those of the sensors' data through the `mesh` to its sink.
Passing data on costs energy, so when one sensor empties, the drains of others change.
"""

import math

import numpy as np

from ...model.checks import Floats
from ...model.traffic import Mesh

REVIVAL_SHARE = 0.005
"""An empty sensor starts again once it holds this share of its capacity."""
_ROUNDING_SHARE = 1e-12
"""A difference of less than this share of a capacity is put down to rounding."""


class Stores:
    """The true levels and drains of the sensors that have a store.

    Attributes:
        capacity_j: What each can hold.
        level_j: What each holds.
        drain_w: What each spends now, which is 0 while it is empty.
        alive: Which of them are running.
        lowest: The lowest level that each has had, as a share of its capacity.
        covered: The share of the targets, or else of the sensors, whose data reaches the sink.
        reroutes: How often the drains have been worked out, which is anew whenever a sensor empties or revives.
    """

    drain_w: Floats
    covered: float

    def __init__(self, capacity_j: Floats, level_j: Floats, own_w: Floats, mesh: Mesh | None, scale: float) -> None:
        """Each sensor spends `own_w` and what its traffic in the `mesh` takes, both multiplied by `scale`."""
        self.capacity_j = capacity_j
        self.level_j = level_j
        self.alive = level_j > 0
        self.lowest = level_j / capacity_j
        self.reroutes = 0
        self._own_w = own_w
        self._mesh = mesh
        self._scale = scale
        traffic_w = mesh.flow().drain_w if mesh else 0.0
        self._all_alive_w = scale * (own_w + traffic_w)
        self._reroute()

    @property
    def awake_w(self) -> Floats:
        """Each sensor's drain, or for an empty one what it would spend if all were alive."""
        return np.where(self.alive, self.drain_w, self._all_alive_w)

    def until_change_s(self, inflow_w: Floats) -> float:
        """Return how long it is until a sensor empties or revives, while each receives `inflow_w`."""
        net_w = inflow_w - self.drain_w
        gap_j = np.where(self.alive, -self.level_j, REVIVAL_SHARE * self.capacity_j - self.level_j)
        is_closing = np.where(self.alive, net_w < 0, net_w > 0)
        seconds = gap_j[is_closing] / net_w[is_closing]
        return max(float(seconds.min(initial=math.inf)), 0.0)

    def live(self, inflow_w: Floats, span_s: float) -> Floats:
        """Let `span_s` pass while each sensor receives `inflow_w`, and return the joules that each had room for."""
        taken_j = np.zeros(len(inflow_w))
        while span_s > 0:
            step_s = min(span_s, self.until_change_s(inflow_w))
            taken_j += self.add(inflow_w * step_s, self.drain_w * step_s)
            span_s -= step_s
        return taken_j

    def add(self, joules: Floats, spent_j: Floats | float = 0.0) -> Floats:
        """Offer `joules` and take out `spent_j` in one step, and return the joules that each had room for."""
        taken_j = np.minimum(joules, self.capacity_j - self.level_j + spent_j)
        self.level_j = self.level_j + taken_j - spent_j
        self.level_j[self.level_j < _ROUNDING_SHARE * self.capacity_j] = 0.0
        np.minimum(self.lowest, self.level_j / self.capacity_j, out=self.lowest)
        revival_j = (REVIVAL_SHARE - _ROUNDING_SHARE) * self.capacity_j
        alive = np.where(self.alive, self.level_j > 0, self.level_j >= revival_j)
        if (alive != self.alive).any():
            self.alive = alive
            self._reroute()
        return np.asarray(taken_j)

    def _reroute(self) -> None:
        """Work out the drains and the coverage for the sensors that are alive."""
        drain_w = self._own_w * self.alive
        if self._mesh:
            flow = self._mesh.flow(self.alive)
            drain_w = drain_w + flow.drain_w
            self.covered = flow.covered
        else:
            self.covered = float(self.alive.sum()) / max(len(self.alive), 1)
        self.drain_w = self._scale * drain_w
        self.reroutes += 1
