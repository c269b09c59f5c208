"""Split points into groups that each fit in a disk of a given radius. A group is an array of the points' indices."""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import cKDTree

from ..model.checks import Floats, Indices
from ..model.errors import InputError
from .disks import centres_through_pairs, distances, fullest_disk_through

_RIM = 1 + 1e-9
"""A point this many radii from the centre is still on the rim."""
_MOST_EXACT_ENTRIES = 20_000_000
_LEAST_SOLVER_TIME_S = 0.05
_MOST_SOLVER_NODES = 2**30
_SOLVED_TO_OPTIMALITY = 0
"""The `status` with which scipy's `milp` says so."""


class Cover(NamedTuple):
    """Groups that hold every point once, and whether it is proven that no fewer would do."""

    groups: list[Indices]
    proven: bool


def fullest_disks(points: Floats, radius: float, waiting: NDArray[np.bool_]) -> Iterator[Indices]:
    """Yield, again and again, the most `waiting` points that fit in one disk. The caller clears `waiting` as it goes.

    Some fullest disk has a point on its rim, so there is no need to list subsets. Counts only fall, so a point's disk
    is found anew only when its old count leads the queue.
    """
    tree = cKDTree(points)
    diameter = 2 * radius * _RIM
    counts = tree.query_ball_point(points, diameter, return_length=True)
    queue = [(-int(count), anchor) for anchor, count in enumerate(counts)]  # negated, since heapq pops the least
    heapq.heapify(queue)
    while queue:
        _, anchor = heapq.heappop(queue)
        if not waiting[anchor]:
            continue
        near = np.array(tree.query_ball_point(points[anchor], diameter))
        near = near[waiting[near]]
        count, centre = fullest_disk_through(points[anchor], points[near], radius)
        best_other_count = -queue[0][0] if queue else 0
        if count >= best_other_count:
            inside = distances(points[near], centre) <= radius * _RIM
            yield near[inside | (near == anchor)]
        heapq.heappush(queue, (-count, anchor))


def greedy_cover(points: Floats, radius: float) -> list[Indices]:
    """Take the disk that holds most uncovered points, until none is left.

    That needs at most ln n + 1 times as many disks as the best cover.
    """
    waiting = np.ones(len(points), dtype=bool)
    groups = []
    for group in fullest_disks(points, radius, waiting):
        waiting[group] = False
        groups.append(group)
    return groups


def grid_cover(points: Floats, radius: float) -> list[Indices]:
    """Return one group for each occupied cell of a square grid whose cells just fit in the disk."""
    side = radius * math.sqrt(2)
    cells = np.floor((points - points.min(axis=0)) / side)
    _, cell_of_point = np.unique(cells, axis=0, return_inverse=True)
    return groups_by_label(cell_of_point.ravel())


def exact_cover(points: Floats, radius: float, time_limit_s: float, most_nodes: int | None = None) -> Cover:
    """Return the fewest groups, by integer programming, or the best found in the time and in `most_nodes` branches."""
    from scipy.optimize import LinearConstraint, milp

    holds = _candidate_disks(points, radius)
    ones = np.ones(holds.shape[1])
    options = {"time_limit": max(time_limit_s, _LEAST_SOLVER_TIME_S)}
    if most_nodes:
        options["node_limit"] = min(most_nodes, _MOST_SOLVER_NODES)
    result = milp(ones, constraints=LinearConstraint(holds, lb=1), integrality=ones, bounds=(0, 1), options=options)
    proven = result.status == _SOLVED_TO_OPTIMALITY
    if not proven:
        greedy = greedy_cover(points, radius)
        if len(greedy) < (result.fun or math.inf):
            return Cover(greedy, proven=False)
    chosen = holds[:, result.x > 0.5]
    disk_of_point = np.asarray(chosen.argmax(axis=1)).ravel()
    return Cover(groups_by_label(disk_of_point), proven)


def groups_by_label(labels: Indices) -> list[Indices]:
    """Return, for each label in rising order, the indices that have it."""
    order = np.argsort(labels, kind="stable")
    label_changes = np.flatnonzero(np.diff(labels[order])) + 1
    return np.split(order, label_changes)


def _candidate_disks(points: Floats, radius: float) -> sparse.csc_matrix:
    """Return a matrix with a row for each point and a column for each disk, which is 1 where the disk holds the point.

    Every maximal group has a disk that is centred on a point or passes through two, so no others are listed.
    """
    tree = cKDTree(points)
    neighbours = tree.count_neighbors(tree, 2 * radius)
    # About the size of the matrix: a disk for each pair of neighbours, each with a share of a point's neighbours.
    if neighbours**2 / len(points) / 2 > _MOST_EXACT_ENTRIES:
        raise InputError(f"an exact cover of {len(points)} sensors at radius {radius:g} m is too large; use greedy")
    first, second = tree.query_pairs(2 * radius * _RIM, output_type="ndarray").T
    apart = (points[first] != points[second]).any(axis=1)
    centres = np.vstack([points, centres_through_pairs(points[first[apart]], points[second[apart]], radius)])
    subsets = sorted({tuple(sorted(inside)) for inside in tree.query_ball_point(centres, radius * _RIM) if inside})
    column_starts = np.cumsum([0, *map(len, subsets)], dtype=np.int32)
    entries = np.ones(column_starts[-1])
    return sparse.csc_matrix((entries, np.concatenate(subsets), column_starts), (len(points), len(subsets)))
