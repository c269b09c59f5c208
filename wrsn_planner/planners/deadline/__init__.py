"""Deadline-driven charging: as much of each sensor's demand as can be delivered before its deadline.

Rao, Yang, Dai, Wu, Zhou, Zhao, Chen and Wan, "Deadline-Driven Multi-node Mobile Charging".
Section and equation numbers in this folder are that paper's.
"""

import numpy as np

from ...model.scenario import Scenario
from ..algorithm import Algorithm, Param, needs_radio


def _lacks(scenario: Scenario) -> str | None:
    missing = needs_radio(scenario)
    if missing:
        return missing
    if np.isinf(scenario.deadline_s).all():
        return "deadlines: give the sensors a deadline_s"
    if scenario.objective != "utility":
        return "objective: utility, since it may leave sensors short"
    return None


_GRID_PARAMS = (
    Param("lambda", float, 0.15, "share of power that the grid may lose", above=0, most=0.99),
    Param("grid_m", float, None, "side of a grid cell; follows from lambda if not given", above=0),
    Param("slot_s", float, 30.0, "length of a time slot", above=0),
)
_SIGMA = Param("sigma_m", float, 0.01, "precision of the search for a substitute", above=0)

ALGORITHMS = (
    Algorithm(
        name="more",
        summary="Deadline-driven charging: the best grid cell for each time slot, then a shortened path",
        run=f"{__name__}.more:more",
        params=(*_GRID_PARAMS, _SIGMA),
        lacks=_lacks,
    ),
    Algorithm(
        name="edf",
        summary="Baseline: earliest deadline first, one sensor at a time",
        run=f"{__name__}.baselines:earliest_deadline_first",
        params=_GRID_PARAMS,
        lacks=_lacks,
    ),
    Algorithm(
        name="random",
        summary="Baseline: a random grid cell for each time slot",
        run=f"{__name__}.baselines:random_cells",
        params=_GRID_PARAMS,
        lacks=_lacks,
    ),
)
