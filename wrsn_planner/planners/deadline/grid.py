"""Sections IV-A and IV-B: the field as cells, and time as slots."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...model.checks import Floats, Indices
from ...model.errors import InputError
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job

_MOST_PAIRS = 4_000_000
_MOST_CELLS = 2_000_000
Schedule = list[tuple[int, int]]
"""Runs of (cell, number of slots), in time order."""


@dataclass(frozen=True, eq=False)
class Grid:
    """`gains[k, n]` is the share of sensor n's demand that a slot in cell k gives. Deadlines are in whole slots."""

    side_m: float
    slot_s: float
    centres: Floats
    gains: sparse.csr_matrix
    deadlines: Indices
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, scenario: Scenario, job: Job) -> "Grid":
        """A cell gives each sensor the power of its farthest point, so any point in it gives at least that."""
        side, warnings = _cell_side(scenario, job)
        low, reach = scenario.xy.min(axis=0), scenario.radio.reach_m
        counts = np.floor(np.ptp(scenario.xy, axis=0) / side).astype(int) + 1
        centres = low + (np.indices(counts).reshape(2, -1).T + 0.5) * side
        pairs = cKDTree(centres).sparse_distance_matrix(cKDTree(scenario.xy), reach, output_type="ndarray")
        cell, sensor = pairs["i"], pairs["j"]
        farthest = np.hypot(*(np.abs(centres[cell] - scenario.xy[sensor]) + side / 2).T)
        slot_s = job.params["slot_s"]
        shares = scenario.radio.watts(farthest) * slot_s / scenario.demand_j[sensor]
        gains = sparse.csr_matrix((shares, (cell, sensor)), shape=(len(centres), len(scenario.xy)))
        gains.eliminate_zeros()
        deadlines = np.minimum(scenario.deadline_s, last_deadline_s(scenario)) // slot_s
        return cls(side, slot_s, centres, gains, np.minimum(deadlines, 2**53).astype(np.intp), warnings)

    def utility(self, schedule: Schedule) -> float:
        """The objective of MORE-R, which ignores travel."""
        shares, slot = np.zeros(len(self.deadlines)), 0
        for cell, slots in schedule:
            shares += self.gains[cell].toarray().ravel() * np.clip(self.deadlines - slot, 0, slots)
            slot += slots
        return float(np.minimum(shares, 1.0).sum())

    def plan(self, scenario: Scenario, job: Job, schedule: Schedule, points: Floats, utility: float) -> Plan:
        """Drive the schedule, and cut it at the last deadline, after which nothing counts (end of Section V)."""
        dwells, now, here = [], 0.0, job.first_position(scenario)
        for point, (_, slots) in zip(points, schedule, strict=True):
            now += float(scenario.vehicle.leg_time_s(math.dist(here, point)))
            if now >= last_deadline_s(scenario):
                break
            dwells.append(min(slots * self.slot_s, last_deadline_s(scenario) - now))
            now, here = now + dwells[-1], point
        plan = job.single_route(points[: len(dwells)], dwells, grid_m=self.side_m, utility_without_travel=utility)
        return replace(plan, warnings=self.warnings)


def last_deadline_s(scenario: Scenario) -> float:
    """The time budget T. It also stands for the deadline of a sensor that has none."""
    return float(scenario.deadline_s[np.isfinite(scenario.deadline_s)].max())


def expected_pairs(scenario: Scenario, loss: float) -> float:
    """About how many cells, and pairs of a cell and a sensor in range, the grid for this lambda has."""
    cells, pairs = _grid_size(scenario, _side_for(scenario, loss))
    return min(cells, _MOST_CELLS) + min(pairs, _MOST_PAIRS)


def _side_for(scenario: Scenario, loss: float) -> float:
    """Lemma 1, for any law: the diagonal over which power falls by lambda. Friis: beta (1 / sqrt(1 - lambda) - 1)."""
    diagonal = scenario.radio.distance_at((1 - loss) * float(scenario.radio.most_watts(0.0)))
    return float(min(diagonal, scenario.radio.reach_m / 2, max(*np.ptp(scenario.xy, axis=0), 1.0))) / math.sqrt(2)


def _grid_size(scenario: Scenario, side_m: float) -> tuple[float, float]:
    cells = float((np.ptp(scenario.xy, axis=0) / side_m + 1).prod())
    return cells, min(cells, math.pi * (scenario.radio.reach_m / side_m + 1) ** 2) * len(scenario.xy)


def _cell_side(scenario: Scenario, job: Job) -> tuple[float, tuple[str, ...]]:
    finest = side = job.params["grid_m"] or _side_for(scenario, job.params["lambda"])
    while True:
        cells, pairs = _grid_size(scenario, finest)
        if cells <= _MOST_CELLS and pairs <= _MOST_PAIRS:
            break
        finest *= 1.1
    if finest == side:
        return side, ()
    if job.params["grid_m"]:
        raise InputError(f"grid_m: {side:g} makes too many cells; the finest that fits is {finest:.3g}")
    return finest, (f"lambda asks for cells of {side:.3g} m, which are too many; cells of {finest:.3g} m are used",)
