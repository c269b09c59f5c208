"""Khelladi, Djenouri, Lasla, Badache and Bouabdallah, "MSR: Minimum-Stop Recharging Scheme for Wireless Rechargeable
Sensor Networks"."""

import math

from ...model.scenario import Scenario
from ..algorithm import Algorithm, needs_radio


def _lacks(scenario: Scenario) -> str | None:
    return needs_radio(scenario) or ("a range: set charging.range_m" if math.isinf(scenario.radio.reach_m) else None)


ALGORITHMS = (
    Algorithm(
        name="msr",
        summary="Minimum-stop recharging: a stop for each clique of sensors whose ranges overlap",
        run=f"{__name__}.msr:minimum_stop_recharging",
        lacks=_lacks,
    ),
)
