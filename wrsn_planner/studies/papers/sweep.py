"""One experiment: a quantity is varied, and each series is measured at each value over many seeds.

A series is one of the things compared, usually an algorithm. A figure is a number that is measured, such as `energy_j`,
except in a title, which names the paper's plots.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass

from ...model.economics import Prices, coverage, effectiveness, unit_cost
from ...model.errors import InfeasibleError
from ...model.replay import replay
from ...model.scenario import Scenario
from ...planners.solve import solve

Figures = dict[str, float]
"""What was measured in one run, by name."""
_EFFORT = 1.0
"""A fixed effort makes every run repeatable, however many share the cores."""


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """An experiment of a paper.

    Attributes:
        name: What `--sweep` and the plot's file call it.
        title: The paper's figures that it repeats.
        varied: The name of the quantity on the x axis.
        values: The values that this quantity takes.
        plotted: The names of the figures that get a panel each.
        measure: Called as `measure(value, seed)`. It returns the figures of each series, by the series' name.
        random: Whether the seed matters. If not, each value is run once.
    """

    name: str
    title: str
    varied: str
    values: Sequence[float]
    plotted: Sequence[str]
    measure: Callable[[float, int], Mapping[str, Figures]]
    random: bool = True


def figures(
    scenario: Scenario,
    algorithm: str,
    params: Mapping[str, object] | None = None,
    *,
    seed: int = 0,
    prices: Prices | None = None,
) -> Figures:
    """Run an algorithm, and return all that can be measured of its plan, or nothing if it finds none."""
    began_s = time.monotonic()
    try:
        plan = solve(scenario, algorithm, params=params, seed=seed, effort=_EFFORT)
    except InfeasibleError:
        return {}
    seconds = time.monotonic() - began_s
    result = replay(scenario, plan)
    found = asdict(result.metrics) | {"travel_j": result.travel_j, "transmit_j": result.transmit_j, "seconds": seconds}
    if scenario.by_contact:
        served = coverage(scenario, plan)
        found["effectiveness"] = effectiveness(scenario, result)
        found["coverage"] = sum(served) / len(served)
        found["unit_cost"] = unit_cost(scenario, plan, result, prices or Prices())
    numeric_details = {key: value for key, value in plan.details.items() if not isinstance(value, str)}
    return found | numeric_details
