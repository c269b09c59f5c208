"""What each sensor harvests from a transmitter at a site.

The radio's law gives the power on the beam's axis in free air. This adds heights, walls, the gains that were learned
from the sensors' reports, and a margin for a robot that parks or points a little off. A beam is either sharp, with
nothing outside it, or smooth. `Radio._harvest` applies the beam, and drops power that is too weak to harvest.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .charging import Radio, off_axis
from .checks import Floats, Indices, Point
from .solids import Polygons, metres_inside

DIRECTIONS = 8
"""The number of directions, evenly spaced, for which a sensor has a gain."""
_LOGISTIC_SLOPE = 1.7
"""A logistic curve this steep is within 1% of the normal distribution's."""
_MAX_EXPONENT = 50.0
"""Exponents are cut off here, so that nothing overflows."""
_LEAST_TURN_RAD = 2e-3
"""A smaller turn counts as standing at its middle heading."""
_LEAST_SHARE_THROUGH_WALLS = 1e-12
"""A smaller share of the power counts as nothing, since it would only upset the linear programs."""


@dataclass(frozen=True, eq=False)
class Receivers:
    """The model of what each sensor harvests from a transmitter at a site. `Scenario.receivers` makes one.

    `gains`, `parking_m` and `heading_rad` are for planning, and only ever lower the power.

    Args:
        radio: The transmitter.
        xy: The sensors' positions in metres, of shape (n, 2).
        dz: The metres by which each sensor lies above the transmitter.
        obstacles: The polygons in which the radio's `wall_db_per_m` is lost, each as (x, y) corners in metres.
        gains: A row for each sensor, with the share of the modelled power that it has been seen to get from each of
            eight directions, anticlockwise from east. None means all of it.
        parking_m: Count only on the power from a robot that stands up to so many metres off.
        heading_rad: Count only on the power from a robot that points up to so many radians off.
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
        """Whether there are obstacles that weaken the power."""
        return bool(self.obstacles and self.radio.wall_db_per_m)

    @cached_property
    def has_heights(self) -> bool:
        """Whether any sensor is above or below the transmitter."""
        return bool(self.dz.any())

    @cached_property
    def allows_for_pose_error(self) -> bool:
        """Whether the power is lowered to allow for errors in parking or heading."""
        return bool(self.parking_m or self.heading_rad)

    @cached_property
    def is_plain(self) -> bool:
        """Whether only the distance on the ground and a sharp beam matter."""
        if self.radio.is_smooth or self.radio.least_w or self.gains is not None:
            return False
        return not (self.absorbs or self.has_heights or self.allows_for_pose_error)

    def with_radio(self, radio: Radio) -> "Receivers":
        """Return the same site with another transmitter.

        Args:
            radio: The other transmitter. `dz` is kept, whatever its `height_m`.

        Returns:
            A copy with that transmitter.
        """
        return replace(self, radio=radio)

    def watts_at(self, position: Point, yaw: float | None = None) -> Floats:
        """Return the power that every sensor harvests from one stop.

        Args:
            position: The stop's (x, y), in metres.
            yaw: The beam's heading in radians, or None if the robot spins.

        Returns:
            The watts for each sensor.
        """
        return self.watts(np.arange(len(self.xy)), *position, yaw)

    def watts(self, sensor: Indices, x: ArrayLike, y: ArrayLike, yaw: Floats | float | None) -> Floats:
        """Return the power that is harvested, for pairs of a sensor and a stop. The arrays broadcast.

        Args:
            sensor: The sensors' indices in `xy`.
            x: The stops' x, in metres.
            y: The stops' y, in metres.
            yaw: The beam's headings, in radians. None or NaN means that the robot spins.

        Returns:
            The watts for each pair.
        """
        dx = self.xy[sensor, 0] - x
        dy = self.xy[sensor, 1] - y
        if self.is_plain:
            return self.radio.watts_toward(dx, dy, yaw)
        power = self._in_free_air(sensor, dx, dy, yaw)
        if self.absorbs:
            # Walls are slow to measure, so that is done only where anything is left to lose.
            reached = self.radio._harvest(power, dx, dy, yaw) > 0
            power = self._through_walls(power, reached, sensor, x, y)
        return self.radio._harvest(power, dx, dy, yaw)

    def facing_w(self, sensor: Indices, spots: Floats) -> Floats:
        """Return the power that sensors harvest from stops that are aimed straight at them.

        Args:
            sensor: The sensors' indices in `xy`.
            spots: The stops' positions in metres, with x and y along the last axis. The rest broadcasts with `sensor`.

        Returns:
            The watts for each pair of a sensor and a stop.
        """
        x = spots[..., 0]
        y = spots[..., 1]
        bearing = np.arctan2(self.xy[sensor, 1] - y, self.xy[sensor, 0] - x)
        return self.watts(sensor, x, y, bearing)

    def turning_w(self, position: Point, yaw: float, turn_rad: float) -> Floats:
        """Return the mean power that every sensor harvests while the robot turns steadily on the spot.

        Args:
            position: The robot's (x, y), in metres.
            yaw: Its heading before the turn, in radians.
            turn_rad: How far it turns to the left, in radians. This may be negative, or more than a whole turn.

        Returns:
            The mean watts for each sensor.
        """
        if self.radio.beam_deg == 360 or abs(turn_rad) < _LEAST_TURN_RAD:
            return self.watts_at(position, yaw + turn_rad / 2)
        sensor = np.arange(len(self.xy))
        dx, dy = (self.xy - position).T
        power = self._in_free_air(sensor, dx, dy, None)
        if self.absorbs:
            power = self._through_walls(power, power > 0, sensor, *position)

        def swept_to(off_rad: Floats) -> Floats:
            """Return what `Radio._swept` does, for an angle of any size and sign."""
            whole_turns = np.round(off_rad / math.tau)
            rest_rad = off_rad - whole_turns * math.tau
            in_whole_turns = 2 * whole_turns * self.radio._swept(power, math.pi)
            in_rest = np.sign(rest_rad) * self.radio._swept(power, np.abs(rest_rad))
            return np.asarray(in_whole_turns + in_rest)

        # `_swept` integrates the power over headings and divides by pi, so this difference gives the turn's mean.
        first_off_rad = yaw - np.arctan2(dy, dx)
        swept = swept_to(first_off_rad + turn_rad) - swept_to(first_off_rad)
        return np.asarray(np.maximum(math.pi * swept / turn_rad, 0.0))

    def wall_m(self, sensor: Indices, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return how much of the straight line from a stop to a sensor lies inside obstacles. The arrays broadcast.

        Args:
            sensor: The sensors' indices in `xy`.
            x: The stops' x, in metres.
            y: The stops' y, in metres.

        Returns:
            The metres inside obstacles for each pair.
        """
        return metres_inside(self.obstacles, x, y, self.xy[sensor, 0], self.xy[sensor, 1])

    def _in_free_air(self, sensor: Indices, dx: Floats, dy: Floats, yaw: Floats | float | None) -> Floats:
        """Return the watts on the beam's axis with no walls, lowered by the gains and for errors of pose."""
        ground_m = np.hypot(dx, dy)
        distance_m = np.hypot(ground_m, self.dz[sensor])
        power = self.radio.watts(distance_m)
        if self.gains is not None:
            power = power * _interpolated_gain(self.gains, sensor, direction(dx, dy))
        if self.parking_m and math.isfinite(self.radio.reach_m):
            # An error spread evenly over a disk has half its radius as the standard deviation along any one line.
            chance_in_range = _chance_within(self.radio.reach_m - distance_m, self.parking_m / 2)
            # The chance counts twice, as a miss needs a new try.
            power = power * chance_in_range**2
        if self.allows_for_pose_error and self.radio.beam_deg < 360 and yaw is not None:
            off_rad = np.abs(off_axis(dx, dy, np.nan_to_num(yaw)))
            power = power * np.where(np.isnan(yaw), 1.0, self._share_despite_aiming_error(ground_m, off_rad))
        return power

    def _share_despite_aiming_error(self, ground_m: Floats, off_rad: Floats) -> Floats:
        """Return the beam's mean gain under the errors of pose, over its gain without them."""
        half_beam_rad = math.radians(self.radio.beam_deg) / 2
        # These are the variances of errors spread evenly: within +-heading_rad, and over a disk of radius parking_m.
        heading_variance = self.heading_rad**2 / 3
        bearing_variance = (self.parking_m / 2 / np.maximum(ground_m, 1e-9)) ** 2
        error_variance = np.minimum(heading_variance + bearing_variance, math.pi**2)
        if not self.radio.is_smooth:
            spread_rad = np.sqrt(error_variance)
            below_upper_edge = _chance_within(half_beam_rad - off_rad, spread_rad)
            below_lower_edge = _chance_within(-half_beam_rad - off_rad, spread_rad)
            # The chance of being inside a sharp beam counts twice, as a miss needs a new try.
            return (below_upper_edge - below_lower_edge) ** 2
        # A smooth beam is a Gaussian, which the error blurs into a wider and lower one.
        beam_variance = half_beam_rad**2 / math.log(4)
        blurred_variance = beam_variance + error_variance
        peak_share = np.sqrt(beam_variance / blurred_variance)
        widening = np.minimum(off_rad**2 / 2 * (1 / beam_variance - 1 / blurred_variance), _MAX_EXPONENT)
        return np.asarray(np.minimum(peak_share * np.exp(widening), 1.0))

    def _through_walls(self, power: Floats, reached: ArrayLike, sensor: Indices, x: ArrayLike, y: ArrayLike) -> Floats:
        """Return what the walls leave of `power`. They are measured only for the pairs that are `reached`."""
        power, mask, sensor, xs, ys = np.broadcast_arrays(power, reached, sensor, x, y)
        wall_m = self.wall_m(sensor[mask], xs[mask], ys[mask])
        left = power.copy()
        left[mask] *= wall_transmittance(self.radio, wall_m)
        return np.where(left > _LEAST_SHARE_THROUGH_WALLS * power, left, 0.0)


