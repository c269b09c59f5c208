"""First layouts: the bundles of Bundle Charging at several radii, another algorithm's stops, or an earlier plan."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.covers import greedy_cover
from ...geometry.disks import distances, min_disk
from ...geometry.tours import KICK_S, KICKS_A_POINT, shortest_order
from ...model.checks import Floats, Indices
from .budget import Budget
from .layout import Layout
from .problem import Problem

_GREEDY_S_A_SENSOR = 1.5e-4
_TRUE_ORDER_S_A_PAIR = 5e-7


def radii(problem: Problem, most_stops: float) -> list[float]:
    """Radii worth a cover, the likeliest first. That is the one at which a rough model of the cost is least."""
    scenario, some = problem.scenario, problem.scenario.xy[:: len(problem.scenario.xy) // 500 + 1]
    radio, spread = scenario.radio, max(float(distances(scenario.xy, min_disk(some).centre).max()), 1e-6) * 1.001
    largest = min(radio.usable_reach_m, spread)
    candidates = np.geomspace(min(largest, spread / math.sqrt(len(scenario.xy))) / 3, largest, 9)
    costs = []
    for radius in candidates:
        groups = _cells(scenario.xy, 1.7 * radius).max() + 1
        dwell_s = float(scenario.demand_j.mean() / max(radio.watts(0.8 * radius), 1e-300)) / (1 + math.log(groups) / 4)
        tour_m = 1.4 * spread * math.sqrt(groups)
        cost = groups * (problem.dwell_cost * dwell_s + problem.drive_cost(np.array(tour_m / groups)))
        costs.append(cost * (1e6 * groups if groups > most_stops else 1))
    return list(candidates[np.argsort(costs)].tolist())


def _cells(xy: Floats, side_m: float) -> Indices:
    """A number for each point, which those in one square of a grid share."""
    return np.unique(((xy - xy.min(axis=0)) // side_m) @ (1, 1j), return_inverse=True)[1].ravel()


def cover_layout(problem: Problem, radius_m: float, budget: Budget, aim: bool = True) -> Layout:
    """A tour of the centres of a cover: the paper's greedy one if the budget allows, or else a grid."""
    xy = problem.scenario.xy
    if budget.afford(_GREEDY_S_A_SENSOR * len(xy)) or problem.most_stops < len(xy) <= 1000:
        centres = np.array([min_disk(xy[group]).centre for group in greedy_cover(xy, radius_m)])
    else:
        cell = _cells(xy, radius_m * math.sqrt(2))
        order = np.argsort(cell, kind="stable")
        firsts = np.flatnonzero(np.diff(cell[order], prepend=-1))
        centres = (np.minimum.reduceat(xy[order], firsts) + np.maximum.reduceat(xy[order], firsts)) / 2
    centres = problem.places.snap_ignoring_detours(centres)
    if problem.battery_j:
        centres = _toward_depot(problem, centres)
    return layout_at(problem, centres[tour_order(problem, centres, budget)], aim)


def solo_layout(problem: Problem, budget: Budget) -> Layout:
    """A stop for each sensor, at its best place."""
    return problem.solo_stops(tour_order(problem, problem.places.best_for_each, budget))


def tour_order(problem: Problem, xy: Floats, budget: Budget) -> Indices:
    """A short order of these stops, round the obstacles if the budget allows."""
    true = problem.legs.space is not None and budget.afford(_TRUE_ORDER_S_A_PAIR * len(xy) ** 2)
    kicks_a_point = min(KICKS_A_POINT, budget.take(0.2).seconds / KICK_S / max(len(xy), 1))
    if true:
        return problem.legs.order(xy, problem.origin(), kicks_a_point, budget.overdue)
    return shortest_order(xy, problem.origin(), problem.scenario.depot, kicks_a_point, budget.overdue)


def layout_at(problem: Problem, xy: Floats, aim: bool = True) -> Layout:
    """These stops in this order. Each serves the sensors nearest to it, with as many headings as they need."""
    scenario = problem.scenario
    stop = cKDTree(xy).query(scenario.xy)[1]
    watts = scenario.receivers.facing_w(np.arange(len(stop)), xy[stop])
    shaded = watts < 0.05 * scenario.radio.watts(np.hypot(*(scenario.xy - xy[stop]).T))
    needs_s = np.where((watts > 0) & ~shaded, scenario.demand_j / np.maximum(watts, 1e-300), problem.solo_dwell_s)
    width = math.radians(scenario.radio.beam_deg) if aim else math.tau
    bearing, zero = np.arctan2(*(scenario.xy - xy[stop]).T[::-1]), np.zeros(len(xy))
    zero[stop] = bearing - width / 2  # a sector is centred on one of the stop's sensors
    turn = (bearing - zero[stop]) % math.tau
    sector = np.zeros(len(stop)) if width == math.tau else turn // width
    order = np.lexsort((sector, stop))
    firsts = np.flatnonzero(np.diff(stop[order], prepend=-1) + np.abs(np.diff(sector[order], prepend=0)))
    own, middle = (
        stop[order][firsts],
        np.minimum.reduceat(turn[order], firsts) + np.maximum.reduceat(turn[order], firsts),
    )
    return Layout.tour(
        xy[own], np.maximum.reduceat(needs_s[order], firsts), zero[own] + middle / 2 if width < math.tau else None
    )


def aimed(problem: Problem, layout: Layout) -> Layout:
    """The layout or, if its robot spins, one that aims from the same places."""
    return layout_at(problem, layout.xy) if problem.has_beam and np.isnan(layout.yaw).any() else layout


def warm_layout(problem: Problem) -> Layout | None:
    """The warm start's stops, moved to places that are allowed now."""
    if problem.job.warm_start is None:
        return None
    layout = Layout.of_plan(problem.scenario, problem.job.warm_start, len(problem.starts))
    if not 0 < len(layout) <= problem.most_stops:
        return None
    return replace(layout, xy=problem.places.snap_ignoring_detours(layout.xy))


def _toward_depot(problem: Problem, centres: Floats) -> Floats:
    """Where a dwell takes several trips, a longer one nearer the depot may take fewer."""
    scenario, stop = problem.scenario, cKDTree(centres).query(problem.scenario.xy)[1]

    def trips_from(spots: Floats) -> Floats:
        watts, needs_j = scenario.radio.watts(np.hypot(*(scenario.xy - spots[stop]).T)), np.zeros(len(spots))
        np.maximum.at(needs_j, stop, scenario.demand_j * scenario.radio.transmit_w / np.maximum(watts, 1e-100))
        spare_j = scenario.vehicle.capacity_j - 2 * scenario.vehicle.leg_energy_j(distances(spots, scenario.depot))
        return needs_j / np.maximum(spare_j, 1e-100)

    best, fewest = centres.copy(), trips_from(centres)
    several = fewest > 1
    for share in np.linspace(0.05, 0.9, 18) if several.any() else ():
        spots = centres + share * (scenario.depot - centres)
        trips = trips_from(spots)
        better = several & (trips < fewest) & problem.places.allowed(spots)
        best[better], fewest[better] = spots[better], trips[better]
    return best
