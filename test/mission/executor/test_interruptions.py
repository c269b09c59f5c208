"""A robot with a real base's habits is stopped, turned, pushed, restarted, and left without its drivers."""

import json
import math
from dataclasses import replace

import pytest
import shapely

from builders import field
from made_up import box
from stand_ins.awkward import Habits
from stand_ins.rig import Rig
from wrsn_planner import Contact, Friis, Vehicle
from wrsn_planner.mission.executor.commands import Command, Velocity
from wrsn_planner.mission.executor.localisation import OdometrySample
from wrsn_planner.mission.executor.memory import ExecutorMemory
from wrsn_planner.mission.executor.modes import Mode, Trigger
from wrsn_planner.mission.executor.route_follower import RouteFollower
from wrsn_planner.mission.messages import ChargerState, Pose
from wrsn_planner.mission.reasons import Cause
from wrsn_planner.model.solids import merged

NOISY = Habits(speed_noise_m_s=0.05)
BEAM = Friis(alpha=0.0046, beta=0.23, transmit_w=3, beam_deg=60, range_m=1.5)
CAR = Vehicle(speed_m_s=0.6, move_j_per_m=5.0, standoff_m=0.4, radius_m=0.2)
ROOM = field([(4, 0), (4, 3)], 0.1, charging=BEAM, vehicle=CAR)
WALLED = replace(ROOM, obstacles=[box(1.5, -3, 0.3, 8)])
BASES = pytest.mark.parametrize("base", [{}, {"base": "nav2", "accept_radius_m": 0.4}], ids=["plain", "nav2"])


def into_the_dwell(rig):
    rig.until(lambda: rig.command.transmit)
    rig.wait(3)


def lit_anyone(rig):
    pose = rig.base.pose
    return rig.mission.scenario.radio.watts_at(rig.mission.scenario.xy, pose.position, pose.yaw).any()


def finish(rig, each_step=lambda: None):
    while not rig.world.finished:
        rig.step()
        each_step()
        assert rig.world.now_s < 3000, rig.command
    summary = rig.run()
    assert (summary["outcome"], summary["charged"]) == ("complete", summary["sensors"])
    return summary


def assert_never_in_vain(rig):
    assert lit_anyone(rig) or not rig.command.transmit


def relaunch(rig):
    """Cut the power: the base stops, odometry begins again, and the executor belongs to a new launch."""
    rig.base.command(0.0, 0.0)
    rig.base.speed_m_s = 0.0
    rig.odometry_zeros["c1"] = rig.base.pose
    rig.world.computers["c1"].launch += 1
    rig.executors["c1"] = rig.new_executor("c1")


def assert_stands_still(rig, seconds=60):
    rig.wait(2)
    before = rig.base.pose
    rig.wait(seconds)
    assert rig.base.pose == before
    assert not rig.command.transmit


@BASES
@pytest.mark.parametrize("by_hand", [Pose(0, 0, 2.5), Pose(0, 0, 0.6), Pose(-0.5, 0.4, -1.0)], ids=str)
def test_a_robot_that_is_moved_during_a_stop_aims_again_and_sends_only_what_is_lacking(base, by_hand):
    calm_j = finish(Rig(ROOM, NOISY, margin_m=0.25, **base))["measured_energy_j"]
    rig = Rig(ROOM, NOISY, margin_m=0.25, **base)
    into_the_dwell(rig)
    rig.executor.on_emergency_stop(True)
    rig.wait(1)
    rig.base.pose = rig.base.pose.compose(by_hand)
    assert_stands_still(rig)
    assert not rig.executor.command(Trigger.RESUME).success
    rig.executor.on_emergency_stop(False)
    assert_stands_still(rig)
    assert rig.executor.command(Trigger.RESUME).success
    assert finish(rig, lambda: assert_never_in_vain(rig))["measured_energy_j"] < 1.15 * calm_j


