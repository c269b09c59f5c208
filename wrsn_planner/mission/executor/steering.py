"""Velocity commands that turn a differential-drive base toward a point, then drive it there in a straight line."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...model.checks import Point
from ...model.vehicle import Vehicle
from ..messages import Pose

_REVERSE_WITHIN_M = 0.15
_STEER_WHILE_DRIVING_RAD = 0.2
_SIDEWAYS_M = 0.015
"""How far the robot may stray from its line while the steering takes out an error in the heading."""
_INSTANT_S = 1e-3
_ROUNDING_S = 1e-6
"""Added to the time for braking, so that rounding on a clock that has run for months leaves no speed behind."""


class Motion(NamedTuple):
    """A velocity, and for how long it stays right if the base obeys it exactly."""

    linear_m_s: float
    angular_rad_s: float
    valid_s: float


class Course(NamedTuple):
    """The distance to a goal, negative if it is best reached in reverse, and the turn that lines the robot up."""

    distance_m: float
    turn_rad: float


def course(pose: Pose, goal: Point) -> Course:
    """Return the way from `pose` to `goal`."""
    distance_m = pose.distance_to(goal)
    turn_rad = pose.turn_to(pose.bearing_to(goal))
    if distance_m < _REVERSE_WITHIN_M and abs(turn_rad) > math.pi / 2:  # an overshoot: back up, don't turn round
        return Course(-distance_m, math.remainder(turn_rad + math.pi, math.tau))
    return Course(distance_m, turn_rad)


@dataclass(frozen=True)
class Steering:
    """For a real base: a proportional controller with the time constant `response_s`."""

    vehicle: Vehicle
    turn_rad_s: float
    response_s: float

    def turn(self, error_rad: float) -> Motion:
        """Return the next command to turn on the spot by `error_rad`."""
        span_s = max(self.response_s, abs(error_rad) / self.turn_rad_s)
        return Motion(0.0, error_rad / span_s, span_s)

    def toward(self, pose: Pose, speed_m_s: float, goal: Point, braking_m_s2: float) -> Motion:
        """Return the next command on the way to `goal`, for a base that can brake at `braking_m_s2`."""
        distance_m, error_rad = course(pose, goal)
        if abs(error_rad) > _STEER_WHILE_DRIVING_RAD:
            braking_m = speed_m_s**2 / (2 * braking_m_s2)
            if braking_m > 3 * _SIDEWAYS_M:  # turning while it still rolls would swing it off its line
                return self.brake(speed_m_s)
            return self.turn(error_rad)
        steer = self.turn(error_rad)
        # While the error is steered out, the robot strays sideways by about speed * error * time.
        stays_on_line_m_s = _SIDEWAYS_M / max(abs(error_rad) * steer.valid_s, 1e-9)
        speed = min(self.vehicle.speed_m_s, stays_on_line_m_s, self.safe_speed(abs(distance_m), braking_m_s2))
        return Motion(math.copysign(speed, distance_m), steer.angular_rad_s, self.response_s)

    def safe_speed(self, distance_m: float, braking_m_s2: float) -> float:
        """Return the speed from which the base still stops within `distance_m`, though it is slow to respond."""
        # Solves distance = v * response_s + v**2 / (2 * braking) for v: it rolls on, and then brakes.
        lag_m_s = braking_m_s2 * self.response_s
        return math.sqrt(lag_m_s**2 + 2 * braking_m_s2 * distance_m) - lag_m_s

    def brake(self, speed_m_s: float) -> Motion:
        """Return the command to stop from `speed_m_s`."""
        braking_s = abs(speed_m_s) / (self.vehicle.accel_m_s2 or math.inf)
        return Motion(0.0, 0.0, max(self.response_s, braking_s))


class ExactSteering(Steering):
    """For a base that obeys exactly. One command covers a whole turn or leg, in just the time that plans assume."""

    def turn(self, error_rad: float) -> Motion:
        span_s = max(_INSTANT_S, abs(error_rad) / self.turn_rad_s)
        return Motion(0.0, error_rad / span_s, span_s)

    def toward(self, pose: Pose, speed_m_s: float, goal: Point, braking_m_s2: float) -> Motion:
        signed_m, error_rad = course(pose, goal)
        if abs(error_rad) > 1e-6:
            return self.brake(speed_m_s) if speed_m_s else self.turn(error_rad)
        distance_m = abs(signed_m)
        accel_m_s2 = self.vehicle.accel_m_s2
        if accel_m_s2 is None:
            span_s = max(_INSTANT_S, distance_m / self.vehicle.speed_m_s)
            return Motion(signed_m / span_s, 0.0, span_s)

        direction = math.copysign(1, signed_m)
        closing_m_s = direction * speed_m_s
        if closing_m_s < 0 or closing_m_s**2 / (2 * accel_m_s2) >= distance_m - 1e-6:
            return self.brake(closing_m_s)
        # Speed up and cruise, until it is time to brake. The root is the speed at which speeding up and braking
        # would together take the whole distance.
        peak_m_s = min(self.vehicle.speed_m_s, math.sqrt(accel_m_s2 * distance_m + closing_m_s**2 / 2))
        cruise_m = distance_m - (2 * peak_m_s**2 - closing_m_s**2) / (2 * accel_m_s2)
        return Motion(direction * peak_m_s, 0.0, (peak_m_s - closing_m_s) / accel_m_s2 + cruise_m / peak_m_s)

    def brake(self, speed_m_s: float) -> Motion:
        if not (speed_m_s and self.vehicle.accel_m_s2):
            return Motion(0.0, 0.0, _INSTANT_S)
        return Motion(0.0, 0.0, abs(speed_m_s) / self.vehicle.accel_m_s2 + _ROUNDING_S)
