"""A charging law and the walls' loss, fitted to what a mission's sensors reported.

A charging law gives the received power at each distance, and the declared one is the scenario's. Friis's is alpha / (d
+ beta)^2. A reading is the energy that a sensor gained between two of its reports. An exposure is one sensor during one
dwell, and a reading is the sum of one or more. Errors are compared in logarithms, so that weak and strong readings
count alike.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .charging import Friis, Radio
from .checks import Floats, Indices
from .errors import InputError
from .history import History
from .readings import Exposures, exposures_of

_LEAST_READINGS = 3
_TRIAL_LOSSES_DB_PER_M = np.r_[0.0, np.geomspace(2, 600, 40)]
_FITTED_FIELDS = ("alpha", "beta", "wall_db_per_m")

_NOISE_FLOOR_SHARE = 0.01
"""Less than this share of a typical reading is as good as nothing."""
_SILENCE_WEIGHT = 0.2
"""A reading of nothing counts for less than others, since it may also mean that reports were lost."""
_TYPICAL_ERROR = 0.1
"""The relative error beyond which a reading begins to count as an outlier."""
_BETA_PENALTY = 0.5
"""The weight of the pull that keeps beta near the declared one."""
_LEAST_GAIN_FROM_WALLS = 1
"""The declared loss of the walls is kept unless another lowers the misfit by so much."""
_FADING_SCATTER = 0.2
"""A room has fading or misplaced sensors if the logarithms of the errors scatter by more than this."""
_LEAST_GAIN_DESPITE_FADING = 8
"""In such a room it must lower the misfit by so much, since a sensor's readings err together."""
_BETA_PENALTY_DESPITE_FADING = 100.0
"""In such a room beta is held fast. Misplacement costs the most at near stops, which would pass for a larger beta."""
_LEAST_SPREAD_FROM_WALLS = 2
"""The readings tell about the walls if the trial losses change the misfit by more than this."""

_DEVIATIONS_A_MEDIAN = 1.48
"""The standard deviation of normal errors, over the median of their sizes."""
_MAX_LOG_SCALE = 20
_MAX_LOG_BETA = 9
_MAX_LOSS_DB_PER_M = 1e4


class Calibration(NamedTuple):
    """A fitted law, and how well it explains each reading.

    Attributes:
        law: The fitted law.
        reported_j: For each reading, the joules that the sensor reported.
        fitted_j: For each reading, the joules that the law predicts.
        distance_m: For each reading, the distance of the dwell that gave the most.
        wall_m: For each reading, the metres of obstacle in the way of that dwell.
        knows_walls: Whether any reading told about the walls. If none did, their loss is as it was.
    """

    law: Radio
    reported_j: Floats
    fitted_j: Floats
    distance_m: Floats
    wall_m: Floats
    knows_walls: bool

    @property
    def errors(self) -> Floats:
        """How far off the fit is, as a share of the reported energy, at each reading that had any."""
        heard = self.reported_j > 0
        return np.asarray(np.abs(self.fitted_j[heard] / self.reported_j[heard] - 1))

    @property
    def scatter_db(self) -> float:
        """The standard deviation of the readings about the fit, judged by the median, so that outliers do not count."""
        heard = self.reported_j > 0
        ratios = np.maximum(self.fitted_j[heard] / self.reported_j[heard], 1e-30)
        return _DEVIATIONS_A_MEDIAN * float(np.median(np.abs(10 * np.log10(ratios))))


class _Guess(NamedTuple):
    """A point of the search: the logarithms of the factors on the declared power and beta, and the walls' loss."""

    log_scale: float
    log_beta: float
    wall_db_per_m: float


def calibrate(history: History) -> Calibration:
    """Fit the strength of the scenario's law, and the walls' loss, to a mission's readings.

    The beam, the range and `least_w` stay as the scenario has them. A law other than Friis keeps its shape.
    """
    declared = history.scenario.radio
    exposures = exposures_of(history)
    heard_count = np.count_nonzero(exposures.reported_j > 0)
    if heard_count < _LEAST_READINGS:
        raise InputError(f"a fit needs {_LEAST_READINGS} readings from dwells, and the journal has {heard_count}")

    fit = _Fit(declared, exposures)
    trial_losses = [declared.wall_db_per_m]
    if exposures.wall_m.any():
        trial_losses.extend(_TRIAL_LOSSES_DB_PER_M)
    start = min(map(fit.first_guess, trial_losses), key=fit.misfit)
    best = fit.refine(start)
    least_gain = _LEAST_GAIN_FROM_WALLS
    scatter = fit.scatter(best)
    if scatter > _FADING_SCATTER:
        # Most readings would count as outliers, and the fit would follow whichever few agree by chance.
        fit = _Fit(declared, exposures, scatter, _BETA_PENALTY_DESPITE_FADING)
        best = fit.refine(min(map(fit.first_guess, trial_losses), key=fit.misfit))
        least_gain = _LEAST_GAIN_DESPITE_FADING

    misfit_by_loss = [fit.misfit(best._replace(wall_db_per_m=loss)) for loss in trial_losses]
    with_declared_walls = best._replace(wall_db_per_m=declared.wall_db_per_m)
    if fit.misfit(with_declared_walls) < fit.misfit(best) + least_gain:
        best = with_declared_walls

    law = _rounded(fit.law(best))
    strongest = _strongest_exposures(exposures, law)
    return Calibration(
        law=law,
        reported_j=exposures.reported_j,
        fitted_j=exposures.predicted_j(law),
        distance_m=exposures.distance_m[strongest],
        wall_m=exposures.wall_m[strongest],
        knows_walls=bool(np.ptp(misfit_by_loss) > _LEAST_SPREAD_FROM_WALLS),
    )


