"""`joint` for a radio: first plans, then rounds of runs on every core.

A run is one search, and a round is a run for each core. A run explores if it starts from a first plan, and refines if
it starts from the best plan so far. Finishing is the work of making a feasible plan of a run's result.
"""

import math
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from ...kernels.build import NOT_COMPILED
from ...kernels.language import COMPILED
from ...kernels.tuning import TUNING
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import CUT_SHORT, Job
from .baseline_seeds import BaselineSeeds
from .budget import Budget
from .deadlines import MostUtility
from .finish import centre_beams
from .fleet import share_out
from .incumbent import Incumbent, Outcome
from .layout import Layout
from .least_cost import LeastCost
from .parallel import in_parallel
from .problem import Problem

_NO_TIME = "the time limit left no time to search, so this is only a first plan"
_REPLAY_SHARE = 0.01
"""This share of the time limit, and half a finishing, are kept for the replay that follows the search."""
_FINISHING_SHARE = 0.25
"""The finishing of one round's runs may take this share of the time that is left."""
_FEWEST_BATCHES = 16
_MOST_ROUNDS_A_BATCH = 8


class Method(Protocol):
    """How to search for one kind of objective."""

    run_s: float
    """How long a run should be to begin with."""
    finishing_s: float
    """How long it takes to make a plan of a run's result."""

    def begin(self, best: Incumbent, baselines: BaselineSeeds, budget: Budget) -> None:
        """Offer the first plans, and find the bound."""

    def prepare(self, budget: Budget) -> int:
        """Get ready for runs. Return how many cores one of them can keep busy."""

    def explore(self, number: int, budget: Budget, rng: np.random.Generator) -> Outcome:
        """Make run `number` from a first plan."""

    def refine(self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Outcome:
        """Make a run from an earlier result. The lower the `heat`, the more of it is kept."""


class _Result(NamedTuple):
    """How a run ended, and whether it knew nothing of the other runs."""

    outcome: Outcome
    is_independent: bool


def plan_by_radio(scenario: Scenario, job: Job) -> Plan:
    """Return the best plan that the job's budget allows."""
    budget = Budget.of(job)
    problem = Problem(scenario, job)
    best = Incumbent(problem)
    baselines = BaselineSeeds(problem)
    method: Method = MostUtility(problem, budget) if scenario.objective == "utility" else LeastCost(problem, budget)
    method.begin(best, baselines, budget)
    budget.hold_back(_REPLAY_SHARE * job.time_limit_s + method.finishing_s / 2)
    searched = best.is_proven() or _search(problem, method, best, budget)
    if not best.is_proven():
        baselines.run(best, budget)  # there is time left if the runs agreed early

    warnings = []
    if not COMPILED:
        warnings.append(NOT_COMPILED)
    if budget.cut_short:
        warnings.append(CUT_SHORT)
    if not (searched or job.cancel.is_set() or job.warm_start):
        warnings.append(_NO_TIME)
    plan = centre_beams(scenario, share_out(problem, best.plan()))
    bound = 1.0 if scenario.objective == "chargers" else best.bound
    return replace(plan, bound=bound, details={}, warnings=tuple(warnings))


def _search(problem: Problem, method: Method, best: Incumbent, budget: Budget) -> bool:
    """Make rounds of ever longer runs, of which half refine. Return whether there was time for any."""
    if not budget.has_time(method.finishing_s):
        return False
    runs_a_round = _runs_a_round(method.prepare(budget), method.finishing_s, budget)
    is_hurried = problem.job.warm_start is not None and budget.seconds < TUNING.hurried_s
    finishing_s = TUNING.counted_finishing_s if budget.counted else method.finishing_s
    run_s = method.run_s
    runs_done = 0

    def run(number: int) -> _Result:
        rng = np.random.default_rng([problem.job.seed, number])
        part = budget.part(run_s)
        refines = is_hurried or (runs_done > 0 and number % 2 == 1)
        if best.found and refines:
            heat = TUNING.polishing_heat if is_hurried else TUNING.refining_heat
            return _Result(method.refine(best.found.layout, heat, part, rng), is_independent=False)
        return _Result(method.explore(number, part, rng), is_independent=True)

    while not best.is_settled():
        left_s = budget.left_s
        if runs_done or not budget.counted:  # even the least effort gets one round
            left_s -= finishing_s
        if left_s <= 0:
            break
        is_last = is_hurried or left_s < (1 + TUNING.run_growth) * run_s + finishing_s
        if is_last:
            run_s = left_s
        rounds = _rounds_at_once(budget, left_s / run_s)
        numbers = range(runs_done, runs_done + rounds * runs_a_round)
        for result in in_parallel(budget, run, numbers):
            best.offer(result.outcome, result.is_independent)
        budget.charge(rounds * (run_s + finishing_s))
        runs_done += len(numbers)
        run_s *= TUNING.run_growth
        if is_last:
            break
    return runs_done > 0


def _runs_a_round(cores_a_run: int, finishing_s: float, budget: Budget) -> int:
    """Return how many runs go side by side: enough for every core, if there is time to finish them all.

    Finishing is mostly Python, which runs on one core at a time.
    """
    runs = math.ceil(budget.workers / cores_a_run)
    if budget.counted or not finishing_s:
        return runs
    affordable = int(_FINISHING_SHARE * budget.left_s / finishing_s)
    return min(runs, max(affordable, 1))


def _rounds_at_once(budget: Budget, rounds_left: float) -> int:
    """Return how many rounds make the next batch: several for a large effort, so that many cores all have work."""
    if not budget.counted:
        return 1
    return int(min(max(rounds_left / _FEWEST_BATCHES, 1), _MOST_ROUNDS_A_BATCH))
