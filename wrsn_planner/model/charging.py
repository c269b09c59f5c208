"""Charging laws: how much power reaches a sensor."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .checks import (
    MAX_COORDINATE_M,
    TOLERANCE,
    Floats,
    Point,
    checked_items,
    choice,
    items,
    number,
    point,
    store,
    store_numbers,
)
from .errors import InputError

MAX_WALL_DB_PER_M = 1e6
_MAX_COEFFICIENTS = 16
_STEPS = 3600
"""A smooth beam is summed over half a turn in so many steps."""
_BISECTIONS = 80
_FADED_SHARE = 1e-9
"""Less than this share of the peak power counts as having faded to nothing."""
_USABLE_SHARE_OF_REACH = 0.97


class _BeamProfile(NamedTuple):
    """A smooth beam over half a turn from its axis, in `_STEPS` steps."""

    gains: Floats
    """The gain in the middle of each step."""
    running_mean: Floats
    """What the first 0, 1, 2, ... steps add to the mean gain over a turn."""


@dataclass(frozen=True, kw_only=True)
class Radio(ABC):
    """A transmitter that charges every sensor in range at once.

    This is the base class of `Friis`, `Polynomial` and `Table`, which say how power varies with distance.

    Args:
        transmit_w: The watts drawn from the vehicle while the transmitter is on.
        range_m: The metres beyond which nothing arrives, or None for no such limit.
        beam_deg: The full width of the beam in degrees, where 360 is all round.
        pattern: "sector" gives nothing outside the beam. "smooth" gives half the power at its edges, and fades beyond
            them.
        wall_db_per_m: The loss inside obstacles, in decibels a metre.
        height_m: The transmitter's height in metres. With None, the sensors' heights do not count.
        least_w: The least power that a sensor can harvest, in watts. Less counts as nothing.
        most_w: The most power that a sensor may be given, in watts harvested, or None for no limit. No stop is so
            near a sensor that the beam's axis would bring it more.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    model: ClassVar[str]
    transmit_w: float
    range_m: float | None = None
    beam_deg: float = 360.0
    pattern: str = "sector"
    wall_db_per_m: float = 0.0
    height_m: float | None = None
    least_w: float = 0.0
    most_w: float | None = None

    def __post_init__(self) -> None:
        store_numbers(self, "transmit_w", above=0)
        store_numbers(self, "range_m", optional=True, above=0)
        store_numbers(self, "beam_deg", above=0, most=360)
        choice("pattern", self.pattern, ("sector", "smooth"))
        store_numbers(self, "wall_db_per_m", least=0, most=MAX_WALL_DB_PER_M)
        store_numbers(self, "height_m", optional=True, least=-MAX_COORDINATE_M, most=MAX_COORDINATE_M)
        store_numbers(self, "least_w", least=0)
        store_numbers(self, "most_w", optional=True, above=0)

    @abstractmethod
    def _law(self, distance_m: Floats) -> Floats:
        """Return the watts on the beam's axis at each distance, before the cut at `range_m`."""

    @abstractmethod
    def scaled(self, factor: float) -> "Radio":
        """Return a transmitter that delivers more or less power than this one, and draws the same.

        Args:
            factor: The new received power over the present one.

        Returns:
            A copy with its law scaled.
        """

    def _law_reach_m(self) -> float:
        """Return the distance beyond which the law itself gives nothing."""
        return math.inf

    def _turning_points_m(self) -> list[float]:
        """Return the distances between which the law is monotone."""
        return []

    @cached_property
    def reach_m(self) -> float:
        """The metres beyond which nothing arrives, by the law or by `range_m`. It may be infinite."""
        return min(self.range_m or math.inf, self._law_reach_m())

    @cached_property
    def decreasing(self) -> bool:
        """Whether power never rises with distance."""
        turning_points_m = sorted(metres for metres in self._turning_points_m() if 0 < metres < self.reach_m)
        end_m = self.reach_m
        if math.isinf(end_m):
            end_m = 2 * max(turning_points_m, default=0.0) + 1  # Any distance past the last turning point will do.
        watts = self.watts([0.0, *turning_points_m, end_m])
        rounding_w = 1e-12 * watts.max()
        return bool(np.all(np.diff(watts) <= rounding_w))

    @cached_property
    def limit_m(self) -> float:
        """The metres beyond which the beam's axis brings no more than `most_w`. It is 0 if it nowhere brings more."""
        if self.most_w is None:
            return 0.0
        if self.exceeds_limit_everywhere:
            # A sensor on the very rim of the range still receives, and distances are compared with a tolerance.
            return self._farthest_m + 3 * TOLERANCE
        return self.distance_at(math.nextafter(self.most_w, math.inf))

    @property
    def exceeds_limit_everywhere(self) -> bool:
        """Whether more than `most_w` arrives even at the end of the range, so that no stand-off meets the limit."""
        return self.most_w is not None and bool(self.watts(self._farthest_m) > self.most_w)

    @property
    def _farthest_m(self) -> float:
        """The metres of `reach_m`, or more than any two places can be apart if that is less."""
        return min(self.reach_m, 4 * MAX_COORDINATE_M)

    @property
    def is_smooth(self) -> bool:
        """Whether there is a beam with no sharp edge."""
        return self.pattern == "smooth" and self.beam_deg < 360

    @cached_property
    def spin_share(self) -> float:
        """The share of the power on the beam's axis that a sensor gets, on average, while the robot spins."""
        if self.is_smooth:
            return float(self._beam_profile.running_mean[-1])
        return self.beam_deg / 360

    def spinning(self) -> "Radio":
        """Return the all-round transmitter that this one amounts to while the robot spins, on open and level ground.

        Returns:
            A transmitter with no beam, wall loss, height or `least_w`. Its range ends just short of where this
            one's power falls below `least_w`. Its `most_w` is met at the same distance as this one's.
        """
        averaged = self if self.beam_deg == 360 else self.scaled(self.spin_share)
        # The limit is on the peak, so it falls with the mean power and is met at the same distance.
        most_w = None if self.most_w is None else self.most_w * self.spin_share
        range_m = self.range_m
        if self.least_w:
            harvested_m = 0.999 * self.distance_at(self.least_w) - TOLERANCE
            if harvested_m < self.reach_m:
                range_m = max(harvested_m, TOLERANCE)
        return replace(
            averaged,
            beam_deg=360.0,
            range_m=range_m,
            pattern="sector",
            wall_db_per_m=0.0,
            height_m=None,
            least_w=0.0,
            most_w=most_w,
        )

    def watts(self, distance_m: ArrayLike) -> Floats:
        """Return the power that arrives on the beam's axis, in free air.

        Args:
            distance_m: Distances from the transmitter, in metres.

        Returns:
            The watts at each distance, before `least_w` is applied.
        """
        distance = np.asarray(distance_m, dtype=float)
        power = self._law(distance)
        if self.range_m is None:
            return power
        return np.where(distance <= self.range_m + TOLERANCE, power, 0.0)

    @cached_property
    def usable_reach_m(self) -> float:
        """The metres of `reach_m`, pulled in where power fades to nothing, since a dwell there would never end."""
        if math.isinf(self.reach_m) or self.watts(self.reach_m) > _FADED_SHARE * self.most_watts(0.0):
            return self.reach_m
        return _USABLE_SHARE_OF_REACH * self.reach_m

    def most_watts(self, distance_m: ArrayLike) -> Floats:
        """Return the most power that arrives at a distance or beyond it.

        Args:
            distance_m: Distances from the transmitter, in metres.

        Returns:
            The watts for each distance. They equal `watts` if the law is `decreasing`.
        """
        distance = np.asarray(distance_m, dtype=float)
        most = self.watts(distance)
        if not self.decreasing:
            for peak in [*self._turning_points_m(), self.reach_m]:
                if 0 < peak <= self.reach_m and math.isfinite(peak):
                    most = np.maximum(most, np.where(distance <= peak, self.watts(peak), 0.0))
        return most

    def distance_at(self, watts: float) -> float:
        """Return the farthest distance at which some power still arrives.

        Args:
            watts: The power that must arrive on the beam's axis.

        Returns:
            The distance in metres. It is 0 if so much arrives nowhere, and may be infinite.
        """
        near_m = 0.0
        far_m = self._farthest_m
        if self.most_watts(far_m) >= watts:
            return self.reach_m
        for _ in range(_BISECTIONS):
            middle_m = (near_m + far_m) / 2
            if self.most_watts(middle_m) >= watts:
                near_m = middle_m
            else:
                far_m = middle_m
        return near_m

    def watts_at(self, sensors_xy: Floats, position: Point, yaw: float | None = None) -> Floats:
        """Return the power that sensors harvest from one stop, on open and level ground.

        Args:
            sensors_xy: The sensors' positions in metres, of shape (n, 2).
            position: The transmitter's (x, y), in metres.
            yaw: The beam's heading in radians, or None if the robot spins.

        Returns:
            The watts for each sensor.
        """
        return self.watts_toward(sensors_xy[:, 0] - position[0], sensors_xy[:, 1] - position[1], yaw)

    def watts_toward(self, dx: Floats, dy: Floats, yaw: Floats | float | None = None) -> Floats:
        """Return the power that is harvested at offsets from the transmitter, on open and level ground.

        Args:
            dx: The offsets along the map's x axis, in metres.
            dy: The offsets along the map's y axis, in metres.
            yaw: The beam's heading in radians, for all offsets or for each. None or NaN means that the robot spins.

        Returns:
            The watts at each offset.
        """
        return self._harvest(self.watts(np.hypot(dx, dy)), dx, dy, yaw)

    def _harvest(self, power: Floats, dx: Floats, dy: Floats, yaw: Floats | float | None) -> Floats:
        """Return the watts that sensors harvest, given the `power` that would reach them on the beam's axis."""
        if self.beam_deg == 360:
            return self._floored(power)
        if yaw is None:
            return self._swept(power, math.pi)
        at_transmitter = np.hypot(dx, dy) <= TOLERANCE
        gain = np.where(at_transmitter, 1.0, self._gain(off_axis(dx, dy, yaw)))
        aimed = self._floored(power * gain)
        spins = np.isnan(yaw)
        if not spins.any():
            return aimed
        return np.where(spins, self._swept(power, math.pi), aimed)

    def _floored(self, power: Floats) -> Floats:
        """Return `power`, with 0 where it is too little to harvest."""
        return np.where(power >= self.least_w, power, 0.0) if self.least_w else power

    def _gain(self, off_rad: Floats) -> Floats:
        """Return the share of the power on the beam's axis that goes out at each angle from it."""
        half_beam_rad = math.radians(self.beam_deg) / 2
        if self.is_smooth:
            return np.asarray(0.5 ** ((off_rad / half_beam_rad) ** 2))
        return np.asarray(np.abs(off_rad) <= half_beam_rad + TOLERANCE)

    @cached_property
    def _beam_profile(self) -> _BeamProfile:
        gains = self._gain((np.arange(_STEPS) + 0.5) * math.pi / _STEPS)
        return _BeamProfile(gains, running_mean=np.r_[0.0, np.cumsum(gains)] / _STEPS)

    def _swept(self, power: Floats, off_rad: Floats | float) -> Floats:
        """Return the harvested watts, integrated over headings from a sensor's bearing to `off_rad` past it, over pi.

        With an `off_rad` of pi, that is the mean power while the robot spins.
        """
        if not self.is_smooth:
            share_in_beam = np.minimum(np.divide(off_rad, math.pi), self.beam_deg / 360)
            return np.asarray(self._floored(power) * share_in_beam)
        profile = self._beam_profile
        least_gain = self.least_w / np.maximum(power, 1e-200)
        # The gains fall, and `searchsorted` needs them to rise.
        steps_with_harvest = np.searchsorted(-profile.gains, -least_gain, "right")
        steps = np.minimum(steps_with_harvest, np.multiply(off_rad, _STEPS / math.pi))
        return np.asarray(power * np.interp(steps, np.arange(_STEPS + 1), profile.running_mean))


