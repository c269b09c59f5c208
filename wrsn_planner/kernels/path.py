"""A path whose corners lie on unit circles round sensors, and how to pull it tight."""

from math import sqrt

import numpy as np

from .language import Doubles, Longs, blank, kernel


@kernel
class Path:
    """Corner k is on the circle of sensor `anchor[k]`. The ends are fixed, and take the numbers after the sensors.

    A sensor's `owner` is the anchor whose outgoing edge passes through its disk.
    """

    x: Doubles
    y: Doubles
    anchor: Longs
    owner: Longs
    count: int = 0
    length: float = 0.0

    def put(self, k: int, x: float, y: float, anchor: int) -> None:
        self.x[k] = x
        self.y[k] = y
        self.anchor[k] = anchor

    def copy(self, source: "Path") -> None:
        self.count, self.length = source.count, source.length
        for k in range(source.count):
            self.put(k, source.x[k], source.y[k], source.anchor[k])
        for i in range(len(self.owner)):
            self.owner[i] = source.owner[i]

    def gap_squared(self, a: int, b: int, x: float, y: float) -> float:
        """From (x, y) to the segment between two corners."""
        ex, ey, px, py = self.x[b] - self.x[a], self.y[b] - self.y[a], x - self.x[a], y - self.y[a]
        part = min(max((px * ex + py * ey) / (ex * ex + ey * ey + 1e-300), 0.0), 1.0)
        return (px - part * ex) ** 2 + (py - part * ey) ** 2

    def measure(self, first: int, last: int, soft: float) -> float:
        """The length between two corners, with `soft` added to each edge's square."""
        total = 0.0
        for k in range(first, last):
            total += sqrt((self.x[k + 1] - self.x[k]) ** 2 + (self.y[k + 1] - self.y[k]) ** 2 + soft)
        return total


@kernel
class Slider:
    """Newton's method on the corners' angles, whose Hessian is tridiagonal.

    Edges count as at least `softness` long, which rounds the kink where two corners meet.
    """

    centre_x: Doubles
    centre_y: Doubles
    diagonal: Doubles
    coupling: Doubles
    turn: Doubles
    spoke_x: Doubles
    spoke_y: Doubles
    softness: float

    def step(self, path: Path, first: int, last: int) -> float:
        """Slide the corners from `first` to `last` round their circles. Returns the gain."""
        soft = self.softness**2
        before = path.measure(first - 1, last + 1, soft)
        self._eliminate(path, first, last, soft)
        turn, widest = 0.0, 1e-100
        for k in range(last, first - 1, -1):
            turn = self.turn[k] / self.diagonal[k] - self.coupling[k] * turn
            self.turn[k] = turn
            widest = max(widest, abs(turn))
        scale = min(1.0, 0.7 / widest)
        for attempt in range(7):
            for k in range(first, last + 1):
                turn = scale * self.turn[k]
                shrink = 1 / sqrt(1 + turn * turn)
                path.x[k] = self.centre_x[path.anchor[k]] + (self.spoke_x[k] - turn * self.spoke_y[k]) * shrink
                path.y[k] = self.centre_y[path.anchor[k]] + (self.spoke_y[k] + turn * self.spoke_x[k]) * shrink
            gain = before - path.measure(first - 1, last + 1, soft)
            if gain >= 0:
                return gain
            scale *= 0.35 if attempt < 5 else 0.0
        return 0.0

    def _eliminate(self, path: Path, first: int, last: int, soft: float) -> None:
        """The forward half of solving for the turns. e and f are unit vectors along the edges in and out."""
        ex, ey = path.x[first] - path.x[first - 1], path.y[first] - path.y[first - 1]
        inverse = 1 / sqrt(ex * ex + ey * ey + soft)
        ex, ey, px, py = ex * inverse, ey * inverse, 0.0, 0.0
        for k in range(first, last + 1):
            ux, uy = path.x[k] - self.centre_x[path.anchor[k]], path.y[k] - self.centre_y[path.anchor[k]]
            fx, fy = path.x[k + 1] - path.x[k], path.y[k + 1] - path.y[k]
            onward = 1 / sqrt(fx * fx + fy * fy + soft)
            fx, fy = fx * onward, fy * onward
            along_in, along_out = ux * ey - uy * ex, ux * fy - uy * fx
            diagonal = (1 - along_in**2) * inverse + (1 - along_out**2) * onward
            diagonal += max(ux * (fx - ex) + uy * (fy - ey), 0.02)
            right = along_out - along_in
            if k > first:
                coupling = ((px * ey - py * ex) * along_in - px * ux - py * uy) * inverse
                self.coupling[k - 1] = coupling / self.diagonal[k - 1]
                diagonal -= coupling * self.coupling[k - 1]
                right -= self.turn[k - 1] * self.coupling[k - 1]
            self.diagonal[k] = max(diagonal, 1e-9)
            self.turn[k] = right
            self.coupling[k] = 0.0
            self.spoke_x[k] = ux
            self.spoke_y[k] = uy
            ex, ey, inverse, px, py = fx, fy, onward, ux, uy


def empty_path(sensors: int) -> Path:
    """Room for a corner at every sensor. The start owns them all."""
    return Path(
        x=np.zeros(sensors + 3), y=np.zeros(sensors + 3), anchor=blank(sensors + 3), owner=blank(sensors, sensors)
    )
