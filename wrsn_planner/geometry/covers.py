"""Split points into groups that each fit in a disk of a given radius."""

import heapq
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import cKDTree

from ..model.checks import Floats, Indices
from ..model.errors import InputError
from .disks import centres_through_pairs, distances, fullest_disk_through

_RIM = 1 + 1e-9
"""A point this many radii from the centre is still on the rim."""
_MAX_EXACT_ENTRIES = 20_000_000


def fullest_disks(points: Floats, radius: float, waiting: NDArray[np.bool_]) -> Iterator[Indices]:
    """Again and again, the most `waiting` points that fit in one disk. The caller clears `waiting` as it goes.

    Some fullest disk has a point on its rim, so there is no need to list subsets. Counts only fall, so a point's disk
    is found anew only when its old count leads the queue.
    """
    tree = cKDTree(points)
    counts = tree.query_ball_point(points, 2 * radius * _RIM, return_length=True)
    queue = [(-int(count), k) for k, count in enumerate(counts)]
    heapq.heapify(queue)
    while queue:
        _, k = heapq.heappop(queue)
        if not waiting[k]:
            continue
        near = np.array(tree.query_ball_point(points[k], 2 * radius * _RIM))
        near = near[waiting[near]]
        count, centre = fullest_disk_through(points[k], points[near], radius)
        if not queue or count >= -queue[0][0]:
            yield near[(distances(points[near], centre) <= radius * _RIM) | (near == k)]
        heapq.heappush(queue, (-count, k))


def greedy_cover(points: Floats, radius: float) -> list[Indices]:
    """Take the disk that holds most uncovered points until none is left: at most ln n + 1 times the fewest."""
    waiting, groups = np.ones(len(points), dtype=bool), []
    for group in fullest_disks(points, radius, waiting):
        waiting[group] = False
        groups.append(group)
    return groups


def grid_cover(points: Floats, radius: float) -> list[Indices]:
    """One group for each occupied cell of a square grid whose cells just fit in the disk."""
    cells = np.floor((points - points.min(axis=0)) / (radius * math.sqrt(2)))
    return groups_by_label(np.unique(cells, axis=0, return_inverse=True)[1].ravel())


def exact_cover(
    points: Floats, radius: float, time_limit_s: float, most_nodes: int | None = None
) -> tuple[list[Indices], bool]:
    """The fewest groups, by integer programming, and whether that was proven in time and in `most_nodes` branches.

    Every maximal group has a disk that is centred on a point or passes through two.
    """
    from scipy.optimize import LinearConstraint, milp

    tree = cKDTree(points)
    neighbours = tree.count_neighbors(tree, 2 * radius)
    if neighbours**2 / len(points) / 2 > _MAX_EXACT_ENTRIES:
        raise InputError(f"an exact cover of {len(points)} sensors at radius {radius:g} m is too large; use greedy")
    first, second = tree.query_pairs(2 * radius * _RIM, output_type="ndarray").T
    apart = (points[first] != points[second]).any(axis=1)
    centres = np.vstack([points, centres_through_pairs(points[first[apart]], points[second[apart]], radius)])
    subsets = sorted({tuple(sorted(inside)) for inside in tree.query_ball_point(centres, radius * _RIM) if inside})
    starts = np.cumsum([0, *map(len, subsets)], dtype=np.int32)
    holds = sparse.csc_matrix((np.ones(starts[-1]), np.concatenate(subsets), starts), (len(points), len(subsets)))
    ones = np.ones(len(subsets))
    options = {"time_limit": max(time_limit_s, 0.05)} | ({"node_limit": min(most_nodes, 2**30)} if most_nodes else {})
    result = milp(ones, constraints=LinearConstraint(holds, lb=1), integrality=ones, bounds=(0, 1), options=options)
    if result.status != 0 and len(greedy := greedy_cover(points, radius)) < (result.fun or math.inf):
        return greedy, False
    return groups_by_label(np.asarray(holds[:, result.x > 0.5].argmax(axis=1)).ravel()), result.status == 0


def groups_by_label(labels: Indices) -> list[Indices]:
    """The indices that share each label."""
    order = np.argsort(labels, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
