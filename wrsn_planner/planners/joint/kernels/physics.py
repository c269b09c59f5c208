"""Power, legs and allowed ground, as the compiled searches see them."""

import math
import random
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

F = TypeVar("F", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {
    "fastmath": {"nsz", "arcp", "contract", "reassoc", "nnan"},
    "error_model": "numpy",
    "_nrt": False,  # kernels allocate nothing, and counting references to their arrays would dominate
}
_INNER: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}


def kernel(function: F) -> F:
    """Compile an entry point."""
    return cast(F, njit(cache=True, nogil=True, **_OPTIONS)(function))


def helper(function: F) -> F:
    """Compile a function that only kernels call."""
    return cast(F, njit(**_OPTIONS, **_INNER)(function))


@kernel
def seed(value: int) -> None:
    """Seed this thread's generator."""
    random.seed(value)


@helper
def pick(count: int) -> int:
    """A random index below `count`."""
    return int(random.random() * count)


@helper
def jitter(size: float) -> tuple[float, float]:
    """A random step of up to about `size`, as likely to be small as large."""
    scale = size * random.random() ** 3 * 2
    return scale * (random.random() - 0.5), scale * (random.random() - 0.5)


@helper
def threshold(temperature: float) -> float:
    """The worsening that the Metropolis rule accepts this time."""
    return -temperature * math.log(1.0 - random.random())


@helper
def rates_from(world: Any, x: float, y: float, yaw: float, xs: Any, ys: Any, scales: Any, count: int, out: Any) -> None:
    """`out[k]` = `scales[k]` times the power from (x, y) at (`xs[k]`, `ys[k]`)."""
    c = world.config[0]
    reach, alpha, beta, floor = c.reach, c.alpha, c.beta, c.floor
    if alpha > 0:
        for k in range(count):
            d = math.sqrt((xs[k] - x) ** 2 + (ys[k] - y) ** 2)
            out[k] = scales[k] * (alpha / (d + beta) ** 2 - floor) * (d <= reach)
    else:
        for k in range(count):
            d = math.sqrt((xs[k] - x) ** 2 + (ys[k] - y) ** 2)
            out[k] = 0.0
            if d <= reach:
                row = int(d * c.table_rows_per_m)
                part = d * c.table_rows_per_m - row
                out[k] = scales[k] * (world.table[row] * (1 - part) + world.table[row + 1] * part)
    if c.beam_cos > -1:
        east, north, least = math.cos(yaw), math.sin(yaw), c.beam_cos
        for k in range(count):
            dx, dy = xs[k] - x, ys[k] - y
            out[k] *= dx * east + dy * north >= least * math.sqrt(dx * dx + dy * dy)


@helper
def cell_span(value: float, origin: float, size: float, count: int, radius: float) -> tuple[int, int]:
    """The first cell within `radius` of `value` along one axis, and one past the last."""
    first = min(max((value - radius - origin) / size, 0.0), count)
    return int(first), int(min(max((value + radius - origin) / size + 1, 0.0), count))


@helper
def _ground_cell(world: Any, x: float, y: float) -> int:
    c = world.config[0]
    column = int(min(max((x - c.ground_x) / c.ground_cell, 0.0), c.ground_columns - 1))
    return int(min(max((y - c.ground_y) / c.ground_cell, 0.0), c.ground_rows - 1)) * c.ground_columns + column


@helper
def leg_length(world: Any, x0: float, y0: float, x1: float, y1: float) -> float:
    """The straight distance, plus what the obstacles add between the landmarks nearest to its ends."""
    length = math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2)
    if world.config[0].ground_cell > 0:
        first, second = world.ground[_ground_cell(world, x0, y0)], world.ground[_ground_cell(world, x1, y1)]
        length += world.detours[first >> 1, second >> 1]
    return length


@helper
def leg_time(c: Any, length: float) -> float:
    if c.accel == 0:
        return float(length / c.speed)
    if length * c.accel >= c.speed**2:
        return float(length / c.speed + c.speed / c.accel)
    return 2 * math.sqrt(length / c.accel)


@helper
def settle(world: Any, x: float, y: float) -> tuple[bool, float, float]:
    """Push a stop out of a stand-off. Returns whether it is then allowed, and where it is."""
    c = world.config[0]
    for push in range(3 if c.standoff > 0 else 0):
        first, last = cell_span(x, c.grid_x, c.grid_cell, c.grid_columns, c.standoff)
        low, high = cell_span(y, c.grid_y, c.grid_cell, c.grid_rows, c.standoff)
        nearest, gap = -1, c.standoff**2
        for row in range(low, high):
            for i in range(world.cells[row * c.grid_columns + first], world.cells[row * c.grid_columns + last]):
                square = (world.sensors[i].x - x) ** 2 + (world.sensors[i].y - y) ** 2
                if square < gap:
                    nearest, gap = i, square
        if nearest < 0:
            break
        if push == 2 or gap == 0:
            return False, x, y
        sensor, stretch = world.sensors[nearest], c.standoff * (1 + 1e-7) / math.sqrt(gap)
        x, y = sensor.x + (x - sensor.x) * stretch, sensor.y + (y - sensor.y) * stretch
    if c.ground_cell > 0 and not world.ground[_ground_cell(world, x, y)] & 1:
        return False, x, y
    return c.battery_reach == 0 or leg_length(world, x, y, c.depot_x, c.depot_y) <= c.battery_reach, x, y
