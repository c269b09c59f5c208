"""Algorithms that hang, crash or raise must not take the planner with them."""

import os

import pytest

from builders import field
from ros_support import finish, simulation, wait_for
from wrsn_planner import InfeasibleError
from wrsn_planner.mission.messages import Mission
from wrsn_planner.mission.planner.parameters import PlannerSettings
from wrsn_planner.mission.planner.planner import Planner
from wrsn_planner.mission.planner.replanning import Task, carry_out
from wrsn_planner.mission.planner.solver_process import SolverProcess
from wrsn_planner.model.paper_fields import generate

ROGUES = """
import ctypes, os, re
from wrsn_planner import Algorithm

def fail(scenario, job):
    raise KeyError("oops")

HANGS = Algorithm(name="hangs", summary="", run=lambda *_: re.match("(a+)+b", "a" * 99))
CRASHES = Algorithm(name="crashes", summary="", run=lambda *_: ctypes.string_at(0))
QUITS = Algorithm(name="quits", summary="", run=lambda *_: os._exit(3))
FAILS = Algorithm(name="fails", summary="", run=fail)
"""
CAUSES = {
    "hangs": "hangs was abandoned: it gave no plan in",
    "crashes": "crashes was abandoned: it crashed (Segmentation fault",
    "quits": "quits was abandoned: it crashed (exit status 3)",
    "fails": "fails failed: KeyError('oops')",
}


@pytest.fixture
def rogues(tmp_path, monkeypatch):
    (tmp_path / "rogues.py").write_text(ROGUES)
    info = tmp_path / "rogues-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: rogues\nVersion: 1\n")
    entries = [f"{name} = rogues:{name.upper()}" for name in CAUSES]
    (info / "entry_points.txt").write_text("\n".join(["[wrsn_planner.algorithms]", *entries]))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")]))


@pytest.fixture
def solver(rogues):
    process = SolverProcess(overrun_s=3)
    yield process
    process.close()


@pytest.mark.parametrize("name", CAUSES)
def test_a_rogue_algorithm_is_reported_and_the_plan_in_force_stays(solver, name):
    planner = Planner(Mission("m", field([(1, 1)])), PlannerSettings(time_limit_s=0.3), "sc", {}, solver.submit)
    first = wait_for(lambda: planner.tick(0.0), "the first plan")
    planner.replan("asked", name)
    wait_for(lambda: planner.tick(1.0) or planner.error, "the failure")
    assert planner.status().error.startswith(CAUSES[name])
    assert planner.current is first
    assert not planner.solving
    planner.replan("asked", "joint")
    assert wait_for(lambda: planner.tick(2.0), "the next plan").revision == 2
    assert not planner.error


def test_a_cancellation_and_the_sensors_at_fault_cross_over(solver):
    task = Task(scenario=generate("msr"), algorithm="joint", params={}, time_limit_s=1e6)
    task.cancel.set()
    assert solver.submit(carry_out, task).result(60).plan.metrics.stops > 0
    walled = field([(10, 0)], charging=task.scenario.charging, obstacles=[[(5, -5), (15, -5), (15, 5), (5, 5)]])
    error = solver.submit(carry_out, Task(scenario=walled, algorithm="joint", params={}, time_limit_s=1)).exception(60)
    assert isinstance(error, InfeasibleError)
    assert error.sensors == ("s1",)


@pytest.mark.ros
def test_a_mission_outlives_an_algorithm_that_crashes_in_the_node(rogues, tmp_path):
    from std_msgs.msg import String

    import wrsn_planner.msg as msg

    with simulation(field([(12, 0), (12, 9)]), tmp_path / "out", algorithm="sc", speed=3.0) as (supervisor, probe):
        probe.listen(msg.PlannerStatus, "planner_status", latched=True)
        probe.latest("planner_status", lambda status: status.revision)
        probe.send("algorithm", String(data="crashes"))
        assert probe.latest("planner_status", lambda status: status.error).revision == 1
        summary = finish(supervisor)
    assert (summary["outcome"], summary["charged"]) == ("complete", 2)
