"""Getting to a stop, confirming it, and deciding who is to blame if that fails. A generator yields a command a tick."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...geometry.disks import distances
from ...model.checks import Point
from ...model.plan import Stop
from ...model.scenario import Scenario
from ..supply import positions
from .clearance import Clearance
from .manoeuvres import Attempt, Failure, Manoeuvres
from .robot import Command, ExecutorSettings, MissionError, NeedsPlanError, Senses

_PAUSE_S = 2.0
_MOST_CORNERS = 30
_OBSTACLE_AHEAD_M = 0.4
_NO_RESPONSE = "the base does not move when it is told to: are its motors on?"


class Travel:
    """Only a base that has shown that it works can call a stop unreachable. Any other fault holds the robot."""

    def __init__(self, scenario: Scenario, settings: ExecutorSettings, senses: Senses, ideal: bool) -> None:
        self._scenario, self._settings, self._senses, self._ideal = scenario, settings, senses, ideal
        self._moves = Manoeuvres(scenario, settings, senses, ideal)
        self._clearance = Clearance(scenario) if scenario.obstacles and not ideal and settings.follow_corners else None
        self._cause, self._faulty_since_s = "", math.inf

    def go(self, stop: Stop, state: str, onward: Point | None = None) -> Iterator[Command]:
        """End at rest near `stop`, whatever the base claims. At a corner, `onward` is where the next leg leads."""
        self._cause, self._faulty_since_s = "", math.inf
        for command in self._by_corners(stop, state, onward):
            if self._cause and self._senses.moves(3 * self._settings.still_m_s):
                self._cause = ""
            yield replace(command, state="holding", detail=self._cause) if self._cause else command

    def aim(self, yaw: float) -> Iterator[Command]:
        """Turn the beam to `yaw`. It is never switched on while it points elsewhere."""
        while not (yield from self._moves.turn_to(yaw, "driving")):
            yield from self._hold("the base does not turn when it is told to")
        yield from self._moves.settle("driving")

    def turning(self, yaw: float) -> tuple[tuple[float, float], float]:
        """The velocity that turns the robot to `yaw`, and for how long it holds."""
        error = math.remainder(yaw - self._senses.here.yaw, math.tau)
        if abs(error) <= self._settings.yaw_tolerance_rad:
            return (0.0, 0.0), math.inf
        motion = self._moves.steering.turn(error)
        return (0.0, motion.angular_rad_s), motion.valid_s

    def misplacement(self, stop: Stop, slack_m: float = 0.0) -> str:
        """Why the robot may not transmit for `stop` from where it stands, if it is wrong by more than `slack_m`."""
        if (gap := math.dist(self._senses.here.position, stop.position)) > self._settings.accept_radius_m + slack_m:
            return f"the robot stands {gap:.2f} m away"
        if stop.dwell_s and self._intrusion_m() > min(slack_m, self._scenario.vehicle.standoff_m / 2) + 1e-4:
            return "the robot stands inside a sensor's stand-off"
        return ""

    def _intrusion_m(self) -> float:
        network, standoff_m = self._senses.network, self._scenario.vehicle.standoff_m
        if not (network and standoff_m):
            return 0.0
        dz = self._scenario.above_transmitter([sensor.height for sensor in network.sensors])
        return standoff_m - float(
            np.hypot(distances(positions(network), self._senses.here.position), dz).min(initial=math.inf)
        )

    def _by_corners(self, stop: Stop, state: str, onward: Point | None) -> Iterator[Command]:
        """A robot that is not where the plan has it may have an obstacle in its way."""
        for _ in range(_MOST_CORNERS if self._clearance else 0):
            assert self._clearance
            if (corner := self._clearance.next_corner(self._senses.here.position, stop.position)) is None:
                break
            if math.dist(corner, self._senses.here.position) > self._settings.accept_radius_m:
                yield from self._reach(Stop(*corner), state, stop.position)
            elif self._senses.deaf or (yield from self._moves.steer(corner, state)):
                break
        yield from self._reach(stop, state, onward)

    def _reach(self, stop: Stop, state: str, onward: Point | None) -> Iterator[Command]:
        settings, senses, tries = self._settings, self._senses, 0
        while True:
            failure = yield from self._approach(stop, state, onward)
            if onward and settings.base == "cmd_vel" and not (failure or self._ideal):
                return
            yield from self._moves.settle(state)
            if self.misplacement(stop) and math.dist(senses.here.position, stop.position) <= settings.accept_radius_m:
                # It stands inside a stand-off. Nav2 would call it arrived, and not move again.
                failure = yield from self._moves.steer(stop.position, state)
                yield from self._moves.settle(state)
            if not (misplaced := self.misplacement(stop)):
                return
            if senses.battery_j is not None and senses.battery_j <= 0:
                raise MissionError("the battery is flat")
            if failure and failure.steered and not failure.by_base and not (yield from self._moves.back_off(state)):
                failure = Failure(_NO_RESPONSE, by_base=True)
            why = f"cannot reach ({stop.x:.2f}, {stop.y:.2f}): {f'{failure.text}; ' if failure else ''}{misplaced}"
            if failure and failure.by_base:
                tries = 0
                yield from self._hold(failure.text)
            elif (tries := tries + 1) > settings.retries:
                if stop.position != self._scenario.depot and not self._scenario.by_contact:
                    raise NeedsPlanError(why, self._obstruction(stop) if failure and failure.steered else stop.position)
                yield from self._hold(why)  # no other plan would help, but whoever is in the way may move on

    def _approach(self, stop: Stop, state: str, onward: Point | None) -> Attempt:
        here = self._senses.here
        if (
            self._settings.base != "cmd_vel"
            and math.dist(here.position, stop.position) <= self._settings.goal_tolerance_m
        ):
            return None
        if self._settings.base == "cmd_vel" and onward:
            return (yield from self._moves.steer(stop.position, state))
        if self._settings.base == "cmd_vel":  # a dock needs both parties at one spot; a dwell adapts to where it is
            within_m = self._settings.goal_tolerance_m * (1.2 if self._scenario.by_contact else 2.5)
            return (yield from self._moves.park(stop.position, state, within_m))
        (x0, y0), (x1, y1) = (stop.position, onward) if onward else (here.position, stop.position)
        yaw = math.atan2(y1 - y0, x1 - x0) if stop.yaw is None else stop.yaw
        return (yield from self._moves.delegate(stop.position, yaw, state))

    def _obstruction(self, stop: Stop) -> Point:
        """What stops a robot that steers straight is right in front of it, however far off the stop is."""
        x, y = self._senses.here.position
        share = min((self._scenario.vehicle.radius_m + _OBSTACLE_AHEAD_M) / math.dist((x, y), stop.position), 1.0)
        return x + share * (stop.x - x), y + share * (stop.y - y)

    def _hold(self, cause: str) -> Iterator[Command]:
        """Name the cause, and wait a little before the next try."""
        senses, limit_s = self._senses, self._settings.link_wait_s
        self._cause, self._faulty_since_s = cause, min(self._faulty_since_s, senses.clock_s)
        if senses.clock_s - self._faulty_since_s > limit_s:
            raise MissionError(f"{cause} (tried for {limit_s:g} s)")
        until_s = senses.clock_s + _PAUSE_S
        while (left_s := until_s - senses.clock_s) > 1e-6:
            yield Command(state="holding", detail=cause, valid_s=left_s)