def test_a_robot_that_is_turned_too_slowly_for_its_speed_to_show_still_switches_off():
    rig = Rig(replace(ROOM, sensors=[replace(ROOM.sensors[0], demand_j=5.0)]))
    into_the_dwell(rig)
    aimed = rig.base.pose.yaw
    while rig.command.transmit:
        rig.base.pose = rig.base.pose.compose(Pose(0, 0, 0.001))
        rig.step()
    assert abs(rig.base.pose.turn_to(aimed)) < 0.11


def test_a_pause_that_moves_nothing_costs_no_driving():
    rig = Rig(ROOM, NOISY, base="nav2", accept_radius_m=0.4, margin_m=0.25)
    into_the_dwell(rig)
    parked = rig.base.pose
    rig.executor.command(Trigger.PAUSE)
    rig.wait(5)
    rig.executor.command(Trigger.RESUME)
    rig.until(lambda: rig.command.transmit, seconds=1)
    assert rig.base.pose == parked


def test_a_robot_that_is_put_down_behind_a_wall_drives_round_it():
    rig = Rig(WALLED, margin_m=0.1)
    wall = merged(WALLED.obstacles)
    rig.until(lambda: rig.base.pose.x > 2.5)
    rig.executor.command(Trigger.PAUSE)
    rig.wait(2)
    rig.base.pose = Pose(0.5, 1.0, 0.0)
    rig.executor.command(Trigger.RESUME)

    def assert_clear():
        assert wall.distance(shapely.Point(rig.base.pose.position)) > 0.15

    finish(rig, assert_clear)


def test_the_gate_refuses_what_an_activity_should_never_ask_for(monkeypatch):
    rig = Rig(ROOM)
    into_the_dwell(rig)
    permit = rig.command.transmit_from
    rogue = Command(state=ChargerState.DWELLING, transmit_from=permit)
    monkeypatch.setattr(RouteFollower, "tick", lambda self: rogue)
    rig.step()
    assert rig.command.transmit

    rogue = replace(rogue, velocity=Velocity(0.1, 0.0))
    rig.step()
    assert not rig.command.acts

    rogue = replace(rogue, velocity=Velocity(0.0, 0.0))
    rig.base.pose = rig.base.pose.compose(Pose(0, 0, 1.0))
    rig.step()
    assert not rig.command.acts


@pytest.mark.parametrize("autostart", [False, True])
def test_after_a_power_cut_the_robot_waits_for_its_pose(autostart):
    rig = Rig(ROOM, odom_origin="depot", autostart=autostart)
    rig.executor.command(Trigger.START)
    rig.until(lambda: rig.base.pose.x > 1.5)
    relaunch(rig)
    assert_stands_still(rig, seconds=700)
    assert rig.command.reason.cause is Cause.POSE_UNKNOWN
    assert not rig.executor.command(Trigger.RESUME).success

    rig.executor.on_pose(rig.base.pose)
    if not autostart:
        assert_stands_still(rig)
        assert rig.command.reason.cause is Cause.NEW_LAUNCH
        assert rig.executor.command(Trigger.START).success
    finish(rig, lambda: assert_never_in_vain(rig))
    assert rig.base.pose.distance_to(ROOM.depot) < 0.1


def test_with_a_localiser_a_new_launch_waits_only_for_a_person():
    rig = Rig(ROOM, autostart=False)
    rig.executor.command(Trigger.START)
    rig.until(lambda: rig.base.pose.x > 1.5)
    relaunch(rig)
    assert_stands_still(rig)
    assert not rig.executor.confirm_at_depot().success
    assert rig.executor.command(Trigger.RESUME).success
    finish(rig)


def test_an_operator_can_say_that_the_robot_is_back_at_the_depot():
    rig = Rig(ROOM, odom_origin="depot", autostart=False)
    rig.executor.command(Trigger.START)
    into_the_dwell(rig)
    relaunch(rig)
    rig.wait(1)
    rig.base.pose = Pose(*ROOM.depot, 0.0)
    assert rig.executor.confirm_at_depot().success
    assert rig.executor.command(Trigger.RESUME).success
    finish(rig, lambda: assert_never_in_vain(rig))


