"""Make one self-contained HTML page from a plan, a comparison or a mission."""

import argparse
from pathlib import Path
from typing import NamedTuple

from ...files.comparisons import COMPARISON_NAME, Comparison, comparison_from_data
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


class _Subject(NamedTuple):
    """What a page shows. `kind` begins its title."""

    kind: str
    scenario: Scenario
    runs: list[Run]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn report`."""
    parser.epilog = "In place of SCENARIO, give a journal, a comparison.json, or the folder that holds one."
    add_scenario_options(parser)
    parser.add_argument("plan", nargs="?", metavar="PLAN.json", help="the plan to show (default: plan it now)")
    parser.add_argument(
        "--out", default="report.html", metavar="PAGE.html", help="default: %(default)s; a .gif animates a mission"
    )


def run(args: argparse.Namespace) -> int:
    """Write the page, or an animation if --out ends in .gif."""
    if args.out.lower().endswith(".gif"):
        from ...report.animation import save_animation

        save_animation(load_history(args.scenario), args.out)
    else:
        subject = _read_subject(args)
        title = f"{subject.kind}: {Path(args.scenario).absolute().name}"
        write_atomically(args.out, render_page(title, subject.scenario, subject.runs))
    print(f"The report is {args.out}")
    return 0


def _read_subject(args: argparse.Namespace) -> _Subject:
    """Read SCENARIO, which may also be a mission or a comparison."""
    source = Path(args.scenario)
    if source.is_dir():
        source = _file_in_folder(source)
    if source.suffix == ".jsonl":
        history = load_history(source)
        return _Subject("Mission", history.scenario, [mission_run(history)])
    if source.suffix == ".json":
        with located(f"{source}: "):
            comparison = _read_comparison(source)
            if comparison is not None:
                runs = [plan_run(comparison.scenario, plan, seconds) for plan, seconds in comparison.runs]
                return _Subject("Comparison", comparison.scenario, runs)
    scenario = scenario_from(args)
    plan = load_plan(args.plan) if args.plan else solve(scenario)
    return _Subject("Plan", scenario, [plan_run(scenario, plan)])


def _file_in_folder(folder: Path) -> Path:
    """Return the path of the folder's journal, unless it holds only a comparison."""
    journal = folder / JOURNAL_NAME
    comparison = folder / COMPARISON_NAME
    if not journal.exists() and comparison.exists():
        return comparison
    return journal


def _read_comparison(path: Path) -> Comparison | None:
    """Return the comparison in a JSON file, or None if the file may be a scenario. A plan raises InputError."""
    data = read_document(path)
    if not isinstance(data, dict):
        return None
    if "routes" in data:
        raise InputError("a plan does not hold its sensors; give the scenario first: wrsn report SCENARIO PLAN.json")
    return comparison_from_data(data) if "runs" in data else None
