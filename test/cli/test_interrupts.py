"""Ctrl-C at the worst moments, for each way to start `wrsn`."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from wrsn_planner.sim.runner.held_signals import HeldSignals

ROOT = Path(__file__).parents[2]
PIP_SCRIPT = "import sys\nfrom wrsn_planner.cli.main import main\nsys.exit(main())\n"
COLCON_SCRIPT = (ROOT / "scripts/program.in").read_text().replace("@module@", "cli.main")
MISSION = ["sim", "testbed", "--algorithm", "sc", "--out", "run"]


@pytest.fixture
def run(tmp_path):
    """Run `wrsn` after the given calls to stand_ins/ctrl_c.py."""
    (tmp_path / "pip_script.py").write_text(PIP_SCRIPT)
    (tmp_path / "colcon_script.py").write_text(COLCON_SCRIPT)
    starters = {"module": ["-m", "wrsn_planner"], "pip": ["pip_script.py"], "colcon": ["colcon_script.py"]}
    paths = [str(tmp_path), str(ROOT), str(ROOT / "test"), os.environ.get("PYTHONPATH", "")]

    def run(way, presses, arguments):
        (tmp_path / "sitecustomize.py").write_text(f"from stand_ins.ctrl_c import *\n{presses}\n")
        return subprocess.run(
            [sys.executable, *starters[way], *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths), "WRSN_NO_ROS": "1"},
            capture_output=True,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits SIG_IGN
        )

    return run


@pytest.mark.parametrize("way", ["module", "pip", "colcon"])
@pytest.mark.parametrize("press", ["press", "press_in_exec", "press_in_compiled_import"])
def test_ctrl_c_while_a_command_loads_exits_with_130(run, way, press):
    done = run(way, f"on_import('wrsn_planner.cli.commands.sim', {press})", MISSION)
    assert done.returncode == 130
    assert done.stderr == ""


@pytest.mark.parametrize("way", ["module", "colcon"])
def test_ctrl_c_before_main_has_loaded_exits_with_130(run, way):
    done = run(way, "on_import('wrsn_planner.cli.main', press_in_exec)", MISSION)
    assert done.returncode == 130
    assert done.stderr == ""


@pytest.mark.parametrize("way", ["module", "pip", "colcon"])
def test_a_second_ctrl_c_at_shutdown_does_not_kill(run, way):
    done = run(way, "on_import('wrsn_planner.cli.commands.sim', press); at_shutdown()", MISSION)
    assert "pressed at shutdown" in done.stdout
    assert done.returncode == 130


@pytest.mark.parametrize(
    "presses",
    [
        "on_save('journal.jsonl', press_in_exec)",
        "on_save('journal.jsonl', press_in_finaliser)",
        "on_save('journal.jsonl', press); on_save('summary.json', press)",
    ],
    ids=["in-exec", "in-a-finaliser", "again-in-the-summary"],
)
def test_ctrl_c_in_a_mission_exits_with_130_and_a_summary(run, tmp_path, presses):
    done = run("module", presses, MISSION)
    assert done.returncode == 130
    assert done.stderr == ""
    assert json.loads((tmp_path / "run/summary.json").read_text())["outcome"] == "interrupted"


def test_one_signal_is_held_but_a_second_is_not():
    received = []

    def handler(number, _):
        received.append(number)

    earlier = signal.signal(signal.SIGINT, handler)
    try:
        with HeldSignals():
            signal.raise_signal(signal.SIGINT)
            assert received == []
            signal.raise_signal(signal.SIGINT)
            assert received == [signal.SIGINT]
        assert signal.getsignal(signal.SIGINT) is handler
    finally:
        signal.signal(signal.SIGINT, earlier)
