"""The deadline paper's baselines: earliest deadline first, and random cells (Section VI-B).

The field is cut into square cells, and time into slots. A stay is some slots in one cell, and `grid.gains[cell,
sensor]` is the share of the sensor's demand that one slot there gives. Utility is the sum over the sensors of the share
that arrives by the deadline.
"""

import math

import numpy as np
from scipy.spatial import cKDTree

from ...model.errors import InputError
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from .grid import Grid, Stay

_MOST_RANDOM_SLOTS = 20_000


def earliest_deadline_first(scenario: Scenario, job: Job) -> Plan:
    """Serve the sensor with the nearest deadline from the nearest cell, until it is full or late.

    The paper credits EDF with that one sensor only, and so does `utility_without_travel`. The replay credits all.
    """
    grid = Grid.of(scenario, job)
    _, nearest_cells = cKDTree(grid.centres).query(scenario.xy)
    schedule = []
    slot = 0
    utility = 0.0
    for sensor in np.argsort(scenario.deadline_s, kind="stable"):
        cell = int(nearest_cells[sensor])
        share_per_slot = float(grid.gains[cell, sensor])
        slots_left = int(grid.deadlines[sensor]) - slot
        if share_per_slot and slots_left > 0:
            slots = min(math.ceil(1 / share_per_slot), slots_left)
            schedule.append(Stay(cell, slots))
            slot += slots
            utility += min(1.0, share_per_slot * slots)
    return grid.plan(scenario, job, schedule, grid.centres_of(schedule), utility)


def random_cells(scenario: Scenario, job: Job) -> Plan:
    """Spend each slot in a cell drawn at random."""
    grid = Grid.of(scenario, job)
    slots = int(grid.deadlines.max())
    if slots > _MOST_RANDOM_SLOTS:
        raise InputError(f"slot_s: makes {slots:,} slots, and random takes at most {_MOST_RANDOM_SLOTS:,}")
    cells = job.rng.integers(len(grid.centres), size=slots)
    schedule = [Stay(int(cell), slots=1) for cell in cells]
    return grid.plan(scenario, job, schedule, grid.centres_of(schedule), grid.utility(schedule))
