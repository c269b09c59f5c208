"""A sweep's means with their 95% intervals."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure

from ...report.figures import colour
from .runner import Mean
from .sweep import Sweep

_MARKERS = "osD^vP"


def sweep_figure(sweep: Sweep, means: Sequence[Mean]) -> Figure:
    """A panel for each plotted figure, and a line for each series."""
    columns = 2 if len(sweep.plotted) == 4 else min(len(sweep.plotted), 3)
    rows = math.ceil(len(sweep.plotted) / columns)
    figure = Figure(figsize=(max(4.6 * columns, 6.5), 3.9 * rows), layout="constrained")
    series = list(dict.fromkeys(mean.series for mean in means))
    for panel, name in enumerate(sweep.plotted, start=1):
        axes, shown = figure.add_subplot(rows, columns, panel), [mean for mean in means if mean.figure == name]
        for k, label in enumerate(series):
            if points := sorted((mean.value, mean.mean, mean.half_width) for mean in shown if mean.series == label):
                x, y, error = zip(*points, strict=True)
                marker = _MARKERS[k % len(_MARKERS)]
                axes.errorbar(x, y, error, color=colour(k), marker=marker, markersize=4, capsize=3, label=label)
        if shown and max(mean.mean for mean in shown) > 50 * min(mean.mean for mean in shown) > 0:
            axes.set_yscale("log")
        if max(sweep.values) > 50 * min(sweep.values):
            axes.set_xscale("log")
        axes.set(xlabel=sweep.varied, ylabel=name)
        axes.grid(alpha=0.3)
    if series:
        figure.axes[0].legend(fontsize=9)
    seeds = max((mean.runs for mean in means), default=0)
    figure.suptitle(sweep.title + (f" (means of {seeds} seeds, 95% intervals)" if seeds > 1 else ""), fontsize=11)
    return figure