def test_a_respawned_executor_carries_on_with_the_pose_that_it_was_given():
    rig = Rig(ROOM, odom_origin="depot", autostart=False)
    rig.executor.command(Trigger.START)
    rig.until(lambda: rig.base.pose.x > 1.5)
    relaunch(rig)
    rig.executor.on_pose(rig.base.pose)
    rig.executor.command(Trigger.RESUME)
    into_the_dwell(rig)
    rig.executors["c1"] = rig.new_executor("c1")
    finish(rig, lambda: assert_never_in_vain(rig))


@pytest.mark.parametrize("respawned", [False, True])
def test_a_reset_of_odometry_pauses_the_robot_even_with_autostart(respawned):
    rig = Rig(ROOM, odom_origin="depot")
    rig.until(lambda: rig.base.pose.x > 2.5)
    rig.odometry_zeros["c1"] = rig.base.pose
    if respawned:
        rig.executors["c1"] = rig.new_executor("c1")
    assert_stands_still(rig)
    assert (rig.executor.mode, rig.command.reason.cause) == (Mode.PAUSED, Cause.POSE_UNKNOWN)
    rig.executor.on_pose(rig.base.pose)
    assert rig.executor.command(Trigger.RESUME).success
    finish(rig, lambda: assert_never_in_vain(rig))


def test_a_robot_that_drives_back_to_odometry_s_zero_is_not_taken_for_reset():
    behind = field([(-4, 0)], 0.05, charging=BEAM, vehicle=replace(CAR, speed_m_s=1.5))
    rig = Rig(behind, odom_origin="depot")
    finish(rig)
    assert rig.executor.mode is Mode.RUNNING


def test_the_checkpoint_of_release_0_2_0_is_taken_for_an_earlier_launch(tmp_path):
    saved = {"version": 1, "mission": "m", "mode": "paused", "why": "emergency stop", "revision": 3, "visit": 2}
    (tmp_path / "executor-c1.json").write_text(json.dumps(saved | {"home": False}))
    state = ExecutorMemory(tmp_path, "c1").load_state()
    assert (state.mode, str(state.reason), state.launch) == (Mode.PAUSED, "emergency stop", "")
    assert (state.progress.revision, state.away) == (3, True)


@pytest.mark.parametrize("text", ["", "[]", '{"version": 1}', '{"version": 1, "mission": "m", "mode": "flying"}'])
def test_a_damaged_checkpoint_starts_nothing(tmp_path, text):
    (tmp_path / "executor-c1.json").write_text(text)
    assert ExecutorMemory(tmp_path, "c1").load_state() is None


@pytest.mark.parametrize("objective", ["energy", "utility"])
@pytest.mark.parametrize("topic_dies_at_s", [0, 25])
def test_without_battery_readings_a_replan_starts_from_what_is_left(objective, topic_dies_at_s):
    sensors = [replace(sensor, demand_j=0.15, deadline_s=1000.0) for sensor in WALLED.sensors]
    rig = Rig(replace(WALLED, sensors=sensors, objective=objective, vehicle=replace(CAR, battery_j=160)), margin_m=0.1)
    charger = rig.world.chargers["c1"]
    rig.wait(topic_dies_at_s)
    rig.has_battery_topic = False
    into_the_dwell(rig)
    rig.wait(5)
    rig.planner.replan("a test")
    rig.wait(1)
    assert rig.executor.status().battery_j == pytest.approx(charger.battery_j, abs=2)
    while not rig.world.finished:
        rig.step()
        if rig.command.reason.cause is Cause.AWAITS_REFILL:
            rig.executor.command(Trigger.RESUME)
    assert rig.run()["lowest_battery_j"] > 0
    assert rig.base.pose.distance_to(WALLED.depot) < 0.1


