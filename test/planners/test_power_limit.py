"""No algorithm, policy or replan gives a sensor more than `most_w`. The peak power is worked out here, on its own."""

import math
from dataclasses import replace

import numpy as np
import pytest

from builders import CAR, RADIO, field, tour
from draining import draining, policy_of
from made_up import box
from planner_rig import PlannerRig
from wrsn_planner import (
    Fleet,
    Friis,
    InfeasibleError,
    Plan,
    Polynomial,
    Route,
    Scenario,
    Sensor,
    Stop,
    Table,
    lifetime,
    load_scenario,
    replay,
    save_plan,
    save_scenario,
    solve,
)
from wrsn_planner.cli.main import main
from wrsn_planner.mission.planner.remaining import remaining_scenario, with_margins
from wrsn_planner.model.scenario import OBJECTIVES
from wrsn_planner.planners.registry import algorithms
from wrsn_planner.policies.registry import policies
from wrsn_planner.sim.world.field import Field

LIMITED = replace(RADIO, most_w=1.0)
"""4 / (d + 1)^2 watts, so the limit is met at 1 m."""
LAWS = [
    LIMITED,
    replace(LIMITED, range_m=4.0),
    Polynomial(coefficients=(0.4, -0.1), transmit_w=5.0, most_w=1.4),
    Table(points=((0.0, 0.2), (0.6, 2.0), (1.0, 0.6), (1.3, 1.2), (4.0, 0.1)), transmit_w=5.0, most_w=1.1),
]
ROUNDING = 1 + 1e-5


def law_w(radio, distance_m):
    if radio.range_m and distance_m > radio.range_m:
        return 0.0
    if isinstance(radio, Friis):
        return radio.alpha / (distance_m + radio.beta) ** 2
    if isinstance(radio, Polynomial):
        return radio.transmit_w * sum(factor * distance_m**power for power, factor in enumerate(radio.coefficients))
    return np.interp(distance_m, *zip(*radio.points, strict=True), right=0.0)


def peak_w(scenario, positions, off_m=0.0):
    """Return the most that any sensor gets on the beam's axis, from a robot up to `off_m` from one of `positions`."""
    radio = scenario.radio
    watts = []
    for x, y in positions:
        for sensor in scenario.sensors:
            above_m = 0.0 if sensor.z is None or radio.height_m is None else sensor.z - radio.height_m
            for error_m in np.linspace(-off_m, off_m, 5):
                ground_m = max(math.hypot(sensor.x - x, sensor.y - y) + error_m, 0.0)
                watts.append(law_w(radio, math.hypot(ground_m, above_m)))
    return max(watts)


def dwell_positions(plan):
    return [stop.position for route in plan.routes for stop in route.stops if stop.dwell_s]


def random_site(seed, objective):
    """Return a few sensors, one of which wants nothing, under a random law, beam and vehicle."""
    rng = np.random.default_rng(seed)
    radio = replace(
        LAWS[seed % len(LAWS)],
        beam_deg=float(rng.choice([360, 360, 90])),
        pattern=str(rng.choice(["sector", "smooth"])),
        height_m=0.3 if rng.random() < 0.4 else None,
    )
    sensors = [
        Sensor(f"s{k}", *rng.uniform(1, 9, 2), demand_j=20.0 if k else 0.0, deadline_s=150.0, z=rng.uniform(0, 1.2))
        for k in range(6)
    ]
    return Scenario(
        sensors=sensors,
        charging=radio,
        # Driving is cheap, so every algorithm would like to come near.
        vehicle=replace(CAR, move_j_per_m=0.2, parking_m=float(rng.choice([0, 0.2]))),
        objective=objective,
        obstacles=[box(4, 4, 0.5, 2)] if rng.random() < 0.3 else [],
    )


RADIO_ALGORITHMS = [
    name
    for name, algorithm in algorithms().items()
    if any(not algorithm.lacks(random_site(1, objective).pending()) for objective in OBJECTIVES)
]


@pytest.mark.parametrize("name", RADIO_ALGORITHMS)
def test_every_algorithm_keeps_to_the_limit(name):
    objectives = list(OBJECTIVES)
    shares = []
    for seed in range(20):  # each law with each objective
        scenario = random_site(seed, objectives[seed % len(objectives)])
        if algorithms()[name].lacks(scenario.pending()):
            continue
        plan = solve(scenario, name, effort=0.02, seed=seed)
        share = peak_w(scenario, dwell_positions(plan), scenario.vehicle.parking_m) / scenario.radio.most_w
        assert share <= ROUNDING, f"seed {seed}"
        shares.append(share)
    assert max(shares) > 0.9, "the limit never mattered"


def on_top_of_a_sensor(now):
    return [Stop(*now.scenario.xy[now.level_j.argmin()].tolist(), dwell_s=30.0)]


@pytest.mark.parametrize("policy", [*policies(), pytest.param(policy_of(on_top_of_a_sensor), id="reckless")])
def test_every_policy_keeps_to_the_limit(policy, monkeypatch):
    scenario = draining([(3, 0), (3.5, 1), (7, 4)], duration_s=9000, charging=LIMITED)
    positions = []
    exposure_j = Field.exposure_j

    def watched(self, pose, *rest):
        positions.append(pose.position)
        return exposure_j(self, pose, *rest)

    monkeypatch.setattr(Field, "exposure_j", watched)
    lifetime(scenario, policy)
    assert 0.5 < peak_w(scenario, positions) <= ROUNDING