class _Fit:
    """The search for the change to a declared law that explains the readings best."""

    def __init__(
        self,
        declared: Radio,
        exposures: Exposures,
        typical_error: float = _TYPICAL_ERROR,
        beta_penalty: float = _BETA_PENALTY,
    ) -> None:
        self._beta_penalty = beta_penalty
        self._typical_error = typical_error
        self._declared = declared
        self._exposures = exposures
        self._heard = exposures.reported_j > 0
        typical_j = float(np.quantile(exposures.reported_j[self._heard], 0.9))
        self._noise_floor_j = _NOISE_FLOOR_SHARE * typical_j
        self._weights = np.where(self._heard, 1.0, _SILENCE_WEIGHT)

    def law(self, guess: _Guess) -> Radio:
        """Return the law that a guess stands for, within limits that keep it valid."""
        law = self._declared.scaled(_limited_exp(guess.log_scale, _MAX_LOG_SCALE))
        law = replace(law, wall_db_per_m=min(abs(guess.wall_db_per_m), _MAX_LOSS_DB_PER_M))
        if isinstance(law, Friis):
            return replace(law, beta=law.beta * _limited_exp(guess.log_beta, _MAX_LOG_BETA))
        return law

    def misfit(self, guess: _Guess) -> float:
        """Return how badly a guess explains the readings, by a Cauchy loss, which outliers sway little."""
        losses = np.log1p((self._log_errors(guess) / self._typical_error) ** 2)
        return float(self._weights @ losses) + self._beta_penalty * float(guess.log_beta) ** 2

    def scatter(self, guess: _Guess) -> float:
        """Return the standard deviation of the logarithms of the errors, judged by their median size."""
        return _DEVIATIONS_A_MEDIAN * float(np.median(np.abs(self._log_errors(guess)[self._heard])))

    def _log_errors(self, guess: _Guess) -> Floats:
        predicted_j = self._exposures.predicted_j(self.law(guess))
        return np.log((predicted_j + self._noise_floor_j) / (self._exposures.reported_j + self._noise_floor_j))

    def first_guess(self, wall_db_per_m: float) -> _Guess:
        """Return the guess with this loss in walls whose scale gets the median reading right."""
        unscaled = replace(self.law(_Guess(0.0, 0.0, wall_db_per_m)), least_w=0.0)
        predicted_j = self._exposures.predicted_j(unscaled)[self._heard]
        ratios = self._exposures.reported_j[self._heard] / (predicted_j + 1e-100)
        return _Guess(math.log(np.median(ratios)), 0.0, wall_db_per_m)

    def refine(self, start: _Guess) -> _Guess:
        """Return the best guess that a local search finds from `start`."""
        from scipy.optimize import minimize

        first_steps = _Guess(log_scale=0.1, log_beta=0.2, wall_db_per_m=0.1 * start.wall_db_per_m + 1)
        simplex = np.array(start) + np.vstack([np.zeros(len(start)), np.diag(first_steps)])
        result = minimize(
            lambda values: self.misfit(_Guess(*values)),
            np.array(start),
            method="Nelder-Mead",
            options={"initial_simplex": simplex, "xatol": 1e-3},
        )
        return _Guess(*result.x)


def _limited_exp(exponent: float, limit: float) -> float:
    return math.exp(min(max(exponent, -limit), limit))


def _rounded(law: Radio) -> Radio:
    """Return `law` with its fitted numbers at four significant digits."""
    rounded: dict[str, Any] = {
        name: float(f"{getattr(law, name):.4g}") for name in _FITTED_FIELDS if hasattr(law, name)
    }
    return replace(law, **rounded)


def _strongest_exposures(exposures: Exposures, law: Radio) -> Indices:
    """Return, for each reading, the index of the exposure that adds the most to it."""
    weakest_first = np.argsort(exposures.joules(replace(law, least_w=0.0)))
    strongest = np.zeros(len(exposures.reported_j), dtype=np.intp)
    # The last assignment to a reading is the one that stays.
    strongest[exposures.reading[weakest_first]] = weakest_first
    return strongest
