"""Ending a robot's wait, by sending it round the others or by having them give way.

A claim is the stretch of way that a robot has been granted and has yet to drive. A jam is a circle of robots that wait
for each other, or a robot that waits for one with no reason to move.
"""

import math
from collections.abc import Collection, Sequence
from enum import Enum, auto
from typing import NamedTuple

import shapely

from ...geometry.polylines import Polyline
from ..messages import ChargerState
from .floor import Floor
from .jams import JamSolver, Reservations
from .robots import Bar, TrackedRobot, Wait

_PATIENCE_S = 10.0
"""How long a robot waits for others that are moving, before another way is looked for."""
_SHORTEST_RETRY_S = 2.0
_HOPELESS_AFTER_S = 15.0
"""A robot that is cut off is told so only after this long, since a new plan usually comes first."""
_JAMMED_FOR_GOOD_S = 120.0
_CHEAP_DETOUR_GAPS = 4.0
_MOST_DETOURS = 8
"""After so many detours on one trip a robot is given a reserved way, so that two cannot dodge each other for ever."""

_HeldGround = list[tuple[TrackedRobot, shapely.Geometry]]


class _Cause(Enum):
    """What is at the end of a chain of robots that each wait for the next."""

    MOVING = auto()
    STANDING = auto()
    CIRCLE = auto()


class _Chain(NamedTuple):
    """Why a robot waits, and the last robot that it waits for, directly or through others."""

    cause: _Cause
    last: TrackedRobot


def _chain_of(robot: TrackedRobot, clearing: Collection[TrackedRobot]) -> _Chain:
    """Follow who waits for whom. `clearing` has the robots that are at work on clearing a jam."""
    seen = {robot}
    last = robot
    while last.trip.wait:
        last = last.trip.wait.other
        if last in clearing and last.is_rolling:
            return _Chain(_Cause.MOVING, last)
        if last in seen:
            return _Chain(_Cause.CIRCLE, last)
        seen.add(last)
    return _Chain(_Cause.MOVING if last.is_travelling else _Cause.STANDING, last)


def next_try_s(wait: Wait) -> float:
    """Return when to look again for a way out of a wait, if nothing changes. The tries get ever further apart."""
    if math.isinf(wait.tried_s):
        return wait.since_s + _PATIENCE_S
    return wait.tried_s + max(_SHORTEST_RETRY_S, (wait.tried_s - wait.since_s) / 2)


