"""Getting to a stop in a fleet that keeps apart, along the way that traffic control grants piece by piece."""

import math
from typing import NamedTuple

from ....model.checks import Point
from ....model.plan import Stop
from ...messages import ChargerState
from ...reasons import Cause, Reason, because
from ..commands import Command
from ..right_of_way import RightOfWay
from ..settings import BaseKind
from .activity import Activity, NeedsPlanError, Robot
from .motion import ComeToRest
from .reach import Reach
from .waiting import FaultTimer

_FIRST_LISTEN_S = 0.01
"""The wait for a tick in which traffic control can have answered."""
_LONGEST_LISTEN_S = 10.0
_RENEW_GOAL_WITHIN_M = 1.5
"""Nav2 is given the new end of the way when the old one is this near, before it slows down for that."""


class _Leg(NamedTuple):
    """A straight piece of the way. It `halts` if the robot comes to rest at its end, and `arrives` at the stop."""

    end: Stop
    halts: bool = False
    arrives: bool = False


class GuidedTravel(Activity):
    """Ask for a way to `stop`, drive it corner by corner, and wait wherever it ends short."""

    def __init__(self, robot: Robot, right_of_way: RightOfWay, stop: Stop) -> None:
        super().__init__(robot)
        self._right_of_way = right_of_way
        self._stop = stop
        self._braking: ComeToRest | None = None
        self._reach: Reach | None = None
        self._leg: _Leg | None = None
        """What `_reach` is driving or, once that is over, has driven."""
        self._asked_s = 0.0
        self._fault_timer = FaultTimer(robot)

    def tick(self) -> Command | None:
        right_of_way = self._right_of_way
        if not right_of_way.heads_for(self._stop.position):
            return self._come_to_rest()
        self._braking = None
        if right_of_way.way is None:
            self._leg = None
            return self._wait()
        while True:
            command = self._drive_to_corner(right_of_way.way.corners, right_of_way.corner)
            if command:
                return command
            if right_of_way.corner == len(right_of_way.way.corners) - 1:
                break
            right_of_way.corner += 1
        right_of_way.stop_at_the_end()
        return None if self._leg and self._leg.arrives else self._wait()

    def interrupt(self) -> None:
        if self._reach:
            self._reach.interrupt()

    def _come_to_rest(self) -> Command:
        """Brake, since a request can be made only at rest."""
        self._leg = None
        self._reach = None
        if self._braking is None:
            self._braking = ComeToRest(self.robot)
            self._braking.start()
        return self._braking.tick() or self._wait()

    def _drive_to_corner(self, corners: tuple[Point, ...], number: int) -> Command | None:
        """Drive to the corner that is next. The last one moves on as the way grows, and the robot does not slow."""
        leg = self._leg_to(corners, number)
        has_waited_there = self._reach is None and self._leg is not None and self._leg.end == leg.end
        if (number == 0 or has_waited_there) and not leg.arrives:
            return None
        if leg != self._leg:
            self._leg = leg
            self._reach = Reach(self.robot, leg.end, None if leg.halts else _onward(corners, number))
            self._reach.start()
        command = self._reach.tick() if self._reach else None
        if command is None:
            self._reach = None
        return command

    def _leg_to(self, corners: tuple[Point, ...], number: int) -> _Leg:
        """Return the leg to drive for a corner. Nav2 is sent past a corner, but never past the end of the way."""
        grant = self._right_of_way.grant
        is_last = number == len(corners) - 1
        if is_last and grant and grant.arrives:
            return _Leg(self._stop, halts=True, arrives=True)
        if not is_last or self.settings.base != BaseKind.NAV2:
            return _Leg(Stop(*corners[number]))
        # The way grows at every tick, and each new goal makes Nav2 plan again. So one that is still far off stays.
        old = self._leg
        if self._reach and old and old.halts and self.inputs.here.distance_to(old.end.position) > _RENEW_GOAL_WITHIN_M:
            return old
        return _Leg(Stop(*corners[number]), halts=True)

    def _wait(self) -> Command:
        """Stand, and say for whom. A robot that is cut off from a stop asks for a new plan."""
        grant = self._right_of_way.grant
        if grant and grant.cut_off:
            return self._report_cut_off(because(Cause.CUT_OFF, x=self._stop.x, y=self._stop.y, other=grant.waits_for))
        if grant and grant.waits_for:
            self._asked_s = self.elapsed_s
            return Command(state=ChargerState.WAITING, reason=because(Cause.AWAITS_ROBOT, other=grant.waits_for))
        valid_s = min(max(_FIRST_LISTEN_S, (self.elapsed_s - self._asked_s) / 100), _LONGEST_LISTEN_S)
        return Command(state=ChargerState.WAITING, reason=because(Cause.AWAITS_GRANT), valid_s=valid_s)

    def _report_cut_off(self, reason: Reason) -> Command:
        if self._stop.dwell_s:
            raise NeedsPlanError(because(Cause.STOP_UNREACHABLE, obstacle=str(reason)), self._stop.position)
        hold = self._fault_timer.hold(reason)  # no other plan would help, but the other robot may come back
        hold.start()
        command = hold.tick()
        assert command is not None
        return command


def _onward(corners: tuple[Point, ...], number: int) -> Point:
    """Return where the way leads after a corner. Past its end, that is taken to be straight on."""
    if number + 1 < len(corners):
        return corners[number + 1]
    (x0, y0), (x1, y1) = corners[number - 1 : number + 1]
    length_m = math.hypot(x1 - x0, y1 - y0)
    return x1 + (x1 - x0) / length_m, y1 + (y1 - y0) / length_m
