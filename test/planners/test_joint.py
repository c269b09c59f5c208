"""The plans of `joint`: feasible, within their bounds, and optimal where the optimum is known."""

import math
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from builders import CAR, RADIO, field, least_time_on_a_grid, point_lists
from wrsn_planner import Fleet, InfeasibleError, Polynomial, Sensor, Start, Table, Vehicle, load_scenario, replay, solve
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.model.scenario import OBJECTIVES

FRIIS_WITH_RANGE = replace(RADIO, range_m=2.5)
PARABOLA = Polynomial(coefficients=(1, 0, -0.1), transmit_w=2)
FLAT_DISK = Polynomial(coefficients=(1e4,), range_m=2, transmit_w=1)
PEAK_AT_ONE_METRE = Table(points=[(0, 0.2), (1, 1), (4, 0.1)], transmit_w=2)
LAWS = [RADIO, FRIIS_WITH_RANGE, PARABOLA, FLAT_DISK, PEAK_AT_ONE_METRE]
ENOUGH_S = 30
"""On these small fields the search converges, and stops by itself, long before this."""


@settings(max_examples=40)
@given(
    point_lists(1, 9, side=8),
    st.sampled_from(LAWS),
    st.sampled_from(["energy", "makespan", "charge_time", "utility"]),
    st.sampled_from([1, 2]),
)
def test_it_is_feasible_and_no_plan_beats_its_bound(points, law, objective, robots):
    sensors = []
    for k, (x, y) in enumerate(points):
        deadline_s = 6 + 3 * k if objective == "utility" else None
        sensors.append(Sensor(f"s{k}", x, y, 1 + k % 3, deadline_s))
    scenario = field([], sensors=sensors, charging=law, objective=objective, fleet=Fleet(chargers=robots))
    plan = solve(scenario, effort=0.05)
    assert replay(scenario, plan).feasible
    for rival in (plan, solve(scenario, "bc-opt", time_limit_s=0.03)):
        value = getattr(rival.metrics, OBJECTIVES[objective])
        if objective == "utility":
            assert plan.bound >= value - 1e-9
        else:
            assert plan.bound <= value + 1e-9


@settings(max_examples=10)
@given(point_lists(1, 6, side=5), st.sampled_from([RADIO, FRIIS_WITH_RANGE, PARABOLA]))
def test_the_least_charging_time_is_proven_to_a_thousandth(points, law):
    scenario = field(points, charging=law, objective="charge_time")
    plan = solve(scenario, time_limit_s=ENOUGH_S)
    assert plan.bound <= least_time_on_a_grid(scenario)
    assert plan.bound <= plan.metrics.charge_time_s <= plan.bound * 1.001


def test_one_sensor_is_charged_from_the_distance_that_calculus_gives():
    # 2 c (20 - d) + w E (d + beta)^2 / alpha is least at d + beta = c alpha / (w E).
    (stop,) = solve(field([(20, 0)], demand_j=0.4), time_limit_s=ENOUGH_S).routes[0].stops
    assert stop.position == pytest.approx((17, 0), abs=0.15)


def test_with_free_dwells_it_finds_the_shortest_touching_tour():
    scenario = field(
        [(10, 0), (10, 10), (0, 10), (5, 0.5), (9.5, 5)], demand_j=1e-6, charging=replace(FLAT_DISK, range_m=1)
    )
    corner = np.array([10, 10]) - 0.5**0.5
    # The tour is symmetric: out by way of the circle round (10, 0) to the far corner's circle, and back likewise.
    on_the_circle = [(10 + math.cos(angle), math.sin(angle)) for angle in np.linspace(0, math.tau, 9999)]
    half_tour_m = min(math.hypot(*spot) + math.dist(spot, corner) for spot in on_the_circle)
    assert solve(scenario, time_limit_s=ENOUGH_S).metrics.length_m == pytest.approx(2 * half_tour_m, rel=1e-4)


