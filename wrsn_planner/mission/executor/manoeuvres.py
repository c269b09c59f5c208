"""Single movements: with velocity commands, or by a goal for Nav2 or for whatever follows the waypoints."""

import itertools
import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

from ...model.checks import Point
from ...model.scenario import Scenario
from ..messages import Pose
from .robot import Command, ExecutorSettings, Goal, GoalResult, MissionError, Senses
from .steering import ExactSteering, Motion, Steering, course

_PROGRESS_M, _PROGRESS_RAD = 0.01, 0.05
_MOST_CORRECTIONS = 4
_BACK_OFF_M_S, _BACK_OFF_S = 0.1, 1.5
_NAV2_FAULTS = {
    **dict.fromkeys((102, 202, 9002), "Nav2 lacks a transform"),
    **dict.fromkeys((101, 201, 9001), "Nav2 cannot load its controller, planner or behaviour tree"),
    203: "Nav2 has the robot off its map",
    205: "Nav2 has the robot inside an obstacle",
}
"""Error codes that say nothing about the goal."""
_NAV2_NO_PROGRESS = (104, 105, 106)
_goal_ids = itertools.count(1)


@dataclass(frozen=True)
class Failure:
    """Why a try failed. It is `by_base` if another stop would fare no better, and `steered` if we were driving."""

    text: str
    by_base: bool = False
    steered: bool = False


Attempt = Generator[Command, None, Failure | None]


