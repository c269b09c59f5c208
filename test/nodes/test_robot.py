"""The real robot's nodes, against stand-ins at the outermost edge only."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from ros_support import finish, simulation, wait_for
from stand_ins.bench import Bench, assert_completes, call_executor, room, set_off, start_robot
from wrsn_planner import save_scenario
from wrsn_planner.sim.runner.supervisor import stop_all

pytestmark = pytest.mark.ros
CONTROLLER = "diff_drive_controller"


def test_a_mission_through_a_nav2_that_rejects_aborts_and_stops_short(tmp_path, nav2):
    robot = {"nav2": ["reject", "abort", "short", "arrive", "short"], "odom_on_map": [5.0, -2.0, 1.0]}
    robot |= {"tf": True, "cmd_vel": "cmd_vel_nav", "namespace": "tb3", "habits": {"speed_noise_m_s": 0.05}}
    with Bench(tmp_path, room(beam_deg=60), nav2, robot, config="nav2") as bench:
        set_off(bench)
        assert_completes(bench)
        assert bench.truth()["goals"][:5] == robot["nav2"]


def test_a_stop_that_nav2_never_reaches_is_reported_and_replaced(tmp_path, nav2):
    robot = {"nav2": ["no_path", "no_path"]}
    with Bench(tmp_path, room(), nav2, robot, executor={"base": "nav2", "retries": 1}) as bench:
        set_off(bench)
        assert len(bench.probe.latest("network", lambda network: network.blocked).blocked) == 1
        assert_completes(bench)


def test_after_a_cancel_nav2_stops_and_the_next_start_succeeds(tmp_path, nav2):
    scenario = replace(room(), vehicle=replace(room().vehicle, speed_m_s=0.45))
    with Bench(tmp_path, scenario, nav2, {"nav2": []}, executor={"base": "nav2"}) as bench:
        set_off(bench)
        bench.probe.until(lambda: bench.truth()["goals"], "a goal")
        assert call_executor(bench, "cancel").success
        bench.probe.until(lambda: bench.truth()["cancelled"], "Nav2 to be cancelled")
        assert "cancelled" in bench.probe.latest("network", lambda network: network.outcome == "failed").reason
        assert call_executor(bench, "start").success
        bench.probe.latest("network", lambda network: network.outcome == "running")
        assert_completes(bench)


@pytest.mark.parametrize(
    ("config", "robot", "executor"),
    [
        ("turtlebot3", {"stamped": True, "yaw": 2.0}, {"odom_yaw_rad": 2.0}),
        ("ros2_control", {"stamped": True, "cmd_vel": f"{CONTROLLER}/cmd_vel", "odom": f"{CONTROLLER}/odom"}, {}),
        ("robot", {"waypoints": True}, {"base": "waypoints"}),
    ],
    ids=["turtlebot3", "ros2_control", "waypoints"],
)
def test_a_mission_with_the_other_bases(tmp_path, config, robot, executor):
    with Bench(tmp_path, room(beam_deg=60), robot=robot, config=config, executor=executor) as bench:
        set_off(bench)
        assert_completes(bench)


def test_the_pin_goes_low_for_every_fault(tmp_path):
    from std_msgs.msg import Bool

    def goes_low(fault):
        """Cause `fault` during a dwell, check that the pin goes low and stays so, and return how long that took."""
        bench.probe.until(bench.is_on, "the dwell")
        fault()
        began = time.monotonic()
        bench.probe.until(lambda: not bench.is_on(), "the pin to go low")
        changes = len(bench.pin())
        bench.probe.idle(0.6)
        assert not any(level for _, level in bench.pin()[changes:])
        return bench.pin()[changes - 1][0] - began

    def silence_odometry():
        """Wait out `odom_timeout_s`, in which the pin may rightly come on again if a busy host let a lease lapse."""
        (tmp_path / "no-odometry").touch()
        bench.probe.latest("charger_status", lambda status: status.cause == "no_odometry")

    def revive(name):
        bench.processes[name].wait()
        bench.start(name)

    with Bench(tmp_path, room(demand_j=50.0)) as bench:
        set_off(bench)
        # The lease is what bounds this; benchmarks/live.py measures it. Here it only must not wait for a timeout.
        assert goes_low(lambda: bench.processes["executor"].send_signal(signal.SIGSTOP)) < 2.5
        bench.processes["executor"].send_signal(signal.SIGCONT)
        for name, number in (
            ("executor", signal.SIGKILL),
            ("transmitter", signal.SIGKILL),
            ("executor", signal.SIGTERM),
        ):
            assert goes_low(lambda name=name, number=number: bench.processes[name].send_signal(number)) < 2.5
            revive(name)
        goes_low(lambda: call_executor(bench, "pause"))
        assert call_executor(bench, "resume").success
        goes_low(silence_odometry)
        assert "odometry" in bench.probe.latest("charger_status", lambda status: status.state == "holding").detail
        (tmp_path / "no-odometry").unlink()
        goes_low((tmp_path / "push").touch)
        (tmp_path / "push").unlink()
        goes_low(lambda: bench.probe.send("emergency_stop", Bool(data=True), listeners=2))
        assert "emergency stop" in call_executor(bench, "resume").message
        bench.probe.send("emergency_stop", Bool(data=False))
        bench.probe.idle(0.5)
        assert not bench.is_on()
        assert call_executor(bench, "resume").success
        goes_low(lambda: call_executor(bench, "cancel"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_zero_velocity_goes_out_on_exit(tmp_path, number):
    with Bench(tmp_path, replace(room(), vehicle=replace(room().vehicle, speed_m_s=0.05))) as bench:
        set_off(bench)
        bench.probe.until(lambda: bench.truth()["velocity"][0] > 0, "the robot to drive")
        bench.processes["executor"].send_signal(number)
        assert bench.processes["executor"].wait() == 0
        wait_for(lambda: bench.truth()["velocity"] == [0, 0], "zero velocity")


def test_the_access_point_is_read_again_after_unplugging(tmp_path):
    from wrsn_planner import msg

    with Bench(tmp_path, room(), nodes=["access_point"]) as bench:
        (tmp_path / "gpiochip0").write_text("pinctrl-rp1\n0 1\n")
        reports = bench.probe.listen(msg.HarvestReports, "harvest")
        save_scenario(replace(room(), depot=(1.8, 1.0)), tmp_path / "scenario.yaml")
        for _ in range(2):
            stop_all([bench.processes["robot"]])
            (tmp_path / "port").unlink(missing_ok=True)
            bench.probe.idle(0.3)
            before = reports[-1].reports[0].harvested_j if reports else 0.0
            bench.processes["robot"] = start_robot(tmp_path, bench.environment, {})
            report = bench.probe.latest(
                "harvest", lambda batch, before=before: batch.reports[0].harvested_j > before
            ).reports[0]
            assert report.sensor_id == "s1"
            assert report.estimated is True


@pytest.mark.parametrize(
    ("settings", "cause"), [({"line": -1}, "line: set it"), ({"chip": "/nowhere/chip"}, "cannot claim")]
)
def test_the_transmitter_never_falls_back_to_a_dummy(tmp_path, capfd, settings, cause):
    with Bench(tmp_path, room(), nodes=["transmitter"], transmitter=settings) as bench:
        assert bench.processes["transmitter"].wait() == 2
    assert cause in capfd.readouterr().err


def test_the_gazebo_backend_harvests_by_the_true_pose_that_it_is_sent(tmp_path):
    """The stand-in plays Gazebo and its bridge: it keeps the clock, follows cmd_vel and publishes the pose."""
    save_scenario(room(), tmp_path / "scenario.yaml")
    (tmp_path / "gpiochip0").write_text("unused\n")
    with simulation(room(), tmp_path / "out", backend="gazebo") as (supervisor, _):
        robot = start_robot(tmp_path, supervisor.session.environment, {"gazebo": True, "odom_on_map": [0, 0, 0]})
        try:
            summary = finish(supervisor)
        finally:
            stop_all([robot])
    assert summary["outcome"] == "complete"
    assert summary["charged"] == 2
    assert summary["source"] == "simulator"


def test_the_simulator_publishes_transforms_that_the_doctor_can_follow(tmp_path, nav2, monkeypatch):
    for name, value in nav2.items():
        monkeypatch.setenv(name, value)
    (tmp_path / "tf.yaml").write_text("/**/executor: {ros__parameters: {odom_origin: tf}}")
    with simulation(room(), tmp_path / "out", speed=0.01) as (supervisor, _):
        command = [sys.executable, "-m", "wrsn_planner", "doctor", tmp_path / "tf.yaml", "--seconds", "3"]
        environment = os.environ | supervisor.session.environment

        def doctor_finds_the_robot():
            done = subprocess.run(command, env=environment, capture_output=True, text=True)
            return "the robot is at (1." in done.stdout

        wait_for(doctor_finds_the_robot, "a pose")
