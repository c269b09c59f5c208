"""Policies from event to event."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from builders import CAR, RADIO, field, point_lists
from made_up import box, network
from wrsn_planner import (
    Fleet,
    InputError,
    Perpetual,
    Policy,
    Sensor,
    Stop,
    lifetime,
    load_plan,
    load_scenario,
    make_env,
    replay,
    save_scenario,
)
from wrsn_planner.policies.registry import policies
from wrsn_planner.policies.stations import stations_for

SHORT = replace(RADIO, range_m=0.5)


def draining(points, levels=None, drain_w=0.01, duration_s=20_000, **changes):
    levels = levels or [50] * len(points)
    sensors = [
        Sensor(f"s{k + 1}", x, y, 0, capacity_j=50, level_j=level_j, drain_w=drain_w)
        for k, ((x, y), level_j) in enumerate(zip(points, levels, strict=True))
    ]
    return field([], sensors=sensors, perpetual=Perpetual(threshold=0.1, duration_s=duration_s), **changes)


def served(result):
    return [stop.position for stop in result.plan.routes[0].stops if stop.dwell_s]


@pytest.fixture(scope="module")
def light():
    return network(20, 0.2, days=10)


@pytest.mark.parametrize("name", policies())
@pytest.mark.parametrize("chargers", [1, 2])
def test_each_policy_keeps_a_light_load_alive(light, name, chargers):
    result = lifetime(light := replace(light, fleet=Fleet(chargers=chargers)), name)
    assert (result.dead, result.under_threshold_s, result.first_death_s) == (0, 0, None)
    assert result.covered == pytest.approx(1) and not replay(light, result.plan).faults
    assert result.energy_j == pytest.approx(replay(light, result.plan).metrics.energy_j)


def test_ours_sustains_a_load_that_the_baselines_do_not_and_spends_less(light):
    heavy = network(20, 0.95, days=10)
    assert lifetime(heavy).lowest_level >= 0.05 and lifetime(heavy, "periodic").dead
    assert lifetime(light).energy_j < min(lifetime(light, name).energy_j for name in ("fcfs", "njnp", "periodic"))


@settings(max_examples=15)
@given(
    point_lists(max_size=5, side=8),
    st.sampled_from([60, 360]),
    st.booleans(),
    st.sampled_from([None, 300]),
    st.integers(1, 2),
)
def test_ours_heeds_every_limit(points, beam_deg, walled, battery_j, chargers):
    scenario = draining(
        points,
        drain_w=0.004,
        charging=replace(RADIO, beam_deg=beam_deg),
        vehicle=replace(CAR, battery_j=battery_j, standoff_m=0.2, radius_m=0.1, turn_rad_s=1.0, settle_s=1.0),
        obstacles=[box(3.1, -1, 0.3, 6)] * walled,
        fleet=Fleet(chargers=chargers),
    )
    result = lifetime(scenario)
    assert result.lowest_level >= 0.1 and not replay(scenario, result.plan).faults


def test_the_least_share_of_time_counts_stops_that_serve_several():
    assert stations_for(draining([(5, 0), (9, 0)], drain_w=3, charging=SHORT)).load == pytest.approx(
        (1.5, 1.5), rel=0.01
    )
    together = stations_for(draining([(5, 0), (5, 0)], drain_w=3, charging=SHORT)).load
    assert together.found == pytest.approx(0.75, rel=0.01) and together.robots == 1


def test_past_the_limit_ours_says_so_and_covers_most():
    overloaded = network(20, 1.8, days=10)
    ours, *others = (lifetime(overloaded, name) for name in ("steady", "fcfs", "periodic"))
    assert "more than the fleet can sustain" in ours.notes[0] and ours.covered > max(r.covered for r in others)


def test_first_come_goes_by_age_and_nearest_job_by_distance():
    scenario = draining([(9, 0), (2, 0)], [10, 15], charging=SHORT)
    assert served(lifetime(scenario, "fcfs"))[:2] == [(9, 0), (2, 0)]
    assert served(lifetime(scenario, "njnp"))[:2] == [(2, 0), (9, 0)]


def test_a_nearer_request_pre_empts_a_journey():
    scenario = draining([(100, 0), (30, 5)], [20, 25.1], charging=SHORT)
    result = lifetime(scenario, "njnp", params={"request": 0.5})
    assert result.plan.routes[0].stops[0].position == pytest.approx((10, 0)) and served(result)[0] == (30, 5)


def test_the_figures_of_a_charger_that_never_leaves():
    idle = Policy(name="idle", summary="", start=lambda *_: lambda now: now.wait())
    result = lifetime(draining([(1, 1), (2, 2)], [50, 20], duration_s=4000), idle)
    assert (result.first_death_s, result.dead, result.dead_s) == pytest.approx((2000, 1, 2000))
    assert (result.covered, result.under_threshold_s, result.energy_j) == pytest.approx((0.75, 2500, 0))


@pytest.mark.parametrize("answer", [[], [Stop(0, 0)], [Stop(0, 0, leave_s=0)]])
def test_a_policy_that_lets_no_time_pass_cannot_hang_a_study(answer):
    stuck = Policy(name="stuck", summary="", start=lambda *_: lambda now: answer)
    assert lifetime(draining([(1, 1)]), stuck).dead == 1


def test_a_wrong_answer_is_named():
    with pytest.raises(InputError, match="list of Stop"):
        lifetime(draining([(1, 1)]), Policy(name="odd", summary="", start=lambda *_: lambda now: 3))


def test_seeds_differ_and_repeat(light):
    first, again, other = (lifetime(light, "njnp", seed=seed).energy_j for seed in (1, 1, 2))
    assert first == again != other


def test_the_command_compares_policies_over_seeds(wrsn):
    save_scenario(draining([(3, 1), (6, 2)], [None, None]), "s.yaml")
    status, output, _ = wrsn("lifetime", "s.yaml", "--policy", "steady,njnp", "--seeds", 3, "--out", "study")
    summary = json.loads(Path("study/summary.json").read_text())
    assert status == 0 and "at least 1 robot" in output and "+-" in output
    assert (
        summary["policies"]["njnp"]["energy_j"]["runs"] == 3 and summary["policies"]["njnp"]["energy_j"]["half_width"]
    )
    assert load_plan("study/plan.json").metrics.energy_j == pytest.approx(summary["energy_j"])
    assert len(Path("study/runs.csv").read_text().splitlines()) == 7 and Path("study/levels.png").stat().st_size


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["testbed"], "capacity_j"),
        (["relay-line"], "needs a radio"),
        (["network", "--policy", "stedy"], "steady"),
        (["network", "--policy", "nowhere:thing"], "cannot be loaded"),
        (["network", "--param", "request=0.5"], "such a parameter"),
        (["network", "--days", "nan"], "--days"),
        (["network", "--chargers", "0"], "--chargers"),
    ],
)
def test_the_command_refuses_with_the_cause(wrsn, words, cause):
    status, _, errors = wrsn("lifetime", *words)
    assert status == 2 and cause in errors


def test_the_environment_passes_its_check_and_an_agent_plugs_in():
    checker = pytest.importorskip("gymnasium.utils.env_checker")
    scenario = load_scenario("network")
    scenario = replace(scenario, perpetual=replace(scenario.perpetual, duration_s=3 * 86_400))
    count, env = len(scenario.sensors), make_env(scenario)
    checker.check_env(env, skip_render_check=True)

    def lowest(observation):
        return np.argmin(observation[:count]) if min(observation[:count]) < 0.5 else count

    def episode(act):
        (observation, _), total, over = env.reset(seed=1), 0.0, False
        while not over:
            observation, reward, over, _, _ = env.step(act(observation))
            total += reward
        return total

    assert math.isclose(episode(lowest), 1) and episode(lambda _: count) < 0.9
    assert lifetime(scenario, Policy.from_agent("lowest", lowest)).lowest_level > 0.3
