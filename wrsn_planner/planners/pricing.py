"""Where in the plane a weighted sum of the sensors' charging rates is highest, with a proof.

This is the pricing step of column generation. With the dwell LP's duals as weights, a point above 1 is a stop worth
adding, and dividing the duals by the proven maximum makes them feasible for every stop in the plane, which bounds the
charging time from below.

A rate is the share of a sensor's demand that arrives in one second. The dwell LP is the linear program that meets every
demand in the least time at given stops, and its duals are called prices. The stand-off is the least distance from any
sensor at which the robot may transmit.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ..model.checks import TOLERANCE, Floats, Indices
from ..model.scenario import Scenario

_MOST_PAIRS = 1_500_000
_MOST_LEVELS = 40
_FIRST_SQUARES_A_SIDE = 8
_QUADRANTS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
_TINY = 1e-300
"""Stands in for a divisor of zero."""


@dataclass(frozen=True, eq=False)
class Peaks:
    """`points` above the floor, at most one near each sensor, and their `values`. No point is above `ceiling`."""

    points: Floats
    values: Floats
    ceiling: float


@dataclass(frozen=True, eq=False)
class _Squares:
    """Squares of one size, and the pairs of a square and a sensor that may be in range of it."""

    centres: Floats
    half_side_m: float
    square: Indices
    """The square of each pair."""
    sensor: Indices
    """The sensor of each pair."""

    def total(self, pair_values: Floats) -> Floats:
        """Return, for each square, the sum of the values of its pairs."""
        return np.bincount(self.square, pair_values, len(self.centres)).astype(float, copy=False)

    def quartered(self, chosen: NDArray[np.bool_], kept_pairs: NDArray[np.bool_]) -> "_Squares":
        """Return the quarters of the `chosen` squares. Each inherits its square's pairs among `kept_pairs`."""
        half_side_m = self.half_side_m / 2
        first_quarter = 4 * (np.cumsum(chosen) - 1)
        return _Squares(
            centres=(self.centres[chosen, None] + half_side_m * _QUADRANTS).reshape(-1, 2),
            half_side_m=half_side_m,
            square=(first_quarter[self.square[kept_pairs], None] + np.arange(4)).ravel(),
            sensor=np.repeat(self.sensor[kept_pairs], 4),
        )


class _Estimate(NamedTuple):
    """What is known of the weighted sum in each of some squares."""

    at_centre: Floats
    upper_bound: Floats
    in_range: NDArray[np.bool_]
    """For each pair, whether the sensor gets power from anywhere in the square."""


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
    weighted_sum = _WeightedSum(scenario, priced, prices)
    squares = _first_squares(scenario, scenario.xy[priced])
    ceiling = 0.0
    best = floor
    points = []
    values = []
    for level in range(1, _MOST_LEVELS + 1):
        estimate = weighted_sum.estimate(squares)
        best = max(best, float(estimate.at_centre.max(initial=0.0)))
        above_floor = estimate.at_centre > floor
        points.append(squares.centres[above_floor])
        values.append(estimate.at_centre[above_floor])

        promising = estimate.upper_bound > best * (1 + tolerance)
        kept_pairs = promising[squares.square] & estimate.in_range
        if not promising.any() or level == _MOST_LEVELS or 4 * kept_pairs.sum() > _MOST_PAIRS or expired():
            ceiling = max(ceiling, float(estimate.upper_bound.max(initial=0.0)))
            break
        ceiling = max(ceiling, float(estimate.upper_bound[~promising].max(initial=0.0)))
        squares = squares.quartered(promising, kept_pairs)
    return _best_near_each_sensor(scenario, np.vstack(points), np.concatenate(values), ceiling)


def _best_near_each_sensor(scenario: Scenario, points: Floats, values: Floats, ceiling: float) -> Peaks:
    """Of the points that have the same nearest sensor, keep the one with the highest value."""
    best_first = np.argsort(-values)
    _, nearest_sensor = cKDTree(scenario.xy).query(points[best_first])
    _, firsts = np.unique(nearest_sensor, return_index=True)
    kept = best_first[firsts]
    return Peaks(points[kept], values[kept], ceiling)


