"""Nav2's docking server, as its source behaves. No ROS: robot.py and rig.py each put it to work."""

import math
from typing import NamedTuple

from stand_ins.awkward import clamp
from wrsn_planner.mission.executor.commands import DockMove
from wrsn_planner.mission.messages import Pose

STAGING_M = 0.7
"""How far the staging pose lies in front of the dock."""
NOT_IN_DATABASE = 901
NOT_DETECTED = 904
NOT_CHARGING = 906

_SPEED_M_S = 0.25
_CONTACT_M = 0.05
_IN_VIEW_RAD = 0.5
_TURN_GAIN_PER_S = 3
_TOP_TURN_RAD_S = 1.0


class Ending(NamedTuple):
    """How a goal has ended. An abort may carry the code 0."""

    succeeded: bool
    code: int = 0


class Docker:
    """Drives `base` onto the dock that lies ahead of the pose `staging`, and backs it off again.

    A test may put codes into `faults`. Each makes one docking fail on contact.
    """

    def __init__(self, base, staging):
        self.base = base
        self.dock = staging.compose(Pose(STAGING_M, 0, 0))
        self.faults = []
        self.move = None
        self.finished = []
        """The name of each move that has succeeded."""
        self._has_set_off = False

    @property
    def is_docked(self):
        return self.base.pose.distance_to(self.dock.position) <= _CONTACT_M

    def send(self, move):
        """Begin a `DockMove`, in place of any earlier one."""
        self.move = move
        self._has_set_off = False

    def cancel(self):
        if self.move:
            self.move = None
            self.base.command(0.0, 0.0)

    def step(self):
        """Command the base. Return None until the goal ends, and then its `Ending`."""
        if self.move is None:
            return None
        ending = self._dock() if self.move is DockMove.DOCK else self._undock()
        self._has_set_off = True
        if ending and ending.succeeded:
            self.finished.append(self.move.name)
        if ending:
            self.cancel()
        return ending

    def _dock(self):
        if self.is_docked:
            return Ending(False, self.faults.pop(0)) if self.faults else Ending(True)
        pose = self.base.pose
        error_rad = pose.turn_to(pose.bearing_to(self.dock.position))
        if abs(error_rad) > _IN_VIEW_RAD:
            return Ending(False, NOT_DETECTED)
        self.base.command(_SPEED_M_S, clamp(_TURN_GAIN_PER_S * error_rad, _TOP_TURN_RAD_S))
        return None

    def _undock(self):
        if not self._has_set_off and not self.is_docked:
            return Ending(False)
        if math.dist(self.base.pose.position, self.dock.position) >= STAGING_M:
            return Ending(True)
        self.base.command(-_SPEED_M_S, 0.0)
        return None
