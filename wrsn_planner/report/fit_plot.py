"""Measurements, and the law that was fitted to them."""

import numpy as np
from matplotlib.figure import Figure

from ..model.calibration import Calibration
from ..model.charging import Radio
from ..model.checks import Floats
from .figures import colour


def fit_figure(law: Radio, distance_m: Floats, watts: Floats) -> Figure:
    """Power against distance, on a logarithmic scale."""
    figure = Figure(figsize=(6.5, 4.5), layout="constrained")
    axes, line = figure.subplots(), np.linspace(0, distance_m.max(), 400)
    fitted = law.watts(line)
    axes.plot(line[fitted > 0], 1000 * fitted[fitted > 0], color=colour(0), label=f"{law.model} fit")
    axes.plot(distance_m[watts > 0], 1000 * watts[watts > 0], "o", color=colour(1), label="measured")
    axes.set(xlabel="distance (m)", ylabel="harvested power (mW)", yscale="log")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def calibration_figure(fit: Calibration) -> Figure:
    """What was reported against what the fit gives, and the loss against the length of wall."""
    figure, heard = Figure(figsize=(10, 4.5), layout="constrained"), (fit.reported_j > 0) & (fit.fitted_j > 0)
    both, walls = figure.subplots(1, 2)
    for k, (chosen, label) in enumerate(((fit.wall_m < 1e-3, "in the open"), (fit.wall_m >= 1e-3, "through a wall"))):
        both.loglog(fit.fitted_j[heard & chosen], fit.reported_j[heard & chosen], ".", color=colour(k), label=label)
    ends = [fit.reported_j[heard].min(initial=1.0), fit.reported_j.max()]
    both.plot(ends, ends, color="0.6", linewidth=1, zorder=0)
    both.set(xlabel="fitted (J)", ylabel="reported (J)", title=f"{np.median(fit.errors):.1%} off at the median")
    both.legend()
    wall_m, loss = fit.wall_m[heard], fit.law.wall_db_per_m
    walls.plot(wall_m, loss * wall_m + 10 * np.log10(fit.fitted_j[heard] / fit.reported_j[heard]), ".", color=colour(1))
    longest_m = max(wall_m.max(initial=0.0), 0.1)
    walls.plot([0, longest_m], [0, loss * longest_m], color="0.6", linewidth=1, zorder=0)
    walls.set(xlabel="wall on the way (m)", ylabel="loss (dB)", title=f"{loss:g} dB a metre")
    for axes in (both, walls):
        axes.grid(alpha=0.3)
    return figure
