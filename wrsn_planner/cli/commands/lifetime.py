"""Study how policies keep a draining network alive. It needs no ROS."""

import argparse
import json
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from tqdm import tqdm

from ...files.disk import write_atomically
from ...files.exports import csv_text
from ...files.plans import save_plan
from ...model.checks import number, whole
from ...model.errors import InputError
from ...model.replay import name_sensors
from ...model.scenario import Scenario
from ...planners.algorithm import split_params
from ...policies.registry import DEFAULT_POLICY, find_policy, policies
from ...policies.stations import Load, stations_for
from ...studies.event_simulation import require_drain
from ...studies.intervals import half_width
from ...studies.lifetime import DAY_S, LIFETIME_FIGURES, USUAL_DAYS, LifetimeResult, lifetime, with_duration
from ...studies.workers import Failure, Workers, own_modules, results_in_order
from ..formatting import format_table
from ..scenario_options import add_scenario_options, scenario_from
from ..worker_options import add_worker_options

_BOUND_WORTH_TELLING = 0.995
"""The lower bound on the load is told only if it is under this share of the load that was found."""

_ResultsByPolicy = Mapping[str, Sequence[LifetimeResult]]


class _Column(NamedTuple):
    """A column of the printed table. It shows a field of LifetimeResult, multiplied by `scale`."""

    title: str
    figure: str
    scale: float


_COLUMNS = (
    _Column("first death (d)", "first_death_s", 1 / DAY_S),
    _Column("dead (sensor-d)", "dead_s", 1 / DAY_S),
    _Column("covered (%)", "covered", 100),
    _Column("lowest level (%)", "lowest_level", 100),
    _Column("energy (kJ)", "energy_j", 1e-3),
    _Column("latency (h)", "mean_latency_s", 1 / 3600),
)


class _Case(NamedTuple):
    """One run of the study."""

    scenario: Scenario
    policy: str
    params: Mapping[str, object]
    seed: int


