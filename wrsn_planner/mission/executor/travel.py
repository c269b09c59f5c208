"""Getting to a stop and confirming it. Each generator yields one command a tick."""

import itertools
import math
from collections.abc import Generator, Iterator

from ...geometry.disks import distances
from ...model.plan import Stop
from ...model.scenario import Scenario
from ..messages import Pose
from ..supply import positions
from .robot import Command, ExecutorSettings, Goal, MissionError, NeedsPlanError, Senses
from .steering import Motion, Steering

_PROGRESS_M = 0.01
Attempt = Generator[Command, None, str]
"""Returns why it failed, or "" if it did not."""
_goal_ids = itertools.count(1)


class Travel:
    """Drives with velocity commands, or hands goals to Nav2 or to whatever follows the waypoints."""

    def __init__(self, scenario: Scenario, settings: ExecutorSettings, senses: Senses, ideal: bool) -> None:
        self._scenario, self._settings, self._senses = scenario, settings, senses
        self._steering = Steering(scenario.vehicle, settings.turn_rad_s, settings.response_s, ideal)

    def go(self, stop: Stop, state: str) -> Iterator[Command]:
        """End at rest near `stop`, facing its yaw. The pose is checked whatever the base claims."""
        settings, senses, failure = self._settings, self._senses, ""
        for _ in range(settings.retries + 1):
            x, y = senses.here.position
            heading = math.atan2(stop.y - y, stop.x - x) if stop.yaw is None else stop.yaw
            goal = Goal(next(_goal_ids), Pose(stop.x, stop.y, heading))
            close = math.dist((x, y), stop.position) <= settings.goal_tolerance_m
            drive = self._steer if settings.base == "cmd_vel" else self._delegate
            failure = "" if close else (yield from drive(goal, state))
            yield from self._settle(state)
            if not (misplaced := self.misplacement(stop)):
                yield from self._aim(stop, state)
                return
            failure = f"{failure}; {misplaced}" if failure else misplaced
            if senses.battery_j is not None and senses.battery_j <= 0:
                raise MissionError("the battery is flat")
        where = f"({stop.x:.2f}, {stop.y:.2f})"
        if stop.position == self._scenario.depot or self._scenario.by_contact:
            raise MissionError(f"cannot reach {where}: {failure}")
        raise NeedsPlanError(f"cannot reach {where}: {failure}", stop.position)

    def misplacement(self, stop: Stop) -> str:
        """Why the robot may not transmit for `stop` from where it stands, or ""."""
        here, network = self._senses.here.position, self._senses.network
        if (gap := math.dist(here, stop.position)) > self._settings.accept_radius_m:
            return f"the robot stands {gap:.2f} m away"
        standoff = self._scenario.vehicle.standoff_m
        if stop.dwell_s and standoff and network and (distances(positions(network), here) < standoff - 1e-4).any():
            return "the robot stands inside a sensor's stand-off"
        return ""

    def _steer(self, goal: Goal, state: str) -> Attempt:
        senses, settings = self._senses, self._settings
        closest, since_s = math.inf, senses.clock_s
        while (distance := math.dist(senses.here.position, goal.pose.position)) > settings.goal_tolerance_m:
            if distance < closest - _PROGRESS_M:
                closest, since_s = distance, senses.clock_s
            elif senses.clock_s - since_s > settings.progress_timeout_s + math.pi / settings.turn_rad_s:
                return "no progress"
            yield _moving(state, self._steering.toward(senses.here, senses.speed_m_s, goal.pose.position), goal)
        return ""

    def _delegate(self, goal: Goal, state: str) -> Attempt:
        """The way round an obstacle may lead away from the goal, so any movement counts, up to a deadline."""
        senses, settings = self._senses, self._settings
        direct_s = math.dist(senses.here.position, goal.pose.position) / self._scenario.vehicle.speed_m_s
        deadline_s = senses.clock_s + 5 * direct_s + 4 * settings.progress_timeout_s
        last, since_s = senses.here.position, senses.clock_s
        while not senses.goal_result or senses.goal_result[0] != goal.id:
            if math.dist(senses.here.position, last) > _PROGRESS_M:
                last, since_s = senses.here.position, senses.clock_s
            near = math.dist(senses.here.position, goal.pose.position) <= settings.accept_radius_m
            if settings.base == "waypoints" and near and senses.clock_s - since_s > 2 * settings.response_s:
                return ""
            if senses.clock_s - since_s > settings.progress_timeout_s or senses.clock_s > deadline_s:
                return f"no result from {'Nav2' if settings.base == 'nav2' else 'the waypoint follower'} in time"
            yield Command(state=state, velocity=None, goal=goal, valid_s=settings.response_s)
        return senses.goal_result[1]

    def _settle(self, state: str) -> Iterator[Command]:
        deadline_s = self._senses.clock_s + self._settings.wait_timeout_s
        while abs(self._senses.speed_m_s) > self._settings.still_m_s:
            if self._senses.clock_s > deadline_s:
                raise MissionError("the base does not come to rest")
            yield _moving(state, self._steering.brake(self._senses.speed_m_s))

    def _aim(self, stop: Stop, state: str) -> Iterator[Command]:
        if stop.yaw is None or not stop.dwell_s or self._scenario.radio.beam_deg == 360:
            return
        deadline_s = self._senses.clock_s + self._settings.progress_timeout_s + math.pi / self._settings.turn_rad_s
        while (
            abs(error := math.remainder(stop.yaw - self._senses.here.yaw, math.tau)) > self._settings.yaw_tolerance_rad
        ):
            if self._senses.clock_s > deadline_s:
                return  # the dwell is worked out for the heading that the robot really has
            yield _moving(state, self._steering.turn(error))


def _moving(state: str, motion: Motion, goal: Goal | None = None) -> Command:
    return Command(state=state, velocity=(motion.linear_m_s, motion.angular_rad_s), goal=goal, valid_s=motion.valid_s)
