"""Free ground and the shortest ways round obstacles, against shapely and networkx."""

import itertools

import networkx as nx
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from builders import path_length
from wrsn_planner import InfeasibleError
from wrsn_planner.geometry.obstacles import free_space


def box(x0, y0, x1, y1):
    return (x0, y0), (x1, y0), (x1, y1), (x0, y1)


def test_the_way_round_a_wall():
    space = free_space((box(4, -1, 5, 3),), 0.0, (0.0, 0.0))
    (corners,) = space.detours(np.array([[0.0, 0.0]]), np.array([[9.0, 0.0]]))
    assert np.array(corners) == pytest.approx(np.array([(4, -1), (5, -1)]), abs=1e-3)


@given(st.integers(0, 10_000), st.sampled_from([0.1, 0.4]))
def test_paths_keep_their_clearance_and_are_shortest(seed, clearance):
    rng = np.random.default_rng(seed)
    boxes = tuple(
        box(x, y, x + w, y + h) for x, y, w, h in rng.uniform((1, 1, 0.1, 0.1), (8, 8, 3, 3), (4, 4)).tolist()
    )
    space = free_space(boxes, clearance, (0.0, 0.0))
    ends = space.snap(rng.uniform(0, 10, (2, 2)))
    path = [ends[0], *space.detours(ends[:1], ends[1:])[0], ends[1]]
    assert shapely.distance(shapely.LineString(path), [shapely.Polygon(b) for b in boxes]).min() >= clearance - 1e-4

    nodes = np.vstack([ends, *(ring.coords for ring in space.shape.interiors)])
    pairs = np.array(list(itertools.combinations(range(len(nodes)), 2)))
    everything = nx.Graph(
        (a, b, {"weight": path_length(nodes[[a, b]])}) for a, b in pairs[space.clear(*nodes[pairs.T])]
    )
    assert path_length(path) == pytest.approx(nx.dijkstra_path_length(everything, 0, 1), abs=1e-3)
    assert space.distances(ends)[0, 1] == pytest.approx(path_length(path), abs=1e-3)


@given(st.integers(0, 10_000), st.sampled_from([0.0, 0.3]))
def test_a_leg_is_clear_exactly_when_it_keeps_out_of_the_obstacles(seed, clearance):
    rng = np.random.default_rng(seed)
    triangles = rng.uniform(2, 20, (12, 1, 2)) + rng.uniform(-1, 1, (12, 3, 2))
    space = free_space(tuple(tuple(map(tuple, corners)) for corners in triangles.tolist()), clearance, (0.0, 0.0))
    starts = space.snap(rng.uniform(-3, 25, (300, 2)))
    ends = space.snap(rng.uniform(-3, 25, (300, 2)))
    ends[:50, 0] = starts[:50, 0]
    ends[50:100, 1] = starts[50:100, 1]
    solid = shapely.box(-9, -9, 30, 30).difference(space.shape).buffer(-1e-5, join_style="mitre")
    legs = shapely.linestrings(np.stack([starts, ends], axis=1))
    assert list(space.clear(starts, ends)) == list(~shapely.intersects(solid, legs))


def test_a_noisy_map_is_smoothed_for_distances_but_not_for_paths():
    rng = np.random.default_rng(1)
    specks = tuple(box(x, y, x + 0.1, y + 0.1) for x, y in rng.uniform(1, 40, (500, 2)).tolist())
    space = free_space((box(20, -5, 20.1, 35), *specks), 0.2, (0.0, 0.0))
    points = space.snap(rng.uniform(0, 40, (12, 2)))
    estimates = space.distances(points)[0]
    for end, corners, estimate in zip(points, space.detours(points[[0] * 12], points), estimates, strict=True):
        path = [points[0], *corners, end]
        assert shapely.distance(shapely.LineString(path), [shapely.Polygon(b) for b in specks]).min() >= 0.2 - 1e-4
        assert estimate == pytest.approx(path_length(path), rel=0.02, abs=0.3)
    assert space.is_smoothed


def test_a_closed_room_is_not_free_ground():
    walls = (box(2, 2, 8, 3), box(2, 7, 8, 8), box(2, 2, 3, 8), box(7, 2, 8, 8))
    assert list(free_space(walls, 0.1, (0.0, 0.0)).contains(np.array([(5.0, 5.0), (9.0, 9.0)]))) == [False, True]
    with pytest.raises(InfeasibleError, match="depot"):
        free_space(walls, 0.1, (1.95, 5.0))
