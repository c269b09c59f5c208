"""Parking at the depot's heading, and refilling on the dock of Nav2's docking server."""

import math
from dataclasses import replace

import pytest

from builders import field
from stand_ins.docking import NOT_CHARGING, NOT_IN_DATABASE
from stand_ins.nav2_rig import Nav2Rig
from stand_ins.rig import Rig
from wrsn_planner import Fleet, Friis, InputError, Vehicle
from wrsn_planner.mission.executor.commands import DockMove
from wrsn_planner.mission.executor.inputs import GoalResult
from wrsn_planner.mission.executor.modes import Trigger
from wrsn_planner.mission.executor.settings import ExecutorSettings
from wrsn_planner.mission.messages import Pose
from wrsn_planner.mission.reasons import Cause
from wrsn_planner.sim.runner.offline import OfflineMission

YAW = -2.0
CAR = Vehicle(speed_m_s=0.6, move_j_per_m=1.0, standoff_m=0.4, radius_m=0.2)
RADIO = Friis(alpha=0.0046, beta=0.23, transmit_w=10, range_m=1.0)
ROOM = field([(3, 0), (0, 3)], 0.02, charging=RADIO, vehicle=CAR, depot_yaw=YAW)
WITH_REFILL = replace(ROOM, vehicle=replace(CAR, battery_j=40))
PLANNER = {"effort": 0.02}


def docked_rig(scenario=ROOM, **settings):
    rig = Nav2Rig(scenario, dock_id="home", planner=PLANNER, **settings)
    for servers in rig.servers.values():
        servers.docker.base.pose = servers.docker.dock
    return rig


def until_cause(rig, cause):
    rig.until(lambda: rig.command.reason.cause is cause, 200)


def assert_ends_docked(rig):
    assert rig.run(20_000)["outcome"] == "complete"
    for servers in rig.servers.values():
        assert servers.docker.is_docked


@pytest.mark.parametrize("base", ["cmd_vel", "nav2"])
def test_the_robot_refills_and_ends_at_the_depots_heading(base):
    rig = Rig(WITH_REFILL, base=base, planner=PLANNER)
    until_cause(rig, Cause.AWAITS_REFILL)
    assert abs(rig.base.pose.turn_to(YAW)) < 0.05
    assert rig.run(20_000)["outcome"] == "complete"
    assert abs(rig.base.pose.turn_to(YAW)) < 0.05
    assert rig.base.pose.distance_to(ROOM.depot) < 0.06


def test_a_simulated_fleet_ends_at_the_depots_heading():
    mission = OfflineMission(replace(ROOM, fleet=Fleet(chargers=2), objective="makespan"), effort=0.02)
    assert mission.run()["outcome"] == "complete"
    for executor in mission.executors.values():
        assert abs(executor.inputs.here.turn_to(YAW)) < 0.05


def test_a_mission_begins_refills_and_ends_on_the_dock():
    rig = docked_rig(WITH_REFILL)
    until_cause(rig, Cause.AWAITS_REFILL)
    assert rig.first.docker.is_docked
    assert_ends_docked(rig)
    assert rig.first.docker.finished == ["UNDOCK", "DOCK", "UNDOCK", "DOCK"]


def test_a_robot_that_starts_beside_its_dock_sets_off():
    rig = Nav2Rig(ROOM, dock_id="home", planner=PLANNER)
    assert_ends_docked(rig)
    assert rig.first.docker.finished == ["DOCK"]


def test_each_robot_of_a_fleet_has_its_dock_and_does_not_give_way_from_it():
    rig = docked_rig(replace(ROOM, fleet=Fleet(chargers=2, berths=[(0, 0), (-1.6, 0.7)]), objective="makespan"))
    until_cause(rig, Cause.UNDOCKING)
    assert not any(executor.status().can_give_way for executor in rig.executors.values())
    assert_ends_docked(rig)


@pytest.mark.parametrize("cause", [Cause.UNDOCKING, Cause.DOCKING])
@pytest.mark.parametrize("halt, go_on", [(Trigger.PAUSE, Trigger.RESUME), (Trigger.CANCEL, Trigger.START)])
def test_a_halt_stops_the_docking_server_and_the_mission_then_goes_on(cause, halt, go_on):
    rig = docked_rig()
    until_cause(rig, cause)
    rig.wait(1)
    rig.executor.command(halt)
    rig.wait(1)
    assert rig.first.docker.move is None
    assert rig.base.speed_m_s == 0
    assert rig.executor.command(go_on).success
    rig.until(lambda: rig.command.state == "done", 200)
    assert rig.first.docker.is_docked


