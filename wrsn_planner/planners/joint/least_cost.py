"""The search for the least energy, time or charging time: which kernels a run uses, and in what order.

A run is one search from a first plan, or from the best plan so far. Its `heat` is 1 if it may find a plan of another
shape, and lower if it should keep more of the one that it starts from.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ...kernels.tuning import TUNING, Ramp, Stage
from ...model.checks import Floats
from ...model.errors import InfeasibleError
from ..dwells import fill_up
from .annealing import anneal, tiling
from .baseline_seeds import BaselineSeeds
from .budget import Budget
from .close_enough import is_plain, shortest_cover
from .finish import finish, reach_everyone
from .first_plans import FirstPlans
from .fleet import divide
from .incumbent import Incumbent, Outcome
from .layout import Layout
from .parallel import in_parallel
from .problem import Problem
from .routing import reroute
from .seeds import aimed
from .site import Site, survey
from .spots import APPROACH_S_A_SENSOR, approaches
from .stages import freedom_to_place, is_worth_placing, take_turns

_CHECKED_PAIRS_A_SECOND = 1.5e6
"""With no range, every stop reaches every sensor. A plan may have this many such pairs for each second of budget."""
_FEWEST_STOPS_ALLOWED = 50
_SHORTEST_LP_S = 4e-3
_SLOW_LP_FACTOR = 2.0
"""The LP saves much, so on a slow machine it may take up to this many times its usual share of the time."""
_APPROACHES_SHARE = 0.1
"""Other spots for the stops are looked for only if that takes less than this share of the time."""
_PATH_SHARE = 0.6
"""The share of a run that goes to shortening the path, where the dwells cost little but not nothing."""


class LeastCost:
    """The `search.Method` for every objective but utility."""

    _site: Site

    def __init__(self, problem: Problem, budget: Budget) -> None:
        sensors = len(problem.scenario.xy)
        sensor_s = TUNING.routed_run_s_a_sensor if problem.is_routed else TUNING.run_s_a_sensor
        self.run_s = max(TUNING.shortest_run_s, sensor_s * sensors)
        self.finishing_s = 0.0
        self._problem = problem
        lp_s = TUNING.lp_share * min(budget.seconds, _SLOW_LP_FACTOR * budget.desktop_s)
        self._lp_s = max(lp_s, _SHORTEST_LP_S)
        self._most_stops = problem.most_stops
        if math.isinf(problem.scenario.radio.reach_m):
            affordable = _CHECKED_PAIRS_A_SECOND * max(budget.desktop_s, 1.0) / sensors
            self._most_stops = min(problem.most_stops, max(affordable, _FEWEST_STOPS_ALLOWED))
        self._first_plans = FirstPlans(problem, self._most_stops, self._lp_s)
        self._seeds: list[Layout] = []
        self._places: Floats | None = None
        """The spots from which each sensor can be approached, among which the router chooses."""
        self._unit = 1.0
        """The cost of a typical stop."""
        self._dwell_share = 1.0
        """The dwells' share of the cost, if the close-enough search can be used, and otherwise 1."""
        self._freedom = 1.0
        self._tiles = 1

    def begin(self, best: Incumbent, baselines: BaselineSeeds, budget: Budget) -> None:
        """Offer the first plans, and find the bound."""
        self._first_plans.offer(best, baselines, budget)
        self.finishing_s = self._first_plans.finishing_s

    def prepare(self, budget: Budget) -> int:
        """Get ready for runs. Return how many cores one of them can keep busy."""
        problem = self._problem
        sensors = len(problem.scenario.xy)
        self._seeds = self._first_plans.promising()
        first = self._seeds[0]
        cost = max(problem.rough_cost(first), 1e-100)
        self._unit = cost / max(min(len(first), sensors / 2), math.sqrt(sensors))
        if is_plain(problem):
            self._dwell_share = problem.dwell_cost * float(first.dwell.sum()) / cost
        if self._dwell_share < TUNING.negligible_dwell:
            self.run_s = max(TUNING.shortest_run_s, TUNING.path_run_s_a_sensor * sensors)
            return 1
        self._site = survey(problem, first.xy, TUNING.most_dense_sensors, budget)
        self._freedom = freedom_to_place(problem, first)
        if not is_worth_placing(TUNING.stages, self._freedom):
            return 1
        approaches_s = APPROACH_S_A_SENSOR * sensors
        if problem.is_routed and approaches_s < _APPROACHES_SHARE * budget.left_s and budget.fits(approaches_s):
            self._places = approaches(problem, self._unit)
        self._tiles = math.prod(tiling(self._site, len(first)))
        return self._tiles

    def explore(self, number: int, budget: Budget, rng: np.random.Generator) -> Outcome:
        """Make run `number` from a first plan. The seeds take turns, so that hot and cool runs both get each."""
        if self._dwell_share < TUNING.small_dwell:
            return self._shorten(None if number % 2 else self._seeds[0], 1.0, budget, rng)
        if number > 1:
            layout = _begun_elsewhere(self._problem, self._seeds[(number + number // 2) % len(self._seeds)], rng)
        else:
            layout = self._seeds[number % len(self._seeds)]
        is_wild = number % 4 in (1, 2) and self._tiles == 1
        return self._run(self._in_trips(layout), TUNING.wild_heat if is_wild else 1.0, budget, rng)

    def refine(self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Outcome:
        """Make a run from an earlier result."""
        if self._dwell_share < TUNING.small_dwell:
            return self._shorten(layout, heat, budget, rng)
        return self._run(divide(self._problem, aimed(self._problem, layout)), heat, budget, rng)

    def _in_trips(self, tour: Layout) -> Layout:
        """Return the tour, cut for the robots and their batteries."""
        problem = self._problem
        layout = divide(problem, tour)
        if problem.battery_j:
            with suppress(InfeasibleError):  # the run may yet find stops that the battery allows
                return Layout.of_plan(problem.scenario, problem.plan(layout), len(problem.starts))
        return layout

    def _run(self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Outcome:
        if len(layout) > self._most_stops:
            longest_dwells = np.argsort(-layout.dwell)[: int(self._most_stops)]
            layout = layout.take(np.sort(longest_dwells))
        if self._problem.is_routed or not is_worth_placing(TUNING.stages, self._freedom):
            return self._route_and_place(layout, heat, budget, rng)
        # The annealer keeps a single tour on open ground in order by itself.
        layout = self._anneal(layout, min(heat, self._most_heat()), budget, rng)
        return finish(self._problem, layout, budget, self._lp_s)

    def _most_heat(self) -> float:
        """Return the highest heat for a single tour. It is low where most of many sensors need a stop of their own."""
        many_stops = TUNING.sparse_stops_a_sensor * len(self._problem.scenario.xy)
        return TUNING.sparse_heat if len(self._seeds[0]) > many_stops > TUNING.sparse_stops else math.inf

    def _route_and_place(self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Outcome:
        """Let the routing core and the annealer take turns."""
        problem = self._problem
        strictness = rng.random() if problem.battery_j else 1.0
        has_little_freedom = self._freedom < TUNING.full_freedom

        def search(stage: Stage, layout: Layout, part: Budget) -> Layout:
            if not stage.routes:
                return self._anneal(layout, min(heat, stage.heat), part, rng, strictness)
            if has_little_freedom and problem.battery_j:  # the trips must have room for the whole demand
                layout = reach_everyone(problem, layout)
                layout = replace(layout, dwell=fill_up(problem.scenario, layout.xy, layout.dwell, layout.yaw))
            return self._reroute(layout, min(heat, stage.heat), part, rng)

        finished = partial(finish, problem, budget=budget, lp_s=self._lp_s)
        return take_turns(TUNING.stages, self._freedom, layout, search, finished, has_little_freedom, budget)

    def _anneal(
        self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator, strictness: float = 1.0
    ) -> Layout:
        battery = Ramp(TUNING.first_battery_stiffness, TUNING.last_battery_stiffness.at(strictness))
        return anneal(self._site, layout, self._most_stops, self._unit, heat, battery, budget, rng)

    def _reroute(self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Layout:
        """Route the stops. The router has no tiles, so on a tiled field each core tries, and the best is kept."""

        def attempt(seed: int) -> tuple[float, Layout]:
            own = budget.part(budget.left_s)
            return reroute(self._site, layout, self._places, self._unit, heat, own, np.random.default_rng(seed))

        seeds = rng.integers(2**62, size=min(self._tiles, budget.workers)).tolist()
        _, best = min(in_parallel(budget, attempt, seeds), key=lambda result: result[0])
        return best

    def _shorten(self, layout: Layout | None, heat: float, budget: Budget, rng: np.random.Generator) -> Outcome:
        """Where dwelling costs little, make the path short first, and then anneal if the dwells matter at all."""
        is_path_alone = self._dwell_share < TUNING.negligible_dwell
        if is_path_alone or heat == 1:
            part = budget.take(1.0 if is_path_alone else _PATH_SHARE)
            layout = shortest_cover(self._problem, layout, heat, part, rng) or layout
        layout = layout or self._seeds[0]
        if not is_path_alone:
            layout = self._anneal(layout, TUNING.polishing_heat, budget, rng)
        return finish(self._problem, layout, budget, self._lp_s)


def _begun_elsewhere(problem: Problem, tour: Layout, rng: np.random.Generator) -> Layout:
    """Return the tour from another stop on, so that it divides into other trips. A single trip stays as it is."""
    if len(problem.starts) == 1 and problem.battery_j is None:
        return tour
    order = np.roll(np.arange(len(tour)), rng.integers(len(tour)))
    order = order[:: rng.choice([-1, 1])]
    return Layout.tour(tour.xy[order], tour.dwell[order], tour.yaw[order])
