"""First layouts: a cover of the sensors, a stop for each sensor, another algorithm's stops, or an earlier plan.

A cover is a set of disks of one radius that together hold every sensor, as in Bundle Charging. Its stops are at the
centres of the disks.
"""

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
_TRUE_ORDER_SHARE = 0.75
"""The distances round the obstacles are given up after this share of the time left, so that a plan can be finished."""
_SAMPLED_SENSORS = 500
_MOST_GREEDY_SENSORS = 1000
"""Under a cap on the stops, so many sensors get the greedy cover whatever the budget, since it needs fewer stops."""
_KICKS_SHARE = 0.2
"""The share of a budget that may go to improving a tour."""
_SHADED_SHARE = 0.05
"""A sensor that gets less than this share of the power for its distance will be given a stop of its own."""


def radii(problem: Problem, most_stops: float) -> list[float]:
    """Return the radii in metres that are worth a cover, the likeliest first."""
    xy = problem.scenario.xy
    centre = min_disk(xy[:: len(xy) // _SAMPLED_SENSORS + 1]).centre
    field_radius_m = max(float(distances(xy, centre).max()), 1e-6) * 1.001
    largest_m = min(problem.scenario.radio.usable_reach_m, field_radius_m)
    smallest_m = min(largest_m, field_radius_m / math.sqrt(len(xy))) / 3
    radii_m = np.geomspace(smallest_m, largest_m, 9)
    costs = [_rough_cover_cost(problem, radius_m, field_radius_m, most_stops) for radius_m in radii_m]
    return list(radii_m[np.argsort(costs)].tolist())


def _rough_cover_cost(problem: Problem, radius_m: float, field_radius_m: float, most_stops: float) -> float:
    """Return a guess at the cost of a cover, good enough to rank radii. One with too many stops ranks last."""
    scenario = problem.scenario
    stops = _cells(scenario.xy, 1.7 * radius_m).max() + 1
    lone_dwell_s = float(scenario.demand_j.mean() / max(scenario.radio.watts(0.8 * radius_m), 1e-300))
    dwell_s = lone_dwell_s / (1 + math.log(stops) / 4)  # other stops reach the same sensors
    tour_m = 1.4 * field_radius_m * math.sqrt(stops)
    cost = float(stops * (problem.dwell_cost * dwell_s + problem.drive_cost(np.array(tour_m / stops))))
    if stops > most_stops:
        return cost * (1e6 * stops)
    return cost


def _cells(xy: Floats, side_m: float) -> Indices:
    """Return a number for each point, which those in one square of a grid share."""
    squares = ((xy - xy.min(axis=0)) // side_m) @ (1, 1j)  # complex numbers sort much faster than rows
    _, numbers = np.unique(squares, return_inverse=True)
    return numbers.ravel()


def _grid_cover(xy: Floats, radius_m: float) -> Floats:
    """Return the centres of a cover with a disk for each square of a grid that has any of the points."""
    cell = _cells(xy, radius_m * math.sqrt(2))
    order = np.argsort(cell, kind="stable")
    firsts = np.flatnonzero(np.diff(cell[order], prepend=-1))
    return _midpoints(xy[order], firsts)


def _midpoints(values: Floats, firsts: Indices) -> Floats:
    """Return the value midway between the least and the greatest, in each group of rows that begins at `firsts`."""
    return np.asarray((np.minimum.reduceat(values, firsts) + np.maximum.reduceat(values, firsts)) / 2)


def cover_layout(problem: Problem, radius_m: float, budget: Budget, aim: bool = True) -> Layout:
    """Return a tour of the centres of a cover: the paper's greedy one if the budget allows, or else a grid."""
    xy = problem.scenario.xy
    if budget.afford(_GREEDY_S_A_SENSOR * len(xy)) or problem.most_stops < len(xy) <= _MOST_GREEDY_SENSORS:
        centres = np.array([min_disk(xy[group]).centre for group in greedy_cover(xy, radius_m)])
    else:
        centres = _grid_cover(xy, radius_m)
    centres = problem.places.snap_ignoring_detours(centres)
    if problem.battery_j:
        centres = _toward_depot(problem, centres)
    return layout_at(problem, centres[tour_order(problem, centres, budget)], aim)


def solo_layout(problem: Problem, budget: Budget) -> Layout:
    """Return a tour with a stop for each sensor, at its best place."""
    return problem.solo_stops(tour_order(problem, problem.places.best_for_each, budget))


def tour_order(problem: Problem, xy: Floats, budget: Budget) -> Indices:
    """Return a short order of these stops, by the distances round the obstacles if the budget allows."""
    heeds_obstacles = problem.legs.space is not None and budget.afford(_TRUE_ORDER_S_A_PAIR * len(xy) ** 2)
    kicks_a_point = min(KICKS_A_POINT, budget.take(_KICKS_SHARE).desktop_s / KICK_S / max(len(xy), 1))
    if heeds_obstacles:
        patience = budget.part(_TRUE_ORDER_SHARE * budget.clock_left_s)
        expired = budget.overdue if budget.counted else patience.spent
        return problem.legs.order(xy, problem.origin(), kicks_a_point, expired)
    return shortest_order(xy, problem.origin(), problem.scenario.depot, kicks_a_point, budget.overdue)


def layout_at(problem: Problem, xy: Floats, aim: bool = True) -> Layout:
    """Return a tour of these places. Each serves the sensors nearest to it, with a stop for each heading they need."""
    scenario = problem.scenario
    _, place = cKDTree(xy).query(scenario.xy)
    dx, dy = (scenario.xy - xy[place]).T
    watts = scenario.receivers.facing_w(np.arange(len(place)), xy[place])
    is_shaded = watts < _SHADED_SHARE * scenario.radio.watts(np.hypot(dx, dy))
    needs_s = np.where((watts > 0) & ~is_shaded, scenario.demand_j / np.maximum(watts, 1e-300), problem.solo_dwell_s)

    # Cut the circle round each place into sectors as wide as the beam, with the first centred on one of its sensors.
    width = math.radians(scenario.radio.beam_deg) if aim else math.tau
    bearing = np.arctan2(dy, dx)
    first_edge = np.zeros(len(xy))
    first_edge[place] = bearing - width / 2
    past_edge = (bearing - first_edge[place]) % math.tau
    sector = np.zeros(len(place)) if width == math.tau else past_edge // width

    # Make a stop of each sector that has sensors.
    order = np.lexsort((sector, place))
    is_new_place = np.diff(place[order], prepend=-1) != 0
    is_new_sector = np.diff(sector[order], prepend=0) != 0
    firsts = np.flatnonzero(is_new_place | is_new_sector)
    stop_place = place[order][firsts]
    dwell = np.maximum.reduceat(needs_s[order], firsts)
    yaw = first_edge[stop_place] + _midpoints(past_edge[order], firsts) if width < math.tau else None
    return Layout.tour(xy[stop_place], dwell, yaw)


def aimed(problem: Problem, layout: Layout) -> Layout:
    """Return the layout or, if its robot spins, one that aims from the same places."""
    spins = problem.has_beam and np.isnan(layout.yaw).any()
    return layout_at(problem, layout.xy) if spins else layout


def warm_layout(problem: Problem) -> Layout | None:
    """Return the warm start's stops, moved to places that are allowed now. None if there are none, or too many."""
    if problem.job.warm_start is None:
        return None
    layout = Layout.of_plan(problem.scenario, problem.job.warm_start, len(problem.starts))
    if not 0 < len(layout) <= problem.most_stops:
        return None
    return replace(layout, xy=problem.places.snap_ignoring_detours(layout.xy))


def _toward_depot(problem: Problem, centres: Floats) -> Floats:
    """Move toward the depot each stop whose dwell takes several trips, if a longer dwell there takes fewer."""
    scenario = problem.scenario
    _, stop = cKDTree(centres).query(scenario.xy)

    def trips_from(spots: Floats) -> Floats:
        watts = scenario.radio.watts(np.hypot(*(scenario.xy - spots[stop]).T))
        needs_j = np.zeros(len(spots))
        np.maximum.at(needs_j, stop, scenario.demand_j * scenario.radio.transmit_w / np.maximum(watts, 1e-100))
        spare_j = scenario.vehicle.capacity_j - 2 * scenario.vehicle.leg_energy_j(distances(spots, scenario.depot))
        return needs_j / np.maximum(spare_j, 1e-100)

    best = centres.copy()
    fewest = trips_from(centres)
    takes_several = fewest > 1
    if not takes_several.any():
        return best
    for share in np.linspace(0.05, 0.9, 18):
        spots = centres + share * (scenario.depot - centres)
        trips = trips_from(spots)
        is_better = takes_several & (trips < fewest) & problem.places.allowed(spots)
        best[is_better] = spots[is_better]
        fewest[is_better] = trips[is_better]
    return best
