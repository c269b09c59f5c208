"""The least total dwell over the whole plane, by column generation, with its proof."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...model.checks import TOLERANCE, Floats
from ..dwells import least_dwells, rate_matrix
from ..pricing import find_peaks
from .budget import Budget
from .finish import lp_seconds
from .problem import Problem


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
    if lp_seconds(problem, points) + pricing_s > budget.left_s:
        if not budget.afford(4 * pricing_s):
            return result
        peaks = find_peaks(scenario, scenario.demand_j, 0.02, budget.spent)  # any prices give a bound
        return LeastTime(None, None, max(result.bound_s, float(scenario.demand_j.sum()) / peaks.ceiling))
    rates, tolerance = _rates(problem, points), 0.02
    while budget.afford(lp_seconds(problem, points) + pricing_s):
        if not (optimum := least_dwells(rates, None, budget.clock_left_s if budget.counted else budget.left_s)):
            break
        total_s, used = float(optimum.dwells_s.sum()), optimum.dwells_s > 0
        peaks = find_peaks(scenario, optimum.prices_s, tolerance, budget.spent, floor=1.0)
        bound_s = max(result.bound_s, float(optimum.prices_s.sum()) / peaks.ceiling)
        result = LeastTime(points[used], optimum.dwells_s[used], bound_s)
        fresh = problem.places.snap(peaks.points)
        fresh_rates = _rates(problem, fresh)
        pays = fresh_rates.T @ optimum.prices_s > 1 + gap / 20
        if total_s <= bound_s * (1 + gap) or (not pays.any() and tolerance <= gap / 4):
            break
        tolerance = max(gap / 4, min(tolerance, float(peaks.values.max(initial=1.0) - 1) / 4))
        keep = used | (rates.T @ optimum.prices_s > 0.98)
        points, rates = (
            np.vstack([points[keep], fresh[pays]]),
            sparse.hstack([rates[:, keep], fresh_rates[:, pays]], "csc"),
        )
    return result


def _rates(problem: Problem, points: Floats) -> sparse.csc_matrix:
    """As if the beam were all-round, which is what the pricing assumes."""
    return rate_matrix(problem.scenario, points).tocsc() / problem.scenario.radio.spin_share
