"""What docs/joint.md promises."""

import itertools
import json
import os
import select
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path
from statistics import mean

import pytest

from builders import field
from made_up import aisles, mixture, offices, orchard
from wrsn_planner import InfeasibleError, load_plan, load_scenario, replay, save_scenario, solve
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.planners.algorithm import CUT_SHORT
from wrsn_planner.planners.joint import budget, incumbent, lanes
from wrsn_planner.planners.registry import algorithms

INPUTS = Path(__file__).parent / "inputs"
LARGE = {
    "tiles": lambda: generate("msr-large", 1000),
    "walls and trips": lambda: aisles(40),
    "a fleet": lambda: orchard(25),
    "a noisy map": lambda: load_scenario(INPUTS / "speckle.yaml"),
    "deadlines": lambda: generate("deadline"),
    "charging time": lambda: generate("delay", 60),
    "contact": lambda: generate("relay", 40),
    "close enough": lambda: replace(
        generate("msr", 100), sensors=[replace(s, demand_j=1e-4) for s in generate("msr", 100).sensors]
    ),
}
each_kind = pytest.mark.parametrize("make", LARGE.values(), ids=LARGE)


@pytest.fixture
def clock(monkeypatch):
    """A clock on which each reading takes 2 ms, whatever the machine does. Returns the time without moving it on."""
    readings, latest = itertools.count(), [0.0]

    def read():
        latest[0] = 0.002 * next(readings)
        return latest[0]

    monkeypatch.setattr(time, "monotonic", read)
    return lambda: latest[0]


@each_kind
def test_it_ends_within_a_tenth_of_the_limit(make, clock):
    scenario, began = make(), clock()
    assert replay(scenario, solve(scenario, time_limit_s=1.5)).feasible
    assert clock() - began <= 1.65


def test_the_limit_caps_an_effort_and_the_plan_says_so(clock):
    assert CUT_SHORT in solve(aisles(40), effort=1000, time_limit_s=1.5).warnings
    assert clock() <= 1.65


def test_a_limit_too_short_to_search_is_not_kept_quiet():
    assert "no time to search" in solve(aisles(40), time_limit_s=1e-6).warnings[0]


@each_kind
def test_an_effort_gives_one_plan_on_any_number_of_cores(make, monkeypatch):
    scenario, plans = make(), []
    for count in (1, 2, 5):
        for module in (budget, lanes):
            monkeypatch.setattr(module, "cores", lambda count=count: count)
        plans.append(solve(scenario, effort=0.3, seed=3))
    assert plans[0] == plans[1] == plans[2] and not plans[0].warnings


def test_another_seed_gives_another_plan():
    assert solve(aisles(40), effort=0.1, seed=1).routes != solve(aisles(40), effort=0.1, seed=2).routes


@pytest.mark.parametrize("name", algorithms())
def test_every_algorithm_repeats_itself_whatever_the_clock_does(name, request):
    fields = [generate("deadline", 30), generate("relay", 60), generate("line-lossy", 20)]
    scenario = next(field for field in fields if not algorithms()[name].lacks(field))
    first = solve(scenario, name, effort=0.2)
    request.getfixturevalue("clock")
    assert solve(scenario, name, effort=0.2) == first


@pytest.mark.parametrize("seed", range(24))
def test_it_is_no_worse_than_any_paper(seed):
    scenario = mixture(seed)
    ours = scenario.rank(solve(scenario, effort=0.5).metrics)[0]
    for name in ("bc-opt", "msr", "mct", "more"):
        if not algorithms()[name].lacks(scenario):
            try:
                theirs = scenario.rank(solve(scenario, name, effort=0.5).metrics)[0]
            except InfeasibleError:
                continue
            assert ours <= theirs + 1e-3 * abs(theirs), name


def test_sensors_twice_the_range_apart_share_a_stop():
    scenario = load_scenario(INPUTS / "grid-twice-range.yaml")
    assert solve(scenario, effort=0.3).metrics.energy_j <= solve(scenario, "bc").metrics.energy_j


def test_four_easy_deadlines_are_met():
    assert solve(load_scenario(INPUTS / "four-deadlines.yaml"), effort=0.01).metrics.utility == pytest.approx(4)


def test_more_effort_is_better_on_average():
    means = [mean(solve(offices(45), effort=e, seed=s).metrics.energy_j for s in range(3)) for e in (0.01, 0.1, 1)]
    assert means == sorted(means, reverse=True)


def test_it_stops_early_only_when_independent_runs_agree(monkeypatch):
    costs, offer = [], incumbent.Incumbent.offer

    def note(self, outcome, independent=False):
        costs.extend([outcome.cost] * independent)
        offer(self, outcome, independent)

    monkeypatch.setattr(incumbent.Incumbent, "offer", note)
    best = solve(field([(3, 4), (9, 1), (5, 8)]), effort=30).metrics.energy_j
    assert sum(cost <= best * 1.001 for cost in costs) >= 5 and len(costs) < 40


def test_progress_only_improves_and_a_cancelled_search_keeps_its_best():
    seen, cancel = [], threading.Event()

    def note(value):
        seen.append(value)
        if value < 0.9 * seen[0]:
            cancel.set()

    plan = solve(aisles(40), effort=1e4, cancel=cancel, on_progress=note)
    assert seen == sorted(seen, reverse=True) and plan.metrics.energy_j == pytest.approx(seen[-1])


def test_a_terminal_shows_progress_and_ctrl_c_writes_the_best_plan(tmp_path):
    save_scenario(scenario := aisles(150), tmp_path / "site.json")
    screen, terminal = os.openpty()
    words = ["plan", tmp_path / "site.json", "--time-limit", "1000", "--out", tmp_path / "plan.json"]
    environment = os.environ | {"TQDM_NCOLS": "80", "TQDM_NROWS": "24"}
    with subprocess.Popen([sys.executable, "-m", "wrsn_planner", *words], stderr=terminal, env=environment) as process:
        shown = b""
        while b"best energy_j" not in shown and select.select([screen], [], [], 60)[0]:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 130
    os.close(screen), os.close(terminal)
    assert b"best energy_j" in shown and replay(scenario, load_plan(tmp_path / "plan.json")).feasible


def test_a_gap_is_printed_only_where_it_is_small(wrsn):
    loose = wrsn("plan", "warehouse", "--effort", 0.1, "--out", "plan.json")[1]
    assert "gap" not in loose and json.loads(Path("plan.json").read_text())["bound"] > 0
    assert "gap 0.0" in wrsn("plan", "testbed", "--objective", "charge_time", "--effort", 1)[1]


@pytest.mark.parametrize("seed", range(3))
def test_the_warehouse_costs_little_whatever_the_seed(seed):
    assert solve(load_scenario("warehouse"), effort=1.5, seed=seed).metrics.energy_j <= 488


@pytest.mark.parametrize("effort", ["0", "-1", "nan", "inf"])
def test_a_bad_effort_is_named(effort, wrsn):
    status, _, errors = wrsn("plan", "testbed", f"--effort={effort}")
    assert status == 2 and "effort: must be" in errors


def test_a_tight_battery_does_not_make_the_search_drop_its_stops():
    field = generate("msr", 50)
    field = replace(field, vehicle=replace(field.vehicle, battery_j=600))
    assert solve(field, effort=1.5).metrics.energy_j < 0.95 * solve(field, "bc-opt", effort=1).metrics.energy_j
