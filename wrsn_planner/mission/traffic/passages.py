"""Doors and aisles that fit one robot: who has been granted one first goes first, and oncoming robots wait outside.

Without this rule two robots would meet in the middle, and one would have to back out.
"""

import math
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from ...geometry.polylines import Polyline
from ...model.checks import Floats
from .floor import Floor
from .robots import TrackedRobot, Trip

_MOUTH_GAPS = 2.0
"""A passage is taken to begin this many gaps before the ground narrows, which leaves others room to come out."""
_MARKS_IN_A_GAP = 4
_OPPOSED_COSINE = -0.3


def first_oncoming(
    floor: Floor, robot: TrackedRobot, others: Iterable[TrackedRobot], until_m: float
) -> tuple[TrackedRobot, float] | None:
    """Return who is coming through a passage that `robot` would enter before `until_m`, and where that begins."""
    trip = robot.trip
    for begin_m, end_m in _passages(floor, trip):
        if not trip.granted_m <= begin_m < until_m:
            continue
        ours = trip.route.between(begin_m, end_m)
        for other in others:
            theirs = _passage_entered(floor, other)
            if theirs and _are_opposed(ours, theirs, floor.gap_m):
                return other, begin_m
    return None


def _passage_entered(floor: Floor, robot: TrackedRobot) -> Polyline | None:
    """Return what a robot has yet to drive of a passage that it has been granted to enter."""
    trip = robot.trip
    if robot.dropout or trip.goal is None:
        return None
    for begin_m, end_m in _passages(floor, trip):
        if begin_m < trip.granted_m and trip.done_m < end_m:
            return trip.route.between(max(begin_m, trip.done_m), end_m)
    return None


def _passages(floor: Floor, trip: Trip) -> list[tuple[float, float]]:
    """Return where each passage on a trip's route begins and ends."""
    if trip.passages is None:
        trip.passages = []
        if floor.narrows.shape.is_empty:
            return trip.passages
        marks_m = _marks_near_narrows_m(floor, trip.route)
        narrow_m = marks_m[floor.narrows.contains(trip.route.points_at(marks_m))]
        mouth_m = _MOUTH_GAPS * floor.gap_m
        runs = np.split(narrow_m, np.flatnonzero(np.diff(narrow_m) > 2 * mouth_m) + 1)
        trip.passages = [(float(run[0] - mouth_m), float(run[-1] + mouth_m)) for run in runs if len(run)]
    return trip.passages


def _marks_near_narrows_m(floor: Floor, route: Polyline) -> Floats:
    """Return closely spaced distances along the parts of `route` that may lie in narrow ground.

    The rest gets none, since a robot whose localiser has failed may ask for a way from very far off.
    """
    west, south, east, north = floor.narrows.shape.bounds
    centre = ((west + east) / 2, (south + north) / 2)
    reach_m = math.dist(centre, (east, north))
    step_m = floor.gap_m / _MARKS_IN_A_GAP
    marks_m = [np.array(route.corner_m)]
    for leg, (begin_m, end_m) in zip(pairwise(route.corners), pairwise(route.corner_m), strict=True):
        nearest_m = begin_m + Polyline(leg).nearest_m(centre)
        first = math.ceil(max(begin_m, nearest_m - reach_m) / step_m)
        last = math.floor(min(end_m, nearest_m + reach_m) / step_m)
        marks_m.append(step_m * np.arange(first, last + 1))
    return np.unique(np.concatenate(marks_m))


def _are_opposed(one: Polyline, other: Polyline, gap_m: float) -> bool:
    """Return whether two paths run against each other somewhere, within `gap_m`."""
    points, headings = _steps(one, gap_m)
    other_points, other_headings = _steps(other, gap_m)
    are_near = np.linalg.norm(points[:, None] - other_points, axis=2) < gap_m
    return bool((are_near & (headings @ other_headings.T < _OPPOSED_COSINE)).any())


def _steps(path: Polyline, gap_m: float) -> tuple[Floats, Floats]:
    """Return points along a path, and the unit vector of its direction at each."""
    points = path.points_at(path.marks_m(gap_m / 2))
    steps = np.diff(points, axis=0)
    return points[:-1], steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-12)
