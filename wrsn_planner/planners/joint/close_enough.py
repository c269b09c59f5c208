"""The search for when dwelling costs next to nothing, so that only the path's length matters: the close-enough TSP.

`kernels.coverage` finds a short path that passes within range of every sensor, and stops are then placed along it.
That kernel measures in radii of the charger's range, from the depot. Its path bends only at *anchors*, each on the
circle round one sensor.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.covers import groups_by_label
from ...kernels.coverage import Coverage
from ...kernels.language import COMPILED, blank, doubles, longs
from ...kernels.path import Path, Slider, empty_path
from ...kernels.rng import rng_from
from ...kernels.tuning import TUNING, Ramp
from ...model.checks import Floats, Indices
from .budget import Budget
from .layout import Layout
from .problem import Problem
from .seeds import layout_at

_SOFTNESS = 0.01
"""The least length that an edge counts as during the search, in radii. See `Slider`."""
_FINAL_SOFTNESSES = _SOFTNESS * 0.2 ** np.arange(7)
"""The best path is pulled tight with each of these in turn."""
_NEWTON_STEPS = 8
_FINAL_NEWTON_STEPS = 60
_MOST_SENSORS = 4000 if COMPILED else 0
"""Making the first path cannot be interrupted, and takes time that grows with the square of the sensors."""
_MOST_RADII_ACROSS = 1e5
"""On a wider site, rounding would exceed the kernel's tolerances."""


class _StopOnPath(NamedTuple):
    """A stop, and its `position` along the path: the number of its edge plus the part of that edge before it."""

    position: float
    xy: Floats


def is_plain(problem: Problem) -> bool:
    """Return whether this search can solve the problem: it has one robot, a range, and no other limit."""
    scenario = problem.scenario
    if scenario.obstacles or scenario.standoff_m or scenario.vehicle.battery_j:
        return False
    if problem.has_beam or problem.turns or problem.settle_s or not scenario.receivers.is_plain:
        return False
    if len(problem.starts) != 1 or not math.isinf(problem.most_stops) or not scenario.radio.decreasing:
        return False
    if len(scenario.xy) > _MOST_SENSORS:
        return False
    span_m = np.ptp(np.vstack([scenario.xy, scenario.depot, problem.origin()]), axis=0).max()
    return bool(span_m / _MOST_RADII_ACROSS < scenario.radio.reach_m < math.inf)


def shortest_cover(
    problem: Problem, seed: Layout | None, heat: float, budget: Budget, rng: np.random.Generator
) -> Layout | None:
    """Return stops along a short path that passes within range of every sensor, or None if no path was found.

    The search starts from the order of `seed`, if there is one, and from `heat` times the usual temperature.
    """
    scenario = problem.scenario
    radius_m = scenario.radio.usable_reach_m * (1 - 1e-8)  # leaves room for the kernel's tolerances
    centres = (scenario.xy - scenario.depot) / radius_m
    start = np.subtract(problem.origin(), scenario.depot) / radius_m
    stops = np.zeros((0, 2)) if seed is None else (seed.xy - scenario.depot) / radius_m
    search = _new_search(centres, _first_path(centres, start, stops, rng), rng)
    if not search.begin():
        return None

    # The temperature is a share of the mean edge, and a path with few edges counts as having 30.
    temperature = Ramp(TUNING.path_temperature.first * heat, TUNING.path_temperature.last)
    for progress, work in budget.slices():
        search.run(work, temperature.at(progress) * search.current.length / max(search.current.count, 30))

    search.newton_steps = _FINAL_NEWTON_STEPS
    for softness in _FINAL_SOFTNESSES:
        search.slider.softness = softness
        search.tighten()
    return layout_at(problem, _stops_along(search.best, centres) * radius_m + scenario.depot)


