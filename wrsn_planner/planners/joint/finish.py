"""Turn a layout that nearly meets the demand into one that does, with the least dwells."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...model.checks import TOLERANCE, Floats
from ...model.errors import InfeasibleError
from ...model.plan import Plan, Stop
from ...model.reception import receptions
from ...model.scenario import Scenario
from ...model.timeline import Timeline
from ..dwells import Allowances, best_rates, fill_up, least_dwells, rate_matrix, shares_received
from .budget import Budget
from .incumbent import Found, Outcome
from .layout import Layout
from .problem import Problem


def finish(problem: Problem, layout: Layout, budget: Budget, lp_s: float) -> Outcome:
    """Add the stops that are missing, set the dwells by LP if that takes under `lp_s`, and drop the idle stops."""
    try:
        return _finish(problem, replace(layout, xy=problem.places.snap_ignoring_detours(layout.xy)), budget, lp_s)
    except InfeasibleError:  # perhaps a stop is too far by way of the obstacles, which is slow to check
        pass
    try:
        return _finish(problem, replace(layout, xy=problem.places.snap(layout.xy)), budget, lp_s)
    except InfeasibleError as error:
        return error


def _finish(problem: Problem, layout: Layout, budget: Budget, lp_s: float) -> Found:
    scenario, layout, optimum = problem.scenario, reach_everyone(problem, layout), None
    if lp_seconds(problem, layout.xy) <= lp_s:
        rates = rate_matrix(scenario, layout.xy, layout.yaw)
        optimum = least_dwells(rates, None, lp_s + budget.clock_left_s, _allowances(problem, layout))
    dwell = optimum.dwells_s if optimum else fill_up(scenario, layout.xy, layout.dwell, layout.yaw)
    return Found.of(problem, problem.plan(replace(layout, dwell=dwell).take(dwell > 0)))


def lp_seconds(problem: Problem, xy: Floats) -> float:
    """About how long the dwell LP takes for these stops."""
    scenario, some = problem.scenario, xy[:: len(xy) // 20 + 1]
    reached = sum(np.count_nonzero(np.hypot(*(scenario.xy - spot).T) <= scenario.radio.reach_m) for spot in some)
    entries = reached * len(xy) / max(len(some), 1) * scenario.radio.spin_share
    return 1.5e-3 + entries * (8e-7 + 2.5e-9 * len(xy))


def _allowances(problem: Problem, layout: Layout) -> Allowances | None:
    """The dwell that each trip's battery has room for and, in a hurry, that each robot has time for."""
    scenario, robots = problem.scenario, len(problem.starts)
    racing = problem.by_time and robots > 1
    if not (problem.battery_j or racing):
        return None
    trip, own, origins = layout.trips(), np.arange(len(layout)), np.array([problem.origin(k) for k in range(robots)])
    first, last = np.diff(trip, prepend=-1) > 0, np.diff(trip, append=len(trip)) > 0
    fresh = layout.refills()[first]
    before = np.roll(layout.xy, 1, axis=0)
    before[first] = np.where(fresh[:, None], scenario.depot, origins[layout.robot[first]])
    (in_m, in_s), (home_m, home_s) = (
        problem.legs.measure(before, layout.xy),
        problem.legs.measure(layout.xy[last], scenario.depot),
    )
    trip_m, trip_s = np.bincount(trip, in_m) + home_m, np.bincount(trip, in_s) + home_s
    turn_rad = _turns_rad(problem, layout) if problem.turns else 0.0
    rows, most_s, elastic = [], [], []
    if problem.battery_j:
        held_j = np.where(fresh, problem.battery_j, [problem.start_j(robot) for robot in layout.robot[first]])
        spare_j = held_j * (1 - 1e-8) - trip_m * scenario.vehicle.move_j_per_m - trip_s * scenario.vehicle.travel_w
        spare_j -= turn_rad * scenario.vehicle.radian_j
        rows.append(sparse.csr_matrix((np.ones(len(own)), (trip, own))))
        most_s.append(spare_j / scenario.radio.transmit_w)
        elastic.append(np.zeros(len(spare_j)))
    if racing:
        trip_s = trip_s + turn_rad * scenario.vehicle.radian_s + np.bincount(trip) * problem.settle_s
        rows.append(sparse.csr_matrix((np.ones(len(own)), (layout.robot, own)), (robots, len(own))))
        most_s.append(-np.bincount(layout.robot[first], trip_s, robots).astype(float))
        elastic.append(np.ones(robots))
    return Allowances(sparse.vstack(rows), np.concatenate(most_s), np.concatenate(elastic))


