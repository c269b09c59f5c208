"""How much of the battery is kept for the way home."""

import math

from .battery import BatteryEstimate

_WAY_HOME_MARGIN = 1.02
_KEPT_SHARE = 0.005
"""Of a full battery."""


def spare_energy_j(battery: BatteryEstimate, way_home_j: float) -> float:
    """Return what may be spent before a way home that costs `way_home_j` is out of reach. It may be negative."""
    if battery.capacity_j is None or battery.level_j is None:
        return math.inf
    return battery.level_j - _WAY_HOME_MARGIN * way_home_j - _KEPT_SHARE * battery.capacity_j
