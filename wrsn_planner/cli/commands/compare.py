"""Run every algorithm that fits a scenario, and set the plans side by side."""

import argparse
import time
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from ...files.comparisons import COMPARISON_NAME, Comparison, save_comparison
from ...files.disk import write_atomically
from ...files.exports import csv_text
from ...model.checks import whole
from ...model.economics import Prices, effectiveness, unit_cost
from ...model.errors import InfeasibleError
from ...model.plan import Plan
from ...model.replay import replay
from ...model.scenario import Scenario
from ...planners.algorithm import Algorithm
from ...planners.registry import algorithms, find_algorithm
from ...planners.solve import solve, time_limit_for
from ...studies.workers import Failure, results_in_order
from ..formatting import format_table, format_value
from ..price_options import add_price_options, prices_from
from ..scenario_options import add_scenario_options, scenario_from
from ..solver_options import add_search_options


class _TimedPlan(NamedTuple):
    plan: Plan
    solve_s: float


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn compare`."""
    add_scenario_options(parser)
    parser.add_argument("--algorithms", metavar="A,B,...", help="only these (default: all that fit)")
    add_search_options(parser)
    parser.add_argument("--out", default="wrsn-out/compare", metavar="FOLDER", help="default: %(default)s")
    add_price_options(parser)


def run(args: argparse.Namespace) -> int:
    """Run the algorithms, print their figures with the best first, and save the table, the plans and a plot."""
    from ...report.figures import save_figure
    from ...report.plan_plot import plans_figure

    scenario = scenario_from(args)
    prices = prices_from(args)
    runs = _solve_each(scenario, args)
    if not runs:
        raise InfeasibleError("no algorithm gave a plan")
    runs.sort(key=lambda timed: scenario.rank(timed.plan.metrics))

    rows = [_table_row(scenario, timed, prices) for timed in runs]
    table = [list(rows[0])]
    for row in rows:
        table.append([format_value(value) for value in row.values()])
    print(format_table(table))

    folder = Path(args.out)
    write_atomically(folder / "comparison.csv", csv_text(rows))
    save_comparison(Comparison(scenario, list(runs)), folder / COMPARISON_NAME)
    save_figure(plans_figure(scenario, [timed.plan for timed in runs]), folder / "comparison.png")
    print(f"Best first by {scenario.objective}. The table, the plans and a plot are in {folder}")
    return 0


def _solve_each(scenario: Scenario, args: argparse.Namespace) -> list[_TimedPlan]:
    """Run the chosen algorithms one at a time, for fair timings. One that fails gives a warning and no plan."""
    time_limit_s = time_limit_for(args.time_limit, args.effort)
    seed = whole("seed", args.seed, least=0)
    chosen = _chosen_algorithms(scenario, args.algorithms)

    def timed_solve(algorithm: Algorithm) -> _TimedPlan:
        algorithm.load()  # so that its import is not timed
        began_s = time.monotonic()
        plan = solve(scenario, algorithm, time_limit_s=time_limit_s, effort=args.effort, seed=seed)
        return _TimedPlan(plan, time.monotonic() - began_s)

    runs = []
    notes = []
    for algorithm, result in zip(chosen, results_in_order(timed_solve, chosen, workers=None), strict=True):
        if isinstance(result, Failure):
            notes.append(f"{algorithm.name}: {result.message}")
        else:
            runs.append(result)
    for plan, _ in runs:
        notes += [f"{plan.algorithm}: {warning}" for warning in plan.warnings]
    for note in notes:
        warnings.warn(note, stacklevel=1)
    return runs


def _chosen_algorithms(scenario: Scenario, names: str | None) -> list[Algorithm]:
    if names:
        return [find_algorithm(name.strip()) for name in names.split(",")]
    return [algorithm for algorithm in algorithms().values() if not algorithm.lacks(scenario)]


def _table_row(scenario: Scenario, timed: _TimedPlan, prices: Prices) -> dict[str, object]:
    result = replay(scenario, timed.plan)
    row: dict[str, object] = {"algorithm": timed.plan.algorithm, **asdict(result.metrics)}
    if scenario.by_contact:
        # Contact charging is judged by the share of the energy that is of use, and the cost of one sensor's charge.
        del row["stops"]
        del row["charge_time_s"]
        row["effectiveness"] = effectiveness(scenario, result)
        row["unit_cost"] = unit_cost(scenario, timed.plan, result, prices)
    row["seconds"] = round(timed.solve_s, 2)
    return row
