"""Where one sensor really is, and how good its antenna is, judged from the power that it got at a few poses.

A probe is one measurement: the transmitter's pose, and the watts that the sensor harvested from there. Three things
make it differ from the model. The sensor may lie off its noted place. Its antenna has a gain of its own. And echoes
make the power fade, that is, rise and fall as the transmitter moves by a fraction of a wavelength.

Places are tried on a grid. At each, the logarithm of measured over modelled power is taken for a Gaussian process: the
gain is common to all probes, and the fading to those that were made near each other.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .checks import Floats, Point
from .receivers import Receivers, wall_transmittance
from .solids import metres_inside

WAVELENGTH_M = 0.328
"""At 915 MHz."""
HARSH_FADING = 0.85
"""The standard deviation of the logarithm of the power in a room with strong echoes. It is 3.7 dB."""

_SURVEY_M = 0.16
"""The standard deviation of a noted place along each axis, before any probe."""
_GRID_STEP_M = 0.075
_GRID_RADIUS_M = 0.46
_THROUGH_WALL_M = 0.04
"""A place is e times less likely for each such length of obstacle between it and the noted one."""
GAIN_SPREAD = 0.45
"""The standard deviation of the logarithm of an antenna's gain. It is 2 dB."""
_NOISE = 0.15
"""The same for what no other probe shares: the meter's error, and echoes that depend on the heading."""
_FADING_LENGTH_M = WAVELENGTH_M / math.pi
"""The fading at two spots this far apart has a correlation of 1/e."""
_FLOOR_SHARE = 0.02
"""Below this share of the power on the beam's axis, all powers count as the same, since the model is no guide there."""
_TINY_W = 1e-30


class Probe(NamedTuple):
    """The watts that a sensor harvested from a transmitter at (x, y). `yaw` is NaN for one that was spinning."""

    x: float
    y: float
    yaw: float
    watts: float


class Forecast(NamedTuple):
    """The power to expect at some poses, as a normal distribution of its logarithm."""

    log_w: Floats
    """The mean, by place, spot and heading."""
    spread: Floats
    """The standard deviation, by spot."""