def _first_squares(scenario: Scenario, xy: Floats) -> _Squares:
    """Return squares that cover every place worth stopping at for the sensors at `xy`."""
    reach_m = scenario.radio.reach_m + TOLERANCE
    # Outside the box round all sensors and stand-offs, a move toward it is allowed and brings every sensor nearer.
    margin_m = scenario.standoff_m if scenario.radio.decreasing else reach_m
    low = scenario.standoff_xy.min(axis=0) - margin_m
    high = scenario.standoff_xy.max(axis=0) + margin_m
    side_m = max(float((high - low).max()) / _FIRST_SQUARES_A_SIDE, 1e-9)
    if reach_m >= side_m:  # a grid over the whole box, with every sensor paired with every square
        counts = np.ceil((high - low) / side_m).clip(1).astype(int)
        cells = np.indices(counts).reshape(2, -1).T
        square, sensor = np.divmod(np.arange(len(cells) * len(xy)), len(xy))
        return _Squares(low + (cells + 0.5) * side_m, side_m / 2, square, sensor)

    # With a short range, squares as wide as the range: only the nine round each sensor.
    neighbours = np.indices((3, 3)).reshape(2, -1).T - 1
    cells_of_pairs = np.floor((xy - low) / reach_m)[:, None] + neighbours
    cells, square = np.unique(cells_of_pairs.reshape(-1, 2), axis=0, return_inverse=True)
    sensor = np.repeat(np.arange(len(xy)), len(neighbours))
    return _Squares(low + (cells + 0.5) * reach_m, reach_m / 2, square.ravel(), sensor)


class _WeightedSum:
    """The sum of price times rate over the `priced` sensors, as a function of the charger's position."""

    def __init__(self, scenario: Scenario, priced: Indices, prices: Floats) -> None:
        self._radio = scenario.radio
        self._standoff_m = scenario.standoff_m
        self._xy = scenario.xy[priced]
        self._weights = prices[priced] / scenario.demand_j[priced]
        has_level_standoffs = self._standoff_m and not scenario.standoff_dz.any()
        self._standoffs = cKDTree(scenario.standoff_xy) if has_level_standoffs else None

    def estimate(self, squares: _Squares) -> _Estimate:
        """Return the value at each square's centre, and one that no allowed point of the square exceeds."""
        half_m = squares.half_side_m
        weights = self._weights[squares.sensor]
        dx = squares.centres[squares.square, 0] - self._xy[squares.sensor, 0]
        dy = squares.centres[squares.square, 1] - self._xy[squares.sensor, 1]
        centre_m = np.hypot(dx, dy)
        at_centre = squares.total(weights * self._radio.watts(np.maximum(centre_m, self._standoff_m)))

        nearest_m = np.hypot(np.maximum(np.abs(dx) - half_m, 0.0), np.maximum(np.abs(dy) - half_m, 0.0))
        nearest_m = np.maximum(nearest_m, self._standoff_m - TOLERANCE)
        at_nearest = weights * self._radio.most_watts(nearest_m)
        upper_bound = squares.total(at_nearest)
        if self._radio.model == "friis":
            # Taking each sensor at its nearest errs by the square's size. Friis is convex, so its chord over the
            # square's distances lies above it; that gives a plane whose error falls with the size squared.
            farthest_m = np.hypot(np.abs(dx) + half_m, np.abs(dy) + half_m)
            at_farthest = weights * self._radio.watts(farthest_m)
            slope = (at_farthest - at_nearest) / np.maximum(farthest_m - nearest_m, _TINY)
            slope[(farthest_m > self._radio.reach_m) | (farthest_m <= nearest_m) | (centre_m < 2 * half_m)] = 0.0
            plane_at_centre = squares.total(at_nearest + slope * (centre_m - nearest_m))
            slope_per_m = slope / np.maximum(centre_m, _TINY)
            tilt = np.abs(squares.total(slope_per_m * dx)) + np.abs(squares.total(slope_per_m * dy))
            upper_bound = np.minimum(upper_bound, plane_at_centre + half_m * tilt)

        if self._standoffs:
            gap_m, _ = self._standoffs.query(squares.centres)
            at_centre[gap_m < self._standoff_m] = 0.0
            upper_bound[gap_m + half_m * math.sqrt(2) < self._standoff_m - TOLERANCE] = 0.0
        return _Estimate(at_centre, upper_bound, in_range=at_nearest > 0)
