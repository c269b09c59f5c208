"""Charging laws: how much power reaches a sensor."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from .checks import MAX_COORDINATE_M, TOLERANCE, Floats, Point, choice, items, number, point, store, store_numbers
from .errors import InputError

_STEPS = 3600
"""A smooth beam is summed over half a turn in so many steps."""


@dataclass(frozen=True, kw_only=True)
class Radio(ABC):
    """A transmitter that charges every sensor in range at once.

    `transmit_w` is drawn from the vehicle while it is on. Nothing arrives beyond `range_m`. A "sector" `pattern`
    gives nothing outside `beam_deg`; a "smooth" one gives half the power at its edges, and fades beyond them.
    `wall_db_per_m` is lost inside obstacles. With `height_m`, a sensor's `z` counts. Less than `least_w` is nothing.
    """

    model: ClassVar[str]
    transmit_w: float
    range_m: float | None = None
    beam_deg: float = 360.0
    pattern: str = "sector"
    wall_db_per_m: float = 0.0
    height_m: float | None = None
    least_w: float = 0.0

    def __post_init__(self) -> None:
        store_numbers(self, "transmit_w", above=0)
        store_numbers(self, "range_m", optional=True, above=0)
        store_numbers(self, "beam_deg", above=0, most=360)
        choice("pattern", self.pattern, ("sector", "smooth"))
        store_numbers(self, "wall_db_per_m", least=0, most=1e6)
        store_numbers(self, "height_m", optional=True, least=-MAX_COORDINATE_M, most=MAX_COORDINATE_M)
        store_numbers(self, "least_w", least=0)

    @abstractmethod
    def _law(self, distance_m: Floats) -> Floats:
        """Watts inside the beam, before the cut at `range_m`."""

    @abstractmethod
    def scaled(self, factor: float) -> "Radio":
        """The same transmitter with `factor` times the received power."""

    def _law_reach_m(self) -> float:
        return math.inf

    def _turning_points_m(self) -> list[float]:
        """Distances between which the law is monotone."""
        return []

    @cached_property
    def reach_m(self) -> float:
        """The distance beyond which nothing arrives, by the law or by `range_m`. May be infinite."""
        return min(self.range_m or math.inf, self._law_reach_m())

    @cached_property
    def decreasing(self) -> bool:
        """Whether power never rises with distance."""
        inside = [d for d in self._turning_points_m() if 0 < d < self.reach_m]
        end = self.reach_m if math.isfinite(self.reach_m) else 2 * max(inside, default=0.0) + 1
        watts = self.watts([0.0, *sorted(inside), end])
        return bool(np.all(np.diff(watts) <= 1e-12 * watts.max()))

    @property
    def is_smooth(self) -> bool:
        """Whether there is a beam with no sharp edge."""
        return self.pattern == "smooth" and self.beam_deg < 360

    @cached_property
    def spin_share(self) -> float:
        """The share of the power that a sensor gets while the robot spins."""
        return float(self._gain_steps[1][-1]) if self.is_smooth else self.beam_deg / 360

    def spinning(self) -> "Radio":
        """The all-round transmitter that this one amounts to while the robot spins, on open and level ground."""
        plain = self if self.beam_deg == 360 else self.scaled(self.spin_share)
        range_m = self.range_m
        if self.least_w and (harvested_m := 0.999 * self.distance_at(self.least_w) - TOLERANCE) < self.reach_m:
            range_m = max(harvested_m, TOLERANCE)
        site: dict[str, Any] = {"pattern": "sector", "wall_db_per_m": 0.0, "height_m": None, "least_w": 0.0}
        return replace(plain, beam_deg=360.0, range_m=range_m, **site)

    def watts(self, distance_m: ArrayLike) -> Floats:
        """Power received inside the beam at each distance."""
        distance = np.asarray(distance_m, dtype=float)
        power = self._law(distance)
        return power if self.range_m is None else np.where(distance <= self.range_m + TOLERANCE, power, 0.0)

    @cached_property
    def usable_reach_m(self) -> float:
        """`reach_m`, pulled in where power fades to nothing, since a dwell there would never end."""
        if math.isinf(self.reach_m) or self.watts(self.reach_m) > 1e-9 * self.most_watts(0.0):
            return self.reach_m
        return 0.97 * self.reach_m

    def most_watts(self, distance_m: ArrayLike) -> Floats:
        """The most power that arrives at each distance or beyond it."""
        distance = np.asarray(distance_m, dtype=float)
        most = self.watts(distance)
        if not self.decreasing:
            for peak in [*self._turning_points_m(), self.reach_m]:
                if 0 < peak <= self.reach_m and math.isfinite(peak):
                    most = np.maximum(most, np.where(distance <= peak, self.watts(peak), 0.0))
        return most

    def distance_at(self, watts: float) -> float:
        """The farthest distance at which `watts` still arrive."""
        near, far = 0.0, min(self.reach_m, 4 * MAX_COORDINATE_M)
        if self.most_watts(far) >= watts:
            return self.reach_m
        for _ in range(80):
            middle = (near + far) / 2
            near, far = (middle, far) if self.most_watts(middle) >= watts else (near, middle)
        return near

    def watts_at(self, sensors_xy: Floats, position: Point, yaw: float | None = None) -> Floats:
        """Power that each sensor receives from `position`, aimed along `yaw` or, with none, spinning."""
        return self.watts_toward(sensors_xy[:, 0] - position[0], sensors_xy[:, 1] - position[1], yaw)

    def watts_toward(self, dx: Floats, dy: Floats, yaw: Floats | float | None = None) -> Floats:
        """Power at these offsets from the transmitter. A `yaw` of None or NaN means spinning."""
        return self._harvest(self.watts(np.hypot(dx, dy)), dx, dy, yaw)

    def _harvest(self, power: Floats, dx: Floats, dy: Floats, yaw: Floats | float | None) -> Floats:
        """What sensors make of the `power` that would reach them on the beam's axis."""
        if self.beam_deg == 360:
            return self._floored(power)
        if yaw is None:
            return self._swept(power, math.pi)
        gain = np.where(np.hypot(dx, dy) <= TOLERANCE, 1.0, self._gain(off_axis(dx, dy, yaw)))
        spins = np.isnan(yaw)
        aimed = self._floored(power * gain)
        return np.where(spins, self._swept(power, math.pi), aimed) if spins.any() else aimed

    def _floored(self, power: Floats) -> Floats:
        return np.where(power >= self.least_w, power, 0.0) if self.least_w else power

    def _gain(self, off_rad: Floats) -> Floats:
        half = math.radians(self.beam_deg) / 2
        return np.asarray(0.5 ** ((off_rad / half) ** 2) if self.is_smooth else np.abs(off_rad) <= half + TOLERANCE)

    @cached_property
    def _gain_steps(self) -> tuple[Floats, Floats]:
        """The gain at each step away from the axis, and what the steps so far add to the mean over a turn."""
        gains = self._gain((np.arange(_STEPS) + 0.5) * math.pi / _STEPS)
        return gains, np.r_[0.0, np.cumsum(gains)] / _STEPS

    def _swept(self, power: Floats, off_rad: Floats | float) -> Floats:
        """The harvest while the beam turns from a sensor's bearing to `off_rad` past it, divided by half a turn."""
        if not self.is_smooth:
            return np.asarray(self._floored(power) * np.minimum(np.divide(off_rad, math.pi), self.beam_deg / 360))
        gains, sums = self._gain_steps
        lit = np.searchsorted(-gains, -self.least_w / np.maximum(power, 1e-200), "right")
        return np.asarray(
            power * np.interp(np.minimum(lit, np.multiply(off_rad, _STEPS / math.pi)), np.arange(_STEPS + 1), sums)
        )


