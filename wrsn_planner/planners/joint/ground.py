"""Obstacles in a form that an inner loop can afford: a raster of free ground, and detours between landmarks."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from ...model.checks import Floats
from ...model.scenario import Scenario

if TYPE_CHECKING:
    from ...geometry.obstacles import FreeSpace

_CELLS = 90_000
_LANDMARKS = 250


@dataclass(frozen=True, eq=False)
class Ground:
    """Each cell holds twice the number of its nearest landmark, plus one if a stop may be there.

    `detours[a, b]` is how much longer the way between two landmarks is than the straight line.
    """

    origin: Floats
    cell_m: float
    cells: NDArray[np.int32]
    detours: Floats


def survey(space: "FreeSpace", scenario: Scenario) -> Ground:
    """The ground round the sensors and the depot. Its edges are rounded outward, so that replans can reuse it."""
    points = np.vstack([scenario.standoff_xy, scenario.depot])
    step = 2.0 ** math.floor(math.log2(max(float(np.ptp(points, axis=0).max()), 1.0) / 8))
    low, high = (np.floor(points.min(axis=0) / step) - 1) * step, (np.ceil(points.max(axis=0) / step) + 1) * step
    return _survey(space, tuple(low), tuple(high))


@lru_cache(maxsize=4)
def _survey(space: "FreeSpace", low: tuple[float, float], high: tuple[float, float]) -> Ground:
    origin, size = np.array(low), np.subtract(high, low)
    cell_m = math.sqrt(size.prod() / _CELLS)
    columns, rows = (size // cell_m + 1).astype(int)
    lattice = origin + cell_m * np.indices((rows + 1, columns + 1))[::-1].reshape(2, -1).T
    corner = space.contains(lattice).reshape(rows + 1, columns + 1)
    free = corner[:-1, :-1] & corner[1:, :-1] & corner[:-1, 1:] & corner[1:, 1:]
    number = np.arange(rows * columns).reshape(rows, columns)
    spacing = max(1, round(math.sqrt(free.sum() / _LANDMARKS)))
    marks = number[spacing // 2 :: spacing, spacing // 2 :: spacing][
        free[spacing // 2 :: spacing, spacing // 2 :: spacing]
    ]
    if not len(marks):
        return Ground(origin, cell_m, free.astype(np.int32), np.zeros((1, 1)))

    # The nearest landmark by way of free cells, since the nearest in a straight line may be behind a wall.
    across, up = free[:, :-1] & free[:, 1:], free[:-1] & free[1:]
    first, second = np.r_[number[:, :-1][across], number[:-1][up]], np.r_[number[:, 1:][across], number[1:][up]]
    graph = sparse.csr_matrix((np.ones(len(first)), (first, second)), shape=(free.size, free.size))
    source = dijkstra(graph, directed=False, indices=marks, min_only=True, return_predecessors=True)[2].reshape(
        free.shape
    )
    source = source[tuple(ndimage.distance_transform_edt(source < 0, return_distances=False, return_indices=True))]

    spots = space.snap(origin + cell_m * (np.column_stack([marks % columns, marks // columns]) + 0.5))
    detours = np.minimum(space.distances(spots), 10 * size.sum()) - np.hypot(*(spots[:, None] - spots).T)
    cells = (2 * np.searchsorted(marks, source) + free).astype(np.int32)
    return Ground(origin, cell_m, cells, np.ascontiguousarray(np.maximum(detours, 0.0)))
