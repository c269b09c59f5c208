"""Over DDS: the base is stopped when Nav2 dies, an operator who takes it over is left in charge, and docks work."""

import os
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

from stand_ins.bench import Bench, assert_completes, call_executor, room, set_off, watch

pytestmark = pytest.mark.ros
SLOW = replace(room(), vehicle=replace(room().vehicle, speed_m_s=0.04))
ROBOT = {"nav2": [], "tf": True, "cmd_vel": "cmd_vel_nav"}
SEND_A_GOAL = """
import rclpy
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient

rclpy.init()
node = rclpy.create_node("operator")
client = ActionClient(node, NavigateToPose, "navigate_to_pose")
client.wait_for_server()
goal = NavigateToPose.Goal()
goal.pose.pose.position.x = 50.0
rclpy.spin_until_future_complete(node, client.send_goal_async(goal), timeout_sec=5.0)
"""


def until_it_drives(bench):
    bench.probe.until(lambda: bench.truth()["velocity"][0] > 0, "the robot to drive")


def until_it_is_taken_over(bench):
    status = bench.probe.latest("charger_status", lambda status: status.cause == "taken_over")
    assert status.state == "paused"


@pytest.mark.parametrize("stopper", ["emergency stop", "watchdog"])
def test_the_base_is_stopped_though_nav2_is_dead(tmp_path, nav2, stopper):
    from std_msgs.msg import Bool

    with Bench(tmp_path, SLOW, nav2, ROBOT, config="nav2") as bench:
        set_off(bench)
        until_it_drives(bench)
        (tmp_path / "kill-nav2").touch()
        if stopper == "watchdog":
            bench.processes["executor"].send_signal(signal.SIGKILL)
        else:
            bench.probe.send("emergency_stop", Bool(data=True))
        bench.probe.until(lambda: bench.truth()["velocity"] == [0, 0], "zero velocity", 10)


def test_an_operators_cancel_pauses_the_mission_until_resume(tmp_path, nav2):
    from action_msgs.srv import CancelGoal

    with Bench(tmp_path, SLOW, nav2, ROBOT, config="nav2") as bench:
        set_off(bench)
        until_it_drives(bench)

        def is_paused_by_a_cancel():
            """A cancel that comes just after the watchdog has braked, as on a busy machine, is put down to that."""
            bench.probe.call(CancelGoal, "navigate_to_pose/_action/cancel_goal")
            bench.probe.idle(1.0)
            return bench.probe.latest("charger_status").state == "paused"

        bench.probe.until(is_paused_by_a_cancel, "a pause")
        until_it_is_taken_over(bench)
        goals = len(bench.truth()["goals"])
        bench.probe.idle(3.0)
        assert len(bench.truth()["goals"]) == goals
        assert call_executor(bench, "resume").success
        until_it_drives(bench)


def test_an_operators_own_goal_is_not_fought(tmp_path, nav2):
    with Bench(tmp_path, SLOW, nav2, ROBOT, config="nav2") as bench:
        set_off(bench)
        until_it_drives(bench)
        subprocess.run([sys.executable, "-c", SEND_A_GOAL], env=os.environ | bench.environment, check=True, timeout=60)
        until_it_is_taken_over(bench)
        bench.probe.idle(1.0)
        before = bench.truth()
        bench.probe.idle(3.0)
        after = bench.truth()
        assert after["goals"] == before["goals"]
        assert after["commands"] == before["commands"]
        assert after["pose"] != before["pose"]


def test_a_base_that_sends_only_transforms_at_rest_completes_its_mission(tmp_path, nav2):
    with Bench(tmp_path, room(), nav2, ROBOT | {"odometry_at_rest": False}, config="nav2") as bench:
        set_off(bench)
        assert_completes(bench)


def test_a_mission_goes_from_dock_to_dock_though_the_executor_is_killed_while_it_undocks(tmp_path, nav2):
    """The way has corners, so it also shows that a goal which we pre-empt is not taken for a takeover."""
    post = [(1.4, 1.7), (1.6, 1.7), (1.6, 1.9), (1.4, 1.9)]
    scenario = replace(room(), sensors=[replace(room().sensors[1], id="s1")], obstacles=[post], depot_yaw=-1.5)
    robot = ROBOT | {"dock": "home", "yaw": -1.5}
    with Bench(tmp_path, scenario, nav2, robot, config="nav2", executor={"dock_id": "home"}) as bench:
        watch(bench)
        bench.probe.latest("charger_status", lambda status: status.located)
        assert call_executor(bench, "start").success
        bench.probe.until(lambda: bench.truth()["velocity"][0] < 0, "the robot to undock")
        bench.processes["executor"].send_signal(signal.SIGKILL)
        bench.probe.until(lambda: bench.truth()["cancelled"], "the watchdog's cancel", 10)
        bench.restart("executor")
        status = bench.probe.latest("charger_status", lambda status: status.state in ("done", "paused", "failed"), 90)
        assert status.state == "done", status.detail
        bench.probe.until(lambda: "DOCK" in bench.truth()["dock_moves"], "the record of the docking")
        assert bench.truth()["is_docked"]
        assert len(bench.truth()["goals"]) > 2
