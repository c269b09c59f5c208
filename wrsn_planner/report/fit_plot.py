"""Measurements, and the law that was fitted to them.

A law gives the harvested power at each distance. A `Calibration` is a law fitted to a mission's readings. For each
reading it has the joules that the sensor reported, the joules that the law predicts, and the metres of wall in the way.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..model.calibration import Calibration
from ..model.checks import Floats
from ..model.fitting import Fit
from .figures import colour

_THINNEST_WALL_M = 1e-3
"""A reading that crossed less wall than this was taken in the open."""


def fit_figure(fit: Fit, distance_m: Floats, watts: Floats) -> Figure:
    """Plot the measured power and the law against distance, on a logarithmic scale."""
    figure = Figure(figsize=(6.5, 4.5), layout="constrained")
    axes = figure.subplots()
    law = fit.law
    curve_m = np.linspace(0, distance_m.max(), 400)
    curve_w = law.watts(curve_m)
    axes.plot(curve_m[curve_w > 0], 1000 * curve_w[curve_w > 0], color=colour(0), label=f"{law.model} fit")
    for label, marker, chosen in (("measured", "o", ~fit.is_bound), ("at the floor, not fitted", "v", fit.is_bound)):
        shown = chosen & (watts > 0)
        if shown.any():
            axes.plot(distance_m[shown], 1000 * watts[shown], marker, color=colour(1), label=label)
    axes.set(xlabel="distance (m)", ylabel="harvested power (mW)", yscale="log")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure


def calibration_figure(fit: Calibration) -> Figure:
    """Plot what was reported against what the fit gives, and the loss against the length of wall."""
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    left, right = figure.subplots(1, 2)
    _draw_agreement(left, fit)
    _draw_wall_loss(right, fit)
    return figure


def _draw_agreement(axes: Axes, fit: Calibration) -> None:
    heard = _heard(fit)
    in_open = heard & (fit.wall_m < _THINNEST_WALL_M)
    through_wall = heard & (fit.wall_m >= _THINNEST_WALL_M)
    axes.loglog(fit.fitted_j[in_open], fit.reported_j[in_open], ".", color=colour(0), label="in the open")
    axes.loglog(fit.fitted_j[through_wall], fit.reported_j[through_wall], ".", color=colour(1), label="through a wall")
    diagonal_j = [fit.reported_j[heard].min(initial=1.0), fit.reported_j.max()]
    axes.plot(diagonal_j, diagonal_j, color="0.6", linewidth=1, zorder=0)
    axes.set(xlabel="fitted (J)", ylabel="reported (J)", title=f"{np.median(fit.errors):.1%} off at the median")
    axes.legend()
    axes.grid(alpha=0.3)


def _draw_wall_loss(axes: Axes, fit: Calibration) -> None:
    heard = _heard(fit)
    wall_m = fit.wall_m[heard]
    db_per_m = fit.law.wall_db_per_m
    # The fitted joules already allow for the wall, so the measured loss is the fitted loss plus what is left over.
    unexplained_db = 10 * np.log10(fit.fitted_j[heard] / fit.reported_j[heard])
    axes.plot(wall_m, db_per_m * wall_m + unexplained_db, ".", color=colour(1))
    longest_m = max(wall_m.max(initial=0.0), 0.1)
    axes.plot([0, longest_m], [0, db_per_m * longest_m], color="0.6", linewidth=1, zorder=0)
    axes.set(xlabel="wall on the way (m)", ylabel="loss (dB)", title=f"{db_per_m:g} dB a metre")
    axes.grid(alpha=0.3)


def _heard(fit: Calibration) -> NDArray[np.bool_]:
    """Return a mask of the readings that a logarithmic scale can show."""
    return (fit.reported_j > 0) & (fit.fitted_j > 0)
