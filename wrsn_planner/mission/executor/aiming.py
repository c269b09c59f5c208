"""Where to point the beam: for the stop's sensors, and then for one that has not answered.

A sensor answers by reporting that it has gained energy. One that stays silent may be outside the beam, since the
robot's pose is never exact. A `Network` is the monitor node's account of what each sensor still needs.
"""

import math
from collections import deque

import numpy as np

from ...model.charging import off_axis
from ...model.checks import Point
from ...model.plan import Stop
from ...model.scenario import Scenario
from ..messages import Network, Pose
from ..supply import believed, remaining_j

_SEARCH_STEP = 0.9
"""The turn between two headings of a search, as a share of the beam's width, so that they overlap."""
_LEAST_ANSWERS = 3
_TURNS_TO_TRY = np.linspace(-math.pi, math.pi, 241)
_BONUS_FOR_NOT_TURNING = 1.005
_BONUS_FOR_THE_PLANNED_HEADING = 1.004
"""Both settle near ties, so that the robot does not turn for a trifling gain."""


def best_yaw(scenario: Scenario, stop: Stop, pose: Pose, network: Network) -> float:
    """Return the heading that, from where the robot really stands, best keeps what `stop` promises its sensors."""
    assert stop.yaw is not None
    if pose.distance_to(stop.position) < 1e-3:
        return stop.yaw
    receivers = believed(scenario, network)
    wanted_j = remaining_j(network)
    planned_w = receivers.watts_at(stop.position, stop.yaw)
    # A sensor weighs as much as the share of its need that this stop was to meet.
    share_of_need = np.minimum(planned_w * stop.dwell_s / np.maximum(wanted_j, 1e-300), 1.0)
    weights = np.where(wanted_j > 0, share_of_need, 0.0)
    served = np.flatnonzero(weights > 0.1 * weights.max(initial=0.0))
    if not len(served):
        return stop.yaw

    yaws = np.concatenate([[pose.yaw, stop.yaw], stop.yaw + _TURNS_TO_TRY])[:, None]
    # For each heading and sensor, the share of the planned power that arrives. A surplus makes up for no loss.
    kept = np.minimum(receivers.watts(served, pose.x, pose.y, yaws) / planned_w[served], 1.0)
    if not scenario.radio.is_smooth:  # keep the sensors off the beam's sharp edges
        dx, dy = (receivers.xy[served] - pose.position).T
        kept *= 1 - 0.1 * (off_axis(dx, dy, yaws) / math.radians(scenario.radio.beam_deg / 2)) ** 4
    scores = kept @ weights[served]
    if scores.max() <= 0:
        return stop.yaw
    scores[0] *= _BONUS_FOR_NOT_TURNING
    scores[1] *= _BONUS_FOR_THE_PLANNED_HEADING
    return float(yaws[scores.argmax(), 0])


def search_headings(pose: Pose, sensor: Point, beam_deg: float, error_m: float) -> list[float]:
    """Return the headings that cover every bearing that a sensor may have, if the robot is up to `error_m` off."""
    half_beam = math.radians(beam_deg) / 2
    bearing = pose.bearing_to(sensor)
    doubt = math.asin(min(error_m / (pose.distance_to(sensor) + 1e-9), 1.0))
    off_centre = -pose.turn_to(bearing)
    headings = []
    # First face the sensor, if it may be outside the beam and is not near its middle already. Then try each side.
    if abs(off_centre) + doubt > half_beam and abs(off_centre) > 0.3 * half_beam:
        headings.append(bearing)
    for step in (1, 2):
        turn = math.copysign(2 * half_beam * _SEARCH_STEP * step, off_centre)
        if abs(turn) - half_beam < min(doubt, math.pi - half_beam):
            headings += [bearing - turn, bearing + turn]
    return headings


class AnswerTimes:
    """How long sensors take to answer. A board may report on a clock, or once it has gathered enough energy."""

    def __init__(self) -> None:
        self._seconds: deque[float] = deque(maxlen=30)
        self._joules: deque[float] = deque(maxlen=30)

    def note(self, seconds: float, watts: float) -> None:
        """Note that a sensor which was getting `watts` first reported after `seconds`."""
        self._seconds.append(seconds)
        self._joules.append(seconds * watts)

    def overdue_s(self, watts: float) -> float:
        """Return the time after which a silent sensor that should be getting `watts` is surely not in the beam."""
        if len(self._seconds) < _LEAST_ANSWERS:
            return math.inf
        by_clock_s = np.quantile(self._seconds, 0.8)
        by_energy_s = np.quantile(self._joules, 0.8) / watts
        # Either kind of board may be the one, so allow twice the slower of the two.
        return float(2 * max(by_clock_s, by_energy_s) + 0.2)
