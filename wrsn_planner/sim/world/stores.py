"""The sensors' stores as they drain and fill, and the routes that change when one empties or revives."""

import math

import numpy as np

from ...model.checks import Floats
from ...model.traffic import Mesh

REVIVAL_SHARE = 0.005
"""An empty sensor starts again once it holds this share of its capacity."""
_HAIR = 1e-12


class Stores:
    """`drain_w` is what each spends now, and `awake_w` what it would spend if it were not empty."""

    def __init__(self, capacity_j: Floats, level_j: Floats, own_w: Floats, mesh: Mesh | None, scale: float) -> None:
        self.capacity_j, self.level_j, self._own_w, self._mesh, self._scale = capacity_j, level_j, own_w, mesh, scale
        self.alive, self.lowest = level_j > 0, level_j / capacity_j
        self.reroutes = 0
        self._all_alive_w = scale * (own_w + (mesh.flow().drain_w if mesh else 0.0))
        self._reroute()

    @property
    def awake_w(self) -> Floats:
        return np.where(self.alive, self.drain_w, self._all_alive_w)

    def until_change_s(self, inflow_w: Floats) -> float:
        """How long until a sensor empties or revives."""
        net_w = inflow_w - self.drain_w
        gap_j = np.where(self.alive, -self.level_j, REVIVAL_SHARE * self.capacity_j - self.level_j)
        moving = np.where(self.alive, net_w < 0, net_w > 0)
        return max(float((gap_j[moving] / net_w[moving]).min(initial=math.inf)), 0.0)

    def live(self, inflow_w: Floats, span_s: float) -> Floats:
        """Let time pass. Returns the joules that each had room for."""
        taken_j = np.zeros(len(inflow_w))
        while span_s > 0:
            step_s = min(span_s, self.until_change_s(inflow_w))
            taken_j += self.add(inflow_w * step_s, self.drain_w * step_s)
            span_s -= step_s
        return taken_j

    def add(self, joules: Floats, spent_j: Floats | float = 0.0) -> Floats:
        """As `live`, for energy that comes at once."""
        taken_j = np.minimum(joules, self.capacity_j - self.level_j + spent_j)
        self.level_j = self.level_j + taken_j - spent_j
        self.level_j[self.level_j < _HAIR * self.capacity_j] = 0.0
        np.minimum(self.lowest, self.level_j / self.capacity_j, out=self.lowest)
        alive = np.where(self.alive, self.level_j > 0, self.level_j >= (REVIVAL_SHARE - _HAIR) * self.capacity_j)
        if (alive != self.alive).any():
            self.alive = alive
            self._reroute()
        return np.asarray(taken_j)

    def _reroute(self) -> None:
        flow = self._mesh.flow(self.alive) if self._mesh else None
        self.drain_w: Floats = self._scale * (self._own_w * self.alive + (flow.drain_w if flow else 0.0))
        self.covered = flow.covered if flow else float(self.alive.sum()) / max(len(self.alive), 1)
        self.reroutes += 1
