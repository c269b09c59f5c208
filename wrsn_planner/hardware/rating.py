"""Whether a scenario lets the robot give the Powercast kit's boards more RF power than they are rated for.

The power is that of the 3 W transmitter at the 6.1 dBi antenna, by Friis's formula in free air. The scenario's own law
is not used, since it gives harvested power and is least exact at short range. No plan is made either: a mission plans
again as it goes, so any place that the scenario allows may become a stop.
"""

import math
from typing import NamedTuple

import numpy as np

from ..model.checks import Floats
from ..model.overexposure import milliwatts
from ..model.scenario import Scenario

RATED_W = 0.010
"""The P2110B's greatest input in normal use, +10 dBm."""
READABLE_W = 0.05082
"""The access point shows dashes for more."""
BREAKING_W = 0.200
"""The P2110B's absolute maximum, +23 dBm."""

_EIRP_W = 3.0
_ANTENNA_GAIN = 10 ** (6.1 / 10)
_WAVELENGTH_M = 299_792_458 / 915e6
_RF_AT_ONE_METRE_W = _EIRP_W * _ANTENNA_GAIN * (_WAVELENGTH_M / (4 * math.pi)) ** 2
RATED_M = math.sqrt(_RF_AT_ONE_METRE_W / RATED_W)
"""A board that is nearer than this gets more than its rating."""


class Overload(NamedTuple):
    """The sensor that the robot may come nearest to while it transmits, and how many are over the rating in all."""

    sensor: str
    distance_m: float
    overloaded: int

    @property
    def rf_w(self) -> float:
        """The RF power at that sensor, in watts. It is infinite at no distance."""
        return _RF_AT_ONE_METRE_W / self.distance_m**2 if self.distance_m else math.inf

    @property
    def may_break(self) -> bool:
        """Whether the power reaches the board's absolute maximum."""
        return self.rf_w >= BREAKING_W

    def describe(self) -> str:
        """Return a sentence that names the sensor, the power, what it does and the remedy."""
        if self.may_break:  # Friis's formula does not hold so near
            power = f"over {milliwatts(BREAKING_W)} of RF, which may break it"
        elif self.rf_w > READABLE_W:
            power = f"{milliwatts(self.rf_w)} of RF, which the access point shows only as dashes"
        else:
            power = f"{milliwatts(self.rf_w)} of RF"
        return (
            f"a plan may transmit {self.distance_m:.2f} m from sensor {self.sensor!r}, and give it {power}. "
            f"The Powercast kit's rating is {milliwatts(RATED_W)}, and {self.overloaded} sensor(s) can get more. "
            "In the scenario, use `preset: powercast-kit` with its charging.most_w, or set vehicle.standoff_m to 1.0"
        )


def find_overload(scenario: Scenario) -> Overload | None:
    """Return the worst case of a board that can get more than its rating, or None if none can."""
    if scenario.by_contact or not scenario.sensors or scenario.standoff_m >= RATED_M:
        return None
    nearest_m = _nearest_approach_m(scenario)
    count = int(np.count_nonzero(nearest_m < RATED_M))
    if not count:
        return None
    worst = int(nearest_m.argmin())
    return Overload(scenario.sensors[worst].id, float(nearest_m[worst]), count)


def _nearest_approach_m(scenario: Scenario) -> Floats:
    """Return the least distance from each sensor that the obstacles, its height and the stand-off allow."""
    ground_m = np.zeros(len(scenario.xy))
    if scenario.obstacles:
        from ..planners.legs import Legs

        space = Legs(scenario).space
        assert space is not None
        ground_m = np.hypot(*(space.snap(scenario.xy) - scenario.xy).T)
    return np.asarray(np.maximum(np.hypot(ground_m, scenario.receivers.dz), scenario.standoff_m))
