"""Which saved missions the planner resumes."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from builders import field
from ros_support import finish, simulation
from wrsn_planner import InfeasibleError
from wrsn_planner.mission.messages import Network, Outcome, Status
from wrsn_planner.mission.monitor.monitor import Monitor, MonitorSettings
from wrsn_planner.mission.planner.mission_manager import MissionManager
from wrsn_planner.mission.planner.parameters import PlannerSettings
from wrsn_planner.sim.runner.offline import solve_at_once

SCENARIO = field([(3, 0), (3, 4)])
RELEASED = Path(__file__).with_name("planner-0.2.0.json")
"""What release 0.2.0 saved after its first plan for SCENARIO."""


def start(folder, algorithm="sc", simulated=False):
    """Return whether a manager resumed, and the manager."""
    manager = MissionManager(PlannerSettings(), folder, solve_at_once, simulated)
    return manager.start(SCENARIO, algorithm, {}, None), manager


def resumes(folder, **options):
    resumed, _ = start(folder, **options)
    return resumed


def leave_a_simulation_s_parameters(folder):
    (folder / "params").mkdir()
    (folder / "params/simulator.yaml").write_text("{}")


def test_the_planner_resumes_after_a_crash_and_starts_afresh_after_an_end(tmp_path):
    resumed, first = start(tmp_path)
    issued = first.planner.tick(0.0)
    first.save()
    assert not resumed
    assert json.loads((tmp_path / "planner.json").read_text())["version"] == 1
    resumed, second = start(tmp_path)
    assert resumed
    assert second.planner.current == issued
    second.planner.on_network(Network(mission_id=issued.mission_id, steady_s=0, outcome=Outcome.COMPLETE))
    second.close()
    assert not resumes(tmp_path)
    assert not resumes(tmp_path, algorithm="bc")


def test_a_real_robot_resumes_what_a_real_one_of_the_last_release_left(tmp_path):
    shutil.copy(RELEASED, tmp_path / "planner.json")
    resumed, manager = start(tmp_path)
    assert resumed
    assert manager.planner.mission.id == json.loads(RELEASED.read_text())["mission"]
    assert manager.planner.current.plan.metrics.stops == 2


def test_a_real_robot_does_not_resume_a_simulation_of_the_last_release(tmp_path):
    shutil.copy(RELEASED, tmp_path / "planner.json")
    leave_a_simulation_s_parameters(tmp_path)
    assert not resumes(tmp_path)
    assert resumes(tmp_path), "its own mission in that folder is resumed"


def test_only_a_simulation_resumes_a_simulation(tmp_path):
    start(tmp_path, simulated=True)
    assert resumes(tmp_path, simulated=True)
    assert not resumes(tmp_path)


def test_a_planner_that_restarts_on_the_way_home_plans_again(tmp_path, monkeypatch):
    def fail(*args, **kwargs):
        raise InfeasibleError("nothing fits")

    _, manager = start(tmp_path)
    planner = manager.planner
    planner.tick(0.0)
    planner.on_network(replace(Monitor(planner.mission, MonitorSettings()).network(0.0), started=True))
    planner.on_status(Status(charger="c1", mission_id=planner.mission.id, revision=1, needs_plan=True, located=True))
    with monkeypatch.context() as patch:
        patch.setattr("wrsn_planner.mission.planner.replanning.solve", fail)
        assert planner.tick(0.0).plan.metrics.stops == 0
    manager.save()
    _, restarted = start(tmp_path)
    assert restarted.planner.tick(0.0).plan.metrics.stops == 2


@pytest.mark.ros
def test_a_simulated_planner_keeps_its_checkpoint_apart(tmp_path):
    import wrsn_planner.msg as msg

    out = tmp_path / "out"
    with simulation(SCENARIO, out, algorithm="sc", speed=3.0) as (supervisor, probe):
        probe.listen(msg.PlannerStatus, "planner_status", latched=True)
        probe.latest("planner_status", lambda status: status.revision)
        assert json.loads((out / "simulation/planner.json").read_text())["simulated"]
        assert not (out / "planner.json").exists()
        assert finish(supervisor)["outcome"] == "complete"
