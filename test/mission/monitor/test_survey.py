"""What the monitor learns of each sensor's place and gain, and what becomes of that."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

from stand_ins.monitoring import status
from stand_ins.surveying import NOTED, Visitor, with_first_moved
from wrsn_planner import Boards, Perpetual, Sensor, Simulation, load_scenario, solve
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.mission.messages import Action, Mission, Report, Request
from wrsn_planner.mission.monitor.accounts import Account
from wrsn_planner.mission.monitor.learning import Learner, SiteEstimate
from wrsn_planner.mission.monitor.outcome import describe
from wrsn_planner.mission.monitor.probes import ProbeLog
from wrsn_planner.mission.planner.parameters import PlannerSettings
from wrsn_planner.mission.planner.perpetual import PolicyScheduler
from wrsn_planner.mission.planner.remaining import remaining_scenario
from wrsn_planner.mission.supply import believed

OFFSET = (0.2, -0.15)
TRUE_PLACE = (2.2, 1.85)


def learned(visitor):
    """Return the offsets and the gain of each sensor that has any, by id."""
    states = {sensor.id: (sensor.offset_x_m, sensor.offset_y_m, sensor.gain) for sensor in visitor.network.sensors}
    return {name: state for name, state in states.items() if state != (0, 0, 1)}


@pytest.mark.parametrize("power_scale", [1.0, 0.4])
def test_a_kind_world_teaches_nothing_of_single_sensors(power_scale, monkeypatch):
    monkeypatch.setattr("wrsn_planner.mission.monitor.survey.SensorLocator", None)  # it is not even asked
    visitor = Visitor(replace(NOTED, simulation=Simulation(power_scale=power_scale))).tour()
    assert learned(visitor) == {}
    assert "misplaced" not in visitor.summary()


def test_echoes_are_seldom_taken_for_misplacement():
    rooms = [replace(NOTED, simulation=Simulation(seed=seed, echoes=0.35)) for seed in range(6)]
    named = sum(len(Visitor(room).tour().summary().get("misplaced", ())) for room in rooms)
    assert named <= 4  # of 36


@pytest.mark.parametrize("step_j", [0.0, 0.013])
def test_a_misplaced_sensor_is_found_from_counters_or_from_a_boards_power(step_j):
    visitor = Visitor(with_first_moved(*OFFSET), step_j=step_j).tour()
    assert list(learned(visitor)) == ["s1"]
    assert math.dist(believed(NOTED, visitor.network).xy[0], TRUE_PLACE) < 0.06


def test_a_weak_antenna_is_told_from_a_weak_transmitter():
    truth = replace(with_first_moved(0, 0, gain=0.4), simulation=Simulation(power_scale=0.7))
    visitor = Visitor(truth).tour().tour()
    assert learned(visitor) == {"s1": pytest.approx((0, 0, 0.4), abs=0.06)}
    share = believed(NOTED, visitor.network).watts_at((1.3, 2), 0.0)[0] / NOTED.receivers.watts_at((1.3, 2), 0.0)[0]
    assert share == pytest.approx(0.7 * 0.4, rel=0.15)


def test_one_spot_cannot_tell_misplacement_from_bad_parking():
    visitor = Visitor(with_first_moved(*OFFSET)).tour(bearings=[math.pi])
    assert "misplaced" not in visitor.summary()


def test_a_replan_aims_at_the_apparent_place_and_keeps_off_the_noted_one_too():
    network = Visitor(with_first_moved(*OFFSET)).tour().network
    left = remaining_scenario(NOTED, network, network.steady_s)
    assert math.dist(left.xy[0], TRUE_PLACE) < 0.06
    stops = [stop for stop in solve(left, effort=0.05).routes[0].stops if stop.dwell_s]
    for place in (NOTED.xy[0], left.xy[0]):
        assert min(math.dist(stop.position, place) for stop in stops) >= NOTED.standoff_m - 1e-6


def test_a_policy_is_given_the_apparent_place():
    network = Visitor(with_first_moved(*OFFSET)).tour().network
    stores = [replace(sensor, capacity_j=1.0, drain_w=1e-5) for sensor in NOTED.sensors]
    mission = Mission("m", replace(NOTED, sensors=stores, perpetual=Perpetual()))
    states = [replace(sensor, capacity_j=1.0, drain_w=1e-5) for sensor in network.sensors]
    left = remaining_scenario(mission.scenario, network, network.steady_s)
    given = PolicyScheduler(mission, PlannerSettings())._policy_scenario(left, states, 1.0)
    assert math.dist(given.xy[0], TRUE_PLACE) < 0.06
    assert given.bystanders == ((2.0, 2.0),)


def test_what_was_learned_outlasts_a_restart_but_not_a_move(tmp_path):
    before = learned(Visitor(with_first_moved(*OFFSET), tmp_path).tour())
    visitor = Visitor(with_first_moved(*OFFSET), tmp_path).tour(bearings=[0.0])
    assert learned(visitor) == before
    visitor.monitor.on_request(Request(sensor_id="s1", action=Action.MOVE, x=2.2, y=1.85))
    visitor.monitor.tick(visitor.now_s)
    assert learned(visitor.tour()) == {}
    assert load_history(tmp_path).offsets_m == {}


def test_the_user_is_told_where_a_sensor_seems_to_be(tmp_path):
    text = describe(Visitor(with_first_moved(*OFFSET), tmp_path).tour().summary())
    misplaced = json.loads((tmp_path / "summary.json").read_text())["misplaced"]
    place = misplaced["s1"]
    assert list(misplaced) == ["s1"]
    assert place == pytest.approx({"x": 2.2, "y": 1.85, "noted_x": 2, "noted_y": 2, "off_m": 0.25}, abs=0.06)
    assert f"'s1' seems to be at ({place['x']:.2f}, {place['y']:.2f})" in text


def test_fit_carries_places_and_gains_into_the_next_scenario(wrsn, tmp_path):
    truth = with_first_moved(*OFFSET)
    truth = replace(truth, sensors=(*truth.sensors[:-1], replace(truth.sensors[-1], gain=0.4)))
    Visitor(truth, tmp_path).tour().summary()
    wrsn("fit", str(tmp_path), "--out", "blocks.yaml")
    assert list(yaml.safe_load(Path("blocks.yaml").read_text())) == ["charging", "sensors"]
    wrsn("fit", str(tmp_path), "--whole", "--out", "next.yaml")
    fitted = load_scenario("next.yaml")
    assert fitted.xy == pytest.approx(truth.xy, abs=0.06)
    assert fitted.gains_of(list(truth.index)) == pytest.approx(truth.gains_of(list(truth.index)), abs=0.06)
    assert fitted.radio.watts(0.7) == pytest.approx(truth.radio.watts(0.7), rel=0.1)
    assert fitted.vehicle == NOTED.vehicle


def test_a_fit_to_weak_reports_brings_the_robot_no_nearer(wrsn, tmp_path):
    limited = replace(NOTED, charging=replace(NOTED.radio, most_w=0.006))
    Visitor(replace(limited, simulation=Simulation(power_scale=0.5)), tmp_path, noted=limited).tour().summary()
    wrsn("fit", str(tmp_path), "--whole", "--out", "next.yaml")
    fitted = load_scenario("next.yaml")
    assert fitted.radio.alpha == pytest.approx(0.0023, rel=0.05)
    assert fitted.standoff_m == pytest.approx(limited.standoff_m)


def test_plans_allow_for_a_low_gain_and_keep_a_high_one_under_the_limit():
    radio = replace(NOTED.radio, most_w=0.005)
    plain = replace(NOTED, sensors=NOTED.sensors[:1], charging=radio)
    weak, strong = (replace(plain, sensors=[replace(plain.sensors[0], gain=gain)]) for gain in (0.5, 3.0))
    assert weak.receivers.watts_at((1, 2), 0.0) == pytest.approx(plain.receivers.watts_at((1, 2), 0.0) / 2)
    assert weak.standoff_m == plain.standoff_m
    # It is protected even when it wants nothing, and the one that does stands beside it.
    idle = replace(strong, sensors=[replace(strong.sensors[0], demand_j=0.0), Sensor("other", 2.0, 2.1, 1.0)])
    for scenario in (strong, idle):
        stops = [stop for stop in solve(scenario, effort=0.05).routes[0].stops if stop.dwell_s]
        assert 3 * radio.watts(min(math.dist(stop.position, (2, 2)) for stop in stops)) <= 0.005 * (1 + 1e-5)


def test_probes_skip_a_report_that_covers_two_poses_and_are_bounded():
    log = ProbeLog()
    account = Account(id="s", x=0.0, y=0.0)
    report = Report(sensor_id="s", harvested_j=0.0)
    for second in range(0, 200, 2):
        log.expose(status(second, x=1.0, y=second / 20), second, second + 1)
        log.report(account, report, 5.0, second + 1)  # with some from the pose before, whose last report was lost
        log.expose(status(second, x=1.0, y=second / 20), second + 1, second + 1.5)
        log.report(account, report, 0.5, second + 1.5)
        log.expose(status(second, x=1.0, y=second / 20), second + 1.5, second + 2)
    assert [probe.watts for probe in log.probes["s"]] == pytest.approx([1.0] * 24)


@pytest.mark.parametrize(("unheard_j", "watts"), [(0.0, [0.0, 1.0]), (2.0, [1.0])])
def test_silence_is_a_probe_only_if_the_counter_bears_it_out(unheard_j, watts):
    log = ProbeLog()
    account = Account(id="s", x=0.0, y=0.0)
    log.expose(status(0, x=1.0, yaw=3.0), 0, 2)
    for second, gained_j in ((2, 1.0 + unheard_j), (3, 1.0)):
        log.expose(status(second, x=1.0, yaw=2.0), second, second + 1)
        log.report(account, Report(sensor_id="s", harvested_j=0.0), gained_j, second + 1)
    assert [probe.watts for probe in log.probes["s"]] == pytest.approx(watts)


@pytest.mark.parametrize(("modelled_j", "is_shaded"), [(0.1, False), (1.0, True)])
def test_a_board_that_may_still_be_filling_is_not_shaded(modelled_j, is_shaded):
    scenario = replace(NOTED, sensors=NOTED.sensors[:1], boards=Boards(first_j=0.039, packet_j=0.013))
    learner = Learner(scenario, SiteEstimate(1.0, 0.0, 0.0, {}))
    seconds = modelled_j / scenario.receivers.watts_at((1, 2), 0.0)[0]
    learner.expose(scenario.receivers, [("s1", 0.06)], (1, 2), 0.0, seconds)
    learner.end_dwell()
    assert bool(learner.update_estimate().gains["s1"]) == is_shaded


def test_a_loss_of_the_walls_that_one_fade_suggested_is_given_up_again():
    wall = ((1.5, -9.0), (1.6, -9.0), (1.6, 9.0), (1.5, 9.0))
    sensors = [Sensor(f"s{k}", 2.0, k / 10, 0.01) for k in range(9)]
    scenario = replace(NOTED, sensors=sensors, obstacles=(wall,), charging=replace(NOTED.radio, wall_db_per_m=40.0))
    learner = Learner(scenario, SiteEstimate(1.0, 40.0, 0.0, {}))
    learner.expose(scenario.receivers, [(sensor.id, 0.01) for sensor in sensors], (1, 0.4), 0.0, 10.0)
    losses = []
    fades = np.array([0.1, 1.5, 0.8, 1.2, 2.0, 0.7, 1.0, 1.6, 1.1])
    for sensor, watts in zip(sensors, fades * scenario.receivers.watts_at((1, 0.4), 0.0), strict=True):
        learner.report(sensor.id, 10 * watts, True)
        losses.append(learner.update_estimate().wall_db_per_m)
    assert losses[0] != 40
    assert losses[-1] == 40
