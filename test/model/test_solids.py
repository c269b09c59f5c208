"""The length of a straight line that lies inside obstacles."""

import numpy as np
import pytest
import shapely
from hypothesis import given

from builders import point_lists
from made_up import box
from wrsn_planner.model.solids import merged, metres_inside


@given(point_lists(1, 6, 8), point_lists(2, 12, 10))
def test_the_length_inside_walls_agrees_with_shapely(corners, points):
    walls = tuple(box(x, y, 1 + k % 3, 0.5 + k % 2) for k, (x, y) in enumerate(corners))
    # The lattice makes lines that run through corners. The nudge keeps them from running along two opposite faces.
    starts = np.add(points[:-1], (0.013, 0.007))
    ends = np.array(points[1:])
    lines = shapely.linestrings(np.stack([starts, ends], axis=1))
    expected_m = shapely.length(shapely.intersection(lines, merged(walls)))
    assert metres_inside(walls, *starts.T, *ends.T) == pytest.approx(expected_m, abs=1e-9)


@pytest.mark.parametrize(("y", "expected_m"), [(0, 2), (1, 2), (1.01, 0)])
def test_a_line_along_a_face_counts_as_inside(y, expected_m):
    walls = (box(1, 0, 2, 1),)
    assert metres_inside(walls, 0, y, 4, y) == expected_m
