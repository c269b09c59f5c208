"""The sensors near a point, how fast a stop charges them, and where a stop may be."""

from math import sqrt
from typing import Final

from .language import Doubles, Longs, kernel
from .plane import cell_of, norm
from .power import Law, Losses
from .walls import Walls

_SETTLING_PUSHES: Final = 5
"""A push out of one thing may end in another, so a stop gets this many."""
_STANDOFF_STRETCH: Final = 1.0000001
"""A stop is pushed this little beyond a stand-off, so that rounding leaves it outside."""


@kernel
class Field:
    """The `count` sensors and bystanders, sorted by the cells of a grid whose corner is at (`left`, `bottom`)."""

    count: int
    x: Doubles
    y: Doubles
    scale: Doubles
    """One over each sensor's demand in joules, and zero for a bystander."""
    deadline_s: Doubles
    first: Longs
    """Cell c holds the sensors from `first[c]` up to `first[c + 1]`. The cells are numbered row by row."""
    left: float
    bottom: float
    cell_m: float
    columns: int
    rows: int
    law: Law
    dense: bool
    """Whether the law is Friis, with no beam and no losses, and reaches every sensor from anywhere."""
    plain: bool
    """Whether the `losses` can be left out."""
    losses: Losses
    rate_work: float
    """About the work of one call of `rate`."""
    walls: Walls
    standoff_m: float
    depot_x: float
    depot_y: float
    battery_reach_m: float
    """No stop may be further from the depot."""

    def rows_near(self, y: float, radius: float) -> tuple[int, int]:
        """Return the first row within `radius` metres of y, and one past the last."""
        low = (y - radius - self.bottom) / self.cell_m
        high = (y + radius - self.bottom) / self.cell_m
        return cell_of(low, self.rows), cell_of(high, self.rows) + 1

    def sensors_near(self, row: int, x: float, radius: float) -> tuple[int, int]:
        """Return the first sensor in the cells of a row within `radius` metres of x, and one past the last."""
        low = (x - radius - self.left) / self.cell_m
        high = (x + radius - self.left) / self.cell_m
        cell = row * self.columns
        return self.first[cell + cell_of(low, self.columns)], self.first[cell + cell_of(high, self.columns) + 1]

    def rate(self, sensor: int, x: float, y: float, east: float, north: float) -> float:
        """Return the share of its demand that a sensor gets in a second from (x, y), facing along (east, north)."""
        dx = self.x[sensor] - x
        dy = self.y[sensor] - y
        if self.plain:
            return self.scale[sensor] * self.law.watts(dx, dy, east, north)
        return self.scale[sensor] * self.losses.watts(sensor, x, y, dx, dy, east, north)

    def dense_rates(self, x: float, y: float, rates: Doubles, first: int) -> None:
        """Write the rate of every sensor of a dense field to `rates`, from `first` on, with vector instructions."""
        alpha = self.law.alpha
        beta = self.law.beta
        for i in range(self.count):
            rates[first + i] = self.scale[i] * alpha / (norm(self.x[i] - x, self.y[i] - y) + beta) ** 2

    def settle(self, x: float, y: float, free_x: float, free_y: float) -> tuple[bool, float, float]:
        """Push a stop out of stand-offs and obstacles, given a point on free ground.

        Return whether a stop is allowed where it ends up, and that place.
        """
        for _ in range(_SETTLING_PUSHES):
            crowded, x, y = self._stand_off(x, y)
            blocked = False
            if len(self.walls.ax):
                blocked, x, y = self.walls.push_out(x, y, free_x, free_y)
            if not (crowded or blocked):
                return norm(x - self.depot_x, y - self.depot_y) <= self.battery_reach_m, x, y
        return False, x, y

    def _stand_off(self, x: float, y: float) -> tuple[bool, float, float]:
        """Push a point out of the first stand-off that it is in. Return whether there was one, and the new point."""
        if self.standoff_m == 0:
            return False, x, y
        low, high = self.rows_near(y, self.standoff_m)
        for row in range(low, high):
            first, last = self.sensors_near(row, x, self.standoff_m)
            for i in range(first, last):
                dx = x - self.x[i]
                dy = y - self.y[i]
                radius_square = self.standoff_m * self.standoff_m - self.losses.dz_square[i]
                if dx * dx + dy * dy < radius_square:
                    stretch = sqrt(radius_square) * _STANDOFF_STRETCH / (norm(dx, dy) + 1e-100)
                    return True, self.x[i] + dx * stretch, self.y[i] + dy * stretch
        return False, x, y
