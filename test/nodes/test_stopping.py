"""Over DDS: the base stops, a pressed stop stays pressed, and the right thing is blamed."""

import os
import signal
from dataclasses import replace
from pathlib import Path

import pytest

from stand_ins.bench import NODES, Bench, assert_completes, call_executor, room, set_off, watch

pytestmark = pytest.mark.ros
SLOW = replace(room(), vehicle=replace(room().vehicle, speed_m_s=0.04))


def watchdog_of(executor):
    """Return the process id of an executor's watchdog, or None if it has none yet."""
    children = Path(f"/proc/{executor.pid}/task/{executor.pid}/children").read_text().split()
    return int(children[0]) if children else None


def status_says(bench, words):
    return bench.probe.latest("charger_status", lambda status: words in status.detail)


@pytest.mark.parametrize("base", ["cmd_vel", "nav2"])
def test_a_base_with_no_timeout_stops_when_the_executor_freezes_or_dies(tmp_path, nav2, base):
    """benchmarks/awkward.py measures how soon."""
    with Bench(tmp_path, SLOW, nav2, {"nav2": []}, executor={"base": base}) as bench:
        set_off(bench)
        for times, number in enumerate((signal.SIGSTOP, signal.SIGKILL), start=1):
            bench.probe.until(lambda: bench.truth()["velocity"][0] > 0, "the robot to drive")
            bench.processes["executor"].send_signal(number)
            bench.probe.until(lambda: bench.truth()["velocity"] == [0, 0], "zero velocity", 10)
            if base == "nav2":
                bench.probe.until(lambda times=times: bench.truth()["cancelled"] >= times, "a cancel", 10)
            bench.processes["executor"].send_signal(signal.SIGCONT)


def test_the_successor_of_an_executor_that_was_long_frozen_hears_the_others(tmp_path):
    with Bench(tmp_path, SLOW, nodes=NODES[:3], executor={"autostart": True}) as bench:
        bench.probe.until(lambda: bench.truth()["velocity"][0] > 0, "the robot to drive")
        bench.processes["executor"].send_signal(signal.SIGSTOP)
        bench.probe.idle(3.0)
        bench.processes["executor"].kill()
        bench.processes["executor"].wait()
        assert bench.truth()["velocity"] == [0, 0]
        bench.start("executor")
        bench.probe.until(lambda: bench.truth()["velocity"][0] > 0, "the robot to drive again")


def test_a_new_executor_cancels_what_it_finds(tmp_path, nav2):
    with Bench(tmp_path, SLOW, nav2, {"nav2": []}, executor={"base": "nav2"}) as bench:
        set_off(bench)
        bench.probe.until(lambda: bench.truth()["velocity"][0] > 0, "the robot to drive")
        executor = bench.processes["executor"]
        os.kill(watchdog_of(executor), signal.SIGKILL)
        executor.kill()
        bench.processes["planner"].kill()  # so that no new goal takes the old one's place
        bench.probe.idle(1.0)
        assert not bench.truth()["cancelled"]
        bench.start("executor")
        bench.probe.until(lambda: bench.truth()["cancelled"], "the old goal to be cancelled")


def test_a_watchdog_that_dies_is_replaced_and_the_log_says_so(tmp_path, capfd):
    with Bench(tmp_path, room(), nodes=NODES[:3]) as bench:
        watch(bench)
        executor = bench.processes["executor"]
        first = watchdog_of(executor)
        assert "watchdog had died" not in capfd.readouterr().err
        os.kill(first, signal.SIGKILL)
        bench.probe.until(lambda: watchdog_of(executor) not in (first, None), "a new watchdog")
    assert "has been restarted (1 so far)" in capfd.readouterr().err


