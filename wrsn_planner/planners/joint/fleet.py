"""Divide one long tour among the robots."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...model.checks import Floats
from ...model.plan import Plan
from .layout import Layout
from .problem import MOST_ROBOTS_A_SENSOR, Problem

_BISECTIONS = 30


def divide(problem: Problem, layout: Layout) -> Layout:
    """Cut a tour into a stretch for each robot that the search moves. A layout that is already divided is kept."""
    if len(problem.starts) == 1 or layout.robot.any() or not len(layout):
        return layout
    return _by_time(problem, layout, problem.origins())


def share_out(problem: Problem, plan: Plan) -> Plan:
    """Give the rest of the fleet a part in a plan that was made for one robot, where that costs nothing."""
    scenario = problem.scenario
    robots = int(min(scenario.max_chargers, MOST_ROBOTS_A_SENSOR * len(scenario.sensors)))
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
    """Hand out whole trips, the longest first, to the least busy robot. Their energy is the same whoever makes them."""
    trips = layout.trips()
    trip_s = np.bincount(trips, layout.dwell + _leg_times_s(problem, layout.xy))
    busy_s = np.zeros(robots)
    trips_made = np.zeros(robots, dtype=np.intp)
    owner = np.zeros(len(trip_s), dtype=np.intp)
    turn = np.zeros(len(trip_s), dtype=np.intp)
    for trip in np.argsort(-trip_s, kind="stable"):
        robot = int(busy_s.argmin())
        owner[trip] = robot
        turn[trip] = trips_made[robot]
        trips_made[robot] += 1
        busy_s[robot] += trip_s[trip]
    layout = replace(layout, robot=owner[trips], trip=turn[trips])
    return layout.take(np.lexsort((layout.trip, layout.robot)))


def _by_time(problem: Problem, layout: Layout, origins: Floats) -> Layout:
    """Give a stretch of the tour to each of the robots at `origins`, so that the last is back as soon as can be."""
    tour = _split_long_dwells(problem, Layout.tour(layout.xy, layout.dwell, layout.yaw), len(origins))
    cuts = _even_cuts(problem, tour, len(origins))
    first_stops = tour.xy[cuts[:-1]]
    _, owner = linear_sum_assignment(np.hypot(*(first_stops - origins[:, None]).T))
    divided = replace(tour, robot=np.repeat(owner, np.diff(cuts)))
    return divided.take(np.argsort(divided.robot, kind="stable"))


def _split_long_dwells(problem: Problem, tour: Layout, robots: int) -> Layout:
    """Make several stops of any with over half of a robot's fair dwell, so that robots can share it."""
    longest_s = tour.dwell.sum() / robots / 2
    pieces = np.ceil(tour.dwell / longest_s - 1e-9).clip(1).astype(int)
    if pieces.sum() > problem.most_stops:
        return tour
    return replace(tour, dwell=tour.dwell / pieces).take(np.repeat(np.arange(len(tour)), pieces))


def _even_cuts(problem: Problem, tour: Layout, robots: int) -> list[int]:
    """Return the row at which each stretch begins, and then the tour's length, by bisection on the longest time."""
    home_s = problem.scenario.vehicle.leg_time_s(np.hypot(*(tour.xy - problem.scenario.depot).T))
    done_s = np.cumsum(tour.dwell + _leg_times_s(problem, tour.xy))

    def cuts_within(limit_s: float) -> list[int]:
        """Give each robot in turn as many stops as it has time for. Some may be left over."""
        cuts = [0]
        while len(cuts) <= robots and cuts[-1] < len(tour):
            first = cuts[-1]
            back_s = home_s[first] + tour.dwell[first] + done_s[first:] - done_s[first] + home_s[first:]
            fits = back_s <= limit_s
            cuts.append(len(tour) if fits.all() else first + int(fits.argmin()))
        return cuts

    best = [0, len(tour)]
    low_s = 0.0
    high_s = float(done_s[-1] + 2 * home_s.max())
    for _ in range(_BISECTIONS):
        middle_s = (low_s + high_s) / 2
        trial = cuts_within(middle_s)
        if trial[-1] == len(tour):
            best = trial
            high_s = middle_s
        else:
            low_s = middle_s
    return best


def _leg_times_s(problem: Problem, xy: Floats) -> Floats:
    """Return the time of the straight leg to each stop of a tour."""
    return problem.scenario.vehicle.leg_time_s(np.hypot(*np.diff(xy, axis=0, prepend=[problem.origin()]).T))
