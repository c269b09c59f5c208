"""Run a paper's experiments again, and write tables and plots with 95% intervals."""

import argparse
import os
from dataclasses import asdict
from pathlib import Path

from tqdm import tqdm

from ...files.disk import write_atomically
from ...files.exports import csv_text
from ...model.checks import choice, whole
from ..summary import aligned, figure

_PAPERS = {
    "bundle": ("bc", "bc-opt", "bundle-charging"),
    "delay": ("mct", "minimum-charging-delay"),
    "msr": ("minimum-stop-recharging",),
    "deadline": ("more", "deadline-driven-charging"),
    "collaborative": ("psb", "dbp-psb", "c-dbp-psb", "collaborative-charging"),
}
"""Each paper, and the other names that it answers to."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paper", metavar="PAPER", help=", ".join(_PAPERS))
    parser.add_argument("--quick", action="store_true", help="two seeds and two values a sweep")
    parser.add_argument("--seeds", type=int, metavar="N", help="random fields for each point (default: 10)")
    parser.add_argument("--sweep", action="append", metavar="NAME", help="only this sweep; may repeat")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), metavar="N", help="processes (default: all cores)")
    parser.add_argument("--out", metavar="FOLDER", help="default: wrsn-out/PAPER")


def run(args: argparse.Namespace) -> int:
    paper = choice(
        "paper", next((name for name, others in _PAPERS.items() if args.paper in others), args.paper), _PAPERS
    )
    seeds = (2 if args.quick else 10) if args.seeds is None else whole("seeds", args.seeds, least=1, most=10_000)
    jobs, folder = whole("jobs", args.jobs, least=1, most=1024), Path(args.out or f"wrsn-out/{paper}")
    from ...report.figures import save_figure
    from ...studies.papers.plot import sweep_figure
    from ...studies.papers.runner import cases, means, run_cases, sweeps_of

    known = sweeps_of(paper)
    sweeps = [known[choice("sweep", name, known)] for name in args.sweep or known]
    todo = cases(paper, sweeps, seeds, args.quick)
    runs = [run for done in tqdm(run_cases(todo, jobs), total=len(todo), unit="case", disable=None) for run in done]
    runs.sort(key=lambda run: (run.sweep, run.value, run.seed))
    rows = [{"sweep": r.sweep, "value": r.value, "seed": r.seed, "series": r.series} | r.figures for r in runs]
    write_atomically(folder / "runs.csv", csv_text(rows))
    write_atomically(folder / "means.csv", csv_text([asdict(mean) for sweep in sweeps for mean in means(runs, sweep)]))
    for sweep in sweeps:
        found = means(runs, sweep)
        save_figure(sweep_figure(sweep, found), folder / f"{sweep.name}.png")
        cells = {(m.value, m.series): figure(m.mean) for m in found if m.figure == sweep.plotted[0]}
        values, series = (list(dict.fromkeys(part)) for part in zip(*cells, strict=True)) if cells else ([], [])
        print(f"\n{sweep.name}: {sweep.plotted[0]} ({sweep.title})")
        print(
            aligned(
                [
                    [sweep.varied, *series],
                    *([f"{v:g}", *(cells.get((v, s), "no plan") for s in series)] for v in values),
                ]
            )
        )
    print(f"\nEvery run, the means and the plots are in {folder}")
    return 0
