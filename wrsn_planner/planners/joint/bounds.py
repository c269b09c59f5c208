"""Limits that no plan can beat. docs/joint.md gives the arguments and says how loose they are."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...geometry.disks import distances
from ...model.checks import TOLERANCE, Floats
from ...model.scenario import Scenario
from ..dwells import rate_matrix
from ..pricing import find_peaks
from .budget import Budget
from .problem import Problem

_SAFETY = 3 * TOLERANCE
"""The replay forgives this much of a demand, so a bound must too."""
_MOST_PACKED = 1200
"""The most sensors in a spanning tree, whose cost grows with the square of their number."""
_PERIODS = 8
_UTILITY_GAP = 0.02
"""The bound on utility is left alone once it is within this share of the best that its argument can give."""
_NEW_POINTS_A_PERIOD = 5


class _Periods(NamedTuple):
    """Stretches of time up to the last deadline."""

    dwell_s: Floats
    """The dwell that each has room for, over all robots."""
    waiting: list[NDArray[np.bool_]]
    """For each, which sensors have a deadline that is still to come as it begins."""


def cost_bound(problem: Problem, least_dwell_s: float, budget: Budget) -> float:
    """Return a lower limit on energy, makespan or charging time, given one on the total dwell.

    Let R be the greatest distance from a sensor to its nearest stop. A small R forces a long tour, and a large R a
    long dwell. The bound is the least, over intervals of R, of the two together.
    """
    scenario = problem.scenario
    if scenario.objective == "charge_time":
        return least_dwell_s * (1 - _SAFETY)
    radio = scenario.radio
    vehicle = scenario.vehicle
    head_starts_m = distances(problem.origins(), scenario.depot)
    farthest_m = float(distances(scenario.xy, scenario.depot).max())
    largest_m = min(radio.reach_m, farthest_m) + TOLERANCE
    highs_m = np.geomspace(largest_m / 200, largest_m, 40)  # the ends of the intervals of R
    lows_m = np.r_[0.0, highs_m[:-1]]
    # Legs from the depot to each start would close the routes into one tour.
    tours_m = np.maximum(_tour_lengths(problem, highs_m, budget) - head_starts_m.sum(), head_starts_m.sum())
    with np.errstate(divide="ignore"):
        dwells_s = np.maximum(least_dwell_s, scenario.demand_j.min() / radio.most_watts(lows_m))
    if problem.by_time:
        longest_m = np.maximum(2 * (farthest_m - highs_m) - head_starts_m.max(), head_starts_m.max())
        mean_s = (tours_m / vehicle.speed_m_s + dwells_s) / _most_robots(problem)
        costs = np.maximum(mean_s, longest_m / vehicle.speed_m_s)
    else:
        metre_j = vehicle.move_j_per_m + vehicle.travel_w / vehicle.speed_m_s
        costs = tours_m * metre_j + dwells_s * radio.transmit_w
    return float(costs.min()) * (1 - _SAFETY)


def _most_robots(problem: Problem) -> float:
    return len(problem.job.starts) or problem.scenario.max_chargers


def _tour_lengths(problem: Problem, radii_m: Floats, budget: Budget) -> Floats:
    """Return for each radius a lower limit on a closed tour through the depot that comes that near every sensor."""
    import shapely

    scenario = problem.scenario
    points = np.vstack([scenario.depot, scenario.xy])
    hull = shapely.convex_hull(shapely.linestrings(points))
    perimeter_m = hull.length if hull.area else 2 * hull.length
    round_hull_m = perimeter_m - math.tau * radii_m
    out_and_back_m = 2 * (distances(points, scenario.depot).max() - radii_m)
    lengths_m = np.maximum(round_hull_m, out_and_back_m)
    # Another limit is a spanning tree of far-apart sensors, with each edge shortened by a radius at both ends.
    tried_m = radii_m[::-8][:3] if math.isinf(scenario.radio.reach_m) else radii_m[-1:]
    tree_s = 3e-6 * len(points) + 3e-8 * min(len(points), _MOST_PACKED) ** 2
    for radius_m in tried_m:
        if not budget.afford(tree_s):
            break
        packed = _packing(points, max(4 * radius_m, math.sqrt(hull.area / _MOST_PACKED)))
        edges_m = minimum_spanning_tree(cdist(packed, packed)).data
        lengths_m = np.maximum(lengths_m, np.maximum(edges_m - 2 * radii_m[:, None], 0.0).sum(axis=1))
    return np.asarray(np.maximum(lengths_m, 0.0))


def _packing(points: Floats, spacing_m: float) -> Floats:
    """Return some of the points, of which no two are within `spacing_m`."""
    tree = cKDTree(points)
    is_free = np.ones(len(points), dtype=bool)
    chosen = []
    for point in np.argsort(points[:, 0]):
        if is_free[point]:
            chosen.append(point)
            is_free[tree.query_ball_point(points[point], spacing_m)] = False
    return points[chosen[:_MOST_PACKED]]


def utility_bound(problem: Problem, budget: Budget) -> float:
    """Return an upper limit on utility: no sensor gets more than it could alone, and no period holds too much dwell.

    For any prices y in [0, 1], utility is at most the sum of (1 - y) times each sensor's own limit, plus, for each
    period, its length times the highest priced rate anywhere in the plane. The prices come from an LP.
    """
    scenario = problem.scenario
    alone = _utility_alone(problem)
    bound = float(alone.sum())
    sensors = len(alone)
    in_range = sensors if math.isinf(scenario.radio.reach_m) else 20
    round_s = _PERIODS * (2e-3 + sensors * in_range / 400_000)
    if not np.isfinite(scenario.deadline_s).any() or not budget.fits(round_s):
        return bound

    periods = _periods(problem)
    points = np.unique(scenario.xy, axis=0)
    while budget.afford(round_s):
        solution = _price_sensors(scenario, points, alone, periods, budget)
        if solution is None:
            break
        utility, prices = solution
        peaks = [find_peaks(scenario, prices * waiting, _UTILITY_GAP, budget.spent) for waiting in periods.waiting]
        ceilings = [peak.ceiling for peak in peaks]
        bound = min(bound, float(((1 - prices) * alone).sum() + periods.dwell_s @ ceilings))
        if bound <= utility * (1 + _UTILITY_GAP):
            break
        highest = [peak.points[np.argsort(-peak.values)[:_NEW_POINTS_A_PERIOD]] for peak in peaks]
        points = np.vstack([points, *highest])
    return min(bound * (1 + _SAFETY), float(alone.sum()))


def _utility_alone(problem: Problem) -> Floats:
    """Return the utility of each sensor if every robot drove straight to it and served no other."""
    scenario = problem.scenario
    best_rates = scenario.radio.most_watts(max(scenario.standoff_m - TOLERANCE, 0.0)) / scenario.demand_j
    away_m = np.min([distances(scenario.xy, origin) for origin in problem.origins()], axis=0)
    approach_s = np.maximum(away_m - scenario.radio.reach_m - TOLERANCE, 0.0) / scenario.vehicle.speed_m_s
    dwell_s = _most_robots(problem) * np.maximum(scenario.deadline_s - approach_s, 0.0)
    return np.asarray(np.minimum(dwell_s * best_rates, 1.0))


def _periods(problem: Problem) -> _Periods:
    """Return periods in each of which about as many deadlines fall."""
    deadline_s = problem.scenario.deadline_s
    has_deadline = np.isfinite(deadline_s)
    ends_s = np.unique(np.quantile(deadline_s[has_deadline], np.linspace(0, 1, _PERIODS + 1)[1:]))
    begins_s = np.r_[0.0, ends_s[:-1]]
    waiting = [has_deadline & (deadline_s > begin_s) for begin_s in begins_s]
    return _Periods(_most_robots(problem) * (ends_s - begins_s), waiting)


def _price_sensors(
    scenario: Scenario, points: Floats, alone: Floats, periods: _Periods, budget: Budget
) -> tuple[float, Floats] | None:
    """Return the most utility from dwells at these points with no travel, and each sensor's price. None if that fails.

    The LP's variables are the utility of each sensor, and then the dwell at each point in each period.
    """
    from scipy.optimize import linprog

    sensors = len(alone)
    has_deadline = np.isfinite(scenario.deadline_s)
    rates = rate_matrix(scenario, points) / scenario.radio.spin_share
    supply = sparse.hstack([sparse.diags(waiting.astype(float)) @ rates for waiting in periods.waiting])
    dwells = supply.shape[1]
    dwell_sums = sparse.kron(sparse.eye(len(periods.waiting)), np.ones((1, len(points))))
    result = linprog(
        np.r_[-np.ones(sensors), np.zeros(dwells)],
        A_ub=sparse.bmat([[sparse.eye(sensors), -supply], [None, dwell_sums]]),
        b_ub=np.r_[np.where(has_deadline, 0.0, 1.0), periods.dwell_s],
        bounds=np.column_stack([np.zeros(sensors + dwells), np.r_[alone, np.full(dwells, np.inf)]]),
        options={"time_limit": max(budget.clock_left_s, 0.01)},
    )
    if result.status != 0:
        return None
    prices = np.clip(-result.ineqlin.marginals[:sensors], 0.0, 1.0)
    return -result.fun, np.where(has_deadline, prices, 0.0)
