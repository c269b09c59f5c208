"""Run every algorithm that fits a scenario, and set the plans side by side."""

import argparse
import time
import warnings
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

from ...files.comparisons import COMPARISON_NAME, Comparison, save_comparison
from ...files.disk import write_atomically
from ...files.exports import csv_text
from ...model.checks import whole
from ...model.economics import Prices, effectiveness, unit_cost
from ...model.errors import InfeasibleError, InputError
from ...model.plan import Plan
from ...model.replay import replay
from ...model.scenario import Scenario
from ...planners.registry import algorithms, find_algorithm
from ...planners.solve import solve, time_limit_for
from ..scenario_options import add_scenario_options, scenario_from
from ..solver_options import add_search_options
from ..summary import add_price_options, aligned, figure, prices_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_options(parser)
    parser.add_argument("--algorithms", metavar="A,B,...", help="only these (default: all that fit)")
    add_search_options(parser)
    parser.add_argument("--out", default="wrsn-out/compare", metavar="FOLDER", help="default: %(default)s")
    add_price_options(parser)


def run(args: argparse.Namespace) -> int:
    from ...report.figures import save_figure
    from ...report.plan_plot import plans_figure

    scenario, prices, folder = scenario_from(args), prices_from(args), Path(args.out)
    limits = {
        "time_limit_s": time_limit_for(args.time_limit, args.effort),
        "effort": args.effort,
        "seed": whole("seed", args.seed, least=0),
    }
    if args.algorithms:
        chosen = [find_algorithm(name.strip()) for name in args.algorithms.split(",")]
    else:
        chosen = [algorithm for algorithm in algorithms().values() if not algorithm.lacks(scenario)]
    runs, failures = [], []
    for algorithm in tqdm(chosen, unit="algorithm", leave=False, disable=None):  # one at a time, for fair timings
        try:
            algorithm.load()
            began = time.monotonic()
            runs.append((solve(scenario, algorithm, **limits), time.monotonic() - began))
        except Exception as error:  # one algorithm, perhaps a plug-in, must not cost the others' results
            failures.append(
                f"{algorithm.name}: {error if isinstance(error, InputError | InfeasibleError) else repr(error)}"
            )
    for text in [*failures, *(f"{plan.algorithm}: {warning}" for plan, _ in runs for warning in plan.warnings)]:
        warnings.warn(text, stacklevel=1)
    if not runs:
        raise InfeasibleError("no algorithm gave a plan")

    runs.sort(key=lambda entry: scenario.rank(entry[0].metrics))
    rows = [_row(scenario, plan, seconds, prices) for plan, seconds in runs]
    print(
        aligned(
            [list(rows[0]), *([figure(v) if isinstance(v, float) else str(v) for v in row.values()] for row in rows)]
        )
    )
    write_atomically(folder / "comparison.csv", csv_text(rows))
    save_comparison(Comparison(scenario, runs), folder / COMPARISON_NAME)
    save_figure(plans_figure(scenario, [plan for plan, _ in runs]), folder / "comparison.png")
    print(f"Best first by {scenario.objective}. The table, the plans and a plot are in {folder}")
    return 0


def _row(scenario: Scenario, plan: Plan, seconds: float, prices: Prices) -> dict[str, object]:
    result = replay(scenario, plan)
    row = {"algorithm": plan.algorithm} | asdict(result.metrics)
    if scenario.by_contact:
        del row["stops"], row["charge_time_s"]
        row |= {
            "effectiveness": effectiveness(scenario, result),
            "unit_cost": unit_cost(scenario, plan, result, prices),
        }
    return row | {"seconds": round(seconds, 2)}
