"""`wrsn doctor` against the stand-in robot, over DDS."""

import os
import subprocess
import sys
from dataclasses import replace

import pytest

from stand_ins.bench import Bench, room

pytestmark = pytest.mark.ros


def doctor(bench):
    """Run `wrsn doctor` on the bench, and return its exit status and each check's line by the check's name."""
    command = [sys.executable, "-m", "wrsn_planner", "doctor", bench.folder / "robot.yaml", "--seconds", "3"]
    done = subprocess.run(command, env=os.environ | bench.environment, capture_output=True, text=True)
    return done.returncode, {line[6:20].strip(): line for line in done.stdout.splitlines()[:-1]}


def test_the_doctor_passes_a_sound_robot_and_touches_nothing(tmp_path, nav2):
    """Its base sends only transforms at rest, and it stands on its dock."""
    robot = {"nav2": [], "tf": True, "cmd_vel": "cmd_vel_nav", "odometry_at_rest": False, "dock": "home"}
    scenario = replace(room(), vehicle=replace(room().vehicle, battery_j=500, standoff_m=1.0), depot_yaw=0.0)
    settings = {"access_point": {"nodes": "1=s1, 2=s2"}, "executor": {"dock_id": "home"}}
    with Bench(tmp_path, scenario, nav2, robot, [], config="nav2", **settings) as bench:
        bench.truth()
        status, lines = doctor(bench)
        assert status == 0, lines
        assert len(lines) == 13
        assert lines["rating"].startswith("ok")
        assert lines["docking"].startswith("ok")
        assert "by transforms" in lines["odometry"]
        assert "(1.70, 1.00)" in lines["transforms"]
        assert "battery_scale to percent" in lines["battery"]
        assert bench.pin() == []
        assert bench.truth()["commands"] == 0
        assert bench.truth()["goals"] == []
        assert bench.truth()["is_docked"]


def test_the_doctor_says_what_to_do_about_each_fault(tmp_path, nav2):
    faults = {"transmitter": {"line": -1}, "access_point": {"port": ""}, "monitor": {"closed_lop": True}}
    faults["executor"] = {"dock_id": "home"}
    robot = {"stamped": True, "habits": {"speed_noise_m_s": 0.02}}
    with Bench(tmp_path, room(), nav2, robot, [], config="nav2", **faults) as bench:
        bench.truth()
        status, lines = doctor(bench)
    remedies = {
        "configuration": "closed_loop",
        "pin": "BCM",
        "serial port": "set it",
        "Nav2": "launch Nav2",
        "transforms": "localiser",
        "docking": "docking server",
    }
    assert status == 1
    for name, remedy in remedies.items():
        assert lines[name].startswith("FAIL")
        assert remedy in lines[name]
    assert "cmd_vel_topic" in lines["cmd_vel"]
    assert lines["odometry"].startswith("ok")
    assert lines["noise"].startswith("ok")