def test_a_goal_that_the_watchdog_has_cancelled_is_sent_again():
    rig = docked_rig()
    until_cause(rig, Cause.UNDOCKING)
    first = rig.command.dock_goal
    rig.executor.inputs.goal_result = GoalResult(first.id, "cancelled", cancelled=True)
    rig.step()
    assert rig.command.dock_goal.move is DockMove.UNDOCK
    assert rig.command.dock_goal.id != first.id


def test_a_robot_that_is_put_on_its_dock_in_a_pause_undocks_again():
    rig = docked_rig()
    rig.until(lambda: rig.command.transmit)
    rig.executor.command(Trigger.PAUSE)
    rig.base.pose = rig.first.docker.dock
    rig.wait(1)
    rig.executor.command(Trigger.RESUME)
    assert_ends_docked(rig)
    assert rig.first.docker.finished == ["UNDOCK", "UNDOCK", "DOCK"]


def test_a_restart_on_the_dock_undocks_before_it_drives():
    rig = docked_rig(WITH_REFILL)
    until_cause(rig, Cause.AWAITS_REFILL)
    rig.executors["c1"] = rig.new_executor("c1")
    assert_ends_docked(rig)
    assert rig.first.docker.finished.count("UNDOCK") == 2


def test_a_new_plan_with_no_work_leaves_the_robot_on_its_dock():
    rig = docked_rig()
    assert_ends_docked(rig)
    current = rig.planner.current
    no_work = replace(current.plan, routes=(replace(current.plan.routes[0], stops=()),))
    rig.executor.on_plan(replace(current, revision=current.revision + 1, plan=no_work))
    rig.wait(2)
    assert rig.executor.status().revision == current.revision + 1
    assert rig.first.docker.finished == ["UNDOCK", "DOCK"]


def test_a_failed_docking_is_tried_again_from_the_staging_pose():
    rig = docked_rig()
    rig.first.docker.faults = [NOT_CHARGING, NOT_CHARGING]
    until_cause(rig, Cause.DOCKING_FAILED)
    assert rig.command.state == "holding"
    assert_ends_docked(rig)
    assert rig.first.docker.finished == ["UNDOCK", "UNDOCK", "UNDOCK", "DOCK"]
    assert rig.blocked == []


@pytest.mark.parametrize("faults, words", [([NOT_CHARGING] * 3, "does not charge"), ([NOT_IN_DATABASE], "dock_id")])
def test_a_dock_that_cannot_be_used_fails_the_robot_with_the_reason(faults, words):
    rig = docked_rig()
    rig.first.docker.faults = list(faults)
    rig.until(lambda: rig.command.state == "failed", 200)
    assert words in rig.command.detail
    assert rig.first.docker.faults == []


def test_a_missing_docking_server_is_waited_for():
    rig = docked_rig(nav2_patience_s=10)
    rig.first.has_docking_server = False
    rig.wait(30)
    assert rig.command.state == "holding"
    assert rig.command.dock_goal.move is DockMove.UNDOCK
    rig.first.has_docking_server = True
    assert_ends_docked(rig)


def test_a_robot_with_too_little_for_its_next_stop_stays_on_the_dock():
    rig = docked_rig(WITH_REFILL)
    rig.world.chargers["c1"].battery_j = 3.0
    until_cause(rig, Cause.AWAITS_REFILL)
    assert "UNDOCK" not in rig.first.docker.finished
    assert_ends_docked(rig)


def test_a_robot_that_is_moved_while_it_turns_at_home_comes_back():
    rig = Rig(ROOM, planner=PLANNER)
    rig.until(lambda: rig.command.state == "returning" and rig.base.pose.distance_to(ROOM.depot) < 0.05)
    rig.wait(1.5)
    rig.executor.command(Trigger.PAUSE)
    rig.base.pose = Pose(1.0, 1.0, 0.0)
    rig.wait(1)
    rig.executor.command(Trigger.RESUME)
    assert rig.run(20_000)["outcome"] == "complete"
    assert math.dist(rig.base.pose.position, ROOM.depot) < 0.06


def test_a_dock_needs_nav2():
    with pytest.raises(InputError, match="set base to nav2"):
        ExecutorSettings(dock_id="home")
