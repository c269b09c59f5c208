"""Whole missions, with each node in a process of its own, over DDS."""

import importlib.util
import json
import os
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ros_support import finish, process_of, simulation, wait_for
from stand_ins.bench import Bench, room
from wrsn_planner import Fleet, load_scenario, save_scenario
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.model.simulation import Simulation

pytestmark = pytest.mark.ros


def sim(*arguments, **options):
    """Start `wrsn sim`, with its output and its errors in one pipe."""
    command = [sys.executable, "-m", "wrsn_planner", "sim", "--time-limit", "0.5", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def test_two_at_once_each_charge_their_own_field(tmp_path):
    runs = [sim("--out", tmp_path / "a"), sim("warehouse", "--out", tmp_path / "b")]
    outputs = [run.communicate()[0] for run in runs]
    assert [run.returncode for run in runs] == [0, 0], outputs
    assert "6 of 6 sensors charged" in outputs[0]
    assert "does not answer" not in "".join(outputs)
    for name, count in (("a", 6), ("b", 21)):
        summary = summary_in(tmp_path / name)
        assert summary["sensors"] == summary["charged"] == count
        assert summary["measured_energy_j"] == pytest.approx(summary["planned_energy_j"], rel=0.1)
        assert (tmp_path / name / "path.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("algorithm", "setting"), [("mct", "delay"), ("msr", "msr"), ("more", "deadline")])
def test_the_papers_algorithms_complete_a_mission(tmp_path, algorithm, setting):
    with simulation(generate(setting, 8), tmp_path, algorithm=algorithm, time_limit_s=10) as (supervisor, _):
        summary = finish(supervisor)
    assert summary["outcome"] == "complete"
    assert summary["algorithm"] == algorithm
    assert summary["charged"] == 8 or (algorithm == "more" and summary["utility"] > 5)


@pytest.mark.long
def test_the_outcome_does_not_depend_on_the_speed(tmp_path):
    scenario = replace(load_scenario("testbed"), simulation=Simulation(seed=1))
    summaries = []
    for speed in (0.0, 20.0):
        with simulation(scenario, tmp_path / str(speed), algorithm="sc", speed=speed) as (supervisor, _):
            summaries.append(finish(supervisor))
    assert summaries[0]["charged"] == summaries[1]["charged"] == 6
    assert summaries[0]["measured_energy_j"] == pytest.approx(summaries[1]["measured_energy_j"], rel=1e-3)


@pytest.mark.long
def test_four_chargers_relay_along_the_line_with_one_slow(tmp_path):
    scenario = replace(load_scenario("relay-line"), simulation=Simulation(speed_scale={"c2": 0.8}))
    with simulation(scenario, tmp_path, algorithm="psb") as (supervisor, _):
        summary = finish(supervisor)
    assert summary["outcome"] == "complete"
    assert summary["charged"] == 29
    assert summary["chargers"] == 4
    assert summary["lowest_battery_j"] >= 0
    assert summary["measured_energy_j"] == pytest.approx(summary["planned_energy_j"], rel=1e-3)


@pytest.mark.long
def test_three_robots_share_a_field_with_one_slow(tmp_path):
    scenario = generate("msr", 14)
    scenario = replace(
        scenario,
        objective="makespan",
        fleet=Fleet(chargers=3),
        vehicle=replace(scenario.vehicle, battery_j=650),
        simulation=Simulation(speed_scale={"c2": 0.8}),
    )
    with simulation(scenario, tmp_path, namespace="site/north") as (supervisor, _):
        summary = finish(supervisor)
    assert summary["outcome"] == "complete"
    assert summary["charged"] == 14
    assert summary["chargers"] == 3
    assert summary["lowest_battery_j"] > 0


@pytest.mark.long
def test_each_node_is_killed_and_no_recorded_energy_is_lost(tmp_path):
    from wrsn_planner import msg

    with simulation(generate("msr", 15), tmp_path, speed=40.0) as (supervisor, probe):
        states = probe.listen(msg.NetworkState, "network", latched=True)
        for name, charged in (("monitor", 2), ("executor", 5), ("planner", 8)):
            while not states or sum(sensor.state == "charged" for sensor in states[-1].sensors) < charged:
                probe.spin()
                assert supervisor.poll() is None
            process_of(supervisor, name).kill()
        probe.until(lambda: supervisor.poll() is not None, "the mission to end", 180)
    totals = [[sensor.total_j for sensor in state.sensors] for state in states]
    assert (np.diff(totals, axis=0) >= 0).all()
    assert summary_in(tmp_path)["outcome"] == "complete"
    assert summary_in(tmp_path)["charged"] == 15
    assert "resumed from the journal" in [event.text for event in load_history(tmp_path).events]


def test_a_monitor_that_is_killed_at_the_very_end_still_gives_the_outcome(tmp_path):
    from wrsn_planner import msg

    with simulation(generate("msr", 3), tmp_path, speed=40.0) as (supervisor, probe):
        probe.listen(msg.NetworkState, "network", latched=True)
        probe.latest("network", lambda network: network.outcome == "complete", 120)
        process_of(supervisor, "monitor").kill()
        summary = finish(supervisor, 60)
    assert summary["outcome"] == "complete"
    assert summary["source"] == "simulator"
    assert summary["charged"] == 3


@pytest.mark.long
def test_the_policy_keeps_a_network_alive_for_a_week_and_through_a_restart(tmp_path):
    from wrsn_planner import msg

    scenario = replace(load_scenario("network"), simulation=Simulation(power_scale=0.6, report_loss=0.3))
    scenario = replace(scenario, perpetual=replace(scenario.perpetual, duration_s=7 * 86_400))
    # With an effort, the replans do not depend on how busy the machine is.
    with simulation(scenario, tmp_path, effort=0.04, time_limit_s=60.0) as (supervisor, probe):
        probe.listen(msg.Plan, "charging_plan", latched=True)
        probe.latest("charging_plan", lambda plan: plan.revision > 5, 120)
        process_of(supervisor, "planner").kill()
        summary = finish(supervisor, 280)
    assert summary["outcome"] == "complete"
    assert summary["algorithm"] == "steady"
    assert summary["lowest_level"] >= 0.05


def test_a_node_that_joins_late_holds_the_clock_at_first(tmp_path):
    from wrsn_planner import msg

    with Bench(tmp_path, room(), nodes=["monitor"], monitor={"lockstep": True}) as bench:
        answers = bench.probe.listen(msg.SimStep, "sim/step/done")
        bench.probe.until(lambda: bench.probe.node.count_publishers("/sim/step/done"), "the monitor")

        def lets_the_clock_go():
            bench.probe.send("sim/step/monitor", msg.SimStep(node="monitor", now_s=100.0))
            bench.probe.idle(0.05)
            return answers and answers[-1].wake_s >= 0

        bench.probe.until(lets_the_clock_go, "the clock to be let go")
    assert answers[0].wake_s < 0


def test_a_failed_mission_exits_with_1_and_says_why(tmp_path):
    save_scenario(replace(load_scenario("testbed"), simulation=Simulation(silent=["s3"])), tmp_path / "mute.yaml")
    run = sim(tmp_path / "mute.yaml", "--out", tmp_path / "out")
    assert "'s3': it never answered" in run.communicate()[0]
    assert run.returncode == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_simulation_leaves_no_process(tmp_path, number):
    run = sim("--out", tmp_path, "--speed", "0.5")
    wait_for((tmp_path / "journal.jsonl").exists, "the mission to open")
    children = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()
    run.send_signal(number)
    run.communicate()
    assert len(children) == 4
    wait_for(lambda: not any(map(is_running, children)), "the nodes to end")
    assert summary_in(tmp_path)["outcome"] == "interrupted"


def test_a_gazebo_that_sends_no_clock_ends_the_simulation(tmp_path, capfd):
    with simulation(load_scenario("testbed"), tmp_path, backend="gazebo", clock_timeout_s=2.0) as (supervisor, _):
        assert wait_for(supervisor.poll, "the end") == 1
    assert "no /clock has come" in capfd.readouterr().err


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.mark.skipif(not importlib.util.find_spec("ros2launch"), reason="ros2 launch is not among the wheels")
def test_the_launch_file_runs_a_mission_and_exits(tmp_path):
    command = [
        "ros2",
        "launch",
        "wrsn_planner",
        "sim.launch.py",
        "backend:=builtin",
        "algorithm:=bc",
        f"out:={tmp_path}",
    ]
    subprocess.run(command, check=True, env=os.environ | {"ROS_LOG_DIR": str(tmp_path / "log")})
    assert summary_in(tmp_path)["charged"] == 6
