"""`wrsn lifetime`: what it prints, writes and refuses."""

import json
from pathlib import Path

import pytest

from draining import draining
from wrsn_planner import load_plan, save_scenario


def test_the_command_compares_policies_over_seeds(wrsn):
    save_scenario(draining([(3, 1), (6, 2)], [None, None]), "s.yaml")
    status, output, _ = wrsn("lifetime", "s.yaml", "--policy", "steady,njnp", "--seeds", 3, "--out", "study")
    assert status == 0
    assert "at least 1 robot" in output
    assert "+-" in output

    summary = json.loads(Path("study/summary.json").read_text())
    energy = summary["policies"]["njnp"]["energy_j"]
    assert energy["runs"] == 3
    assert energy["half_width"]
    assert load_plan("study/plan.json").metrics.energy_j == pytest.approx(summary["energy_j"])
    assert len(Path("study/runs.csv").read_text().splitlines()) == 7
    assert Path("study/levels.png").stat().st_size


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["testbed"], "capacity_j"),
        (["relay-line"], "needs a radio"),
        (["network", "--policy", "stedy"], "steady"),
        (["network", "--policy", "nowhere:thing"], "cannot be loaded"),
        (["network", "--param", "request=0.5"], "such a parameter"),
        (["network", "--days", "nan"], "--days"),
        (["network", "--chargers", "0"], "--chargers"),
    ],
)
def test_the_command_refuses_with_the_cause(wrsn, words, cause):
    status, _, errors = wrsn("lifetime", *words)
    assert status == 2
    assert cause in errors
