"""Where in the plane a weighted sum of the sensors' charging rates is highest, with a proof.

With the dwell LP's duals as weights, a point above 1 is a stop worth adding, and dividing the duals by the proven
maximum makes them feasible for every stop in the plane, which bounds the charging time from below.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ..model.checks import TOLERANCE, Floats, Indices
from ..model.scenario import Scenario

_MOST_PAIRS = 1_500_000
_MOST_LEVELS = 40
_QUADRANTS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])


@dataclass(frozen=True, eq=False)
class Peaks:
    """`points` above the floor, at most one near each sensor, and their `values`. No point is above `ceiling`."""

    points: Floats
    values: Floats
    ceiling: float


def find_peaks(
    scenario: Scenario, prices: Floats, tolerance: float, expired: Callable[[], bool], floor: float = 0.0
) -> Peaks:
    """Branch and bound on squares, until the ceiling is within `tolerance` of the best point, or of `floor`.

    A beam is taken as all-round, and obstacles and heights are ignored, which can only raise the ceiling.
    The stand-off is kept.
    """
    priced = np.flatnonzero(prices > 0)
    if not len(priced):
        return Peaks(np.zeros((0, 2)), np.zeros(0), 0.0)
    xy, weights = scenario.xy[priced], prices[priced] / scenario.demand_j[priced]
    radio, standoff = scenario.radio, scenario.vehicle.standoff_m
    guard = cKDTree(scenario.standoff_xy) if standoff and not scenario.standoff_dz.any() else None
    centres, half, cell, sensor = _first_squares(scenario, xy)
    ceiling, best, found = 0.0, floor, []

    for level in range(_MOST_LEVELS):
        dx, dy = centres[cell, 0] - xy[sensor, 0], centres[cell, 1] - xy[sensor, 1]
        values = np.bincount(cell, weights[sensor] * radio.watts(np.maximum(np.hypot(dx, dy), standoff)), len(centres))
        uppers, touching = _upper_values(scenario, dx, dy, half, cell, weights[sensor], len(centres))
        if guard:
            gap = guard.query(centres)[0]
            values[gap < standoff] = 0.0
            uppers[gap + half * math.sqrt(2) < standoff - TOLERANCE] = 0.0
        best = max(best, float(values.max(initial=0.0)))
        found.append(np.column_stack([centres, values])[values > floor])

        split = uppers > best * (1 + tolerance)
        keep = split[cell] & touching
        if not split.any() or level == _MOST_LEVELS - 1 or 4 * keep.sum() > _MOST_PAIRS or expired():
            ceiling = max(ceiling, float(uppers.max(initial=0.0)))
            break
        ceiling = max(ceiling, float(uppers[~split].max(initial=0.0)))
        half /= 2
        centres = (centres[split, None] + half * _QUADRANTS).reshape(-1, 2)
        cell = (4 * (np.cumsum(split) - 1)[cell[keep], None] + np.arange(4)).ravel()
        sensor = np.repeat(sensor[keep], 4)

    rows = np.vstack(found)
    rows = rows[np.argsort(-rows[:, 2])]
    rows = rows[np.unique(cKDTree(scenario.xy).query(rows[:, :2])[1], return_index=True)[1]]
    return Peaks(rows[:, :2], rows[:, 2], ceiling)


def _first_squares(scenario: Scenario, xy: Floats) -> tuple[Floats, float, Indices, Indices]:
    """Squares that cover every place worth stopping at, their half side, and the pairs (square, sensor) in range."""
    reach = scenario.radio.reach_m + TOLERANCE
    # Outside the box round all sensors and stand-offs, a move toward it is allowed and brings every sensor nearer.
    margin = scenario.vehicle.standoff_m if scenario.radio.decreasing else reach
    low, high = scenario.standoff_xy.min(axis=0) - margin, scenario.standoff_xy.max(axis=0) + margin
    side = max(float((high - low).max()) / 8, 1e-9)
    if reach >= side:
        counts = np.ceil((high - low) / side).clip(1).astype(int)
        centres = low + (np.indices(counts).reshape(2, -1).T + 0.5) * side
        cell, sensor = np.divmod(np.arange(len(centres) * len(xy)), len(xy))
        return centres, side / 2, cell, sensor
    around = np.floor((xy - low) / reach)[:, None] + np.indices((3, 3)).reshape(2, -1).T - 1
    squares, cell = np.unique(around.reshape(-1, 2), axis=0, return_inverse=True)
    return low + (squares + 0.5) * reach, reach / 2, cell.ravel(), np.repeat(np.arange(len(xy)), 9)


def _upper_values(
    scenario: Scenario, dx: Floats, dy: Floats, half: float, cell: Indices, weights: Floats, count: int
) -> tuple[Floats, NDArray[np.bool_]]:
    """A value that no point of each square exceeds, and which pairs still matter.

    Taking each sensor at its nearest errs by the square's size. Friis is convex, so its chord over the square's
    distances lies above it; that gives a plane whose error falls with the size squared.
    """
    radio, ax, ay = scenario.radio, np.abs(dx), np.abs(dy)
    nearest = np.hypot(np.maximum(ax - half, 0.0), np.maximum(ay - half, 0.0))
    nearest = np.maximum(nearest, scenario.vehicle.standoff_m - TOLERANCE)
    most = weights * radio.most_watts(nearest)
    uppers = np.bincount(cell, most, count).astype(float)
    if radio.model == "friis":
        centre, farthest = np.hypot(dx, dy), np.hypot(ax + half, ay + half)
        slope = (weights * radio.watts(farthest) - most) / np.maximum(farthest - nearest, 1e-300)
        slope[(farthest > radio.reach_m) | (farthest <= nearest) | (centre < 2 * half)] = 0.0
        pull = slope / np.maximum(centre, 1e-300)
        tilt = np.abs(np.bincount(cell, pull * dx, count)) + np.abs(np.bincount(cell, pull * dy, count))
        uppers = np.minimum(uppers, np.bincount(cell, most + slope * (centre - nearest), count) + half * tilt)
    return uppers, most > 0
