import csv
import json
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from wrsn_planner import load_plan, load_scenario
from wrsn_planner.cli import commands
from wrsn_planner.cli.main import main

QUICK = ("--time-limit", 0.2)


def test_generate_plan_check(wrsn):
    assert wrsn("generate", "msr", "--sensors", 12, "--out", "field.yaml")[0] == 0
    status, output, _ = wrsn("plan", "field.yaml", *QUICK, "--out", "plan.json", "--plot")
    assert status == 0 and "12 of 12 sensors" in output
    assert Path("plan.png").read_bytes().startswith(b"\x89PNG")
    assert wrsn("check", "field.yaml", "plan.json")[0] == 0

    plan = json.loads(Path("plan.json").read_text())
    del plan["routes"][0]["stops"][0]
    Path("plan.json").write_text(json.dumps(plan))
    status, output, _ = wrsn("check", "field.yaml", "plan.json")
    assert status == 1 and "fault: less than the demand reaches" in output


def test_a_bare_table_plans_and_the_summary_says_what_was_assumed(wrsn):
    Path("sensors.csv").write_text("x,y\n1,2\n3,1\n")
    status, output, _ = wrsn("plan", "sensors.csv", "--preset", "powercast", "--depot=-1,0", *QUICK)
    assert status == 0 and all(text in output for text in ("preset powercast", "beam_deg 60", "a demand of 0.04 J"))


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
    assert status == 2 and cause in errors and errors.count("\n") == 1


def test_no_feasible_plan_gives_status_1_and_keeps_the_earlier_file(wrsn):
    Path("plan.json").write_text("earlier")
    Path("far.yaml").write_text("preset: msr\nvehicle: {battery_j: 10}\nsensors: [{id: a, x: 50, y: 0}]")
    status, _, errors = wrsn("plan", "far.yaml", "--out", "plan.json")
    assert status == 1 and "'a' cannot be reached" in errors and Path("plan.json").read_text() == "earlier"


def test_exports_go_back_to_degrees_and_keep_ids_as_text(wrsn):
    Path("in.csv").write_text('id,lat,lon\n"=SUM(1,2)",48.0000,11.0000\n007,48.0004,11.0009\n')
    exports = [word for name in ("p.csv", "p.geojson", "p.yaml") for word in ("--export", name)]
    assert (
        wrsn(
            "plan",
            "in.csv",
            "--preset",
            "msr",
            "--depot",
            "48N,11.0005E",
            "--algorithm",
            "sc",
            "--out",
            "p.json",
            *exports,
        )[0]
        == 0
    )
    rows = list(csv.DictReader(Path("p.csv").read_text().splitlines()))
    places = {row["sensors"]: (float(row["latitude"]), float(row["longitude"])) for row in rows}
    assert places == {
        "": pytest.approx((48, 11.0005), abs=1e-8),
        "'=SUM(1,2)": pytest.approx((48, 11), abs=1e-8),
        "007": pytest.approx((48.0004, 11.0009), abs=1e-8),
    }
    assert load_scenario("p.geojson").sensors == load_scenario("in.csv", preset="msr").sensors
    waypoints = yaml.safe_load(Path("p.yaml").read_text())["routes"][0]["waypoints"]
    assert [w["dwell_s"] for w in waypoints] == [*(stop.dwell_s for stop in load_plan("p.json").routes[0].stops), 0]
    assert (
        wrsn("export", "in.csv", "p.json", "--out", "again.csv", "--preset", "msr", "--depot", "48N,11.0005E")[0] == 0
    )
    assert Path("again.csv").read_text() == Path("p.csv").read_text()


def test_a_relay_plan_has_its_own_figures_and_plot(wrsn):
    status, output, _ = wrsn(
        "plan",
        "relay-line",
        "--algorithm",
        "psb",
        "--charger-price",
        29,
        "--cycles",
        1,
        "--plot",
        "p.svg",
        "--export",
        "p.csv",
    )
    assert status == 0 and "unit cost      4 a sensor" in output and "7.47%" in output
    assert "distance from the depot" in Path("p.svg").read_text() and "s29" in Path("p.csv").read_text()


def test_compare_runs_all_that_fit_best_first(wrsn):
    status, output, _ = wrsn("compare", "testbed", *QUICK, "--out", "out")
    rows = list(csv.DictReader(Path("out/comparison.csv").read_text().splitlines()))
    assert status == 0 and {row["algorithm"] for row in rows} == {
        "joint",
        "bc",
        "bc-opt",
        "sc",
        "css",
        "mct",
        "set-cover",
    }
    assert [float(row["energy_j"]) for row in rows] == sorted(float(row["energy_j"]) for row in rows)
    assert Path("out/comparison.png").exists() and rows[0]["algorithm"] in output.splitlines()[1]


@pytest.mark.parametrize(
    ("paper", "sweep"), [("bc", "testbed"), ("delay", "order"), ("deadline", "lambda"), ("collaborative", "example")]
)
def test_reproduce_writes_means_with_intervals(tmp_path, paper, sweep):
    command = [
        sys.executable,
        "-m",
        "wrsn_planner",
        "reproduce",
        paper,
        "--quick",
        "--sweep",
        sweep,
        "--jobs",
        "1",
        "--out",
        tmp_path,
    ]
    subprocess.run(command, check=True, cwd=Path(__file__).parents[2])
    runs, means = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines())) for name in ("runs.csv", "means.csv")
    )
    first = means[0]
    values = [
        float(run[first["figure"]])
        for run in runs
        if (run["series"], run["value"]) == (first["series"], first["value"])
    ]
    assert float(first["mean"]) == pytest.approx(sum(values) / len(values))
    assert float(first["half_width"]) == pytest.approx(12.706 * abs(values[0] - values[-1]) / 2, rel=1e-3)
    assert (tmp_path / f"{sweep}.png").exists()


def test_fit_gives_a_block_that_plans(wrsn):
    Path("m.csv").write_text(
        "Distance (cm);Power (mW)\n"
        + "".join(f"{d};{4.6 / (d / 100 + 0.23) ** 2:.4f}\n".replace(".", ",") for d in (30, 50, 100, 200, 400))
    )
    assert wrsn("fit", "m.csv", "--out", "law.yaml", "--plot")[0] == 0
    Path("s.yaml").write_text(Path("law.yaml").read_text() + "preset: powercast\nsensors: [{id: a, x: 1, y: 1}]")
    law = load_scenario("s.yaml").charging
    assert (law.alpha, law.beta, law.range_m) == pytest.approx((0.0046, 0.23, 4), rel=0.01) and Path("fit.png").exists()


@pytest.mark.parametrize("command", [[], *([module.name] for module in pkgutil.iter_modules(commands.__path__))])
def test_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*command, "--help"])
    assert capsys.readouterr().out.startswith(" ".join(["usage: wrsn", *command]))
