"""What the supervisor does when a node ends. Sleeping processes stand in for the nodes."""

import subprocess
import sys
from contextlib import ExitStack

import pytest

from ros_support import process_of
from wrsn_planner.sim.runner import supervisor as supervisor_module
from wrsn_planner.sim.runner.session import NodeSpec, Session
from wrsn_planner.sim.runner.supervisor import Supervisor


@pytest.fixture
def supervisor(tmp_path, monkeypatch):
    """A running supervisor, each of whose processes ends with the status that is written to its input."""

    def start_sleeper(*_):
        return subprocess.Popen([sys.executable, "-c", "raise SystemExit(int(input()))"], stdin=subprocess.PIPE)

    monkeypatch.setattr(supervisor_module, "start_node", start_sleeper)
    nodes = [NodeSpec(name, "/", tmp_path) for name in ("monitor", "planner", "simulator")]
    with Supervisor(Session(tmp_path, [], {}, nodes, ExitStack())) as running:
        yield running


def kill(supervisor, name):
    process = process_of(supervisor, name)
    process.kill()
    process.wait()


@pytest.mark.parametrize("name", ["monitor", "planner"])
def test_a_killed_node_is_restarted(supervisor, name):
    kill(supervisor, name)
    assert supervisor.poll() is None
    assert process_of(supervisor, name).poll() is None


def test_a_killed_simulator_ends_the_mission(supervisor, capsys):
    kill(supervisor, "simulator")
    assert supervisor.poll() == 1
    assert "the simulator node ended" in capsys.readouterr().err


def test_the_monitor_s_status_is_the_mission_s(supervisor):
    process_of(supervisor, "monitor").communicate(b"3\n")
    assert supervisor.poll() == 3


def test_another_node_that_ends_by_itself_is_an_error(supervisor, capsys):
    process_of(supervisor, "planner").communicate(b"0\n")
    assert supervisor.poll() == 1
    assert "the planner node ended with status 0" in capsys.readouterr().err
