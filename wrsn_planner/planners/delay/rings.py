"""Section III-C: the power rings, and the LP over the cells that they cut from the smallest enclosing disk."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...geometry.disks import distances, min_disk
from ...model.checks import Floats
from ...model.errors import InfeasibleError
from ...model.scenario import Scenario
from ..algorithm import Job
from ..dwells import least_dwells, rate_matrix
from ..pricing import find_peaks


@dataclass(frozen=True, eq=False)
class Stops:
    """Stops, their dwells, and their ring rates: a column each, as shares of demand a second."""

    xy: Floats
    dwells_s: Floats
    rates: sparse.csc_matrix

    @property
    def delay_s(self) -> float:
        """The objective of Eq. 3."""
        return float(self.dwells_s.sum())


def ring_rates(scenario: Scenario, points: Floats, epsilon: float) -> sparse.csc_matrix:
    """Eq. 11 and 14: each point's power approximation vector, its true power rounded down to the ring's."""
    rates = rate_matrix(scenario, points).tocsc()
    top = float(scenario.radio.watts(0.0)) / scenario.demand_j[rates.indices]
    ring = np.maximum(np.ceil(np.log(top / rates.data) / math.log1p(epsilon)), 1)
    rates.data = top * (1 + epsilon) ** -ring
    return rates


def tolerated_error_m(scenario: Scenario, epsilon: float) -> float:
    """Eq. 18: the radius of the first ring, which is the narrowest."""
    return scenario.radio.distance_at(float(scenario.radio.watts(0.0)) / (1 + epsilon))


def solve_over_cells(scenario: Scenario, epsilon: float, job: Job) -> tuple[Stops, float]:
    """The LP's stops, and a proven lower limit on the true optimum.

    There are O((N / epsilon)^2) cells, so they are priced in as needed. Once the point of highest true price is in
    a cell that does not pay, no point's true price is above 1 + epsilon, which is all that the paper's proof needs.
    """
    disk = min_disk(scenario.xy)
    points, limit_s = np.unique(scenario.xy, axis=0), 0.0
    rates = ring_rates(scenario, points, epsilon)
    while True:
        if (optimum := least_dwells(rates)) is None:
            raise InfeasibleError("the dwell LP was not solved")
        used = optimum.dwells_s > 0
        stops = Stops(points[used], optimum.dwells_s[used], rates[:, used])
        peaks = find_peaks(scenario, optimum.prices_s, epsilon**2 / 2, job.expired, floor=1.0)
        limit_s = max(limit_s, float(optimum.prices_s.sum()) / peaks.ceiling)
        outside = np.maximum(distances(peaks.points, disk.centre) / max(disk.radius, 1e-300), 1.0)
        fresh = disk.centre + (peaks.points - disk.centre) / outside[:, None]  # Lemma 1
        fresh_rates = ring_rates(scenario, fresh, epsilon)
        pays = fresh_rates.T @ optimum.prices_s > 1 + 1e-7
        if not pays.any() or job.remaining_s() <= (0 if job.effort else job.time_limit_s / 3):
            return stops, limit_s
        points, rates = np.vstack([points, fresh[pays]]), sparse.hstack([rates, fresh_rates[:, pays]], format="csc")
