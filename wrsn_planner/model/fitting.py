"""Fitting a charging law to the power that was measured at some distances.

A law gives the watts that arrive at d metres. "friis" is alpha / (d + beta)^2, "polynomial" is the transmitter's watts
times a quadratic in d, and "table" is linear between the measured points.

A law is judged by its held-out error: how far it is off at a distance whose readings it was not given. On its own
readings a table is always right, however much they scatter.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .charging import Friis, Polynomial, Radio, Table
from .checks import Floats, choice
from .errors import InputError

FIT_MODELS = ("friis", "polynomial", "table")
_LEAST_DISTANCES = {"friis": 3, "polynomial": 3, "table": 2}
_MOST_HELD_OUT = 30
"""So many of the distances are held out, one at a time."""
_WORST_ERROR_DB = 20.0
"""What it counts as when a law gives next to nothing where power was measured."""
_CLEARLY_BETTER_SHARE = 0.6
_CLEARLY_BETTER_DB = 0.5
"""Friis's law is given up only for one whose held-out error is under that share of its own, and less by so much."""
_LEAST_HELD_OUT_TO_CHOOSE = 3

_WEAK_SHARE = 0.05
"""Only readings under this share of the strongest can be at a floor."""
_LEAST_SHORTFALL_DB = 3.0
"""Readings at the harvester's floor fall short of the nearer ones' law by this, and the last of them by twice this."""
_LEAST_REPEATS = 3
"""A meter is at its floor if it shows its lowest reading at so many of the farthest distances."""


class Fit(NamedTuple):
    """A law that was fitted, and how far it can be trusted."""

    law: Radio
    is_bound: NDArray[np.bool_]
    """For each reading, whether it is at a floor. It then shows only that the power is no higher, and is not fitted."""
    errors: Floats
    """How far off the law is, as a share of the measured power, at each reading that was fitted and had any."""
    scatter_db: float
    """The standard deviation of those readings about Friis's law, or NaN if they are too few to tell."""
    held_out_db: dict[str, float]
    """The root mean square of the held-out error, for each model that the readings are enough to judge."""
    best_model: str


def fit_measurements(distance_m: Floats, watts: Floats, model: str | None, transmit_w: float) -> Fit:
    """Fit a law of the kind `model`, or of the kind that predicts best. Its range ends before any floor."""
    is_bound = at_floor(distance_m, watts)
    distance_m = distance_m[~is_bound]
    watts = watts[~is_bound]
    held_out = {name: _held_out_errors_db(distance_m, watts, name) for name in FIT_MODELS}
    held_out_db = {name: _root_mean_square(errors) for name, errors in held_out.items() if len(errors)}
    best_model = "friis"
    if len(held_out["friis"]) >= _LEAST_HELD_OUT_TO_CHOOSE:
        best_model = _best_model(held_out_db)
    law = fit_law(distance_m, watts, model or best_model, transmit_w)
    errors = relative_errors(law, distance_m, watts)
    return Fit(law, is_bound, errors, _scatter_db(distance_m, watts), held_out_db, best_model)


def fit_law(distance_m: Floats, watts: Floats, model: str, transmit_w: float) -> Radio:
    """Return the law of the kind `model`, one of `FIT_MODELS`, that fits the measurements best.

    Its range ends at the farthest distance at which any power was measured.
    """
    choice("model", model, FIT_MODELS)
    powered = watts > 0
    distances = len(np.unique(distance_m[powered]))
    needed = _LEAST_DISTANCES[model]
    if distances < needed:
        raise InputError(f"a {model} fit needs power at {needed} or more different distances, and has {distances}")
    if model == "table":
        return _fit_table(distance_m, watts, transmit_w)
    if model == "polynomial":
        return _fit_quadratic(distance_m[powered], watts[powered], transmit_w)
    return _fit_friis(distance_m[powered], watts[powered], transmit_w)


def relative_errors(law: Radio, distance_m: Floats, watts: Floats) -> Floats:
    """Return how far off the law is, as a share of the measured power, at each measurement that had any."""
    powered = watts > 0
    return np.asarray(np.abs(law.watts(distance_m[powered]) / watts[powered] - 1))


