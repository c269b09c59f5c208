"""Limits for the dwell LP: the dwell that each trip's battery has room for, and that each robot has time for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...model.checks import Floats, Indices
from ...model.timeline import Timeline
from ..dwells import Allowances
from .layout import Layout
from .problem import Problem

_USABLE_SHARE = 1 - 1e-8
"""The share of a battery that the LP may use, so that its rounding overdraws none."""


class _Trips(NamedTuple):
    """The trips of a layout. `of_stop` has an entry for each stop, and the other fields have one for each trip."""

    of_stop: Indices
    robot: Indices
    held_j: Floats
    """What the battery holds as the trip begins."""
    length_m: Floats
    drive_s: Floats
    turn_rad: Floats


def allowances(problem: Problem, layout: Layout) -> Allowances | None:
    """Return the limits on the sums of a layout's dwells, or None if there are none."""
    is_race = problem.by_time and len(problem.starts) > 1
    if not (problem.battery_j or is_race):
        return None
    vehicle = problem.scenario.vehicle
    trips = _measure_trips(problem, layout)
    stops = np.arange(len(layout))
    ones = np.ones(len(layout))
    rows = []
    most_s = []
    elastic = []
    if problem.battery_j:
        spare_j = trips.held_j * _USABLE_SHARE - trips.length_m * vehicle.move_j_per_m
        spare_j -= trips.drive_s * vehicle.travel_w
        spare_j -= trips.turn_rad * vehicle.radian_j
        rows.append(sparse.csr_matrix((ones, (trips.of_stop, stops))))
        most_s.append(spare_j / problem.scenario.radio.transmit_w)
        elastic.append(np.zeros(len(spare_j)))
    if is_race:  # each robot's dwells, less the makespan, are at most minus its time on the way
        robots = len(problem.starts)
        way_s = trips.drive_s + trips.turn_rad * vehicle.radian_s + np.bincount(trips.of_stop) * problem.settle_s
        rows.append(sparse.csr_matrix((ones, (layout.robot, stops)), (robots, len(layout))))
        most_s.append(-np.bincount(trips.robot, way_s, robots).astype(float))
        elastic.append(np.ones(robots))
    return Allowances(sparse.vstack(rows), np.concatenate(most_s), np.concatenate(elastic))


def _measure_trips(problem: Problem, layout: Layout) -> _Trips:
    """Return the layout's trips, each from the depot or its robot's start, and back to the depot."""
    depot = problem.scenario.depot
    trip = layout.trips()
    is_first = np.diff(trip, prepend=-1) > 0
    is_last = np.diff(trip, append=len(trip)) > 0
    robot = layout.robot[is_first]
    is_refilled = layout.refills()[is_first]
    before = np.roll(layout.xy, 1, axis=0)
    before[is_first] = np.where(is_refilled[:, None], depot, problem.origins()[robot])
    leg_m, leg_s = problem.legs.measure(before, layout.xy)
    home_m, home_s = problem.legs.measure(layout.xy[is_last], depot)
    return _Trips(
        of_stop=trip,
        robot=robot,
        held_j=np.where(is_refilled, problem.battery_j or 0.0, [problem.start_j(each) for each in robot]),
        length_m=np.bincount(trip, leg_m) + home_m,
        drive_s=np.bincount(trip, leg_s) + home_s,
        turn_rad=_turns_rad(problem, layout) if problem.turns else np.zeros(len(robot)),
    )


def _turns_rad(problem: Problem, layout: Layout) -> Floats:
    """Return the turning on each trip."""
    scenario = problem.scenario
    dwelling = replace(layout, dwell=np.ones(len(layout)))  # so that no stop is taken for a corner or a refill
    turns_rad = []
    for robot in np.unique(layout.robot).tolist():
        route = problem.legs.route("c", dwelling.stops(robot, scenario.depot), problem.starts[robot])
        line = Timeline.of(scenario, route)
        is_home = (line.xy == scenario.depot).all(axis=1) & (line.dwell_s == 0)
        trip = np.r_[0, np.cumsum(is_home)][:-1]
        trip_rad = np.bincount(trip, np.diff(line.turn_rad, prepend=0.0))
        turns_rad.append(trip_rad[np.unique(trip[line.dwell_s > 0])])
    return np.concatenate(turns_rad)
