"""What can befall a simulated mission: the records of a scenario's `simulation.events`."""

from dataclasses import dataclass
from typing import ClassVar

from .checks import MAX_COORDINATE_M, label, store, store_numbers
from .errors import InputError

LONGEST_S = 1e7
"""The longest mishap that ends, about four months. A simulation waits for that end."""
MOST_CLOCK_JUMP_S = 2e9
"""How far a clock may be set in all, about 63 years. A ROS time stamp holds little more."""
_MOST_TURN_RAD = 100.0


@dataclass(frozen=True, kw_only=True)
class Mishap:
    """The base class of all that can befall a simulated mission.

    A subclass's `kind` is its `do` in a scenario file.

    Args:
        at_s: When it happens, in seconds after the first robot sets off.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    kind: ClassVar[str]
    at_s: float

    def __post_init__(self) -> None:
        store_numbers(self, "at_s", least=0)


@dataclass(frozen=True, kw_only=True)
class RobotMishap(Mishap):
    """The base class of the mishaps that can befall a single robot.

    Args:
        at_s: When it happens, in seconds after the first robot sets off.
        charger: The name of the robot that it befalls, or None for every robot.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    charger: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.charger is not None:
            store(self, charger=label("charger", self.charger))


@dataclass(frozen=True, kw_only=True)
class StopButton(Mishap):
    """The emergency stop of all robots is held down. Then an operator lets them go on.

    Args:
        at_s: When it happens, in seconds after the first robot sets off.
        for_s: The seconds for which it is held down.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    kind = "stop_button"
    for_s: float

    def __post_init__(self) -> None:
        super().__post_init__()
        store_numbers(self, "for_s", above=0, most=LONGEST_S)


@dataclass(frozen=True, kw_only=True)
class Shove(RobotMishap):
    """A robot is moved by hand. Its odometry shows the move.

    Args:
        at_s: When it happens, in seconds after the first robot sets off.
        charger: The name of the robot that it befalls, or None for every robot.
        x_m: How far it is moved along the map's x axis, in metres.
        y_m: How far it is moved along the map's y axis, in metres.
        turn_rad: How far it is turned to the left, in radians.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    kind = "shove"
    x_m: float = 0.0
    y_m: float = 0.0
    turn_rad: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        store_numbers(self, "x_m", "y_m", least=-MAX_COORDINATE_M, most=MAX_COORDINATE_M)
        store_numbers(self, "turn_rad", least=-_MOST_TURN_RAD, most=_MOST_TURN_RAD)


@dataclass(frozen=True, kw_only=True)
class PowerCut(RobotMishap):
    """A robot's nodes die, and are launched again half-way through `for_s` with odometry at zero.

    At the end an operator gives the robot its true pose and lets it go on.

    Args:
        at_s: When it happens, in seconds after the first robot sets off.
        charger: The name of the robot that it befalls, or None for every robot.
        for_s: The seconds from the cut until the operator lets the robot go on.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    kind = "power_cut"
    for_s: float

    def __post_init__(self) -> None:
        super().__post_init__()
        store_numbers(self, "for_s", above=0, most=LONGEST_S)


@dataclass(frozen=True, kw_only=True)
class Breakdown(RobotMishap):
    """A robot stands where it is, and falls silent.

    Args:
        at_s: When it happens, in seconds after the first robot sets off.
        charger: The name of the robot that it befalls, or None for every robot.
        for_s: The seconds after which its nodes are respawned, or None if it has broken down for good.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    kind = "breakdown"
    for_s: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        store_numbers(self, "for_s", optional=True, above=0, most=LONGEST_S)


@dataclass(frozen=True, kw_only=True)
class ClockJump(RobotMishap):
    """A wall clock is set to another time.

    Args:
        at_s: When it happens, in seconds after the first robot sets off.
        charger: The name of the robot whose clock is set, or None for the clock of every node and every sensor.
        by_s: The seconds by which the clock is set ahead. A negative value sets it back.

    Raises:
        InputError: If a value is of the wrong type or out of range.
    """

    kind = "clock_jump"
    by_s: float

    def __post_init__(self) -> None:
        super().__post_init__()
        store_numbers(self, "by_s", least=-MOST_CLOCK_JUMP_S, most=MOST_CLOCK_JUMP_S)


MISHAPS: dict[str, type[Mishap]] = {each.kind: each for each in (StopButton, Shove, PowerCut, Breakdown, ClockJump)}


def check_events(events: tuple[object, ...]) -> None:
    """Raise InputError unless each of `events` is a mishap, and together they keep the clocks within range."""
    for index, event in enumerate(events):
        if not isinstance(event, tuple(MISHAPS.values())):
            kinds = ", ".join(each.__name__ for each in MISHAPS.values())
            raise InputError(f"events[{index}]: expected one of {kinds}, got {type(event).__name__}")
    total_s = sum(abs(event.by_s) for event in events if isinstance(event, ClockJump))
    if total_s > MOST_CLOCK_JUMP_S:
        raise InputError(f"events: the clock jumps add up to {total_s:g} s; keep them within {MOST_CLOCK_JUMP_S:g} s")
