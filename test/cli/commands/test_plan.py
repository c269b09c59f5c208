"""`wrsn plan`, with `wrsn generate` before it and `wrsn check` after it."""

import json
from pathlib import Path

QUICK = ("--time-limit", 0.2)


def test_a_generated_field_plans_and_check_finds_a_missing_stop(wrsn):
    status, _, _ = wrsn("generate", "msr", "--sensors", 12, "--out", "field.yaml")
    assert status == 0
    status, output, _ = wrsn("plan", "field.yaml", *QUICK, "--out", "plan.json", "--plot")
    assert status == 0
    assert "12 of 12 sensors" in output
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")
    status, _, _ = wrsn("check", "field.yaml", "plan.json")
    assert status == 0

    plan = json.loads(Path("plan.json").read_text())
    del plan["routes"][0]["stops"][0]
    Path("plan.json").write_text(json.dumps(plan))
    status, output, _ = wrsn("check", "field.yaml", "plan.json")
    assert status == 1
    assert "fault: less than the demand reaches" in output


def test_a_bare_table_plans_and_the_summary_says_what_was_assumed(wrsn):
    Path("sensors.csv").write_text("x,y\n1,2\n3,1\n")
    status, output, _ = wrsn("plan", "sensors.csv", "--preset", "powercast", "--depot=-1,0", *QUICK)
    assert status == 0
    assert "preset powercast" in output
    assert "beam_deg 60" in output
    assert "a demand of 0.04 J" in output


def test_a_relay_plan_has_its_own_figures_and_plot(wrsn):
    prices = ["--charger-price", 29, "--cycles", 1]
    files = ["--plot", "plan.svg", "--export", "plan.csv"]
    status, output, _ = wrsn("plan", "relay-line", "--algorithm", "psb", *prices, *files)
    assert status == 0
    assert "unit cost      4 a sensor" in output
    assert "7.47%" in output
    assert "distance from the depot" in Path("plan.svg").read_text()
    assert "s29" in Path("plan.csv").read_text()
