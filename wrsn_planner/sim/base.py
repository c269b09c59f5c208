"""A simulated differential-drive base with its battery and transmitter."""

import math

import numpy as np

from ..mission.messages import Pose
from ..model.scenario import Scenario


class Charger:
    """One robot. Velocities and the transmitter's lease hold until their deadlines, then lapse.

    A parking error is a gap between where the robot is and where its odometry says it is, drawn anew for each leg.
    """

    def __init__(self, scenario: Scenario, name: str, rng: np.random.Generator) -> None:
        self.odometry = Pose(*scenario.depot, 0.0)
        self.speed_m_s = self.turn_rad_s = 0.0
        self.battery_j = self.lowest_battery_j = scenario.vehicle.capacity_j
        self.length_m = self.spent_j = 0.0
        self.lease_until_s = 0.0
        self._scenario, self._rng = scenario, rng
        self._top_m_s = scenario.vehicle.speed_m_s * scenario.simulation.speed_scale.get(name, 1.0)
        self._wanted_m_s = self._wanted_rad_s = self._command_until_s = 0.0
        self._error_m = (0.0, 0.0)
        self._parked = True

    @property
    def pose(self) -> Pose:
        """The true pose."""
        return Pose(self.odometry.x + self._error_m[0], self.odometry.y + self._error_m[1], self.odometry.yaw)

    @property
    def commanded(self) -> bool:
        """Whether it was last told to move or to transmit."""
        return bool(self._wanted_m_s or self._wanted_rad_s or self.lease_until_s)

    def command(self, linear_m_s: float, angular_rad_s: float, until_s: float) -> None:
        """Ask for a velocity."""
        if math.isfinite(linear_m_s) and math.isfinite(angular_rad_s):
            self._wanted_m_s = max(-self._top_m_s, min(self._top_m_s, linear_m_s))
            self._wanted_rad_s, self._command_until_s = angular_rad_s, until_s

    def drive(self, now_s: float, span_s: float) -> None:
        """Move through the next `span_s`."""
        obeyed_s = max(0.0, min(span_s, self._command_until_s - now_s))
        if obeyed_s:
            self._move(self._wanted_m_s, self._wanted_rad_s, obeyed_s)
            self._pay_for_turn(self._wanted_rad_s * obeyed_s, not self._wanted_m_s)
        if span_s > obeyed_s:
            self._move(0.0, 0.0, span_s - obeyed_s)

    def place(self, pose: Pose, span_s: float) -> None:
        """Follow a base that another simulator moves."""
        moved = math.dist(pose.position, self.odometry.position)
        self.turn_rad_s = math.remainder(pose.yaw - self.odometry.yaw, math.tau) / span_s if span_s else 0.0
        self.odometry = pose
        self.length_m += moved
        vehicle = self._scenario.vehicle
        self.draw(moved * vehicle.move_j_per_m + (span_s * vehicle.travel_w if moved > 0.01 * span_s else 0.0))
        self._pay_for_turn(self.turn_rad_s * span_s, moved <= 0.01 * span_s)

    def _pay_for_turn(self, turn_rad: float, on_the_spot: bool) -> None:
        """Plans count nothing for spinning in a dwell."""
        vehicle = self._scenario.vehicle
        if not self.lease_until_s:
            self.draw(abs(turn_rad) * (vehicle.radian_j if on_the_spot else vehicle.turn_j_per_rad))

    def draw(self, joules: float) -> float:
        """Take energy from the battery. Returns the share of `joules` that it had."""
        taken = min(joules, self.battery_j)
        self.battery_j -= taken
        self.spent_j += taken
        self.lowest_battery_j = min(self.lowest_battery_j, self.battery_j)
        return taken / joules if joules else 1.0

    def _move(self, wanted_m_s: float, turn_rad_s: float, span_s: float) -> None:
        vehicle, before = self._scenario.vehicle, self.speed_m_s
        ramp_s = min(span_s, abs(wanted_m_s - before) / (vehicle.accel_m_s2 or math.inf))
        if ramp_s == span_s and vehicle.accel_m_s2:
            wanted_m_s = before + math.copysign(vehicle.accel_m_s2 * span_s, wanted_m_s - before)
        distance = (before + wanted_m_s) / 2 * ramp_s + wanted_m_s * (span_s - ramp_s)
        moving_s = span_s if wanted_m_s else ramp_s
        share = self.draw(abs(distance) * vehicle.move_j_per_m + moving_s * vehicle.travel_w)
        self.speed_m_s, self.turn_rad_s = wanted_m_s if share == 1 else 0.0, turn_rad_s
        distance, half_turn = distance * share, turn_rad_s * span_s / 2
        chord = distance * (math.sin(half_turn) / half_turn if half_turn else 1.0)
        step = Pose(chord * math.cos(half_turn), chord * math.sin(half_turn), 2 * half_turn)
        self.odometry = self.odometry.compose(step)
        self.length_m += abs(distance)
        if distance and self._parked and (most_m := self._scenario.simulation.parking_error_m):
            radius, angle = most_m * math.sqrt(self._rng.random()), math.tau * self._rng.random()
            self._error_m = (radius * math.cos(angle), radius * math.sin(angle))
        self._parked = not self.speed_m_s
