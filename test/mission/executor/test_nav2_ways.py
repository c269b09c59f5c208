"""Under Nav2 the robot rolls round corners, and keeps off the sensors that its lidar sees."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from builders import field
from stand_ins.awkward import Habits
from stand_ins.nav2_rig import Nav2Rig
from wrsn_planner import Fleet, Friis, Vehicle
from wrsn_planner.mission.executor.sensor_bodies import SensorBodies
from wrsn_planner.mission.planner.parameters import implied_by_executor
from wrsn_planner.mission.planner.remaining import with_margins
from wrsn_planner.mission.reasons import Cause
from wrsn_planner.model.solids import merged

CAR = Vehicle(speed_m_s=0.5, move_j_per_m=5.59, radius_m=0.2)
RADIO = Friis(alpha=0.0046, beta=0.23, transmit_w=30, range_m=1.0)
WALL = [(2.5, -2), (3, -2), (3, 2), (2.5, 2)]
BEHIND_A_WALL = field([(5, 0)], 0.02, charging=RADIO, vehicle=CAR, obstacles=[WALL])
HUNGRY = field([(2, 0)], 0.1, charging=RADIO, vehicle=CAR)
PLANNER = {"effort": 0.02}


@pytest.mark.parametrize("margin_m", [0.1, 0.25])
def test_corners_are_taken_without_a_halt_or_a_touch_of_a_wall_that_nav2_lacks(margin_m):
    rig = Nav2Rig(BEHIND_A_WALL, Habits(nav2_sees_obstacles=False), margin_m=margin_m, planner=PLANNER)
    wall = merged(BEHIND_A_WALL.obstacles)
    while not rig.world.finished:
        rig.wait(0.05)
        assert wall.distance(shapely.Point(rig.base.pose.position)) >= CAR.radius_m
    assert rig.first.halts == 2
    assert rig.first.preemptions >= 4


def test_a_way_that_is_granted_piece_by_piece_is_driven_without_a_halt():
    scenario = field([(9, 0), (-9, 0)], 0.02, charging=RADIO, vehicle=CAR, obstacles=[WALL], objective="makespan")
    scenario = replace(scenario, fleet=Fleet(chargers=2, berths=[(-2, 0), (0, 0)]))
    rig = Nav2Rig(scenario, Habits(nav2_sees_obstacles=False), planner=PLANNER)
    while not rig.world.finished:
        rig.wait(0.05)
        assert all(executor.status().cause is not Cause.OFF_THE_WAY for executor in rig.executors.values())
    for servers in rig.servers.values():
        assert servers.halts <= 3  # at its stop, on its berth, and perhaps once for the other robot
        assert 2 < servers.preemptions < 30


def test_no_stop_is_put_on_a_sensor_that_the_lidar_sees():
    rig = Nav2Rig(HUNGRY, Habits(lidar_sees_sensors=True), margin_m=0.03, planner=PLANNER)
    summary = rig.run(20_000)
    assert rig.blocked == []
    assert summary["outcome"] == "complete"
    assert summary["measured_energy_j"] <= 1.1 * summary["planned_energy_j"]


def test_such_a_stop_would_be_unreachable():
    rig = Nav2Rig(HUNGRY, Habits(lidar_sees_sensors=True), margin_m=0.03, sensor_radius_m=0, planner=PLANNER)
    rig.until(lambda: rig.blocked, 20)
    assert math.dist(rig.blocked[0][:2], HUNGRY.xy[0]) < 0.25


def test_only_nav2_makes_the_planner_keep_off_the_sensors():
    assert implied_by_executor({}) == {}
    assert implied_by_executor({"base": "nav2"}) == {"sensor_radius_m": 0.05}
    assert implied_by_executor({"base": "nav2", "sensor_radius_m": 0.2}) == {"sensor_radius_m": 0.2}


def test_a_sensor_overhead_needs_no_room():
    overhead = replace(HUNGRY, sensors=[replace(HUNGRY.sensors[0], z=2.0)])
    assert with_margins(overhead, 0.03, sensor_radius_m=0.05).standoff_m == 0
    assert with_margins(HUNGRY, 0.03, sensor_radius_m=0.05).standoff_m == pytest.approx(0.3)


def test_the_executors_own_moves_keep_off_a_sensor():
    rig = Nav2Rig(HUNGRY, planner=PLANNER)
    rig.wait(0.5)
    sensors = SensorBodies(HUNGRY, rig.executor_settings, rig.executor.inputs)
    assert sensors.leave_room_at(np.array([(2.2, 0), (2.3, 0)])).tolist() == [False, True]
    assert not sensors.leave_way_open((1.6, 0.1), (2.4, 0.1))
    assert sensors.leave_way_open((1.6, 0.3), (2.4, 0.3))
    assert sensors.leave_way_open((1.9, 0), (1.5, 0))
