"""The least total dwell over the whole plane, by column generation, with its proof.

An LP sets the dwells at some points, and its duals put a price on each sensor's demand. A point is worth adding if a
second there delivers more than a second's worth at those prices. The sum of the prices, over the most that any point in
the plane delivers, is a lower bound.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...model.checks import TOLERANCE, Floats
from ..dwells import least_dwells, rate_matrix
from ..pricing import find_peaks
from .budget import Budget
from .finish import lp_seconds
from .problem import Problem

_ROUGH_TOLERANCE = 0.02
"""How near to the highest peak the first search for it must come."""
_WORTH_KEEPING = 0.98
"""An unused point stays in the LP while a second there is worth this much."""


@dataclass(frozen=True, eq=False)
class LeastTime:
    """Stops with no aim that meet the demand of an all-round transmitter, if any were found, and the proven limit."""

    xy: Floats | None
    dwell_s: Floats | None
    bound_s: float


def least_charge_time(problem: Problem, budget: Budget, gap: float, first: Floats | None = None) -> LeastTime:
    """Add the stops that the duals price above 1 until the gap is below `gap`, or the budget is spent.

    `first` are stops that reach every sensor, to begin from.
    """
    scenario = problem.scenario
    best_w = scenario.radio.most_watts(max(scenario.standoff_m - TOLERANCE, 0.0))
    result = LeastTime(None, None, float(scenario.demand_j.max() / best_w))
    points = problem.places.best_for_each if first is None else first
    pricing_s = 4e-3 + 5e-5 * len(scenario.xy)
    if not budget.fits(lp_seconds(problem, points) + pricing_s):
        if not budget.afford(4 * pricing_s):
            return result
        peaks = find_peaks(scenario, scenario.demand_j, _ROUGH_TOLERANCE, budget.spent)  # any prices give a bound
        return LeastTime(None, None, max(result.bound_s, float(scenario.demand_j.sum()) / peaks.ceiling))

    rates = _rates(problem, points)
    tolerance = _ROUGH_TOLERANCE
    finest_tolerance = gap / 4
    while budget.afford(lp_seconds(problem, points) + pricing_s):
        optimum = least_dwells(rates, None, budget.timeout_s)
        if not optimum:
            break
        used = optimum.dwells_s > 0
        peaks = find_peaks(scenario, optimum.prices_s, tolerance, budget.spent, floor=1.0)
        bound_s = max(result.bound_s, float(optimum.prices_s.sum()) / peaks.ceiling)
        result = LeastTime(points[used], optimum.dwells_s[used], bound_s)

        fresh = problem.places.snap(peaks.points)
        fresh_rates = _rates(problem, fresh)
        pays = fresh_rates.T @ optimum.prices_s > 1 + gap / 20
        is_proven = float(optimum.dwells_s.sum()) <= bound_s * (1 + gap)
        is_stuck = not pays.any() and tolerance <= finest_tolerance
        if is_proven or is_stuck:
            break
        best_gain = float(peaks.values.max(initial=1.0) - 1)
        tolerance = max(finest_tolerance, min(tolerance, best_gain / 4))
        keep = used | (rates.T @ optimum.prices_s > _WORTH_KEEPING)
        points = np.vstack([points[keep], fresh[pays]])
        rates = sparse.hstack([rates[:, keep], fresh_rates[:, pays]], "csc")
    return result


def _rates(problem: Problem, points: Floats) -> sparse.csc_matrix:
    """Return the share of each demand met in a second at each point, by the all-round beam that the pricing assumes."""
    return rate_matrix(problem.scenario, points).tocsc() / problem.scenario.radio.spin_share
