"""A charging law and the walls' loss, fitted to what a mission's sensors reported."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .charging import Friis, Radio
from .checks import Floats, Indices
from .errors import InputError
from .history import History

_LEAST_READINGS = 3
_LOSSES = np.r_[0.0, np.geomspace(2, 600, 40)]
_FITTED = ("alpha", "beta", "wall_db_per_m")
_BLUR = 0.01
"""Of a typical reading: less than this is as good as nothing."""
_MOST_DWELLS = 2000


class Calibration(NamedTuple):
    """The law, and for each reading: the joules reported and fitted, and the distance and wall of its main dwell.

    `knows_walls` says whether any reading told about the walls. If none did, their loss is as it was.
    """

    law: Radio
    reported_j: Floats
    fitted_j: Floats
    distance_m: Floats
    wall_m: Floats
    knows_walls: bool

    @property
    def errors(self) -> Floats:
        """How far off the fit is at each reading that had any energy."""
        heard = self.reported_j > 0
        return np.asarray(np.abs(self.fitted_j[heard] / self.reported_j[heard] - 1))


@dataclass(frozen=True)
class _Exposures:
    """Each is one sensor during one dwell, and goes toward one of the `reported_j`."""

    reading: Indices
    seconds: Floats
    dx: Floats
    dy: Floats
    yaw: Floats
    distance_m: Floats
    wall_m: Floats
    reported_j: Floats

    def joules(self, law: Radio) -> Floats:
        power = law.watts(self.distance_m) * 10 ** (-law.wall_db_per_m * self.wall_m / 10)
        return np.asarray(law._harvest(power, self.dx, self.dy, self.yaw) * self.seconds)

    def readings(self, law: Radio) -> Floats:
        return np.bincount(self.reading, self.joules(law), len(self.reported_j)).astype(float)


def calibrate(history: History) -> Calibration:
    """The beam, the range and `least_w` stay as the scenario has them. A law other than Friis keeps its shape."""
    from scipy.optimize import minimize

    radio, seen = history.scenario.radio, _exposures(history)
    heard = seen.reported_j > 0
    if heard.sum() < _LEAST_READINGS:
        raise InputError(f"a fit needs {_LEAST_READINGS} readings from dwells, and the journal has {heard.sum()}")
    blur_j = _BLUR * float(np.quantile(seen.reported_j[heard], 0.9))
    weights = np.where(heard, 1.0, 0.2)  # silence may also mean that reports were lost

    def law_of(log_scale: float, log_beta: float, loss: float) -> Radio:
        law = replace(radio.scaled(math.exp(min(max(log_scale, -20), 20))), wall_db_per_m=min(abs(loss), 1e4))
        return replace(law, beta=law.beta * math.exp(min(max(log_beta, -9), 9))) if isinstance(law, Friis) else law

    def misfit(values: Floats) -> float:
        errors = np.log((seen.readings(law_of(*values)) + blur_j) / (seen.reported_j + blur_j))
        return float(weights @ np.log1p((errors / 0.1) ** 2)) + 0.5 * float(values[1]) ** 2

    def start_at(loss: float) -> Floats:
        ratios = seen.reported_j[heard] / (seen.readings(replace(law_of(0, 0, loss), least_w=0.0))[heard] + 1e-100)
        return np.array([math.log(np.median(ratios)), 0.0, loss])

    losses = [radio.wall_db_per_m, *_LOSSES] if seen.wall_m.any() else [radio.wall_db_per_m]
    start = min(map(start_at, losses), key=misfit)
    simplex = start + np.vstack([np.zeros(3), np.diag([0.1, 0.2, 0.1 * start[2] + 1])])
    best = minimize(misfit, start, method="Nelder-Mead", options={"initial_simplex": simplex, "xatol": 1e-3}).x
    as_declared = np.r_[best[:2], radio.wall_db_per_m]
    others = [misfit(np.r_[best[:2], loss]) for loss in losses]
    law = law_of(*(as_declared if misfit(as_declared) < misfit(best) + 1 else best))
    rounded: dict[str, Any] = {key: float(f"{getattr(law, key):.4g}") for key in _FITTED if hasattr(law, key)}
    law = replace(law, **rounded)
    main = np.zeros(len(heard), dtype=np.intp)
    order = np.argsort(seen.joules(replace(law, least_w=0.0)))
    main[seen.reading[order]] = order
    return Calibration(
        law, seen.reported_j, seen.readings(law), seen.distance_m[main], seen.wall_m[main], bool(np.ptp(others) > 2)
    )


def _dwells(history: History) -> Floats:
    """Rows of the start, the end, x, y and yaw, in the order of their ends."""
    rows: list[list[float]] = []
    aimed = [
        stop for revision in history.revisions for route in revision.plan.routes for stop in route.stops if stop.dwell_s
    ]
    for track in history.tracks.values():
        has_headings = any(sample.yaw is not None for sample in track)
        for sample, after in pairwise(track):
            if sample.transmitting:
                yaw = sample.yaw
                if not has_headings and aimed:  # release 0.1.0 kept none, so take the planned one
                    yaw = min(aimed, key=lambda stop: math.dist(stop.position, (sample.x, sample.y))).yaw
                pose = [sample.x, sample.y, math.nan if yaw is None else yaw]
                if rows and rows[-1][1] == sample.at_s and np.allclose(rows[-1][2:], pose, 0, 0.01, equal_nan=True):
                    rows[-1][1] = after.at_s
                else:
                    rows.append([sample.at_s, after.at_s, *pose])
    return np.reshape(sorted(rows, key=lambda row: row[1])[:_MOST_DWELLS], (-1, 5))


def _exposures(history: History) -> _Exposures:
    """A sensor's reports are totals, so a reading runs from its last report of one dwell to its last of the next."""
    scenario, dwells = history.scenario, _dwells(history)
    receivers, reported, parts = scenario.receivers, list[float](), [np.zeros((0, 4))]
    (start, end), open_air = dwells.T[:2], receivers.with_radio(replace(scenario.radio, wall_db_per_m=0.0, least_w=0.0))
    for k, sensor in enumerate(scenario.sensors):
        lit = np.flatnonzero(open_air.watts(np.array(k), *dwells.T[2:]) > 0.05 * scenario.radio.least_w)
        at_s, total_j = np.reshape(history.harvest.get(sensor.id, []), (-1, 2)).T
        last = np.flatnonzero(np.diff(np.searchsorted(np.sort(start), at_s), append=len(start) + 1))
        edges_s, gains_j = np.r_[-math.inf, at_s[last], math.inf], np.r_[np.diff(total_j[last], prepend=0.0), 0.0]
        for since_s, until_s, joules in zip(edges_s, edges_s[1:], gains_j, strict=False):
            seconds = np.minimum(end[lit], until_s) - np.maximum(start[lit], since_s)
            during = (seconds > 0) & (joules > 0 or start[lit] > since_s)
            if during.any():
                parts.append(np.column_stack(np.broadcast_arrays(len(reported), k, lit[during], seconds[during])))
                reported.append(joules)
    table = np.vstack(parts)
    reading, sensors, dwell = table.T[:3].astype(np.intp)
    x, y, yaw = dwells[dwell].T[2:]
    dx, dy = scenario.xy[sensors, 0] - x, scenario.xy[sensors, 1] - y
    distance_m = np.hypot(np.hypot(dx, dy), receivers.dz[sensors])
    return _Exposures(
        reading, table[:, 3], dx, dy, yaw, distance_m, receivers.wall_m(sensors, x, y), np.array(reported)
    )