def off_axis(dx: Floats, dy: Floats, yaw: Floats | float) -> Floats:
    """Return the angle from the heading `yaw` to each offset, in radians between -pi and pi."""
    return np.asarray((np.arctan2(dy, dx) - yaw + math.pi) % math.tau - math.pi)


@dataclass(frozen=True, kw_only=True)
class Friis(Radio):
    """A transmitter from which alpha / (d + beta)^2 watts arrive at a distance of d metres.

    Args:
        transmit_w: The watts drawn from the vehicle while the transmitter is on.
        range_m: The metres beyond which nothing arrives, or None for no such limit.
        beam_deg: The full width of the beam in degrees, where 360 is all round.
        pattern: "sector" gives nothing outside the beam. "smooth" gives half the power at its edges, and fades beyond
            them.
        wall_db_per_m: The loss inside obstacles, in decibels a metre.
        height_m: The transmitter's height in metres. With None, the sensors' heights do not count.
        least_w: The least power that a sensor can harvest, in watts. Less counts as nothing.
        most_w: The most power that a sensor may be given, in watts harvested, or None for no limit. No stop is so
            near a sensor that the beam's axis would bring it more.
        alpha: The law's scale, in watts times square metres.
        beta: The metres added to the distance, which keep the power finite at the transmitter.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    model: ClassVar[str] = "friis"
    alpha: float
    beta: float

    def __post_init__(self) -> None:
        super().__post_init__()
        store_numbers(self, "alpha", "beta", above=0)

    def _law(self, distance_m: Floats) -> Floats:
        return self.alpha / (distance_m + self.beta) ** 2

    def scaled(self, factor: float) -> "Friis":
        """Return a transmitter that delivers more or less power than this one, and draws the same.

        Args:
            factor: The new received power over the present one.

        Returns:
            A copy with `alpha` scaled.
        """
        return replace(self, alpha=self.alpha * factor)


@dataclass(frozen=True, kw_only=True)
class Polynomial(Radio):
    """A transmitter whose efficiency is a polynomial in the distance.

    At d metres, `transmit_w` times the sum of coefficients[k] * d^k arrives, and never less than zero.

    Args:
        transmit_w: The watts drawn from the vehicle while the transmitter is on.
        range_m: The metres beyond which nothing arrives, or None for no such limit.
        beam_deg: The full width of the beam in degrees, where 360 is all round.
        pattern: "sector" gives nothing outside the beam. "smooth" gives half the power at its edges, and fades beyond
            them.
        wall_db_per_m: The loss inside obstacles, in decibels a metre.
        height_m: The transmitter's height in metres. With None, the sensors' heights do not count.
        least_w: The least power that a sensor can harvest, in watts. Less counts as nothing.
        most_w: The most power that a sensor may be given, in watts harvested, or None for no limit. No stop is so
            near a sensor that the beam's axis would bring it more.
        coefficients: From 1 to 16 coefficients, beginning with the constant term.

    Raises:
        InputError: If a value is of the wrong type or out of range, or power grows without end and there is no
            `range_m`.
    """

    model: ClassVar[str] = "polynomial"
    coefficients: tuple[float, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        given = items("coefficients", self.coefficients, least=1)
        if len(given) > _MAX_COEFFICIENTS:
            raise InputError(f"coefficients: at most {_MAX_COEFFICIENTS} are taken, got {len(given)}")
        store(self, coefficients=checked_items("coefficients", given, partial(number, least=-1e18)))
        grows_without_end = self._curve.degree() > 0 and self._curve.coef[-1] > 0
        if grows_without_end and self.range_m is None:
            raise InputError("range_m: is needed, because these coefficients make power grow without end")

    @cached_property
    def _curve(self) -> np.polynomial.Polynomial:
        return np.polynomial.Polynomial(self.coefficients).trim()

    def _law(self, distance_m: Floats) -> Floats:
        return self.transmit_w * np.maximum(np.polyval(self.coefficients[::-1], distance_m), 0.0)

    def _law_reach_m(self) -> float:
        if self._curve.coef[-1] > 0:
            return math.inf
        return max([0.0, *_real_roots(self._curve)])

    def _turning_points_m(self) -> list[float]:
        return _real_roots(self._curve.deriv())

    def scaled(self, factor: float) -> "Polynomial":
        """Return a transmitter that delivers more or less power than this one, and draws the same.

        Args:
            factor: The new received power over the present one.

        Returns:
            A copy with `coefficients` scaled.
        """
        return replace(self, coefficients=tuple(coefficient * factor for coefficient in self.coefficients))


def _real_roots(curve: np.polynomial.Polynomial) -> list[float]:
    roots = np.asarray(curve.roots(), dtype=complex)
    return [float(root.real) for root in roots if abs(root.imag) < 1e-7]


@dataclass(frozen=True, kw_only=True)
class Table(Radio):
    """A transmitter whose received power was measured at some distances.

    Power is linear between the points, level before the first, and zero past the last.

    Args:
        transmit_w: The watts drawn from the vehicle while the transmitter is on.
        range_m: The metres beyond which nothing arrives, or None for no such limit.
        beam_deg: The full width of the beam in degrees, where 360 is all round.
        pattern: "sector" gives nothing outside the beam. "smooth" gives half the power at its edges, and fades beyond
            them.
        wall_db_per_m: The loss inside obstacles, in decibels a metre.
        height_m: The transmitter's height in metres. With None, the sensors' heights do not count.
        least_w: The least power that a sensor can harvest, in watts. Less counts as nothing.
        most_w: The most power that a sensor may be given, in watts harvested, or None for no limit. No stop is so
            near a sensor that the beam's axis would bring it more.
        points: The measurements as (metres, watts), by increasing distance.

    Raises:
        InputError: If a value is of the wrong type or out of range, or the distances do not increase.
    """

    model: ClassVar[str] = "table"
    points: tuple[Point, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        points = checked_items("points", self.points, point, least=1)
        previous_m = -math.inf
        for index, (distance_m, watts) in enumerate(points):
            if distance_m < 0 or watts < 0:
                raise InputError(f"points[{index}]: distance and power cannot be negative")
            if distance_m <= previous_m:
                raise InputError(f"points[{index}]: distances must increase")
            previous_m = distance_m
        store(self, points=points)

    @cached_property
    def _measured_m(self) -> Floats:
        return np.array([distance_m for distance_m, _ in self.points])

    @cached_property
    def _measured_w(self) -> Floats:
        return np.array([watts for _, watts in self.points])

    def _law(self, distance_m: Floats) -> Floats:
        return np.asarray(np.interp(distance_m, self._measured_m, self._measured_w, right=0.0))

    def _law_reach_m(self) -> float:
        powered = np.flatnonzero(self._measured_w)
        if not len(powered):
            return 0.0
        # Power falls linearly from the last point that has any to the next one, if there is a next one.
        end = min(powered[-1] + 1, len(self.points) - 1)
        return float(self._measured_m[end])

    def _turning_points_m(self) -> list[float]:
        return [distance for distance, _ in self.points]

    def scaled(self, factor: float) -> "Table":
        """Return a transmitter that delivers more or less power than this one, and draws the same.

        Args:
            factor: The new received power over the present one.

        Returns:
            A copy with the watts of `points` scaled.
        """
        return replace(self, points=tuple((distance, watts * factor) for distance, watts in self.points))


@dataclass(frozen=True, kw_only=True)
class Contact:
    """Charging of one sensor at a time, by a charger that stands at its position.

    Args:
        efficiency: The share of the energy sent that the sensor receives, up to 1.

    Raises:
        InputError: If `efficiency` is not a number above 0 and at most 1.
    """

    model: ClassVar[str] = "contact"
    efficiency: float

    def __post_init__(self) -> None:
        store_numbers(self, "efficiency", above=0, most=1)


Charging = Radio | Contact
MODELS: dict[str, type[Charging]] = {law.model: law for law in (Friis, Polynomial, Table, Contact)}
