"""Turn a layout that nearly meets the demand into one that does, with the least dwells."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...model.checks import TOLERANCE, Floats, Indices
from ...model.plan import Plan, Stop
from ...model.replay import stop_powers
from ...model.scenario import Scenario
from ..dwells import best_rates, fill_up, least_dwells, rate_matrix, shares_received
from .layout import Layout
from .problem import Problem

_LP_ENTRIES_A_SECOND = 120_000


def finish(problem: Problem, layout: Layout, seconds: float) -> Layout:
    """Add the stops that are missing, set the dwells by LP if that fits in `seconds`, and drop the idle stops."""
    scenario = problem.scenario
    layout = reach_everyone(problem, replace(layout, xy=problem.places.snap(layout.xy)))
    dense = math.isinf(scenario.radio.reach_m)
    # The LP knows nothing of trips, so with a battery or a fleet it would undo the annealer's balance.
    if len(np.unique(layout.trip)) == 1 and not (
        dense and len(layout) * len(scenario.xy) > _LP_ENTRIES_A_SECOND * seconds * 3
    ):
        rates: sparse.csr_matrix = rate_matrix(scenario, layout.xy, layout.yaw)
        if rates.nnz < _LP_ENTRIES_A_SECOND * seconds * (3 if dense else 1) and (
            best := least_dwells(rates, None, seconds)
        ):
            layout = replace(layout, dwell=best.dwells_s)
    dwell = fill_up(scenario, layout.xy, layout.dwell, layout.yaw)
    dwell /= max(1.0, float(shares_received(scenario, layout.xy, dwell, layout.yaw).min()))
    return replace(layout, dwell=dwell).take(dwell > 0)


def centre_beams(scenario: Scenario, plan: Plan) -> Plan:
    """Aim midway between the outermost sensors that each stop reaches. None is lost, and a robot may then aim badly."""

    def centred(stop: Stop, lit: Indices) -> Stop:
        if stop.yaw is None or not len(lit):
            return stop
        dx, dy = (scenario.xy[lit] - stop.position).T
        off_axis = (np.arctan2(dy, dx) - stop.yaw + math.pi) % math.tau - math.pi
        off_axis[np.hypot(dx, dy) <= TOLERANCE] = 0.0
        return replace(stop, yaw=math.remainder(stop.yaw + (off_axis.min() + off_axis.max()) / 2, math.tau))

    if scenario.radio.beam_deg == 360:
        return plan
    routes = []
    for route in plan.routes:
        reached = (lit for lit, _ in stop_powers(scenario, route.stops))
        routes.append(replace(route, stops=tuple(map(centred, route.stops, reached))))
    return replace(plan, routes=tuple(routes))


def reach_everyone(problem: Problem, layout: Layout) -> Layout:
    """Give a stop to each sensor for which that is cheaper than a longer dwell at the stops that there are."""
    scenario, spots = problem.scenario, problem.places.best_for_each
    missing = 1 - shares_received(scenario, layout.xy, layout.dwell, layout.yaw)
    rates = best_rates(scenario, layout.xy, layout.yaw)
    with np.errstate(divide="ignore", invalid="ignore"):
        worth = np.where(missing > 1e-9, missing * (1 / rates - problem.solo_dwell_s) * problem.dwell_cost, 0.0)
    for k in np.argsort(-worth)[: np.count_nonzero(worth > 0.02 * problem.dwell_cost * problem.solo_dwell_s)]:
        if missing[k] <= 1e-9 or (rates[k] > 0 and len(layout) >= problem.most_stops):
            continue
        row, robot, trip, detour = _cheapest_gap(problem, layout, spots[k])
        if detour < worth[k]:
            stop = problem.solo_stop(k, missing[k])
            dwell, yaw = stop.dwell_s, math.nan if stop.yaw is None else stop.yaw
            columns = zip(vars(layout).values(), (spots[k], dwell, yaw, robot, trip), strict=True)
            layout = Layout(*(np.insert(column, row, value, axis=0) for column, value in columns))
            missing -= dwell * scenario.radio.watts_at(scenario.xy, tuple(spots[k]), yaw) / scenario.demand_j
    return layout


def _cheapest_gap(problem: Problem, layout: Layout, spot: Floats) -> tuple[int, int, int, float]:
    """Where in the order a stop costs least: its row, robot and trip, and the cost."""
    path = np.vstack([problem.origin(), layout.xy, problem.scenario.depot])
    reach = problem.drive_cost(np.hypot(*(path - spot).T))
    added = reach[:-1] + reach[1:] - problem.drive_cost(np.hypot(*np.diff(path, axis=0).T))
    row = int(added.argmin())
    if not len(layout):
        return 0, 0, 0, float(added[0])
    beside = min(max(row - (reach[row] <= reach[row + 1]), 0), len(layout) - 1)
    return row, int(layout.robot[beside]), int(layout.trip[beside]), float(added[row])