class _Mean(NamedTuple):
    """A figure's mean over the `runs` that have it, with half the width of its 95% interval."""

    mean: float | None
    half_width: float
    runs: int


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn lifetime`."""
    add_scenario_options(parser)
    parser.add_argument(
        "--policy",
        action="append",
        metavar="NAME,...",
        help=f"{', '.join(policies())}, module:attribute, or all (default: {DEFAULT_POLICY})",
    )
    parser.add_argument(
        "--param", action="append", default=[], metavar="KEY=VALUE", help="for the policies that have it"
    )
    parser.add_argument("--seeds", type=int, metavar="N", help="run each from N sets of random first levels")
    parser.add_argument("--days", type=float, help=f"in place of perpetual.duration_s (default: that, or {USUAL_DAYS})")
    parser.add_argument("--chargers", type=int, metavar="N", help="in place of fleet.chargers")
    add_worker_options(parser)
    parser.add_argument("--out", default="wrsn-out/lifetime", metavar="FOLDER", help="default: %(default)s")


def run(args: argparse.Namespace) -> int:
    """Run each policy from each seed, print the means, and save the figures, a plot and the first run's plan.

    A policy decides where each charger goes next. The load is the share of one charger's time that transmitting must
    take to make up for the drain: `found` at the best stops that were found, and no less than `least` at any stops.
    """
    from ...report.figures import save_figure
    from ...report.levels_plot import levels_figure

    scenario = _perpetual_scenario(args)
    assert scenario.perpetual is not None
    cases = _cases(args, scenario)
    workers = Workers(args.jobs, args.cluster, own_modules(case.policy for case in cases))
    stations = stations_for(scenario)
    # A sensor's post is the stop that gives it most power.
    unreachable = [scenario.sensors[index].id for index in np.flatnonzero(stations.posts.watts <= 0).tolist()]
    if unreachable:
        warnings.warn(f"no stop can charge {name_sensors(unreachable)}", stacklevel=1)
    print(_describe_load(stations.load, scenario.fleet.chargers or 1), flush=True)

    by_policy = _run_cases(cases, workers)
    print(_table(by_policy))
    for note in _distinct_notes(by_policy):
        warnings.warn(note, stacklevel=1)

    folder = Path(args.out)
    results = list(chain.from_iterable(by_policy.values()))
    first = results[0]
    save_plan(first.plan, folder / "plan.json")
    write_atomically(folder / "summary.json", json.dumps(_summary(stations.load, first, by_policy), indent=1) + "\n")
    write_atomically(folder / "runs.csv", csv_text([_figures_of(result) for result in results]))
    levels = {policy: runs[0].levels for policy, runs in by_policy.items()}
    save_figure(levels_figure(levels, scenario.perpetual.threshold), folder / "levels.png")
    print(f"The summary, every run's figures, a plot and the plan of {first.policy} are in {folder}")
    return 0


def _perpetual_scenario(args: argparse.Namespace) -> Scenario:
    """Load the scenario, and give it the study's fleet and duration. `perpetual` is the task of keeping it charged."""
    scenario = scenario_from(args)
    require_drain(scenario)
    perpetual = with_duration(scenario).perpetual
    assert perpetual is not None
    if args.days is not None:
        days = number("--days", args.days, above=0, most=1e5)
        perpetual = replace(perpetual, duration_s=days * DAY_S)
    fleet = scenario.fleet
    if args.chargers is not None:
        fleet = replace(fleet, chargers=whole("--chargers", args.chargers, least=1, most=1000))
    return replace(scenario, perpetual=perpetual, fleet=fleet)


def _cases(args: argparse.Namespace, scenario: Scenario) -> list[_Case]:
    """Return a case for each policy with each seed."""
    params = _params_by_policy(args)
    seeds = [0]
    if args.seeds is not None:
        count = whole("--seeds", args.seeds, least=1, most=10_000)
        seeds = list(range(1, count + 1))
    return [_Case(scenario, policy, params[policy], seed) for policy in params for seed in seeds]


def _params_by_policy(args: argparse.Namespace) -> dict[str, dict[str, object]]:
    """Return, for each chosen policy, those of the --param values that it has. Bad ones fail here, before any run."""
    listed = ",".join(args.policy or [DEFAULT_POLICY])
    names = [name.strip() for name in listed.split(",")]
    if names == ["all"]:
        names = list(policies())
    chosen = {name: find_policy(name) for name in names}
    given = split_params(args.param)
    params: dict[str, dict[str, object]] = {}
    for name, policy in chosen.items():
        params[name] = {param.name: given[param.name] for param in policy.params if param.name in given}
    unused = set(given).difference(*params.values())
    if unused:
        raise InputError(f"--param {unused.pop()}: none of {', '.join(chosen)} has such a parameter")
    for name, policy in chosen.items():
        policy.settle(params[name])  # only to check the values
    return params


def _run_cases(cases: Sequence[_Case], workers: Workers) -> dict[str, list[LifetimeResult]]:
    """Return each policy's results. A run that fails earns a warning, and it is an error only if all do."""
    if len(cases) == 1 and not workers.cluster:
        layout = "|{bar}| {percentage:.0f}%, {remaining} left"
        with tqdm(total=1, bar_format=layout, leave=False, disable=None) as bar:
            work = partial(_run_case, on_progress=lambda share: bar.update(share - bar.n))
            results = results_in_order(work, cases, workers=None)
    else:
        results = results_in_order(_run_case, cases, workers)
    failures = [result for result in results if isinstance(result, Failure)]
    if len(failures) == len(results):
        raise failures[0].as_error()
    by_policy: dict[str, list[LifetimeResult]] = {}
    for case, result in zip(cases, results, strict=True):
        if isinstance(result, Failure):
            warnings.warn(f"{case.policy} failed with seed {case.seed}: {result.message}", stacklevel=1)
        else:
            by_policy.setdefault(case.policy, []).append(result)
    return by_policy


def _run_case(case: _Case, on_progress: Callable[[float], None] | None = None) -> LifetimeResult:
    return lifetime(case.scenario, case.policy, params=case.params, seed=case.seed, on_progress=on_progress)


def _describe_load(load: Load, robots: int) -> str:
    """Return a few sentences on whether so many robots can keep up with the drain."""
    text = f"To keep up with the drain, one charger would transmit {load.found:.1%} of the time"
    if load.least < _BOUND_WORTH_TELLING * load.found:
        text += f"; no choice of stops needs under {load.least:.1%}"
    text += f". That takes at least {load.robots} robot(s)."
    if load.least > robots:
        text += f" The fleet has {robots}, which cannot sustain it for good."
    return text


def _distinct_notes(by_policy: _ResultsByPolicy) -> list[str]:
    notes = []
    for policy, results in by_policy.items():
        for result in results:
            notes += [f"{policy}: {note}" for note in result.notes]
    return list(dict.fromkeys(notes))


def _summary(load: Load, first: LifetimeResult, by_policy: _ResultsByPolicy) -> dict[str, Any]:
    """Return what summary.json holds: the load, the first run's figures, and each policy's means."""
    means = {}
    for policy, results in by_policy.items():
        means[policy] = {figure: _mean_of(results, figure)._asdict() for figure in LIFETIME_FIGURES}
    return {
        "version": 1,
        "load": load.found,
        "least_load": load.least,
        "robots_needed": load.robots,
        **_figures_of(first),
        "notes": _distinct_notes(by_policy),
        "policies": means,
    }


def _figures_of(result: LifetimeResult) -> dict[str, Any]:
    return {name: getattr(result, name) for name in ("policy", "seed", *LIFETIME_FIGURES)}


def _mean_of(results: Sequence[LifetimeResult], figure: str) -> _Mean:
    values = [getattr(result, figure) for result in results]
    known = [value for value in values if value is not None]
    mean = float(np.mean(known)) if known else None
    return _Mean(mean, half_width(known), len(known))


def _table(by_policy: _ResultsByPolicy) -> str:
    rows = [["policy", *(column.title for column in _COLUMNS)]]
    for policy, results in by_policy.items():
        cells = [_table_cell(results, column) for column in _COLUMNS]
        rows.append([policy, *cells])
    return format_table(rows)


def _table_cell(results: Sequence[LifetimeResult], column: _Column) -> str:
    """Return a mean with its interval, as in "2.5 +-0.3". It ends "in 4" if only four of the runs have the figure."""
    estimate = _mean_of(results, column.figure)
    if estimate.mean is None:
        return "none"
    shown = estimate.mean * column.scale
    digits = 0 if shown >= 1000 else 1
    text = f"{shown:,.{digits}f}"
    if estimate.runs > 1:
        text += f" +-{estimate.half_width * column.scale:,.{digits}f}"
    if estimate.runs < len(results):
        text += f" in {estimate.runs}"
    return text
