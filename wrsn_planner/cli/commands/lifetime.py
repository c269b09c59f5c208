"""Study how policies keep a draining network alive. It needs no ROS."""

import argparse
import json
import os
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from ...files.disk import write_atomically
from ...files.exports import csv_text
from ...files.plans import save_plan
from ...model.checks import number, whole
from ...model.errors import InputError
from ...model.replay import name_sensors
from ...model.scenario import Perpetual, Scenario
from ...planners.algorithm import split_params
from ...policies.registry import DEFAULT_POLICY, find_policy, policies
from ...policies.stations import Load, stations_for
from ...studies.event_simulation import require_drain
from ...studies.lifetime import LifetimeResult, lifetime
from ...studies.papers.runner import half_width, in_workers
from ..scenario_options import add_scenario_options, scenario_from
from ..summary import aligned

_DAY_S, _USUAL_DAYS = 86_400, 30
_FIGURES = [f.name for f in fields(LifetimeResult) if f.name not in ("policy", "seed", "notes", "plan", "levels")]
_SHOWN = {
    "first death (d)": ("first_death_s", 1 / _DAY_S),
    "dead (sensor-d)": ("dead_s", 1 / _DAY_S),
    "covered (%)": ("covered", 100),
    "lowest level (%)": ("lowest_level", 100),
    "energy (kJ)": ("energy_j", 1e-3),
    "latency (h)": ("mean_latency_s", 1 / 3600),
}
Case = tuple[Scenario, str, Mapping[str, object], int]


def add_arguments(parser: argparse.ArgumentParser) -> None:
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
    parser.add_argument(
        "--days", type=float, help=f"in place of perpetual.duration_s (default: that, or {_USUAL_DAYS})"
    )
    parser.add_argument("--chargers", type=int, metavar="N", help="in place of fleet.chargers")
    parser.add_argument("--out", default="wrsn-out/lifetime", metavar="FOLDER", help="default: %(default)s")


def run(args: argparse.Namespace) -> int:
    from ...report.figures import save_figure
    from ...report.levels_plot import levels_figure

    scenario, folder = _scenario(args), Path(args.out)
    cases, stations = _cases(args, scenario), stations_for(scenario)
    if lost := [scenario.sensors[k].id for k in np.flatnonzero(stations.posts.watts <= 0).tolist()]:
        warnings.warn(f"no stop can charge {name_sensors(lost)}", stacklevel=1)
    print(_verdict(stations.load, scenario.fleet.chargers or 1), flush=True)
    runs: dict[str, list[LifetimeResult]] = {}
    for (_, name, _, _), result in zip(cases, _results(cases), strict=True):
        runs.setdefault(name, []).append(result)
    means = {
        name: {key: _mean([getattr(r, key) for r in results]) for key in _FIGURES} for name, results in runs.items()
    }
    print(
        aligned(
            [
                ["policy", *_SHOWN],
                *(
                    [name, *(_cell(means[name][key], unit, len(runs[name])) for key, unit in _SHOWN.values())]
                    for name in runs
                ),
            ]
        )
    )
    notes = {f"{name}: {note}": None for name, results in runs.items() for result in results for note in result.notes}
    for note in notes:
        warnings.warn(note, stacklevel=1)

    first = next(iter(runs.values()))[0]
    summary: dict[str, Any] = {
        "version": 1,
        "load": stations.load.found,
        "least_load": stations.load.least,
        "robots_needed": stations.load.robots,
    }
    summary |= _row(first) | {"notes": list(notes), "policies": means}
    save_plan(first.plan, folder / "plan.json")
    write_atomically(folder / "summary.json", json.dumps(summary, indent=1) + "\n")
    write_atomically(folder / "runs.csv", csv_text([_row(result) for results in runs.values() for result in results]))
    assert scenario.perpetual is not None
    save_figure(
        levels_figure({name: results[0].levels for name, results in runs.items()}, scenario.perpetual.threshold),
        folder / "levels.png",
    )
    print(f"The summary, every run's figures, a plot and the plan of {first.policy} are in {folder}")
    return 0


def _scenario(args: argparse.Namespace) -> Scenario:
    scenario = scenario_from(args)
    require_drain(scenario)
    block, fleet = scenario.perpetual or Perpetual(), scenario.fleet
    if args.days is not None or not block.duration_s:
        days = _USUAL_DAYS if args.days is None else number("--days", args.days, above=0, most=1e5)
        block = replace(block, duration_s=days * _DAY_S)
    if args.chargers is not None:
        fleet = replace(fleet, chargers=whole("--chargers", args.chargers, least=1, most=1000))
    return replace(scenario, perpetual=block, fleet=fleet)


def _cases(args: argparse.Namespace, scenario: Scenario) -> list[Case]:
    names = [name.strip() for given in args.policy or [DEFAULT_POLICY] for name in given.split(",")]
    chosen = {name: find_policy(name) for name in (policies() if names == ["all"] else names)}
    given = split_params(args.param)
    params = {
        name: {p.name: given[p.name] for p in policy.params if p.name in given} for name, policy in chosen.items()
    }
    if unused := given.keys() - {key for values in params.values() for key in values}:
        raise InputError(f"--param {unused.pop()}: none of {', '.join(chosen)} has such a parameter")
    for name, policy in chosen.items():
        policy.settle(params[name])
    seeds = [0] if args.seeds is None else range(1, whole("--seeds", args.seeds, least=1, most=10_000) + 1)
    return [(scenario, name, params[name], seed) for name in chosen for seed in seeds]


def _results(cases: Sequence[Case]) -> Iterator[LifetimeResult]:
    with tqdm(
        total=len(cases), bar_format="|{bar}| {percentage:.0f}%, {remaining} left", leave=False, disable=None
    ) as bar:
        if len(cases) == 1:
            scenario, name, params, seed = cases[0]
            yield lifetime(
                scenario, name, params=params, seed=seed, on_progress=lambda share: bar.update(share - bar.n)
            )
            return
        for result in in_workers(_run_case, cases, min(os.cpu_count() or 1, len(cases)), ordered=True):
            bar.update()
            yield result


def _run_case(case: Case) -> LifetimeResult:
    return lifetime(case[0], case[1], params=case[2], seed=case[3])


def _verdict(load: Load, robots: int) -> str:
    proven = f"; no choice of stops needs under {load.least:.1%}" if load.least < 0.995 * load.found else ""
    enough = "" if load.least <= robots else f" The fleet has {robots}, which cannot sustain it for good."
    return (
        f"To keep up with the drain, one charger would transmit {load.found:.1%} of the time{proven}. "
        f"That takes at least {load.robots} robot(s).{enough}"
    )


def _row(result: LifetimeResult) -> dict[str, Any]:
    return {key: getattr(result, key) for key in ("policy", "seed", *_FIGURES)}


def _mean(values: Sequence[float | None]) -> dict[str, Any]:
    """Over the runs that have the figure, with half the width of its 95% interval."""
    given = [value for value in values if value is not None]
    return {"mean": float(np.mean(given)) if given else None, "half_width": half_width(given), "runs": len(given)}


def _cell(mean: Mapping[str, Any], unit: float, runs: int) -> str:
    if not mean["runs"]:
        return "none"
    digits = 0 if mean["mean"] * unit >= 1000 else 1
    interval = f" +-{mean['half_width'] * unit:,.{digits}f}" if mean["runs"] > 1 else ""
    return f"{mean['mean'] * unit:,.{digits}f}{interval}" + (f" in {mean['runs']}" if mean["runs"] < runs else "")
