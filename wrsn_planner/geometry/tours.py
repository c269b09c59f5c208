"""Short tours through points. The same points and kicks give the same tour, unless time runs out.

The search is an iterated local search: it improves the tour until no move helps, then kicks it and improves it again.
The moves are 3-opt, and a kick is a random double bridge, which is taken back if the tour ends up longer. Both are
compiled code in `kernels/tour.py`. Within this module the nodes are the start, then the points, then the end.
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..kernels.language import SPEED, blank, doubles, longs
from ..kernels.rng import rng_from
from ..kernels.tour import Tour
from ..model.checks import Floats, Indices, Point

KICKS_A_POINT = 25.0
"""Enough for the best tour of a few hundred points, as a rule."""
KICK_S = 2e-5
"""About how long a kick takes."""
_MOST_KICKED_POINTS = 4000
_MOST_POINTS_BY_BRUTE_FORCE = 7
_NEAR_POINTS = 6
_MOST_TRIANGULATED = 20_000
_HILBERT_BITS = 16
_MOVES_AT_ONCE = 20_000
_KICKS_AT_ONCE = 500
"""The compiled search does so much between two looks at the clock."""


class _Links(NamedTuple):
    """Pairs of nodes that are near each other. The search tries only these as new edges."""

    sources: Indices
    targets: Indices
    lengths: Floats


def shortest_order(
    points: Floats,
    start: Point,
    end: Point,
    kicks_a_point: float = KICKS_A_POINT,
    expired: Callable[[], bool] = bool,
    improve: bool = False,
) -> Indices:
    """Return an order of `points` that makes the path from `start` through them to `end` short.

    The search ends early once `expired()` is true. With `improve`, it starts from the order that the points have.
    """
    nodes = np.vstack([start, np.reshape(points, (-1, 2)), end])
    if len(points) <= _MOST_POINTS_BY_BRUTE_FORCE:
        return _order_by_brute_force(np.hypot(*(nodes[:, None] - nodes).T))
    first_order = np.arange(len(points)) if improve else _hilbert_order(nodes[1:-1])
    tour = _new_tour(first_order, _links_by_position(nodes), nodes, costs=np.zeros(0))
    return _search(tour, kicks_a_point, expired)


def order_by_costs(costs: Floats, kicks_a_point: float = KICKS_A_POINT, expired: Callable[[], bool] = bool) -> Indices:
    """Return a cheap order of the points, given a symmetric matrix of the costs between all nodes.

    Its first row is the start, and its last row is the end. The other arguments are as for `shortest_order`.
    """
    if len(costs) - 2 <= _MOST_POINTS_BY_BRUTE_FORCE:
        return _order_by_brute_force(costs)
    tour = _new_tour(_nearest_neighbour_order(costs), _links_by_cost(costs), nodes=np.zeros((0, 2)), costs=costs)
    return _search(tour, kicks_a_point, expired)


def _order_by_brute_force(costs: Floats) -> Indices:
    count = len(costs) - 2
    if count <= 1:
        return np.arange(count)
    orders = np.array(list(itertools.permutations(range(1, count + 1))))
    from_start = costs[0, orders[:, 0]]
    between = costs[orders[:, :-1], orders[:, 1:]].sum(axis=1)
    to_end = costs[orders[:, -1], -1]
    return np.asarray(orders[(from_start + between + to_end).argmin()] - 1)


def _nearest_neighbour_order(costs: Floats) -> Indices:
    """Return the order that goes from the start always on to the cheapest point that is left."""
    count = len(costs) - 2
    penalty = np.zeros(count)
    order = []
    node = 0
    for _ in range(count):
        point = int((costs[node, 1:-1] + penalty).argmin())
        order.append(point)
        penalty[point] = np.inf
        node = point + 1
    return np.array(order)


def _hilbert_order(points: Floats) -> Indices:
    """Return the order in which a Hilbert curve passes the points, which is a fair first tour."""
    side = max(np.ptp(points, axis=0).max(), 1e-300)
    x, y = ((points - points.min(axis=0)) / side * (2**_HILBERT_BITS - 1)).astype(np.int64).T
    along_curve = np.zeros(len(points), dtype=np.int64)
    for bit in reversed(range(_HILBERT_BITS)):
        right = (x >> bit) & 1
        up = (y >> bit) & 1
        along_curve = 4 * along_curve + ((3 * right) ^ up)
        # In the two lower quadrants the curve is mirrored about a diagonal.
        mirrored_x = np.where(right, ~y, y)
        mirrored_y = np.where(right, ~x, x)
        x = np.where(up, x, mirrored_x)
        y = np.where(up, y, mirrored_y)
    return np.argsort(along_curve, kind="stable")


def _links_by_position(nodes: Floats) -> _Links:
    """Link each node to its nearest, and to its neighbours in the Delaunay triangulation, which join clusters up."""
    from scipy.spatial import Delaunay, cKDTree

    count = len(nodes)
    _, nearest = cKDTree(nodes).query(nodes, _NEAR_POINTS + 1)
    sources = np.repeat(np.arange(count), _NEAR_POINTS + 1)
    targets = nearest.ravel()
    span = np.ptp(nodes, axis=0).max()
    if count <= _MOST_TRIANGULATED and span:
        jitter = np.random.default_rng(0).normal(0, 1e-5, nodes.shape)  # points in one line cannot be triangulated
        starts, neighbours = Delaunay((nodes - nodes[0]) / span + jitter).vertex_neighbor_vertices
        sources = np.concatenate([sources, np.repeat(np.arange(count), np.diff(starts))])
        targets = np.concatenate([targets, neighbours])
    sources, targets = np.divmod(np.unique(sources * count + targets), count)  # each pair once
    return _Links(sources, targets, np.hypot(*(nodes[sources] - nodes[targets]).T))


def _links_by_cost(costs: Floats) -> _Links:
    """Link each node to those that are cheapest to reach from it."""
    cheapest = np.argsort(costs, axis=1, kind="stable")[:, : 2 * _NEAR_POINTS]
    sources = np.repeat(np.arange(len(costs)), cheapest.shape[1])
    targets = cheapest.ravel()
    return _Links(sources, targets, costs[sources, targets])


def _new_tour(first_order: Indices, links: _Links, nodes: Floats, costs: Floats) -> Tour:
    """Return the compiled search's state. It measures by `costs` unless that is empty, and then by `nodes`."""
    count = len(first_order) + 2
    order = np.concatenate([[0], first_order + 1, [count - 1]])
    by_source = np.lexsort((links.lengths, links.sources))
    by_source = by_source[(links.sources != links.targets)[by_source]]
    return Tour(
        count=count,
        x=doubles(nodes[:, 0]),
        y=doubles(nodes[:, 1]),
        costs=doubles(costs),
        first=longs(np.searchsorted(links.sources[by_source], np.arange(count + 1))),
        near=longs(links.targets[by_source]),
        order=longs(order),
        place=longs(np.argsort(order)),
        waiting=longs(order),
        is_waiting=blank(count, 1),
        waiting_count=count,
        # Room to log the reversals that follow a kick, so that they can be undone.
        flips=blank(6000),
        rng=rng_from(np.random.default_rng(0)),
        least_gain=1e-9 * float(links.lengths.max()),
    )


def _search(tour: Tour, kicks_a_point: float, expired: Callable[[], bool]) -> Indices:
    """Improve `tour`, and return the order of its points. `SPEED` scales the work down where nothing is compiled."""
    moves_at_once = int(_MOVES_AT_ONCE * SPEED)
    tour.descend(moves_at_once)
    while tour.waiting_count and not expired():
        tour.descend(moves_at_once)

    kicks = int(kicks_a_point * min(tour.count, _MOST_KICKED_POINTS) * SPEED)
    kicks_at_once = int(_KICKS_AT_ONCE * SPEED)
    for done in range(0, kicks, kicks_at_once):
        if expired():
            break
        tour.kick(min(kicks_at_once, kicks - done))

    # The tour is a cycle in which the end is next to the start, on one side or the other.
    after_start = np.roll(tour.order, -tour.place[0])[1:]
    if after_start[0] == tour.count - 1:
        after_start = after_start[::-1]
    return np.asarray(after_start[:-1] - 1, dtype=np.intp)
