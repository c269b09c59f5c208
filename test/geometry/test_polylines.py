"""A path of straight legs, set against shapely's own answers."""

import numpy as np
import pytest
import shapely

from wrsn_planner.geometry.polylines import Polyline


@pytest.mark.parametrize("seed", range(20))
def test_a_random_path_agrees_with_shapely(seed):
    rng = np.random.default_rng(seed)
    corners = [tuple(corner) for corner in rng.uniform(-5, 5, (rng.integers(2, 7), 2))]
    path = Polyline([*corners, corners[-1]])
    line = shapely.LineString(corners)
    from_m, to_m = sorted(rng.uniform(0, line.length, 2))
    point = tuple(rng.uniform(-6, 6, 2))

    assert path.length_m == pytest.approx(line.length)
    assert path.point_at(to_m) == pytest.approx(line.interpolate(to_m).coords[0])
    assert path.between(from_m, to_m).length_m == pytest.approx(to_m - from_m)
    assert path.between(0, from_m).then(path.between(from_m)).length_m == pytest.approx(line.length)
    assert path.distance_to(point) == pytest.approx(line.distance(shapely.Point(point)))
    assert path.nearest_m(point) == pytest.approx(line.project(shapely.Point(point)))


def test_a_path_may_be_a_single_point():
    path = Polyline([(1.0, 2.0)])
    assert path.between(0, 5).corners == ((1.0, 2.0),)
    assert path.distance_to((4.0, 6.0)) == 5
    assert path.shape.equals(shapely.Point(1, 2))
