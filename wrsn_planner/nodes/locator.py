"""Odometry as the executor needs it: with its age and, if asked, with the pose on the map from transforms.

The executor is our node that drives a robot. A sample's age tells it whether the pose is still to be trusted. In
lockstep, the built-in simulator keeps the time and says when to tick, so no sample is late.

Some bases publish no odometry while they stand, but only transforms. Those then stand in for it.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ..mission.executor.localisation import OdometryAge, OdometrySample
from ..mission.executor.settings import ExecutorSettings, OdomOrigin
from ..mission.executor.wiring import BaseSettings
from ..mission.messages import Pose
from ..model.errors import InputError
from . import convert
from .mission_node import MissionNode
from .qos import BEST_EFFORT, LATEST

if TYPE_CHECKING:
    from ..mission.executor.frames import Frames, Link
    from ..mission.executor.transform_odometry import TransformOdometry

_TF = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_TF_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Locator:
    """Calls `on_odometry` with each sample. `missing` names the transform that it waits for, if any."""

    def __init__(
        self,
        node: MissionNode,
        settings: ExecutorSettings,
        base: BaseSettings,
        on_odometry: Callable[[OdometrySample], None],
    ) -> None:
        self.missing: str | None = None
        self._node = node
        self._settings = settings
        self._base = base
        self._on_odometry = on_odometry
        self._base_frame = (base.base_frame or "base_link").lstrip("/")
        self._age = OdometryAge(settings.odom_timeout_s)
        self._frames = self._hear_transforms() if settings.odom_origin == OdomOrigin.TF else None
        self._gap_filler = self._make_gap_filler(self._frames) if self._frames else None
        node.listen_with_stamp(Odometry, base.odom_topic, self._on_message, LATEST if node.lockstep else BEST_EFFORT)

    def fill_gap(self) -> None:
        """Make a sample from the transforms, if odometry is silent and they go on. Call this at every tick."""
        if self._gap_filler is None:
            return
        from ..mission.executor.frames import NoTransformError

        try:
            sample = self._gap_filler.sample(self._base_frame, self._node.steady_s())
        except NoTransformError as error:
            self.missing = str(error)
            return
        if sample:
            self.missing = None
            self._on_odometry(sample)

    def _make_gap_filler(self, frames: "Frames") -> "TransformOdometry":
        from ..mission.executor.transform_odometry import TransformOdometry

        return TransformOdometry(frames, self._settings, self._base)

    def _hear_transforms(self) -> "Frames":
        try:
            from tf2_msgs.msg import TFMessage

            from ..mission.executor.frames import Frames
        except ImportError as error:
            raise InputError(f"odom_origin: tf needs tf2_msgs and transforms3d (run rosdep install): {error}") from None
        frames = Frames()
        # Nav2 moves the transforms into its namespace, and most other nodes leave them at the root.
        prefixes = ["/", ""] if self._node.get_namespace() != "/" else [""]
        for prefix in prefixes:
            on_links = partial(self._on_links, frames, own=not prefix)
            self._node.listen(TFMessage, f"{prefix}tf_static", partial(on_links, static=True), _TF_STATIC)
            self._node.listen(TFMessage, f"{prefix}tf", partial(on_links, static=False), _TF)
        return frames

    def _on_links(self, frames: "Frames", message: Any, own: bool, static: bool) -> None:
        heard_s = None if static else self._node.steady_s()
        for entry in message.transforms:
            link = _link(entry.header.frame_id, entry.transform.translation, entry.transform.rotation, heard_s)
            frames.add(entry.child_frame_id.lstrip("/"), link, own)

    def _on_message(self, message: Odometry, published_ns: int) -> None:
        pose = convert.pose_from_ros(message.pose.pose.position, message.pose.pose.orientation)
        speed_m_s = message.twist.twist.linear.x
        if not OdometrySample(pose, speed_m_s).is_finite:
            raise InputError("the pose or the speed is not finite")
        self._base_frame = (self._base.base_frame or message.child_frame_id or "base_link").lstrip("/")
        if self._gap_filler:
            self._gap_filler.note_odometry(pose, self._node.steady_s())
        localised = self._by_transforms(self._frames, message) if self._frames else None
        self._on_odometry(OdometrySample(pose, speed_m_s, localised, self._age_s(message, published_ns)))

    def _age_s(self, message: Odometry, published_ns: int) -> float:
        node = self._node
        if node.lockstep:  # the simulator publishes it just before the tick
            return 0.0
        stamp_s = convert.time_from_ros(message.header.stamp)
        if node.is_simulated:  # both sides have the simulator's clock, though ours may be a little behind
            return max(node.ros_time_s() - stamp_s, 0.0) if stamp_s else 0.0
        return self._age.age_s(stamp_s, published_ns * 1e-9, node.ros_time_s(), node.steady_s())

    def _by_transforms(self, frames: "Frames", message: Odometry) -> Pose | None:
        from ..mission.executor.frames import NoTransformError

        base = self._base
        now_s = self._node.steady_s()
        pose = message.pose.pose
        odometry = _link(message.header.frame_id or "odom", pose.position, pose.orientation, now_s)
        try:
            found = frames.locate(
                base.map_frame, self._base_frame, odometry, now_s, self._settings.odom_timeout_s, base.tf_timeout_s
            )
        except NoTransformError as error:
            self.missing = str(error)
            return None
        self.missing = None
        return found


def _link(parent: str, at: Any, turn: Any, heard_s: float | None) -> "Link":
    from ..mission.executor.frames import Link

    return Link(parent.lstrip("/"), (at.x, at.y, at.z), (turn.x, turn.y, turn.z, turn.w), heard_s)
