"""`wrsn sim` and `wrsn.simulate` where there is no ROS."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import pytest
from PIL import Image

import wrsn_planner
from builders import field
from ros_support import wait_for
from wrsn_planner import InfeasibleError, InputError, load_scenario, save_scenario, simulate
from wrsn_planner.model.scenario import Perpetual
from wrsn_planner.model.simulation import Simulation

AS_ON_WINDOWS = """
import sys
sys.modules.update(dict.fromkeys("fcntl termios pty tty resource grp pwd rclpy".split()))
from wrsn_planner.cli.main import main
sys.exit(main(sys.argv[1:]))
"""


def draining(duration_s):
    """Return a perpetual scenario with one sensor."""
    sensors = [replace(sensor, capacity_j=10.0, drain_w=1e-3, demand_j=0.0) for sensor in field([(3, 4)]).sensors]
    return field([], sensors=sensors, perpetual=Perpetual(threshold=0.2, duration_s=duration_s))


def test_sim_runs_with_no_posix_module_and_says_so(wrsn):
    command = [sys.executable, "-c", AS_ON_WINDOWS, "sim", "warehouse", "--effort", "0.2", "--out", "run"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "without ROS" in done.stdout
    assert "21 of 21" in done.stdout
    assert {"journal.jsonl", "mission.json", "path.png", "summary.json"} <= set(os.listdir("run"))
    assert wrsn("report", "run")[0] == 0
    assert wrsn("report", "run", "--out", "run.gif")[0] == 0
    assert Image.open("run.gif").n_frames > 50


def test_simulate_returns_what_happened(tmp_path):
    scenario = replace(load_scenario("testbed"), simulation=Simulation(silent=["s2"]))
    result = simulate(scenario, "sc", out=tmp_path)
    assert isinstance(result, wrsn_planner.MissionResult)
    assert result.folder == tmp_path
    assert result.outcome == "failed"
    assert list(result.not_charged) == ["s2"]
    assert result.duration_s == json.loads((tmp_path / "summary.json").read_text())["duration_s"]


def test_only_a_closed_loop_makes_up_for_a_weak_transmitter():
    scenario = field([(3, 4)], simulation=Simulation(power_scale=0.5))
    assert simulate(scenario, "sc", closed_loop=True).charged == 1
    assert simulate(scenario, "sc", closed_loop=False).charged == 0


def test_simulate_runs_a_relay():
    assert simulate(load_scenario("relay-line"), "psb").charged == 29


def test_simulate_refuses_a_mission_that_cannot_begin():
    walled_in = field([(5, 5)], obstacles=[[(0.1, -9), (9, -9), (9, 9), (0.1, 9)]])
    with pytest.raises(InfeasibleError):
        simulate(replace(walled_in, charging=replace(walled_in.charging, range_m=1)))


def test_simulate_refuses_a_mission_that_cannot_end():
    with pytest.raises(InputError, match="duration_s"):
        simulate(draining(None))


def test_a_perpetual_mission_counts_what_it_planned():
    result = simulate(draining(50_000), effort=0.05)
    assert result.outcome == "complete"
    assert result.planned_energy_j == pytest.approx(result.measured_energy_j, rel=0.2)


def test_ctrl_c_leaves_a_summary_that_says_so(tmp_path):
    save_scenario(draining(None), tmp_path / "s.yaml")
    command = [sys.executable, "-m", "wrsn_planner", "sim", tmp_path / "s.yaml", "--speed", "1", "--out", tmp_path]
    with subprocess.Popen(command, env=os.environ | {"WRSN_NO_ROS": "1"}) as run:
        wait_for((tmp_path / "journal.jsonl").exists, "the mission to open")
        run.send_signal(signal.SIGINT)
    assert run.returncode == 130
    assert json.loads((tmp_path / "summary.json").read_text())["outcome"] == "interrupted"
