"""Plot a sweep's means with their 95% intervals.

A sweep is an experiment that varies one quantity. A series is one of the things compared, usually an algorithm. A
sweep's figures are the numbers that it measures, such as `energy_j`, and are not to be confused with matplotlib's
Figure.
"""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure

from ...report.mean_lines import MeanPoint, draw_mean_lines
from .runner import Mean
from .sweep import Sweep

_MOST_COLUMNS = 3
_PANEL_WIDTH_IN = 4.6
_PANEL_HEIGHT_IN = 3.9
_LEAST_WIDTH_IN = 6.5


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
        lines: dict[str, list[MeanPoint]] = {label: [] for label in series}
        for mean in means:
            if mean.figure == name:
                lines[mean.series].append(MeanPoint(mean.value, mean.mean, mean.half_width))
        draw_mean_lines(axes, lines)
        axes.set(xlabel=sweep.varied, ylabel=name)
    if series:
        figure.axes[0].legend(fontsize=9)

    title = sweep.title
    seeds = max((mean.runs for mean in means), default=0)
    if seeds > 1:
        title += f" (means of {seeds} seeds, 95% intervals)"
    figure.suptitle(title, fontsize=11)
    return figure
