"""Distances, turns, grid cells and driving times, which most kernels need."""

from math import sqrt
from typing import Final

from .language import kernel, native

HALF_A_TURN: Final = 3.141592653589793
"""In radians."""
LEAST_LEG_M: Final = 1e-6
"""A leg that is no longer than this has no heading."""


@native
def norm(dx: float, dy: float) -> float:
    """Return the length of a vector."""
    return sqrt(dx * dx + dy * dy)


@native
def cell_of(position: float, count: int) -> int:
    """Return the cell that holds a position given in cells, or the nearest of the `count`. NaN gives the first."""
    return int(min(position, count - 1.0)) if position > 0 else 0


@native
def turn_between(a: float, b: float) -> float:
    """Return the size of the shorter turn from one heading to another, in radians."""
    turns = abs(a - b) / (2 * HALF_A_TURN)
    part = turns - int(turns) if turns < 1e9 else 0.0  # NaN and huge numbers cannot be cast to an integer
    return 2 * HALF_A_TURN * min(part, 1 - part)


@kernel
class Drive:
    """How the vehicle covers a straight leg, from rest to rest, in m/s and m/s². An `accel` of 0 means at once."""

    speed: float = 1.0
    accel: float = 0.0

    def seconds(self, length: float) -> float:
        """Return the time that a leg of `length` metres takes."""
        if self.accel == 0:
            return length / self.speed
        if length * self.accel >= self.speed * self.speed:  # long enough to reach full speed
            return length / self.speed + self.speed / self.accel
        return 2 * sqrt(length / self.accel)