class WaitBreaker:
    """Finds other ways for waiting robots, as things stand at one moment."""

    def __init__(
        self, floor: Floor, robots: Sequence[TrackedRobot], reservations: Reservations, speed_m_s: float, now_s: float
    ) -> None:
        self._floor = floor
        self._robots = robots
        self._reservations = reservations
        self._speed_m_s = speed_m_s
        self._now_s = now_s

    def try_for(self, robot: TrackedRobot) -> bool:
        """Look for a way out of a robot's wait, if it is time to. Return whether any route has changed."""
        wait = robot.trip.wait
        if wait is None:
            return False
        clearing = self._reservations.robots()
        chain = _chain_of(robot, clearing)
        waited_s = self._now_s - wait.since_s
        if chain.cause is _Cause.MOVING and waited_s < _PATIENCE_S:
            return False
        against = (chain, chain.last.trip.request, chain.last.status.state, chain.last.dropout)
        if against == wait.tried_against and self._now_s < next_try_s(wait):
            return False
        wait.tried_s = self._now_s
        wait.tried_against = against

        if robot in clearing:
            if chain.cause is _Cause.MOVING or waited_s < _PATIENCE_S:
                return False
            self._reservations.cancel(robot)  # something unforeseen stands in the reserved way
            if not robot.trip.is_routed:
                return False
        if self._find_another_way(robot, chain, waited_s):
            return True
        wait.is_hopeless = self._is_hopeless(robot, chain, waited_s)
        return False

    def _find_another_way(self, robot: TrackedRobot, chain: _Chain, waited_s: float) -> bool:
        """Go round if that is quicker than the wait is likely to be, and otherwise see whether others can give way."""
        longest_m = self._longest_worthwhile_m(robot, chain, waited_s)
        if self._go_round(robot, longest_m):
            return True
        if not self._could_others_help(robot, chain):
            return False
        if self._have_others_give_way(robot, longest_m):
            return True
        if chain.cause is _Cause.CIRCLE and waited_s >= _SHORTEST_RETRY_S:
            # No other robot of the circle has been let through either.
            robot.trip.jam_effort = max(robot.trip.jam_effort, 1)
        return False

    def _go_round(self, robot: TrackedRobot, longest_m: float) -> bool:
        """Send a robot round all the others, if there is a way of at most `longest_m`. Return whether there is."""
        trip = robot.trip
        assert trip.wait is not None
        if trip.wait.bar is Bar.PASSAGE or trip.detours >= _MOST_DETOURS:
            return False
        around = self._way_round(robot, self._ground_held(robot, self._robots))
        if not around or around.length_m > longest_m:
            return False
        trip.detours += 1
        trip.reroute(around, to_goal=True)
        return True

    def _could_others_help(self, robot: TrackedRobot, chain: _Chain) -> bool:
        """Return whether it is worth asking other robots to give way."""
        trip = robot.trip
        assert trip.wait is not None
        if chain.cause is _Cause.MOVING:
            return trip.wait.bar is Bar.CLAIM  # at any other bar its turn is coming
        if chain.cause is _Cause.STANDING:
            return chain.last in self._movable_for(robot) or trip.detours >= _MOST_DETOURS
        return True

    def _have_others_give_way(self, robot: TrackedRobot, longest_m: float) -> bool:
        """Reserve the moves by which others clear a robot's way. Return whether any were found."""
        movable = self._movable_for(robot)
        held = self._ground_held(robot, [other for other in self._robots if other not in movable])
        route = self._way_round(robot, held)
        if route is None or route.length_m > longest_m:
            route = robot.trip.route.between(robot.trip.granted_m)
        moves = JamSolver(self._floor, robot, movable, held).clear(route)
        if moves:
            self._reservations.add(moves)
        return bool(moves)

    def _longest_worthwhile_m(self, robot: TrackedRobot, chain: _Chain, waited_s: float) -> float:
        """Return the longest way to the goal that is better than waiting.

        Unless a dwell says otherwise, a wait is expected to go on for as long as it has lasted so far.
        """
        if chain.last.dropout:
            return math.inf
        wait_s = waited_s
        if chain.last.status.state is ChargerState.DWELLING:
            wait_s = max(wait_s, chain.last.status.dwell_left_s)
        left_m = robot.trip.route.length_m - robot.trip.granted_m
        return left_m + _CHEAP_DETOUR_GAPS * self._floor.gap_m + wait_s * self._speed_m_s

    def _movable_for(self, robot: TrackedRobot) -> list[TrackedRobot]:
        clearing = self._reservations.robots()
        free = [other for other in self._robots if other is not robot and other not in clearing]
        return [other for other in free if other.would_give_way(robot, self._now_s)]

    def _ground_held(self, robot: TrackedRobot, others: Sequence[TrackedRobot]) -> _HeldGround:
        """Return the claims of `others` and the ways that are reserved for them, each with its robot."""
        claims = [(other, other.claim()) for other in others if other is not robot]
        moves = [move for move in self._reservations.moves() if move.robot in others and move.robot is not robot]
        return [*claims, *((move.robot, move.left()) for move in moves)]

    def _way_round(self, robot: TrackedRobot, held: _HeldGround) -> Polyline | None:
        """Return the shortest way from a robot's claim to its goal, round the ground that others hold."""
        assert robot.trip.goal is not None
        around = [robot.keep_out(other, shape) for other, shape in held]
        return self._floor.path(robot.trip.claim_end, robot.trip.goal, around)

    def _is_hopeless(self, robot: TrackedRobot, chain: _Chain, waited_s: float) -> bool:
        """Return whether robots that have dropped out bar every way to the goal, or a jam has no solution."""
        if chain.cause is _Cause.CIRCLE:
            return waited_s >= _JAMMED_FOR_GOOD_S
        if not chain.last.dropout or waited_s < _HOPELESS_AFTER_S:
            return False
        dropouts = [other for other in self._robots if other.dropout]
        return self._way_round(robot, self._ground_held(robot, dropouts)) is None
