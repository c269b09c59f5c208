"""First layouts: covers of the sensors by disks of several radii, or an earlier plan."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...geometry.covers import greedy_cover, grid_cover
from ...geometry.disks import distances, min_disk
from ...geometry.tours import shortest_order
from ...model.checks import Floats, Indices
from ..dwells import group_dwells_s
from .layout import Layout
from .problem import Problem

_GREEDY_SENSORS_A_SECOND = 2500


def radii(problem: Problem) -> Iterator[float]:
    """Radii worth a cover, the likeliest first. That is the one at which a rough model of the cost is least."""
    scenario = problem.scenario
    radio, spread = scenario.radio, max(min_disk(scenario.xy).radius, 1e-6) * 1.001
    largest = min(radio.usable_reach_m, spread)
    candidates = np.geomspace(min(largest, spread / math.sqrt(len(scenario.xy))) / 3, largest, 9)
    costs = []
    for radius in candidates:
        groups = len(np.unique((scenario.xy - scenario.xy.min(axis=0)) // (1.7 * radius), axis=0))
        dwell_s = float(scenario.demand_j.mean() / max(radio.watts(0.8 * radius), 1e-300)) / (1 + math.log(groups) / 4)
        tour_m = 1.4 * spread * math.sqrt(groups)
        cost = groups * (problem.dwell_cost * dwell_s + problem.drive_cost(np.array(tour_m / groups)))
        costs.append(cost * (1e6 * groups if groups > problem.most_stops else 1))
    yield from candidates[np.argsort(costs)].tolist()


def cover_layout(problem: Problem, radius_m: float, seconds: float, aim: bool = True) -> Layout:
    """A tour of the centres of a cover, made in about `seconds`. Each dwell serves its own group alone."""
    scenario = problem.scenario
    careful = len(scenario.xy) < _GREEDY_SENSORS_A_SECOND * seconds or problem.most_stops < len(scenario.xy)
    groups = (greedy_cover if careful else grid_cover)(scenario.xy, radius_m)
    xy = problem.places.snap(np.array([min_disk(scenario.xy[group]).centre for group in groups]))
    if scenario.vehicle.battery_j:
        xy = np.array([_toward_depot(problem, group, spot) for group, spot in zip(groups, xy, strict=True)])
    if problem.legs.space and len(xy) < 200 * seconds:
        order = problem.legs.order(xy, problem.origin(), seconds / 2)
    else:
        order = shortest_order(xy, problem.origin(), scenario.depot, seconds / 2)
    rows = []
    for k in order:
        beams = _beams(problem, groups[k], xy[k]) if aim else [(groups[k], math.nan)]
        for group, yaw in beams:
            dwell_s = group_dwells_s(scenario, group, xy[k : k + 1])[0]
            rows.append((*xy[k], dwell_s if math.isfinite(dwell_s) else problem.solo_dwell_s[group].max(), yaw))
    table = np.array(rows)
    return Layout.tour(table[:, :2], table[:, 2], table[:, 3])


def warm_layout(problem: Problem) -> Layout | None:
    """The warm start's stops, moved to places that are allowed now."""
    if problem.job.warm_start is None:
        return None
    layout = Layout.of_plan(problem.scenario, problem.job.warm_start, len(problem.starts))
    if not 0 < len(layout) <= problem.most_stops:
        return None
    return replace(layout, xy=problem.places.snap(layout.xy))


def _toward_depot(problem: Problem, group: Indices, spot: Floats) -> Floats:
    """Where a dwell takes several trips, a longer one nearer the depot may take fewer."""
    scenario, capacity = problem.scenario, problem.scenario.vehicle.capacity_j
    line = spot + np.linspace(0, 0.9, 19)[:, None] * np.subtract(scenario.depot, spot)
    spare_j = capacity - 2 * scenario.vehicle.leg_energy_j(distances(line, scenario.depot))
    trips = group_dwells_s(scenario, group, line) * scenario.radio.transmit_w / np.maximum(spare_j, 1e-300)
    return spot if trips[0] <= 1 else line[np.where(problem.places.allowed(line), trips, np.inf).argmin()]


def _beams(problem: Problem, group: Indices, position: Floats) -> list[tuple[Indices, float]]:
    """Few headings from `position` whose beams hold the whole group, sweeping from its widest gap."""
    width = math.radians(problem.scenario.radio.beam_deg)
    if width >= math.tau:
        return [(group, math.nan)]
    bearings = np.arctan2(*(problem.scenario.xy[group] - position).T[::-1])
    ring = np.sort(bearings)
    first = ring[np.diff(ring, prepend=ring[-1] - math.tau).argmax()]
    turn, beams = (bearings - first) % math.tau, []
    while len(group):
        inside = turn <= turn.min() + width
        beams.append((group[inside], float(first + (turn.min() + turn[inside].max()) / 2)))
        group, turn = group[~inside], turn[~inside]
    return beams
