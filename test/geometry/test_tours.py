"""Tours visit every point, and are as short as known ones."""

import itertools

import numpy as np
import pytest
from hypothesis import given

from builders import path_length, point_lists
from wrsn_planner.geometry.tours import order_by_costs, shortest_order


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


def test_a_large_field_is_toured_within_a_few_per_cent():
    points = np.random.default_rng(1).uniform(0, 1, (2600, 2))
    order = shortest_order(points, (0, 0), (0, 0), 5)
    assert len(set(order)) == 2600
    assert length(points, order, (0, 0), (0, 0)) < 0.745 * 2600**0.5  # the best is about 0.725


def test_a_lattice_and_far_clusters_get_their_best_tours():
    lattice = np.indices((10, 12)).reshape(2, -1).T[1:] * 1.0
    assert length(lattice, shortest_order(lattice, (0, 0), (0, 0)), (0, 0), (0, 0)) == pytest.approx(120)
    ring = 1000 * np.exp(1j * np.random.default_rng(1).permutation(240) * np.pi / 6)
    points = np.column_stack([ring.real, ring.imag]) + np.random.default_rng(2).normal(0, 0.01, (240, 2))
    best = 12 * 2000 * np.sin(np.pi / 12)
    assert length(points, shortest_order(points, (1000, 0), (1000, 0)), (1000, 0), (1000, 0)) < 1.001 * best


@given(point_lists(10, 30))
def test_a_table_of_costs_does_as_well_as_coordinates(points):
    nodes = np.array(points)
    by_table = order_by_costs(np.hypot(*(nodes[:, None] - nodes).T), 200)
    by_points = shortest_order(nodes[1:-1], points[0], points[-1], 200)
    lengths = [length(nodes[1:-1], order, points[0], points[-1]) for order in (by_table, by_points)]
    assert lengths[0] == pytest.approx(lengths[1], rel=0.02)
