"""What each sensor harvests from a transmitter at a site. Every part of the product asks here."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .charging import Radio, off_axis
from .checks import Floats, Indices, Point
from .solids import Polygons, metres_inside

DIRECTIONS = 8
LOGISTIC = 1.7
"""A logistic curve this steep is within 1% of the normal distribution's."""


@dataclass(frozen=True, eq=False)
class Receivers:
    """Sensors at `xy`, each `dz` above the transmitter, among `obstacles`.

    The rest is for planning, and only ever lowers the power. `gains` has a row for each sensor: the share of the
    modelled power that it has been seen to get from each of `DIRECTIONS`, anticlockwise from east. With `parking_m`
    or `heading_rad`, the power is what can be counted on from a robot that stands or points up to so far off.
    """

    radio: Radio
    xy: Floats
    dz: Floats
    obstacles: Polygons = ()
    gains: Floats | None = None
    parking_m: float = 0.0
    heading_rad: float = 0.0

    @cached_property
    def absorbs(self) -> bool:
        return bool(self.obstacles and self.radio.wall_db_per_m)

    @cached_property
    def has_heights(self) -> bool:
        return bool(self.dz.any())

    @cached_property
    def is_wary(self) -> bool:
        return bool(self.parking_m or self.heading_rad)

    @cached_property
    def is_plain(self) -> bool:
        """Whether only the distance on the ground and a sharp beam matter."""
        shaped = self.radio.is_smooth or self.radio.least_w or self.gains is not None
        return not (shaped or self.absorbs or self.has_heights or self.is_wary)

    def with_radio(self, radio: Radio) -> "Receivers":
        return replace(self, radio=radio)

    def watts_at(self, position: Point, yaw: float | None = None) -> Floats:
        """What each sensor gets from one stop. With no `yaw` the robot spins."""
        return self.watts(np.arange(len(self.xy)), *position, yaw)

    def watts(self, sensor: Indices, x: ArrayLike, y: ArrayLike, yaw: Floats | float | None) -> Floats:
        """For pairs of a sensor and a stop, whose arrays broadcast. A `yaw` of NaN means spinning too."""
        dx, dy = self.xy[sensor, 0] - x, self.xy[sensor, 1] - y
        if self.is_plain:
            return self.radio.watts_toward(dx, dy, yaw)
        power = self._in_free_air(sensor, dx, dy, yaw)
        if self.absorbs:  # walls are slow to measure, so only where anything is left to lose
            power = self._through_walls(power, self.radio._harvest(power, dx, dy, yaw) > 0, sensor, x, y)
        return self.radio._harvest(power, dx, dy, yaw)

    def facing_w(self, sensor: Indices, spots: Floats) -> Floats:
        """What each of these sensors gets from a stop that is aimed at it."""
        x, y = spots[..., 0], spots[..., 1]
        return self.watts(sensor, x, y, np.arctan2(self.xy[sensor, 1] - y, self.xy[sensor, 0] - x))

    def turning_w(self, position: Point, yaw: float, turn_rad: float) -> Floats:
        """The mean that each sensor gets while the beam turns from `yaw` through `turn_rad`."""
        if self.radio.beam_deg == 360 or abs(turn_rad) < 2e-3:
            return self.watts_at(position, yaw + turn_rad / 2)
        sensor, (dx, dy) = np.arange(len(self.xy)), (self.xy - position).T
        power = self._in_free_air(sensor, dx, dy, None)
        if self.absorbs:
            power = self._through_walls(power, power > 0, sensor, *position)

        def so_far(angle: Floats) -> Floats:
            turns = np.round(angle / math.tau)
            rest = angle - turns * math.tau
            return np.asarray(
                2 * turns * self.radio._swept(power, math.pi) + np.sign(rest) * self.radio._swept(power, np.abs(rest))
            )

        first = yaw - np.arctan2(dy, dx)
        return np.asarray(np.maximum(math.pi * (so_far(first + turn_rad) - so_far(first)) / turn_rad, 0.0))

    def wall_m(self, sensor: Indices, x: ArrayLike, y: ArrayLike) -> Floats:
        """How much of the straight line to each sensor lies inside obstacles."""
        return metres_inside(self.obstacles, x, y, self.xy[sensor, 0], self.xy[sensor, 1])

    def _in_free_air(self, sensor: Indices, dx: Floats, dy: Floats, yaw: Floats | float | None) -> Floats:
        flat = np.hypot(dx, dy)
        distance = np.hypot(flat, self.dz[sensor])
        power = self.radio.watts(distance)
        if self.gains is not None:
            place = direction(dx, dy)
            low, part = place.astype(int), place % 1
            power = power * (
                (1 - part) * self.gains[sensor, low % DIRECTIONS] + part * self.gains[sensor, (low + 1) % DIRECTIONS]
            )
        if self.parking_m and math.isfinite(self.radio.reach_m):
            power = power * _chance_within(self.radio.reach_m - distance, self.parking_m / 2) ** 2
        if self.is_wary and self.radio.beam_deg < 360 and yaw is not None:
            power = power * np.where(
                np.isnan(yaw), 1.0, self._sure_share(flat, np.abs(off_axis(dx, dy, np.nan_to_num(yaw))))
            )
        return power

    def _sure_share(self, flat_m: Floats, off_rad: Floats) -> Floats:
        """The mean gain under the errors, over that without. A sharp edge counts twice, as a miss needs a new try."""
        half = math.radians(self.radio.beam_deg) / 2
        variance = np.minimum(
            self.heading_rad**2 / 3 + (self.parking_m / 2 / np.maximum(flat_m, 1e-9)) ** 2, math.pi**2
        )
        if not self.radio.is_smooth:
            spread = np.sqrt(variance)
            return (_chance_within(half - off_rad, spread) - _chance_within(-half - off_rad, spread)) ** 2
        width = half**2 / math.log(4)
        wider = np.minimum(off_rad**2 / 2 * (1 / width - 1 / (width + variance)), 50.0)
        return np.asarray(np.minimum(np.sqrt(width / (width + variance)) * np.exp(wider), 1.0))

    def _through_walls(self, power: Floats, lit: ArrayLike, sensor: Indices, x: ArrayLike, y: ArrayLike) -> Floats:
        power, mask, sensor, xs, ys = np.broadcast_arrays(power, lit, sensor, x, y)
        left = power.copy()
        left[mask] *= 10 ** (-self.radio.wall_db_per_m * self.wall_m(sensor[mask], xs[mask], ys[mask]) / 10)
        return np.where(left > 1e-12 * power, left, 0.0)  # anything less would only upset the LP


def direction(dx: Floats, dy: Floats) -> Floats:
    """From which of the `DIRECTIONS` a sensor at this offset sees the transmitter, with a fraction."""
    return np.asarray((np.arctan2(dy, dx) + math.pi) * (DIRECTIONS / math.tau))


def _chance_within(room: Floats, spread: Floats | float) -> Floats:
    return np.asarray(1 / (1 + np.exp(np.clip(-LOGISTIC * room / spread, -50.0, 50.0))))
