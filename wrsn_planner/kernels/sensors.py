"""The sensors, the power that reaches them, and where a stop may be. Every search asks these questions here."""

from math import sqrt

from .language import Doubles, Longs, kernel
from .plane import cell_of, norm
from .walls import Walls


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
        if self.alpha > 0:
            return self.alpha / (sqrt(square) + self.beta) ** 2 - self.floor_w
        place = sqrt(square) * self.rows_per_m
        row = cell_of(place, len(self.table) - 1)
        return self.table[row] + (place - row) * (self.table[row + 1] - self.table[row])


@kernel
class Field:
    """Sensors sorted by the cells of a grid; cell c holds those from `first[c]` to `first[c + 1]`.

    `scale` is one over a sensor's demand, and zero for a bystander. On a `dense` field the law is Friis, with no
    beam, and reaches every sensor from anywhere.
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
        return self.scale[sensor] * self.law.watts(self.x[sensor] - x, self.y[sensor] - y, east, north)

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
                if dx * dx + dy * dy < self.standoff_m * self.standoff_m:
                    stretch = self.standoff_m * (1 + 1e-7) / (norm(dx, dy) + 1e-100)
                    return True, self.x[i] + dx * stretch, self.y[i] + dy * stretch
        return False, x, y
