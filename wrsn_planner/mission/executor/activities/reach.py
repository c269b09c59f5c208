"""Getting to one place by a clear line, confirming it, and deciding who is to blame if that fails.

If the place is to blame, the robot asks for a new plan, where one could help. Otherwise it holds: it stands, shows the
reason, and tries again. The stand-off is the least distance from any sensor at which it may transmit.
"""

import math
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from ....geometry.disks import distances
from ....model.checks import Point
from ....model.plan import Stop
from ...messages import ChargerState
from ...reasons import Cause, Reason, because
from ...supply import positions
from ..aiming import loses_power
from ..commands import Command
from ..corners import Corner
from ..settings import BaseKind
from .activity import Activity, CompoundActivity, Failure, MissionError, NeedsPlanError, Robot
from .goals import FollowGoal, PassCorner
from .motion import BackOff, ComeToRest, DriveStraight, Park
from .waiting import FaultTimer

_OBSTACLE_AHEAD_M = 0.4
_CLOSING_M_S = 0.15
"""The top speed on the last stretch, which we steer ourselves once Nav2 has brought the robot near."""


def misplacement(robot: Robot, stop: Stop, slack_m: float = 0.0) -> Reason | None:
    """Return why the robot cannot serve `stop` from where it stands, if it is wrong by more than `slack_m`."""
    distance_m = robot.inputs.here.distance_to(stop.position)
    if distance_m > robot.settings.accept_radius_m + slack_m:
        return because(Cause.FAR_FROM_STOP, distance_m=distance_m)
    standoff_m = robot.scenario.standoff_m
    if stop.dwell_s and standoff_m and standoff_m - _nearest_sensor_m(robot) > min(slack_m, standoff_m / 2) + 1e-4:
        return because(Cause.INSIDE_STANDOFF)
    return None


def parking_tolerance_m(robot: Robot) -> float:
    """Return how near to its stop a robot must park. A dock needs both parties at one spot, whereas a dwell adapts."""
    return robot.settings.goal_tolerance_m * (1.2 if robot.scenario.by_contact else 2.5)


def _nearest_sensor_m(robot: Robot) -> float:
    """Return the distance from the transmitter to the nearest sensor, with their heights."""
    network = robot.inputs.ledger
    across_m = distances(positions(network), robot.inputs.here.position)
    above_m = robot.scenario.above_transmitter([sensor.height for sensor in network.sensors])
    return float(np.hypot(across_m, above_m).min(initial=math.inf))


class _Phase(Enum):
    READY = auto()
    APPROACHING = auto()
    STOPPING = auto()
    CLOSING_IN = auto()
    LEAVING_STANDOFF = auto()
    STOPPING_AGAIN = auto()
    BACKING_OFF = auto()