@pytest.mark.parametrize("power_scale", [0.05, 0.5, 1.0, 3.0])
@pytest.mark.parametrize("caution", [0, 3])
@pytest.mark.parametrize("beam", [{}, {"beam_deg": 60}, {"beam_deg": 60, "pattern": "smooth"}, {"range_m": 2.8}])
def test_a_replan_keeps_to_the_limit_by_the_stronger_of_the_declared_and_the_learned_law(power_scale, caution, beam):
    scenario = field([(3, 0), (3.5, 1), (9, 4)], demand_j=200, charging=replace(LIMITED, **beam))
    network = replace(PlannerRig(scenario).network, power_scale=power_scale, parking_m=0.1)
    task = with_margins(remaining_scenario(scenario, network, 0.0), margin_m=0.15, caution=caution)
    plan = solve(task, effort=0.02)
    assert peak_w(scenario, dwell_positions(plan), off_m=0.15) * max(power_scale, 1) <= ROUNDING


def test_spinning_meets_the_limit_at_the_same_distance():
    assert replace(LIMITED, beam_deg=60).spinning().limit_m == pytest.approx(1.0)


@pytest.mark.parametrize("most_w", [4.0, 9.0], ids=["at the peak", "above it"])
def test_a_limit_that_is_never_exceeded_changes_no_plan(most_w):
    free = field([(3, 0), (7, 4)], demand_j=200, vehicle=replace(CAR, parking_m=0.1))
    limited = replace(free, charging=replace(RADIO, most_w=most_w))
    assert solve(limited, effort=0.02).routes == solve(free, effort=0.02).routes


@pytest.mark.parametrize(
    ("radio", "words"),
    [
        (replace(LIMITED, range_m=0.5), "still over charging.most_w"),
        (Polynomial(coefficients=(0.5,), transmit_w=5.0, most_w=1.0), "still over charging.most_w"),
        (Table(points=((0.0, 0.1), (2.0, 3.0)), transmit_w=5.0, most_w=1.0), "still over charging.most_w"),
        (replace(LIMITED, least_w=1.5), "no more than least_w"),
    ],
    ids=["short range", "constant", "rising", "under least_w"],
)
def test_a_limit_that_cannot_be_met_is_explained(radio, words):
    scenario = field([(3, 0)], charging=radio)
    for task in (scenario, with_margins(scenario, 0.05)):
        with pytest.raises(InfeasibleError, match=words):
            solve(task, effort=0.02)
    with pytest.raises(InfeasibleError, match=words):
        lifetime(draining([(3, 0)], charging=radio))


def test_a_margin_that_leaves_no_range_is_explained():
    scenario = field([(3, 0)], charging=replace(LIMITED, range_m=1.1))
    with pytest.raises(InfeasibleError, match=r"no power beyond 1\.25 m, the stand-off with charging\.most_w"):
        solve(with_margins(scenario, 0.25), effort=0.02)


def test_a_stop_on_the_rim_of_a_range_that_is_too_strong_is_a_fault():
    scenario = field([(3, 0)], charging=replace(LIMITED, range_m=0.5))
    assert "most_w allows" in replay(scenario, tour((2.5, 0, 10))).faults[0]


def test_the_replay_names_the_sensor_the_power_and_the_distance():
    scenario = field([(9, 0), (3, 0)], demand_j=0, charging=LIMITED)
    plan = tour((2.75, 0, 1))
    assert replay(scenario, plan).faults == (
        "c1: charges at (2.75, 0.00), 0.25 m from sensor 's2', which could get 2560 mW; "
        "most_w allows 1000 mW, so it must stay 1.00 m away",
    )
    assert "the sensor at (3.00, 0.00)" in replay(scenario.pending(), plan).faults[0]


PAIR = field([(5, 0)], charging=replace(LIMITED, beam_deg=60), fleet=Fleet(chargers=2))


def from_both_sides(*second_stops):
    return Plan(routes=[Route("c1", [Stop(4, 0, 10, 0.0)]), Route("c2", second_stops)])


@pytest.mark.parametrize(
    ("second_stops", "is_over"),
    [
        ([Stop(6, 0, 10, math.pi)], True),
        ([Stop(6, 0, 10)], True),
        ([Stop(6, 0, 10, 0.0)], False),
        ([Stop(6, 0, leave_s=14), Stop(6, 0, 10, math.pi)], False),
    ],
    ids=["facing", "spinning", "facing away", "afterwards"],
)
def test_two_chargers_that_light_one_sensor_at_once_earn_a_warning(second_stops, is_over):
    result = replay(PAIR, from_both_sides(*second_stops))
    assert result.feasible
    assert bool(result.warnings) == is_over


def test_the_check_command_prints_that_warning(tmp_path, capsys):
    save_scenario(PAIR, tmp_path / "pair.yaml")
    save_plan(from_both_sides(Stop(6, 0, 10, math.pi)), tmp_path / "plan.json")
    assert main(["check", str(tmp_path / "pair.yaml"), str(tmp_path / "plan.json")]) == 0
    assert "c1 and c2 transmit at once at 6 s, and sensor 's1' could get 2000 mW" in capsys.readouterr().out


def test_a_fleet_s_plan_carries_that_warning():
    scenario = field([(5, 2), (5, -2)], 200, charging=LIMITED, fleet=Fleet(chargers=2), objective="makespan")
    assert "transmit at once" in solve(scenario, effort=0.05).warnings[0]


def test_the_kit_s_preset_keeps_its_limit_under_another_law(tmp_path):
    path = tmp_path / "site.yaml"
    path.write_text(
        "preset: powercast-kit\nsensors: [{id: a, x: 3, y: 0}]\n"
        "charging: {model: table, transmit_w: 3, points: [[1, 0.009], [3, 0]]}"
    )
    scenario = load_scenario(path)
    assert scenario.standoff_m == pytest.approx(2.0)
    assert scenario.boards.packet_j == 0.013
