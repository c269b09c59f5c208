"""One run of the routing core: a new order, new trips and new robots for the stops, and the best side for each.

A `heat` of 1 lets a run find routes of another shape, and a lower one keeps more of the routes that there are.
"""

from collections.abc import Callable

import numpy as np

from ...kernels.language import HUGE
from ...kernels.router import Router
from ...kernels.tuning import TUNING, Ramp
from ...model.checks import Floats
from .budget import Budget
from .layout import Layout
from .problem import Problem
from .router_setup import Candidates, layout_of, router_for
from .site import Site
from .spots import alternatives

_PRICE_STEP = 1.25
_PRICE_RANGE = 1e4
"""The price of an overdrawn joule moves by the step in each slice, and stays within this factor of its first value."""


def reroute(
    site: Site,
    layout: Layout,
    places: Floats | None,
    unit: float,
    heat: float,
    budget: Budget,
    rng: np.random.Generator,
) -> tuple[float, Layout]:
    """Return the least cost that the router finds for the stops of `layout`, and those routes.

    `places` are the spots from which each sensor can be approached, and `unit` is the cost of a typical stop.
    """
    problem = site.problem
    if len(layout) < 2:
        return 0.0, layout
    others = None if places is None else alternatives(problem, layout, places, unit)
    router = router_for(site, Candidates(layout, len(layout), others), rng)
    router.measure()
    costs = router.trips.costs
    loads = router.loads
    leg_cost = _mean_leg_cost(router) or unit
    route_s = float(np.mean(loads.robot_s)) + unit
    is_race = problem.by_time and len(problem.starts) > 1
    heat = _affordable(heat, len(layout), budget)
    temperature = _warmed(TUNING.routing_temperature, leg_cost, heat)
    softness = _warmed(TUNING.routing_softness, route_s, heat)

    def set_prices(progress: float) -> None:
        if is_race:
            costs.second = TUNING.routing_time_weight.at(progress)
            costs.dwell = costs.second
            loads.span_price = 1 - costs.second
            loads.stiffness = 1 / softness.at(progress)

    _anneal(router, temperature, _joule_cost(problem), set_prices, budget)
    return router.best_score, layout_of(site, router)


def choose_stops(site: Site, candidates: Candidates, heat: float, budget: Budget, rng: np.random.Generator) -> Layout:
    """Return the routes through some of `candidates` that win the most prizes by their deadlines."""
    prize = candidates.prize
    assert prize is not None
    router = router_for(site, candidates, rng)
    router.excuse_lateness()
    costs = router.trips.costs
    costs.metre = 0.0
    costs.radian = 0.0
    mean_prize = float(prize.mean())
    stop_trips = np.asarray(router.links.trip)[: len(candidates.stops)]

    def prize_a_second() -> float:
        won = float(prize[stop_trips >= 0].sum())
        return won / max(float(np.sum(router.loads.robot_s)), 1e-9)

    def set_prices(progress: float) -> None:
        costs.second = TUNING.time_price.at(progress) * prize_a_second()
        costs.dwell = costs.second

    # A whole battery too much costs every prize.
    joule_cost = float(prize.sum()) / (site.problem.battery_j or 1.0)
    temperature = _warmed(TUNING.choosing_temperature, mean_prize, _affordable(heat, candidates.routed, budget))
    _anneal(router, temperature, joule_cost, set_prices, budget)
    return layout_of(site, router)


def _anneal(
    router: Router, temperature: Ramp, joule_cost: float, set_prices: Callable[[float], None], budget: Budget
) -> None:
    """Use up the budget. An overdrawn joule gets dearer while too few rounds end with none, and cheaper otherwise."""
    first_price = TUNING.first_joule_price * joule_cost
    price = first_price
    for progress, work in budget.slices():
        set_prices(progress)
        router.loads.joule_price = price
        router.rounds = 0
        router.feasible_rounds = 0
        router.run(work, temperature.at(progress))
        is_feasible_enough = router.feasible_rounds >= TUNING.feasible_share * router.rounds
        price = price / _PRICE_STEP if is_feasible_enough else price * _PRICE_STEP
        price = min(max(price, first_price / 10), first_price * _PRICE_RANGE)
    if router.best_score >= HUGE:  # some dwell is too long for any trip, so the caller must split it
        router.best = router.links


def _affordable(heat: float, stops: int, budget: Budget) -> float:
    """Return `heat`, or less if there would be no time to put so many stops in order again."""
    return min(heat, budget.desktop_s / (TUNING.routing_s_for_heat * stops))


def _warmed(ramp: Ramp, unit: float, heat: float) -> Ramp:
    """Return a ramp in a unit, which begins lower in step with `heat`."""
    return Ramp(unit * max(ramp.first * heat, ramp.last), unit * ramp.last)


def _mean_leg_cost(router: Router) -> float:
    """Return what the legs from stop to stop cost on average, in the router's first routes."""
    trips = router.trips
    inner = np.flatnonzero(np.asarray(router.links.after)[: trips.stops] < trips.stops)
    if not len(inner):
        inner = np.arange(trips.stops)
    costs = trips.costs.metre * np.asarray(trips.leg_m)[inner] + trips.costs.second * np.asarray(trips.leg_s)[inner]
    return float(costs.mean())


def _joule_cost(problem: Problem) -> float:
    """Return the most that a joule costs in the objective, whether it is spent in driving or in transmitting."""
    vehicle = problem.scenario.vehicle
    metre_j = vehicle.move_j_per_m + vehicle.travel_w / vehicle.speed_m_s
    driving = float(problem.drive_cost(np.ones(1))[0]) / metre_j if metre_j else 0.0
    return max(problem.dwell_cost / problem.scenario.radio.transmit_w, driving)
