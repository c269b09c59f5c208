"""The energy that a plan lays down over the floor."""

import math
from typing import NamedTuple

import numpy as np

from ..model.checks import Floats
from ..model.plan import Plan
from ..model.receivers import Receivers
from ..model.scenario import Scenario

DECADES = (-2.0, 1.0)
"""The shading runs between these powers of ten of a typical demand."""
_MOST_CELLS, _LEAST_CELLS = 60_000, 900


class Shading(NamedTuple):
    """`joules` has a row for each y, from the bottom. `box` is left, right, bottom, top."""

    joules: Floats
    box: tuple[float, float, float, float]
    demand_j: float

    @property
    def levels(self) -> Floats:
        """From 0 to 1 over `DECADES`."""
        decades = np.log10(np.maximum(self.joules / self.demand_j, 1e-9))
        return np.asarray(np.clip((decades - DECADES[0]) / (DECADES[1] - DECADES[0]), 0, 1))


def shade(scenario: Scenario, plan: Plan, most_pairs: float = 4e6) -> Shading:
    """What a sensor at the transmitter's height would gather at each point. More stops get a coarser grid."""
    stops = [stop for route in plan.routes for stop in route.stops if stop.dwell_s]
    points = np.vstack([scenario.xy, scenario.depot, *scenario.obstacles, *(stop.position for stop in stops)])
    margin = 0.03 * float(np.ptp(points, axis=0).max()) + 0.1
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    cell_m = math.sqrt((high - low).prod() / np.clip(most_pairs / max(len(stops), 1), _LEAST_CELLS, _MOST_CELLS))
    columns, rows = np.ceil((high - low) / cell_m).astype(int)
    grid = low + cell_m * (np.indices((rows, columns))[::-1].reshape(2, -1).T + 0.5)
    floor, joules = Receivers(scenario.radio, grid, np.zeros(len(grid)), scenario.obstacles), np.zeros(len(grid))
    for stop in stops:
        joules += stop.dwell_s * floor.watts_at(stop.position, stop.yaw)
    box = (float(low[0]), float(low[0] + columns * cell_m), float(low[1]), float(low[1] + rows * cell_m))
    wanted = scenario.demand_j[scenario.demand_j > 0]
    return Shading(joules.reshape(rows, columns), box, float(np.median(wanted)) if len(wanted) else 1.0)
