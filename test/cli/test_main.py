"""What all commands share: help, exit statuses, and errors in one line."""

import pkgutil
from pathlib import Path

import pytest

from wrsn_planner.cli import commands
from wrsn_planner.cli.main import main

EACH_COMMAND = [[module.name] for module in pkgutil.iter_modules(commands.__path__)]


@pytest.mark.parametrize("command", [[], *EACH_COMMAND])
def test_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--help"])
    assert capsys.readouterr().out.startswith(" ".join(["usage: wrsn", *command]))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["plan", "absent.yaml"], "absent.yaml: cannot be read"),
        (["plan", "x" * 5000], "cannot be read"),
        (["plan", "testbed", "--algorithm", "jont"], "did you mean 'joint'"),
        (["plan", "testbed", "--param", "oops"], "expected KEY=VALUE"),
        (["plan", "testbed", "--time-limit", "soon"], "--time-limit"),
        (["plan", "testbed", "--plot", "plan.bmp2"], "must end in .png"),
        (["plan", "testbed", "--depot", "here"], "no row has the id 'here'"),
        (["plan", "testbed", "--preset", "powerkast"], "did you mean 'powercast'"),
        (["plan", "testbed", "--algorithm", "sc", "--out", "/proc/nowhere/plan.json"], "cannot be written"),
        (["check", "testbed", "absent.json"], "absent.json"),
        (["sim", "--algorithm", "more"], "more needs deadlines"),
        (["report", "."], "journal.jsonl: cannot be read"),
        (["reproduce", "bundel"], "did you mean 'bundle'"),
        (["generate", "--sensors", "0"], "sensors: must be at least 1"),
        (["plot"], "invalid choice"),
    ],
)
def test_bad_input_gives_status_2_and_one_line(wrsn, arguments, cause):
    status, _, errors = wrsn(*arguments)
    assert status == 2
    assert cause in errors
    assert errors.count("\n") == 1


def test_no_feasible_plan_gives_status_1_and_keeps_the_earlier_file(wrsn):
    Path("plan.json").write_text("earlier")
    Path("far.yaml").write_text("preset: msr\nvehicle: {battery_j: 10}\nsensors: [{id: a, x: 50, y: 0}]")
    status, _, errors = wrsn("plan", "far.yaml", "--out", "plan.json")
    assert status == 1
    assert "'a' cannot be reached" in errors
    assert Path("plan.json").read_text() == "earlier"
