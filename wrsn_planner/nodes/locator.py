"""The robot's pose on the map, from odometry and, if asked, from transforms."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..mission.executor.wiring import BaseSettings
from ..mission.messages import Pose
from ..model.checks import Point
from ..model.errors import InputError
from . import convert
from .common import BEST_EFFORT, LATEST, MissionNode

_TF = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_TF_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Locator:
    """Calls `on_odometry` with the pose on the map if it is known, the speed, and odometry's own pose.

    `missing` names the transform that it waits for.
    """

    def __init__(
        self,
        node: MissionNode,
        base: BaseSettings,
        quick_s: float,
        on_odometry: Callable[[Pose | None, float, Pose], None],
    ) -> None:
        self.missing = ""
        self._node, self._base, self._quick_s, self._on_odometry = node, base, quick_s, on_odometry
        self._origin = Pose(0.0, 0.0, 0.0) if base.odom_origin == "map" else None
        self._frames = self._hear_transforms() if base.odom_origin == "tf" else None
        node.listen(Odometry, base.odom_topic, self._on_message, LATEST if node.lockstep else BEST_EFFORT)

    def set_depot(self, depot: Point) -> None:
        if self._base.odom_origin == "depot":
            self._origin = Pose(*depot, self._base.odom_yaw_rad)

    def _hear_transforms(self) -> Any:
        try:
            from tf2_msgs.msg import TFMessage

            from ..mission.executor.frames import Frames
        except ImportError as error:
            raise InputError(f"odom_origin: tf needs tf2_msgs and transforms3d (run rosdep install): {error}") from None
        # Nav2 moves the transforms into its namespace, and most other nodes leave them at the root.
        for prefix in ("/", "") if self._node.get_namespace() != "/" else ("",):
            for topic, qos in (("tf_static", _TF_STATIC), ("tf", _TF)):
                self._node.listen(TFMessage, prefix + topic, partial(self._on_links, qos is _TF, not prefix), qos)
        return Frames()

    def _on_links(self, moving: bool, own: bool, message: Any) -> None:
        heard_s = self._node.ros_time_s() if moving else None
        for entry in message.transforms:
            link = _link(entry.header.frame_id, entry.transform.translation, entry.transform.rotation, heard_s)
            self._frames.add(entry.child_frame_id.lstrip("/"), link, own)  # type: ignore[union-attr]

    def _on_message(self, message: Odometry) -> None:
        pose, linear = message.pose.pose, message.twist.twist.linear
        local = convert.pose_from_ros(pose.position, pose.orientation)
        if not all(map(math.isfinite, (*local, linear.x))):
            raise InputError("the pose or the speed is not finite")
        on_map = self._by_transforms(message) if self._frames else self._origin and self._origin.compose(local)
        self._on_odometry(on_map, linear.x, local)

    def _by_transforms(self, message: Odometry) -> Pose | None:
        from ..mission.executor.frames import NoTransformError

        base, now_s, pose = self._base, self._node.ros_time_s(), message.pose.pose
        frame = (base.base_frame or message.child_frame_id or "base_link").lstrip("/")
        odometry = _link(message.header.frame_id or "odom", pose.position, pose.orientation, now_s)
        try:
            found: Pose = self._frames.locate(base.map_frame, frame, odometry, now_s, self._quick_s, base.tf_timeout_s)  # type: ignore[union-attr]
        except NoTransformError as error:
            self.missing = str(error)
            return None
        self.missing = ""
        return found


def _link(parent: str, at: Any, turn: Any, heard_s: float | None) -> Any:
    from ..mission.executor.frames import Link

    return Link(parent.lstrip("/"), (at.x, at.y, at.z), (turn.x, turn.y, turn.z, turn.w), heard_s)
