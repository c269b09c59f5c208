"""Where to point the beam: for the stop's sensors, and then for one that has not answered."""

import math
from collections import deque

import numpy as np

from ...model.charging import off_axis
from ...model.checks import Point
from ...model.plan import Stop
from ...model.scenario import Scenario
from ..messages import Network, Pose
from ..supply import believed, remaining_j

_SWEEP_STEP = 0.9
"""Of the beam's width."""
_LEAST_ANSWERS = 3


def best_yaw(scenario: Scenario, stop: Stop, pose: Pose, network: Network) -> float:
    """The heading from where the robot really stands that best keeps what the stop promises its sensors."""
    assert stop.yaw is not None
    if math.dist(pose.position, stop.position) < 1e-3:
        return stop.yaw
    receivers, wanted = believed(scenario, network), remaining_j(network)
    planned_w = receivers.watts_at(stop.position, stop.yaw)
    weights = np.minimum(planned_w * stop.dwell_s / np.maximum(wanted, 1e-300), 1.0) * (wanted > 0)
    served = np.flatnonzero(weights > 0.1 * weights.max(initial=0.0))
    if not len(served):
        return stop.yaw
    yaws = np.r_[pose.yaw, stop.yaw, stop.yaw + np.linspace(-math.pi, math.pi, 241)][:, None]
    kept = np.minimum(receivers.watts(served, pose.x, pose.y, yaws) / planned_w[served], 1.0)
    if not scenario.radio.is_smooth:  # keep off the edges
        dx, dy = (receivers.xy[served] - pose.position).T
        kept *= 1 - 0.1 * (off_axis(dx, dy, yaws) / math.radians(scenario.radio.beam_deg / 2)) ** 4
    scores = kept @ weights[served]
    if scores.max() <= 0:
        return stop.yaw
    scores[:2] *= (1.005, 1.004)  # a turn must be worth it
    return float(yaws[scores.argmax(), 0])


def sweep(pose: Pose, sensor: Point, beam_deg: float, error_m: float) -> list[float]:
    """The headings that take in all that a sensor's bearing may be, if the robot is up to `error_m` off."""
    dx, dy, half = sensor[0] - pose.x, sensor[1] - pose.y, math.radians(beam_deg) / 2
    bearing, doubt = math.atan2(dy, dx), math.asin(min(error_m / (math.hypot(dx, dy) + 1e-9), 1.0))
    off = math.remainder(pose.yaw - bearing, math.tau)
    headings = [bearing] if abs(off) + doubt > half and abs(off) > 0.3 * half else []
    for step in (1, 2):
        turn = math.copysign(2 * half * _SWEEP_STEP * step, off)
        headings += [bearing - turn, bearing + turn] if abs(turn) - half < min(doubt, math.pi - half) else []
    return headings


class Answers:
    """How long sensors take to answer: a board may report on a clock, or once it has gathered enough."""

    def __init__(self) -> None:
        self._seen: deque[tuple[float, float]] = deque(maxlen=30)

    def note(self, seconds: float, watts: float) -> None:
        self._seen.append((seconds, seconds * watts))

    def overdue_s(self, watts: float) -> float:
        """After so long, a sensor that should be getting `watts` is surely not in the beam."""
        if len(self._seen) < _LEAST_ANSWERS:
            return math.inf
        seconds, joules = np.quantile(self._seen, [0.8], axis=0)[0]
        return float(2 * max(seconds, joules / watts) + 0.2)
