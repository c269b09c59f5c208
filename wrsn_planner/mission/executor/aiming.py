"""Where to point the beam, and what power is lost, given that the robot never stands exactly at a planned stop.

A `Network` is the monitor node's account of what each sensor still needs.
"""

import math

import numpy as np

from ...model.charging import off_axis
from ...model.plan import Stop
from ...model.scenario import Scenario
from ..messages import Network, Pose
from ..supply import believed, remaining_j

_NOTABLE_SHARE_OF_NEED = 0.1
_KEPT_SHARE = 0.9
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


def loses_power(scenario: Scenario, stop: Stop, pose: Pose, network: Network) -> bool:
    """Return whether a sensor that `stop` is for would get notably less from `pose`, at its best heading."""
    receivers = believed(scenario, network)
    planned_w = receivers.watts_at(stop.position, stop.yaw)
    wanted_j = remaining_j(network)
    is_served = (wanted_j > 0) & (planned_w * stop.dwell_s > _NOTABLE_SHARE_OF_NEED * wanted_j)
    yaw = None if stop.yaw is None else best_yaw(scenario, stop, pose, network)
    real_w = receivers.watts_at(pose.position, yaw)
    return bool((real_w < _KEPT_SHARE * planned_w)[is_served].any())
