"""Short tours through points."""

import itertools
import warnings

import numpy as np

from ..model.checks import Floats, Indices, Point

_BRUTE_FORCE_POINTS = 7
_MATRIX_POINTS = 2500
"""Above this a full distance matrix costs too much, and the tour is solved in pieces."""
_PIECE_POINTS = 800
_LONGEST_EDGE = 65_535
"""fast-tsp takes 16-bit distances."""


def shortest_order(points: Floats, start: Point, end: Point, time_limit_s: float = 1.0) -> Indices:
    """An order of `points` that makes the path from `start` through them to `end` short.

    The search runs on a clock, for no longer than the size calls for, so large cases can differ between runs.
    """
    if len(points) > _MATRIX_POINTS:
        return _order_in_pieces(points, start, end, time_limit_s)
    from scipy.spatial.distance import cdist

    nodes = np.vstack([start, np.reshape(points, (-1, 2)), end])
    return order_by_costs(cdist(nodes, nodes), time_limit_s)


def order_by_costs(costs: Floats, time_limit_s: float = 1.0) -> Indices:
    """Like `shortest_order`, for a symmetric matrix whose first row is the start and whose last is the end."""
    count = len(costs) - 2
    if count <= 1 or not costs.any():
        return np.arange(count)
    if count <= _BRUTE_FORCE_POINTS:
        orders = np.array(list(itertools.permutations(range(1, count + 1))))
        totals = costs[0, orders[:, 0]] + costs[orders[:, :-1], orders[:, 1:]].sum(axis=1) + costs[orders[:, -1], -1]
        return np.asarray(orders[totals.argmin()] - 1)

    budget_s = max(0.002, min(time_limit_s, 2e-4 * count + 1e-6 * count**2))
    if np.array_equal(costs[0], costs[-1]):
        cycle = _cycle(np.rint(costs[:-1, :-1] * (_LONGEST_EDGE / costs.max())), budget_s)
        return np.roll(cycle, -int(cycle.argmin()))[1:] - 1

    # Every edge at the two ends is dear but the one between them, so a good cycle holds it and opens into a path.
    scaled = np.rint(costs * (_LONGEST_EDGE // 3 / costs.max()))
    scaled[[0, -1], :] += _LONGEST_EDGE // 3
    scaled[:, [0, -1]] += _LONGEST_EDGE // 3
    scaled[np.ix_([0, -1], [0, -1])] = 0
    cycle = _cycle(scaled, budget_s)
    cycle = np.roll(cycle, -int(cycle.argmin()))[1:]
    if cycle[0] == count + 1:
        cycle = cycle[::-1]
    return np.asarray(cycle[cycle != count + 1] - 1)


def _cycle(costs: Floats, budget_s: float) -> Indices:
    try:
        import fast_tsp
    except ImportError:
        import networkx as nx

        warnings.warn("fast-tsp is not installed, so tours are about 10% longer: pip install fast-tsp", stacklevel=1)
        graph = nx.from_numpy_array(costs + 1 - np.eye(len(costs)))
        method = nx.approximation.christofides if len(costs) <= 200 else nx.approximation.greedy_tsp
        return np.array(method(graph)[:-1])
    return np.array(fast_tsp.find_tour(costs.astype(np.uint16), budget_s, stop_when_converged=True))


def _order_in_pieces(points: Floats, start: Point, end: Point, time_limit_s: float) -> Indices:
    """Tour the cells of a coarse grid, then solve that path again in windows, twice, with the seams shifted."""
    low, side = points.min(axis=0), max(float(np.ptp(points, axis=0).max()), 1e-9) / 24
    cells, member = np.unique(np.floor((points - low) / side), axis=0, return_inverse=True)
    rank = np.argsort(shortest_order(low + (cells + 0.5) * side, start, end, time_limit_s / 10))
    order = np.argsort(rank[member.ravel()], kind="stable")
    share_s = 0.4 * time_limit_s * _PIECE_POINTS / len(points)
    for offset in (0, _PIECE_POINTS // 2):
        for first in range(offset, len(order), _PIECE_POINTS):
            last = first + _PIECE_POINTS
            before = tuple(points[order[first - 1]]) if first else start
            after = tuple(points[order[last]]) if last < len(order) else end
            piece = order[first:last]
            order[first:last] = piece[shortest_order(points[piece], before, after, share_s)]
    return order
