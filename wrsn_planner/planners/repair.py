"""Make a plan that was made for open ground and an endless battery fit for a real robot."""

import math
import time
from dataclasses import replace

import numpy as np

from ..model.checks import TOLERANCE, Floats
from ..model.plan import Plan, Stop
from ..model.scenario import Outlook, Scenario
from .algorithm import Algorithm, Job, tour_kicks
from .dwells import best_rates, fill_up, least_dwells, rate_matrix
from .legs import Legs
from .places import Places
from .refills import with_refills

_WORST_SLOWDOWN = 0.1
_MOST_LP_ENTRIES = 400_000
_LEAST_TOUR_S = 0.2


def run_and_repair(algorithm: Algorithm, scenario: Scenario, job: Job) -> Plan:
    """Run an algorithm that ignores the robot's limits, with the power of a spinning robot, and mend its plan."""
    if not scenario.receivers.is_plain and scenario.objective != "utility":
        Places(scenario).require_all_in_reach()
    return repair(scenario, algorithm.load()(_as_in_the_papers(scenario), job), job)


def _as_in_the_papers(scenario: Scenario) -> Scenario:
    return replace(scenario, charging=scenario.radio.spinning(), outlook=Outlook())


def repair(scenario: Scenario, plan: Plan, job: Job) -> Plan:
    """Move stops to allowed places, lengthen dwells for that and the site's losses, go round obstacles, and refill.

    No dwell is shortened, so the algorithm gets no better than it is. The tour is made anew among obstacles, unless
    deadlines matter or the plan's details name an `order`.
    """
    vehicle, plain = scenario.vehicle, scenario.receivers.is_plain
    if plain and not (scenario.obstacles or vehicle.standoff_m or vehicle.battery_j):
        return plan
    places, timed = Places(scenario), scenario.objective == "utility"
    if not timed:
        places.require_all_in_reach()
    working = [(k, stop) for k, route in enumerate(plan.routes) for stop in route.stops if stop.dwell_s]
    wanted = np.array([stop.position for _, stop in working]).reshape(-1, 2)
    xy, dwells, owners = places.snap(wanted), np.array([stop.dwell_s for _, stop in working]), [k for k, _ in working]
    if not timed and not (plain and np.array_equal(xy, wanted)):
        xy, dwells = _make_up(scenario, places, wanted, xy, dwells)
        owners += [0] * (len(xy) - len(owners))

    def overdue() -> bool:
        return time.monotonic() > until and job.expired()

    routes, until = [], time.monotonic() + _LEAST_TOUR_S
    for k, route in enumerate(plan.routes):
        own = np.flatnonzero(np.array(owners) == k)
        if not timed and "order" not in plan.details and (scenario.obstacles or len(xy) > len(wanted)):
            own = own[places.legs.order(xy[own], route.corners(scenario.depot)[0], tour_kicks(job), overdue)]
        stops = [Stop(x, y, dwell) for (x, y), dwell in zip(xy[own].tolist(), dwells[own].tolist(), strict=True)]
        stops = with_refills(scenario, places.legs, stops, route.start, share=not timed)
        routes.append(places.legs.route(route.charger, stops, route.start))
    return replace(plan, routes=tuple(routes))


def _make_up(scenario: Scenario, places: Places, wanted: Floats, xy: Floats, dwells: Floats) -> tuple[Floats, Floats]:
    """Give a stop of its own to each sensor that the moved stops barely reach, then top every sensor up."""
    x, y = places.best_for_each.T
    possible = scenario.receivers.watts(np.arange(len(x)), x, y, None) / scenario.demand_j
    enough = _WORST_SLOWDOWN * np.minimum(best_rates(_as_in_the_papers(scenario), wanted), possible)
    rates = best_rates(scenario, xy)
    for k in np.flatnonzero(rates <= enough):
        if rates[k] <= enough[k]:
            xy, dwells = np.vstack([xy, places.best_for_each[k]]), np.append(dwells, 0.0)
            rates = np.maximum(rates, best_rates(scenario, xy[-1:]))
    return xy, fill_up(scenario, xy, dwells)


def redwell(scenario: Scenario, plan: Plan) -> Plan | None:
    """The same course with the least dwells that meet the scenario's demand, or None if no dwells do."""
    pending = scenario.pending().wary()
    working = [stop for route in plan.routes for stop in route.stops if stop.dwell_s]
    xy = np.array([stop.position for stop in working]).reshape(-1, 2)
    if not working or not pending.sensors or not Places(pending).allowed(xy).all():
        return None
    if math.isinf(scenario.radio.reach_m) and len(working) * len(pending.sensors) > _MOST_LP_ENTRIES:
        return None
    yaw = np.array([math.nan if stop.yaw is None else stop.yaw for stop in working])
    if (best := least_dwells(rate_matrix(pending, xy, yaw), time_limit_s=1.0)) is None:
        return None
    dwells, legs, routes = iter(best.dwells_s.tolist()), Legs(scenario), []
    for route in plan.routes:
        stops = [replace(stop, dwell_s=next(dwells)) if stop.dwell_s else stop for stop in route.stops]
        stops = [stop for stop in stops if stop.dwell_s or math.dist(stop.position, scenario.depot) <= TOLERANCE]
        routes.append(legs.route(route.charger, stops, route.start))
    return replace(plan, routes=tuple(routes))
