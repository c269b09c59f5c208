"""Plot a sweep's means with their 95% intervals.

A sweep is an experiment that varies one quantity. A series is one of the things compared, usually an algorithm. A
sweep's figures are the numbers that it measures, such as `energy_j`, and are not to be confused with matplotlib's
Figure.
"""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...report.figures import colour
from .runner import Mean
from .sweep import Sweep

_MARKERS = "osD^vP"
_MOST_COLUMNS = 3
_PANEL_WIDTH_IN = 4.6
_PANEL_HEIGHT_IN = 3.9
_LEAST_WIDTH_IN = 6.5
_LOG_SCALE_RATIO = 50
"""An axis is logarithmic if its largest value is more than this many times its smallest."""


def sweep_figure(sweep: Sweep, means: Sequence[Mean]) -> Figure:
    """Return a plot with a panel for each plotted figure, and a line for each series."""
    panels = len(sweep.plotted)
    columns = 2 if panels == 4 else min(panels, _MOST_COLUMNS)
    rows = math.ceil(panels / columns)
    width_in = max(_PANEL_WIDTH_IN * columns, _LEAST_WIDTH_IN)
    figure = Figure(figsize=(width_in, _PANEL_HEIGHT_IN * rows), layout="constrained")
    series = list(dict.fromkeys(mean.series for mean in means))
    for panel, name in enumerate(sweep.plotted, start=1):
        axes = figure.add_subplot(rows, columns, panel)
        shown = [mean for mean in means if mean.figure == name]
        _draw_lines(axes, series, shown)
        _choose_scales(axes, sweep.values, [mean.mean for mean in shown])
        axes.set(xlabel=sweep.varied, ylabel=name)
        axes.grid(alpha=0.3)
    if series:
        figure.axes[0].legend(fontsize=9)

    title = sweep.title
    seeds = max((mean.runs for mean in means), default=0)
    if seeds > 1:
        title += f" (means of {seeds} seeds, 95% intervals)"
    figure.suptitle(title, fontsize=11)
    return figure


def _draw_lines(axes: Axes, series: Sequence[str], means: Sequence[Mean]) -> None:
    for index, label in enumerate(series):
        points = sorted((mean.value, mean.mean, mean.half_width) for mean in means if mean.series == label)
        if points:
            x, y, error = zip(*points, strict=True)
            marker = _MARKERS[index % len(_MARKERS)]
            axes.errorbar(x, y, error, color=colour(index), marker=marker, markersize=4, capsize=3, label=label)


def _choose_scales(axes: Axes, x: Sequence[float], y: Sequence[float]) -> None:
    if y and min(y) > 0 and max(y) > _LOG_SCALE_RATIO * min(y):
        axes.set_yscale("log")
    if max(x) > _LOG_SCALE_RATIO * min(x):
        axes.set_xscale("log")
