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
    Turning on the spot takes time at `turn_rad_s`, during which `travel_w` is drawn, and costs `turn_j_per_rad`.
    `settle_s` passes before each dwell. Plans allow for a base that ends up `parking_m` and `heading_rad` off.
    """

    speed_m_s: float
    move_j_per_m: float
    accel_m_s2: float | None = None
    travel_w: float = 0.0
    battery_j: float | None = None
    radius_m: float = 0.0
    standoff_m: float = 0.0
    turn_rad_s: float | None = None
    turn_j_per_rad: float = 0.0
    settle_s: float = 0.0
    parking_m: float = 0.0
    heading_rad: float = 0.0

    def __post_init__(self) -> None:
        store_numbers(self, "speed_m_s", above=0)
        store_numbers(self, "accel_m_s2", "battery_j", "turn_rad_s", optional=True, above=0)
        store_numbers(self, "move_j_per_m", "travel_w", "radius_m", "standoff_m", least=0)
        store_numbers(self, "turn_j_per_rad", "settle_s", "parking_m", least=0)
        store_numbers(self, "heading_rad", least=0, most=math.pi)

    @property
    def radian_s(self) -> float:
        """The time that turning by a radian takes."""
        return 1 / self.turn_rad_s if self.turn_rad_s else 0.0

    @property
    def radian_j(self) -> float:
        """And all the energy."""
        return self.turn_j_per_rad + self.travel_w * self.radian_s

    @property
    def turns(self) -> bool:
        """Whether turning costs anything."""
        return bool(self.turn_rad_s or self.turn_j_per_rad)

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
