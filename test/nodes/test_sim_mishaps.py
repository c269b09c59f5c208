"""Mishaps with each node in a process of its own, over DDS, judged by the true track."""

import time

import numpy as np
import pytest

from builders import field
from ros_support import finish, simulation
from stand_ins.awkward import Base, Habits
from stand_ins.track_reader import poses_at, read_track, transmits_at
from wrsn_planner import Friis, Vehicle
from wrsn_planner.model.mishaps import Breakdown, ClockJump, PowerCut, Shove, StopButton
from wrsn_planner.model.simulation import Simulation

pytestmark = pytest.mark.ros

BEAM = Friis(alpha=4.0, beta=1.0, transmit_w=5.0, beam_deg=60, range_m=1.0)
CART = Vehicle(speed_m_s=0.5, move_j_per_m=2.0, accel_m_s2=0.5, standoff_m=0.5)
SAMPLE_S = 0.01


def harvest_j(scenario, track):
    """What each sensor gets along a track, by the scenario's law."""
    times_s = np.arange(0, track["t_s"][-1], SAMPLE_S)
    x, y, yaw = poses_at(track, times_s[transmits_at(track, times_s)]).T
    joules = []
    for sensor in scenario.sensors:
        off_rad = np.angle(((sensor.x - x) + 1j * (sensor.y - y)) * np.exp(-1j * yaw))
        in_beam = np.abs(off_rad) <= np.radians(BEAM.beam_deg / 2) + 1e-3
        joules.append(BEAM.watts(np.hypot(sensor.x - x, sensor.y - y))[in_beam].sum() * SAMPLE_S)
    return np.array(joules)


def assert_stands_dark(track, begin_s, end_s):
    times_s = np.linspace(begin_s, end_s, 200, endpoint=False)
    assert not transmits_at(track, times_s).any()
    assert np.ptp(poses_at(track, times_s), axis=0).max() <= 0.02


def test_a_mission_comes_through_all_five_mishaps(tmp_path, capfd):
    events = [
        StopButton(at_s=2, for_s=5),
        ClockJump(at_s=19, by_s=-3600),
        Shove(at_s=22, y_m=0.3, turn_rad=2.5),
        PowerCut(at_s=32, for_s=20),
        Breakdown(at_s=62, for_s=6),
        ClockJump(at_s=72, charger="c1", by_s=7200),
    ]
    scenario = field(
        [(5, 1), (5, 4)], demand_j=50, depot=(1, 1), charging=BEAM, vehicle=CART, simulation=Simulation(events=events)
    )
    with simulation(scenario, tmp_path, effort=0.05, time_limit_s=60) as (supervisor, _):
        summary = finish(supervisor, 100)
    track = read_track(tmp_path)["c1"]

    assert summary["outcome"] == "complete"
    assert summary["charged"] == 2
    assert track["t_s"][-1] > events[-1].at_s
    assert transmits_at(track, [18.9, 19.1, 21.9, 31.9]).all()
    assert not transmits_at(track, 22.2)
    assert_stands_dark(track, 2, 7)
    assert_stands_dark(track, 32, 52)
    assert_stands_dark(track, 62, 68)
    assert harvest_j(scenario, track) == pytest.approx([50, 50], rel=0.02)
    assert poses_at(track, track["t_s"][-1])[:2] == pytest.approx(scenario.depot, abs=0.01)
    log = capfd.readouterr().err
    assert "would not resume" not in log
    assert "no sign of having heard" not in log


def test_the_gazebo_backend_plays_the_stop_button_and_writes_the_track(tmp_path):
    """The test stands in for Gazebo and its bridge: it moves a base by cmd_vel, and publishes its pose and a clock."""
    from geometry_msgs.msg import Twist
    from nav_msgs.msg import Odometry
    from rosgraph_msgs.msg import Clock

    from wrsn_planner.nodes import convert

    events = [StopButton(at_s=1.5, for_s=3)]
    scenario = field([(3, 1)], depot=(1, 1), charging=BEAM, vehicle=CART, simulation=Simulation(events=events))
    base = Base(scenario, Habits())
    with simulation(scenario, tmp_path, backend="gazebo") as (supervisor, probe):
        probe.node.create_subscription(Twist, "cmd_vel", lambda twist: base.command(twist.linear.x, twist.angular.z), 1)
        clock_out = probe.node.create_publisher(Clock, "/clock", 1)
        poses_out = [probe.node.create_publisher(Odometry, topic, 1) for topic in ("odom", "true_pose")]
        deadline = time.monotonic() + 100
        while supervisor.poll() is None:
            assert time.monotonic() < deadline, "gave up waiting for the mission to end"
            base.step(0.02)
            odometry = Odometry(header=convert.header(base.now_s, "odom"), child_frame_id="base_link")
            odometry.pose.pose = convert.pose_to_ros(base.pose)
            odometry.twist.twist.linear.x = base.speed_m_s
            clock_out.publish(Clock(clock=odometry.header.stamp))
            for out in poses_out:
                out.publish(odometry)
            probe.idle(0.02)
        summary = finish(supervisor)
    track = read_track(tmp_path)["c1"]

    assert summary["outcome"] == "complete"
    assert summary["charged"] == 1
    assert_stands_dark(track, 3, 4.5)
    assert harvest_j(scenario, track)[0] >= 0.98 * 2
    assert np.hypot(np.diff(track["x"]), np.diff(track["y"])).sum() == pytest.approx(summary["length_m"], rel=0.02)
