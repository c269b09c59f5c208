"""The baselines of Section VI-B."""

import math

import numpy as np
from scipy.spatial import cKDTree

from ...model.errors import InputError
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..algorithm import Job
from .grid import Grid, Schedule

_MOST_RANDOM_SLOTS = 20_000


def earliest_deadline_first(scenario: Scenario, job: Job) -> Plan:
    """Serve the sensor with the nearest deadline from the nearest cell, until it is full or late.

    The paper credits EDF with that one sensor only, and so does `utility_without_travel`. The replay credits all.
    """
    grid, schedule, slot, utility = Grid.of(scenario, job), Schedule(), 0, 0.0
    nearest = cKDTree(grid.centres).query(scenario.xy)[1]
    for sensor in np.argsort(scenario.deadline_s, kind="stable"):
        share = float(grid.gains[nearest[sensor], sensor])
        if share and grid.deadlines[sensor] > slot:
            slots = min(math.ceil(1 / share), int(grid.deadlines[sensor]) - slot)
            schedule.append((int(nearest[sensor]), slots))
            slot, utility = slot + slots, utility + min(1.0, share * slots)
    return grid.plan(scenario, job, schedule, grid.centres[[cell for cell, _ in schedule]], utility)


def random_cells(scenario: Scenario, job: Job) -> Plan:
    """Spend each slot in a cell drawn at random."""
    grid = Grid.of(scenario, job)
    if (slots := int(grid.deadlines.max())) > _MOST_RANDOM_SLOTS:
        raise InputError(f"slot_s: makes {slots:,} slots, and random takes at most {_MOST_RANDOM_SLOTS:,}")
    cells = job.rng.integers(len(grid.centres), size=slots)
    schedule = [(int(cell), 1) for cell in cells]
    return grid.plan(scenario, job, schedule, grid.centres[cells], grid.utility(schedule))
