"""The sensors, the power that reaches them, and where a stop may be. Every search asks these questions here."""

from math import atan2, exp, sqrt
from typing import Final

from .language import Doubles, Longs, kernel, native
from .plane import cell_of, norm
from .walls import Walls

_DIRECTIONS: Final = 8
_PI: Final = 3.141592653589793


@native
def chance_within(room: float, spread: float) -> float:
    return 1 / (1 + exp(max(min(-1.7 * room / spread, 50.0), -50.0)))


@kernel
class Law:
    """Received power: Friis where `alpha` is given, or else a table with `rows_per_m`, out to `reach_m`.

    On a crowded field the search sees only the near field: the law less `floor_w`, which it has at `reach_m`.
    `beam` is the cosine of `half_beam` times its own size, which spares a square root; -2 means all round.
    """

    reach_m: float
    floor_w: float
    alpha: float
    beta: float
    table: Doubles
    rows_per_m: float
    half_beam: float
    beam: float

    def watts(self, dx: float, dy: float, east: float, north: float) -> float:
        """At this offset from a transmitter that faces along (east, north)."""
        square, along = dx * dx + dy * dy, dx * east + dy * north
        if not ((square <= self.reach_m * self.reach_m) & (along * abs(along) >= self.beam * square)):
            return 0.0
        return self.at(sqrt(square))

    def at(self, distance: float) -> float:
        if self.alpha > 0:
            return self.alpha / (distance + self.beta) ** 2 - self.floor_w
        place = distance * self.rows_per_m
        row = cell_of(place, len(self.table) - 1)
        return self.table[row] + (place - row) * (self.table[row + 1] - self.table[row])


@kernel
class Losses:
    """The site's physics, as `Receivers` defines it, with a value for each of the field's sensors.

    A smooth beam is a bell curve with the variance `width`. `wall_loss` is in nepers a metre.
    """

    law: Law
    dz_square: Doubles
    gains: Doubles
    faces: Walls
    wall_loss: float
    least_w: float
    width: float
    range_m: float
    parking_m: float
    heading_variance: float

    def watts(self, sensor: int, x: float, y: float, dx: float, dy: float, east: float, north: float) -> float:
        flat, along = dx * dx + dy * dy, dx * east + dy * north
        square = flat + self.dz_square[sensor]
        if not ((square <= self.law.reach_m * self.law.reach_m) & (along * abs(along) >= self.law.beam * flat)):
            return 0.0
        watts = self.law.at(sqrt(square)) + self.law.floor_w
        if self.law.beam > -2:
            watts *= self._gain(flat, along, abs(dx * north - dy * east))
        if self.parking_m > 0 and self.range_m - sqrt(square) < 4 * self.parking_m:
            watts *= chance_within(self.range_m - sqrt(square), self.parking_m / 2) ** 2
        if len(self.gains):
            place = (atan2(dy, dx) + _PI) * _DIRECTIONS / (2 * _PI)
            low, first = cell_of(place, _DIRECTIONS), sensor * _DIRECTIONS
            high = low + 1 if low + 1 < _DIRECTIONS else 0
            watts *= self.gains[first + low] + (place - low) * (self.gains[first + high] - self.gains[first + low])
        if self.wall_loss > 0 and watts >= self.least_w:
            watts *= exp(-self.wall_loss * max(self.faces.inside_m(x, y, x + dx, y + dy), 0.0))
        return max(watts - self.law.floor_w, 0.0) if watts >= self.least_w else 0.0

    def _gain(self, flat: float, along: float, across: float) -> float:
        variance = min(self.heading_variance + self.parking_m * self.parking_m / (4 * flat + 1e-18), _PI * _PI)
        if self.width == 0 and variance == 0:
            return 1.0
        off = atan2(across, along) if flat > 1e-13 else 0.0
        if self.width == 0:
            half, spread = self.law.half_beam, sqrt(variance)
            return (chance_within(half - off, spread) - chance_within(-half - off, spread)) ** 2
        gain = exp(-off * off / (2 * self.width))
        if variance > 0:
            gain = min(
                gain, sqrt(self.width / (self.width + variance)) * exp(-off * off / (2 * (self.width + variance)))
            )
        return gain


