"""A charging law from measurements."""

import numpy as np

from .charging import Friis, Polynomial, Radio, Table
from .checks import Floats, choice
from .errors import InputError

FIT_MODELS = ("friis", "polynomial", "table")


def fit_law(distance_m: Floats, watts: Floats, model: str, transmit_w: float) -> Radio:
    """The law of that kind which fits best. Its range ends at the farthest distance at which any power was measured."""
    choice("model", model, FIT_MODELS)
    lit = watts > 0
    if (places := len(np.unique(distance_m[lit]))) < (needed := 2 if model == "table" else 3):
        raise InputError(f"a {model} fit needs power at {needed} or more different distances, and has {places}")
    range_m = float(distance_m[lit].max())
    if model == "table":
        spots, group = np.unique(distance_m, return_inverse=True)
        means = np.bincount(group, watts) / np.bincount(group)
        return Table(points=tuple(zip(spots.tolist(), map(_rounded, means), strict=True)), transmit_w=transmit_w)
    if model == "polynomial":
        coefficients = np.polynomial.polynomial.polyfit(distance_m[lit], watts[lit] / transmit_w, 2)
        return Polynomial(coefficients=tuple(map(_rounded, coefficients)), range_m=range_m, transmit_w=transmit_w)

    from scipy.optimize import minimize_scalar

    # In logarithms, since errors are in proportion, and the weak far readings set the long dwells.
    def log_alphas(log_beta: float) -> Floats:
        return np.asarray(np.log(watts[lit]) + 2 * np.log(distance_m[lit] + np.exp(log_beta)))

    bounds = np.log([1e-3 * range_m, 1e3 * range_m])
    log_beta = minimize_scalar(lambda value: log_alphas(value).var(), bounds=bounds, method="bounded").x
    alpha, beta = _rounded(np.exp(log_alphas(log_beta).mean())), _rounded(np.exp(log_beta))
    return Friis(alpha=alpha, beta=beta, range_m=range_m, transmit_w=transmit_w)


def relative_errors(law: Radio, distance_m: Floats, watts: Floats) -> Floats:
    """How far off the law is at each measurement that had power."""
    return np.asarray(np.abs(law.watts(distance_m[watts > 0]) / watts[watts > 0] - 1))


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")
