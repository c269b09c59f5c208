"""The field as square cells, and time as slots (Sections IV-A and IV-B).

This turns the choice of where and how long to stop into the choice of a cell for each slot. The parameter `lambda` is
the share of power that may be lost across a cell, and so sets its size. Utility is the sum over the sensors of the
share of demand that arrives by the deadline.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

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
_MOST_SLOTS = 2**53
"""A float holds every whole number up to this."""
_COARSENING_FACTOR = 1.1


class Stay(NamedTuple):
    """Slots that are spent in one cell, one after the other. A schedule is a list of these, in time order."""

    cell: int
    slots: int


@dataclass(frozen=True, eq=False)
class Grid:
    """The cells in which a charger may stop, and what a slot of time in each gives to the sensors."""

    side_m: float
    slot_s: float
    centres: Floats
    gains: sparse.csr_matrix
    """`gains[k, n]` is the share of sensor n's demand that a slot in cell k gives."""
    deadlines: Indices
    """Each sensor's deadline, in whole slots."""
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, scenario: Scenario, job: Job) -> "Grid":
        """Lay a grid over the sensors, by the job's `lambda`, `grid_m` and `slot_s`."""
        side_m, warnings = _choose_side_m(scenario, job)
        slot_s = job.params["slot_s"]
        centres = _cell_centres(scenario.xy, side_m)
        gains = _gains(scenario, centres, side_m, slot_s)
        whole_slots = np.minimum(scenario.deadline_s, last_deadline_s(scenario)) // slot_s
        deadlines = np.minimum(whole_slots, _MOST_SLOTS).astype(np.intp)
        return cls(side_m, slot_s, centres, gains, deadlines, warnings)

    def centres_of(self, schedule: Sequence[Stay]) -> Floats:
        """Return the centre of each stay's cell."""
        return self.centres[[stay.cell for stay in schedule]]

    def utility(self, schedule: Sequence[Stay]) -> float:
        """Return the sum of the shares of demand that are met in time, if travel takes none (the paper's MORE-R)."""
        received = np.zeros(len(self.deadlines))
        slot = 0
        for stay in schedule:
            slots_in_time = np.clip(self.deadlines - slot, 0, stay.slots)
            received += self.gains[stay.cell].toarray().ravel() * slots_in_time
            slot += stay.slots
        return float(np.minimum(received, 1.0).sum())

    def plan(self, scenario: Scenario, job: Job, schedule: Sequence[Stay], points: Floats, utility: float) -> Plan:
        """Return the plan that spends each stay at its point, and reports `utility` as the utility without travel.

        The plan is cut at the last deadline, after which nothing counts (end of Section V).
        """
        end_s = last_deadline_s(scenario)
        dwells_s = []
        now_s = 0.0
        here = job.first_position(scenario)
        for point, stay in zip(points, schedule, strict=True):
            now_s += float(scenario.vehicle.leg_time_s(math.dist(here, point)))
            if now_s >= end_s:
                break
            dwell_s = min(stay.slots * self.slot_s, end_s - now_s)
            dwells_s.append(dwell_s)
            now_s += dwell_s
            here = point
        reached = points[: len(dwells_s)]
        plan = job.single_route(reached, dwells_s, grid_m=self.side_m, utility_without_travel=utility)
        return replace(plan, warnings=self.warnings)


def last_deadline_s(scenario: Scenario) -> float:
    """Return the paper's time budget T. It also stands for the deadline of a sensor that has none."""
    return float(scenario.deadline_s[np.isfinite(scenario.deadline_s)].max())


def estimated_grid_size(scenario: Scenario, loss: float) -> float:
    """Estimate the size of the grid whose lambda is `loss`: its cells, plus its pairs of a cell and a sensor."""
    size = _estimate_size(scenario, _side_for_loss_m(scenario, loss))
    return min(size.cells, _MOST_CELLS) + min(size.pairs, _MOST_PAIRS)


def _cell_centres(xy: Floats, side_m: float) -> Floats:
    """Return the centres of the cells that cover the points' bounding box."""
    shape = np.floor(np.ptp(xy, axis=0) / side_m).astype(int) + 1
    columns_and_rows = np.indices(shape).reshape(2, -1).T
    return np.asarray(xy.min(axis=0) + (columns_and_rows + 0.5) * side_m)


def _gains(scenario: Scenario, centres: Floats, side_m: float, slot_s: float) -> sparse.csr_matrix:
    """Credit each cell with the power from its farthest corner, so that any point in it gives at least that."""
    sensor_tree = cKDTree(scenario.xy)
    in_range = cKDTree(centres).sparse_distance_matrix(sensor_tree, scenario.radio.reach_m, output_type="ndarray")
    cells = in_range["i"]
    sensors = in_range["j"]
    to_farthest_corner = np.abs(centres[cells] - scenario.xy[sensors]) + side_m / 2
    watts = scenario.radio.watts(np.hypot(*to_farthest_corner.T))
    shares = watts * slot_s / scenario.demand_j[sensors]
    gains = sparse.csr_matrix((shares, (cells, sensors)), shape=(len(centres), len(scenario.xy)))
    gains.eliminate_zeros()
    return gains


def _choose_side_m(scenario: Scenario, job: Job) -> tuple[float, tuple[str, ...]]:
    """Return the side of a cell, with a warning if lambda asks for a finer grid than fits the limits."""
    wanted_m = job.params["grid_m"] or _side_for_loss_m(scenario, job.params["lambda"])
    side_m = wanted_m
    while not _estimate_size(scenario, side_m).fits:
        side_m *= _COARSENING_FACTOR
    if side_m == wanted_m:
        return side_m, ()
    if job.params["grid_m"]:
        raise InputError(f"grid_m: {wanted_m:g} makes too many cells; the finest that fits is {side_m:.3g}")
    warning = f"lambda asks for cells of {wanted_m:.3g} m, which are too many; cells of {side_m:.3g} m are used"
    return side_m, (warning,)


def _side_for_loss_m(scenario: Scenario, loss: float) -> float:
    """Return the side of a cell along whose diagonal power falls by the share `loss`, the paper's lambda.

    This is Lemma 1 for any charging model. For Friis's, the diagonal is beta (1 / sqrt(1 - lambda) - 1).
    """
    radio = scenario.radio
    diagonal_m = radio.distance_at((1 - loss) * float(radio.most_watts(0.0)))
    field_side_m = max(*np.ptp(scenario.xy, axis=0), 1.0)
    return float(min(diagonal_m, radio.reach_m / 2, field_side_m)) / math.sqrt(2)


class _Size(NamedTuple):
    """The cells of a grid, and its pairs of a cell and a sensor in range."""

    cells: float
    pairs: float

    @property
    def fits(self) -> bool:
        return self.cells <= _MOST_CELLS and self.pairs <= _MOST_PAIRS


def _estimate_size(scenario: Scenario, side_m: float) -> _Size:
    cells = float((np.ptp(scenario.xy, axis=0) / side_m + 1).prod())
    cells_in_range = min(cells, math.pi * (scenario.radio.reach_m / side_m + 1) ** 2)
    return _Size(cells, pairs=cells_in_range * len(scenario.xy))
