"""The edge of the free ground, and how it is smoothed."""

import numpy as np
import shapely

from wrsn_planner.geometry.outline import Outline
from wrsn_planner.geometry.regions import OUTER_LIMIT_M

WHOLE_PLANE = shapely.box(-OUTER_LIMIT_M, -OUTER_LIMIT_M, OUTER_LIMIT_M, OUTER_LIMIT_M)


def test_smoothing_takes_a_speck_away_whole_and_keeps_a_wall():
    wall = shapely.box(10, 0, 11, 20)
    specks = [shapely.box(x, 0, x + 0.02, 0.02) for x in range(6)]
    outline = Outline.of(WHOLE_PLANE.difference(shapely.union_all([wall, *specks])))
    assert outline.corners.count == 28
    for most_corners in (20, 12, 4):
        smoothed = outline.smoothed(most_corners)
        _, points_in_ring = np.unique(smoothed.ring, return_counts=True)
        assert points_in_ring.min() >= 3
        assert set(wall.exterior.coords) <= set(map(tuple, smoothed.points))
