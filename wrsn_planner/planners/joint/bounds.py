"""Limits that no plan can beat. docs/joint.md gives the arguments and says how loose they are."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...geometry.disks import distances
from ...model.checks import TOLERANCE, Floats
from ..dwells import rate_matrix
from ..pricing import find_peaks
from .budget import Budget
from .problem import Problem

_SAFETY = 3 * TOLERANCE
"""The replay forgives this much of a demand, so a bound must too."""
_MOST_PACKED = 1200
_PERIODS = 8


def cost_bound(problem: Problem, least_dwell_s: float, budget: Budget) -> float:
    """A lower limit on energy, makespan or charging time, given one on the total dwell.

    Let R be the greatest distance from a sensor to its nearest stop. A small R forces a long tour, and a large R a
    long dwell. The bound is the least, over intervals of R, of the two together.
    """
    scenario = problem.scenario
    if scenario.objective == "charge_time":
        return least_dwell_s * (1 - _SAFETY)
    radio, vehicle = scenario.radio, scenario.vehicle
    robots = len(problem.job.starts) or scenario.max_chargers
    origins = np.array([problem.origin(robot) for robot in range(len(problem.starts))])
    head_starts = distances(origins, scenario.depot)
    farthest = float(distances(scenario.xy, scenario.depot).max())
    limit = min(radio.reach_m, farthest) + TOLERANCE
    edges = np.r_[0.0, np.geomspace(limit / 200, limit, 40)]
    # Legs from the depot to each start would close the routes into one tour.
    tours_m = np.maximum(_tour_lengths(problem, edges[1:], budget) - head_starts.sum(), head_starts.sum())
    with np.errstate(divide="ignore"):
        dwells_s = np.maximum(least_dwell_s, scenario.demand_j.min() / radio.most_watts(edges[:-1]))
    if problem.by_time:
        longest_m = np.maximum(2 * (farthest - edges[1:]) - head_starts.max(), head_starts.max())
        costs = np.maximum((tours_m / vehicle.speed_m_s + dwells_s) / robots, longest_m / vehicle.speed_m_s)
    else:
        costs = tours_m * (vehicle.move_j_per_m + vehicle.travel_w / vehicle.speed_m_s) + dwells_s * radio.transmit_w
    return float(costs.min()) * (1 - _SAFETY)


def _tour_lengths(problem: Problem, radii: Floats, budget: Budget) -> Floats:
    """For each radius, a lower limit on a closed tour through the depot that comes that near every sensor."""
    import shapely

    scenario = problem.scenario
    points = np.vstack([scenario.depot, scenario.xy])
    hull = shapely.convex_hull(shapely.linestrings(points))
    perimeter = hull.length * (1 if hull.area else 2)
    lengths = np.maximum(perimeter - math.tau * radii, 2 * (distances(points, scenario.depot).max() - radii))
    # Or a spanning tree of far-apart sensors, with each edge shortened by a radius at both ends.
    for radius in radii[::-8][:3] if math.isinf(scenario.radio.reach_m) else radii[-1:]:
        if not budget.afford(3e-6 * len(points) + 3e-8 * min(len(points), _MOST_PACKED) ** 2):
            break
        packed = _packing(cKDTree(points), max(4 * radius, math.sqrt(hull.area / _MOST_PACKED)))
        edges = minimum_spanning_tree(cdist(packed, packed)).data
        lengths = np.maximum(lengths, np.maximum(edges - 2 * radii[:, None], 0.0).sum(axis=1))
    return np.asarray(np.maximum(lengths, 0.0))


def _packing(tree: cKDTree, spacing: float) -> Floats:
    free, chosen = np.ones(tree.n, dtype=bool), []
    for k in np.argsort(tree.data[:, 0]):
        if free[k]:
            chosen.append(k)
            free[tree.query_ball_point(tree.data[k], spacing)] = False
    return np.asarray(tree.data[chosen[:_MOST_PACKED]])


def utility_bound(problem: Problem, budget: Budget) -> float:
    """An upper limit on utility: no sensor gets more than it could alone, and no period holds more dwell than it lasts.

    For any prices y in [0, 1], utility is at most the sum of (1 - y) times each sensor's own limit, plus, for each
    period, its length times the highest priced rate anywhere in the plane. The prices come from an LP.
    """
    from scipy.optimize import linprog

    scenario = problem.scenario
    radio, robots = scenario.radio, len(problem.job.starts) or scenario.max_chargers
    best_rates = radio.most_watts(max(scenario.standoff_m - TOLERANCE, 0.0)) / scenario.demand_j
    away_m = np.min([distances(scenario.xy, problem.origin(k)) for k in range(len(problem.starts))], axis=0)
    approach_s = np.maximum(away_m - radio.reach_m - TOLERANCE, 0.0) / scenario.vehicle.speed_m_s
    own = np.minimum(robots * np.maximum(scenario.deadline_s - approach_s, 0.0) * best_rates, 1.0)
    timed = np.isfinite(scenario.deadline_s)
    count = len(own)
    round_s = _PERIODS * (2e-3 + count * (count if math.isinf(radio.reach_m) else 20) / 400_000)
    if not timed.any() or round_s > budget.left_s:
        return float(own.sum())

    ends = np.unique(np.quantile(scenario.deadline_s[timed], np.linspace(0, 1, _PERIODS + 1)[1:]))
    begins = np.r_[0.0, ends[:-1]]
    open_in = [timed & (scenario.deadline_s > begin) for begin in begins]
    points, bound = np.unique(scenario.xy, axis=0), float(own.sum())
    while budget.afford(round_s):
        rates = rate_matrix(scenario, points) / radio.spin_share
        supply = sparse.hstack([sparse.diags(mask * 1.0) @ rates for mask in open_in])
        periods = sparse.kron(sparse.eye(len(ends)), np.ones((1, len(points))))
        limits = np.r_[np.where(timed, 0.0, 1.0), robots * (ends - begins)]
        result = linprog(
            np.r_[-np.ones(count), np.zeros(supply.shape[1])],
            A_ub=sparse.bmat([[sparse.eye(count), -supply], [None, periods]]),
            b_ub=limits,
            bounds=np.column_stack([np.zeros(count + supply.shape[1]), np.r_[own, np.full(supply.shape[1], np.inf)]]),
            options={"time_limit": max(budget.clock_left_s, 0.01)},
        )
        if result.status != 0:
            break
        prices = np.clip(-result.ineqlin.marginals[:count], 0.0, 1.0) * timed
        peaks = [find_peaks(scenario, prices * mask, 0.02, budget.spent) for mask in open_in]
        bound = min(bound, float(((1 - prices) * own).sum() + limits[count:] @ [peak.ceiling for peak in peaks]))
        if bound <= -result.fun * 1.02:
            break
        points = np.vstack([points, *(peak.points[np.argsort(-peak.values)[:5]] for peak in peaks)])
    return min(bound * (1 + _SAFETY), float(own.sum()))
