"""Divide one long tour among the robots."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...model.checks import Floats
from ...model.plan import Plan
from .layout import Layout
from .problem import Problem


def divide(problem: Problem, layout: Layout) -> Layout:
    """Cut a tour into a run for each robot that the search moves."""
    if len(problem.starts) == 1 or layout.robot.any() or not len(layout):
        return layout
    return _by_time(problem, layout, np.array([problem.origin(robot) for robot in range(len(problem.starts))]))


def share_out(problem: Problem, plan: Plan) -> Plan:
    """Give the rest of the fleet a part in a plan that was made for one robot, where that costs nothing."""
    scenario = problem.scenario
    robots = int(min(scenario.max_chargers, 4 * len(scenario.sensors)))
    if robots == 1 or problem.job.starts or scenario.objective not in ("energy", "charge_time"):
        return plan
    layout = Layout.of_plan(scenario, plan, 1)
    if scenario.objective == "energy":
        layout = _by_trips(problem, layout, robots)
    else:
        layout = _by_time(problem, layout, np.tile(scenario.depot, (robots, 1)))
    shared = problem.plan(layout, [None] * robots)
    return shared if math.isfinite(problem.cost(shared)) else plan


def _by_trips(problem: Problem, layout: Layout, robots: int) -> Layout:
    """Energy is the same whoever makes a trip, so hand out whole trips, the longest first, to the least busy robot."""
    trips = layout.trips()
    seconds = np.bincount(trips, layout.dwell + _leg_times_s(problem, layout.xy))
    loads: list[list[int]] = [[] for _ in range(robots)]
    busy, owner, turn = np.zeros(robots), np.zeros(len(seconds), dtype=np.intp), np.zeros(len(seconds), dtype=np.intp)
    for trip in np.argsort(-seconds, kind="stable"):
        robot = int(busy.argmin())
        owner[trip], turn[trip] = robot, len(loads[robot])
        loads[robot].append(trip)
        busy[robot] += seconds[trip]
    layout = replace(layout, robot=owner[trips], trip=turn[trips])
    return layout.take(np.lexsort((layout.trip, layout.robot)))


def _by_time(problem: Problem, layout: Layout, origins: Floats) -> Layout:
    """Search for the least time in which the robots can each take a run of the tour. A long dwell may be shared."""
    robots, layout = len(origins), Layout.tour(layout.xy, layout.dwell, layout.yaw)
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
    _, owner = linear_sum_assignment(np.hypot(*(layout.xy[cuts[:-1]] - origins[:, None]).T))
    layout = replace(layout, robot=np.repeat(owner, np.diff(cuts)))
    return layout.take(np.argsort(layout.robot, kind="stable"))


def _leg_times_s(problem: Problem, xy: Floats) -> Floats:
    return problem.scenario.vehicle.leg_time_s(np.hypot(*np.diff(xy, axis=0, prepend=[problem.origin()]).T))
