"""Minimum-stop recharging: few stops that together have every sensor in range.

Khelladi, Djenouri, Lasla, Badache and Bouabdallah, "MSR: Minimum-Stop Recharging Scheme for Wireless Rechargeable
Sensor Networks". Section and equation numbers in this folder are that paper's.
"""

import math

from ...model.scenario import Scenario
from ..algorithm import Algorithm, needs_radio


def _lacks(scenario: Scenario) -> str | None:
    missing = needs_radio(scenario)
    if missing:
        return missing
    if math.isinf(scenario.radio.reach_m):
        return "a range: set charging.range_m"
    return None


ALGORITHMS = (
    Algorithm(
        name="msr",
        summary="Minimum-stop recharging: a stop for each clique of sensors whose ranges overlap",
        run=f"{__name__}.msr:minimum_stop_recharging",
        lacks=_lacks,
    ),
)
