"""`joint`, stage by stage."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...geometry.tours import shortest_order
from ...model.errors import InfeasibleError
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from . import compiled
from .bounds import cost_bound, utility_bound
from .charge_time import least_charge_time
from .finish import centre_beams, finish
from .fleet import divide
from .layout import Layout
from .problem import Problem
from .seeds import cover_layout, radii, warm_layout

_PROOF_GAP = 5e-4
_HURRIED_S = 1.0
_SMALL_DWELL, _NEGLIGIBLE_DWELL = 0.1, 0.002
"""Below these shares of the cost, only the path is shortened: at first, or altogether."""
_POLISH_HEAT = 0.15
_RETOUR_STOPS = 150
"""Past this, a TSP solver finds better orders than the annealer's own moves."""
_MOST_COVERAGE_SENSORS, _MOST_RADII_ACROSS = 4000, 1e5
_RUNS_WITHOUT_GAIN = 6
_MOVES_A_SENSOR = 8000
_ROUNDS_A_SENSOR = 600


@dataclass
class _Incumbent:
    """The best plan so far."""

    problem: Problem
    cost: float = math.inf
    layout: Layout | None = None
    plan: Plan | None = None
    failure: InfeasibleError | None = None

    def offer(self, layout: Layout, seconds: float) -> bool:
        """Finish a layout in about `seconds`, and keep it if it is the best. Returns whether it is clearly so."""
        try:
            layout = divide(self.problem, finish(self.problem, layout, seconds))
            plan = self.problem.plan(layout)
        except InfeasibleError as error:
            self.failure = error
            return False
        cost, before = self.problem.cost(plan), self.cost
        if cost < before or self.layout is None:
            self.cost, self.layout, self.plan = cost, layout, plan
        return cost < before * (1 - 1e-4)


def joint(scenario: Scenario, job: Job) -> Plan:
    """Plan for any objective and any charging model."""
    if scenario.by_contact:
        from ..collaborative.fewest import plan_by_contact

        return plan_by_contact(scenario, job)
    problem = Problem(scenario, job)
    plan = centre_beams(scenario, _for_utility(problem) if scenario.objective == "utility" else _for_cost(problem))
    return replace(plan, bound=1.0) if scenario.objective == "chargers" else plan


def _for_utility(problem: Problem) -> Plan:
    from .deadlines import most_utility

    bound, why = utility_bound(problem, 0.1 * problem.job.remaining_s()), compiled.missing()
    return replace(most_utility(problem, bound, compiled=not why), bound=bound, warnings=(why,) if why else ())


def _for_cost(problem: Problem) -> Plan:
    job, scenario = problem.job, problem.scenario
    problem.places.require_all_in_reach()
    best, why = _Incumbent(problem), ""
    warm = warm_layout(problem)
    seconds = job.remaining_s()
    first = warm or cover_layout(problem, next(radii(problem)), 0.06 * seconds)
    best.offer(first, 0.02 * seconds)

    hurried = warm is not None and seconds < _HURRIED_S  # a live replan, in which the search needs every moment
    bound = None if hurried else _prove(best)
    if best.cost > (bound or 0.0) * (1 + 1e-3) and not job.expired():
        if why := compiled.missing():
            _try_covers(best, 0.25)
        else:
            if not warm and (scenario.vehicle.battery_j or math.isinf(best.cost)):
                # The first radius knows nothing of trips or of a cap on stops, which can make it far from the best.
                first = _try_covers(best, 0.7) or first
            _search(best, first, warm is not None)
    if best.plan is None:
        raise best.failure or InfeasibleError("joint found no plan")
    if math.isinf(best.cost):
        raise InfeasibleError(f"joint found no plan with at most {problem.most_stops} stop(s); raise max_stops")
    return replace(best.plan, bound=bound, warnings=(why,) if why else ())


def _prove(best: _Incumbent) -> float:
    """The bound. For the least charging time, the columns that prove it are also the plan."""
    problem, job = best.problem, best.problem.job
    if problem.scenario.objective != "charge_time" or problem.scenario.radio.beam_deg < 360:
        dwell = least_charge_time(problem, 0.06 * job.remaining_s(), 0.02, best.layout.xy if best.layout else None)
        return cost_bound(problem, dwell.bound_s)
    dwell = least_charge_time(problem, (0.9 if math.isinf(problem.most_stops) else 0.3) * job.remaining_s(), _PROOF_GAP)
    if dwell.xy is not None and dwell.dwell_s is not None:
        order = problem.legs.order(dwell.xy, problem.origin(), job.remaining_s() / 4)
        best.offer(Layout.tour(dwell.xy[order], dwell.dwell_s[order]), 0.0)
    return cost_bound(problem, dwell.bound_s)


def _try_covers(best: _Incumbent, until_share: float) -> Layout | None:
    """A cover at each radius, until only that share of the time is left. Returns the last that was a gain."""
    problem, job, chosen = best.problem, best.problem.job, None
    for radius in radii(problem):
        # Spinning is slower than aiming, but needs one stop where aiming may need several.
        for aim in (True, False) if problem.scenario.radio.beam_deg < 360 and math.isinf(best.cost) else (True,):
            if (seconds := (job.remaining_s() - until_share * job.time_limit_s) / 4) <= 0 and math.isfinite(best.cost):
                return chosen
            layout = cover_layout(problem, radius, seconds, aim)
            if best.offer(layout, seconds) and aim:
                chosen = layout
    return chosen


