"""A network's levels over time, under each policy."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from ..model.checks import Floats
from .figures import colour, literal

_DAY_S = 86_400


def levels_figure(levels: Mapping[str, Floats], threshold: float) -> Figure:
    """Each entry has rows of the time, the lowest level, the mean level and the share that is covered."""
    figure = Figure(figsize=(8, 7), layout="constrained")
    panels = figure.subplots(3, sharex=True)
    for k, (name, rows) in enumerate(levels.items()):
        for axes, column in zip(panels, rows.T[1:], strict=True):
            axes.plot(
                rows[:, 0] / _DAY_S, 100 * column, color=colour(k), linewidth=1.2, label=literal(name), zorder=9 - k
            )
    panels[0].axhline(100 * threshold, color="0.3", linestyle="--", linewidth=1, label="threshold")
    for axes, label in zip(panels, ("lowest level (%)", "mean level (%)", "covered (%)"), strict=True):
        axes.set(ylabel=label, ylim=(-3, 103))
        axes.grid(alpha=0.3)
    panels[-1].set_xlabel("days")
    panels[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=6, frameon=False)
    return figure
