"""The robot: how long a leg takes and what it costs."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .checks import Floats, store_numbers


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A charger's base.

    With `accel_m_s2` each leg runs from rest to rest. `travel_w` is drawn while driving, on top of `move_j_per_m`.
    `radius_m` is the clearance from obstacles, `standoff_m` the least distance from any sensor while transmitting.
    """

    speed_m_s: float
    move_j_per_m: float
    accel_m_s2: float | None = None
    travel_w: float = 0.0
    battery_j: float | None = None
    radius_m: float = 0.0
    standoff_m: float = 0.0

    def __post_init__(self) -> None:
        store_numbers(self, "speed_m_s", above=0)
        store_numbers(self, "accel_m_s2", "battery_j", optional=True, above=0)
        store_numbers(self, "move_j_per_m", "travel_w", "radius_m", "standoff_m", least=0)

    @property
    def capacity_j(self) -> float:
        """`battery_j`, or infinity when there is no limit."""
        return self.battery_j or math.inf

    def leg_time_s(self, length_m: ArrayLike) -> Floats:
        """Seconds for straight legs of these lengths."""
        length = np.asarray(length_m, dtype=float)
        speed, accel = self.speed_m_s, self.accel_m_s2
        if accel is None:
            return length / speed
        return np.where(length >= speed**2 / accel, length / speed + speed / accel, 2 * np.sqrt(length / accel))

    def leg_energy_j(self, length_m: ArrayLike) -> Floats:
        """Joules for straight legs of these lengths."""
        return np.asarray(length_m, dtype=float) * self.move_j_per_m + self.leg_time_s(length_m) * self.travel_w
