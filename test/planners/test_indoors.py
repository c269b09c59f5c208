"""Every planner under the site physics. `solve` replays each plan, so one that is returned is feasible."""

import math
from dataclasses import replace

import numpy as np
import pytest

import made_up
from builders import field
from wrsn_planner import load_scenario, replay, solve
from wrsn_planner.model.scenario import OBJECTIVES


@pytest.mark.parametrize("algorithm", ["sc", "css", "bc", "bc-opt", "mct", "set-cover", "msr"])
def test_a_paper_s_plan_is_repaired_and_joint_leads(algorithm):
    site = made_up.indoors(made_up.aisles(10))
    ours = solve(site, effort=0.1)
    theirs = solve(site, algorithm)
    assert ours.bound < ours.metrics.energy_j
    assert ours.metrics.energy_j < 0.7 * theirs.metrics.energy_j


@pytest.mark.parametrize("algorithm", ["more", "edf", "random", "joint"])
def test_deadlines_indoors(algorithm):
    site = load_scenario("office", objective="utility")
    site = replace(site, sensors=[replace(sensor, deadline_s=200.0) for sensor in site.sensors])
    plan = solve(site, algorithm, effort=0.1)
    assert 0 < plan.metrics.utility <= (plan.bound or len(site.sensors))


@pytest.mark.parametrize("seed", range(40))
def test_mixtures_with_the_site_physics(seed):
    scenario = made_up.mixture(seed)
    rng = np.random.default_rng(seed)
    peak_w = float(scenario.radio.most_watts(0.3))
    radio = replace(
        scenario.radio,
        pattern=rng.choice(["sector", "smooth"]),
        wall_db_per_m=20.0,
        height_m=0.3,
        least_w=peak_w * rng.choice([0, 0.003]),
    )
    vehicle = replace(
        scenario.vehicle,
        turn_rad_s=1.0,
        turn_j_per_rad=rng.choice([0, 0.6]),
        settle_s=1.0,
        parking_m=rng.choice([0, 0.1]),
    )
    sensors = [replace(sensor, z=rng.choice([None, 0.3, 0.5, 0.8])) for sensor in scenario.sensors]
    plan = solve(replace(scenario, charging=radio, vehicle=vehicle, sensors=sensors), effort=0.05, seed=seed)
    value = getattr(plan.metrics, OBJECTIVES[scenario.objective])
    if scenario.objective == "utility":
        assert plan.bound >= value - 1e-6
    else:
        assert plan.bound <= value


@pytest.mark.parametrize("beam_deg", [60, 360])
def test_joint_turns_less_when_turning_is_dear(beam_deg):
    free = made_up.offices(12)
    free = replace(free, charging=replace(free.radio, beam_deg=beam_deg))
    dear = replace(free, vehicle=replace(free.vehicle, turn_j_per_rad=8.0))
    heeding_turns = solve(dear, effort=0.2)
    ignoring_turns = replay(dear, solve(free, effort=0.2))
    assert heeding_turns.metrics.energy_j < 0.97 * ignoring_turns.metrics.energy_j


def badly_parked(stop, vehicle, rng):
    """Return the stop with random errors of position and heading, up to those that the vehicle declares."""
    error_m = vehicle.parking_m * math.sqrt(rng.random())
    direction = rng.uniform(0, math.tau)
    return replace(
        stop,
        x=stop.x + error_m * math.cos(direction),
        y=stop.y + error_m * math.sin(direction),
        yaw=stop.yaw + rng.uniform(-vehicle.heading_rad, vehicle.heading_rad),
    )


def test_a_plan_for_a_sloppy_base_loses_less_to_its_errors():
    points = np.random.default_rng(1).uniform(1, 6, (12, 2))
    exact = field(points, demand_j=0.04, charging=made_up.KIT.charging, vehicle=made_up.KIT.vehicle)
    sloppy = replace(exact, vehicle=replace(exact.vehicle, parking_m=0.2, heading_rad=0.15))

    def mean_shortfall(plan):
        rng = np.random.default_rng(2)
        (route,) = plan.routes
        shortfalls = []
        for _ in range(60):
            stops = [badly_parked(stop, sloppy.vehicle, rng) for stop in route.stops]
            driven = replace(plan, routes=[replace(route, stops=stops)])
            shares = replay(exact, driven).received_j / exact.demand_j
            shortfalls.append(np.maximum(1 - shares, 0).mean())
        return np.mean(shortfalls)

    assert mean_shortfall(solve(sloppy, effort=0.2)) < 0.5 * mean_shortfall(solve(exact, effort=0.2))


@pytest.mark.parametrize("algorithm", ["joint", "psb", "push-wait"])
def test_a_relay_is_retimed_for_turning(algorithm):
    line = load_scenario("relay-line")
    turning = replace(
        line, sensors=line.sensors[:20], vehicle=replace(line.vehicle, turn_rad_s=1.0, turn_j_per_rad=0.05)
    )
    assert solve(turning, algorithm, effort=0.1).metrics.utility == pytest.approx(20)
