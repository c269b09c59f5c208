"""What docs/joint.md promises."""

import json
import os
import select
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path
from statistics import mean

import pytest

from builders import field
from made_up import aisles, mixture, offices, orchard
from stand_ins.work_clock import WorkClock
from wrsn_planner import InfeasibleError, load_plan, load_scenario, replay, save_scenario, solve
from wrsn_planner.geometry.obstacles import free_space
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.planners.algorithm import CUT_SHORT
from wrsn_planner.planners.joint import budget, incumbent, parallel
from wrsn_planner.planners.registry import algorithms

INPUTS = Path(__file__).parent / "inputs"
LIMIT_S = 1.5
GRACE_S = LIMIT_S / 10


def with_tiny_demands(scenario):
    return replace(scenario, sensors=[replace(sensor, demand_j=1e-4) for sensor in scenario.sensors])


LARGE = {
    "tiles": lambda: generate("msr-large", 1000),
    "walls and trips": lambda: aisles(40),
    "a fleet": lambda: orchard(25),
    "a noisy map": lambda: load_scenario(INPUTS / "speckle.yaml"),
    "deadlines": lambda: generate("deadline"),
    "charging time": lambda: generate("delay", 60),
    "contact": lambda: generate("relay", 40),
    "close enough": lambda: with_tiny_demands(generate("msr", 100)),
}
each_kind = pytest.mark.parametrize("make", LARGE.values(), ids=LARGE)


@pytest.fixture
def clock(monkeypatch):
    """A clock on which each look takes 2 ms, whatever the machine does."""
    return WorkClock(monkeypatch, look_s=0.002)


@each_kind
def test_it_ends_within_a_tenth_of_the_limit(make, clock):
    scenario = make()
    began_s = clock.now_s
    plan = solve(scenario, time_limit_s=LIMIT_S)
    assert clock.now_s - began_s <= LIMIT_S + GRACE_S
    assert replay(scenario, plan).feasible


@each_kind
def test_it_never_works_or_sleeps_for_long_without_a_look_at_the_clock(make, monkeypatch):
    """The limit may come just after any look, so no stretch between two may outlast the tenth that is promised."""
    scenario = make()
    solve(scenario, time_limit_s=1e-6)  # loads the libraries, which the promise leaves out
    free_space.cache_clear()  # but it includes preparing the map
    clock = WorkClock(monkeypatch, look_s=1e-5)
    with clock.counting_work():
        solve(scenario, time_limit_s=LIMIT_S)
    assert clock.longest_unwatched_s <= GRACE_S
    assert clock.now_s <= LIMIT_S + GRACE_S


def solve_slowly(monkeypatch, scenario, **options):
    """Return the plan, and the seconds that it took, on a machine eight times as slow as a desktop."""
    solve(scenario, time_limit_s=1e-6)  # loads the libraries
    clock = WorkClock(monkeypatch, look_s=1e-5)
    with clock.counting_work(slowness=8):
        plan = solve(scenario, **options)
    return plan, clock.now_s


def test_a_slow_machine_keeps_enough_time_to_schedule_the_relays(monkeypatch):
    scenario = generate("relay", 100)
    scenario = replace(scenario, vehicle=replace(scenario.vehicle, battery_j=scenario.vehicle.battery_j / 2))
    _, took_s = solve_slowly(monkeypatch, scenario, time_limit_s=3)
    assert took_s <= 3.3


def test_a_slow_machine_cuts_short_an_effort_that_a_desktop_has_time_for(monkeypatch):
    plan, took_s = solve_slowly(monkeypatch, aisles(40), effort=2, time_limit_s=LIMIT_S)
    assert took_s <= LIMIT_S + GRACE_S
    assert CUT_SHORT in plan.warnings
    assert not any("no time to search" in warning for warning in plan.warnings)


def test_a_slow_machine_with_time_enough_makes_the_same_plan_of_an_effort(monkeypatch):
    scenario = generate("msr", 30)
    usual = solve(scenario, effort=0.2)
    plan, _ = solve_slowly(monkeypatch, scenario, effort=0.2, time_limit_s=3.9)
    assert plan == usual


def test_the_limit_caps_an_effort_and_the_plan_says_so(clock):
    assert CUT_SHORT in solve(aisles(40), effort=1000, time_limit_s=LIMIT_S).warnings
    assert clock.now_s <= LIMIT_S + GRACE_S


def test_a_limit_too_short_to_search_is_not_kept_quiet():
    assert "no time to search" in solve(aisles(40), time_limit_s=1e-6).warnings[0]


