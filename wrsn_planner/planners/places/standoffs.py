"""The spheres round sensors that the transmitter must stay out of.

Each is a stand-off, of radius `scenario.standoff_m`. Its centre may be `standoff_dz` above or below the transmitter, so
the circle that it bars on the ground is smaller, or nothing at all.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Floats, Indices
from ...model.scenario import Scenario

_SLACK = 1e-9
_POLYGON_SIDES = 32
_NEARBY_RADII = 4


class Standoffs:
    """The stand-offs of a scenario that has a `standoff_m`. Points are rows of (x, y) on the ground."""

    def __init__(self, scenario: Scenario) -> None:
        from scipy.spatial import cKDTree

        self.radius_m = scenario.standoff_m
        self._depot = scenario.depot
        self._centres = scenario.standoff_xy
        self._ground_radii_m = np.sqrt(np.maximum(self.radius_m**2 - scenario.standoff_dz**2, 0.0))
        self._tree = cKDTree(np.column_stack([scenario.standoff_xy, scenario.standoff_dz]))

    def distances_m(self, points: Floats) -> Floats:
        """Return the distance from the transmitter at each point to the nearest centre."""
        distances_m, _ = self._tree.query(_at_transmitter_height(points))
        return np.asarray(distances_m)

    def are_clear(self, points: Floats) -> NDArray[np.bool_]:
        """Return whether each point is outside every stand-off."""
        return self.distances_m(points) >= self.radius_m - _SLACK

    def near(self, points: Floats) -> Indices:
        """Return the indices of the stand-offs that are within a few radii of any of the points."""
        groups = self._tree.query_ball_point(_at_transmitter_height(points), _NEARBY_RADII * self.radius_m)
        return np.unique(np.concatenate(groups)).astype(int)

    def push_out(self, points: Floats) -> Floats:
        """Move each point straight out of its nearest stand-off. One on a centre goes to the depot's side."""
        distances_m, nearest = self._tree.query(_at_transmitter_height(points))
        centres = self._centres[nearest]
        outward = np.where(distances_m[:, None] > 0, points - centres, self._depot - centres)
        angles = np.angle(outward @ (1, 1j))
        directions = np.exp(1j * angles).view(float).reshape(-1, 2)  # complex numbers as rows of (x, y)
        on_the_rim = centres + self._ground_radii_m[nearest, None] * (1 + _SLACK) * directions
        return np.where(distances_m[:, None] < self.radius_m - _SLACK, on_the_rim, points)

    def cut_from(self, shape: Any, chosen: Indices | slice) -> Any:
        """Return a shapely shape less the `chosen` stand-offs, as polygons that lie round their circles."""
        import shapely

        # The corners lie further out by this factor, so that the sides touch the circle and do not cut into it.
        radii_m = self._ground_radii_m[chosen] / math.cos(math.pi / _POLYGON_SIDES) * (1 + _SLACK)
        if not len(radii_m):
            return shape
        disks = shapely.buffer(shapely.points(self._centres[chosen]), radii_m, quad_segs=_POLYGON_SIDES // 4)
        return shape.difference(shapely.union_all(disks))


def _at_transmitter_height(points: Floats) -> Floats:
    """Return the points in three dimensions. Heights are measured from the transmitter's."""
    return np.column_stack([points, np.zeros(len(points))])
