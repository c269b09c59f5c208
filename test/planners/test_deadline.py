"""Deadline-driven charging (more) and its baselines (edf, random)."""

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

MOST_SLOTS = 3


def small_grid(points, seed):
    """Return cells of 1 m and slots of 1 s, for sensors with random demands and deadlines."""
    rng = np.random.default_rng(seed)
    sensors = []
    for k, (x, y) in enumerate(points):
        demand_j = rng.uniform(0.3, 2)
        deadline_s = int(rng.integers(1, MOST_SLOTS + 1))
        sensors.append(Sensor(f"s{k}", x, y, demand_j, deadline_s))
    scenario = field([], sensors=sensors, charging=replace(RADIO, range_m=1.6), objective="utility")
    return Grid.of(scenario, Job(params={"grid_m": 1.0, "slot_s": 1.0, "lambda": 0.1}))


@given(point_lists(1, 4, side=2), st.integers(0, 999))
def test_the_greedy_is_at_least_half_the_optimum(points, seed):
    grid = small_grid(points, seed)

    def utility(gains_by_slot):
        received = sum(gains * (slot < grid.deadlines) for slot, gains in enumerate(gains_by_slot))
        return np.minimum(received, 1).sum()

    every_schedule = itertools.product(grid.gains.toarray(), repeat=MOST_SLOTS)
    optimum = max(map(utility, every_schedule))
    assert optimum / 2 - 1e-9 <= grid.utility(greedy_schedule(grid)) <= optimum + 1e-9


@given(point_lists(1, 4, side=2), st.integers(0, 999))
def test_the_greedy_gives_each_slot_to_the_cell_that_adds_most(points, seed):
    grid = small_grid(points, seed)
    gains = grid.gains.toarray()
    cell_by_slot = [stay.cell for stay in greedy_schedule(grid) for _ in range(stay.slots)]
    missing = np.ones(len(points))
    for slot, cell in enumerate(cell_by_slot):
        marginal = np.minimum(gains, missing * (slot < grid.deadlines))
        assert marginal[cell].sum() == pytest.approx(marginal.sum(axis=1).max())
        missing -= marginal[cell]


@given(point_lists(1, 10), st.sampled_from([0.3, 2.0]))
def test_skip_substitute_stays_in_the_cells_and_never_lengthens(points, side_m):
    centres = np.array(points)
    moved = skip_substitute((0, 0), centres, (0, 0), side_m, sigma_m=0.01)
    assert np.abs(moved - centres).max() <= side_m / 2 + 1e-9
    assert path_length([(0, 0), *moved, (0, 0)]) <= path_length([(0, 0), *centres, (0, 0)]) + 1e-9


def test_skip_substitute_shortens_a_zigzag():
    centres = np.array([(3.0, 0.4), (6.0, 3.0)])
    moved = skip_substitute((0, 0), centres, (9, 0), side_m=1.0, sigma_m=0.01)
    assert path_length([(0, 0), *moved, (9, 0)]) < path_length([(0, 0), *centres, (9, 0)]) - 0.5


def test_in_the_papers_setting_more_beats_the_baselines_and_stops_by_the_last_deadline():
    scenario = generate("deadline")
    plans = {name: solve(scenario, name) for name in ("more", "edf", "random")}
    without_travel = {name: plan.details["utility_without_travel"] for name, plan in plans.items()}
    assert without_travel["more"] > without_travel["edf"] > without_travel["random"]

    more = plans["more"]
    assert more.details["grid_m"] == pytest.approx(0.598, abs=1e-3)
    assert more.metrics.utility < without_travel["more"]
    last_leg_s = np.hypot(*more.routes[0].stops[-1].position)  # to the origin, at 1 m/s
    assert more.metrics.makespan_s - last_leg_s <= scenario.deadline_s.max() + 1e-6


def test_the_testbed_example_plans_with_the_papers_grid():
    plan = solve(load_scenario("deadline-testbed"), "more", params={"grid_m": 0.3, "slot_s": 10})
    assert 0 < plan.metrics.utility < 10


@pytest.mark.parametrize(
    ("scenario", "cause"), [(field([(1, 1)]), "deadlines"), (field([(1, 1)], deadline_s=9), "objective: utility")]
)
def test_it_says_what_is_missing(scenario, cause):
    with pytest.raises(InputError, match=f"more needs {cause}"):
        solve(scenario, "more")


def test_a_cell_is_credited_with_the_power_from_its_farthest_corner():
    scenario = field([(0, 0)], deadline_s=9, objective="utility")
    grid = Grid.of(scenario, Job(params={"grid_m": 1.0, "slot_s": 1.0, "lambda": 0.1}))
    assert grid.centres.tolist() == [[0.5, 0.5]]
    assert grid.gains[0, 0] == pytest.approx(RADIO.watts(np.sqrt(2)) / scenario.demand_j[0])