class SensorLocator:
    """What the probes of one sensor say of its place and its gain, and so of the power at any other pose.

    `receivers` is the model, and `index` the sensor's row in it. `fading` is the standard deviation of the logarithm of
    the power that echoes cause in this room. `places` are the positions that were tried, and `chances` how likely each
    is. All powers below `floor_share` of that on the beam's axis count as the same. `noise` is the standard deviation
    of the logarithm of the error that a probe shares with no other, for all probes or for each.
    """

    def __init__(
        self,
        receivers: Receivers,
        index: int,
        probes: Sequence[Probe],
        fading: float = HARSH_FADING,
        floor_share: float = _FLOOR_SHARE,
        noise: Floats | float = _NOISE,
    ) -> None:
        self.noted: Point = (float(receivers.xy[index, 0]), float(receivers.xy[index, 1]))
        self._receivers = receivers
        self.dz = float(receivers.dz[index])
        self._fading = fading
        self._floor_share = floor_share
        self.places, log_prior = _places_near(self.noted, receivers)

        table = np.array(probes, dtype=float).reshape(-1, 4)
        self._spots = table[:, :2]
        measured_w = np.maximum(table[:, 3], self._floor_w(self._spots))
        self._errors = np.log(measured_w) - self._modelled_log_w(self._spots, table[:, 2:3])[:, :, 0]
        """The logarithm of measured over modelled power, by place and probe."""
        self._precision = np.linalg.inv(self._covariance(self._spots) + np.square(noise) * np.eye(len(table)))

        misfit = np.einsum("pi,ij,pj->p", self._errors, self._precision, self._errors)
        log_chances = log_prior - misfit / 2
        chances = np.exp(log_chances - log_chances.max())
        self.chances: Floats = chances / chances.sum()
        self._log_prior = log_prior
        self._misfit = misfit

    @property
    def position(self) -> Point:
        """The mean of the sensor's likely places."""
        x, y = self.chances @ self.places
        return float(x), float(y)

    @property
    def doubt_m(self) -> float:
        """The root mean square distance of the likely places from `position`."""
        squares = ((self.places - self.position) ** 2).sum(axis=1)
        return math.sqrt(self.chances @ squares)

    @property
    def gain(self) -> float:
        """The likeliest factor by which the sensor's antenna is better than the model's."""
        log_gains = GAIN_SPREAD**2 * (self._errors @ self._precision).sum(axis=1)
        return math.exp(self.chances @ log_gains)

    @property
    def gain_as_noted(self) -> float:
        """The likeliest gain if the sensor is where it was noted."""
        return math.exp(GAIN_SPREAD**2 * (self._errors[self._noted_place] @ self._precision).sum())

    @property
    def log_gain_doubt(self) -> float:
        """The standard deviation of the logarithm of the antenna's gain."""
        log_gains = GAIN_SPREAD**2 * (self._errors @ self._precision).sum(axis=1)
        between_places = self.chances @ (log_gains - self.chances @ log_gains) ** 2
        at_one_place = GAIN_SPREAD**2 - GAIN_SPREAD**4 * self._precision.sum()
        return math.sqrt(between_places + max(at_one_place, 0.0))

    @property
    def evidence(self) -> float:
        """The log-likelihood of the probes if the sensor may be at any of `places`, up to a constant."""
        log_prior = self._log_prior - np.logaddexp.reduce(self._log_prior)
        return float(np.logaddexp.reduce(log_prior + self._log_likelihoods))

    @property
    def evidence_as_noted(self) -> float:
        """The log-likelihood of the probes if the sensor is where it was noted, up to the same constant."""
        return float(self._log_likelihoods[self._noted_place])

    @property
    def _noted_place(self) -> int:
        return int(np.hypot(*(self.places - self.noted).T).argmin())

    @property
    def _log_likelihoods(self) -> Floats:
        _, log_determinant = np.linalg.slogdet(self._precision)
        return np.asarray((log_determinant - self._misfit) / 2)

    def forecast(self, spots: Floats, yaws: Floats) -> Forecast:
        """Return the power to expect from `spots`, of shape (n, 2), at each heading in their rows of `yaws`."""
        shared = self._covariance(spots)
        weights = shared @ self._precision
        correction = self._errors @ weights.T
        variance = GAIN_SPREAD**2 + self._fading**2 - (weights * shared).sum(axis=1)
        log_w = self._modelled_log_w(spots, yaws) + correction[:, :, None]
        return Forecast(log_w, np.sqrt(np.maximum(variance, 0.0)))

    def _covariance(self, spots: Floats) -> Floats:
        """Return how the model's error at each of `spots` goes with its error at each probe."""
        squares = ((spots[:, None] - self._spots) ** 2).sum(axis=2)
        return np.asarray(GAIN_SPREAD**2 + self._fading**2 * np.exp(-squares / _FADING_LENGTH_M**2))

    def _modelled_log_w(self, spots: Floats, yaws: Floats) -> Floats:
        """Return the logarithm of the model's power, by place, spot and heading."""
        site = self._receivers
        in_free_air = replace(site.radio, wall_db_per_m=0.0, least_w=0.0)
        at_places = Receivers(in_free_air, self.places, np.full(len(self.places), self.dz))
        place = np.arange(len(self.places))[:, None, None]
        watts = at_places.watts(place, spots[:, :1], spots[:, 1:], yaws)
        watts = np.broadcast_to(watts, (len(self.places), *yaws.shape))  # an all-round radio ignores the headings
        if site.absorbs:
            wall_m = metres_inside(site.obstacles, spots[:, 0], spots[:, 1], self.places[:, :1], self.places[:, 1:])
            watts = watts * wall_transmittance(site.radio, wall_m)[:, :, None]
        return np.asarray(np.log(np.maximum(watts, self._floor_w(spots)[:, None])))

    def _floor_w(self, spots: Floats) -> Floats:
        """Return for each spot the power that stands for anything weaker, silence included."""
        radio = self._receivers.radio
        distance_m = np.hypot(np.hypot(*(spots - self.noted).T), self.dz)
        on_axis_w = radio.watts(np.minimum(distance_m, radio.usable_reach_m))
        return np.asarray(np.maximum(self._floor_share * on_axis_w, max(radio.least_w / 2, _TINY_W)))


def _places_near(noted: Point, receivers: Receivers) -> tuple[Floats, Floats]:
    """Return a grid of places round a noted one, and the logarithm of each one's chance, up to a constant."""
    steps = int(_GRID_RADIUS_M / _GRID_STEP_M)
    line = np.arange(-steps, steps + 1) * _GRID_STEP_M
    offsets = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    offsets = offsets[np.hypot(*offsets.T) <= _GRID_RADIUS_M]
    places = offsets + noted
    log_prior = -(offsets**2).sum(axis=1) / (2 * _SURVEY_M**2)
    if receivers.obstacles:
        log_prior -= metres_inside(receivers.obstacles, *noted, places[:, 0], places[:, 1]) / _THROUGH_WALL_M
    return places, log_prior