def off_axis(dx: Floats, dy: Floats, yaw: Floats | float) -> Floats:
    """The bearing of each offset from the heading, between -pi and pi."""
    return np.asarray((np.arctan2(dy, dx) - yaw + math.pi) % math.tau - math.pi)


@dataclass(frozen=True, kw_only=True)
class Friis(Radio):
    """Received watts = alpha / (d + beta)^2."""

    model: ClassVar[str] = "friis"
    alpha: float
    beta: float

    def __post_init__(self) -> None:
        super().__post_init__()
        store_numbers(self, "alpha", "beta", above=0)

    def _law(self, distance_m: Floats) -> Floats:
        return self.alpha / (distance_m + self.beta) ** 2

    def scaled(self, factor: float) -> "Friis":
        return replace(self, alpha=self.alpha * factor)


@dataclass(frozen=True, kw_only=True)
class Polynomial(Radio):
    """Received watts = transmit_w times the sum of coefficients[k] * d^k, and never below zero."""

    model: ClassVar[str] = "polynomial"
    coefficients: tuple[float, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        given = items("coefficients", self.coefficients, least=1)
        if len(given) > 16:
            raise InputError(f"coefficients: at most 16 are taken, got {len(given)}")
        store(self, coefficients=tuple(number(f"coefficients[{k}]", c, least=-1e18) for k, c in enumerate(given)))
        if self.range_m is None and len(self._curve.coef) > 1 and self._curve.coef[-1] > 0:
            raise InputError("range_m: is needed, because these coefficients make power grow without end")

    @cached_property
    def _curve(self) -> np.polynomial.Polynomial:
        return np.polynomial.Polynomial(self.coefficients).trim()

    def _law(self, distance_m: Floats) -> Floats:
        return self.transmit_w * np.maximum(np.polyval(self.coefficients[::-1], distance_m), 0.0)

    def _law_reach_m(self) -> float:
        return math.inf if self._curve.coef[-1] > 0 else max([0.0, *_real(self._curve.roots())])

    def _turning_points_m(self) -> list[float]:
        return _real(self._curve.deriv().roots())

    def scaled(self, factor: float) -> "Polynomial":
        return replace(self, coefficients=tuple(c * factor for c in self.coefficients))


def _real(roots: ArrayLike) -> list[float]:
    return [float(root.real) for root in np.asarray(roots, dtype=complex) if abs(root.imag) < 1e-7]


@dataclass(frozen=True, kw_only=True)
class Table(Radio):
    """Measured (metres, watts) points: linear between them, level before the first, zero past the last."""

    model: ClassVar[str] = "table"
    points: tuple[Point, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        rows = tuple(point(f"points[{k}]", row) for k, row in enumerate(items("points", self.points, least=1)))
        for k, (distance, watts) in enumerate(rows):
            if distance < 0 or watts < 0:
                raise InputError(f"points[{k}]: distance and power cannot be negative")
            if k and distance <= rows[k - 1][0]:
                raise InputError(f"points[{k}]: distances must increase")
        store(self, points=rows)

    @cached_property
    def _columns(self) -> Floats:
        return np.array(self.points).T.copy()

    def _law(self, distance_m: Floats) -> Floats:
        return np.asarray(np.interp(distance_m, self._columns[0], self._columns[1], right=0.0))

    def _law_reach_m(self) -> float:
        powered = np.flatnonzero(self._columns[1])
        return float(self._columns[0, min(powered[-1] + 1, len(self.points) - 1)]) if len(powered) else 0.0

    def _turning_points_m(self) -> list[float]:
        return [distance for distance, _ in self.points]

    def scaled(self, factor: float) -> "Table":
        return replace(self, points=tuple((distance, watts * factor) for distance, watts in self.points))


@dataclass(frozen=True, kw_only=True)
class Contact:
    """Charging of one sensor at a time, at its position. It receives `efficiency` of what is sent."""

    model: ClassVar[str] = "contact"
    efficiency: float

    def __post_init__(self) -> None:
        store_numbers(self, "efficiency", above=0, most=1)


Charging = Radio | Contact
MODELS: dict[str, type[Charging]] = {law.model: law for law in (Friis, Polynomial, Table, Contact)}