class Reach(CompoundActivity):
    """End at rest near `stop`, whatever the base claims. At a corner, `onward` is where the next leg leads.

    A real base rolls on past a corner. Under Nav2 its goal is then still open, for the next one to pre-empt.

    Only a base that has shown that it works can call a stop unreachable. Any other fault holds the robot, which tries
    again.
    """

    def __init__(self, robot: Robot, stop: Stop, onward: Point | None) -> None:
        super().__init__(robot)
        self._stop = stop
        self._onward = onward
        self._phase = _Phase.READY
        self._failure: Failure | None = None
        self._tries = 0
        self._fault: Reason | None = None
        self._fault_timer = FaultTimer(robot)

    def tick(self) -> Command | None:
        """After a fault, the status goes on naming it through the next tries, until the robot really moves."""
        command = super().tick()
        if self._fault and self.inputs.moves(self.settings.moving_m_s):
            self._fault = None
        if command and self._fault:
            return replace(command, state=ChargerState.HOLDING, reason=self._fault)
        return command

    def next_step(self) -> Activity | None:
        if isinstance(self.step, DriveStraight | Park | FollowGoal):
            self._failure = self.step.failure
        match self._phase:
            case _Phase.READY:
                return self._approach()
            case _Phase.APPROACHING:
                if self._rolls_on():
                    return None
                return self._enter(_Phase.STOPPING, ComeToRest(self.robot))
            case _Phase.STOPPING:
                return self._after_stopping()
            case _Phase.CLOSING_IN | _Phase.LEAVING_STANDOFF:
                return self._enter(_Phase.STOPPING_AGAIN, ComeToRest(self.robot))
            case _Phase.STOPPING_AGAIN:
                return self._judge_arrival()
            case _Phase.BACKING_OFF:
                if isinstance(self.step, BackOff) and not self.step.obeyed:
                    self._failure = Failure(because(Cause.BASE_DOES_NOT_MOVE), by_base=True)
                return self._after_failed_try()

    def _enter(self, phase: _Phase, step: Activity) -> Activity:
        self._phase = phase
        return step

    def _approach(self) -> Activity:
        """Begin a try, in the way that suits the base."""
        self._failure = None
        self._phase = _Phase.APPROACHING
        target = self._stop.position
        tolerance_m = self.settings.goal_tolerance_m
        if self.settings.base == BaseKind.CMD_VEL:
            if self._onward:
                return DriveStraight(self.robot, target)
            return Park(self.robot, target, parking_tolerance_m(self.robot))
        if self.settings.base == BaseKind.NAV2 and self._onward:
            corner = Corner(self.robot, target, self._onward)
            # After a failed try the goal is the corner itself, since something may stand beyond it.
            return PassCorner(self.robot, corner, target if self._tries else corner.goal())
        if self.inputs.here.distance_to(target) <= tolerance_m:
            return ComeToRest(self.robot)
        return FollowGoal(self.robot, target, self._heading_on_arrival())

    def _should_close_in(self) -> bool:
        """Return whether Nav2 has left the robot near the stop, with a clear line there that is worth driving."""
        here = self.inputs.here
        scenario = self.robot.scenario
        if self.settings.base != BaseKind.NAV2 or self._failure or self._onward or self.inputs.deaf:
            return False
        if not parking_tolerance_m(self.robot) < here.distance_to(self._stop.position) <= self.settings.accept_radius_m:
            return False
        if not self.robot.paths.are_in_sight(here.position, np.array([self._stop.position]), 0.0)[0]:
            return False
        if not self.robot.sensors.leave_way_open(here.position, self._stop.position):
            return False
        if scenario.by_contact or self._depot_yaw() is not None:
            return True
        return bool(self._stop.dwell_s) and loses_power(scenario, self._stop, here, self.inputs.ledger)

    def _depot_yaw(self) -> float | None:
        """Return the depot's heading, if it has one and the stop is the robot's home."""
        return self.robot.scenario.depot_yaw if self._stop.position == self.robot.home else None

    def _heading_on_arrival(self) -> float:
        if self._stop.yaw is not None:
            return self._stop.yaw
        if self._onward:
            return math.atan2(self._onward[1] - self._stop.y, self._onward[0] - self._stop.x)
        depot_yaw = self._depot_yaw()
        return self.inputs.here.bearing_to(self._stop.position) if depot_yaw is None else depot_yaw

    def _rolls_on(self) -> bool:
        """Return whether a real base has passed its corner, where it need not come to rest."""
        if isinstance(self.step, PassCorner):
            return self.step.has_passed
        steered = self.settings.base == BaseKind.CMD_VEL and not self.robot.ideal
        return steered and self._onward is not None and self._failure is None

    def _after_stopping(self) -> Activity | None:
        if self._should_close_in():
            park = Park(self.robot, self._stop.position, parking_tolerance_m(self.robot), _CLOSING_M_S)
            return self._enter(_Phase.CLOSING_IN, park)
        wrong = misplacement(self.robot, self._stop)
        if wrong and wrong.cause is Cause.INSIDE_STANDOFF:  # Nav2 would call it arrived, and not move again
            return self._enter(_Phase.LEAVING_STANDOFF, DriveStraight(self.robot, self._stop.position))
        return self._judge_arrival()

    def _judge_arrival(self) -> Activity | None:
        if not misplacement(self.robot, self._stop):
            return None
        if self.robot.battery.is_measured and self.robot.battery.level_j == 0:
            raise MissionError(because(Cause.BATTERY_FLAT))
        if self._failure and self._failure.steered:
            return self._enter(_Phase.BACKING_OFF, BackOff(self.robot))
        return self._after_failed_try()

    def _after_failed_try(self) -> Activity:
        """Try again, or raise NeedsPlanError once the place is to blame."""
        failure = self._failure
        if failure and failure.by_base:
            self._tries = 0
            return self._hold(failure.reason)
        self._tries += 1
        if self._tries <= self.settings.retries:
            return self._approach()

        findings = [failure.reason if failure else None, misplacement(self.robot, self._stop)]
        text = "; ".join(str(finding) for finding in findings if finding)
        blocked = because(Cause.WAY_BLOCKED, x=self._stop.x, y=self._stop.y, findings=text)
        if self._stop.position == self.robot.home or self.robot.scenario.by_contact:
            return self._hold(blocked)  # no other plan would help, but whoever is in the way may move on
        spot = self._obstacle_position() if failure and failure.steered else self._stop.position
        raise NeedsPlanError(because(Cause.STOP_UNREACHABLE, obstacle=str(blocked)), spot)

    def _hold(self, reason: Reason) -> Activity:
        self._fault = reason
        return self._enter(_Phase.READY, self._fault_timer.hold(reason))

    def _obstacle_position(self) -> Point:
        """Return the assumed position of the obstacle.

        The robot was steering straight at the stop, so the obstacle is right in front of it, however far the stop is.
        """
        here = self.inputs.here
        ahead_m = self.robot.scenario.vehicle.radius_m + _OBSTACLE_AHEAD_M
        share = ahead_m / max(here.distance_to(self._stop.position), ahead_m)
        return here.x + share * (self._stop.x - here.x), here.y + share * (self._stop.y - here.y)