def _turns_rad(problem: Problem, layout: Layout) -> Floats:
    """The turning on each trip."""
    scenario, turns = problem.scenario, []
    working = replace(layout, dwell=np.ones(len(layout)))
    for robot in np.unique(layout.robot).tolist():
        line = Timeline.of(
            scenario, problem.legs.route("c", working.stops(robot, scenario.depot), problem.starts[robot])
        )
        home = (line.xy == scenario.depot).all(axis=1) & (line.dwell_s == 0)
        trip = np.cumsum(home) - home
        turns.append(np.bincount(trip, np.diff(line.turn_rad, prepend=0.0))[np.unique(trip[line.dwell_s > 0])])
    return np.concatenate(turns)


def reach_everyone(problem: Problem, layout: Layout) -> Layout:
    """Give a stop to each sensor for which that is cheaper than a longer dwell at the stops that there are."""
    scenario = problem.scenario
    if not len(layout):
        layout = problem.solo_stops(np.zeros(1, dtype=np.intp))
    missing = 1 - shares_received(scenario, layout.xy, layout.dwell, layout.yaw)
    short = np.flatnonzero(missing > 1e-9)
    rates = best_rates(scenario, layout.xy, layout.yaw, short)
    spots = problem.places.best_for_each[short]
    beside = cKDTree(layout.xy).query(spots)[1]
    path = np.vstack([problem.origin(), layout.xy, scenario.depot])
    reach = [problem.drive_cost(np.hypot(*(path[beside + k] - spots).T)) for k in range(3)]
    legs = problem.drive_cost(np.hypot(*np.diff(path, axis=0).T))
    before, after = reach[0] + reach[1] - legs[beside], reach[1] + reach[2] - legs[beside + 1]
    solo_s = problem.solo_dwell_s[short]
    saved_s = missing[short] * (1 / np.maximum(rates, 1e-100) - solo_s)
    pays = (saved_s * problem.dwell_cost > np.minimum(before, after)) & (saved_s > 0.02 * solo_s)
    new = np.flatnonzero((rates == 0) | (pays & (len(layout) + np.cumsum(pays) <= problem.most_stops)))
    stops = problem.solo_stops(short[new], missing[short[new]])
    stops = replace(stops, robot=layout.robot[beside[new]], trip=layout.trip[beside[new]])
    # Where two go between the same rows, the one that follows its neighbour comes first.
    order = np.argsort(beside[new], kind="stable")
    return layout.with_rows((beside[new] + (after < before)[new])[order], stops.take(order))


def centre_beams(scenario: Scenario, plan: Plan) -> Plan:
    """Aim midway between the outermost sensors that each stop reaches. None is lost, and a robot may then aim badly."""
    if (
        scenario.radio.beam_deg == 360
        or scenario.radio.is_smooth
        or scenario.receivers.allows_for_pose_error
        or scenario.vehicle.turns
    ):
        return plan
    aimed = [stop for route in plan.routes for stop in route.stops if stop.yaw is not None]
    x, y, yaw = np.reshape([(stop.x, stop.y, stop.yaw) for stop in aimed], (-1, 3)).T
    for _, _, stop, sensor, _ in receptions(scenario, aimed):
        dx, dy = scenario.xy[sensor, 0] - x[stop], scenario.xy[sensor, 1] - y[stop]
        off_axis = ((np.arctan2(dy, dx) - yaw[stop] + math.pi) % math.tau - math.pi) * (np.hypot(dx, dy) > TOLERANCE)
        firsts = np.flatnonzero(np.diff(stop, prepend=-1))
        yaw[stop[firsts]] += (np.minimum.reduceat(off_axis, firsts) + np.maximum.reduceat(off_axis, firsts)) / 2
    yaws = iter(yaw.tolist())

    def centred(stop: Stop) -> Stop:
        return stop if stop.yaw is None else Stop(stop.x, stop.y, stop.dwell_s, math.remainder(next(yaws), math.tau))

    return replace(plan, routes=tuple(replace(route, stops=tuple(map(centred, route.stops))) for route in plan.routes))
