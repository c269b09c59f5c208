"""Over DDS: a robot that is launched again, loses its odometry's zero, or has clocks that are wrong."""

import json
import math
import signal
import subprocess
import time
from dataclasses import replace
from pathlib import Path

import pytest

from ros_support import simulation
from stand_ins.bench import NODES, Bench, assert_completes, call_executor, room, set_off, watch
from wrsn_planner.files.journal import read_journal

pytestmark = pytest.mark.ros
SLOW = replace(room(), vehicle=replace(room().vehicle, speed_m_s=0.4))
UNDER_A_NEW_PARENT = ["timeout", "600"]


def status_with(bench, cause):
    return bench.probe.latest("charger_status", lambda status: status.cause == cause)


def drive_out(bench):
    set_off(bench)
    bench.probe.until(lambda: math.dist(bench.truth()["pose"][:2], (1.0, 1.0)) > 0.6, "the robot to leave the depot")


def reset_odometry(bench):
    (bench.folder / "reset-odometry").touch()
    bench.probe.until(lambda: not (bench.folder / "reset-odometry").exists(), "odometry to begin again")


def assert_stands_still(bench):
    bench.probe.until(lambda: bench.truth()["velocity"] == [0, 0], "the robot to stop")
    bench.probe.idle(0.5)
    before = bench.truth()["pose"]
    bench.probe.idle(3.0)
    assert bench.truth()["pose"] == before
    assert not bench.is_on()


def give_true_pose(bench):
    from geometry_msgs.msg import PoseWithCovarianceStamped

    from wrsn_planner.mission.messages import Pose
    from wrsn_planner.nodes import convert

    message = PoseWithCovarianceStamped(header=convert.header(0.0))
    message.pose.pose = convert.pose_to_ros(Pose(*bench.truth()["pose"]))
    bench.probe.send("initialpose", message)
    bench.probe.latest("charger_status", lambda status: status.located)


def journaled_causes(bench):
    return {record.get("cause") for record in read_journal(bench.folder / "out/journal.jsonl")}


def test_a_robot_does_not_take_up_a_simulation_that_was_interrupted_in_its_folder(tmp_path):
    from wrsn_planner import msg

    with simulation(room(), tmp_path / "out", speed=1.0) as (_, probe):
        probe.listen(msg.NetworkState, "network", latched=True)
        simulated = probe.latest("network", lambda network: any(sensor.total_j for sensor in network.sensors))
    with Bench(tmp_path, room()) as bench:
        watch(bench)
        network = bench.probe.latest("network")
        assert network.mission_id != simulated.mission_id
        assert [sensor.total_j for sensor in network.sensors] == [0, 0]
        assert_stands_still(bench)
        assert call_executor(bench, "start").success
        assert_completes(bench)


@pytest.mark.parametrize("ending", ["ctrl-c", "power-cut"])
def test_a_new_launch_waits_for_a_pose_and_for_a_person(tmp_path, ending):
    with Bench(tmp_path, SLOW) as bench:
        drive_out(bench)
        boot = bench.probe.latest("charger_status").boot
        for name in NODES:
            bench.processes[name].send_signal(signal.SIGINT if ending == "ctrl-c" else signal.SIGKILL)
        for name in NODES:
            bench.processes[name].wait()
        bench.probe.until(lambda: bench.truth()["velocity"] == [0, 0], "the robot to stop")
        bench.probe.idle(0.5)
        reset_odometry(bench)
        for name in NODES:
            bench.start(name, prefix=UNDER_A_NEW_PARENT if ending == "power-cut" else ())

        status = status_with(bench, "pose_unknown")
        assert status.state == "idle"
        assert status.located is False
        assert status.boot != boot
        assert "initialpose" in call_executor(bench, "start").message
        give_true_pose(bench)
        status_with(bench, "new_launch")
        assert_stands_still(bench)
        assert call_executor(bench, "resume").success
        assert_completes(bench)
        assert {"pose_unknown", "new_launch"} <= journaled_causes(bench)


def test_late_odometry_holds_the_robot_and_a_reset_pauses_it(tmp_path):
    from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

    def warnings():
        statuses = [status for array in diagnostics for status in array.status]
        return {(status.name, status.message) for status in statuses if status.level == DiagnosticStatus.WARN}

    with Bench(tmp_path, SLOW) as bench:
        diagnostics = bench.probe.listen(DiagnosticArray, "/diagnostics")
        drive_out(bench)
        (tmp_path / "late-odometry").touch()
        assert status_with(bench, "late_odometry").state == "holding"
        assert_stands_still(bench)
        reset_odometry(bench)
        (tmp_path / "late-odometry").unlink()

        status = status_with(bench, "pose_unknown")
        assert status.state == "paused"
        bench.probe.until(lambda: ("/executor: charger", f"paused: {status.detail}") in warnings(), "a diagnostic")
        assert not call_executor(bench, "resume").success
        give_true_pose(bench)
        assert call_executor(bench, "resume").success
        assert_completes(bench)


class OtherHost:
    """A wall clock that differs from the test's. Nodes that are started with `environment` have it."""

    def __init__(self, folder, compiler):
        library = folder / "other_clock.so"
        source = Path(__file__).parents[1] / "stand_ins/other_clock.c"
        subprocess.run([compiler, "-shared", "-fPIC", "-o", library, source], check=True)
        self._offset_file = folder / "clock-offset"
        self.environment = {"LD_PRELOAD": str(library), "WRSN_CLOCK_OFFSET": str(self._offset_file)}

    def set_clock(self, offset_s):
        draft = self._offset_file.with_suffix(".new")
        draft.write_text(str(offset_s))
        draft.replace(self._offset_file)


@pytest.fixture
def other_host(tmp_path, program):
    return OtherHost(tmp_path, program("cc", package="gcc"))


@pytest.mark.parametrize("offset_s", [120, -120])
def test_a_robot_whose_clock_is_two_minutes_off_runs_an_ordinary_mission(tmp_path, other_host, offset_s):
    """The executor is on one host. The base, the transmitter, the planner and the monitor are on another."""
    other_host.set_clock(offset_s)
    with Bench(tmp_path, room(), nodes=[name for name in NODES if name != "executor"]) as bench:
        bench.start("executor", environment=other_host.environment)
        began_s = time.monotonic()
        set_off(bench)
        assert bench.probe.latest("charger_status").stamp_s - time.time() == pytest.approx(offset_s, abs=30)
        assert_completes(bench)
        summary = json.loads((tmp_path / "out/summary.json").read_text())
        assert 0 < summary["duration_s"] < time.monotonic() - began_s


def test_a_robot_whose_clock_is_set_in_a_dwell_runs_an_ordinary_mission(tmp_path, other_host):
    """All its nodes share the clock, as on a Raspberry Pi that finds its time server. The base has its own."""
    demand_j = 0.03
    with Bench(tmp_path, room(demand_j), nodes=[]) as bench:
        for name in NODES:
            bench.start(name, environment=other_host.environment)
        began_s = time.monotonic()
        set_off(bench)
        for lit, offset_s in enumerate([-3600, 3600], start=1):
            bench.probe.until(lambda lit=lit: sum(map(bool, bench.truth()["received_j"])) >= lit, "the next dwell")
            other_host.set_clock(offset_s)
        assert_completes(bench, demand_j)
        assert bench.probe.latest("charger_status").stamp_s - time.time() == pytest.approx(3600, abs=30)
        assert max(bench.truth()["received_j"]) < 3 * demand_j
        summary = json.loads((tmp_path / "out/summary.json").read_text())
        assert 0 < summary["duration_s"] < time.monotonic() - began_s
