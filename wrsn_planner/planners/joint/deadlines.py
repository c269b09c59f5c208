"""The search for the most utility."""

import math
import time
from dataclasses import replace

import numpy as np

from ...kernels.tuning import TUNING
from ...kernels.visits import MOST_LIT
from ...model.errors import InfeasibleError
from ..dwells import rate_matrix, shares_received
from .baseline_seeds import BaselineSeeds
from .bounds import utility_bound
from .budget import Budget
from .incumbent import Found, Incumbent, Outcome
from .layout import Layout
from .prizes import candidates_for
from .problem import Problem
from .routing import choose_stops
from .seeds import tour_order, warm_layout
from .sequencing import resequence
from .site import Site, survey
from .stages import freedom_to_place, in_turn


class MostUtility:
    """A `search.Method`."""

    _site: Site
    _seed: Layout
    _freedom: float

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._problem, self.finishing_s = problem, 0.0
        self.run_s = max(TUNING.shortest_run_s, TUNING.visit_run_s_a_sensor * len(problem.scenario.xy))

    def begin(self, best: Incumbent, baselines: BaselineSeeds, budget: Budget) -> None:
        problem, greedy = self._problem, budget.part(budget.left_s / 2)
        warm = warm_layout(problem)
        self._seed = warm or _greedy(problem, greedy)
        budget.charge(greedy.seconds - greedy.left_s)
        began = time.monotonic()
        best.offer(self._finish(self._seed, budget))
        self.finishing_s = time.monotonic() - began
        best.bound = utility_bound(problem, budget.take(TUNING.bound_share))
        if not best.is_proven() and not (warm and budget.seconds < TUNING.hurried_s):
            baselines.run(best, budget.take(TUNING.baseline_share))

    def prepare(self, budget: Budget) -> int:
        self._freedom = freedom_to_place(self._problem, self._seed)
        self._site = survey(self._problem, self._problem.scenario.xy, MOST_LIT, budget)
        return 1

    def explore(self, number: int, budget: Budget, rng: np.random.Generator) -> Outcome:
        return self.refine(self._seed, 1.0, budget, rng)

    def refine(self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Outcome:
        if math.isfinite(self._problem.most_stops):  # the routing core knows no cap on the stops
            return self._finish(resequence(self._site, layout, heat, budget, rng), budget)
        for stage, part in in_turn(TUNING.utility_stages, self._freedom, budget):
            if stage.routes:
                layout = self._choose(layout, min(heat, stage.heat), part, rng)
            else:
                layout = resequence(self._site, layout, min(heat, stage.heat), part, rng)
        return self._finish(layout, budget)

    def _choose(self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Layout:
        """Let the routing core choose among the stops of `layout` and new ones for the sensors that it leaves short."""
        problem = self._problem
        layout = replace(layout, xy=problem.places.snap(layout.xy)).take(layout.dwell > 0)
        candidates = candidates_for(problem, layout)
        if not len(layout) or len(candidates.stops) < 2:
            return layout
        return choose_stops(self._site, candidates, heat, budget, rng)

    def _finish(self, layout: Layout, budget: Budget) -> Outcome:
        problem = self._problem
        try:
            layout = _with_the_patient(problem, replace(layout, xy=problem.places.snap(layout.xy)), budget.part(0.02))
            return Found.of(problem, problem.plan(layout))
        except InfeasibleError as error:
            return error


def _near_m(problem: Problem) -> float:
    """A distance within which a sensor has some thirty neighbours."""
    return float(np.ptp(problem.scenario.xy, axis=0).max()) * math.sqrt(10 / len(problem.scenario.xy)) + 1e-9


def _with_the_patient(problem: Problem, layout: Layout, budget: Budget) -> Layout:
    """Last of all, finish the sensors that have no deadline, which costs the others nothing."""
    scenario = problem.scenario
    if np.isfinite(scenario.deadline_s).all():
        return layout
    lack = 1 - shares_received(scenario, layout.xy, layout.dwell, layout.yaw)
    waiting = np.flatnonzero(np.isinf(scenario.deadline_s) & (lack > 1e-9) & (problem.places.best_watts > 0))
    waiting = waiting[tour_order(problem, problem.places.best_for_each[waiting], budget)]
    stops = problem.solo_stops(waiting)
    rates = rate_matrix(scenario, stops.xy, stops.yaw, _near_m(problem)).tocsc()
    for k, sensor in enumerate(waiting):
        stops.dwell[k] *= lack[sensor] * (lack[sensor] > 1e-9)
        lit = slice(rates.indptr[k], rates.indptr[k + 1])
        lack[rates.indices[lit]] -= rates.data[lit] * stops.dwell[k]
    stops = stops.take(np.flatnonzero(stops.dwell)[: int(min(problem.most_stops - len(layout), len(stops)))])
    own = layout.robot == 0
    stops = replace(stops, trip=stops.trip + layout.trip[own].max(initial=0))
    return layout.with_rows(np.full(len(stops), np.count_nonzero(own)), stops)


def _greedy(problem: Problem, budget: Budget) -> Layout:
    """The robot that is free first goes to the sensor whose stop gains most utility a second."""
    scenario, solo = problem.scenario, problem.solo_stops(np.arange(len(problem.scenario.xy)))
    rates = rate_matrix(scenario, solo.xy, solo.yaw, _near_m(problem)).T.tocoo()
    lack, chosen = np.ones(len(solo)) * (problem.places.best_watts > 0), list[tuple[int, int, float]]()
    clocks, places = np.zeros(len(problem.starts)), [problem.origin(robot) for robot in range(len(problem.starts))]
    step_s = 1e-4 + 2e-8 * rates.nnz + 1e-7 * len(solo)
    while len(chosen) < problem.most_stops and np.isfinite(clocks).any() and (budget.afford(step_s) or not chosen):
        robot = int(clocks.argmin())
        arrive = clocks[robot] + scenario.vehicle.leg_time_s(np.hypot(*(solo.xy - places[robot]).T))
        arrive += problem.settle_s + 2 * scenario.vehicle.radian_s
        dwell = np.clip(scenario.deadline_s - arrive, 0, lack * solo.dwell)
        useful_s = np.clip(scenario.deadline_s[rates.col] - arrive[rates.row], 0, dwell[rates.row])
        gains = np.bincount(rates.row, np.minimum(rates.data * useful_s, lack[rates.col]), len(solo))
        gains = np.maximum(gains, dwell / solo.dwell)
        k = int(((gains > 1e-9) * gains / (arrive + dwell - clocks[robot] + 1e-300)).argmax())
        if gains[k] <= 1e-9:
            clocks[robot] = math.inf
            continue
        watts = scenario.receivers.watts_at(tuple(solo.xy[k]), solo.yaw[k])
        lack = np.maximum(lack - watts * np.clip(scenario.deadline_s - arrive[k], 0, dwell[k]) / scenario.demand_j, 0)
        chosen.append((robot, k, dwell[k]))
        clocks[robot], places[robot] = arrive[k] + dwell[k], tuple(solo.xy[k])
    robots, sensors, dwells = np.reshape(sorted(chosen, key=lambda stop: stop[0]), (-1, 3)).T
    return replace(solo.take(sensors.astype(np.intp)), dwell=dwells, robot=robots.astype(np.intp))