def _search(best: _Incumbent, first: Layout, warm: bool) -> None:
    """Anneal again and again, until time is up or several runs have gained nothing."""
    from .annealing import anneal
    from .world import build_world

    problem, stale, run = best.problem, 0, 0
    job, count = problem.job, len(problem.scenario.xy)
    reserve_s = 0.02 * job.time_limit_s + min(0.08 * job.time_limit_s, 1e-4 * count)
    dwell_share = problem.dwell_cost * first.dwell.sum() / max(problem.rough_cost(first), 1e-300)
    if shaped := dwell_share < _SMALL_DWELL and _is_plain(problem):
        _shorten(best, first, warm, reserve_s if dwell_share < _NEGLIGIBLE_DWELL else 0.4 * job.remaining_s())
        if dwell_share < _NEGLIGIBLE_DWELL:
            return
    world = build_world(problem.scenario, problem.places, first.xy)
    while stale < _RUNS_WITHOUT_GAIN and (seconds := job.remaining_s() - reserve_s) > reserve_s:
        # Runs start hot, so that each may find another shape. The last, and any that is short of time, only polishes.
        hurried = (warm and seconds < _HURRIED_S) or (run > 0 and seconds < 0.3 * job.time_limit_s)
        polish = shaped or hurried or stale == _RUNS_WITHOUT_GAIN - 1
        kept = best.layout if polish or warm else None
        layout = _within_cap(problem, kept or divide(problem, _turned(problem, first) if run else first))
        unit = problem.rough_cost(layout) / max(min(len(first), count / 2), math.sqrt(count))
        retour_s = 0.1 * seconds if len(layout) > _RETOUR_STOPS and len(np.unique(layout.trip)) == 1 else 0.0
        layout = anneal(
            problem, world, layout, unit, _POLISH_HEAT if polish else 1.0, seconds - retour_s, _MOVES_A_SENSOR * count
        )
        if retour_s and len(np.unique(layout.trip)) == 1 and problem.legs.space is None:
            retoured = layout.take(shortest_order(layout.xy, problem.origin(), problem.scenario.depot, retour_s))
            layout = min(layout, retoured, key=problem.rough_cost)
        stale, run = 0 if best.offer(layout, reserve_s) else stale + 1, run + 1


def _shorten(best: _Incumbent, first: Layout, warm: bool, until_s: float) -> None:
    """Runs of the coverage search, from the first tour and from nothing in turn, until only `until_s` are left."""
    from .coverage import shortest_cover

    problem, job, stale, run = best.problem, best.problem.job, 0, 0
    while stale < _RUNS_WITHOUT_GAIN and (seconds := job.remaining_s() - until_s) > 0.03 * job.time_limit_s:
        polish = (warm and seconds < _HURRIED_S) or (run > 0 and seconds < 0.3 * job.time_limit_s)
        seed = best.layout if polish else None if run % 2 else first
        found = shortest_cover(
            problem, seed, seconds, _ROUNDS_A_SENSOR * len(problem.scenario.xy), 0.25 if polish else 1.0
        )
        stale, run = 0 if found and best.offer(found, 0.02 * job.time_limit_s) else stale + 1, run + 1


def _is_plain(problem: Problem) -> bool:
    """Whether the problem is one that the coverage search knows: one robot, a range, and no other limit."""
    scenario, vehicle = problem.scenario, problem.scenario.vehicle
    limits = scenario.obstacles or vehicle.standoff_m or vehicle.battery_j or scenario.radio.beam_deg < 360
    simple = len(problem.starts) == 1 and math.isinf(problem.most_stops) and scenario.radio.decreasing
    span_m = np.ptp(np.vstack([scenario.xy, scenario.depot, problem.origin()]), axis=0).max()
    ranged = span_m / _MOST_RADII_ACROSS < scenario.radio.reach_m < math.inf
    return simple and ranged and not limits and len(scenario.xy) <= _MOST_COVERAGE_SENSORS


def _turned(problem: Problem, tour: Layout) -> Layout:
    """The tour begun elsewhere, so that it divides into other trips. A single trip has nothing to gain by that."""
    if len(problem.starts) == 1 and problem.scenario.vehicle.battery_j is None:
        return tour
    rng = problem.job.rng
    order = np.roll(np.arange(len(tour)), rng.integers(len(tour)))[:: rng.choice([-1, 1])]
    if rng.random() < 0.5:  # or as it was, with short dwells, which makes fewer trips
        return replace(tour, dwell=tour.dwell * rng.uniform(0.1, 0.8))
    return Layout.tour(tour.xy[order], tour.dwell[order], tour.yaw[order])


def _within_cap(problem: Problem, layout: Layout) -> Layout:
    """The stops with the longest dwells, as many as are allowed."""
    if len(layout) <= problem.most_stops:
        return layout
    return layout.take(np.sort(np.argsort(-layout.dwell)[: int(problem.most_stops)]))
