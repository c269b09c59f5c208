"""Short tours through points. The same points and kicks give the same tour, unless time runs out."""

import itertools
from collections.abc import Callable

import numpy as np

from ..kernels.chance import chance_from
from ..kernels.language import SPEED, blank, doubles, longs
from ..kernels.tour import Tour
from ..model.checks import Floats, Indices, Point

KICKS_A_POINT = 25.0
"""Enough for the best tour of a few hundred points, as a rule."""
KICK_S = 2e-5
"""About how long a kick takes."""
_MOST_KICKED_POINTS = 4000
_BRUTE_FORCE_POINTS = 7
_NEAR_POINTS = 6
_MOST_TRIANGULATED = 20_000


def shortest_order(
    points: Floats,
    start: Point,
    end: Point,
    kicks_a_point: float = KICKS_A_POINT,
    expired: Callable[[], bool] = bool,
    improve: bool = False,
) -> Indices:
    """An order of `points` that makes the path from `start` through them to `end` short.

    With `improve`, the search starts from the order that they have.
    """
    nodes = np.vstack([start, np.reshape(points, (-1, 2)), end])
    if len(points) <= _BRUTE_FORCE_POINTS:
        return _best_order(np.hypot(*(nodes[:, None] - nodes).T))
    a, b = _near_pairs(nodes)
    first = np.arange(len(points)) if improve else _hilbert_order(nodes[1:-1])
    return _search(_tour(nodes, np.zeros(0), a, b, np.hypot(*(nodes[a] - nodes[b]).T), first), kicks_a_point, expired)


def order_by_costs(costs: Floats, kicks_a_point: float = KICKS_A_POINT, expired: Callable[[], bool] = bool) -> Indices:
    """Like `shortest_order`, for a symmetric matrix whose first row is the start and whose last is the end."""
    if len(costs) - 2 <= _BRUTE_FORCE_POINTS:
        return _best_order(costs)
    b = np.argsort(costs, axis=1, kind="stable")[:, : 2 * _NEAR_POINTS]
    a, b = np.repeat(np.arange(len(costs)), b.shape[1]), b.ravel()
    left, first = np.zeros(len(costs) - 2), [-1]
    for _ in range(len(left)):  # always on to the nearest
        first.append(int((costs[first[-1] + 1, 1:-1] + left).argmin()))
        left[first[-1]] = np.inf
    return _search(_tour(np.zeros((0, 2)), costs, a, b, costs[a, b], np.array(first[1:])), kicks_a_point, expired)


def _best_order(costs: Floats) -> Indices:
    count = len(costs) - 2
    if count <= 1:
        return np.arange(count)
    orders = np.array(list(itertools.permutations(range(1, count + 1))))
    totals = costs[0, orders[:, 0]] + costs[orders[:, :-1], orders[:, 1:]].sum(axis=1) + costs[orders[:, -1], -1]
    return np.asarray(orders[totals.argmin()] - 1)


def _near_pairs(nodes: Floats) -> tuple[Indices, Indices]:
    """Each point's nearest, and its neighbours in the Delaunay triangulation, which join clusters up."""
    from scipy.spatial import Delaunay, cKDTree

    b = cKDTree(nodes).query(nodes, _NEAR_POINTS + 1)[1].ravel()
    a = np.repeat(np.arange(len(nodes)), _NEAR_POINTS + 1)
    if len(nodes) <= _MOST_TRIANGULATED and (span := np.ptp(nodes, axis=0).max()):
        shaken = (nodes - nodes[0]) / span + np.random.default_rng(0).normal(0, 1e-5, nodes.shape)  # none in line
        starts, others = Delaunay(shaken).vertex_neighbor_vertices
        a, b = np.r_[a, np.repeat(np.arange(len(nodes)), np.diff(starts))], np.r_[b, others]
    return np.divmod(np.unique(a * len(nodes) + b), len(nodes))


def _hilbert_order(points: Floats) -> Indices:
    x, y = ((points - points.min(axis=0)) / max(np.ptp(points, axis=0).max(), 1e-300) * 65535).astype(np.int64).T
    key = np.zeros(len(points), dtype=np.int64)
    for bit in range(15, -1, -1):
        right, up = (x >> bit) & 1, (y >> bit) & 1
        key = 4 * key + ((3 * right) ^ up)
        x, y = np.where(up, x, np.where(right, ~y, y)), np.where(up, y, np.where(right, ~x, x))
    return np.argsort(key, kind="stable")


def _tour(nodes: Floats, costs: Floats, a: Indices, b: Indices, lengths: Floats, first: Indices) -> Tour:
    """Each of `b` is near that of `a`, at that length."""
    count, pairs = len(first) + 2, np.lexsort((lengths, a))
    pairs, order = pairs[(a != b)[pairs]], np.r_[0, first + 1, count - 1]
    return Tour(
        count=count,
        x=doubles(nodes[:, 0]),
        y=doubles(nodes[:, 1]),
        costs=doubles(costs),
        first=longs(np.searchsorted(a[pairs], np.arange(count + 1))),
        near=longs(b[pairs]),
        order=longs(order),
        place=longs(np.argsort(order)),
        waiting=longs(order),
        is_waiting=blank(count, 1),
        waiting_count=count,
        flips=blank(6000),
        chance=chance_from(np.random.default_rng(0)),
        least_gain=1e-9 * float(lengths.max()),
    )


def _search(tour: Tour, kicks_a_point: float, expired: Callable[[], bool]) -> Indices:
    tour.descend(int(20_000 * SPEED))
    while tour.waiting_count and not expired():
        tour.descend(int(20_000 * SPEED))
    kicks, at_once = int(kicks_a_point * min(tour.count, _MOST_KICKED_POINTS) * SPEED), int(500 * SPEED)
    for done in range(0, kicks, at_once):
        if expired():
            break
        tour.kick(min(at_once, kicks - done))
    cycle = np.roll(tour.order, -tour.place[0])[1:]
    return np.asarray((cycle[:0:-1] if cycle[0] == tour.count - 1 else cycle[:-1]) - 1, dtype=np.intp)
