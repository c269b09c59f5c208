"""MORE: the submodular greedy of Algorithm 1, then the skip-substitute of Algorithm 2."""

import math

import numpy as np

from ...model.checks import Floats, Point
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from .grid import Grid, Schedule


def more(scenario: Scenario, job: Job) -> Plan:
    """MORE."""
    grid = Grid.of(scenario, job)
    schedule = greedy_schedule(grid)
    centres = grid.centres[[cell for cell, _ in schedule]]
    points = skip_substitute(job.first_position(scenario), centres, scenario.depot, grid.side_m, job.params["sigma_m"])
    return grid.plan(scenario, job, schedule, points, grid.utility(schedule))


def greedy_schedule(grid: Grid) -> Schedule:
    """Algorithm 1: give each slot in turn to the cell that adds most utility."""
    gains, schedule, slot = grid.gains.tocoo(), Schedule(), 0
    cells, sensors, shares = gains.row, gains.col, gains.data
    missing = np.ones(len(grid.deadlines))
    while True:
        missing[(grid.deadlines <= slot) | (missing < 1e-12)] = 0.0
        live = missing[sensors] > 0  # lines 12 to 14
        cells, sensors, shares = cells[live], sensors[live], shares[live]
        if not len(cells):
            return schedule
        cell = int(np.bincount(cells, np.minimum(shares, missing[sensors])).argmax())
        lit, share = sensors[cells == cell], shares[cells == cell]
        # Other cells' gains only fall, so this one stays the best for as long as its own gain holds.
        slots = max(1, int(np.minimum(missing[lit] // share, grid.deadlines[lit] - slot).min()))
        missing[lit] -= share * slots
        slot += slots
        schedule.append((cell, slots + (schedule.pop()[1] if schedule and schedule[-1][0] == cell else 0)))


def skip_substitute(start: Point, centres: Floats, end: Point, side_m: float, sigma_m: float) -> Floats:
    """Algorithm 2: a point in each cell, on a path that is no longer than the one through their centres."""
    path = np.vstack([start, centres, end])
    for k, centre in enumerate(centres, start=1):
        before, after = path[k - 1], path[k + 1]
        crossing = _crossing(before, after, centre, side_m)  # skip: the shortcut passes through the cell
        if crossing is None:  # substitute: aim as near the next stop as still passes through it
            crossing, near, far = centre, centre, after
            while math.dist(near, far) > max(sigma_m, 1e-9 * side_m) and not np.allclose(near, far, rtol=1e-14, atol=0):
                middle = (near + far) / 2
                if (found := _crossing(before, middle, centre, side_m)) is None:
                    far = middle
                else:
                    near, crossing = middle, found
        path[k] = crossing
    return path[1:-1]


def _crossing(start: Floats, end: Floats, centre: Floats, side_m: float) -> Floats | None:
    """The middle of the part of a segment that lies in a cell."""
    low, high = 0.0, 1.0
    for offset, step in zip((centre - start).tolist(), (end - start).tolist(), strict=True):
        if step:
            first, last = sorted(((offset - side_m / 2) / step, (offset + side_m / 2) / step))
            low, high = max(low, first), min(high, last)
        elif abs(offset) > side_m / 2:
            return None
    return start + (end - start) * (low + high) / 2 if low <= high else None
