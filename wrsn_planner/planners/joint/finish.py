"""Turn a layout that nearly meets the demand into a plan that does, with the least dwells."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ...model.checks import TOLERANCE, Floats, Indices
from ...model.errors import InfeasibleError
from ...model.plan import Plan, Stop
from ...model.reception import receptions
from ...model.scenario import Scenario
from ..dwells import best_rates, fill_up, least_dwells, rate_matrix, shares_received
from .allowances import allowances
from .budget import Budget
from .incumbent import Found, Outcome
from .layout import Layout
from .problem import Problem

_SAMPLED_STOPS = 20
"""The size of the LP is estimated from about so many of its stops."""
_ALLOWANCES_S_A_STOP = 2e-5
"""With a battery, every leg is measured for the LP, which is also slower to solve."""
_LEAST_SAVING = 0.02
"""A new stop must save this share of the dwell that its sensor would need alone."""


def finish(problem: Problem, layout: Layout, budget: Budget, lp_s: float) -> Outcome:
    """Add the stops that are missing, set the dwells by LP if a desktop needs under `lp_s`, and drop idle stops."""
    try:
        return _finish(problem, replace(layout, xy=problem.places.snap_ignoring_detours(layout.xy)), budget, lp_s)
    except InfeasibleError:  # perhaps a stop is too far by way of the obstacles, which is slow to check
        pass
    try:
        return _finish(problem, replace(layout, xy=problem.places.snap(layout.xy)), budget, lp_s)
    except InfeasibleError as error:
        return error


def _finish(problem: Problem, layout: Layout, budget: Budget, lp_s: float) -> Found:
    """Finish a layout whose stops are at allowed places. Raises InfeasibleError if it cannot be driven."""
    scenario = problem.scenario
    layout = reach_everyone(problem, layout)
    optimum = None
    if lp_seconds(problem, layout.xy) <= lp_s:
        rates = rate_matrix(scenario, layout.xy, layout.yaw)
        optimum = least_dwells(rates, None, lp_s * budget.slowness + budget.clock_left_s, allowances(problem, layout))
    dwell = optimum.dwells_s if optimum else fill_up(scenario, layout.xy, layout.dwell, layout.yaw)
    return Found.of(problem, problem.plan(replace(layout, dwell=dwell).take(dwell > 0)))


def lp_seconds(problem: Problem, xy: Floats) -> float:
    """Return about how long the dwell LP for these stops takes on a desktop."""
    scenario = problem.scenario
    sample = xy[:: len(xy) // _SAMPLED_STOPS + 1]
    reached = sum(np.count_nonzero(np.hypot(*(scenario.xy - spot).T) <= scenario.radio.reach_m) for spot in sample)
    entries = reached * len(xy) / max(len(sample), 1) * scenario.radio.spin_share
    allowances_s = _ALLOWANCES_S_A_STOP * len(xy) if problem.battery_j else 0.0
    return 1.5e-3 + entries * (8e-7 + 2.5e-9 * len(xy)) + allowances_s


def reach_everyone(problem: Problem, layout: Layout) -> Layout:
    """Give a stop to each sensor for which that is cheaper than a longer dwell at the stops that there are."""
    scenario = problem.scenario
    if not len(layout):
        layout = problem.solo_stops(np.zeros(1, dtype=np.intp))
    missing = 1 - shares_received(scenario, layout.xy, layout.dwell, layout.yaw)
    short = np.flatnonzero(missing > 1e-9)
    rates = best_rates(scenario, layout.xy, layout.yaw, short)
    spots = problem.places.best_for_each[short]
    _, nearest = cKDTree(layout.xy).query(spots)
    detour_cost, goes_after = _detours(problem, layout, spots, nearest)

    solo_s = problem.solo_dwell_s[short]
    saved_s = missing[short] * (1 / np.maximum(rates, 1e-100) - solo_s)
    pays = (saved_s * problem.dwell_cost > detour_cost) & (saved_s > _LEAST_SAVING * solo_s)
    has_room = len(layout) + np.cumsum(pays) <= problem.most_stops
    new = np.flatnonzero((rates == 0) | (pays & has_room))

    neighbour = nearest[new]
    stops = problem.solo_stops(short[new], missing[short[new]])
    stops = replace(stops, robot=layout.robot[neighbour], trip=layout.trip[neighbour])
    rows = np.where(goes_after[new], neighbour + 1, neighbour)
    # Where two go between the same rows, the one that follows its neighbour comes first.
    order = np.argsort(neighbour, kind="stable")
    return layout.with_rows(rows[order], stops.take(order))


def _detours(problem: Problem, layout: Layout, spots: Floats, nearest: Indices) -> tuple[Floats, NDArray[np.bool_]]:
    """Return the cost of calling at each spot just before or after its `nearest` stop, and whether after is cheaper."""
    path = np.vstack([problem.origin(), layout.xy, problem.scenario.depot])  # stop k is at row k + 1
    legs = problem.drive_cost(np.hypot(*np.diff(path, axis=0).T))
    to_previous = problem.drive_cost(np.hypot(*(path[nearest] - spots).T))
    to_nearest = problem.drive_cost(np.hypot(*(path[nearest + 1] - spots).T))
    to_next = problem.drive_cost(np.hypot(*(path[nearest + 2] - spots).T))
    before = to_previous + to_nearest - legs[nearest]
    after = to_nearest + to_next - legs[nearest + 1]
    return np.minimum(before, after), after < before


def centre_beams(scenario: Scenario, plan: Plan) -> Plan:
    """Aim midway between the outermost sensors that each stop reaches, which leaves most room for an error of aim.

    The plan is returned as it is wherever another aim would change what is received or what is spent.
    """
    if (
        scenario.radio.beam_deg == 360
        or scenario.radio.is_smooth
        or scenario.receivers.allows_for_pose_error
        or scenario.vehicle.turns
    ):
        return plan
    aimed = [stop for route in plan.routes for stop in route.stops if stop.yaw is not None]
    yaws = iter(_central_yaws(scenario, aimed).tolist())

    def centred(stop: Stop) -> Stop:
        if stop.yaw is None:
            return stop
        return Stop(stop.x, stop.y, stop.dwell_s, math.remainder(next(yaws), math.tau))

    routes = tuple(replace(route, stops=tuple(map(centred, route.stops))) for route in plan.routes)
    return replace(plan, routes=routes)


def _central_yaws(scenario: Scenario, aimed: list[Stop]) -> Floats:
    """Return for each stop the heading, in radians, midway between the outermost sensors in its beam."""
    x, y, yaw = np.reshape([(stop.x, stop.y, stop.yaw) for stop in aimed], (-1, 3)).T
    for _, _, stop, sensor, _ in receptions(scenario, aimed):
        dx = scenario.xy[sensor, 0] - x[stop]
        dy = scenario.xy[sensor, 1] - y[stop]
        off_axis = (np.arctan2(dy, dx) - yaw[stop] + math.pi) % math.tau - math.pi
        off_axis[np.hypot(dx, dy) <= TOLERANCE] = 0.0  # a sensor at the stop itself has no bearing
        firsts = np.flatnonzero(np.diff(stop, prepend=-1))
        yaw[stop[firsts]] += (np.minimum.reduceat(off_axis, firsts) + np.maximum.reduceat(off_axis, firsts)) / 2
    return yaw
