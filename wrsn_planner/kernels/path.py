"""A path whose corners lie on unit circles round sensors, and how to pull it tight."""

from math import sqrt
from typing import Final

import numpy as np

from .language import Doubles, Longs, blank, kernel

_WIDEST_SLIDE: Final = 0.7
"""The tangent of the largest angle by which one step moves a corner. Newton's model is poor beyond it."""
_SLIDE_TRIES: Final = 6
"""How many ever shorter steps are tried before the corners are put back."""
_LEAST_CURVATURE: Final = 0.02
"""Keeps the Hessian positive definite where the path bends away from a circle, so that a step leads downhill."""


@kernel
class Path:
    """A polyline of `count` corners. Corner k is on the circle of sensor `anchor[k]`, and edge k leaves from it.

    The two ends are fixed, and their anchors are the two numbers after the sensors'. A sensor's `owner` is the anchor
    whose outgoing edge passes through its disk. Lengths are in radii.
    """

    x: Doubles
    y: Doubles
    anchor: Longs
    owner: Longs
    count: int = 0
    length: float = 0.0

    def put(self, k: int, x: float, y: float, anchor: int) -> None:
        """Set corner k."""
        self.x[k] = x
        self.y[k] = y
        self.anchor[k] = anchor

    def copy(self, source: "Path") -> None:
        """Make this path the same as `source`."""
        self.count = source.count
        self.length = source.length
        for k in range(source.count):
            self.put(k, source.x[k], source.y[k], source.anchor[k])
        for sensor in range(len(self.owner)):
            self.owner[sensor] = source.owner[sensor]

    def insert(self, position: int, x: float, y: float, anchor: int) -> None:
        """Add a corner before the one at `position`."""
        for k in range(self.count, position, -1):
            self.put(k, self.x[k - 1], self.y[k - 1], self.anchor[k - 1])
        self.count += 1
        self.put(position, x, y, anchor)

    def remove(self, first: int, last: int) -> None:
        """Take out the corners from `first` to `last`."""
        gone = last - first + 1
        self.count -= gone
        for k in range(first, self.count):
            self.put(k, self.x[k + gone], self.y[k + gone], self.anchor[k + gone])

    def reverse(self, first: int, last: int) -> None:
        """Reverse the order of the corners from `first` to `last`. The owners stay as they are."""
        for k in range((last - first + 1) // 2):
            low = first + k
            high = last - k
            x = self.x[low]
            y = self.y[low]
            anchor = self.anchor[low]
            self.put(low, self.x[high], self.y[high], self.anchor[high])
            self.put(high, x, y, anchor)

    def gap_squared(self, a: int, b: int, x: float, y: float) -> float:
        """Return the squared distance from (x, y) to the segment between two corners."""
        edge_x = self.x[b] - self.x[a]
        edge_y = self.y[b] - self.y[a]
        dx = x - self.x[a]
        dy = y - self.y[a]
        along = (dx * edge_x + dy * edge_y) / (edge_x * edge_x + edge_y * edge_y + 1e-300)
        part = min(max(along, 0.0), 1.0)
        return (dx - part * edge_x) ** 2 + (dy - part * edge_y) ** 2

    def measure_all(self) -> float:
        """Return the length of the whole path."""
        return self.measure(0, self.count - 1, 0.0)

    def measure(self, first: int, last: int, soft: float) -> float:
        """Return the length between two corners, with `soft` added to each edge's square."""
        total = 0.0
        for k in range(first, last):
            total += sqrt((self.x[k + 1] - self.x[k]) ** 2 + (self.y[k + 1] - self.y[k]) ** 2 + soft)
        return total


@kernel
class Slider:
    """Shortens a path by Newton's method on the angles of its corners round their circles.

    An angle affects only the two edges at its corner, so the Hessian is tridiagonal, and Thomas's algorithm solves for
    each corner's `turn`; `diagonal` and `coupling` hold its factors. A *spoke* is the unit vector from a circle's
    centre to its corner. Edges count as at least `softness` long, which rounds the kink where two corners meet.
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
        """Slide the corners from `first` to `last` round their circles. Return the length that this saves."""
        soft = self.softness**2
        before = path.measure(first - 1, last + 1, soft)
        self._eliminate(path, first, last, soft)
        widest = self._substitute(first, last)
        scale = min(1.0, _WIDEST_SLIDE / widest)
        for attempt in range(_SLIDE_TRIES + 1):
            self._slide(path, first, last, scale)
            gain = before - path.measure(first - 1, last + 1, soft)
            if gain >= 0:
                return gain
            scale *= 0.35 if attempt < _SLIDE_TRIES - 1 else 0.0
        return 0.0

    def _slide(self, path: Path, first: int, last: int, scale: float) -> None:
        """Put each corner `scale` times its turn along the tangent from its spoke, and then back on its circle."""
        for k in range(first, last + 1):
            turn = scale * self.turn[k]
            to_unit = 1 / sqrt(1 + turn * turn)
            path.x[k] = self.centre_x[path.anchor[k]] + (self.spoke_x[k] - turn * self.spoke_y[k]) * to_unit
            path.y[k] = self.centre_y[path.anchor[k]] + (self.spoke_y[k] + turn * self.spoke_x[k]) * to_unit

    def _eliminate(self, path: Path, first: int, last: int, soft: float) -> None:
        """Set up the equations for the turns, and do the forward half of solving them."""
        in_x, in_y, in_inverse = self._direction(path, first - 1, soft)
        previous_x = 0.0  # the spoke of the corner before
        previous_y = 0.0
        for k in range(first, last + 1):
            spoke_x = path.x[k] - self.centre_x[path.anchor[k]]
            spoke_y = path.y[k] - self.centre_y[path.anchor[k]]
            out_x, out_y, out_inverse = self._direction(path, k, soft)
            # How far the edges in and out run along the circle's tangent.
            along_in = spoke_x * in_y - spoke_y * in_x
            along_out = spoke_x * out_y - spoke_y * out_x
            diagonal = (1 - along_in**2) * in_inverse + (1 - along_out**2) * out_inverse
            diagonal += max(spoke_x * (out_x - in_x) + spoke_y * (out_y - in_y), _LEAST_CURVATURE)
            downhill = along_out - along_in
            if k > first:
                previous_along = previous_x * in_y - previous_y * in_x
                coupling = (previous_along * along_in - previous_x * spoke_x - previous_y * spoke_y) * in_inverse
                self.coupling[k - 1] = coupling / self.diagonal[k - 1]
                diagonal -= coupling * self.coupling[k - 1]
                downhill -= self.turn[k - 1] * self.coupling[k - 1]
            self.diagonal[k] = max(diagonal, 1e-9)
            self.turn[k] = downhill
            self.coupling[k] = 0.0
            self.spoke_x[k] = spoke_x
            self.spoke_y[k] = spoke_y
            in_x = out_x
            in_y = out_y
            in_inverse = out_inverse
            previous_x = spoke_x
            previous_y = spoke_y

    def _substitute(self, first: int, last: int) -> float:
        """Do the backward half of solving for the turns. Return the size of the largest, which is never quite 0."""
        turn = 0.0
        widest = 1e-100
        for k in range(last, first - 1, -1):
            turn = self.turn[k] / self.diagonal[k] - self.coupling[k] * turn
            self.turn[k] = turn
            widest = max(widest, abs(turn))
        return widest

    def _direction(self, path: Path, edge: int, soft: float) -> tuple[float, float, float]:
        """Return the unit vector along an edge, and the inverse of its length, with `soft` added to its square."""
        dx = path.x[edge + 1] - path.x[edge]
        dy = path.y[edge + 1] - path.y[edge]
        inverse = 1 / sqrt(dx * dx + dy * dy + soft)
        return dx * inverse, dy * inverse, inverse


def empty_path(sensors: int) -> Path:
    """Return a path with room for a corner at every sensor. Its start owns them all."""
    room = sensors + 3
    return Path(x=np.zeros(room), y=np.zeros(room), anchor=blank(room), owner=blank(sensors, sensors))
