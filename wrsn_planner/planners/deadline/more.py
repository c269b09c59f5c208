"""MORE: the submodular greedy of Algorithm 1, then the skip-substitute of Algorithm 2.

MORE is the deadline paper's algorithm. The field is cut into square cells and time into slots, and a stay is some slots
in one cell. The greedy step ignores travel, and maximises utility: the sum over the sensors of the share of demand that
arrives by the deadline. Each stop then moves within its cell to shorten the path.
"""

import math

import numpy as np

from ...model.checks import Floats, Point
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from .grid import Grid, Stay

_NEGLIGIBLE_SHARE = 1e-12

# However small sigma is, a bisection ends at these shares of a cell's side and of the coordinates.
_FINEST_SHARE_OF_SIDE = 1e-9
_FLOAT_PRECISION = 1e-14


def more(scenario: Scenario, job: Job) -> Plan:
    """Plan with MORE: the best cell for each slot of time, then a short path through those cells."""
    grid = Grid.of(scenario, job)
    schedule = greedy_schedule(grid)
    start = job.first_position(scenario)
    points = skip_substitute(start, grid.centres_of(schedule), scenario.depot, grid.side_m, job.params["sigma_m"])
    return grid.plan(scenario, job, schedule, points, grid.utility(schedule))


def greedy_schedule(grid: Grid) -> list[Stay]:
    """Give each slot in turn to the cell that adds most utility (Algorithm 1)."""
    # One entry for each cell and sensor in range: the share of the sensor's demand that a slot gives.
    gains = grid.gains.tocoo()
    cells = gains.row
    sensors = gains.col
    shares = gains.data

    missing = np.ones(len(grid.deadlines))
    schedule: list[Stay] = []
    slot = 0
    while True:
        # Lines 12 to 14: drop the sensors that are late or full.
        missing[(grid.deadlines <= slot) | (missing < _NEGLIGIBLE_SHARE)] = 0.0
        wanted = missing[sensors] > 0
        cells = cells[wanted]
        sensors = sensors[wanted]
        shares = shares[wanted]
        if not len(cells):
            return schedule

        utility_added = np.bincount(cells, np.minimum(shares, missing[sensors]))
        best_cell = int(utility_added.argmax())
        served = sensors[cells == best_cell]
        served_shares = shares[cells == best_cell]

        # Other cells' gains only fall, so this one stays the best for as long as its own gain holds.
        slots_until_full = missing[served] // served_shares
        slots_until_late = grid.deadlines[served] - slot
        slots = max(1, int(np.minimum(slots_until_full, slots_until_late).min()))
        missing[served] -= served_shares * slots
        slot += slots

        if schedule and schedule[-1].cell == best_cell:
            slots += schedule.pop().slots
        schedule.append(Stay(best_cell, slots))


def skip_substitute(start: Point, centres: Floats, end: Point, side_m: float, sigma_m: float) -> Floats:
    """Return a point in each cell, on a path that is no longer than the one through their centres (Algorithm 2)."""
    path = np.vstack([start, centres, end])
    for k, centre in enumerate(centres, start=1):
        before = path[k - 1]
        after = path[k + 1]
        point = _crossing(before, after, centre, side_m)  # skip, if the shortcut passes through the cell
        if point is None:
            point = _substitute(before, centre, after, side_m, sigma_m)
        path[k] = point
    return path[1:-1]


def _substitute(before: Floats, centre: Floats, after: Floats, side_m: float, sigma_m: float) -> Floats:
    """Return a point of the cell, on a line from `before` that aims as near to `after` as still passes through it."""
    precision_m = max(sigma_m, _FINEST_SHARE_OF_SIDE * side_m)
    point = centre
    aim_hits = centre
    aim_misses = after
    while math.dist(aim_hits, aim_misses) > precision_m:
        if np.allclose(aim_hits, aim_misses, rtol=_FLOAT_PRECISION, atol=0):
            break
        aim = (aim_hits + aim_misses) / 2
        crossing = _crossing(before, aim, centre, side_m)
        if crossing is None:
            aim_misses = aim
        else:
            aim_hits = aim
            point = crossing
    return point


def _crossing(start: Floats, end: Floats, centre: Floats, side_m: float) -> Floats | None:
    """Return the middle of the part of a segment that lies in a cell, or None if the segment misses the cell."""
    half_m = side_m / 2
    enters = 0.0  # shares of the segment's length, narrowed for one axis at a time
    leaves = 1.0
    for offset_m, step_m in zip((centre - start).tolist(), (end - start).tolist(), strict=True):
        if step_m:
            first, last = sorted([(offset_m - half_m) / step_m, (offset_m + half_m) / step_m])
            enters = max(enters, first)
            leaves = min(leaves, last)
        elif abs(offset_m) > half_m:
            return None
    if enters > leaves:
        return None
    return start + (end - start) * (enters + leaves) / 2
