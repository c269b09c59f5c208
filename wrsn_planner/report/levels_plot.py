"""A network's levels over time, under each policy.

A level is the energy in a sensor's store, as a share of its capacity. A policy decides which sensor to charge next, to
keep every level above the threshold. The covered share is that of the targets to be watched, or else of the sensors,
whose data reaches the sink.
"""

from collections.abc import Mapping

from matplotlib.figure import Figure

from ..model.checks import Floats
from .figures import colour, escape_math

_DAY_S = 86_400


def levels_figure(levels: Mapping[str, Floats], threshold: float) -> Figure:
    """Plot each policy's lowest level, mean level and covered share over time, in three panels.

    `levels` has, for each policy, rows of the time in seconds and those three shares. `threshold` is a share too.
    """
    figure = Figure(figsize=(8, 7), layout="constrained")
    panels = figure.subplots(3, sharex=True)
    for index, (policy, rows) in enumerate(levels.items()):
        times_s, *columns = rows.T
        days = times_s / _DAY_S
        zorder = 9 - index  # the first policy is drawn over the others
        for axes, shares in zip(panels, columns, strict=True):
            axes.plot(days, 100 * shares, color=colour(index), linewidth=1.2, label=escape_math(policy), zorder=zorder)
    panels[0].axhline(100 * threshold, color="0.3", linestyle="--", linewidth=1, label="threshold")
    for axes, label in zip(panels, ("lowest level (%)", "mean level (%)", "covered (%)"), strict=True):
        axes.set(ylabel=label, ylim=(-3, 103))
        axes.grid(alpha=0.3)
    panels[-1].set_xlabel("days")
    panels[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncols=6, frameon=False)
    return figure
