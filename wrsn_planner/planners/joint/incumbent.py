"""The best plan so far, and whether there is any point in searching on."""

import math
from dataclasses import dataclass

from ...kernels.tuning import TUNING
from ...model.errors import InfeasibleError
from ...model.plan import Plan
from .layout import Layout
from .problem import Problem

_UTILITY_PROOF_GAP = 1e-5


@dataclass(frozen=True, eq=False)
class Found:
    """A feasible plan, its true cost, and its stops for a search to go on from."""

    cost: float
    plan: Plan
    layout: Layout

    @classmethod
    def of(cls, problem: Problem, plan: Plan) -> "Found":
        """Return the record of a feasible plan."""
        return cls(problem.cost(plan), plan, Layout.of_plan(problem.scenario, plan, len(problem.starts)))


Outcome = Found | InfeasibleError
"""What a run ends with: a plan, or the reason why it has none."""


class Incumbent:
    """Keeps the best of what it is offered. `bound` is a proven limit on the objective, where one is known."""

    def __init__(self, problem: Problem) -> None:
        self.found: Found | None = None
        self.bound: float | None = None
        self._problem = problem
        self._failure = InfeasibleError("joint found no plan")
        self._independent_costs: list[float] = []

    @property
    def cost(self) -> float:
        """The cost of the best plan; infinite if there is none."""
        return self.found.cost if self.found else math.inf

    def offer(self, outcome: Outcome, independent: bool = False) -> None:
        """Keep an outcome if it is the best so far. It is `independent` if its run knew nothing of the others."""
        if isinstance(outcome, InfeasibleError):
            self._failure = outcome
            return
        if independent:
            self._independent_costs.append(outcome.cost)
        if self.found is None or outcome.cost < self.found.cost:
            self.found = outcome
            if self._problem.job.on_progress and math.isfinite(outcome.cost):
                self._problem.job.on_progress(abs(outcome.cost))

    def is_proven(self) -> bool:
        """Return whether the plan is so near the bound that it counts as optimal."""
        if self.bound is None:
            return False
        if self._problem.scenario.objective == "utility":
            return -self.cost >= self.bound * (1 - _UTILITY_PROOF_GAP)
        return self.cost <= self.bound * (1 + 2 * TUNING.proof_gap)

    def is_settled(self) -> bool:
        """Return whether the plan is proven, or enough independent runs have ended at its cost."""
        if self.is_proven():
            return True
        if not math.isfinite(self.cost):
            return False
        nearly = self.cost + TUNING.agreement * abs(self.cost)
        agreeing = [cost for cost in self._independent_costs if cost <= nearly]
        return len(agreeing) >= TUNING.agreeing_runs

    def plan(self) -> Plan:
        """Return the best plan. Raises InfeasibleError if there is none."""
        if self.found is None:
            raise self._failure
        if math.isinf(self.found.cost):
            most = self._problem.most_stops
            raise InfeasibleError(f"joint found no plan with at most {most} stop(s); raise max_stops")
        return self.found.plan