def with_own_gains(gains: Floats | None, own_gains: Floats) -> Floats | None:
    """Return the sensors' `gains` by direction, each row multiplied by that sensor's own gain. None means all ones."""
    if (own_gains == 1).all():
        return gains
    if gains is None:
        gains = np.ones((len(own_gains), DIRECTIONS))
    return gains * own_gains[:, np.newaxis]


def wall_transmittance(radio: Radio, wall_m: Floats) -> Floats:
    """Return the share of the power that passes through so many metres of obstacle."""
    return 10 ** (-radio.wall_db_per_m * wall_m / 10)


def direction(dx: Floats, dy: Floats) -> Floats:
    """Return the direction in which a sensor at this offset sees the transmitter, from 0 (east) to `DIRECTIONS`."""
    return np.asarray((np.arctan2(dy, dx) + math.pi) * (DIRECTIONS / math.tau))


def _interpolated_gain(gains: Floats, sensor: Indices, directions: Floats) -> Floats:
    """Return each sensor's gain in a direction that lies between two of those for which it has one."""
    before = directions.astype(int)
    fraction = directions % 1
    gain_before = gains[sensor, before % DIRECTIONS]
    gain_after = gains[sensor, (before + 1) % DIRECTIONS]
    return (1 - fraction) * gain_before + fraction * gain_after


def _chance_within(margin: Floats, spread: Floats | float) -> Floats:
    """Return about the chance that a normal error with the standard deviation `spread` is below `margin`."""
    exponent = np.clip(-_LOGISTIC_SLOPE * margin / spread, -_MAX_EXPONENT, _MAX_EXPONENT)
    return np.asarray(1 / (1 + np.exp(exponent)))
