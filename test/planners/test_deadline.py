import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from builders import RADIO, field, path_length, point_lists
from wrsn_planner import InputError, Job, Sensor, load_scenario, solve
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.planners.deadline.grid import Grid
from wrsn_planner.planners.deadline.more import greedy_schedule, skip_substitute


@given(point_lists(1, 4, side=2), st.integers(0, 999))
def test_the_greedy_is_at_least_half_the_optimum(points, seed):
    rng = np.random.default_rng(seed)
    sensors = [Sensor(f"s{k}", x, y, rng.uniform(0.3, 2), int(rng.integers(1, 4))) for k, (x, y) in enumerate(points)]
    scenario = field([], sensors=sensors, charging=replace(RADIO, range_m=1.6), objective="utility")
    grid = Grid.of(scenario, Job(params={"grid_m": 1.0, "slot_s": 1.0, "lambda": 0.1}))
    gains, schedule = grid.gains.toarray(), greedy_schedule(grid)
    schedules = itertools.product(gains, repeat=3)
    optimum = max(
        np.minimum(sum(g * (slot < grid.deadlines) for slot, g in enumerate(cells)), 1).sum() for cells in schedules
    )
    assert optimum / 2 - 1e-9 <= grid.utility(schedule) <= optimum + 1e-9

    missing = np.ones(len(sensors))
    for slot, cell in enumerate(cell for cell, slots in schedule for _ in range(slots)):
        marginal = np.minimum(gains, missing * (slot < grid.deadlines))
        assert marginal[cell].sum() == pytest.approx(marginal.sum(axis=1).max())
        missing -= marginal[cell]


@given(point_lists(1, 10), st.sampled_from([0.3, 2.0]))
def test_skip_substitute_stays_in_the_cells_and_never_lengthens(points, side):
    centres = np.array(points)
    moved = skip_substitute((0, 0), centres, (0, 0), side, 0.01)
    assert np.abs(moved - centres).max() <= side / 2 + 1e-9
    assert path_length([(0, 0), *moved, (0, 0)]) <= path_length([(0, 0), *centres, (0, 0)]) + 1e-9


def test_skip_substitute_shortens_a_zigzag():
    moved = skip_substitute((0, 0), np.array([(3.0, 0.4), (6.0, 3.0)]), (9, 0), 1.0, 0.01)
    assert path_length([(0, 0), *moved, (9, 0)]) < path_length([(0, 0), (3, 0.4), (6, 3), (9, 0)]) - 0.5


def test_the_papers_setting():
    scenario = generate("deadline")
    more, edf, drawn = (solve(scenario, name) for name in ("more", "edf", "random"))
    assert more.details["grid_m"] == pytest.approx(0.598, abs=1e-3)
    assert (
        more.details["utility_without_travel"]
        > edf.details["utility_without_travel"]
        > drawn.details["utility_without_travel"]
    )
    assert more.metrics.utility < more.details["utility_without_travel"]
    last_leg_s = np.hypot(*more.routes[0].stops[-1].position)
    assert more.metrics.makespan_s - last_leg_s <= scenario.deadline_s.max() + 1e-6


def test_the_testbed_example_plans_with_the_papers_grid():
    assert (
        0 < solve(load_scenario("deadline-testbed"), "more", params={"grid_m": 0.3, "slot_s": 10}).metrics.utility < 10
    )


@pytest.mark.parametrize(
    ("scenario", "cause"), [(field([(1, 1)]), "deadlines"), (field([(1, 1)], deadline_s=9), "objective: utility")]
)
def test_it_says_what_is_missing(scenario, cause):
    with pytest.raises(InputError, match=f"more needs {cause}"):
        solve(scenario, "more")
