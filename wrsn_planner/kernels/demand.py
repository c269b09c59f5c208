"""Demand as a soft constraint, and the dwells that serve it best."""

from math import cos, sin
from typing import Final

import numpy as np

from .language import Doubles, Longs, blank, kernel
from .sensors import Field

ROWS: Final = 6
"""A move changes up to three stops, and each has rates from its old place and from its new one."""


@kernel
class Demand:
    """An augmented Lagrangian: a sensor costs `stiffness` / 2 times the square of its `lack`, where that is positive.

    The lack is the share of its demand that it has not received, plus `shift`, which is its `price` over its stiffness.
    `worth` is about what serving it costs. Only the tile that is its `owner` may touch it.
    """

    lack: Doubles
    shift: Doubles
    price: Doubles
    stiffness: Doubles
    worth: Doubles
    owner: Longs

    def reprice(self, sensor: int, firmness: float, step: float) -> None:
        """Raise the price of a sensor that stays short, and lower that of one with a surplus."""
        missing = self.lack[sensor] - self.shift[sensor]
        self.price[sensor] = max(self.price[sensor] + step * self.stiffness[sensor] * missing, 0.0)
        self.stiffness[sensor] = firmness * self.worth[sensor]
        self.shift[sensor] = self.price[sensor] / (self.stiffness[sensor] + 1e-300)
        self.lack[sensor] = missing + self.shift[sensor]


@kernel
class Patch:
    """A working copy of the `count` sensors that one move touches, with a row of their `rates` for each stop.

    `slot` gives each sensor's place among them, or -1.
    """

    field: Field
    demand: Demand
    tile: int
    slot: Longs
    sensors: Longs
    lack: Doubles
    stiffness: Doubles
    rates: Doubles
    count: int = 0
    work: float = 0.0

    def clear(self) -> None:
        if self.field.dense:
            self.count = self.field.count
            for i in range(self.count):
                self.lack[i] = self.demand.lack[i]
            return
        for k in range(self.count):
            self.slot[self.sensors[k]] = -1
        self.count = 0

    def light(self, row: int, x: float, y: float, yaw: float) -> bool:
        """Fill a row with the rates from a stop. Fails if that reaches a sensor of another tile."""
        width, reach_m = len(self.sensors), self.field.law.reach_m
        if self.field.dense:
            self.field.dense_rates(x, y, self.rates, row * width)
            self.work += 2 * width
            return True
        east, north = 0.0, 0.0
        if self.field.law.beam > -2:
            east, north = cos(yaw), sin(yaw)
        low, high = self.field.rows_near(y, reach_m)
        for line in range(low, high):
            first, last = self.field.sensors_near(line, x, reach_m)
            self.work += 12 + self.field.rate_work * (last - first)
            for i in range(first, last):
                rate = self.field.rate(i, x, y, east, north)
                if rate > 0:
                    if self.demand.owner[i] != self.tile or (self.slot[i] < 0 and not self._take_in(i)):
                        return False
                    self.rates[row * width + self.slot[i]] = rate
        return True

    def _take_in(self, sensor: int) -> bool:
        if self.count == len(self.sensors):
            return False
        self.slot[sensor] = self.count
        self.sensors[self.count] = sensor
        self.lack[self.count] = self.demand.lack[sensor]
        self.stiffness[self.count] = self.demand.stiffness[sensor]
        for row in range(ROWS):
            self.rates[row * len(self.sensors) + self.count] = 0.0
        self.count += 1
        self.work += 20
        return True

    def penalty(self) -> float:
        total = 0.0
        for k in range(self.count):
            total += self.stiffness[k] * max(self.lack[k], 0.0) ** 2
        return total / 2

    def give(self, row: int, seconds: float) -> None:
        first = row * len(self.sensors)
        for k in range(self.count):
            self.lack[k] -= self.rates[first + k] * seconds

    def best_dwell(self, row: int, price: float, dwell: float) -> float:
        """Newton's method on the piecewise quadratic cost of one stop's dwell. The lacks follow the change."""
        first, more = row * len(self.sensors), 0.0
        for _ in range(6):
            pull, curve = 0.0, 0.0
            for k in range(self.count):
                rate = self.rates[first + k]
                left = self.lack[k] - rate * more
                weight = self.stiffness[k] * rate
                pull += weight * max(left, 0.0)
                curve += weight * (rate if left > 0 else 0.0)
            self.work += 10 + self.count
            before = more
            more = max(more + (pull - price) / curve, -dwell) if curve > 0 else -dwell
            if abs(more - before) <= 1e-3 * (dwell + more):
                break
        self.give(row, more)
        return dwell + more

    def favourite(self, row: int) -> int:
        """The sensor that gets most from a row, or -1."""
        sensor: int = -1
        most = 0.0
        for k in range(self.count):
            if self.rates[row * len(self.sensors) + k] > most:
                sensor, most = self.sensors[k], self.rates[row * len(self.sensors) + k]
        return sensor

    def keep(self) -> None:
        for k in range(self.count):
            self.demand.lack[self.sensors[k]] = self.lack[k]


def patch_of(field: Field, demand: Demand, tile: int, slot: Longs, width: int) -> Patch:
    """Room for `width` sensors. On a dense field it holds them all, always."""
    return Patch(
        field=field,
        demand=demand,
        tile=tile,
        slot=slot,
        sensors=np.arange(width, dtype=np.int64) if field.dense else blank(width),
        lack=np.zeros(width),
        stiffness=demand.stiffness if field.dense else np.zeros(width),
        rates=np.zeros(ROWS * width),
    )
