"""A simulated differential-drive base with its battery and transmitter.

The transmitter is on only while it has a lease: a permission with an end time, which the executor keeps renewing. A
stretch is a span of the robot's motion with the transmitter on or off throughout.
"""

import math
from collections.abc import Sequence

import numpy as np

from ...mission.messages import Pose
from ...model.berths import keeps_apart
from ...model.checks import Point
from ...model.scenario import Scenario
from ...model.solids import merged
from .motion import Motion, Stretch

_ZERO = Pose(0.0, 0.0, 0.0)
_AT_REST = Motion(0.0, 0.0, 0.0)
_STILL_M_S = 0.01
"""A base that another simulator moves is taken to stand below this speed."""
_SET_OFF_M = 0.003
_SET_OFF_RAD = 0.006
"""Such a base has set off once it is this far from where it began. Less is only the noise of its settling."""
_LEAST_CLEARANCE_M = 1e-3
"""Even a robot with no radius is not shoved right onto a wall."""
_HALVINGS = 50
"""Steps of a bisection, enough for all the digits of a float."""


class Charger:
    """One robot. Velocities and the transmitter's lease hold until their deadlines, then lapse.

    `odometry` is the pose in odometry's own frame, and `pose` the true one on the map. A parking error is a gap between
    where the robot is and where its odometry puts it, drawn anew for each leg.
    """

    def __init__(self, scenario: Scenario, name: str, rng: np.random.Generator, home: Point) -> None:
        self.start = Pose(*home, scenario.depot_yaw or 0.0)
        """Its pose at first, which is on its berth or at the depot. It refills there."""
        self.odometry = _ZERO
        self.odometry_origin = self.start
        """Where on the map odometry is zero."""
        self.speed_m_s = 0.0
        self.turn_rad_s = 0.0
        self.battery_j = scenario.vehicle.capacity_j
        self.lowest_battery_j = self.battery_j
        self.length_m = 0.0
        self.spent_j = 0.0
        self.has_set_off = False
        """Whether it has ever been told to move or to transmit, or been driven by another simulator."""
        self._scenario = scenario
        self._rng = rng
        self._top_m_s = scenario.vehicle.speed_m_s * scenario.simulation.speed_scale.get(name, 1.0)
        self._transmit_w = 0.0 if scenario.by_contact else scenario.radio.transmit_w
        self._wanted_m_s = 0.0
        self._wanted_rad_s = 0.0
        self._command_until_s = 0.0
        self._lease_until_s = 0.0
        self._obeys = True
        self._error_m: Point = (0.0, 0.0)
        self._heading_rad = self.start.yaw
        self._parked = True

    @property
    def pose(self) -> Pose:
        """The true pose on the map."""
        believed = self.odometry_origin.compose(self.odometry)
        return Pose(believed.x + self._error_m[0], believed.y + self._error_m[1], believed.yaw)

    @property
    def unwrapped_pose(self) -> Pose:
        """The true pose, with a yaw that counts every turn since the start."""
        pose = self.pose
        return Pose(pose.x, pose.y, self._heading_rad)

    @property
    def lease_until_s(self) -> float:
        """When the transmitter's lease ends, or 0 if it has none. A dead robot takes no lease."""
        return self._lease_until_s

    @lease_until_s.setter
    def lease_until_s(self, until_s: float) -> None:
        if self._obeys:
            self._lease_until_s = until_s
            self.has_set_off |= until_s > 0

    @property
    def commanded(self) -> bool:
        """Whether it was last told to move or to transmit."""
        return bool(self._wanted_m_s or self._wanted_rad_s or self._lease_until_s)

    @property
    def moves(self) -> bool:
        """Whether it rolls, or was last told to roll or to turn."""
        return bool(self.speed_m_s or self._wanted_m_s or self._wanted_rad_s)

    def transmits(self, now_s: float) -> bool:
        """Return whether the transmitter is on at `now_s`."""
        return self._lease_until_s > now_s and self.battery_j > 0

    def command(self, linear_m_s: float, angular_rad_s: float, until_s: float) -> None:
        """Ask for a velocity. A dead robot ignores it."""
        if self._obeys and math.isfinite(linear_m_s) and math.isfinite(angular_rad_s):
            self._wanted_m_s = max(-self._top_m_s, min(self._top_m_s, linear_m_s))
            self._wanted_rad_s = angular_rad_s
            self._command_until_s = until_s
            self.has_set_off |= bool(linear_m_s or angular_rad_s)

    def die(self) -> None:
        """Stop at once, switch the transmitter off, and ignore commands until `revive`."""
        self.command(0.0, 0.0, 0.0)
        self.lease_until_s = 0.0
        self._obeys = False
        self._halt()

    def revive(self) -> None:
        """Take commands again."""
        self._obeys = True

    def reset_odometry(self) -> None:
        """Make odometry zero at the true pose, which leaves no parking error."""
        self.odometry_origin = self.pose
        self.odometry = _ZERO
        self._error_m = (0.0, 0.0)

    def shove(self, x_m: float, y_m: float, turn_rad: float, others: Sequence[Point] = ()) -> None:
        """Move the robot by hand along the map's axes, and turn it. It stops at obstacles, and at solid `others`."""
        share = self._clear_share(x_m, y_m, others if keeps_apart(self._scenario) else ())
        on_map = Pose(x_m * share, y_m * share, 0.0)
        shift = Pose(0.0, 0.0, -self.odometry_origin.yaw).compose(on_map)
        yaw = math.remainder(self.odometry.yaw + turn_rad, math.tau)
        self.odometry = Pose(self.odometry.x + shift.x, self.odometry.y + shift.y, yaw)
        self._heading_rad += turn_rad
        self._halt()

    def drive(self, now_s: float, span_s: float, stop_pressed: bool = False) -> list[Stretch]:
        """Move and transmit through the next `span_s`, and return what the robot did, in order.

        While `stop_pressed`, a base that is told to stand does so at once.
        """
        obeyed_s = self._command_until_s - now_s
        leased_s = self._lease_until_s - now_s
        ends_s = sorted({end_s for end_s in (obeyed_s, leased_s) if 0 < end_s < span_s})
        stretches = []
        done_s = 0.0
        for end_s in (*ends_s, span_s):
            wanted_m_s = self._wanted_m_s if done_s < obeyed_s else 0.0
            wanted_rad_s = self._wanted_rad_s if done_s < obeyed_s else 0.0
            if stop_pressed and not wanted_m_s:
                self._halt()
            stretches += self._follow(wanted_m_s, wanted_rad_s, done_s < leased_s, end_s - done_s)
            done_s = end_s
        return stretches

    def place(self, pose: Pose, span_s: float, now_s: float = 0.0) -> list[Stretch]:
        """Follow another simulator's base to `pose` on the map, over the `span_s` from `now_s`.

        Returns what the robot did, in order.
        """
        vehicle = self._scenario.vehicle
        start = self.unwrapped_pose
        moved_m = start.distance_to(pose.position)
        turn_rad = start.turn_to(pose.yaw)
        rolled = moved_m > _STILL_M_S * span_s
        self.odometry = self.odometry_origin.inverse().compose(pose)
        if math.hypot(*self.odometry.position) > _SET_OFF_M or abs(self.odometry.yaw) > _SET_OFF_RAD:
            self.has_set_off = True
        self._heading_rad += turn_rad
        self.turn_rad_s = turn_rad / span_s if span_s else 0.0
        self.length_m += moved_m
        self.draw(moved_m * vehicle.move_j_per_m + abs(turn_rad) * self._radian_j(on_the_spot=not rolled))
        if rolled:
            self.draw(span_s * vehicle.travel_w)

        on_s = max(0.0, min(span_s, self._lease_until_s - now_s))
        on_s *= self.draw(on_s * self._transmit_w)
        whole = Stretch(span_s, start, self.unwrapped_pose, on=on_s > 0)
        if on_s in (0.0, span_s):
            return [whole]
        switch_off = whole.pose_at(on_s)
        return [Stretch(on_s, start, switch_off, on=True), Stretch(span_s - on_s, switch_off, whole.end, on=False)]

    def draw(self, joules: float) -> float:
        """Take energy from the battery. Returns the share of `joules` that it had."""
        taken = min(joules, self.battery_j)
        self.battery_j -= taken
        self.spent_j += taken
        self.lowest_battery_j = min(self.lowest_battery_j, self.battery_j)
        return taken / joules if joules else 1.0

    def _halt(self) -> None:
        self.speed_m_s = 0.0
        self.turn_rad_s = 0.0
        self._parked = True

    def _follow(self, wanted_m_s: float, turn_rad_s: float, on: bool, span_s: float) -> list[Stretch]:
        """Obey one command for `span_s`: ramp to its speed and hold that, or stand once the battery is flat."""
        accel_m_s2 = self._scenario.vehicle.accel_m_s2
        stretches = []
        while span_s > 0:
            motion = Motion(wanted_m_s, 0.0, turn_rad_s)
            phase_s = span_s
            final_m_s = wanted_m_s
            if accel_m_s2 and self.speed_m_s != wanted_m_s:
                if self.speed_m_s * wanted_m_s < 0:  # it comes to rest before it reverses
                    final_m_s = 0.0
                motion = Motion(self.speed_m_s, math.copysign(accel_m_s2, final_m_s - self.speed_m_s), turn_rad_s)
                phase_s = abs(final_m_s - self.speed_m_s) / accel_m_s2
                if phase_s > span_s:
                    phase_s = span_s
                    final_m_s = self.speed_m_s + motion.accel_m_s2 * span_s

            powered_s = self._pay(motion, on, not wanted_m_s, phase_s)
            if powered_s:
                stretches.append(self._move(motion, on, powered_s))
            if powered_s < phase_s:
                self._halt()
                return [*stretches, self._move(_AT_REST, False, span_s - powered_s)]
            self.speed_m_s = final_m_s
            self.turn_rad_s = turn_rad_s
            span_s -= phase_s
        self._parked = not self.speed_m_s
        return stretches

    def _pay(self, motion: Motion, on: bool, on_the_spot: bool, span_s: float) -> float:
        """Draw the energy for `span_s` of `motion`, and return how many of those seconds the battery lasts."""
        vehicle = self._scenario.vehicle
        steady_w = abs(motion.turn_rad_s) * self._radian_j(on_the_spot)
        if motion.rolls:
            steady_w += vehicle.travel_w
        if on:
            steady_w += self._transmit_w

        def cost_j(seconds: float) -> float:
            return motion.length_m(seconds) * vehicle.move_j_per_m + seconds * steady_w

        had_j = self.battery_j
        if self.draw(cost_j(span_s)) == 1:
            return span_s
        powered_s = 0.0
        flat_s = span_s
        for _ in range(_HALVINGS):
            middle_s = (powered_s + flat_s) / 2
            if cost_j(middle_s) <= had_j:
                powered_s = middle_s
            else:
                flat_s = middle_s
        return powered_s

    def _radian_j(self, on_the_spot: bool) -> float:
        """Return the joules for turning one radian. Turning while transmitting is free, as it is in plans."""
        if self._lease_until_s:
            return 0.0
        vehicle = self._scenario.vehicle
        return vehicle.radian_j if on_the_spot else vehicle.turn_j_per_rad

    def _move(self, motion: Motion, on: bool, span_s: float) -> Stretch:
        """Carry out `span_s` of `motion`, which has been paid for."""
        if motion.rolls and self._parked:
            self._parked = False
            self._draw_parking_error()
        start = self.unwrapped_pose
        if motion == _AT_REST:
            return Stretch(span_s, start, start, on)
        step = motion.step(span_s)
        self.odometry = self.odometry.compose(step)
        self._heading_rad += step.yaw
        self.length_m += motion.length_m(span_s)
        return Stretch(span_s, start, self.unwrapped_pose, on, motion)

    def _draw_parking_error(self) -> None:
        most_m = self._scenario.simulation.parking_error_m
        if most_m:
            radius = most_m * math.sqrt(self._rng.random())  # the root spreads the errors evenly over the disc
            angle = math.tau * self._rng.random()
            self._error_m = (radius * math.cos(angle), radius * math.sin(angle))

    def _clear_share(self, x_m: float, y_m: float, robots: Sequence[Point]) -> float:
        """Return how much of a straight move keeps the robot's radius from obstacles, or what it has of that now."""
        if not (self._scenario.obstacles or robots) or not (x_m or y_m):
            return 1.0
        import shapely

        bodies = [shapely.Point(position).buffer(self._scenario.vehicle.radius_m) for position in robots]
        walls = shapely.union_all([merged(self._scenario.obstacles), *bodies])
        here = self.pose
        radius_m = max(self._scenario.vehicle.radius_m, _LEAST_CLEARANCE_M)
        clearance_m = min(radius_m, walls.distance(shapely.Point(here.position)))

        def is_clear(share: float) -> bool:
            path = shapely.LineString([here.position, (here.x + x_m * share, here.y + y_m * share)])
            return bool(walls.distance(path) > clearance_m * (1 - 1e-9))

        if is_clear(1.0):
            return 1.0
        clear = 0.0
        blocked = 1.0
        for _ in range(_HALVINGS):
            middle = (clear + blocked) / 2
            if is_clear(middle):
                clear = middle
            else:
                blocked = middle
        return clear
