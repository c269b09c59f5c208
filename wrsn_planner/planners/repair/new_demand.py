"""Fit a finished plan to a demand that has changed, without moving its stops.

Live replanning uses this to see whether the present course will still do. A linear program (LP) chooses the dwells
anew, for the sensors that still want energy, and counts only on the power that arrives despite errors in parking.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...model.checks import TOLERANCE, Point
from ...model.plan import Plan, Route, Stop
from ...model.scenario import Scenario
from ..dwells import least_dwells, rate_matrix
from ..legs import Legs
from ..places import Places

_MOST_LP_ENTRIES = 400_000
_LP_TIME_LIMIT_S = 1.0


def refit_dwells(scenario: Scenario, plan: Plan) -> Plan | None:
    """Return the same course with the least dwells that meet the scenario's demand.

    Return None if no dwells do, if a stop is no longer allowed, or if the dwells cannot be found quickly.
    """
    pending = scenario.pending().with_pose_error()
    stops = [stop for route in plan.routes for stop in route.stops if stop.dwell_s]
    if not stops or not pending.sensors:
        return None
    xy = np.array([stop.position for stop in stops])
    if not Places(pending).allowed(xy).all():
        return None
    if math.isinf(scenario.radio.reach_m) and len(stops) * len(pending.sensors) > _MOST_LP_ENTRIES:
        return None
    yaw = np.array([math.nan if stop.yaw is None else stop.yaw for stop in stops])
    optimum = least_dwells(rate_matrix(pending, xy, yaw), time_limit_s=_LP_TIME_LIMIT_S)
    if optimum is None:
        return None
    dwells_s = iter(optimum.dwells_s.tolist())
    legs = Legs(scenario)
    routes = []
    for route in plan.routes:
        kept = _with_new_dwells(route, dwells_s, scenario.depot)
        routes.append(legs.route(route.charger, kept, route.start))
    return replace(plan, routes=tuple(routes))


def _with_new_dwells(route: Route, dwells_s: Iterator[float], depot: Point) -> list[Stop]:
    """Give each stop that has a dwell the next of `dwells_s`. Return those that still have one, and the refills."""
    stops = [replace(stop, dwell_s=next(dwells_s)) if stop.dwell_s else stop for stop in route.stops]
    return [stop for stop in stops if stop.dwell_s or math.dist(stop.position, depot) <= TOLERANCE]
