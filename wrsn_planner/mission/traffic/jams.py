"""Clearing a jam: an order of moves in which some robots step aside, and one gets through.

The moves are planned as if only one robot drove at a time, each from the end of its claim. Their paths are then
reserved: a robot keeps off what is left of every move before its own, and robots with no move keep off all of them. So
the moves can always be carried out, at any pace, and those that do not meet are driven at the same time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import shapely

from ...geometry.polylines import Polyline
from .floor import ROUNDING_M, Floor, KeepOut
from .robots import TrackedRobot, Trip

_JAM_GAPS = 4.0
"""The way is cleared for this many gaps past the last robot that had to step aside."""
_MOST_PUSHES = 3
"""A robot that steps aside may push another aside, and so on, to this depth."""
_MOST_MOVES_A_ROBOT = 3


class _Step(NamedTuple):
    """A planned move."""

    robot: TrackedRobot
    path: Polyline


@dataclass(frozen=True)
class Move:
    """A reserved stretch of a trip's route."""

    robot: TrackedRobot
    trip: Trip
    from_m: float
    to_m: float

    @property
    def is_over(self) -> bool:
        """Whether the robot has driven it."""
        return self.trip.done_m >= self.to_m - ROUNDING_M

    @property
    def is_void(self) -> bool:
        """Whether the robot will never drive it, having dropped out or made a new request."""
        return self.robot.trip is not self.trip or self.robot.dropout is not None or self.trip.is_revoked

    def left(self) -> shapely.Geometry:
        """Return the line that the robot has yet to drive."""
        return self.trip.route.between(max(self.from_m, self.trip.done_m), self.to_m).shape