def at_floor(distance_m: Floats, watts: Floats) -> NDArray[np.bool_]:
    """Return which readings are only bounds: the farthest ones, if they show nothing, repeat, or fall off a cliff.

    A meter repeats the least that it can show. A harvester's efficiency collapses as the power nears its threshold.
    """
    if not watts.any():
        return np.zeros(len(watts), dtype=bool)
    reach_m = distance_m[watts > 0].max()
    above_lowest = watts > watts[watts > 0].min()
    if above_lowest.any():
        last_clear_m = distance_m[above_lowest].max()
        repeats = np.unique(distance_m[(distance_m > last_clear_m) & (watts > 0)])
        if len(repeats) >= _LEAST_REPEATS and _is_fittable(distance_m, watts, last_clear_m):
            reach_m = last_clear_m

    last_strong_m = distance_m[watts >= _WEAK_SHARE * watts.max()].max()
    edges_m = np.unique(distance_m[(distance_m >= last_strong_m) & (distance_m < reach_m)])
    within = (distance_m <= reach_m) & (watts > 0)
    for edge_m in _thinned(edges_m):
        if _is_fittable(distance_m, watts, edge_m) and _falls_off(distance_m[within], watts[within], edge_m):
            return np.asarray(distance_m > edge_m)
    return np.asarray(distance_m > reach_m)


def _is_fittable(distance_m: Floats, watts: Floats, within_m: float) -> bool:
    return len(np.unique(distance_m[(distance_m <= within_m) & (watts > 0)])) >= _LEAST_DISTANCES["friis"]


def _falls_off(distance_m: Floats, watts: Floats, edge_m: float) -> bool:
    """Return whether all readings beyond an edge are far under the law of the nearer ones, whatever their scatter."""
    near = distance_m <= edge_m
    law = _fit_friis(distance_m[near], watts[near], transmit_w=1.0)
    shortfalls_db = _decibels(law.alpha / (distance_m[~near] + law.beta) ** 2 / watts[~near])
    least_db = max(_LEAST_SHORTFALL_DB, 2 * _scatter_db(distance_m[near], watts[near]))
    return bool(shortfalls_db.min() >= least_db and shortfalls_db.max() >= 2 * least_db)


def _held_out_errors_db(distance_m: Floats, watts: Floats, model: str) -> Floats:
    """Return the errors at each inner distance, of a fit to all the others. No table can tell beyond its ends."""
    distances_m = np.unique(distance_m[watts > 0])
    if len(distances_m) <= max(_LEAST_DISTANCES.values()):
        return np.zeros(0)
    errors_db = []
    for held_out_m in _thinned(distances_m[1:-1]):
        given = distance_m != held_out_m
        try:
            predicted_w = float(fit_law(distance_m[given], watts[given], model, transmit_w=1.0).watts(held_out_m))
        except InputError:  # such as a quadratic that gives no power
            predicted_w = 0.0
        ratios = predicted_w / watts[~given & (watts > 0)]
        errors_db.append(_root_mean_square(np.minimum(np.abs(_decibels(ratios)), _WORST_ERROR_DB)))
    return np.array(errors_db)


def _best_model(held_out_db: dict[str, float]) -> str:
    best = min(held_out_db, key=lambda name: held_out_db[name])
    friis_db = held_out_db["friis"]
    is_clearly_better = held_out_db[best] < min(_CLEARLY_BETTER_SHARE * friis_db, friis_db - _CLEARLY_BETTER_DB)
    return best if is_clearly_better else "friis"


def _scatter_db(distance_m: Floats, watts: Floats) -> float:
    """Return the standard deviation about Friis's law, allowing for its two fitted numbers."""
    powered = watts > 0
    if len(np.unique(distance_m[powered])) < _LEAST_DISTANCES["friis"]:
        return float("nan")
    law = _fit_friis(distance_m[powered], watts[powered], transmit_w=1.0)
    errors_db = _decibels(law.watts(distance_m[powered]) / watts[powered])
    return float(np.sqrt(np.sum(errors_db**2) / (len(errors_db) - 2)))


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


def _thinned(distances_m: Floats) -> Floats:
    return distances_m[:: len(distances_m) // _MOST_HELD_OUT + 1]


def _decibels(ratios: Floats) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(ratios, 1e-30)))


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _rounded(value: float) -> float:
    return float(f"{value:.5g}")
