"""One experiment: a quantity is varied, and each series is measured at each value over many seeds."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass

from ...model.economics import Prices, coverage, effectiveness, unit_cost
from ...model.errors import InfeasibleError
from ...model.replay import replay
from ...model.scenario import Scenario
from ...planners.solve import solve

Figures = dict[str, float]
_EFFORT = 1.0
"""A fixed effort makes every run repeatable, however many share the cores."""


@dataclass(frozen=True)
class Sweep:
    """`measure(value, seed)` gives the figures of each series. Those named in `plotted` get a panel each."""

    name: str
    title: str
    varied: str
    values: Sequence[float]
    plotted: Sequence[str]
    measure: Callable[[float, int], Mapping[str, Figures]]
    random: bool = True


def figures(
    scenario: Scenario, algorithm: str, seed: int = 0, prices: Prices | None = None, **params: object
) -> Figures:
    """Everything that can be said of one run, or nothing if the algorithm finds no plan."""
    began = time.monotonic()
    try:
        plan = solve(scenario, algorithm, params=params, seed=seed, effort=_EFFORT)
    except InfeasibleError:
        return {}
    seconds, result = time.monotonic() - began, replay(scenario, plan)
    found = asdict(result.metrics) | {"travel_j": result.travel_j, "transmit_j": result.transmit_j, "seconds": seconds}
    if scenario.by_contact:
        served = coverage(scenario, plan)
        found["effectiveness"], found["coverage"] = effectiveness(scenario, result), sum(served) / len(served)
        found["unit_cost"] = unit_cost(scenario, plan, result, prices or Prices())
    return found | {key: value for key, value in plan.details.items() if not isinstance(value, str)}
