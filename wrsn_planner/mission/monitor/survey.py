"""Which sensors lie off their noted places, or have antennas unlike the model's, judged from their probes.

A probe is the watts that a sensor got from one pose. One weak probe may only be a fade, so the sensors are judged
together: all their probes say how strong the room's fading is, what share of the sensors is misplaced, and what factor
on the power they have in common. A sensor gets a finding only if its own probes are convincing in such a room.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.charging import off_axis
from ...model.checks import Floats, Point
from ...model.locating import GAIN_SPREAD, Probe, SensorLocator
from ...model.receivers import Receivers
from ...model.solids import metres_inside

_FADINGS = (0.12, 0.3, 0.55, 0.85, 1.2)
"""The standard deviations of the logarithm of the power that are tried for the room."""
_MISPLACED_SHARES = np.array([0.01, 0.1, 0.5, 0.95])
"""The shares of misplaced sensors that are tried for the room."""
_AS_MODELLED = 0.3
"""There is nothing to explain while all logarithms of measured over modelled power lie within this of each other."""
_LEAST_SENSORS = 3
"""With fewer, a sensor's own gain cannot be told from the factor that all have in common."""
_MOST_WALL_M = 0.08
"""A probe through more obstacle than this says more about the walls' loss than about the sensor."""
_MOST_OFF_AXIS = 2.0
"""A probe from further off the axis, in half widths of the beam, may be mostly echoes."""
_BEARING_DOUBT_M = 0.15
"""That limit is widened by the angle that so many metres take up at the sensor."""
_ECHO_SHARE = 0.1
"""Echoes alone may bring this share of the power on the beam's axis, so all weaker probes count as the same."""
_METER_NOISE = 0.1
_UNSHARED = 0.45
"""The share of the fading by which two probes from one spot differ, since the echoes change with the heading."""
_WEAK_SHARE = 0.2
_UNSHARED_WHEN_WEAK = 1.0
"""The same below `_WEAK_SHARE` of the power on the axis, since deep fades are commoner than a normal law has them."""
_CONVINCING_CHANCE = 0.9
_LEAST_OFFSET_M = 0.1
_OFFSET_OVER_DOUBT = 1.0
_LEAST_BASELINE_M = 0.1
"""Probes from one spot cannot tell a misplaced sensor from a badly parked robot, so two must be this far apart."""
_GAIN_OVER_DOUBT = 2.0
_LEAST_LOG_GAIN = 0.25
_MOST_LOG_GAIN = math.log(4)
_STALE_LOG_SCALE = 0.15
"""A sensor is judged again when the logarithm of the common factor has moved this far."""
_LEAST_TRUST = 0.25
_MOST_JUDGED_AT_ONCE = 40
"""This bounds the time of one update. The rest wait for the next."""


class Finding(NamedTuple):
    """The metres from a sensor's noted place to its apparent one, and its gain over the model's."""

    offset_m: Point = (0.0, 0.0)
    gain: float = 1.0


class _Trial(NamedTuple):
    """What a sensor's probes say if the room has one of `_FADINGS`. An evidence is a log-likelihood."""

    evidence_as_noted: float
    evidence_misplaced: float
    offset_m: Point
    doubt_m: float
    log_gain_as_noted: float
    log_gain_misplaced: float
    log_gain_doubt: float

    def log_gain(self, chance_misplaced: float) -> float:
        """Return the logarithm of the gain that is to be expected."""
        return (1 - chance_misplaced) * self.log_gain_as_noted + chance_misplaced * self.log_gain_misplaced


class _Case(NamedTuple):
    """One sensor's usable probes, and the logarithm of measured over modelled power at its noted place."""

    probes: list[Probe]
    log_errors: Floats
    baseline_m: float
    """The largest distance between the spots of two probes."""


class _Judgement(NamedTuple):
    """A sensor's trials, and the logarithm of the common factor under which they were made."""

    log_scale: float
    trials: list[_Trial]


