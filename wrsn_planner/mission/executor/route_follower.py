"""Following one revision of the plan, visit by visit.

A revision is one numbered version of a mission's plan. A visit is a place and the tasks there, each of which is run as
an activity. A radio charger transmits at its stops, while a contact charger docks to hand energy over. In perpetual
operation the sensors keep draining, and a policy names the stops as it goes. An `ideal` robot is the built-in
simulator's, which obeys exactly. Where a dock is named, Nav2's docking server takes the robot from its home onto the
dock, and back.
"""

import math
from collections import deque
from dataclasses import replace
from enum import Enum, auto

from ...model.checks import TOLERANCE
from ...model.plan import DEPOT, Stop
from ..messages import ChargerState, PlanRevision
from ..reasons import Cause, because
from .activities.activity import Activity, CompoundActivity, NeedsPlanError, Robot
from .activities.charge import Charge
from .activities.docking import HandOverEnergy, Refill
from .activities.homing import DockTries, DockTry, FaceDepotHeading, Undock
from .activities.reach import misplacement
from .activities.travel import travel_to
from .activities.waiting import Wait
from .commands import Command, DockMove
from .dock_state import Docked
from .itinerary import Visit, itinerary
from .memory import Progress
from .reserve import spare_energy_j
from .settings import BaseKind

_LINGER_S = 2.0
"""After its last dwell, a robot in perpetual operation gives the policy this long to name the next stop."""
_ROUNDING_SHARE = 1e-6


class _Task(Enum):
    """The parts of a visit."""

    LINGER = auto()
    UNDOCK = auto()
    TRAVEL = auto()
    FACE_DEPOT_HEADING = auto()
    DOCK = auto()
    HOLD_AFTER_DOCKING_FAULT = auto()
    CHARGE = auto()
    HAND_OVER = auto()
    REFILL = auto()
    AWAIT_DEPARTURE = auto()


_GOING = (_Task.UNDOCK, _Task.TRAVEL)
_PARKING = (_Task.FACE_DEPOT_HEADING, _Task.DOCK)


