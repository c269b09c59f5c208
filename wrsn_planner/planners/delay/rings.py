"""The rings of equal power round each sensor, and the LP over the cells that they cut (Section III-C).

From one ring to the next, power falls by a factor 1 + epsilon, and within a ring it is rounded down to one value. So
all the points of a cell, where rings overlap, are alike. The linear program (LP) chooses a dwell for each cell, so that
every sensor gets its demand in the least total time.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...geometry.disks import Disk, distances, min_disk
from ...model.checks import Floats
from ...model.errors import InfeasibleError
from ...model.scenario import Scenario
from ..algorithm import Job
from ..dwells import least_dwells, rate_matrix
from ..pricing import find_peaks

_LEAST_SAVING = 1e-7
"""A cell joins the LP if a second there saves more than a second elsewhere, by this much."""
_LEAST_RADIUS_M = 1e-300


@dataclass(frozen=True, eq=False)
class Stops:
    """Stops and their dwells. `rates[i, j]` is the share of sensor i's demand that a second at stop j gives."""

    xy: Floats
    dwells_s: Floats
    rates: sparse.csc_matrix
    """Rounded down to the rings' power."""

    @classmethod
    def in_use(cls, xy: Floats, dwells_s: Floats, rates: sparse.csc_matrix) -> "Stops":
        """Return those of the candidates that have a dwell."""
        used = dwells_s > 0
        return cls(xy[used], dwells_s[used], rates[:, used])

    @property
    def delay_s(self) -> float:
        """The total charging time, which is the objective of Eq. 3."""
        return float(self.dwells_s.sum())


def ring_rates(scenario: Scenario, points: Floats, epsilon: float) -> sparse.csc_matrix:
    """Return a column for each point: each sensor's true rate, rounded down to its ring's (Eq. 11 and 14)."""
    rates = rate_matrix(scenario, points).tocsc()
    peak_rate = float(scenario.radio.watts(0.0)) / scenario.demand_j[rates.indices]
    steps_below_peak = np.log(peak_rate / rates.data) / math.log1p(epsilon)
    ring = np.maximum(np.ceil(steps_below_peak), 1)
    rates.data = peak_rate * (1 + epsilon) ** -ring
    return rates


def tolerated_error_m(scenario: Scenario, epsilon: float) -> float:
    """Return the error of position that a plan tolerates: the radius of the first, narrowest ring (Eq. 18)."""
    peak_w = float(scenario.radio.watts(0.0))
    return scenario.radio.distance_at(peak_w / (1 + epsilon))


def solve_over_cells(scenario: Scenario, epsilon: float, job: Job) -> tuple[Stops, float]:
    """Return the stops that the LP chooses, and a proven lower bound in seconds on the true least charging time.

    There are O((N / epsilon)^2) cells, so they are added as needed, by column generation. The LP's duals give each
    point a price: the seconds elsewhere that a second there saves. Once the point of highest true price is in a cell
    that saves nothing, no point's true price is above 1 + epsilon, which is all that the paper's proof needs.
    """
    enclosing_disk = min_disk(scenario.xy)
    reserved_s = 0 if job.effort else job.time_limit_s / 3  # for merging and ordering the stops
    points = np.unique(scenario.xy, axis=0)
    rates = ring_rates(scenario, points, epsilon)
    lower_bound_s = 0.0
    while True:
        optimum = least_dwells(rates)
        if optimum is None:
            raise InfeasibleError("the dwell LP was not solved")
        peaks = find_peaks(scenario, optimum.prices_s, epsilon**2 / 2, job.expired, floor=1.0)
        # No point's price is above the ceiling, so the duals divided by it are feasible for the whole plane.
        lower_bound_s = max(lower_bound_s, float(optimum.prices_s.sum()) / peaks.ceiling)

        new_points = _pull_inside(enclosing_disk, peaks.points)
        new_rates = ring_rates(scenario, new_points, epsilon)
        saves_time = new_rates.T @ optimum.prices_s > 1 + _LEAST_SAVING
        if not saves_time.any() or job.remaining_s() <= reserved_s:
            return Stops.in_use(points, optimum.dwells_s, rates), lower_bound_s
        points = np.vstack([points, new_points[saves_time]])
        rates = sparse.hstack([rates, new_rates[:, saves_time]], format="csc")


def _pull_inside(disk: Disk, points: Floats) -> Floats:
    """Move the points outside the sensors' enclosing disk onto its rim, which is nearer to every sensor (Lemma 1)."""
    radii_out = distances(points, disk.centre) / max(disk.radius, _LEAST_RADIUS_M)
    return np.asarray(disk.centre + (points - disk.centre) / np.maximum(radii_out, 1.0)[:, None])
