"""Fitting a charging law to the power that was measured at some distances.

A law gives the watts that arrive at d metres. "friis" is alpha / (d + beta)^2, "polynomial" is the transmitter's watts
times a quadratic in d, and "table" is linear between the measured points.
"""

import numpy as np

from .charging import Friis, Polynomial, Radio, Table
from .checks import Floats, choice
from .errors import InputError

FIT_MODELS = ("friis", "polynomial", "table")


def fit_law(distance_m: Floats, watts: Floats, model: str, transmit_w: float) -> Radio:
    """Return the law of the kind `model`, one of `FIT_MODELS`, that fits the measurements best.

    Its range ends at the farthest distance at which any power was measured.
    """
    choice("model", model, FIT_MODELS)
    powered = watts > 0
    distances = len(np.unique(distance_m[powered]))
    needed = 2 if model == "table" else 3
    if distances < needed:
        raise InputError(f"a {model} fit needs power at {needed} or more different distances, and has {distances}")
    if model == "table":
        return _fit_table(distance_m, watts, transmit_w)
    if model == "polynomial":
        return _fit_quadratic(distance_m[powered], watts[powered], transmit_w)
    return _fit_friis(distance_m[powered], watts[powered], transmit_w)


def _fit_table(distance_m: Floats, watts: Floats, transmit_w: float) -> Table:
    """Return a table of the mean power at each distance."""
    distinct_m, group = np.unique(distance_m, return_inverse=True)
    mean_w = np.bincount(group, watts) / np.bincount(group)
    points = tuple(zip(distinct_m.tolist(), map(_rounded, mean_w), strict=True))
    return Table(points=points, transmit_w=transmit_w)


def _fit_quadratic(distance_m: Floats, watts: Floats, transmit_w: float) -> Polynomial:
    coefficients = np.polynomial.polynomial.polyfit(distance_m, watts / transmit_w, deg=2)
    range_m = float(distance_m.max())
    return Polynomial(coefficients=tuple(map(_rounded, coefficients)), range_m=range_m, transmit_w=transmit_w)


def _fit_friis(distance_m: Floats, watts: Floats, transmit_w: float) -> Friis:
    """Return the law with the beta at which the measurements agree best on alpha.

    The fit is in logarithms, since errors are in proportion, and the weak far readings set the long dwells.
    """
    from scipy.optimize import minimize_scalar

    def log_alphas(log_beta: float) -> Floats:
        # Each measurement gives its own alpha, as watts * (d + beta)^2.
        return np.asarray(np.log(watts) + 2 * np.log(distance_m + np.exp(log_beta)))

    range_m = float(distance_m.max())
    bounds = np.log([1e-3 * range_m, 1e3 * range_m])
    log_beta = minimize_scalar(lambda value: log_alphas(value).var(), bounds=bounds, method="bounded").x
    log_alpha = log_alphas(log_beta).mean()
    return Friis(
        alpha=_rounded(np.exp(log_alpha)), beta=_rounded(np.exp(log_beta)), range_m=range_m, transmit_w=transmit_w
    )


def relative_errors(law: Radio, distance_m: Floats, watts: Floats) -> Floats:
    """Return how far off the law is, as a share of the measured power, at each measurement that had any."""
    powered = watts > 0
    return np.asarray(np.abs(law.watts(distance_m[powered]) / watts[powered] - 1))


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")
