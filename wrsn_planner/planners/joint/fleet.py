"""Divide one long tour among the robots."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...model.checks import Floats
from .layout import Layout
from .problem import Problem


def divide(problem: Problem, layout: Layout) -> Layout:
    """Cut a tour into a run for each robot, and each run into trips that fit the battery."""
    scenario, robots = problem.scenario, len(problem.starts)
    if robots == 1 and scenario.vehicle.battery_j is None:
        return layout
    if robots > 1 and not layout.robot.any():
        layout = _by_trips(problem, layout) if scenario.objective == "energy" else _by_time(problem, layout)
    routes = [problem.with_refills(layout.stops(k), start) for k, start in enumerate(problem.starts)]
    return Layout.of_routes(scenario, routes)


def _by_trips(problem: Problem, layout: Layout) -> Layout:
    """Energy is the same whoever makes a trip, so hand out whole trips, the longest first, to the least busy robot."""
    scenario = problem.scenario
    layout = Layout.of_routes(scenario, [problem.with_refills(layout.stops(), problem.starts[0])])
    seconds = np.bincount(layout.trip, layout.dwell + _leg_times_s(problem, layout.xy))
    busy, owner = np.zeros(len(problem.starts)), np.zeros(len(seconds), dtype=np.intp)
    for trip in [0, *(1 + np.argsort(-seconds[1:]))]:
        owner[trip] = busy.argmin()
        busy[owner[trip]] += seconds[trip]
    layout = replace(layout, robot=owner[layout.trip])
    return layout.take(np.argsort(layout.robot, kind="stable"))


def _by_time(problem: Problem, layout: Layout) -> Layout:
    """Search for the least time in which the robots can each take a run of the tour. A long dwell may be shared."""
    robots = len(problem.starts)
    pieces = np.ceil(layout.dwell / (layout.dwell.sum() / robots / 2) - 1e-9).clip(1).astype(int)
    if pieces.sum() <= problem.most_stops:
        layout = replace(layout, dwell=layout.dwell / pieces).take(np.repeat(np.arange(len(layout)), pieces))
    home_s = problem.scenario.vehicle.leg_time_s(np.hypot(*(layout.xy - problem.scenario.depot).T))
    done_s = np.cumsum(layout.dwell + _leg_times_s(problem, layout.xy))
    low, high, cuts = 0.0, float(done_s[-1] + 2 * home_s.max()), [0, len(layout)]
    for _ in range(30):
        limit, trial = (low + high) / 2, [0]
        while len(trial) <= robots and (first := trial[-1]) < len(layout):
            fits = home_s[first] + layout.dwell[first] + done_s[first:] - done_s[first] + home_s[first:] <= limit
            trial.append(first + (len(fits) if fits.all() else int(fits.argmin())))
        low, high, cuts = (low, limit, trial) if trial[-1] == len(layout) else (limit, high, cuts)
    origins = np.array([problem.origin(robot) for robot in range(robots)])
    _, owner = linear_sum_assignment(np.hypot(*(layout.xy[cuts[:-1]] - origins[:, None]).T))
    layout = replace(layout, robot=np.repeat(owner, np.diff(cuts)))
    return layout.take(np.argsort(layout.robot, kind="stable"))


def _leg_times_s(problem: Problem, xy: Floats) -> Floats:
    return problem.scenario.vehicle.leg_time_s(np.hypot(*np.diff(xy, axis=0, prepend=[problem.origin()]).T))
