"""What a robot knows of whether it stands on the dock that Nav2's docking server drives it onto.

The robot's home, the depot or a berth, is the dock's staging pose: the spot in front of it from which docking begins.
"""

from enum import Enum, auto

from ...model.checks import Point
from ..messages import Pose
from .inputs import RobotInputs

_DOCK_WITHIN_M = 1.2
"""A dock is taken to lie no further than this from its staging pose. Nav2's default is 0.7 m."""
_MOVED_M = 0.4
"""A robot that has gone so far during a halt has been moved by someone else."""


class Docked(Enum):
    """Whether the robot is on its dock."""

    NO = auto()
    MAYBE = auto()
    """It has been found near its home, or has begun to dock or to undock."""
    YES = auto()


class DockState:
    """Outlives each plan of a mission. A robot for which no dock `is_named` is never docked."""

    def __init__(self, is_named: bool, home: Point) -> None:
        self.is_named = is_named
        self.docked = Docked.NO
        self._home = home
        self._last_odometry: Pose | None = None

    @property
    def must_undock(self) -> bool:
        """Whether the robot has to undock before it drives anywhere."""
        return self.docked is not Docked.NO

    def note_position(self, inputs: RobotInputs) -> None:
        """Note where the robot's route has brought it. Call this at every tick of the route."""
        self._last_odometry = inputs.odometry

    def notice_move(self, inputs: RobotInputs) -> bool:
        """Return whether someone may have put the robot on the dock, or taken it off, since `note_position`.

        Call this when a route begins, and after a halt. At first, nothing is known of how the robot came to be there.
        """
        last = self._last_odometry
        if not self.is_named or (last and inputs.odometry.distance_to(last.position) <= _MOVED_M):
            return False
        was_docked = self.must_undock
        is_near = inputs.here.distance_to(self._home) <= _DOCK_WITHIN_M
        self.docked = Docked.MAYBE if is_near else Docked.NO
        return was_docked or is_near
