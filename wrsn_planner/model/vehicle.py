"""The robot: how long a leg takes and what it costs."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .checks import Floats, store_numbers


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A charger's mobile base: how fast it moves, what that costs, and how precisely it parks.

    Args:
        speed_m_s: The top speed, in metres a second.
        move_j_per_m: The joules spent on each metre driven.
        accel_m_s2: The acceleration and braking, in metres a second squared. With it, each leg runs from rest to rest.
            With None, the whole leg is driven at top speed.
        travel_w: The watts drawn while driving or turning, on top of `move_j_per_m` and `turn_j_per_rad`.
        battery_j: The joules in a full battery, or None for no limit.
        radius_m: The clearance to keep from obstacles, in metres.
        standoff_m: The least distance from any sensor while transmitting, in metres.
        turn_rad_s: The speed of turning on the spot, in radians a second, or None if turning takes no time.
        turn_j_per_rad: The joules spent on each radian turned on the spot.
        settle_s: The seconds that pass before each dwell.
        parking_m: How far from a stop the base may end up, in metres. Plans allow for it.
        heading_rad: How far from a stop's heading the base may end up pointing, in radians. Plans allow for it.

    Raises:
        InputError: If a value is of the wrong type or out of range.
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
        """The seconds spent in turning one radian on the spot."""
        return 1 / self.turn_rad_s if self.turn_rad_s else 0.0

    @property
    def radian_j(self) -> float:
        """The joules spent in turning one radian on the spot, `travel_w` included."""
        return self.turn_j_per_rad + self.travel_w * self.radian_s

    @property
    def turns(self) -> bool:
        """Whether turning costs any time or energy."""
        return bool(self.turn_rad_s or self.turn_j_per_rad)

    @property
    def capacity_j(self) -> float:
        """The joules in a full battery: `battery_j`, or infinity when there is no limit."""
        return self.battery_j or math.inf

    def leg_time_s(self, length_m: ArrayLike) -> Floats:
        """Return the time that it takes to drive straight legs.

        Args:
            length_m: The length of each leg, in metres.

        Returns:
            The seconds for each leg.
        """
        length = np.asarray(length_m, dtype=float)
        speed = self.speed_m_s
        accel = self.accel_m_s2
        if accel is None:
            return length / speed
        # Speeding up and braking take speed^2 / accel metres together. On a shorter leg, each takes half of the way.
        reaches_top_speed = length >= speed**2 / accel
        return np.where(reaches_top_speed, length / speed + speed / accel, 2 * np.sqrt(length / accel))

    def leg_energy_j(self, length_m: ArrayLike) -> Floats:
        """Return the energy that it takes to drive straight legs.

        Args:
            length_m: The length of each leg, in metres.

        Returns:
            The joules for each leg, `travel_w` included.
        """
        return np.asarray(length_m, dtype=float) * self.move_j_per_m + self.leg_time_s(length_m) * self.travel_w
