"""The papers' algorithms as first plans, so that `joint` is no worse than they are."""

import math
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...model.errors import InfeasibleError, InputError
from ...model.replay import replay
from ...model.scenario import Scenario
from ..deadline.grid import estimated_grid_size
from ..registry import find_algorithm
from ..repair import run_and_repair
from .budget import Budget
from .incumbent import Found, Incumbent
from .problem import Problem

_LIKELIEST_BY_OBJECTIVE = {
    "utility": ("more", "edf", "bc-opt", "msr", "mct", "set-cover", "css", "bc", "sc"),
    "charge_time": ("mct", "set-cover", "sc", "bc-opt", "msr", "css", "bc"),
}
_LIKELIEST_OTHERWISE = ("bc-opt", "msr", "mct", "css", "set-cover", "sc", "bc")
"""The algorithms in the order in which they are tried: the likeliest to give the best plan comes first."""


class BaselineSeeds:
    """The algorithms that have not been run yet. They plan for one robot, so a fleet under way has none."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        names = _LIKELIEST_BY_OBJECTIVE.get(problem.scenario.objective, _LIKELIEST_OTHERWISE)
        if len(problem.job.starts) > 1:
            names = ()
        self._waiting = [name for name in names if not find_algorithm(name).lacks(problem.scenario)]

    def run(self, best: Incumbent, budget: Budget) -> list[Found]:
        """Offer the plan of each that is expected to fit in the budget, and return those plans."""
        scenario = self._problem.scenario
        plans = []
        for name in list(self._waiting):
            if not budget.afford(_expected_s(name, scenario)):
                continue
            self._waiting.remove(name)
            with suppress(InfeasibleError, InputError):
                found = self._plan(name, budget.timeout_s)
                plans.append(found)
                if found.cost < best.cost and replay(scenario, found.plan).feasible:
                    best.offer(found)
        return plans

    def _plan(self, name: str, limit_s: float) -> Found:
        """Return the repaired plan of one algorithm, run with its default parameters."""
        problem = self._problem
        algorithm = find_algorithm(name)
        job = replace(
            problem.job, params=algorithm.settle({}), effort=None, time_limit_s=limit_s, began=time.monotonic()
        )
        return Found.of(problem, run_and_repair(algorithm, problem.scenario, job))


def _expected_s(name: str, scenario: Scenario) -> float:
    """Return about how long an algorithm and the repair of its plan take on a desktop, by formulas fitted to timings.

    This reads no clock, so that an effort chooses the same algorithms every time.
    """
    sensors = len(scenario.sensors)
    if name in ("more", "edf"):
        pairs = estimated_grid_size(scenario, find_algorithm(name).settle({})["lambda"])
        pair_s = 3e-7 + 1e-8 * sensors if name == "more" else 3e-7
        return _repair_s(scenario) + 1e-3 * sensors + pairs * pair_s
    in_range = _sensors_in_range(scenario)
    sensor_s = {
        "bc-opt": 8e-3 + 2e-5 * in_range,
        "bc": 5e-3 + 2e-5 * in_range,
        "css": 3e-3 + 2e-5 * in_range,
        "mct": 3e-3 + 4e-5 * in_range + 2e-6 * sensors,
        "msr": 4e-4 + 2e-8 * sensors * min(4 * in_range, sensors),
        "set-cover": 5e-4 + 1e-6 * in_range,
        "sc": 6e-4,
    }
    return _repair_s(scenario) + sensors * sensor_s[name]


def _repair_s(scenario: Scenario) -> float:
    """Return about how long the repair of a plan takes on a desktop."""
    sensors = len(scenario.sensors)
    if not scenario.obstacles:
        return 2e-3 + 1e-4 * sensors
    corners = sum(map(len, scenario.obstacles))
    return 2e-3 + (1e-3 * sensors + 1e-5 * corners)


def _sensors_in_range(scenario: Scenario) -> float:
    """Return about how many sensors a stop reaches, if they are spread evenly."""
    sensors = len(scenario.sensors)
    sides_m = np.ptp(scenario.xy, axis=0)
    share = math.prod(min(2 * scenario.radio.reach_m / max(side_m, 1e-9), 1.0) for side_m in sides_m)
    return min(sensors, sensors * share + 1)
