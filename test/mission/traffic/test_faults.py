"""Faults that must neither bring the robots of a fleet together nor stop the rest of it."""

import math
from dataclasses import replace

import pytest

import wrsn_planner.msg as msg
from made_up import box
from stand_ins.fleet_trial import closest_m
from stand_ins.floor_game import FloorGame
from stand_ins.tight_sites import scenario_among
from wrsn_planner import Friis, InputError, Plan, Route, Sensor, Simulation, Stop
from wrsn_planner.geometry.polylines import Polyline
from wrsn_planner.mission.executor.executor import Executor
from wrsn_planner.mission.executor.settings import ExecutorSettings
from wrsn_planner.mission.messages import Absence, ChargerState, Dropout, Status
from wrsn_planner.mission.planner.mission_manager import checked_plan
from wrsn_planner.nodes.convert import status_from_ros, to_ros
from wrsn_planner.sim.runner.offline import OfflineMission

AISLE = [box(2, 0.4, 6, 3), box(2, -3.4, 6, 3)]


def swap_of_places(chargers=2, folder=None, **simulation):
    """Return a mission on open ground in which c1 and c2 each work beside the other's berth."""
    scenario = replace(
        scenario_among([], chargers, [(0, 0), (6, 0), (0, 3)][:chargers]),
        sensors=[Sensor("east", 5, 0.4, 2.0), Sensor("west", 1, 0.4, 2.0)],
        charging=Friis(alpha=1.0, beta=0.5, transmit_w=2.0, range_m=0.8),
        objective="makespan",
        simulation=Simulation(**simulation),
    )
    routes = (Route("c1", (Stop(5, 0, dwell_s=4.0),)), Route("c2", (Stop(1, 0, dwell_s=4.0),)))
    plan = checked_plan(scenario, Plan(routes=routes), 0.03)
    return OfflineMission(scenario, folder=folder, plan=plan, effort=0.01)


@pytest.mark.parametrize("field", ["x", "y", "goal_x", "goal_y", "way_done_m", "leeway_m"])
@pytest.mark.parametrize("value", [math.nan, math.inf, -1e300])
def test_a_status_with_an_impossible_number_is_refused(field, value):
    message = to_ros(Status(charger="c1"), msg.ChargerStatus, **{field: value})
    with pytest.raises(InputError, match=field):
        status_from_ros(message, 0.0)


def test_a_robot_that_believes_itself_very_far_off_does_not_stop_the_others():
    game = FloorGame(scenario_among(AISLE, 2, [(0, 1), (0, -1)]), [[((9, 0), 0)], []])
    game.drivers["c2"].position = (-9e8, 0.0)
    game.run_for(90)
    assert game.drivers["c1"].is_done


def test_a_robot_that_is_pushed_onto_a_dead_robots_way_does_not_drive_along_it():
    game = FloorGame(scenario_among([], 2, [(0, 0), (1.5, 2)]), [[((9, 0), 0)], [((-3, 0), 0)]])
    dead, pushed = game.drivers.values()
    pushed.paused_s = 10.0
    while dead.position == (0, 0):
        game.step()
    dead.is_dead = True
    game.absent = (Absence(charger="c1", x=0.0, y=0.0, why=Dropout.SILENT),)
    pushed.position = (1.5, 0.0)
    game.finish(within_s=200)
    assert game.closest_m >= 0.4


def test_a_late_status_of_a_dead_executor_does_not_shut_out_its_successor():
    game = FloorGame(scenario_among([], 2, [(0, 0), (0, 2)]), [[((3, 0), 0)], []])
    game.control.on_status(Status(charger="c1", mission_id="m", boot=1))
    game.control.on_status(Status(charger="c1", mission_id="m", boot=99))
    game.finish(within_s=60)
    assert game.drivers["c1"].is_done


def test_a_robot_whose_executor_is_killed_stops_on_its_granted_way():
    mission = swap_of_places()
    robot = mission.world.chargers["c1"]
    while not robot.speed_m_s:
        mission.step()
    del mission.executors["c1"]
    for _ in range(16):
        mission.step(longest_s=0.5)
    grants = mission.traffic.tick(mission.world.now_s, mission.planner.current).grants
    [way] = [grant.way for grant in grants if grant.charger == "c1"]
    assert Polyline(way).distance_to(robot.pose.position) < 0.015


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_robots_keep_apart_despite_a_simulated_parking_error(seed, tmp_path):
    mission = swap_of_places(folder=tmp_path, parking_error_m=0.15, seed=seed)
    assert mission.run()["outcome"] == "complete"
    assert closest_m(tmp_path) >= 0.4


def test_a_spare_that_does_not_know_its_pose_holds_up_the_others_only_until_it_drops_out():
    mission = swap_of_places(chargers=3)
    spare = Status(charger="c3", mission_id=mission.mission.id, state=ChargerState.IDLE)
    while not mission.world.finished and mission.world.now_s < 200:
        for node in (mission.monitor, mission.planner, mission.traffic):
            node.on_status(replace(spare, steady_s=mission.world.now_s))
        mission.step(longest_s=1.0)
    assert mission.monitor.summary["outcome"] == "complete"


def test_nothing_is_granted_while_a_robot_is_still_heard_on_the_mission_before():
    game = FloorGame(scenario_among([], 3, [(0, 0), (0, 2), (0, 4)]), [[((3, 0), 0)], []])
    for _ in range(40):
        game.control.on_status(Status(charger="c3", mission_id="the one before", steady_s=game.now_s))
        game.step()
    assert game.drivers["c1"].position == (0, 0)
    assert game.drivers["c1"].waited_for == {"c3"}
    game.finish(within_s=100)


def test_an_executor_whose_name_has_no_berth_fails_and_says_why():
    executor = Executor(ExecutorSettings(charger="c3", autostart=True))
    executor.on_mission(swap_of_places().mission)
    executor.tick(0.0)
    assert executor.status().state is ChargerState.FAILED
    assert "c3 has no berth" in executor.status().detail
