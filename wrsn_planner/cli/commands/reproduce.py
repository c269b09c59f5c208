"""Run a paper's experiments again, and write tables and plots with 95% intervals."""

import argparse
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from ...files.disk import write_atomically
from ...files.exports import csv_text
from ...model.checks import choice, whole
from ...model.errors import InfeasibleError
from ...studies.workers import Workers
from ..formatting import format_number, format_table
from ..worker_options import add_worker_options, announce_runs

if TYPE_CHECKING:
    from ...studies.papers.runner import Mean, Run
    from ...studies.papers.sweep import Sweep

_PAPERS = {
    "bundle": ("bc", "bc-opt", "bundle-charging"),
    "delay": ("mct", "minimum-charging-delay"),
    "msr": ("minimum-stop-recharging",),
    "deadline": ("more", "deadline-driven-charging"),
    "collaborative": ("psb", "dbp-psb", "c-dbp-psb", "collaborative-charging"),
}
"""Each paper, and the other names that it answers to."""
_USUAL_SEEDS = 10
_QUICK_SEEDS = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn reproduce`."""
    parser.add_argument("paper", metavar="PAPER", help=", ".join(_PAPERS))
    parser.add_argument("--quick", action="store_true", help="two seeds and two values a sweep")
    parser.add_argument("--seeds", type=int, metavar="N", help="random fields for each point (default: 10)")
    parser.add_argument("--sweep", action="append", metavar="NAME", help="only this sweep; may repeat")
    add_worker_options(parser)
    parser.add_argument("--out", metavar="FOLDER", help="default: wrsn-out/PAPER")


def run(args: argparse.Namespace) -> int:
    """Run the paper's sweeps, print a table for each, and save every run, the means and the plots.

    A sweep varies one quantity. At each value and seed it measures every series, such as each algorithm. A `figure`
    here is a measured number, such as the energy.
    """
    paper = _paper_named(args.paper)
    seeds = _seed_count(args)
    workers = Workers(args.jobs, args.cluster)
    folder = Path(args.out or f"wrsn-out/{paper}")
    from ...report.figures import save_figure
    from ...studies.papers.plot import sweep_figure
    from ...studies.papers.runner import cases, means, run_cases, sweeps_of

    known = sweeps_of(paper)
    sweeps = [known[choice("sweep", name, known)] for name in args.sweep or known]
    todo = cases(paper, sweeps, seeds, args.quick)
    runs, failures = run_cases(todo, workers, folder, announce_runs)
    for failure in failures:
        warnings.warn(failure, stacklevel=1)
    if not runs:
        raise InfeasibleError("every run failed")
    runs.sort(key=lambda run: (run.sweep, run.value, run.seed))

    write_atomically(folder / "runs.csv", csv_text([_csv_row(run) for run in runs]))
    mean_rows = [asdict(mean) for sweep in sweeps for mean in means(runs, sweep)]
    write_atomically(folder / "means.csv", csv_text(mean_rows))
    for sweep in sweeps:
        sweep_means = means(runs, sweep)
        save_figure(sweep_figure(sweep, sweep_means), folder / f"{sweep.name}.png")
        _print_sweep(sweep, sweep_means)
    print(f"\nEvery run, the means and the plots are in {folder}")
    return 0


def _paper_named(name: str) -> str:
    for paper, aliases in _PAPERS.items():
        if name in aliases:
            return paper
    return choice("paper", name, _PAPERS)


def _seed_count(args: argparse.Namespace) -> int:
    if args.seeds is not None:
        return whole("seeds", args.seeds, least=1, most=10_000)
    return _QUICK_SEEDS if args.quick else _USUAL_SEEDS


def _csv_row(run: "Run") -> dict[str, object]:
    return {"sweep": run.sweep, "value": run.value, "seed": run.seed, "series": run.series, **run.figures}


def _print_sweep(sweep: "Sweep", means: "list[Mean]") -> None:
    """Print the means of the sweep's first figure, with a row for each value and a column for each series."""
    figure = sweep.plotted[0]
    cells = {(mean.value, mean.series): format_number(mean.mean) for mean in means if mean.figure == figure}
    values = dict.fromkeys(value for value, _ in cells)
    columns = dict.fromkeys(series for _, series in cells)
    table = [[sweep.varied, *columns]]
    for value in values:
        row = [cells.get((value, series), "no plan") for series in columns]
        table.append([f"{value:g}", *row])
    print(f"\n{sweep.name}: {figure} ({sweep.title})")
    print(format_table(table))
