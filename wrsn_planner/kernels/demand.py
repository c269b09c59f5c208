"""Demand as a soft constraint, and the dwells that serve it best.

The annealer may leave a sensor short, at a penalty. The penalty is an augmented Lagrangian: half the sensor's stiffness
times the square of its lack, where that is positive. The lack is the share of its demand that the sensor has not
received, plus a shift that grows for as long as it stays short. A rate is the share that it receives in a second.
"""

from math import cos, sin
from typing import Final

import numpy as np

from .language import Doubles, Longs, blank, kernel
from .sensors import Field

MOST_PROPOSALS: Final = 3
"""How many stops one move may change."""
_PATCH_ROWS: Final = 6
"""Each of those stops has rates from its new place and from its old one."""
_DWELL_NEWTON_STEPS: Final = 6
_DWELL_TOLERANCE: Final = 1e-3
"""Newton's method ends at a step that is no more than this share of the dwell."""


@kernel
class Demand:
    """The terms of each sensor's penalty."""

    lack: Doubles
    shift: Doubles
    """The price over the stiffness."""
    price: Doubles
    """The Lagrange multiplier."""
    stiffness: Doubles
    worth: Doubles
    """About what it costs to serve the sensor."""
    owner: Longs
    """The only tile that may change the sensor's terms."""

    def reprice(self, sensor: int, firmness: float, step: float) -> None:
        """Raise a sensor's price if it is short, or else lower it. Set its stiffness to `firmness` times its worth."""
        missing = self.lack[sensor] - self.shift[sensor]
        self.price[sensor] = max(self.price[sensor] + step * self.stiffness[sensor] * missing, 0.0)
        self.stiffness[sensor] = firmness * self.worth[sensor]
        self.shift[sensor] = self.price[sensor] / (self.stiffness[sensor] + 1e-300)  # a bystander has no stiffness
        self.lack[sensor] = missing + self.shift[sensor]


@kernel
class Patch:
    """A working copy of the `count` sensors that one move touches. On a dense field, that is always all of them."""

    field: Field
    demand: Demand
    tile: int
    slot: Longs
    """For each of the field's sensors, its index in `sensors`, or -1."""
    sensors: Longs
    lack: Doubles
    stiffness: Doubles
    rates: Doubles
    """A row for each place of a stop, with a column for each of `sensors`."""
    count: int = 0
    work: float = 0.0

    def clear(self) -> None:
        """Forget the last move."""
        if self.field.dense:
            self.count = self.field.count
            for sensor in range(self.count):
                self.lack[sensor] = self.demand.lack[sensor]
            return
        for k in range(self.count):
            self.slot[self.sensors[k]] = -1
        self.count = 0

    def keep(self) -> None:
        """Write the lacks back to the demand."""
        for k in range(self.count):
            self.demand.lack[self.sensors[k]] = self.lack[k]

    def fill_row(self, row: int, x: float, y: float, yaw: float) -> bool:
        """Find the rates from a stop. Return False if it reaches a sensor of another tile, or the patch is full."""
        width = len(self.sensors)
        if self.field.dense:
            self.field.dense_rates(x, y, self.rates, row * width)
            self.work += 2 * width
            return True
        east = 0.0
        north = 0.0
        if self.field.law.has_beam:
            east = cos(yaw)
            north = sin(yaw)
        reach_m = self.field.law.reach_m
        low, high = self.field.rows_near(y, reach_m)
        for grid_row in range(low, high):
            first, last = self.field.sensors_near(grid_row, x, reach_m)
            self.work += 12 + self.field.rate_work * (last - first)
            for sensor in range(first, last):
                rate = self.field.rate(sensor, x, y, east, north)
                if rate > 0:
                    if self.demand.owner[sensor] != self.tile:
                        return False
                    if self.slot[sensor] < 0 and not self._take_in(sensor):
                        return False
                    self.rates[row * width + self.slot[sensor]] = rate
        return True

    def _take_in(self, sensor: int) -> bool:
        """Add a sensor with no rates yet. Return False if there is no room."""
        if self.count == len(self.sensors):
            return False
        self.slot[sensor] = self.count
        self.sensors[self.count] = sensor
        self.lack[self.count] = self.demand.lack[sensor]
        self.stiffness[self.count] = self.demand.stiffness[sensor]
        for row in range(_PATCH_ROWS):
            self.rates[row * len(self.sensors) + self.count] = 0.0
        self.count += 1
        self.work += 20
        return True

    def penalty(self) -> float:
        """Return the sum of the sensors' penalties."""
        total = 0.0
        for k in range(self.count):
            total += self.stiffness[k] * max(self.lack[k], 0.0) ** 2
        return total / 2

    def give(self, row: int, seconds: float) -> None:
        """Give the sensors `seconds` of a row's rates. A negative time takes energy back."""
        first = row * len(self.sensors)
        for k in range(self.count):
            self.lack[k] -= self.rates[first + k] * seconds

    def best_dwell(self, row: int, price: float, dwell: float) -> float:
        """Return the cheapest dwell for a row that now has `dwell` seconds, at `price` a second, and update the lacks.

        The penalty is piecewise quadratic in the dwell, so Newton's method needs few steps.
        """
        first = row * len(self.sensors)
        more_s = 0.0
        for _ in range(_DWELL_NEWTON_STEPS):
            saving = 0.0  # of one more second
            curvature = 0.0
            for k in range(self.count):
                rate = self.rates[first + k]
                lack = self.lack[k] - rate * more_s
                weight = self.stiffness[k] * rate
                saving += weight * max(lack, 0.0)
                curvature += weight * (rate if lack > 0 else 0.0)
            self.work += 10 + self.count
            before_s = more_s
            more_s = max(more_s + (saving - price) / curvature, -dwell) if curvature > 0 else -dwell
            if abs(more_s - before_s) <= _DWELL_TOLERANCE * (dwell + more_s):
                break
        self.give(row, more_s)
        return dwell + more_s

    def best_served(self, row: int) -> int:
        """Return the sensor with the highest rate in a row, or -1 if it reaches none."""
        first = row * len(self.sensors)
        sensor: int = -1
        highest = 0.0
        for k in range(self.count):
            if self.rates[first + k] > highest:
                sensor = self.sensors[k]
                highest = self.rates[first + k]
        return sensor


def patch_of(field: Field, demand: Demand, tile: int, slot: Longs, width: int) -> Patch:
    """Return a patch with room for `width` sensors, which on a dense field must be all of them."""
    return Patch(
        field=field,
        demand=demand,
        tile=tile,
        slot=slot,
        sensors=np.arange(width, dtype=np.int64) if field.dense else blank(width),
        lack=np.zeros(width),
        stiffness=demand.stiffness if field.dense else np.zeros(width),
        rates=np.zeros(_PATCH_ROWS * width),
    )
