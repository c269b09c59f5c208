"""Minimum charging delay: the stops and dwells that fill every sensor in the least time of transmitting.

Fu, Cheng, Gu, Chen and He, "Optimal Charging in Wireless Rechargeable Sensor Networks".
Section and equation numbers in this folder are that paper's.
"""

from ...model.scenario import Scenario
from ..algorithm import Algorithm, Param, needs_radio

_MOST_SENSORS_WITHOUT_RANGE = 2000


def _lacks(scenario: Scenario) -> str | None:
    missing = needs_radio(scenario)
    if missing:
        return missing
    if not scenario.radio.decreasing:
        return "a charging model whose power never rises with distance"
    if len(scenario.sensors) > _MOST_SENSORS_WITHOUT_RANGE and scenario.radio.range_m is None:
        return f"charging.range_m with more than {_MOST_SENSORS_WITHOUT_RANGE} sensors, or its LP is too large"
    return None


_EPSILON = Param("epsilon", float, 0.05, "step in power from one ring to the next", least=0.001, most=0.9)
_THETA = Param("theta", float, 0.05, "share of charging time that merging may add; 0 for no merging", least=0)
_ORDER = Param(
    "order", str, "shortest", "the shortest tour, or even completions", choices=("shortest", "even", "even-forward")
)
_RADIUS = Param("radius_m", float, None, "what counts as nearby; by default, where power halves", above=0)

ALGORITHMS = (
    Algorithm(
        name="mct",
        summary="Minimum charging time: an LP over rings of equal power, then merging of stops",
        run=f"{__name__}.mct:minimum_charging_time",
        params=(_EPSILON, _THETA, _ORDER),
        lacks=_lacks,
    ),
    Algorithm(
        name="set-cover",
        summary="Baseline: stop where most sensors nearby are still short",
        run=f"{__name__}.set_cover:set_cover",
        params=(_RADIUS,),
        lacks=_lacks,
    ),
)
