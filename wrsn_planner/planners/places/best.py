"""Find, for each sensor, the allowed place that gives it most power.

A place is allowed if the robot can reach it within its battery, and it is not too near any sensor. `snap` moves a point
to the nearest such place. A sensor is in shade if it gets much less than its distance alone would give, as behind a
wall. A plain site is one with no such losses.
"""

import math
from typing import NamedTuple

import numpy as np

from ...model.checks import Floats, Indices
from .allowed import AllowedPlaces


class _PolarGrid(NamedTuple):
    """The places that are tried round each sensor that gets at most `share` of the power that open air would give."""

    share: float
    directions: int
    distances: int


_GRIDS = (_PolarGrid(share=0.8, directions=12, distances=4), _PolarGrid(share=0.02, directions=90, distances=14))
"""A coarse grid for every shaded sensor, and then a fine one for those that still get little."""
_POINTS_AT_ONCE = 50_000
_FAINTEST_SHARE = 1e-4
"""No place is tried from which less arrives than this share of the most that any sensor could get."""
_LEAST_RADIUS_M = 0.02
_RING_POINTS = 8


def best_places(places: AllowedPlaces) -> Floats:
    """Return a row of (x, y) for each sensor: the best place by distance, or a better one if that is in shade."""
    spots = _best_by_distance(places)
    if not places.scenario.receivers.is_plain:
        _move_out_of_shade(places, spots)
    return spots


def _best_by_distance(places: AllowedPlaces) -> Floats:
    """Return the allowed place nearest to each sensor, or the best on the ring where its power peaks."""
    scenario = places.scenario
    radio = scenario.radio
    if radio.decreasing:
        return places.snap(scenario.xy)
    peak_w = float(radio.most_watts(scenario.standoff_m))
    peak_m = radio.distance_at(peak_w * (1 - 1e-9))
    heights_m = scenario.receivers.dz
    ring_radii_m = np.sqrt(np.maximum(peak_m**2 - heights_m**2, 0.0))
    candidates = []
    watts = []
    for angle in np.arange(_RING_POINTS) * math.tau / _RING_POINTS:
        direction = np.array([math.cos(angle), math.sin(angle)])
        spots = places.snap(scenario.xy + ring_radii_m[:, None] * direction)
        away_m = np.hypot(*(spots - scenario.xy).T)
        candidates.append(spots)
        watts.append(radio.watts(np.hypot(away_m, heights_m)))
    best = np.argmax(watts, axis=0)
    return np.asarray(np.array(candidates)[best, np.arange(len(scenario.xy))])


def _move_out_of_shade(places: AllowedPlaces, spots: Floats) -> None:
    """Change `spots` in place, wherever a place further from the sensor gives more power, as round a wall."""
    scenario = places.scenario
    radio = scenario.radio
    receivers = scenario.receivers
    away_m = np.hypot(*(spots - scenario.xy).T)
    open_air_w = radio.most_watts(np.hypot(away_m, receivers.dz))
    watts = receivers.facing_w(np.arange(len(spots)), spots)
    faintest_w = max(radio.least_w, _FAINTEST_SHARE * open_air_w.max())
    reach_m = min(radio.usable_reach_m, radio.distance_at(faintest_w))
    for grid in _GRIDS:
        shaded = np.flatnonzero((watts <= grid.share * open_air_w) & (open_air_w > 0))
        batches = len(shaded) * grid.directions * grid.distances // _POINTS_AT_ONCE + 1
        for sensors in np.array_split(shaded, batches):
            tried = _grid_points(grid, scenario.xy[sensors], away_m[sensors], reach_m)
            tried_w = _watts_if_allowed(places, sensors, tried)
            for row in np.flatnonzero(tried_w.max(axis=1) > watts[sensors]):
                best = tried_w[row].argmax()
                if places.is_in_battery_reach(tried[row, best]):
                    spots[sensors[row]] = tried[row, best]
                    watts[sensors[row]] = tried_w[row, best]


def _grid_points(grid: _PolarGrid, centres: Floats, away_m: Floats, reach_m: float) -> Floats:
    """Return an array (centre, point, xy) of rings round each centre, from just beyond `away_m` toward `reach_m`."""
    phases = 1j * (np.arange(grid.directions) + 0.01) * math.tau / grid.directions
    directions = np.exp(phases).view(float).reshape(-1, 2)  # complex numbers as rows of (x, y)
    inner_m = np.maximum(away_m, _LEAST_RADIUS_M) * 1.05
    outer_m = np.maximum(np.minimum(reach_m, inner_m * grid.distances + 1), inner_m)
    radii_m = np.geomspace(inner_m, outer_m, grid.distances).T
    points = centres[:, None, None] + radii_m[:, :, None, None] * directions
    return np.asarray(points.reshape(len(centres), grid.directions * grid.distances, 2))


def _watts_if_allowed(places: AllowedPlaces, sensors: Indices, tried: Floats) -> Floats:
    """Return the power that each sensor gets from each point of its row in `tried`, or 0 where no stop is allowed."""
    allowed = places.allowed(tried.reshape(-1, 2)).reshape(tried.shape[:2])
    return np.where(allowed, places.scenario.receivers.facing_w(sensors[:, None], tried), 0.0)
