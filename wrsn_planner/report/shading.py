"""The energy that a plan lays down over the floor.

The floor is cut into a grid, with an imagined sensor at the centre of each cell. The plots colour each cell by what
that sensor would harvest over all the plan's dwells.
"""

import math
from typing import NamedTuple

import numpy as np

from ..model.checks import Floats
from ..model.plan import Plan
from ..model.receivers import Receivers
from ..model.scenario import Scenario

LOWEST_DECADE = -2.0
HIGHEST_DECADE = 1.0
"""The shading runs between these two powers of ten of a typical demand."""
_LEAST_CELLS = 900
_MOST_CELLS = 60_000


class Box(NamedTuple):
    """The edges of a rectangle on the floor, in metres."""

    left: float
    right: float
    bottom: float
    top: float


class Shading(NamedTuple):
    """The energy in each cell of a grid. `joules` has a row for each y, from the bottom. `demand_j` is the median."""

    joules: Floats
    box: Box
    demand_j: float

    @property
    def levels(self) -> Floats:
        """Each cell's energy on a logarithmic scale, from 0 at `LOWEST_DECADE` to 1 at `HIGHEST_DECADE`."""
        decades = np.log10(np.maximum(self.joules / self.demand_j, 1e-9))
        return np.asarray(np.clip((decades - LOWEST_DECADE) / (HIGHEST_DECADE - LOWEST_DECADE), 0, 1))


def shade(scenario: Scenario, plan: Plan, most_pairs: float = 4e6) -> Shading:
    """Return the joules that a sensor at the transmitter's height would gather at each point of the field.

    More stops get a coarser grid, to keep the pairs of a cell and a stop near `most_pairs` at most.
    """
    stops = [stop for route in plan.routes for stop in route.stops if stop.dwell_s]
    points = np.vstack([scenario.xy, scenario.depot, *scenario.obstacles, *(stop.position for stop in stops)])
    margin_m = 0.03 * float(np.ptp(points, axis=0).max()) + 0.1
    low = points.min(axis=0) - margin_m
    high = points.max(axis=0) + margin_m

    cells = np.clip(most_pairs / max(len(stops), 1), _LEAST_CELLS, _MOST_CELLS)
    cell_m = math.sqrt((high - low).prod() / cells)
    columns, rows = np.ceil((high - low) / cell_m).astype(int)
    row, column = np.indices((rows, columns)).reshape(2, -1)
    centres = low + cell_m * (np.column_stack([column, row]) + 0.5)

    floor = Receivers(scenario.radio, centres, np.zeros(len(centres)), scenario.obstacles)
    joules = np.zeros(len(centres))
    for stop in stops:
        joules += stop.dwell_s * floor.watts_at(stop.position, stop.yaw)

    left, bottom = low.tolist()
    box = Box(left, float(left + columns * cell_m), bottom, float(bottom + rows * cell_m))
    demands_j = scenario.demand_j[scenario.demand_j > 0]
    typical_j = float(np.median(demands_j)) if len(demands_j) else 1.0
    return Shading(joules.reshape(rows, columns), box, typical_j)
