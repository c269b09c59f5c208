"""Every planner under the site physics. `solve` replays each plan, so one that is returned is feasible."""

import math
from dataclasses import replace

import numpy as np
import pytest

import made_up
from builders import field
from wrsn_planner import load_scenario, replay, solve


@pytest.mark.parametrize("algorithm", ["sc", "css", "bc", "bc-opt", "mct", "set-cover", "msr"])
def test_a_paper_s_plan_is_repaired_and_joint_leads(algorithm):
    site = made_up.indoors(made_up.aisles(10))
    ours = solve(site, effort=0.1)
    assert ours.bound < ours.metrics.energy_j < 0.7 * solve(site, algorithm).metrics.energy_j


@pytest.mark.parametrize("algorithm", ["more", "edf", "random", "joint"])
def test_deadlines_indoors(algorithm):
    site = load_scenario("office", objective="utility")
    site = replace(site, sensors=[replace(sensor, deadline_s=200.0) for sensor in site.sensors])
    plan = solve(site, algorithm, effort=0.1)
    assert 0 < plan.metrics.utility <= (plan.bound or 14)


@pytest.mark.parametrize("seed", range(40))
def test_mixtures_with_the_site_physics(seed):
    scenario = made_up.mixture(seed)
    rng, peak_w = np.random.default_rng(seed), float(scenario.radio.most_watts(0.3))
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
    value = getattr(
        plan.metrics, {"energy": "energy_j", "utility": "utility"}.get(scenario.objective, f"{scenario.objective}_s")
    )
    assert plan.bound >= value - 1e-6 if scenario.objective == "utility" else plan.bound <= value


@pytest.mark.parametrize("beam_deg", [60, 360])
def test_joint_turns_less_when_turning_is_dear(beam_deg):
    free = made_up.offices(12)
    free = replace(free, charging=replace(free.radio, beam_deg=beam_deg))
    dear = replace(free, vehicle=replace(free.vehicle, turn_j_per_rad=8.0))
    assert solve(dear, effort=0.2).metrics.energy_j < 0.97 * replay(dear, solve(free, effort=0.2)).metrics.energy_j


def test_a_plan_for_a_sloppy_base_loses_less_to_its_errors():
    exact = field(
        np.random.default_rng(1).uniform(1, 6, (12, 2)),
        0.04,
        charging=made_up.KIT.charging,
        vehicle=made_up.KIT.vehicle,
    )
    sloppy = replace(exact, vehicle=replace(exact.vehicle, parking_m=0.2, heading_rad=0.15))

    def shortfall(plan):
        rng, shares = np.random.default_rng(2), []
        for _ in range(60):
            stops = []
            for stop in plan.routes[0].stops:
                off = 0.2 * math.sqrt(rng.random()) * np.exp(1j * rng.uniform(0, math.tau))
                stops.append(
                    replace(stop, x=stop.x + off.real, y=stop.y + off.imag, yaw=stop.yaw + rng.uniform(-0.15, 0.15))
                )
            got = replay(exact, replace(plan, routes=[replace(plan.routes[0], stops=stops)])).received_j
            shares.append(np.maximum(1 - got / 0.04, 0).mean())
        return np.mean(shares)

    assert shortfall(solve(sloppy, effort=0.2)) < 0.5 * shortfall(solve(exact, effort=0.2))


@pytest.mark.parametrize("algorithm", ["joint", "psb", "push-wait"])
def test_a_relay_is_retimed_for_turning(algorithm):
    line = load_scenario("relay-line")
    turning = replace(
        line, sensors=line.sensors[:20], vehicle=replace(line.vehicle, turn_rad_s=1.0, turn_j_per_rad=0.05)
    )
    assert solve(turning, algorithm, effort=0.1).metrics.utility == pytest.approx(20)
