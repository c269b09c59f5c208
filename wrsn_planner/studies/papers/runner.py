"""Run a paper's sweeps on several cores, and reduce the runs to means with 95% intervals.

A sweep is an experiment that varies one quantity. A series is one of the things compared, usually an algorithm, and a
figure is a number that is measured of it, such as `energy_j`.
"""

import importlib
import math
import multiprocessing
import os
import signal
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .sweep import Figures, Sweep

T = TypeVar("T")
_UPPER_QUANTILE = 0.975
"""The upper end of a two-sided 95% interval."""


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


def run_cases(todo: Sequence[Case], workers: int) -> Iterator[list[Run]]:
    """Yield the runs of each case, in the order in which the cases finish."""
    return in_workers(_run_case, todo, workers)


def in_workers(work: Callable[[Any], T], todo: Sequence[Any], workers: int, ordered: bool = False) -> Iterator[T]:
    """Yield the result of `work` on each entry, from so many processes: as they finish, unless `ordered`."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The workers already fill the cores.
    context = multiprocessing.get_context("spawn")
    # The workers ignore Ctrl-C, since this process ends them.
    with context.Pool(workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)) as pool:
        map_lazily = pool.imap if ordered else pool.imap_unordered
        yield from map_lazily(work, todo)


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


def half_width(values: Sequence[float]) -> float:
    """Return half the width of the 95% interval of the values' mean, by Student's t. It is 0 for a single value."""
    if len(values) < 2:
        return 0.0
    from scipy.special import stdtrit

    student_t = stdtrit(len(values) - 1, _UPPER_QUANTILE)
    return float(student_t * np.std(values, ddof=1) / math.sqrt(len(values)))


def _run_case(case: Case) -> list[Run]:
    sweep = sweeps_of(case.paper)[case.sweep]
    measured = sweep.measure(case.value, case.seed)
    return [Run(case.sweep, case.value, case.seed, series, figures) for series, figures in measured.items()]
