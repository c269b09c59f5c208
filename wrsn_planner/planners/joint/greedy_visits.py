"""Stops for the utility objective that need no search: a first plan, and a last tour of the sensors that can wait.

A sensor's lack is the share of its demand that it has not had. Its solo stop is the one at its own best place.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..dwells import rate_matrix, shares_received
from .budget import Budget
from .layout import Layout
from .problem import Problem
from .seeds import tour_order

_NOTHING = 1e-9
"""A share of a demand that is only rounding."""
_USUAL_TURN_RAD = 2.0


class _Visit(NamedTuple):
    robot: int
    sensor: int
    dwell_s: float


def greedy_visits(problem: Problem, budget: Budget) -> Layout:
    """Return routes on which the robot that is free first always takes the solo stop that gains most in a second."""
    scenario = problem.scenario
    solo = problem.solo_stops(np.arange(len(scenario.xy)))
    rates = rate_matrix(scenario, solo.xy, solo.yaw, _near_m(problem)).T.tocoo()  # a row for each stop
    lack = np.where(problem.places.best_watts > 0, 1.0, 0.0)
    free_s = np.zeros(len(problem.starts))
    places = [problem.origin(robot) for robot in range(len(problem.starts))]
    step_s = 1e-4 + 2e-8 * rates.nnz + 1e-7 * len(solo)
    visits: list[_Visit] = []
    while len(visits) < problem.most_stops and np.isfinite(free_s).any() and (budget.afford(step_s) or not visits):
        robot = int(free_s.argmin())
        arrive_s = free_s[robot] + scenario.vehicle.leg_time_s(np.hypot(*(solo.xy - places[robot]).T))
        arrive_s += problem.settle_s + _USUAL_TURN_RAD * scenario.vehicle.radian_s
        dwell_s = np.clip(scenario.deadline_s - arrive_s, 0, lack * solo.dwell)
        useful_s = np.clip(scenario.deadline_s[rates.col] - arrive_s[rates.row], 0, dwell_s[rates.row])
        gains = np.bincount(rates.row, np.minimum(rates.data * useful_s, lack[rates.col]), len(solo))
        gains = np.maximum(gains, dwell_s / solo.dwell)
        gains[gains <= _NOTHING] = 0.0
        sensor = int((gains / (arrive_s + dwell_s - free_s[robot] + 1e-300)).argmax())
        if not gains[sensor]:
            free_s[robot] = math.inf
            continue
        places[robot] = tuple(solo.xy[sensor])
        watts = scenario.receivers.watts_at(places[robot], solo.yaw[sensor])
        in_time_s = np.clip(scenario.deadline_s - arrive_s[sensor], 0, dwell_s[sensor])
        lack = np.maximum(lack - watts * in_time_s / scenario.demand_j, 0)
        free_s[robot] = arrive_s[sensor] + dwell_s[sensor]
        visits.append(_Visit(robot, sensor, dwell_s[sensor]))
    visits.sort(key=lambda visit: visit.robot)
    robots, sensors, dwells_s = np.reshape(visits, (-1, 3)).T
    return replace(solo.take(sensors.astype(np.intp)), dwell=dwells_s, robot=robots.astype(np.intp))


def with_patient_sensors(problem: Problem, layout: Layout, budget: Budget) -> Layout:
    """Return `layout`, after which the first robot fills the sensors that have no deadline. That delays no other."""
    scenario = problem.scenario
    if np.isfinite(scenario.deadline_s).all():
        return layout
    lack = 1 - shares_received(scenario, layout.xy, layout.dwell, layout.yaw)
    waiting = np.flatnonzero(np.isinf(scenario.deadline_s) & (lack > _NOTHING) & (problem.places.best_watts > 0))
    waiting = waiting[tour_order(problem, problem.places.best_for_each[waiting], budget)]
    stops = problem.solo_stops(waiting)
    rates = rate_matrix(scenario, stops.xy, stops.yaw, _near_m(problem)).tocsc()
    for number, sensor in enumerate(waiting):
        stops.dwell[number] *= lack[sensor] if lack[sensor] > _NOTHING else 0.0
        lit = slice(rates.indptr[number], rates.indptr[number + 1])
        lack[rates.indices[lit]] -= rates.data[lit] * stops.dwell[number]
    most = int(min(problem.most_stops - len(layout), len(stops)))
    stops = stops.take(np.flatnonzero(stops.dwell)[:most])
    is_first_robots = layout.robot == 0
    stops = replace(stops, trip=stops.trip + layout.trip[is_first_robots].max(initial=0))
    return layout.with_rows(np.full(len(stops), np.count_nonzero(is_first_robots)), stops)


def _near_m(problem: Problem) -> float:
    """Return a distance within which a sensor has some thirty neighbours."""
    side_m = float(np.ptp(problem.scenario.xy, axis=0).max())
    return side_m * math.sqrt(10 / len(problem.scenario.xy)) + 1e-9