class Manoeuvres:
    """Each generator yields one command a tick."""

    def __init__(self, scenario: Scenario, settings: ExecutorSettings, senses: Senses, ideal: bool) -> None:
        self._vehicle, self._settings, self._senses, self._ideal = scenario.vehicle, settings, senses, ideal
        self.steering = (ExactSteering if ideal else Steering)(
            scenario.vehicle, settings.turn_rad_s, settings.response_s
        )

    def steer(self, target: Point, state: str) -> Attempt:
        """Drive to `target` in a straight line."""
        senses, settings = self._senses, self._settings
        bearing = math.atan2(target[1] - senses.here.y, target[0] - senses.here.x)
        goal = Goal(next(_goal_ids), Pose(*target, bearing)) if settings.base == "cmd_vel" else None
        closest, since_s = math.inf, senses.clock_s
        while (distance := math.dist(senses.here.position, target)) > settings.goal_tolerance_m:
            if distance < closest - _PROGRESS_M:
                closest, since_s = distance, senses.clock_s
            elif senses.clock_s - since_s > settings.progress_timeout_s + math.pi / settings.turn_rad_s:
                return Failure("no progress", steered=True)
            speed, braking_m_s2 = senses.steady_m_s, senses.braking.rate_m_s2(self._vehicle.accel_m_s2)
            if (
                senses.standstill
                and senses.braking.wants_test(speed)
                and speed > self.steering.safe_speed(distance, braking_m_s2)
            ):
                start = senses.standstill.pose.position
                yield from self.settle(state)
                senses.braking.note_stop(speed, math.dist(start, senses.standstill.pose.position))
                since_s = senses.clock_s
            else:
                yield _moving(state, self.steering.toward(senses.here, speed, target, braking_m_s2), goal)
        return None

    def park(self, target: Point, state: str, within_m: float) -> Attempt:
        """Steer to `target` and stop. If the robot rolls further off than `within_m`, it comes back."""
        for _ in range(_MOST_CORRECTIONS):
            failure = yield from self.steer(target, state)
            yield from self.settle(state)
            left_m, _ = course(self._senses.here, target)
            if failure or abs(left_m) <= within_m:
                break
            if left_m < 0:
                self._senses.braking.note_overshoot()
        return failure

    def back_off(self, state: str) -> Generator[Command, None, bool]:
        """Reverse a little. Returns whether the base obeyed, which tells something in the way from a dead base."""
        senses, until_s, start = self._senses, self._senses.clock_s + _BACK_OFF_S, self._senses.here.position
        speed = min(_BACK_OFF_M_S, self._vehicle.speed_m_s)
        while (left_s := until_s - senses.clock_s) > 1e-6:
            yield _moving(state, Motion(-speed, 0.0, left_s))
        yield from self.settle(state)
        return math.dist(start, senses.here.position) > speed * _BACK_OFF_S / 3

    def delegate(self, target: Point, yaw: float, state: str) -> Attempt:
        """The way round an obstacle may lead away from the goal, so any movement counts, up to a deadline."""
        senses, settings, goal = self._senses, self._settings, Goal(next(_goal_ids), Pose(*target, yaw))
        nav2 = settings.base == "nav2"
        patience_s = max(settings.progress_timeout_s, settings.nav2_patience_s * nav2)
        allowed_s = 5 * math.dist(senses.here.position, target) / self._vehicle.speed_m_s + 4 * patience_s
        began_s = moved_s = heeded_s = senses.clock_s
        stirred, yielded = False, False
        while not senses.goal_result or senses.goal_result.id != goal.id:
            if yielded and senses.goal_waits:
                if senses.clock_s - heeded_s > settings.link_wait_s:
                    raise MissionError(f"waited {settings.link_wait_s:g} s for {senses.goal_waits}")
                began_s = moved_s = senses.clock_s
                yield Command(state="holding", detail=f"waiting for {senses.goal_waits}", goal=goal, velocity=None)
                continue
            heeded_s, yielded = senses.clock_s, True
            if senses.moves(3 * settings.still_m_s):
                stirred, moved_s = True, senses.clock_s
            near = math.dist(senses.here.position, target) <= settings.accept_radius_m
            if not nav2 and near and senses.clock_s - moved_s > 2 * settings.response_s:
                return None
            if senses.clock_s - moved_s > patience_s or senses.clock_s - began_s > allowed_s:
                who = "Nav2" if nav2 else "the waypoint follower"
                if not stirred:
                    return Failure(f"{who} has a goal, but the base does not move", by_base=True)
                return Failure(f"no result from {who} in time")
            yield Command(state=state, velocity=None, goal=goal, valid_s=settings.response_s)
        return _judge(senses.goal_result, stirred)

    def settle(self, state: str) -> Iterator[Command]:
        """Wait for a standstill."""
        deadline_s = self._senses.clock_s + self._settings.wait_timeout_s
        while self._senses.moves(self._settings.still_m_s):
            if self._senses.clock_s > deadline_s:
                raise MissionError("the base does not come to rest")
            yield _moving(state, self.steering.brake(self._senses.speed_m_s))

    def turn_to(self, yaw: float, state: str) -> Generator[Command, None, bool]:
        """Turn on the spot. Returns whether the robot then points well enough."""
        senses, settings = self._senses, self._settings
        least, since_s = math.inf, senses.clock_s
        while abs(error := math.remainder(yaw - senses.here.yaw, math.tau)) > settings.yaw_tolerance_rad:
            if abs(error) < least - _PROGRESS_RAD:
                least, since_s = abs(error), senses.clock_s
            elif senses.clock_s - since_s > 10 * settings.response_s + _PROGRESS_RAD / settings.turn_rad_s:
                return abs(error) <= 4 * settings.yaw_tolerance_rad  # friction swallows the last, slow commands
            yield _moving(state, self.steering.turn(error))
        return True


def _judge(result: GoalResult, stirred: bool) -> Failure | None:
    if not result.failure:
        return None
    if result.code in _NAV2_FAULTS:
        return Failure(f"{_NAV2_FAULTS[result.code]} (code {result.code})", by_base=True)
    if result.code in _NAV2_NO_PROGRESS and not stirred:
        return Failure("Nav2 is driving, but the base does not move: do they agree on cmd_vel's type?", by_base=True)
    return Failure(result.failure)


def _moving(state: str, motion: Motion, goal: Goal | None = None) -> Command:
    return Command(state=state, velocity=(motion.linear_m_s, motion.angular_rad_s), goal=goal, valid_s=motion.valid_s)
