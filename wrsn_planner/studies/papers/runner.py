"""Run a paper's sweeps, and reduce the runs to means with 95% intervals.

A sweep is an experiment that varies one quantity. A series is one of the things compared, usually an algorithm, and a
figure is a number that is measured of it, such as `energy_j`.
"""

import importlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..intervals import half_width
from ..run_log import Result, run_key, run_logged
from ..workers import Failure, Workers
from .sweep import Figures, Sweep


class Case(NamedTuple):
    """One piece of work for a process: all the series of a sweep, at one value and one seed."""

    paper: str
    sweep: str
    value: float
    seed: int


@dataclass(frozen=True)
class Run:
    """What was measured of one series in one case."""

    sweep: str
    value: float
    seed: int
    series: str
    figures: Figures


@dataclass(frozen=True)
class Mean:
    """A figure's mean over seeds. The 95% interval is `mean` plus or minus `half_width`, by Student's t."""

    sweep: str
    figure: str
    series: str
    value: float
    mean: float
    half_width: float
    runs: int


def sweeps_of(paper: str) -> dict[str, Sweep]:
    """Return a paper's sweeps by name. `paper` is the name of a module of this package."""
    module = importlib.import_module(f"{__package__}.{paper}")
    return {sweep.name: sweep for sweep in module.SWEEPS}


def cases(paper: str, sweeps: Sequence[Sweep], seeds: int, quick: bool) -> list[Case]:
    """Return every value with every seed. `quick` keeps only the first value and the middle one."""
    found = []
    for sweep in sweeps:
        values = sweep.values
        if quick:
            values = sorted({values[0], values[len(values) // 2]})
        last_seed = seeds if sweep.random else 1
        for value in values:
            found += [Case(paper, sweep.name, value, seed) for seed in range(1, last_seed + 1)]
    return found


def run_cases(
    todo: Sequence[Case], workers: Workers, folder: Path, on_start: Callable[[int, int], None]
) -> tuple[list[Run], list[str]]:
    """Return the runs of all cases, and a line on each case that failed. Those in the folder's log are not rerun."""
    tasks = {run_key(*case): case for case in todo}
    results = run_logged(_measure, tasks, workers, folder, on_start)
    runs = []
    failures = []
    for key, case in tasks.items():
        result = results[key]
        if isinstance(result, Failure):
            failures.append(f"{case.sweep} failed at {case.value:g} with seed {case.seed}: {result.message}")
        else:
            runs += [Run(case.sweep, case.value, case.seed, series, figures) for series, figures in result.items()]
    return runs, failures


def means(runs: Sequence[Run], sweep: Sweep) -> list[Mean]:
    """Return the means of the sweep's plotted figures. A run with no plan is left out, which `Mean.runs` shows."""
    samples: dict[tuple[str, str, float], list[float]] = defaultdict(list)
    for figure in sweep.plotted:
        for run in runs:
            if run.sweep == sweep.name and figure in run.figures:
                samples[figure, run.series, run.value].append(run.figures[figure])
    return [
        Mean(sweep.name, figure, series, value, float(np.mean(sample)), half_width(sample), len(sample))
        for (figure, series, value), sample in samples.items()
    ]


def _measure(case: Case) -> Result:
    return dict(sweeps_of(case.paper)[case.sweep].measure(case.value, case.seed))
