"""Where a round robot can be among obstacles, and the shortest ways between such places."""

from functools import cached_property, lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..model.checks import Floats, Indices, Point
from ..model.errors import InfeasibleError
from .regions import OUTER_LIMIT_M, Region

_GRAZE_M = 1e-5
"""A path may cut this far into the clearance, so that it can run along an edge."""
_DIRECT_NEIGHBOURS = 40
_PAIRS_AT_ONCE = 1_000_000
Polygons = tuple[tuple[Point, ...], ...]


@lru_cache(maxsize=4)
def free_space(obstacles: Polygons, clearance_m: float, depot: Point) -> "FreeSpace":
    """The free space round `depot`. It is kept, since a mission plans on one map many times."""
    return FreeSpace(obstacles, clearance_m, depot)


class FreeSpace(Region):
    """The ground that the robot's centre can reach from the depot.

    Shortest paths bend only at corners of the grown obstacles, and only where they touch them tangentially.
    """

    def __init__(self, obstacles: Polygons, clearance_m: float, depot: Point) -> None:
        walls = shapely.union_all([shapely.make_valid(shapely.Polygon(corners)) for corners in obstacles])
        # A bevel just outside each rounded corner keeps the clearance with two points instead of an arc of them.
        grown = walls.buffer(max(clearance_m, 2 * _GRAZE_M), join_style="mitre", mitre_limit=1.02)
        self._solid = grown.buffer(-_GRAZE_M, join_style="mitre")
        shapely.prepare(self._solid)
        parts = shapely.get_parts(shapely.box(*[-OUTER_LIMIT_M] * 2, *[OUTER_LIMIT_M] * 2).difference(grown))
        gaps = shapely.distance(parts, shapely.Point(depot))
        if gaps.min() > _GRAZE_M:
            raise InfeasibleError(f"the depot is inside an obstacle, or closer to one than radius_m ({clearance_m:g})")
        super().__init__(parts[gaps.argmin()])

        rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.geometry.polygon.orient(self.shape).interiors]
        rings.append(shapely.get_coordinates(shapely.geometry.polygon.orient(self.shape).exterior)[:-1])
        corners = np.vstack(rings)
        back = np.vstack([np.roll(ring, 1, axis=0) for ring in rings]) - corners
        ahead = np.vstack([np.roll(ring, -1, axis=0) for ring in rings]) - corners
        juts = _cross(back, ahead) > 0
        self._corners = corners[juts]
        self._sides = [side[juts] / np.hypot(*side[juts].T)[:, None] for side in (back, ahead)]

    def clear(self, starts: Floats, ends: Floats) -> NDArray[np.bool_]:
        """Whether each straight leg keeps the clearance."""
        if not len(starts):
            return np.zeros(0, dtype=bool)
        return np.asarray(~shapely.intersects(self._solid, shapely.linestrings(np.stack([starts, ends], axis=1))))

    def distances(self, points: Floats) -> Floats:
        """The driving distance between each two of `points`. Past forty points, far pairs may be a little over."""
        near = cKDTree(points).query(points, min(len(points), _DIRECT_NEIGHBOURS))[1].reshape(len(points), -1)
        first, second = np.repeat(np.arange(len(points)), near.shape[1]), near.ravel()
        seen = self.clear(points[first], points[second])
        count = len(self._corners)
        graph = self._graph(points, count + first[seen], count + second[seen])
        return np.asarray(dijkstra(graph, directed=False, indices=count + np.arange(len(points)))[:, count:])

    def detours(self, starts: Floats, ends: Floats) -> list[list[Point]]:
        """For each leg, the corners on its shortest path; none if it is clear."""
        detours: list[list[Point]] = [[] for _ in starts]
        blocked = np.flatnonzero(~self.clear(starts, ends) & (starts != ends).any(axis=1))
        if not len(blocked):
            return detours
        points, place = np.unique(np.vstack([starts[blocked], ends[blocked]]), axis=0, return_inverse=True)
        nodes, (sources, targets) = np.vstack([self._corners, points]), len(self._corners) + place.reshape(2, -1)
        roots, row = np.unique(sources, return_inverse=True)
        none = np.zeros(0, dtype=np.intp)
        _, previous = dijkstra(self._graph(points, none, none), directed=False, indices=roots, return_predecessors=True)
        for leg, source, node, came_from in zip(blocked, sources, targets, row, strict=True):
            while (node := previous[came_from, node]) != source:
                if node < 0:
                    x, y = ends[leg]
                    raise InfeasibleError(f"there is no way round the obstacles to ({x:.2f}, {y:.2f})")
                detours[leg].insert(0, (float(nodes[node, 0]), float(nodes[node, 1])))
        return detours

    @cached_property
    def _corner_edges(self) -> tuple[Indices, Indices]:
        first, second = self._tangents(self._corners)
        keep = first < second
        first, second = first[keep], second[keep]
        keep = self._is_tangent(first, self._corners[second] - self._corners[first])
        first, second = first[keep], second[keep]
        keep = self.clear(self._corners[first], self._corners[second])
        return first[keep], second[keep]

    def _graph(self, points: Floats, first: Indices, second: Indices) -> sparse.csr_matrix:
        """The corners, then `points`, joined where they see each other, with these further edges."""
        point, corner = self._tangents(points)
        seen = self.clear(points[point], self._corners[corner])
        first = np.concatenate([self._corner_edges[0], len(self._corners) + point[seen], first])
        second = np.concatenate([self._corner_edges[1], corner[seen], second])
        nodes = np.vstack([self._corners, points])
        lengths = np.maximum(np.hypot(*(nodes[first] - nodes[second]).T), 1e-12)
        return sparse.csr_matrix((lengths, (first, second)), shape=(len(nodes), len(nodes)))

    def _tangents(self, points: Floats) -> tuple[Indices, Indices]:
        """The pairs (point, corner) whose line only touches the obstacle at that corner."""
        step, everyone = max(1, _PAIRS_AT_ONCE // max(len(self._corners), 1)), np.arange(len(self._corners))
        pairs = [np.zeros((0, 2), dtype=np.intp)]
        for first in range(0, len(points), step):
            touching = self._is_tangent(everyone, points[first : first + step, None] - self._corners)
            pairs.append(np.argwhere(touching) + np.array([first, 0]))
        point, corner = np.vstack(pairs).T
        return point, corner

    def _is_tangent(self, corners: Indices, offsets: Floats) -> NDArray[np.bool_]:
        one, other = (_cross(offsets, side[corners]) for side in self._sides)
        return (one * other >= 0) | (np.minimum(np.abs(one), np.abs(other)) <= 2 * _GRAZE_M)


def _cross(first: Floats, second: Floats) -> Floats:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