class JamSolver:
    """Looks for moves that let `winner` through along `route`, which leads from its claim's end to its goal.

    Only the `movable` robots may be moved. `held` is the ground of all others, with the robot that holds each piece.
    """

    def __init__(
        self,
        floor: Floor,
        winner: TrackedRobot,
        movable: Sequence[TrackedRobot],
        held: Sequence[tuple[TrackedRobot, shapely.Geometry]],
    ) -> None:
        self._floor = floor
        self._winner = winner
        self._held = held
        self._spots = {robot: robot.trip.claim_end for robot in [winner, *movable]}
        """Where each robot stands after the steps so far."""
        self._steps: list[_Step] = []

    def clear(self, route: Polyline) -> list[Move]:
        """Put the moves into the robots' routes, and return them in their order. With no solution, return none."""
        winner = self._winner
        # Each further jam on one trip is cleared for twice as far, and in the end all the way to the goal.
        beyond_m = _JAM_GAPS * self._floor.gap_m * 2 ** min(winner.trip.jam_effort, 20)
        until_m = beyond_m
        while len(self._steps) <= _MOST_MOVES_A_ROBOT * len(self._spots):
            stretch = route.between(0.0, until_m)
            if any(keep_out.bars(stretch) for keep_out in self._held_from(winner)):
                return []
            blocker = self._first_in_the_way(winner, stretch)
            if blocker is None:
                return self._reserve(route, stretch.length_m)
            stood_at = self._spots[blocker]
            if not self._get_off_the_route(blocker, route):
                return []
            if self._spots[winner] != route.corners[0]:  # it had to pull out of the blocker's way
                back = self._floor.path(self._spots[winner], route.corners[0], self._held_from(winner))
                if back is None:
                    return []
                route = back.then(route)
                until_m += back.length_m
            passed_m = max(route.nearest_m(stood_at), route.nearest_m(self._spots[blocker]))
            until_m = max(until_m, passed_m + beyond_m)
        return []

    def _get_off_the_route(self, blocker: TrackedRobot, route: Polyline) -> bool:
        """Plan steps that take `blocker` off the winner's route. The winner itself moves only if it must."""
        off = [(self._winner, route.shape)]
        if self._step_aside(blocker, off, pinned=[self._winner], pushes=_MOST_PUSHES):
            return True
        # A robot that is on its way somewhere can be the winner of another try, which is the cheaper way.
        has_nowhere_to_go = blocker.trip.goal is None or self._winner.trip.jam_effort > 0
        return has_nowhere_to_go and self._step_aside(blocker, off, pinned=[], pushes=_MOST_PUSHES)

    def _step_aside(
        self,
        robot: TrackedRobot,
        off: list[tuple[TrackedRobot, shapely.Geometry]],
        pinned: list[TrackedRobot],
        pushes: int,
    ) -> bool:
        """Plan steps that take `robot` clear of the lines `off`, moving none of `pinned`. On failure plan none."""
        others = [other for other in self._spots if other is not robot]
        path = self._refuge(robot, others, off)
        if path is None and pushes:
            path = self._refuge(robot, pinned, off)
        if path is None:
            return False
        steps_before = list(self._steps)
        spots_before = dict(self._spots)
        while len(self._steps) <= _MOST_MOVES_A_ROBOT * len(self._spots):
            blocker = self._first_in_the_way(robot, path)
            if blocker is None:
                self._steps.append(_Step(robot, path))
                self._spots[robot] = path.corners[-1]
                return True
            if not self._step_aside(blocker, [*off, (robot, path.shape)], [*pinned, robot], pushes - 1):
                break
        self._steps = steps_before
        self._spots = spots_before
        return False

    def _refuge(
        self, robot: TrackedRobot, standing: Sequence[TrackedRobot], off: list[tuple[TrackedRobot, shapely.Geometry]]
    ) -> Polyline | None:
        """Return a path round the `standing` robots to a spot clear of the lines `off`, in the open if there is one."""
        around = [*self._held_from(robot), *(self._spot_of(other, robot) for other in standing)]
        keep_off = [robot.keep_out(other, line) for other, line in off]
        start = self._spots[robot]
        in_the_open = self._floor.refuge(start, around, keep_off, in_the_open=True)
        return in_the_open or self._floor.refuge(start, around, keep_off, in_the_open=False)

    def _first_in_the_way(self, robot: TrackedRobot, path: Polyline) -> TrackedRobot | None:
        blockers = [other for other in self._spots if other is not robot and self._spot_of(other, robot).bars(path)]
        return min(blockers, key=lambda other: self._spot_of(other, robot).clear_m(path), default=None)

    def _spot_of(self, other: TrackedRobot, robot: TrackedRobot) -> KeepOut:
        return robot.keep_out(other, shapely.points(self._spots[other]))

    def _held_from(self, robot: TrackedRobot) -> list[KeepOut]:
        return [robot.keep_out(other, shape) for other, shape in self._held]

    def _reserve(self, route: Polyline, reserved_m: float) -> list[Move]:
        """Put the steps, and then the winner's route, into the robots' routes."""
        ends_m: dict[TrackedRobot, float] = {}
        moves = []
        for robot, path in [*self._steps, _Step(self._winner, route)]:
            trip = robot.trip
            if robot not in ends_m:
                trip.goal = trip.goal or trip.route.corners[0]  # one that was going nowhere comes back
                trip.reroute(Polyline([trip.claim_end]), to_goal=False)
                trip.wait = None
                ends_m[robot] = trip.granted_m
            trip.route = trip.route.then(path)
            is_last = path is route
            to_m = min(ends_m[robot] + reserved_m, trip.route.length_m) if is_last else trip.route.length_m
            moves.append(Move(robot, trip, ends_m[robot], to_m))
            ends_m[robot] = trip.route.length_m
        self._winner.trip.is_routed = True
        self._winner.trip.jam_effort += 1
        return moves


class Reservations:
    """The moves that are under way, for each jam in their order."""

    def __init__(self) -> None:
        self._jams: list[list[Move]] = []

    def add(self, moves: list[Move]) -> None:
        """Reserve the moves that clear one jam."""
        self._jams.append(moves)

    def tidy(self) -> None:
        """Forget the moves that are over, and all moves of a jam in which one will never be made."""
        jams = []
        for moves in self._jams:
            left = [move for move in moves if not move.is_over]
            if left and not any(move.is_void for move in left):
                jams.append(left)
        self._jams = jams

    def cancel(self, robot: TrackedRobot) -> None:
        """Forget every jam in which `robot` has a move."""
        self._jams = [moves for moves in self._jams if all(move.robot is not robot for move in moves)]

    def moves(self) -> list[Move]:
        """Return all moves."""
        return [move for moves in self._jams for move in moves]

    def robots(self) -> set[TrackedRobot]:
        """Return the robots that have a move."""
        return {move.robot for move in self.moves()}

    def next_move(self, robot: TrackedRobot) -> Move | None:
        """Return the robot's first move that has not been granted in full."""
        own = (move for move in self.moves() if move.robot is robot)
        return next((move for move in own if robot.trip.granted_m < move.to_m - ROUNDING_M), None)

    def ahead_of(self, robot: TrackedRobot) -> list[Move]:
        """Return the moves of other robots that go before whatever `robot` is granted next."""
        moves = self.moves()
        own = self.next_move(robot)
        earlier = moves[: moves.index(own)] if own else moves
        return [move for move in earlier if move.robot is not robot]
