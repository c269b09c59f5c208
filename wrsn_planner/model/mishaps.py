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
    """Something that happens `at_s` after the first robot sets off. `kind` is its `do` in a scenario file."""

    kind: ClassVar[str]
    at_s: float

    def __post_init__(self) -> None:
        store_numbers(self, "at_s", least=0)


@dataclass(frozen=True, kw_only=True)
class RobotMishap(Mishap):
    """A mishap that befalls `charger`, or every robot if it names none."""

    charger: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.charger is not None:
            store(self, charger=label("charger", self.charger))


@dataclass(frozen=True, kw_only=True)
class StopButton(Mishap):
    """The emergency stop of all robots is held down for `for_s`. Then an operator lets them go on."""

    kind = "stop_button"
    for_s: float

    def __post_init__(self) -> None:
        super().__post_init__()
        store_numbers(self, "for_s", above=0, most=LONGEST_S)


@dataclass(frozen=True, kw_only=True)
class Shove(RobotMishap):
    """A robot is moved by hand, by `x_m` and `y_m` on the map, and turned left by `turn_rad`. Odometry shows it."""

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
    """

    kind = "power_cut"
    for_s: float

    def __post_init__(self) -> None:
        super().__post_init__()
        store_numbers(self, "for_s", above=0, most=LONGEST_S)


@dataclass(frozen=True, kw_only=True)
class Breakdown(RobotMishap):
    """A robot stands where it is, silent. Its nodes are respawned after `for_s`; without that, it is for good."""

    kind = "breakdown"
    for_s: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        store_numbers(self, "for_s", optional=True, above=0, most=LONGEST_S)


@dataclass(frozen=True, kw_only=True)
class ClockJump(RobotMishap):
    """A robot's wall clock is set ahead by `by_s`. With no `charger`, so is that of every node and every sensor."""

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
