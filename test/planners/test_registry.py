"""Algorithms that other packages add through an entry point."""

import os
import sys

import pytest

from builders import field

PLUG_IN = """
from wrsn_planner import Algorithm, Param

def linger(scenario, job):
    return job.single_route(scenario.xy, job.params["seconds"] + 0 * scenario.demand_j)

LINGER = Algorithm(name="linger", summary="Stay put", run=linger, params=[Param("seconds", float, 9.0, "how long")])
"""


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    (tmp_path / "my_planner.py").write_text(PLUG_IN)
    info = tmp_path / "my_planner-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: my_planner\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[wrsn_planner.algorithms]\nlinger = my_planner:LINGER\nbroken = my_planner:ABSENT\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    yield tmp_path
    sys.modules.pop("my_planner", None)


def test_a_plug_in_appears_everywhere_and_a_broken_one_is_only_a_warning(plug_in, wrsn):
    status, output, errors = wrsn("algorithms")
    assert status == 0
    assert "seconds=9.0" in output
    assert "my_planner:ABSENT is left out" in errors
    _, comparison, _ = wrsn("compare", "testbed", "--time-limit", 0.1)
    assert "linger" in comparison


@pytest.mark.ros
@pytest.mark.filterwarnings("ignore:the algorithm plug-in")
def test_a_plug_in_runs_in_the_planner_node(plug_in, monkeypatch):
    from ros_support import finish, simulation

    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(plug_in), os.environ.get("PYTHONPATH", "")]))
    with simulation(field([(1, 1)]), plug_in / "out", algorithm="linger", params={"seconds": "4"}) as (supervisor, _):
        summary = finish(supervisor)
    assert summary["algorithm"] == "linger"
    assert summary["charged"] == 1
    assert summary["planned_energy_j"] == pytest.approx(4 * 2**0.5 + 20)
