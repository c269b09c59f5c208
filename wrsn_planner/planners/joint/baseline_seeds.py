"""The papers' algorithms as first plans, so that `joint` is no worse than they are."""

import math
import time
from contextlib import suppress
from dataclasses import replace

from ...model.errors import InfeasibleError, InputError
from ...model.replay import replay
from ...model.scenario import Scenario
from ..deadline.grid import estimated_grid_size
from ..registry import find_algorithm
from ..repair import run_and_repair
from .budget import Budget
from .incumbent import Found, Incumbent
from .problem import Problem

_LIKELIEST_FIRST = {
    "utility": ("more", "edf", "bc-opt", "msr", "mct", "set-cover", "css", "bc", "sc"),
    "charge_time": ("mct", "set-cover", "sc", "bc-opt", "msr", "css", "bc"),
}
_OTHERWISE = ("bc-opt", "msr", "mct", "css", "set-cover", "sc", "bc")


class BaselineSeeds:
    """The algorithms that have not been run yet. They plan for one robot, so a fleet under way has none."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        names = _LIKELIEST_FIRST.get(problem.scenario.objective, _OTHERWISE) if len(problem.job.starts) <= 1 else ()
        self._waiting = [name for name in names if not find_algorithm(name).lacks(problem.scenario)]

    def run(self, best: Incumbent, budget: Budget) -> list[Found]:
        """Offer the plan of each that is expected to fit in the budget, and return those plans."""
        problem, found = self._problem, []
        for name in list(self._waiting):
            if not budget.afford(_expected_s(name, problem.scenario)):
                continue
            self._waiting.remove(name)
            algorithm, limit_s = find_algorithm(name), budget.clock_left_s if budget.counted else budget.left_s
            job = replace(
                problem.job, params=algorithm.settle({}), effort=None, time_limit_s=limit_s, began=time.monotonic()
            )
            with suppress(InfeasibleError, InputError):
                found.append(Found.of(problem, run_and_repair(algorithm, problem.scenario, job)))
                if found[-1].cost < best.cost and replay(problem.scenario, found[-1].plan).feasible:
                    best.offer(found[-1])
        return found


def _expected_s(name: str, scenario: Scenario) -> float:
    """About how long an algorithm and the repair of its plan take. It may not depend on the clock."""
    count, radio = len(scenario.sensors), scenario.radio
    sides = scenario.xy.max(axis=0) - scenario.xy.min(axis=0)
    in_range = min(count, count * math.prod(min(2 * radio.reach_m / max(side, 1e-9), 1.0) for side in sides) + 1)
    repair_s = 2e-3 + (1e-3 * count + 1e-5 * sum(map(len, scenario.obstacles)) if scenario.obstacles else 1e-4 * count)
    if name in ("more", "edf"):
        pairs = estimated_grid_size(scenario, find_algorithm(name).settle({})["lambda"])
        return repair_s + 1e-3 * count + pairs * (3e-7 + 1e-8 * count * (name == "more"))
    return (
        repair_s
        + count
        * {
            "bc-opt": 8e-3 + 2e-5 * in_range,
            "bc": 5e-3 + 2e-5 * in_range,
            "css": 3e-3 + 2e-5 * in_range,
            "mct": 3e-3 + 4e-5 * in_range + 2e-6 * count,
            "msr": 4e-4 + 2e-8 * count * min(4 * in_range, count),
            "set-cover": 5e-4 + 1e-6 * in_range,
            "sc": 6e-4,
        }[name]
    )
