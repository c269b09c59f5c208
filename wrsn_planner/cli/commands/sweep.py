"""Run algorithms or policies on the same random fields while something varies, and write tables and a figure.

SCENARIO may also be a paper's setting, as `wrsn generate` lists them. Each seed then draws a field in that setting.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any

from ...files.documents import parse_document
from ...model.errors import InfeasibleError, InputError, located
from ...model.scenario import Scenario
from ...planners.algorithm import split_params
from ...studies.sweeps.api import DEFAULT_EFFORT, DEFAULT_SEEDS, sweep
from ...studies.sweeps.fields import SIZE_KEYS, is_setting
from ...studies.sweeps.results import Row, SweepResult
from ..formatting import format_number, format_table
from ..scenario_options import add_scenario_options, scenario_changes, scenario_from
from ..worker_options import add_worker_options, announce_runs

_MOST_SHOWN_PROBLEMS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn sweep`."""
    add_scenario_options(parser)
    parser.add_argument(
        "--vary",
        action="append",
        default=[],
        metavar="KEY=A,B,...",
        help="sensors, side_m, a scenario's key such as charging.range_m, or a parameter; may repeat",
    )
    parser.add_argument(
        "--algorithms", metavar="A,B,...", help="names or module:attribute; the first is the baseline (default: joint)"
    )
    parser.add_argument("--policies", metavar="A,B,...", help="lifetime policies, in place of algorithms")
    parser.add_argument(
        "--param", action="append", default=[], metavar="KEY=VALUE", help="fixed, for those that have it; may repeat"
    )
    parser.add_argument("--seeds", type=int, default=DEFAULT_SEEDS, metavar="N", help="default: %(default)s")
    parser.add_argument(
        "--effort",
        type=float,
        metavar="X",
        help=f"a fixed amount of search, of which 1 takes about a second (default: {DEFAULT_EFFORT:g})",
    )
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="search by the clock; runs then vary")
    parser.add_argument("--metric", help="what the figure shows, such as length_m (default: the objective)")
    add_worker_options(parser)
    parser.add_argument("--out", default="wrsn-out/sweep", metavar="FOLDER", help="default: %(default)s")


def run(args: argparse.Namespace) -> int:
    """Run the sweep, and print the means of one metric. It is an error only if no run at all succeeds."""
    result = sweep(
        _base(args),
        vary=_parse_vary(args.vary),
        algorithms=_names(args.algorithms),
        policies=_names(args.policies),
        params=split_params(args.param),
        seeds=args.seeds,
        effort=args.effort,
        time_limit_s=args.time_limit,
        metric=args.metric,
        out=args.out,
        jobs=args.jobs,
        cluster=args.cluster,
        on_start=announce_runs,
    )
    _warn_of(result.runs, "error", "failed")
    _warn_of(result.runs, "warning", "warned")
    if all(row["error"] for row in result.runs):
        raise InfeasibleError(f"every run failed; they are listed in {args.out}")
    print(f"{result.metric}: means with 95% intervals")
    print(_table(result, args.seeds))
    if args.seeds > 1 and not is_setting(args.scenario) and not any(key in result.vary for key in SIZE_KEYS):
        print("Every seed had the scenario's own sensors. For random fields, add --vary sensors=N.")
    print(f"Every run, the means, the paired differences and the figure are in {args.out}")
    return 0


def _base(args: argparse.Namespace) -> Scenario | str:
    if not is_setting(args.scenario):
        return scenario_from(args)
    overruled = list(scenario_changes(args))
    if overruled:
        raise InputError(f"{args.scenario} is a paper's setting; change it with --vary, as in --vary {overruled[0]}=X")
    return str(args.scenario)


def _names(text: str | None) -> list[str]:
    return [name.strip() for name in text.split(",")] if text else []


def _parse_vary(texts: Sequence[str]) -> dict[str, list[Any]]:
    """Return the values for each key. They are written as in a scenario's YAML, so `null` leaves a key out."""
    vary = {}
    for text in texts:
        key, equals_sign, values = text.partition("=")
        key = key.strip()
        if not equals_sign:
            raise InputError(f"--vary {text}: expected KEY=A,B,...")
        if key in vary:
            raise InputError(f"--vary {key}: is given twice")
        with located(f"--vary {key}: "):
            vary[key] = parse_document(f"[{values}]")
    return vary


def _warn_of(runs: Sequence[Row], column: str, verb: str) -> None:
    """Warn of the commonest texts in a column of the runs, with a count for each."""
    counts = Counter((row["algorithm"], row[column]) for row in runs if row[column])
    for (name, text), count in counts.most_common(_MOST_SHOWN_PROBLEMS):
        warnings.warn(f"{count} run(s) of {name} {verb}: {text}", stacklevel=1)
    if len(counts) > _MOST_SHOWN_PROBLEMS:
        warnings.warn(f"more runs {verb}; see the column {column!r} of runs.csv", stacklevel=1)


def _table(result: SweepResult, seeds: int) -> str:
    """Return a row for each point and a column for each algorithm."""
    cells = {}
    for mean in result.means:
        if mean["metric"] == result.metric:
            point = tuple(str(mean[key]) for key in result.vary)
            cells[point, mean["algorithm"]] = _cell(mean, seeds)
    rows = [[*result.vary, *result.algorithms]]
    for point in product(*(map(str, values) for values in result.vary.values())):
        rows.append([*point, *(cells.get((point, name), "none") for name in result.algorithms)])
    return format_table(rows)


def _cell(mean: Row, seeds: int) -> str:
    """Return a mean with its interval, as in "2.5 +-0.3". It ends "in 4" if only four of the runs have a value."""
    text = format_number(mean["mean"])
    if mean["half_width"] is not None:
        text += f" +-{format_number(mean['half_width'])}"
    if mean["runs"] < seeds:
        text += f" in {mean['runs']}"
    return text
