"""`joint` for a radio: first plans, then rounds of runs on every core."""

from dataclasses import replace
from typing import Protocol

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


class Method(Protocol):
    """How to search for one kind of objective."""

    run_s: float
    """How long a run should be to begin with."""
    finishing_s: float
    """How long it takes to make a plan of a run's result."""

    def begin(self, best: Incumbent, baselines: BaselineSeeds, budget: Budget) -> None:
        """Offer the first plans, and find the bound."""

    def prepare(self, budget: Budget) -> int:
        """Get ready for runs. Returns how many cores one of them can keep busy."""

    def explore(self, number: int, budget: Budget, rng: np.random.Generator) -> Outcome:
        """A run from a first plan."""

    def refine(self, layout: Layout, heat: float, budget: Budget, rng: np.random.Generator) -> Outcome:
        """A run from an earlier result."""


def plan_by_radio(scenario: Scenario, job: Job) -> Plan:
    """The best plan that the job's budget allows."""
    budget, problem = Budget.of(job), Problem(scenario, job)
    best, baselines = Incumbent(problem), BaselineSeeds(problem)
    method: Method = MostUtility(problem, budget) if scenario.objective == "utility" else LeastCost(problem, budget)
    method.begin(best, baselines, budget)
    budget.hold_back(0.01 * job.time_limit_s + method.finishing_s / 2)  # for the replay
    searched = best.is_proven() or _search(problem, method, best, budget)
    if not best.is_proven():
        baselines.run(best, budget)  # with any time that agreement has left
    notes = {
        NOT_COMPILED: not COMPILED,
        CUT_SHORT: budget.cut_short,
        _NO_TIME: not (searched or job.cancel.is_set() or job.warm_start),
    }
    return replace(
        centre_beams(scenario, share_out(problem, best.plan())),
        bound=1.0 if scenario.objective == "chargers" else best.bound,
        details={},
        warnings=tuple(note for note, applies in notes.items() if applies),
    )


def _search(problem: Problem, method: Method, best: Incumbent, budget: Budget) -> bool:
    """Rounds of ever longer runs, of which half go on from the best plan. Returns whether there was time for any."""
    if not budget.has_time(method.finishing_s):
        return False
    workers, run_s, done = -(-budget.workers // method.prepare(budget)), method.run_s, 0
    hurried = problem.job.warm_start is not None and budget.seconds < TUNING.hurried_s
    finishing_s = TUNING.counted_finishing_s if budget.counted else method.finishing_s

    def run(number: int) -> tuple[Outcome, bool]:
        rng, part = np.random.default_rng([problem.job.seed, number]), budget.part(run_s)
        if best.found and (hurried or (done and number % 2)):
            heat = TUNING.polishing_heat if hurried else TUNING.refining_heat
            return method.refine(best.found.layout, heat, part, rng), False
        return method.explore(number, part, rng), True

    while (left_s := budget.left_s - finishing_s * (done > 0 or not budget.counted)) > 0 and not best.is_settled():
        is_last = hurried or left_s < (1 + TUNING.run_growth) * run_s + finishing_s
        run_s = left_s if is_last else run_s
        depth = _depth(budget, left_s / run_s)
        for outcome, independent in in_parallel(budget, run, range(done, done + depth * workers)):
            best.offer(outcome, independent)
        budget.charge(depth * (run_s + finishing_s))
        done, run_s = done + depth * workers, run_s * TUNING.run_growth
        if is_last:
            break
    return done > 0


def _depth(budget: Budget, rounds_left: float) -> int:
    """A large effort makes several rounds at once, so that a machine with many cores has work for them all."""
    return int(min(max(rounds_left / 16, 1), 8)) if budget.counted else 1
