"""Velocity commands that turn a differential-drive base toward a point, then drive it there in a straight line."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...model.checks import Point
from ...model.vehicle import Vehicle
from ..messages import Pose

_BRAKING_SHARE = 0.7
_REVERSE_WITHIN_M = 0.15
_STEER_WHILE_DRIVING_RAD = 0.2


class Motion(NamedTuple):
    """A velocity, and for how long it stays right if the base obeys it exactly."""

    linear_m_s: float
    angular_rad_s: float
    valid_s: float


@dataclass(frozen=True)
class Steering:
    """A proportional controller with the time constant `response_s`.

    With `ideal`, the base is known to obey exactly, so a command may cover a whole turn or leg.
    """

    vehicle: Vehicle
    turn_rad_s: float
    response_s: float
    ideal: bool

    def turn(self, error_rad: float) -> Motion:
        """Turn on the spot by `error_rad`."""
        span_s = max(self.response_s, abs(error_rad) / self.turn_rad_s)
        return Motion(0.0, error_rad / span_s, span_s)

    def toward(self, pose: Pose, speed_m_s: float, goal: Point) -> Motion:
        """The next command on the way to `goal`."""
        distance = math.dist(pose.position, goal)
        error = math.remainder(math.atan2(goal[1] - pose.y, goal[0] - pose.x) - pose.yaw, math.tau)
        direction = 1.0
        if distance < _REVERSE_WITHIN_M and abs(error) > math.pi / 2:  # an overshoot: back up, don't turn round
            direction, error = -1.0, math.remainder(error + math.pi, math.tau)
        if abs(error) > (1e-6 if self.ideal else _STEER_WHILE_DRIVING_RAD):
            return self.brake(speed_m_s) if self.ideal and speed_m_s else self.turn(error)

        top, accel = self.vehicle.speed_m_s, self.vehicle.accel_m_s2
        span_s = self.response_s
        if accel is None:
            span_s = max(span_s, distance / top)
            speed = distance / span_s
        else:  # the speed from which it can still stop, after holding it for the span
            braking = _BRAKING_SHARE * accel
            if self.ideal:
                span_s = max(span_s, 0.2 * math.sqrt(2 * distance / accel), (distance - top**2 / braking) / top)
            speed = min(top, math.sqrt((braking * span_s) ** 2 + 2 * braking * distance) - braking * span_s)
        steer = 0.0 if self.ideal else max(-self.turn_rad_s, min(self.turn_rad_s, error / self.response_s))
        return Motion(direction * speed, steer, span_s)

    def brake(self, speed_m_s: float) -> Motion:
        """Stop."""
        return Motion(0.0, 0.0, max(self.response_s, abs(speed_m_s) / (self.vehicle.accel_m_s2 or math.inf)))