def _first_path(centres: Floats, start: Floats, stops: Floats, rng: np.random.Generator) -> Path:
    """Return a path from `start` to the depot, with a corner somewhere on the circle nearest to each of `stops`."""
    sensors = len(centres)
    _, nearest = cKDTree(centres).query(stops)
    _, first_uses = np.unique(nearest, return_index=True)
    anchors = nearest[np.sort(first_uses)]
    angles = rng.uniform(0, math.tau, len(anchors))
    on_circles = centres[anchors] + np.column_stack([np.cos(angles), np.sin(angles)])
    corners = np.vstack([start, on_circles, (0, 0)])

    path = empty_path(sensors)
    path.count = len(corners)
    np.asarray(path.x)[: path.count] = corners[:, 0]
    np.asarray(path.y)[: path.count] = corners[:, 1]
    np.asarray(path.anchor)[: path.count] = [sensors, *anchors, sensors + 1]
    return path


def _new_search(centres: Floats, first_path: Path, rng: np.random.Generator) -> Coverage:
    """Return the kernel, ready to `begin` from a path that need not cover the sensors yet."""
    sensors = len(centres)
    anchors = sensors + 2
    most_corners = len(first_path.anchor)
    x = doubles(centres[:, 0])
    y = doubles(centres[:, 1])
    slider = Slider(
        centre_x=x,
        centre_y=y,
        diagonal=np.zeros(most_corners),
        coupling=np.zeros(most_corners),
        turn=np.zeros(most_corners),
        spoke_x=np.zeros(most_corners),
        spoke_y=np.zeros(most_corners),
        softness=_SOFTNESS,
    )
    return Coverage(
        x=x,
        y=y,
        current=empty_path(sensors),
        trial=first_path,
        best=empty_path(sensors),
        slider=slider,
        rng=rng_from(rng),
        moves=TUNING.moves,
        changed=blank(anchors, 1),
        renamed=longs(np.arange(anchors)),
        place=blank(anchors),
        uncovered=blank(sensors),
        urgency=np.zeros(sensors),
        gaps=np.zeros(most_corners),
        newton_steps=_NEWTON_STEPS,
    )


def _stops_along(path: Path, centres: Floats) -> Floats:
    """Return, in order, every bend of the path, and on each edge the fewest points that reach its other sensors."""
    corners = np.column_stack([path.x, path.y])[: path.count]
    stops = [_StopOnPath(float(k), corners[k]) for k in range(1, path.count - 1)]

    unreached = _out_of_reach(centres, corners[1:-1])
    edge_of_anchor = np.zeros(len(centres) + 2, dtype=np.intp)
    edge_of_anchor[np.asarray(path.anchor)[: path.count]] = np.arange(path.count)
    edges = edge_of_anchor[np.asarray(path.owner)[unreached]]
    groups = groups_by_label(edges) if len(unreached) else ()
    for group in groups:
        edge = edges[group[0]]
        step = corners[edge + 1] - corners[edge]
        for part in _fewest_parts(step, centres[unreached[group]] - corners[edge]):
            stops.append(_StopOnPath(edge + part, corners[edge] + part * step))

    stops.sort(key=lambda stop: stop.position)
    return np.array([stop.xy for stop in stops])


def _out_of_reach(centres: Floats, points: Floats) -> Indices:
    """Return the sensors that are more than a radius from all the points."""
    if len(points) == 0:
        return np.arange(len(centres))
    gaps, _ = cKDTree(points).query(centres)
    return np.flatnonzero(gaps > 1 + 2e-9)


def _fewest_parts(step: Floats, centres: Floats) -> list[float]:
    """Return the fewest points of the edge from (0, 0) to `step` that reach all `centres`, as parts of the edge.

    Each disk holds an interval of the edge. The interval that ends first shares a point with all that have begun.
    """
    length_squared = max(float(step @ step), 1e-300)
    middle = centres @ step / length_squared
    half_width = np.sqrt(np.maximum(middle**2 - ((centres**2).sum(axis=1) - 1) / length_squared, 0.0))
    enter = np.clip(middle - half_width, 0, 1)
    leave = np.clip(middle + half_width, 0, 1)
    parts = []
    while len(enter):
        together = enter <= leave.min()
        parts.append((enter[together].max() + leave.min()) / 2)
        enter = enter[~together]
        leave = leave[~together]
    return parts