@pytest.mark.parametrize(
    ("setting", "rivals"),
    [("bundle", ["bc-opt", "css"]), ("delay", ["mct"]), ("msr", ["msr", "bc-opt"]), ("deadline", ["more"])],
)
def test_it_beats_the_papers_in_their_settings(setting, rivals):
    scenario = generate(setting, 12)
    ours = scenario.rank(solve(scenario, time_limit_s=ENOUGH_S).metrics)[0]
    for name in rivals:
        theirs = scenario.rank(solve(scenario, name).metrics)[0]
        assert ours <= theirs + 1e-9, name


def test_a_cancelled_search_returns_its_first_plan():
    cancel = threading.Event()
    cancel.set()
    for setting in ("msr", "deadline", "delay"):
        assert solve(generate(setting), time_limit_s=1e6, cancel=cancel).metrics.stops > 0


def test_a_warm_start_from_anywhere_is_never_made_worse():
    scenario = generate("msr", 30)
    start = Start(20, 20)
    first = solve(scenario, effort=0.3, starts=[start])
    again = solve(scenario, effort=0.02, starts=[start], warm_start=first)
    assert again.routes[0].start == start
    assert again.metrics.energy_j <= first.metrics.energy_j * 1.001


def test_a_cap_on_stops():
    scenario = generate("delay", 30)
    assert solve(scenario, params={"max_stops": 4}, effort=0.3).metrics.stops <= 4
    assert solve(scenario).metrics.stops > 4
    assert solve(generate("deadline"), params={"max_stops": 3}, effort=0.2).metrics.stops == 3
    with pytest.raises(InfeasibleError, match="at most 2 stop"):
        solve(generate("msr", 30), params={"max_stops": 2}, effort=0.2)


def test_a_fleet_divides_the_work_and_refills():
    alone = replace(generate("msr", 20), objective="makespan")
    fleet = replace(alone, fleet=Fleet(chargers=3), vehicle=replace(alone.vehicle, battery_j=560))
    one = solve(alone, effort=0.3)
    three = solve(fleet, effort=0.6)
    assert three.metrics.chargers == 3
    assert three.metrics.makespan_s < 0.8 * one.metrics.makespan_s
    assert any(stop.position == fleet.depot for route in three.routes for stop in route.stops)


@pytest.mark.parametrize("seed", range(6))
def test_a_fleet_that_drops_every_stop_for_a_moment_still_gets_a_plan(seed):
    scenario = load_scenario(Path(__file__).parent / "inputs/three-robots.yaml")
    assert solve(scenario, effort=0.2, seed=seed).metrics.makespan_s < 150


def test_it_aims_several_ways_from_one_spot():
    ring = [(math.cos(angle), math.sin(angle)) for angle in (0, 2, 4)]
    scenario = field(ring, charging=replace(RADIO, beam_deg=30), vehicle=Vehicle(speed_m_s=1, move_j_per_m=500))
    plan = solve(scenario, time_limit_s=ENOUGH_S)
    assert plan.metrics.length_m < 0.05
    headings = {round(stop.yaw, 1) for stop in plan.routes[0].stops}
    assert len(headings) >= 3
    assert plan.metrics.energy_j < solve(scenario, "bc-opt").metrics.energy_j / 3


def test_it_warns_of_deadlines_that_another_objective_misses():
    plan = solve(field([(9, 0)], deadline_s=1, vehicle=CAR), effort=0.1)
    assert plan.warnings == ("the plan misses the deadline of sensor 's1'",)


def test_a_large_field_with_no_range_is_planned_by_its_near_field():
    scenario = replace(generate("msr-large", 600), charging=load_scenario("testbed").charging)
    assert replay(scenario, solve(scenario, effort=1)).received_j.min() >= scenario.demand_j.min() * (1 - 1e-6)


def test_the_beam_is_centred_on_a_lone_sensor():
    scenario = field([(4, 3)], charging=replace(RADIO, beam_deg=60), vehicle=replace(CAR, standoff_m=0.5))
    (stop,) = solve(scenario, effort=0.3).routes[0].stops
    assert stop.yaw == pytest.approx(math.atan2(3 - stop.y, 4 - stop.x))
