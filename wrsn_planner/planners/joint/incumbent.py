"""The best plan so far, and whether there is any point in searching on."""

import math
from dataclasses import dataclass

from ...kernels.tuning import TUNING
from ...model.errors import InfeasibleError
from ...model.plan import Plan
from .layout import Layout
from .problem import Problem


@dataclass(frozen=True, eq=False)
class Found:
    """A feasible plan, its true cost, and its stops for a search to go on from."""

    cost: float
    plan: Plan
    layout: Layout

    @classmethod
    def of(cls, problem: Problem, plan: Plan) -> "Found":
        return cls(problem.cost(plan), plan, Layout.of_plan(problem.scenario, plan, len(problem.starts)))


Outcome = Found | InfeasibleError


class Incumbent:
    """Keeps the best of what it is offered. `bound` is a proven limit on the objective, where one is known."""

    def __init__(self, problem: Problem) -> None:
        self.found: Found | None = None
        self.bound: float | None = None
        self._problem = problem
        self._failure = InfeasibleError("joint found no plan")
        self._independent: list[float] = []

    @property
    def cost(self) -> float:
        return self.found.cost if self.found else math.inf

    def offer(self, outcome: Outcome, independent: bool = False) -> None:
        """An `independent` outcome is that of a run that knew nothing of the other runs."""
        if isinstance(outcome, InfeasibleError):
            self._failure = outcome
            return
        self._independent += [outcome.cost] * independent
        if self.found is None or outcome.cost < self.found.cost:
            self.found = outcome
            if self._problem.job.on_progress and math.isfinite(outcome.cost):
                self._problem.job.on_progress(abs(outcome.cost))

    def is_proven(self) -> bool:
        """Whether the plan is within a hair of the bound."""
        if self.bound is None:
            return False
        if self._problem.scenario.objective == "utility":
            return -self.cost >= self.bound * (1 - 1e-5)
        return self.cost <= self.bound * (1 + 2 * TUNING.proof_gap)

    def is_settled(self) -> bool:
        """Whether the plan is proven, or enough independent runs have ended at its cost."""
        nearly = self.cost + TUNING.agreement * abs(self.cost)
        agreeing = sum(cost <= nearly for cost in self._independent) if math.isfinite(nearly) else 0
        return self.is_proven() or agreeing >= TUNING.agreeing_runs

    def plan(self) -> Plan:
        """The best plan. Raises InfeasibleError if there is none."""
        if self.found is None:
            raise self._failure
        if math.isinf(self.found.cost):
            most = self._problem.most_stops
            raise InfeasibleError(f"joint found no plan with at most {most} stop(s); raise max_stops")
        return self.found.plan
