import itertools
import sys

import numpy as np
import pytest
from hypothesis import given

from builders import path_length, point_lists
from wrsn_planner.geometry.tours import shortest_order


def length(points, order, start, end):
    return path_length([start, *points[list(order)], end])


@given(point_lists(0, 30), point_lists(2, 2))
def test_every_point_is_visited_once(points, ends):
    assert sorted(shortest_order(np.array(points), *ends)) == list(range(len(points)))


@pytest.mark.parametrize("end", [(0, 0), (9, 2)])
@pytest.mark.parametrize("count", [3, 8])
def test_small_tours_are_optimal(count, end):
    points = np.random.default_rng(count).uniform(0, 10, (count, 2))
    best = min(length(points, order, (0, 0), end) for order in itertools.permutations(range(count)))
    assert length(points, shortest_order(points, (0, 0), end), (0, 0), end) == pytest.approx(best, rel=1e-3)


def test_a_large_field_is_toured_in_pieces():
    points = np.random.default_rng(1).uniform(0, 1, (2600, 2))
    order = shortest_order(points, (0, 0), (0, 0), 0.5)
    assert len(set(order)) == 2600
    assert length(points, order, (0, 0), (0, 0)) < 0.9 * 2600**0.5


def test_networkx_stands_in_with_a_warning(monkeypatch):
    monkeypatch.setitem(sys.modules, "fast_tsp", None)
    angles = np.random.default_rng(1).permutation(20) * np.pi / 10
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    with pytest.warns(UserWarning, match="fast-tsp"):
        order = shortest_order(points, (1, 0), (1, 0))
    assert sorted(order) == list(range(20))
    assert length(points, order, (1, 0), (1, 0)) < 1.5 * 2 * np.pi
