"""When dwelling costs next to nothing, only the length of the path matters: the close-enough TSP."""

import math
import time
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.covers import groups_by_label
from ...model.checks import Floats, Indices
from .kernels import coverage, physics
from .layout import Layout
from .problem import Problem
from .world import records

_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.4, 0.005
"""In units of the mean edge."""
_SOFTNESS = 0.01
"""Edges count as at least this many radii long, which rounds the kink where two anchors meet."""
_REVERSAL_SHARE, _NEWTON_STEPS, _LONGEST_STRING = 0.25, 8, 18


class Path(NamedTuple):
    """See `kernels.coverage`. Lengths are in radii."""

    size: Any
    xy: Floats
    anchor: Indices
    owner: Any


class State(NamedTuple):
    """The arrays of `kernels.coverage`."""

    search: Any
    centres: Floats
    current: Path
    trial: Path
    best: Path
    changed: Any
    renamed: Any
    place: Indices
    uncovered: Indices
    urgency: Floats
    work: Floats


def shortest_cover(
    problem: Problem, seed: Layout | None, seconds: float, most_rounds: float, heat: float = 1.0
) -> Layout | None:
    """Stops along a short path within range of every sensor. It starts from the order of `seed`, if there is one."""
    began, radius = time.monotonic(), problem.scenario.radio.usable_reach_m * (1 - 1e-8)
    state = _state(problem, seed, radius)
    physics.seed(int(problem.job.rng.integers(2**31)))
    coverage.search(state, 1, 0.0)
    size = state.current.size
    if not size["length"][0]:
        return None
    progress, rounds = 0.0, 0
    while progress < 1 and not problem.job.expired():
        first = _FIRST_TEMPERATURE * heat
        cooled = first * (_LAST_TEMPERATURE / first) ** progress
        coverage.search(state, 50, cooled * float(size["length"][0] / max(size["count"][0], 30)))
        rounds += 50
        progress = max((time.monotonic() - began) / seconds, rounds / most_rounds)
    state.search["newton_steps"] = 60
    for softness in _SOFTNESS * 0.2 ** np.arange(7):
        state.search["softness"] = softness
        coverage.tighten(state)
    return Layout.tour(_stops(state) * radius + problem.scenario.depot)


def _state(problem: Problem, seed: Layout | None, radius_m: float) -> State:
    scenario = problem.scenario
    count, centres = len(scenario.xy), (scenario.xy - scenario.depot) / radius_m
    current, trial, best = (
        Path(
            records(1, "length", "count"),
            np.zeros((2, count + 3)),
            np.zeros(count + 3, np.intp),
            np.zeros(count, np.int32),
        )
        for _ in range(3)
    )
    anchors, points = np.zeros(0, dtype=np.intp), np.zeros((0, 2))
    if seed is not None:  # each of its stops becomes an anchor on the nearest sensor's circle
        nearest = cKDTree(scenario.xy).query(seed.xy)[1]
        anchors = nearest[np.sort(np.unique(nearest, return_index=True)[1])]
        angles = problem.job.rng.uniform(0, math.tau, len(anchors))
        points = centres[anchors] + np.column_stack([np.cos(angles), np.sin(angles)])
    size = len(anchors) + 2
    current.size["count"], current.owner[:] = size, count
    current.xy[:, :size] = np.vstack([np.subtract(problem.origin(), scenario.depot) / radius_m, points, (0, 0)]).T
    current.anchor[:size] = [count, *anchors, count + 1]
    search = records(1, "shortest softness reversal_share", "newton_steps longest_string")
    search[0] = (1e300, _SOFTNESS, _REVERSAL_SHARE, _NEWTON_STEPS, _LONGEST_STRING)
    return State(
        search=search,
        centres=np.ascontiguousarray(centres.T),
        current=current,
        trial=trial,
        best=best,
        changed=np.ones(count + 2, dtype=np.uint8),
        renamed=np.arange(count + 2, dtype=np.int32),
        place=np.zeros(count + 2, dtype=np.intp),
        uncovered=np.zeros(count, dtype=np.intp),
        urgency=np.zeros(count),
        work=np.zeros((5, count + 3)),
    )


def _stops(state: State) -> Floats:
    """Every corner of the best path, and on each edge the fewest further points that reach the rest of its sensors."""
    count, centres = state.best.size["count"][0], state.centres.T
    corners = state.best.xy[:, :count].T
    place = np.zeros(len(centres) + 2, dtype=np.intp)
    place[state.best.anchor[:count]] = np.arange(count)
    left = np.arange(len(centres))
    if count > 2:
        left = left[cKDTree(corners[1:-1]).query(centres)[0] > 1 + 2e-9]
    found = [(float(k), corners[k]) for k in range(1, count - 1)]
    edges = place[state.best.owner[left]]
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
