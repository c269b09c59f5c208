"""When dwelling costs next to nothing, only the length of the path matters: the close-enough TSP."""

import math

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.covers import groups_by_label
from ...kernels.coverage import Coverage
from ...kernels.language import COMPILED, blank, doubles, longs
from ...kernels.path import Path, Slider, empty_path
from ...kernels.rng import rng_from
from ...kernels.tuning import TUNING, Ramp
from ...model.checks import Floats
from .budget import Budget
from .layout import Layout
from .problem import Problem
from .seeds import layout_at

_SOFTNESS = 0.01
_MOST_SENSORS = 4000 if COMPILED else 0
"""Making the first path cannot be interrupted, and takes time that grows with the square of the sensors."""
_MOST_RADII_ACROSS = 1e5


def is_plain(problem: Problem) -> bool:
    """Whether the problem is one that this search knows: one robot, a range, and no other limit."""
    scenario, vehicle = problem.scenario, problem.scenario.vehicle
    limits = scenario.obstacles or scenario.standoff_m or vehicle.battery_j or problem.has_beam
    limits = limits or problem.turns or problem.settle_s or not scenario.receivers.is_plain
    simple = len(problem.starts) == 1 and math.isinf(problem.most_stops) and scenario.radio.decreasing
    span_m = np.ptp(np.vstack([scenario.xy, scenario.depot, problem.origin()]), axis=0).max()
    ranged = span_m / _MOST_RADII_ACROSS < scenario.radio.reach_m < math.inf
    return simple and ranged and not limits and len(scenario.xy) <= _MOST_SENSORS


def shortest_cover(
    problem: Problem, seed: Layout | None, heat: float, budget: Budget, rng: np.random.Generator
) -> Layout | None:
    """Stops along a short path within range of every sensor. It starts from the order of `seed`, if there is one."""
    scenario, radius_m = problem.scenario, problem.scenario.radio.usable_reach_m * (1 - 1e-8)
    centres = (scenario.xy - scenario.depot) / radius_m
    stops = np.zeros((0, 2)) if seed is None else (seed.xy - scenario.depot) / radius_m
    search = _search(centres, np.subtract(problem.origin(), scenario.depot) / radius_m, stops, rng)
    if not search.begin():
        return None
    temperature = Ramp(TUNING.path_temperature.first * heat, TUNING.path_temperature.last)
    for progress, work in budget.slices():
        search.run(work, temperature.at(progress) * search.current.length / max(search.current.count, 30))
    search.newton_steps = 60
    for softness in _SOFTNESS * 0.2 ** np.arange(7):
        search.slider.softness = softness
        search.tighten()
    return layout_at(problem, _stops(search.best, centres) * radius_m + scenario.depot)


def _search(centres: Floats, start: Floats, stops: Floats, rng: np.random.Generator) -> Coverage:
    """Each of `stops` becomes an anchor on the nearest sensor's circle."""
    count, trial = len(centres), empty_path(len(centres))
    nearest = cKDTree(centres).query(stops)[1]
    anchors = nearest[np.sort(np.unique(nearest, return_index=True)[1])]
    angles = rng.uniform(0, math.tau, len(anchors))
    corners = np.vstack([start, centres[anchors] + np.column_stack([np.cos(angles), np.sin(angles)]), (0, 0)])
    trial.count = len(corners)
    np.asarray(trial.x)[: trial.count], np.asarray(trial.y)[: trial.count] = corners.T
    np.asarray(trial.anchor)[: trial.count] = [count, *anchors, count + 1]
    (x, y), (diagonal, coupling, turn, spoke_x, spoke_y) = map(doubles, centres.T), np.zeros((5, count + 3))
    return Coverage(
        x=x,
        y=y,
        current=empty_path(count),
        trial=trial,
        best=empty_path(count),
        slider=Slider(
            centre_x=x,
            centre_y=y,
            diagonal=diagonal,
            coupling=coupling,
            turn=turn,
            spoke_x=spoke_x,
            spoke_y=spoke_y,
            softness=_SOFTNESS,
        ),
        rng=rng_from(rng),
        moves=TUNING.moves,
        changed=blank(count + 2, 1),
        renamed=longs(np.arange(count + 2)),
        place=blank(count + 2),
        uncovered=blank(count),
        urgency=np.zeros(count),
        gaps=np.zeros(count + 3),
        newton_steps=8,
    )


def _stops(path: Path, centres: Floats) -> Floats:
    """Every corner of the path, and on each edge the fewest further points that reach the rest of its sensors."""
    count, corners = path.count, np.column_stack([path.x, path.y])[: path.count]
    place = np.zeros(len(centres) + 2, dtype=np.intp)
    place[np.asarray(path.anchor)[:count]] = np.arange(count)
    left = np.arange(len(centres))
    if count > 2:
        left = left[cKDTree(corners[1:-1]).query(centres)[0] > 1 + 2e-9]
    found = [(float(k), corners[k]) for k in range(1, count - 1)]
    edges = place[np.asarray(path.owner)[left]]
    for group in groups_by_label(edges) if len(left) else ():
        k = edges[group[0]]
        step, offset = corners[k + 1] - corners[k], centres[left[group]] - corners[k]
        square = max(float(step @ step), 1e-300)
        along = offset @ step / square
        half = np.sqrt(np.maximum(along**2 - ((offset**2).sum(axis=1) - 1) / square, 0.0))
        enter, leave = np.clip(along - half, 0, 1), np.clip(along + half, 0, 1)
        while len(enter):
            together = enter <= leave.min()
            part = (enter[together].max() + leave.min()) / 2
            found.append((k + part, corners[k] + part * step))
            enter, leave = enter[~together], leave[~together]
    return np.array([point for _, point in sorted(found, key=lambda entry: entry[0])])
