"""Plays a scenario's mishaps on the simulated robots, and says what their operator does about them."""

import math
from collections import deque
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ...mission.messages import Pose
from ...model.errors import InputError
from ...model.mishaps import Breakdown, ClockJump, Mishap, PowerCut, RobotMishap, Shove, StopButton
from .base import Charger


@dataclass
class Computer:
    """The computer that runs one robot's executor.

    `boot` counts all its restarts, and `launch` those after a power cut. `clock_offset_s` is how far its wall clock
    has been set ahead. `open_cuts` counts the power cuts that have yet to end, though it may be back already.
    """

    alive: bool = True
    launch: int = 0
    boot: int = 0
    clock_offset_s: float = 0.0
    open_cuts: int = 0


@dataclass(frozen=True)
class OperatorCall:
    """An operator gives `charger` its `pose` on the map, if there is one, and then calls resume."""

    charger: str
    pose: Pose | None = None


class _Change(NamedTuple):
    """One step of a mishap."""

    at_s: float
    apply: Callable[[], None]


class _Robot:
    """One robot under mishaps that may overlap. `on_upset` is called when it dies or is shoved."""

    def __init__(self, charger: Charger, fleet: Collection[Charger], on_upset: Callable[[], None]) -> None:
        self.charger = charger
        self._others = [other for other in fleet if other is not charger]
        self.computer = Computer()
        self.needs_resume = False
        self.needs_pose = False
        self._on_upset = on_upset
        self._outages = 0
        self._lost_power = False

    def shove(self, shove: Shove) -> None:
        self.charger.shove(shove.x_m, shove.y_m, shove.turn_rad, [other.pose.position for other in self._others])
        self._on_upset()

    def go_down(self) -> None:
        self._outages += 1
        self.computer.alive = False
        self.charger.die()
        self._on_upset()

    def come_up(self) -> None:
        """End one outage. After the last the nodes start, as a new launch if the power has been off."""
        self._outages -= 1
        if self._outages:
            return
        self.computer.alive = True
        self.computer.boot += 1
        self.charger.revive()
        if self._lost_power:
            self._lost_power = False
            self.computer.launch += 1
            self.charger.reset_odometry()

    def begin_cut(self) -> None:
        self.computer.open_cuts += 1
        self._lost_power = True
        self.go_down()

    def end_cut(self) -> None:
        self.computer.open_cuts -= 1
        self.needs_resume = True
        self.needs_pose = True

    def set_clock(self, by_s: float) -> None:
        self.computer.clock_offset_s += by_s


class Mishaps:
    """The mishaps of one mission. Times are seconds since the first robot set off.

    `on_upset` is called with the name of a robot that dies or is shoved.
    """

    def __init__(
        self, events: Sequence[Mishap], chargers: Mapping[str, Charger], on_upset: Callable[[str], None]
    ) -> None:
        self._robots = {
            name: _Robot(charger, chargers.values(), partial(on_upset, name)) for name, charger in chargers.items()
        }
        self.computers = {name: robot.computer for name, robot in self._robots.items()}
        self.clock_offset_s = 0.0
        """How far the wall clock of the planner, the monitor and the sensors has been set ahead."""
        self.last_end_s = -math.inf
        """When the last of the mishaps that have begun ends, leaving out those that are instant or for good."""
        self._presses = 0
        self._changes: deque[_Change] = deque()
        self.schedule(events)

    def schedule(self, events: Sequence[Mishap]) -> None:
        """Add `events` to those that are to come."""
        changes = [change for event in events for change in self._changes_of(event)]
        self._changes = deque(sorted([*self._changes, *changes], key=lambda change: change.at_s))

    @property
    def stop_pressed(self) -> bool:
        """Whether any stop button is held down."""
        return self._presses > 0

    @property
    def next_s(self) -> float:
        """When the next change is due, or infinity."""
        return self._changes[0].at_s if self._changes else math.inf

    def apply_until(self, time_s: float) -> None:
        """Make every change that is due by `time_s`."""
        while self._changes and self._changes[0].at_s <= time_s:
            self._changes.popleft().apply()

    def operator_calls(self) -> list[OperatorCall]:
        """Return the calls that are due and can be made now. Each is returned once."""
        if self.stop_pressed:
            return []
        calls = []
        for name, robot in self._robots.items():
            if robot.needs_resume and robot.computer.alive and not robot.computer.open_cuts:
                calls.append(OperatorCall(name, robot.charger.pose if robot.needs_pose else None))
                robot.needs_resume = False
                robot.needs_pose = False
        return calls

    def _changes_of(self, event: Mishap) -> list[_Change]:
        changes = []
        if isinstance(event, StopButton | PowerCut | Breakdown) and event.for_s:
            changes.append(_Change(event.at_s, partial(self._await_end, event.at_s + event.for_s)))
        if isinstance(event, StopButton):
            changes.append(_Change(event.at_s, self._press))
            changes.append(_Change(event.at_s + event.for_s, self._release))
        if isinstance(event, ClockJump) and event.charger is None:
            changes.append(_Change(event.at_s, partial(self._set_clock, event.by_s)))
        if isinstance(event, RobotMishap):
            for name, robot in self._robots.items():
                if event.charger in (None, name):
                    changes += _changes_to(robot, event)
        return changes

    def _await_end(self, end_s: float) -> None:
        self.last_end_s = max(self.last_end_s, end_s)

    def _press(self) -> None:
        self._presses += 1

    def _release(self) -> None:
        self._presses -= 1
        for robot in self._robots.values():
            robot.needs_resume = True

    def _set_clock(self, by_s: float) -> None:
        self.clock_offset_s += by_s


def _changes_to(robot: _Robot, event: RobotMishap) -> list[_Change]:
    """Return the steps of `event` for one robot."""
    if isinstance(event, Shove):
        return [_Change(event.at_s, partial(robot.shove, event))]
    if isinstance(event, ClockJump):
        return [_Change(event.at_s, partial(robot.set_clock, event.by_s))]
    if isinstance(event, PowerCut):
        return [
            _Change(event.at_s, robot.begin_cut),
            # The computer is back half-way through, and the robot then waits for its operator.
            _Change(event.at_s + event.for_s / 2, robot.come_up),
            _Change(event.at_s + event.for_s, robot.end_cut),
        ]
    assert isinstance(event, Breakdown)
    if event.for_s is None:
        return [_Change(event.at_s, robot.go_down)]
    return [_Change(event.at_s, robot.go_down), _Change(event.at_s + event.for_s, robot.come_up)]


def check_chargers(events: Sequence[Mishap], names: Sequence[str]) -> None:
    """Raise InputError if a mishap names a charger that is not one of `names`."""
    for index, event in enumerate(events):
        if isinstance(event, RobotMishap) and event.charger not in (None, *names):
            raise InputError(
                f"simulation.events[{index}].charger: this mission has no charger {event.charger!r}; "
                f"it uses {', '.join(names) or 'none'}"
            )


def check_for_gazebo(events: Sequence[Mishap]) -> None:
    """Raise InputError for the first mishap that only the built-in backend can play."""
    for index, event in enumerate(events):
        if isinstance(event, Shove | ClockJump):
            raise InputError(
                f"simulation.events[{index}]: {event.kind} cannot be played in Gazebo, which plays only "
                f"{StopButton.kind}, {PowerCut.kind} and {Breakdown.kind}; use the built-in backend"
            )