class Survey:
    """Judges the sensors as their probes come. `parking_m` is how far off the robots are known to park."""

    def __init__(self, parking_m: float) -> None:
        self._parking_m = parking_m
        self._log_scale = 0.0
        """The logarithm of the factor on the power that all sensors have in common."""
        self._cases: dict[str, _Case] = {}
        self._judgements: dict[str, _Judgement] = {}
        self._unjudged: set[str] = set()

    def forget(self, sensor_id: str) -> None:
        """Drop all about a sensor that has moved or gone."""
        self._cases.pop(sensor_id, None)
        self._judgements.pop(sensor_id, None)

    def update(
        self, noted: Receivers, rows: Mapping[str, int], changed: Mapping[str, Sequence[Probe]]
    ) -> dict[str, Finding]:
        """Take all the probes of the sensors that have new ones, and return a finding for each sensor that is judged.

        `noted` is the scenario's model with the walls' loss as learned, and `rows` has each sensor's row in it, by id.
        """
        for sensor_id, probes in changed.items():
            case = _case(noted, rows[sensor_id], probes)
            if case:
                self._cases[sensor_id] = case
                self._unjudged.add(sensor_id)
        if not self._cases:
            return {}
        if not self._judgements:
            log_errors = np.concatenate([case.log_errors for case in self._cases.values()])
            if np.ptp(log_errors) < _AS_MODELLED:
                return {}
            self._log_scale = float(np.median(log_errors))

        log_scale = self._log_scale
        scaled = noted.with_radio(noted.radio.scaled(math.exp(log_scale)))
        due = [sensor_id for sensor_id in self._cases if self._is_due(sensor_id, log_scale)]
        for sensor_id in due[:_MOST_JUDGED_AT_ONCE]:
            trials = _trials(scaled, rows[sensor_id], self._cases[sensor_id].probes)
            self._judgements[sensor_id] = _Judgement(log_scale, trials)
            self._unjudged.discard(sensor_id)
        return self._findings()

    def _is_due(self, sensor_id: str, log_scale: float) -> bool:
        if sensor_id in self._unjudged:
            return True
        return abs(self._judgements[sensor_id].log_scale - log_scale) > _STALE_LOG_SCALE

    def _findings(self) -> dict[str, Finding]:
        """Weigh the kinds of room by all the evidence, and return each sensor's finding in the likeliest."""
        trials = [judgement.trials for judgement in self._judgements.values()]
        # The axes are sensor, fading and the share that is misplaced.
        as_noted = np.array([[[trial.evidence_as_noted] for trial in row] for row in trials])
        misplaced = np.array([[[trial.evidence_misplaced] for trial in row] for row in trials])
        as_noted = as_noted + np.log1p(-_MISPLACED_SHARES)
        misplaced = misplaced + np.log(_MISPLACED_SHARES)
        either = np.logaddexp(as_noted, misplaced)
        log_rooms = either.sum(axis=0)
        rooms = np.exp(log_rooms - log_rooms.max())
        rooms /= rooms.sum()
        chances = (np.exp(misplaced - either) * rooms).sum(axis=(1, 2))
        fading = int(rooms.sum(axis=1).argmax())
        self._log_scale = self._common_log_scale(fading, chances)

        findings = {}
        for sensor_id, row, chance in zip(self._judgements, trials, chances, strict=True):
            trial = row[fading]
            finding = Finding()
            if chance >= _CONVINCING_CHANCE and self._is_clearly_off(trial, self._cases[sensor_id]):
                finding = Finding(trial.offset_m)
            least_log_gain = max(_LEAST_LOG_GAIN, _GAIN_OVER_DOUBT * trial.log_gain_doubt)
            if len(self._cases) >= _LEAST_SENSORS and abs(trial.log_gain(chance)) > least_log_gain:
                log_gain = np.clip(trial.log_gain(chance), -_MOST_LOG_GAIN, _MOST_LOG_GAIN)
                finding = finding._replace(gain=round(math.exp(log_gain), 2))
            findings[sensor_id] = finding
        return findings

    def _common_log_scale(self, fading: int, chances: Floats) -> float:
        """Return the logarithm of the factor on the power that the median sensor has."""
        log_factors = []
        for judgement, chance in zip(self._judgements.values(), chances.tolist(), strict=True):
            trial = judgement.trials[fading]
            # A gain is drawn toward 1 as far as it is in doubt, and this undoes that.
            trust = max(1 - (trial.log_gain_doubt / GAIN_SPREAD) ** 2, _LEAST_TRUST)
            log_factors.append(judgement.log_scale + trial.log_gain(chance) / trust)
        return float(np.median(log_factors))

    def _is_clearly_off(self, trial: _Trial, case: _Case) -> bool:
        least_m = max(_LEAST_OFFSET_M, _OFFSET_OVER_DOUBT * trial.doubt_m, self._parking_m)
        return case.baseline_m >= _LEAST_BASELINE_M and math.hypot(*trial.offset_m) > least_m