def test_a_dwell_ends_while_the_battery_still_covers_the_way_round_the_wall(monkeypatch):
    hungry = replace(WALLED, sensors=[replace(WALLED.sensors[0], demand_j=0.5)], vehicle=replace(CAR, battery_j=900))
    rig = Rig(hungry, margin_m=0.1)
    into_the_dwell(rig)
    monkeypatch.setattr(rig.planner, "tick", lambda now_s: None)  # so that the executor's own check must act
    charger = rig.world.chargers["c1"]
    driven_j = charger.length_m * CAR.move_j_per_m
    charger.battery_j = driven_j + 30
    rig.until(lambda: not rig.command.transmit)
    assert rig.command.reason.cause is Cause.BATTERY_LOW
    assert driven_j < charger.battery_j < driven_j + 10
    assert driven_j > 1.5 * rig.base.pose.distance_to(hungry.depot) * CAR.move_j_per_m


def test_odometry_that_comes_late_holds_the_robot_though_it_keeps_coming(monkeypatch):
    rig = Rig(ROOM)
    into_the_dwell(rig)
    on_odometry = rig.executor.on_odometry
    with monkeypatch.context() as patch:
        patch.setattr(rig.executor, "on_odometry", lambda sample: on_odometry(replace(sample, age_s=0.5)))
        rig.until(lambda: not rig.command.transmit, seconds=0.5)
        assert rig.command.reason.cause is Cause.LATE_ODOMETRY
    finish(rig)


def test_odometry_that_is_not_finite_is_no_odometry():
    rig = Rig(ROOM)
    into_the_dwell(rig)
    for step in range(1, 12):
        rig.executor.on_odometry(OdometrySample(Pose(math.nan, 0, 0), 0.0))
        command = rig.executor.tick(rig.world.now_s + 0.05 * step)
    assert command.reason.cause is Cause.NO_ODOMETRY


@pytest.mark.parametrize("ticks_per_odometry", [1, 2, 4])
def test_the_meters_count_the_whole_time_on_the_way_however_slow_odometry_is(ticks_per_odometry):
    rig = Rig(replace(ROOM, vehicle=replace(CAR, travel_w=8.0, battery_j=2000)))
    rig.has_battery_topic = False
    rig.ticks_per_odometry = ticks_per_odometry
    spent_j = finish(rig)["measured_energy_j"]
    assert 2000 - rig.executor.status().battery_j == pytest.approx(spent_j, rel=0.08)


def test_a_reset_of_odometry_before_the_start_is_not_overlooked():
    rig = Rig(ROOM, odom_origin="depot", autostart=False)
    rig.base.pose = Pose(0, 0, 2.0)
    rig.wait(1)
    rig.odometry_zeros["c1"] = rig.base.pose
    rig.wait(1)
    assert "reset of odometry" in rig.executor.command(Trigger.START).message


def test_a_robot_that_is_wheeled_to_its_socket_stays_there(monkeypatch):
    rig = Rig(replace(ROOM, vehicle=replace(CAR, battery_j=85)))
    rig.has_battery_topic = False
    monkeypatch.setattr(rig.world, "on_offer", lambda offer: [])
    rig.until(lambda: rig.command.reason.cause is Cause.AWAITS_REFILL)
    rig.base.pose = rig.base.pose.compose(Pose(1.0, 0, 0))
    assert_stands_still(rig)
    assert rig.executor.command(Trigger.RESUME).success
    finish(rig)


def test_a_contact_charger_that_shuffles_at_the_depot_needs_no_refill_to_set_out():
    rig = Rig(field([(2, 0)], charging=Contact(efficiency=1.0), vehicle=replace(CAR, battery_j=70, standoff_m=0)))
    rig.has_battery_topic = False
    rig.base.pose = Pose(0.04, 0, 0)
    rig.until(lambda: rig.command.hand_over, seconds=60)
    assert rig.command.hand_over.taker == "s1"


def test_a_heading_that_drifts_in_odometry_does_not_fail_a_long_dwell():
    rig = Rig(replace(ROOM, sensors=[replace(ROOM.sensors[0], demand_j=2.0)]), most_switch_ons=3)
    into_the_dwell(rig)

    def drift():
        at_the_robot = rig.base.pose.compose(Pose(0, 0, 0.00025))
        rig.odometry_zeros["c1"] = at_the_robot.compose(rig.base.pose.inverse()).compose(rig.odometry_zeros["c1"])

    finish(rig, drift)
    assert rig.most_switch_ons > 3
