"""What the executor asks of its base, its transmitter and the dock.

The executor makes one command at each tick of its control loop. A placement is the spot and heading at which the robot
parked for a dwell. The dock is whatever moves energy by contact, and a `hand_over` tells it that the robot is ready.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from ..messages import ChargerState, HandOver, Pose
from ..reasons import NO_REASON, Reason
from .placement import Placement


class Velocity(NamedTuple):
    """A differential-drive base's speed forward and its rate of turn to the left."""

    linear_m_s: float
    angular_rad_s: float


STAND_STILL = Velocity(0.0, 0.0)


@dataclass(frozen=True)
class Goal:
    """Where the base should go. Each try has a new `id`, and a result with another id is stale."""

    id: int
    pose: Pose


class DockMove(Enum):
    """What Nav2's docking server can do."""

    DOCK = auto()
    UNDOCK = auto()


@dataclass(frozen=True)
class DockGoal:
    """What the docking server should do. Each try has a new `id`, which no `Goal` has either."""

    id: int
    move: DockMove


@dataclass(frozen=True, kw_only=True)
class Command:
    """All that the executor wants until its next tick. The default is safe: stand still, transmitter off.

    `velocity` is None while something else drives the base, for `goal` or `dock_goal`. The only way to ask for the
    transmitter is to name, in `transmit_from`, the placement for which the dwell was worked out. `valid_s` says when
    the next tick is needed if nothing unforeseen happens, which lets a simulator take long steps.
    """

    state: ChargerState
    reason: Reason = NO_REASON
    velocity: Velocity | None = STAND_STILL
    goal: Goal | None = None
    dock_goal: DockGoal | None = None
    transmit_from: Placement | None = None
    hand_over: HandOver | None = None
    dwell_left_s: float = 0.0
    valid_s: float = math.inf

    @property
    def detail(self) -> str:
        """The reason in words."""
        return str(self.reason)

    @property
    def transmit(self) -> bool:
        """Whether the transmitter is to be on."""
        return self.transmit_from is not None

    @property
    def steers(self) -> bool:
        """Whether the command itself gives the base a velocity other than zero."""
        return self.velocity is not None and self.velocity != STAND_STILL

    @property
    def drives(self) -> bool:
        """Whether the base may move, by our velocity or by Nav2's."""
        return self.velocity != STAND_STILL

    @property
    def docks(self) -> bool:
        """Whether the docking server drives the base, onto the dock or off it."""
        return self.dock_goal is not None

    @property
    def acts(self) -> bool:
        """Whether the command does anything but stand still."""
        return self.drives or self.transmit or self.hand_over is not None
