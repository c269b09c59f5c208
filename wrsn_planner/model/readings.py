"""A mission's reports of energy, matched with the dwells that caused them. A calibration is fitted to these.

A calibration corrects the charging law, which gives the received power at each distance. `least_w` is the least power
that a sensor can harvest. The dwells are taken from the chargers' recorded tracks, since a robot may stray from its
plan.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .charging import Radio
from .checks import Floats, Indices
from .history import History, Sample
from .plan import Stop
from .receivers import wall_transmittance

_MOST_DWELLS = 2000
_SAME_POSE = 0.01
"""Poses that differ by no more than this, in metres and radians, belong to one dwell."""
_SHARE_OF_LEAST_POWER = 0.05
"""A dwell counts for a sensor if the model gives it this share of `least_w` in open air. The model may be too weak."""


@dataclass(frozen=True)
class Exposures:
    """The times for which sensors were exposed to the transmitter. An exposure is one sensor during one dwell.

    A reading is the energy that a sensor gained between two of its reports, from one or more exposures.

    Attributes:
        reading: For each exposure, the index of the reading that it goes toward.
        seconds: How long each exposure lasted.
        dx: The sensor's offset from the transmitter along x, in metres.
        dy: The sensor's offset from the transmitter along y, in metres.
        yaw: The beam's heading in radians, or NaN if the robot spun.
        distance_m: The distance from the transmitter to the sensor, height included.
        wall_m: The metres of obstacle between them.
        gain: The sensor's own gain.
        reported_j: For each reading, the joules that the sensor reported.
    """

    reading: Indices
    seconds: Floats
    dx: Floats
    dy: Floats
    yaw: Floats
    distance_m: Floats
    wall_m: Floats
    gain: Floats
    reported_j: Floats

    def joules(self, law: Radio) -> Floats:
        """Return the energy that `law` predicts for each exposure."""
        power = self.gain * law.watts(self.distance_m) * wall_transmittance(law, self.wall_m)
        return np.asarray(law._harvest(power, self.dx, self.dy, self.yaw) * self.seconds)

    def predicted_j(self, law: Radio) -> Floats:
        """Return the energy that `law` predicts for each reading."""
        return np.bincount(self.reading, self.joules(law), len(self.reported_j)).astype(float)


class _Dwell(NamedTuple):
    """A time for which a robot transmitted from one pose. A `yaw` of NaN means that it spun."""

    start_s: float
    end_s: float
    x: float
    y: float
    yaw: float

    def is_continued_by(self, later: "_Dwell") -> bool:
        if self.end_s != later.start_s:
            return False
        pose = (self.x, self.y, self.yaw)
        later_pose = (later.x, later.y, later.yaw)
        return np.allclose(pose, later_pose, rtol=0, atol=_SAME_POSE, equal_nan=True)


class _Reading(NamedTuple):
    """The joules that a sensor gained between two times."""

    since_s: float
    until_s: float
    joules: float


def exposures_of(history: History) -> Exposures:
    """Return every exposure of a mission, with its readings. Each sensor has its apparent place and gain."""
    scenario = replace(history.scenario, sensors=tuple(map(history.corrected, history.scenario.sensors)))
    receivers = scenario.receivers
    start_s, end_s, x, y, yaw = np.reshape(_dwells(history), (-1, len(_Dwell._fields))).T
    open_air = receivers.with_radio(replace(scenario.radio, wall_db_per_m=0.0, least_w=0.0))
    least_counted_w = _SHARE_OF_LEAST_POWER * scenario.radio.least_w

    reported_j: list[float] = []
    reading_of_exposure: list[int] = []
    sensor_of_exposure: list[int] = []
    dwell_of_exposure: list[int] = []
    seconds_of_exposure: list[float] = []
    for index, sensor in enumerate(scenario.sensors):
        reaching = np.flatnonzero(open_air.watts(np.array(index), x, y, yaw) > least_counted_w)
        for reading in _readings(history.harvest.get(sensor.id, []), start_s):
            overlap_s = np.minimum(end_s[reaching], reading.until_s) - np.maximum(start_s[reaching], reading.since_s)
            counts = overlap_s > 0
            if reading.joules <= 0:
                # Silence tells nothing about the rest of a dwell that the sensor has already reported on.
                counts &= start_s[reaching] > reading.since_s
            count = np.count_nonzero(counts)
            if count:
                reading_of_exposure += [len(reported_j)] * count
                sensor_of_exposure += [index] * count
                dwell_of_exposure += reaching[counts].tolist()
                seconds_of_exposure += overlap_s[counts].tolist()
                reported_j.append(reading.joules)

    sensors = np.array(sensor_of_exposure, dtype=np.intp)
    dwells = np.array(dwell_of_exposure, dtype=np.intp)
    dx = scenario.xy[sensors, 0] - x[dwells]
    dy = scenario.xy[sensors, 1] - y[dwells]
    return Exposures(
        reading=np.array(reading_of_exposure, dtype=np.intp),
        seconds=np.array(seconds_of_exposure),
        dx=dx,
        dy=dy,
        yaw=yaw[dwells],
        distance_m=np.hypot(np.hypot(dx, dy), receivers.dz[sensors]),
        wall_m=receivers.wall_m(sensors, x[dwells], y[dwells]),
        gain=np.array([sensor.gain for sensor in scenario.sensors])[sensors],
        reported_j=np.array(reported_j),
    )


def _readings(reports: list[tuple[float, float]], dwell_starts_s: Floats) -> Iterator[_Reading]:
    """Yield a sensor's readings, from its reports of a time and the joules so far.

    A reading runs from the sensor's last report of one dwell to its last of the next. The final one is the silence
    after its last report.
    """
    at_s, total_j = np.reshape(reports, (-1, 2)).T
    dwells_begun = np.searchsorted(np.sort(dwell_starts_s), at_s)
    is_last_of_dwell = np.diff(dwells_begun, append=len(dwell_starts_s) + 1) != 0
    since_s = -math.inf
    before_j = 0.0
    for until_s, after_j in zip(at_s[is_last_of_dwell], total_j[is_last_of_dwell], strict=True):
        yield _Reading(since_s, until_s, after_j - before_j)
        since_s = until_s
        before_j = after_j
    yield _Reading(since_s, math.inf, 0.0)


def _dwells(history: History) -> list[_Dwell]:
    """Return the first `_MOST_DWELLS` dwells of all chargers, in the order of their ends."""
    routes = [route for revision in history.revisions for route in revision.plan.routes]
    planned_stops = [stop for route in routes for stop in route.stops if stop.dwell_s]
    dwells: list[_Dwell] = []
    for track in history.tracks.values():
        # Journals of release 0.1.0 have no headings, so the planned ones stand in.
        lacks_headings = all(sample.yaw is None for sample in track)
        for sample, next_sample in pairwise(track):
            if not sample.transmitting:
                continue
            yaw = _planned_yaw(sample, planned_stops) if lacks_headings else sample.yaw
            dwell = _Dwell(sample.at_s, next_sample.at_s, sample.x, sample.y, math.nan if yaw is None else yaw)
            if dwells and dwells[-1].is_continued_by(dwell):
                dwells[-1] = dwells[-1]._replace(end_s=dwell.end_s)
            else:
                dwells.append(dwell)
    dwells.sort(key=lambda dwell: dwell.end_s)
    return dwells[:_MOST_DWELLS]


def _planned_yaw(sample: Sample, planned_stops: list[Stop]) -> float | None:
    """Return the heading of the planned stop that is nearest to `sample`."""
    if not planned_stops:
        return None
    nearest = min(planned_stops, key=lambda stop: math.dist(stop.position, (sample.x, sample.y)))
    return nearest.yaw
