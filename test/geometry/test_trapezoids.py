"""Trapezoids fill a polygon exactly."""

import numpy as np
import pytest
import shapely

from wrsn_planner.geometry.trapezoids import trapezoids


@pytest.mark.parametrize("seed", range(5))
def test_a_room_with_ragged_holes_is_covered_once(seed):
    spots = shapely.points(np.random.default_rng(seed).uniform(0, 10, (25, 2)))
    room = shapely.box(0, 0, 10, 10).difference(shapely.union_all(shapely.buffer(spots, 0.7, quad_segs=2)))
    polygon = max(shapely.get_parts(room), key=shapely.area)
    pieces = [shapely.Polygon(trapezoid).buffer(0) for trapezoid in trapezoids(polygon)]
    assert polygon.interiors
    assert shapely.area(pieces).sum() == pytest.approx(polygon.area)
    assert shapely.union_all(pieces).symmetric_difference(polygon).area == pytest.approx(0, abs=1e-9)
    assert len(pieces) <= 2 * shapely.get_num_coordinates(polygon)