class RouteFollower(CompoundActivity):
    """Makes one charger's visits, and sees to it that the battery still covers the way home."""

    def __init__(self, robot: Robot, current: PlanRevision, resume_at: Progress | None, parked_at: Stop | None) -> None:
        """`resume_at` is how far the robot came before. `parked_at` is the last plan's stop at which it stands."""
        super().__init__(robot)
        self.current = current
        self.visits = itinerary(robot.scenario, current.plan, self.settings.charger, robot.home)
        self._resumed = resume_at is not None
        self._visit = resume_at.visit if resume_at else 0
        self._transfers_done = resume_at.transfers if resume_at else 0
        self._parked_at = parked_at
        self._task: _Task | None = None
        self._tasks: deque[_Task] = deque()
        """What is left of the visit under way, after `_task`."""
        self._arrived_at = self.inputs.odometry
        self._battery_check_due = False
        self._returns_early = False
        self._was_halted = False
        self._dock_tries = DockTries(robot)
        self._works_alone = _works_alone(current, self.settings.charger)
        dwells = [number for number, visit in enumerate(self.visits) if visit.stop.dwell_s]
        self._lingers_before = dwells[-1] + 1 if dwells and robot.scenario.perpetual else None

    @property
    def finished(self) -> bool:
        """Whether the robot has made every visit, and so is back home."""
        return self._visit >= len(self.visits)

    @property
    def progress(self) -> Progress:
        """How far the robot has come."""
        return Progress(self.current.revision, self._visit, self._transfers_done)

    @property
    def next_stop(self) -> int:
        """How many of the route's stops are finished."""
        return self.visits[min(self._visit, len(self.visits) - 1)].number

    @property
    def parked_at(self) -> Stop | None:
        """The stop of the last dwell, if the robot has stood undisturbed since. A new plan may carry on there."""
        return self.step.transmitting_at if isinstance(self.step, Charge) else self._parked_at

    @property
    def is_docked(self) -> bool:
        """Whether the robot is refilling, or is anywhere between the start of docking and the end of undocking."""
        return isinstance(self.step, Refill) or self.robot.dock.must_undock

    def confirm_refill(self) -> None:
        """Take an operator's word that the battery is full, if the robot is waiting for that."""
        if isinstance(self.step, Refill):
            self.step.confirm()

    def start(self) -> None:
        super().start()
        self.robot.dock.notice_move(self.inputs)
        self._begin_visit()

    def tick(self) -> Command | None:
        if self._was_halted and self.robot.dock.notice_move(self.inputs):
            self.step = None
            self._begin_visit()
        self._was_halted = False
        self.robot.dock.note_position(self.inputs)
        command = super().tick()
        if command and command.hand_over and self._has_left_the_dock():
            self._travel_again()
            command = super().tick()
        if command and self._is_short_of_battery():
            self._give_up_route()
            command = super().tick()
        if command and command.state is ChargerState.DRIVING and self._visit == len(self.visits) - 1:
            reason = because(Cause.RETURNS_EARLY) if self._returns_early else command.reason
            return replace(command, state=ChargerState.RETURNING, reason=reason)
        return command

    def interrupt(self) -> None:
        super().interrupt()
        self._was_halted = True
        self._parked_at = None
        self._battery_check_due = self._task in (_Task.UNDOCK, _Task.TRAVEL)
        if isinstance(self.step, FaceDepotHeading):  # the robot may no longer be at home when it goes on
            self._travel_again()

    def next_step(self) -> Activity | None:
        if self.step:
            self._note_finished_task()
        while not self.finished:
            if not self._tasks:
                self._visit += 1
                self._transfers_done = 0
                self._begin_visit()
                continue
            self._task = self._tasks.popleft()
            if self._is_needed(self._task):
                return self._activity_for(self._task)
        return None

    def _begin_visit(self) -> None:
        """List the tasks of the visit that is now under way."""
        self._tasks.clear()
        if self.finished:
            return
        visit = self.visits[self._visit]
        scenario = self.robot.scenario
        if self._visit == self._lingers_before:
            self._tasks.append(_Task.LINGER)
        self._tasks.extend(_GOING)
        sets_out = scenario.by_contact and self._visit == 0 and self._transfers_done == 0
        if sets_out and scenario.vehicle.battery_j:
            self._tasks.extend([*_PARKING, _Task.REFILL])
        if visit.stop.dwell_s:
            self._tasks.append(_Task.CHARGE)
        self._tasks.extend(_Task.HAND_OVER for _ in visit.transfers[self._transfers_done :])
        if visit.refill or self._visit == len(self.visits) - 1:
            self._tasks.extend(_PARKING)
        if visit.refill:
            self._tasks.append(_Task.REFILL)
        if visit.stop.leave_s:
            self._tasks.append(_Task.AWAIT_DEPARTURE)

    def _is_needed(self, task: _Task) -> bool:
        """Return whether there is anything to do for `task`, which is next."""
        dock = self.robot.dock
        match task:
            case _Task.UNDOCK:
                return dock.must_undock and not self._stays_on_the_dock()
            case _Task.TRAVEL:
                return not dock.must_undock and self._must_travel()
            case _Task.FACE_DEPOT_HEADING:
                return not dock.must_undock and self.robot.scenario.depot_yaw is not None
            case _Task.DOCK:
                return dock.is_named and dock.docked is not Docked.YES
        return True

    def _stays_on_the_dock(self) -> bool:
        """Return whether the next work is at home, and can be done docked. After a fault, docking begins afresh."""
        visit = next((visit for visit in self.visits[self._visit :] if not visit.passing), self.visits[-1])
        is_at_home = math.dist(visit.stop.position, self.robot.home) <= TOLERANCE
        return is_at_home and not visit.stop.dwell_s and not self._dock_tries.last_fault

    def _activity_for(self, task: _Task) -> Activity:
        robot = self.robot
        visit = self.visits[self._visit]
        self._battery_check_due = task in (_Task.UNDOCK, _Task.TRAVEL, _Task.HAND_OVER)
        match task:
            case _Task.LINGER:
                return Wait(robot, _LINGER_S, ChargerState.WAITING, because(Cause.AWAITS_POLICY))
            case _Task.TRAVEL:
                return self._travel(visit)
            case _Task.CHARGE:
                return Charge(robot, self.current, visit.stop)
            case _Task.HAND_OVER:
                return HandOverEnergy(robot, self.current, visit.transfers[self._transfers_done], self._resumed)
            case _Task.REFILL:
                return Refill(robot, self.current)
            case _Task.AWAIT_DEPARTURE:
                left_s = (visit.stop.leave_s or 0.0) - self.elapsed_s
                return Wait(robot, left_s, ChargerState.WAITING, because(Cause.AWAITS_DEPARTURE))
        return self._homing_activity_for(task)

    def _homing_activity_for(self, task: _Task) -> Activity:
        """Return the activity for one of the tasks that park the robot at its home, or take it off the dock."""
        robot = self.robot
        if task is _Task.UNDOCK:
            return Undock(robot)
        if task is _Task.DOCK:
            return DockTry(robot, DockMove.DOCK)
        if task is _Task.HOLD_AFTER_DOCKING_FAULT:
            return self._dock_tries.hold()
        assert robot.scenario.depot_yaw is not None
        return FaceDepotHeading(robot, robot.scenario.depot_yaw)

    def _travel(self, visit: Visit) -> Activity:
        self._parked_at = None
        onward = self.visits[self._visit + 1].stop.position if self._is_at_corner() else None
        return travel_to(self.robot, visit.stop, onward, visit.planned_from)

    def _note_finished_task(self) -> None:
        if self._task is _Task.TRAVEL:
            self._arrived_at = self.inputs.odometry
        elif isinstance(self.step, DockTry):
            self._dock_tries.note(self.step.fault)
            if self.step.fault:
                self._tasks.extendleft(reversed([_Task.HOLD_AFTER_DOCKING_FAULT, *_GOING, *_PARKING]))
        elif isinstance(self.step, Charge):
            self._parked_at = self.step.stop
        elif self._task is _Task.HAND_OVER:
            self._transfers_done += 1

    def _is_at_corner(self) -> bool:
        """Return whether the visit under way is only a corner of the path."""
        return self.visits[self._visit].passing and self._visit < len(self.visits) - 1

    def _must_travel(self) -> bool:
        """Return False for a corner that is left to Nav2, and for a dwell where the robot is parked already."""
        settings = self.settings
        if self._is_at_corner() and settings.base == BaseKind.NAV2 and not settings.follow_corners:
            return False
        stop = self.visits[self._visit].stop
        if not (self._parked_at and stop.dwell_s):
            return True
        if math.dist(self._parked_at.position, stop.position) > settings.goal_tolerance_m:
            return True
        if self.inputs.moves(settings.moving_m_s, turning_counts=False) or misplacement(self.robot, stop):
            return True
        self._arrived_at = self.inputs.odometry
        return False

    def _has_left_the_dock(self) -> bool:
        """Return whether the robot has been moved from where it arrived, and must dock again.

        A real radio charger never must: whoever moves it during a refill is taking it to its socket. A robot on Nav2's
        dock is looked after by its `DockState`.
        """
        if self.robot.dock.must_undock or not (self.robot.scenario.by_contact or self.robot.ideal):
            return False
        return self.inputs.odometry.distance_to(self._arrived_at.position) > self.robot.tolerance.moved_m

    def _travel_again(self) -> None:
        """Put off the task under way until the robot is back at the stop."""
        assert self._task is not None
        self._tasks.extendleft([self._task, _Task.TRAVEL])
        self.step = None

    def _is_short_of_battery(self) -> bool:
        """Return whether the battery no longer covers the next stop with work, and the way home from there.

        Finding paths takes time, so this is checked only before a leg or a hand-over, and after an interruption. An
        ideal base is also checked whenever it stands still on its way, as it does after a shove.
        """
        rests_on_the_way = self.robot.ideal and self._task is _Task.TRAVEL and not self.inputs.speed_m_s
        due = self._battery_check_due or rests_on_the_way
        self._battery_check_due = False
        battery = self.robot.battery
        scenario = self.robot.scenario
        if not due or battery.level_j is None or not self._works_alone:
            return False
        visit = next((visit for visit in self.visits[self._visit :] if not visit.passing), None)
        if visit is None or visit.refill or visit.stop.position == self.robot.home:
            return False
        needed_j = self.robot.paths.way_home_j(self.inputs.here, via=visit.stop.position)
        if not scenario.by_contact:
            return spare_energy_j(battery, needed_j) <= 0
        if self.robot.ideal and self._task is _Task.TRAVEL and self.inputs.speed_m_s:
            return False  # a contact plan may use every joule, and a leg's cost is known exactly only from rest
        left = visit.transfers[self._transfers_done :] if visit is self.visits[self._visit] else visit.transfers
        needed_j += sum(self.current.plan.transfers[index].sent_j for index in left)
        return battery.level_j < needed_j - _ROUNDING_SHARE * scenario.vehicle.capacity_j

    def _give_up_route(self) -> None:
        """Ask for a new plan. Contact plans change only between rounds, so a contact charger goes home for one."""
        if not self.robot.scenario.by_contact:
            raise NeedsPlanError(because(Cause.BATTERY_LOW))
        self._returns_early = True
        self._visit = len(self.visits) - 1
        self._transfers_done = 0
        self.step = None
        self._begin_visit()


def _works_alone(current: PlanRevision, charger: str) -> bool:
    """Return whether `charger` neither gives energy to another charger nor takes any from one."""
    chargers = {route.charger for route in current.plan.routes}
    for transfer in current.plan.transfers:
        between_chargers = transfer.giver != DEPOT and transfer.taker in chargers
        if between_chargers and charger in (transfer.giver, transfer.taker):
            return False
    return True
