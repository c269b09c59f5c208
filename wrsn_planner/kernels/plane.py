"""Distances, grid cells and driving times, which most kernels need."""

from math import sqrt

from .language import kernel, native


@native
def norm(dx: float, dy: float) -> float:
    return sqrt(dx * dx + dy * dy)


@native
def cell_of(position: float, count: int) -> int:
    """The cell that holds a position given in cells, or the nearest one. NaN gives the first."""
    return int(min(position, count - 1.0)) if position > 0 else 0


@native
def turn_between(a: float, b: float) -> float:
    """The shorter turn from one heading to another."""
    turns = abs(a - b) / 6.283185307179586
    part = turns - int(turns) if turns < 1e9 else 0.0
    return 6.283185307179586 * min(part, 1 - part)


@kernel
class Drive:
    """How the vehicle covers a straight leg, from rest to rest. An `accel` of 0 means at once."""

    speed: float = 1.0
    accel: float = 0.0

    def seconds(self, length: float) -> float:
        if self.accel == 0:
            return length / self.speed
        if length * self.accel >= self.speed * self.speed:
            return length / self.speed + self.speed / self.accel
        return 2 * sqrt(length / self.accel)