@kernel
class Field:
    """Sensors sorted by the cells of a grid; cell c holds those from `first[c]` to `first[c + 1]`.

    `scale` is one over a sensor's demand, and zero for a bystander. On a `dense` field the law is Friis, with no
    beam, and reaches every sensor from anywhere. On a `plain` one there are no `losses`. Finding a sensor's rate
    takes about `rate_work`.
    """

    count: int
    x: Doubles
    y: Doubles
    scale: Doubles
    deadline_s: Doubles
    first: Longs
    left: float
    bottom: float
    cell_m: float
    columns: int
    rows: int
    law: Law
    dense: bool
    plain: bool
    losses: Losses
    rate_work: float
    walls: Walls
    standoff_m: float
    depot_x: float
    depot_y: float
    battery_reach_m: float

    def rows_near(self, y: float, radius: float) -> tuple[int, int]:
        """The first row within `radius` of y, and one past the last."""
        low, high = (y - radius - self.bottom) / self.cell_m, (y + radius - self.bottom) / self.cell_m
        return cell_of(low, self.rows), cell_of(high, self.rows) + 1

    def sensors_near(self, row: int, x: float, radius: float) -> tuple[int, int]:
        """The first sensor in the cells of a row within `radius` of x, and one past the last."""
        low, high = (x - radius - self.left) / self.cell_m, (x + radius - self.left) / self.cell_m
        cell = row * self.columns
        return self.first[cell + cell_of(low, self.columns)], self.first[cell + cell_of(high, self.columns) + 1]

    def rate(self, sensor: int, x: float, y: float, east: float, north: float) -> float:
        """The share of its demand that a sensor gets in a second."""
        dx, dy = self.x[sensor] - x, self.y[sensor] - y
        if self.plain:
            return self.scale[sensor] * self.law.watts(dx, dy, east, north)
        return self.scale[sensor] * self.losses.watts(sensor, x, y, dx, dy, east, north)

    def dense_rates(self, x: float, y: float, rates: Doubles, first: int) -> None:
        """`rate` for every sensor of a dense field, in a form that takes vector instructions."""
        alpha, beta = self.law.alpha, self.law.beta
        for i in range(self.count):
            rates[first + i] = self.scale[i] * alpha / (norm(self.x[i] - x, self.y[i] - y) + beta) ** 2

    def settle(self, x: float, y: float, free_x: float, free_y: float) -> tuple[bool, float, float]:
        """Push a stop out of stand-offs and obstacles, given a point on free ground. Returns whether it is allowed."""
        for _ in range(5):
            crowded, x, y = self._stand_off(x, y)
            blocked = False
            if len(self.walls.ax):
                blocked, x, y = self.walls.push_out(x, y, free_x, free_y)
            if not (crowded or blocked):
                return norm(x - self.depot_x, y - self.depot_y) <= self.battery_reach_m, x, y
        return False, x, y

    def _stand_off(self, x: float, y: float) -> tuple[bool, float, float]:
        if self.standoff_m == 0:
            return False, x, y
        low, high = self.rows_near(y, self.standoff_m)
        for row in range(low, high):
            first, last = self.sensors_near(row, x, self.standoff_m)
            for i in range(first, last):
                dx, dy = x - self.x[i], y - self.y[i]
                radius_square = self.standoff_m * self.standoff_m - self.losses.dz_square[i]
                if dx * dx + dy * dy < radius_square:
                    stretch = sqrt(radius_square) * (1 + 1e-7) / (norm(dx, dy) + 1e-100)
                    return True, self.x[i] + dx * stretch, self.y[i] + dy * stretch
        return False, x, y
