"""Run a paper's sweeps on several cores, and reduce the runs to means with 95% intervals."""

import importlib
import math
import multiprocessing
import os
import signal
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from .sweep import Figures, Sweep

Case = tuple[str, str, float, int]
"""A paper, one of its sweeps, a value and a seed."""
T = TypeVar("T")


@dataclass(frozen=True)
class Run:
    """One series in one case."""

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
    """A paper's sweeps by name."""
    return {sweep.name: sweep for sweep in importlib.import_module(f"{__package__}.{paper}").SWEEPS}


def cases(paper: str, sweeps: Sequence[Sweep], seeds: int, quick: bool) -> list[Case]:
    """Every value with every seed. `quick` keeps only the first value and the middle one."""
    return [
        (paper, sweep.name, value, seed)
        for sweep in sweeps
        for value in (sorted({sweep.values[0], sweep.values[len(sweep.values) // 2]}) if quick else sweep.values)
        for seed in range(1, (seeds if sweep.random else 1) + 1)
    ]


def run_cases(todo: Sequence[Case], workers: int) -> Iterator[list[Run]]:
    """The runs of each case, in the order in which they finish."""
    return in_workers(_run_case, todo, workers)


def in_workers(work: Callable[[Any], T], todo: Sequence[Any], workers: int, ordered: bool = False) -> Iterator[T]:
    """The result of `work` on each entry, from so many processes."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers already fill the cores
    context = multiprocessing.get_context("spawn")
    with context.Pool(workers, signal.signal, (signal.SIGINT, signal.SIG_IGN)) as pool:
        yield from (pool.imap if ordered else pool.imap_unordered)(work, todo)


def means(runs: Sequence[Run], sweep: Sweep) -> list[Mean]:
    """The sweep's plotted figures. A run that gave no plan is left out, which `Mean.runs` shows."""
    samples: dict[tuple[str, str, float], list[float]] = defaultdict(list)
    for figure in sweep.plotted:
        for run in runs:
            if run.sweep == sweep.name and figure in run.figures:
                samples[figure, run.series, run.value].append(run.figures[figure])
    return [
        Mean(sweep.name, *key, float(np.mean(values)), half_width(values), len(values))
        for key, values in samples.items()
    ]


def half_width(values: Sequence[float]) -> float:
    """Of the 95% interval of their mean."""
    if len(values) < 2:
        return 0.0
    from scipy.special import stdtrit

    return float(stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / math.sqrt(len(values)))


def _run_case(case: Case) -> list[Run]:
    paper, name, value, seed = case
    return [
        Run(name, value, seed, series, figures)
        for series, figures in sweeps_of(paper)[name].measure(value, seed).items()
    ]
