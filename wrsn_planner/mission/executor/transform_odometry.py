"""Odometry that is made from transforms, for a base that publishes none while it stands.

All times are on the node's steady clock.
"""

import math

from ..messages import Pose
from .frames import Frames
from .localisation import OdometrySample
from .settings import ExecutorSettings
from .wiring import BaseSettings

_FIRST_ODOMETRY_S = 3.0
"""How long to wait for a first message of odometry, whose zero may differ from the transforms'."""
_SAME_POSE_M = 0.1
"""The transforms stand in for odometry only if they put the robot this near its last pose."""


class TransformOdometry:
    """Fills the gaps in odometry from `frames`, which its owner keeps up to date."""

    def __init__(self, frames: Frames, settings: ExecutorSettings, base: BaseSettings) -> None:
        self._frames = frames
        self._odom_timeout_s = settings.odom_timeout_s
        self._base = base
        self._due_s = math.nan
        """When the transforms begin to stand in for odometry. It is set at the first call."""
        self._last_pose: Pose | None = None
        self._last_heard_s = -math.inf
        """The last pose that was passed on, and when it was heard."""

    def note_odometry(self, pose: Pose, now_s: float) -> None:
        """Take the pose in a message of real odometry."""
        self._last_pose = pose
        self._last_heard_s = now_s
        self._due_s = now_s + self._odom_timeout_s / 2

    def sample(self, base_frame: str, now_s: float) -> OdometrySample | None:
        """Return a new sample if odometry is silent and the transforms go on, and otherwise None.

        Raises NoTransformError if a link from the map to `base_frame` is stale.
        """
        if math.isnan(self._due_s):
            self._due_s = now_s + _FIRST_ODOMETRY_S
        if now_s < self._due_s:
            return None
        map_frame = self._base.map_frame
        link = self._frames.odometry_link(map_frame, base_frame)
        if link is None or link.heard_s is None or link.heard_s <= self._last_heard_s:
            return None
        timeouts_s = (self._odom_timeout_s, self._base.tf_timeout_s)
        pose = self._frames.locate(link.parent, base_frame, link, now_s, *timeouts_s)
        localised = self._frames.locate(map_frame, base_frame, link, now_s, *timeouts_s)
        moved_m = pose.distance_to(self._last_pose.position) if self._last_pose else 0.0
        if moved_m > _SAME_POSE_M:  # either they have another zero than odometry, or it has died on the move
            return None
        speed_m_s = moved_m / (link.heard_s - self._last_heard_s)
        self._last_pose = pose
        self._last_heard_s = link.heard_s
        return OdometrySample(pose, speed_m_s, localised, now_s - link.heard_s)