@each_kind
def test_an_effort_gives_one_plan_on_any_number_of_cores(make, monkeypatch):
    scenario = make()
    plans = []
    for count in (1, 2, 5):
        for module in (budget, parallel):
            monkeypatch.setattr(module, "cores", lambda count=count: count)
        plans.append(solve(scenario, effort=0.3, seed=3))
    assert plans[0] == plans[1] == plans[2]
    assert not plans[0].warnings


def test_another_seed_gives_another_plan():
    assert solve(aisles(40), effort=0.1, seed=1).routes != solve(aisles(40), effort=0.1, seed=2).routes


@pytest.mark.parametrize("name", algorithms())
def test_every_algorithm_repeats_itself_whatever_the_clock_does(name, request):
    candidates = [generate("deadline", 30), generate("relay", 60), generate("line-lossy", 20)]
    scenario = next(candidate for candidate in candidates if not algorithms()[name].lacks(candidate))
    first = solve(scenario, name, effort=0.2)
    request.getfixturevalue("clock")
    assert solve(scenario, name, effort=0.2) == first


@pytest.mark.parametrize("seed", range(24))
def test_it_is_no_worse_than_any_paper(seed):
    scenario = mixture(seed)
    ours = scenario.rank(solve(scenario, effort=0.5).metrics)[0]
    for name in ("bc-opt", "msr", "mct", "more"):
        if algorithms()[name].lacks(scenario):
            continue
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
    def mean_energy_j(effort):
        return mean(solve(offices(45), effort=effort, seed=seed).metrics.energy_j for seed in range(3))

    means = [mean_energy_j(effort) for effort in (0.01, 0.1, 1)]
    assert means == sorted(means, reverse=True)


def test_it_stops_early_only_when_independent_runs_agree(monkeypatch):
    costs = []
    offer = incumbent.Incumbent.offer

    def note(self, outcome, independent=False):
        if independent:
            costs.append(outcome.cost)
        offer(self, outcome, independent)

    monkeypatch.setattr(incumbent.Incumbent, "offer", note)
    best = solve(field([(3, 4), (9, 1), (5, 8)]), effort=30).metrics.energy_j
    agreeing = [cost for cost in costs if cost <= best * 1.001]
    assert len(agreeing) >= 5
    assert len(costs) < 40


def test_progress_only_improves_and_a_cancelled_search_keeps_its_best():
    seen = []
    cancel = threading.Event()

    def note(value):
        seen.append(value)
        if value < 0.9 * seen[0]:
            cancel.set()

    plan = solve(aisles(40), effort=1e4, cancel=cancel, on_progress=note)
    assert seen == sorted(seen, reverse=True)
    assert plan.metrics.energy_j == pytest.approx(seen[-1])


def test_a_terminal_shows_progress_and_ctrl_c_writes_the_best_plan(tmp_path):
    scenario = aisles(150)
    save_scenario(scenario, tmp_path / "site.json")
    screen, terminal = os.openpty()
    words = ["plan", tmp_path / "site.json", "--time-limit", "1000", "--out", tmp_path / "plan.json"]
    environment = os.environ | {"TQDM_NCOLS": "80", "TQDM_NROWS": "24"}
    with subprocess.Popen([sys.executable, "-m", "wrsn_planner", *words], stderr=terminal, env=environment) as process:
        shown = b""
        while b"best energy_j" not in shown and select.select([screen], [], [], 60)[0]:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert process.wait(120) == 130
    os.close(screen)
    os.close(terminal)
    assert b"best energy_j" in shown
    assert replay(scenario, load_plan(tmp_path / "plan.json")).feasible


def test_a_gap_is_printed_only_where_it_is_small(wrsn):
    _, loose, _ = wrsn("plan", "warehouse", "--effort", 0.1, "--out", "plan.json")
    assert "gap" not in loose
    assert json.loads(Path("plan.json").read_text())["bound"] > 0
    _, tight, _ = wrsn("plan", "testbed", "--objective", "charge_time", "--effort", 1)
    assert "gap 0.0" in tight


@pytest.mark.parametrize("seed", range(3))
def test_the_warehouse_costs_little_whatever_the_seed(seed):
    assert solve(load_scenario("warehouse"), effort=1.5, seed=seed).metrics.energy_j <= 488


@pytest.mark.parametrize("effort", ["0", "-1", "nan", "inf"])
def test_a_bad_effort_is_named(effort, wrsn):
    status, _, errors = wrsn("plan", "testbed", f"--effort={effort}")
    assert status == 2
    assert "effort: must be" in errors


def test_a_tight_battery_does_not_make_the_search_drop_its_stops():
    scenario = generate("msr", 50)
    scenario = replace(scenario, vehicle=replace(scenario.vehicle, battery_j=600))
    ours = solve(scenario, effort=1.5)
    theirs = solve(scenario, "bc-opt", effort=1)
    assert ours.metrics.energy_j < 0.95 * theirs.metrics.energy_j