def test_a_stop_that_was_latched_before_launch_holds(tmp_path):
    from std_msgs.msg import Bool

    from wrsn_planner.nodes.qos import LATCHED

    with Bench(tmp_path, room(), nodes=[], executor={"autostart": True}) as bench:
        button = bench.probe.node.create_publisher(Bool, "emergency_stop", LATCHED)
        button.publish(Bool(data=True))
        for name in NODES:
            bench.start(name)
        watch(bench)
        status_says(bench, "emergency stop")
        bench.probe.idle(2.0)
        assert not call_executor(bench, "resume").success
        assert bench.truth()["pose"][:2] == [1.0, 1.0]
        button.publish(Bool(data=False))
        bench.probe.until(lambda: call_executor(bench, "resume").success, "the stop to be released")
        assert_completes(bench)


def test_a_stop_sent_once_outlives_every_node_and_the_transmitter_obeys_it(tmp_path):
    from std_msgs.msg import Bool

    from wrsn_planner import msg

    with Bench(tmp_path, room(demand_j=50.0)) as bench:
        set_off(bench)
        bench.probe.until(bench.is_on, "the dwell")
        states = bench.probe.listen(msg.TransmitterState, "transmitter/state")
        bench.probe.send("emergency_stop", Bool(data=True), listeners=2)
        status_says(bench, "emergency stop")
        bench.probe.latest("transmitter/state", lambda state: state.detail == "emergency stop")
        for name in ("executor", "transmitter", "monitor"):
            bench.processes[name].kill()
            bench.processes[name].wait()
        bench.probe.idle(1.0)
        states.clear()
        boot = bench.probe.latest("charger_status").boot
        for name in ("executor", "transmitter", "monitor"):
            bench.start(name)
        changes = len(bench.pin())
        bench.probe.latest("transmitter/state")
        # DDS lists the dead executor's services for a while, and a call to those is never answered.
        bench.probe.latest("charger_status", lambda status: status.mission_id and status.boot != boot)
        assert "emergency stop" in call_executor(bench, "resume").message
        for _ in range(20):
            now = bench.probe.node.get_clock().now().to_msg()
            bench.probe.send("transmitter/lease", msg.TransmitterLease(stamp=now, duration_s=0.3))
            bench.probe.idle(0.1)
        assert not any(level for _, level in bench.pin()[changes:])


@pytest.mark.parametrize(
    ("robot", "executor", "cause"),
    [
        ({}, {"base": "nav2"}, "Nav2: nothing serves /navigate_to_pose"),
        ({"nav2": [], "habits": {"inactive": [[-1, 1e9]]}}, {"base": "nav2"}, "until it is active"),
        ({"stamped": True}, {}, "set stamped_cmd_vel to true"),
        ({"cmd_vel": "elsewhere"}, {}, "a base that listens on /cmd_vel"),
        ({}, {"odom_origin": "tf"}, "a transform from map to odom"),
    ],
    ids=["no-nav2", "inactive", "other-type", "no-listener", "no-transform"],
)
def test_a_missing_part_holds_the_mission_and_is_named(tmp_path, nav2, robot, executor, cause):
    executor = executor | {"autostart": True, "progress_timeout_s": 0.2, "nav2_patience_s": 0.2, "retries": 0}
    with Bench(tmp_path, room(), nav2, robot, NODES[:3], executor=executor) as bench:
        watch(bench)
        status_says(bench, cause)
        bench.probe.idle(3.0)
        status_says(bench, cause)
        network = bench.probe.latest("network")
        assert network.outcome == "running"
        assert list(network.blocked) == []


def test_cmd_vel_is_left_alone_while_idle(tmp_path):
    with Bench(tmp_path, room(), nodes=NODES[:3]) as bench:
        watch(bench)
        bench.probe.idle(2.0)
        assert bench.truth()["commands"] == 0


def test_the_access_point_guesses_no_port(tmp_path, capfd):
    with Bench(tmp_path, room(), nodes=["access_point"], access_point={"port": ""}) as bench:
        assert bench.processes["access_point"].wait() == 2
    assert "lugged in" in capfd.readouterr().err
