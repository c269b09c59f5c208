"""The search for the most utility: the share of their demands that the sensors get by their deadlines.

The sequencer moves the stops and sets their dwells. The routing core chooses which to make, and in what order. A run's
`heat` is 1 if it may find a plan of another shape, and lower if it should keep more of the one that it starts from.
"""

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from ...kernels.tuning import TUNING, Stage
from ...kernels.visits import MOST_LIT
from ...model.errors import InfeasibleError
from .baseline_seeds import BaselineSeeds
from .bounds import utility_bound
from .budget import Budget
from .greedy_visits import greedy_visits, with_patient_sensors
from .incumbent import Found, Incumbent, Outcome
from .layout import Layout
from .prizes import candidates_for
from .problem import Problem
from .routing import choose_stops
from .seeds import warm_layout
from .sequencing import resequence
from .site import Site, survey
from .stages import freedom_to_place, take_turns

_PATIENT_TOUR_S = 0.02
"""The time for ordering the stops of the sensors that have no deadline."""


class MostUtility:
    """The `search.Method` for utility."""

    _site: Site
    _seed: Layout
    _freedom: float

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.run_s = max(TUNING.shortest_run_s, TUNING.visit_run_s_a_sensor * len(problem.scenario.xy))
        self.finishing_s = 0.0
        self._problem = problem

    def begin(self, best: Incumbent, baselines: BaselineSeeds, budget: Budget) -> None:
        """Offer the first plans, and find the bound."""
        problem = self._problem
        seeding = budget.part(budget.left_s / 2)
        warm = warm_layout(problem)
        self._seed = warm or greedy_visits(problem, seeding)
        budget.charge(seeding.seconds - seeding.left_s)
        began_s = time.monotonic()
        best.offer(self._finish(self._seed, budget))
        self.finishing_s = time.monotonic() - began_s
        best.bound = utility_bound(problem, budget.take(TUNING.bound_share))
        is_hurried = warm is not None and budget.seconds < TUNING.hurried_s
        if not best.is_proven() and not is_hurried:
            baselines.run(best, budget.take(TUNING.baseline_share))

    def prepare(self, budget: Budget) -> int:
        """Get ready for runs, each of which keeps one core busy."""
        self._freedom = freedom_to_place(self._problem, self._seed)
        self._site = survey(self._problem, self._problem.scenario.xy, MOST_LIT, budget)
        return 1

    def explore(self, number: int, budget: Budget, rng: np.random.Generator) -> Outcome:
        """Make a run from the first plan."""
        return self.refine(self._seed, 1.0, budget, rng)

    def refine(self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Outcome:
        """Make a run from `layout`."""
        if math.isfinite(self._problem.most_stops):  # the routing core knows no cap on the stops
            return self._finish(resequence(self._site, layout, heat, budget, rng), budget)

        def search(stage: Stage, layout: Layout, part: Budget) -> Layout:
            if stage.routes:
                return self._choose(layout, min(heat, stage.heat), part, rng)
            return resequence(self._site, layout, min(heat, stage.heat), part, rng)

        finished = partial(self._finish, budget=budget)
        return take_turns(
            TUNING.utility_stages, self._freedom, layout, search, finished, keeps_best=True, budget=budget
        )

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
            layout = replace(layout, xy=problem.places.snap(layout.xy))
            layout = with_patient_sensors(problem, layout, budget.part(_PATIENT_TOUR_S))
            return Found.of(problem, problem.plan(layout))
        except InfeasibleError as error:
            return error
