"""A sweep's runs as rows, their means, and their paired differences."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TYPE_CHECKING, Any

from ...model.checks import choice
from ..intervals import half_width
from ..run_log import Result
from ..workers import Failure
from .design import Design, Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Row = dict[str, Any]
_Samples = dict[tuple[int, str, str], dict[int, float]]
"""The value of each seed that gave one, by the point's index, the series and the metric."""


@dataclass(frozen=True, kw_only=True)
class SweepResult:
    """What a sweep found, as rows that `pandas.DataFrame` takes. Each row begins with the varied keys and `algorithm`.

    A policy's name stands under `algorithm` too.

    Attributes:
        vary: The values of each key that was varied.
        algorithms: The names of the algorithms or the policies, of which the first is the baseline.
        metrics: The names of what was measured.
        metric: The one of those that was asked for, or else the objective's.
        runs: A row for each run: its `seed`, each metric, any `warning`, and the `error` if it failed.
        means: A row for each `metric` at each point: its `mean` over the `runs` that have it, and the `half_width` of
            its 95% interval, by Student's t.
        differences: Rows of the same form, of each algorithm's value less the `baseline`'s on the same field.
            `percent` is that mean as a share of the baseline's.
        timings: A row for each run that did not fail, with its `seed` and the `seconds` that it took.
    """

    vary: Mapping[str, Sequence[Any]]
    algorithms: Sequence[str]
    metrics: Sequence[str]
    metric: str
    runs: list[dict[str, Any]]
    means: list[dict[str, Any]]
    differences: list[dict[str, Any]]
    timings: list[dict[str, Any]]

    def figure(self, metric: str | None = None) -> "Figure":
        """Draw a metric against the first varied key, with a line for each algorithm and 95% intervals.

        Args:
            metric: One of `metrics`, or None for `metric`.

        Returns:
            A Matplotlib figure, with a panel as wide as a paper's column for each value of any further keys.

        Raises:
            InputError: If there is no such metric.
        """
        from ...report.sweep_plot import sweep_figure

        metric = choice("metric", metric or self.metric, self.metrics)
        return sweep_figure(self.vary, self.algorithms, metric, self.means)


def collect(design: Design, runs: Sequence[Run], results: Mapping[str, Result | Failure], metric: str) -> SweepResult:
    """Return the rows of a sweep whose runs have ended."""
    points = design.points
    metrics = next(iter(design.series.values())).metrics
    rows = []
    timings = []
    samples: _Samples = defaultdict(dict)
    for run in runs:
        start = points[run.point] | {"algorithm": run.name, "seed": run.seed}
        result = results[run.key]
        if isinstance(result, Failure):
            rows.append(start | dict.fromkeys(metrics) | {"warning": "", "error": result.message})
            continue
        rows.append(start | result["metrics"] | {"warning": "; ".join(result["warnings"]), "error": ""})
        timings.append(start | {"seconds": round(result["seconds"], 4)})
        for name, value in result["metrics"].items():
            if value is not None:
                samples[run.point, run.name, name][run.seed] = value

    means = []
    for (point, series, name), by_seed in samples.items():
        means.append(points[point] | {"algorithm": series, "metric": name} | _estimate(list(by_seed.values())))
    return SweepResult(
        vary=design.vary,
        algorithms=list(design.series),
        metrics=metrics,
        metric=metric,
        runs=rows,
        means=means,
        differences=_differences(design, samples),
        timings=timings,
    )


def _differences(design: Design, samples: _Samples) -> list[Row]:
    """Return how each series differs from the first, over the seeds at which both have a value."""
    points = design.points
    baseline = next(iter(design.series))
    rows = []
    for (point, series, metric), own in samples.items():
        theirs = samples.get((point, baseline, metric), {})
        seeds = [seed for seed in own if seed in theirs]
        if series == baseline or not seeds:
            continue
        estimate = _estimate([own[seed] - theirs[seed] for seed in seeds])
        their_mean = fmean(theirs[seed] for seed in seeds)
        percent = 100 * estimate["mean"] / their_mean if their_mean else None
        names = {"algorithm": series, "baseline": baseline, "metric": metric}
        rows.append(points[point] | names | estimate | {"percent": percent})
    return rows


def _estimate(values: Sequence[float]) -> Row:
    """Return a mean and its interval. One value has none, and a width of 0 would claim that it is exact."""
    return {"mean": fmean(values), "half_width": half_width(values) if len(values) > 1 else None, "runs": len(values)}
