"""Measurements, and the law that was fitted to them."""

import numpy as np
from matplotlib.figure import Figure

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
