"""Make one self-contained HTML page from a plan, a comparison or a mission."""

import argparse
from pathlib import Path

from ...files.comparisons import COMPARISON_NAME, comparison_from_data
from ...files.disk import write_atomically
from ...files.documents import read_document
from ...files.journal import JOURNAL_NAME
from ...files.mission_folders import load_history
from ...files.plans import load_plan
from ...model.errors import InputError, located
from ...model.scenario import Scenario
from ...planners.solve import solve
from ...report.page.data import Run, mission_run, plan_run
from ...report.page.render import render_page
from ..scenario_options import add_scenario_options, scenario_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "In place of SCENARIO, give a journal, a comparison.json, or the folder that holds one."
    add_scenario_options(parser)
    parser.add_argument("plan", nargs="?", metavar="PLAN.json", help="the plan to show (default: plan it now)")
    parser.add_argument(
        "--out", default="report.html", metavar="PAGE.html", help="default: %(default)s; a .gif animates a mission"
    )


def run(args: argparse.Namespace) -> int:
    if args.out.lower().endswith(".gif"):
        from ...report.animation import save_animation

        save_animation(load_history(args.scenario), args.out)
    else:
        kind, scenario, runs = _read(args)
        write_atomically(args.out, render_page(f"{kind}: {Path(args.scenario).absolute().name}", scenario, runs))
    print(f"The report is {args.out}")
    return 0


def _read(args: argparse.Namespace) -> tuple[str, Scenario, list[Run]]:
    source = Path(args.scenario)
    if source.is_dir():
        source /= (
            JOURNAL_NAME
            if (source / JOURNAL_NAME).exists() or not (source / COMPARISON_NAME).exists()
            else COMPARISON_NAME
        )
    if source.suffix == ".jsonl":
        history = load_history(source)
        return "Mission", history.scenario, [mission_run(history)]
    if source.suffix == ".json":
        with located(f"{source}: "):
            data = read_document(source)
            if isinstance(data, dict) and "routes" in data:
                raise InputError(
                    "a plan does not hold its sensors; give the scenario first: wrsn report SCENARIO PLAN.json"
                )
            if isinstance(data, dict) and "runs" in data:
                comparison = comparison_from_data(data)
                return (
                    "Comparison",
                    comparison.scenario,
                    [plan_run(comparison.scenario, *run) for run in comparison.runs],
                )
    scenario = scenario_from(args)
    return "Plan", scenario, [plan_run(scenario, load_plan(args.plan) if args.plan else solve(scenario))]