def _case(noted: Receivers, row: int, probes: Sequence[Probe]) -> _Case | None:
    """Return the case of the sensor in `row`, or None if the model is no guide to any of its probes."""
    radio = noted.radio
    x, y, yaw, watts = np.array(probes).T
    if noted.gains is not None:
        watts = watts / noted.gains[row, 0]
    sensor = np.full(len(x), row)
    dx = noted.xy[row, 0] - x
    dy = noted.xy[row, 1] - y
    plain = replace(noted, gains=None, radio=replace(radio, least_w=0.0, pattern="smooth"))
    modelled_w = plain.watts(sensor, x, y, yaw)
    if not radio.is_smooth:
        # Just outside a sharp beam the model gives nothing, so any power there is as surprising as can be.
        sharp_w = plain.with_radio(replace(radio, least_w=0.0)).watts(sensor, x, y, yaw)
        modelled_w = np.where(sharp_w > 0, sharp_w, modelled_w)
    most_off_rad = _MOST_OFF_AXIS * math.radians(radio.beam_deg) / 2 + np.arctan2(_BEARING_DOUBT_M, np.hypot(dx, dy))
    is_usable = (modelled_w > 0) & (np.abs(off_axis(dx, dy, yaw)) <= most_off_rad)
    is_usable &= noted.wall_m(sensor, x, y) <= _MOST_WALL_M
    if not is_usable.any():
        return None
    x, y, yaw, watts, modelled_w = np.array([x, y, yaw, watts, modelled_w])[:, is_usable]
    return _Case(
        probes=[Probe(*values) for values in np.column_stack([x, y, yaw, watts]).tolist()],
        log_errors=np.log(np.maximum(watts / modelled_w, _ECHO_SHARE)),
        baseline_m=float(np.hypot(x[:, None] - x, y[:, None] - y).max()),
    )


def _trials(site: Receivers, row: int, probes: Sequence[Probe]) -> list[_Trial]:
    """Return what the probes of the sensor in `row` say under each of `_FADINGS`."""
    x, y, _, watts = np.array(probes).T
    on_axis_w = site.radio.watts(np.hypot(np.hypot(x - site.xy[row, 0], y - site.xy[row, 1]), site.dz[row]))
    unshared = np.where(watts < _WEAK_SHARE * on_axis_w, _UNSHARED_WHEN_WEAK, _UNSHARED)
    trials = []
    for fading in _FADINGS:
        noise = np.hypot(_METER_NOISE, fading * unshared)
        locator = SensorLocator(site, row, probes, fading, _ECHO_SHARE, noise)
        offset_x_m, offset_y_m = np.subtract(_clear_of_walls(site, locator), locator.noted).round(2).tolist()
        trials.append(
            _Trial(
                evidence_as_noted=locator.evidence_as_noted,
                evidence_misplaced=locator.evidence,
                offset_m=(offset_x_m, offset_y_m),
                doubt_m=locator.doubt_m,
                log_gain_as_noted=math.log(locator.gain_as_noted),
                log_gain_misplaced=math.log(locator.gain),
                log_gain_doubt=locator.log_gain_doubt,
            )
        )
    return trials


def _clear_of_walls(site: Receivers, locator: SensorLocator) -> Point:
    """Return the sensor's apparent place, or its noted one if the other is in or behind an obstacle.

    A plan could not reach a sensor that was wrongly put there.
    """
    if metres_inside(site.obstacles, *locator.noted, *locator.position) > _MOST_WALL_M:
        return locator.noted
    return locator.position
