"""The checks of `wrsn doctor` that listen to a running base. The node has no publisher and sends no goal.

They tell whether the base offers what the executor, our node that drives the robot, will need. The robot should stand
still meanwhile. A push matters because the executor must notice that the robot has been moved. A resume is a person's
call of the executor's `resume` service.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import rclpy
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import BatteryState

from ..hardware.doctor import Finding
from ..mission.executor.battery import BatteryGauge
from ..mission.executor.localisation import OdometrySample
from ..mission.executor.settings import BaseKind, ExecutorSettings, OdomOrigin
from ..mission.executor.standstill import Standstill
from ..mission.executor.wiring import BaseSettings, missing_listener
from ..mission.messages import Pose
from ..model.scenario import Scenario
from . import convert
from .locator import Locator
from .mission_node import MissionNode

_LEAST_RATE_HZ = 9.5
"""Ten hertz, less some jitter."""
_MOST_NOISE_M_S = 0.1
_LEAST_SAMPLES_FOR_RATE = 4
_LEAST_SPAN_FOR_RATE_S = 0.2
_LEAST_SAMPLES_FOR_NOISE = 6
_NEAR_DEPOT_M = 1.0
_HIGHEST_SHARE = 1.5
"""A battery's `percentage` above this cannot be a share of one."""
_LIFECYCLE_ACTIVE = 3
"""PRIMARY_STATE_ACTIVE in lifecycle_msgs."""
_POLL_PERIOD_S = 0.02
_DISCOVERY_S = 10.0
"""DDS may miss a node's first announcement, and repeats it only every few seconds."""


class Survey(MissionNode):
    """A node that listens to the base and judges what it hears. Call `observe`, and then each of `checks`."""

    def __init__(self, settings: ExecutorSettings, base: BaseSettings, scenario: Scenario | None) -> None:
        super().__init__("doctor")
        self._settings = settings
        self._base = base
        self._scenario = scenario
        self._odometry_times_s: list[float] = []
        """When each sample came, whether from a message of odometry or from the transforms."""
        self._has_odometry_messages = False
        self._batteries: list[BatteryState] = []
        self._pose: Pose | None = None
        self._odometry_age_s = 0.0
        self._standstill = Standstill()
        self._locator = Locator(self, settings, base, self._on_odometry)
        self.listen(Odometry, base.odom_topic, self._on_odometry_message, qos_profile_sensor_data)
        self.listen(BatteryState, base.battery_topic, self._batteries.append, qos_profile_sensor_data)

    def observe(self, seconds: float) -> None:
        """Listen for `seconds` from the first odometry, or from the first transform that stands in for it."""
        self._listen_until(time.monotonic() + _DISCOVERY_S, lambda: bool(self._odometry_times_s))
        self._listen_until(time.monotonic() + seconds, lambda: False)

    def checks(self) -> dict[str, Callable[[], Finding]]:
        """Return the checks, by the names under which they are printed."""
        return {
            "odometry": self._check_odometry,
            "noise": self._check_noise,
            "cmd_vel": self._check_cmd_vel,
            "transforms": self._check_transforms,
            "Nav2": self._check_nav2,
            "docking": self._check_docking,
            "battery": self._check_battery,
        }

    def _listen_until(self, end_s: float, enough: Callable[[], bool]) -> None:
        while time.monotonic() < end_s and not enough():
            time.sleep(_POLL_PERIOD_S)
            self.drain()
            self._locator.fill_gap()

    def _on_odometry_message(self, _: Odometry) -> None:
        self._has_odometry_messages = True

    def _on_odometry(self, sample: OdometrySample) -> None:
        self._odometry_times_s.append(time.monotonic())
        self._pose = sample.localised
        self._odometry_age_s = sample.age_s
        self._standstill.add(time.monotonic(), sample.pose, sample.speed_m_s)

    def _topics_hint(self, message_type: str) -> str:
        """Return a clause that names the topics on which this type is published, or "" if there are none."""
        topics = [topic for topic, types in self.get_topic_names_and_types() if message_type in types]
        published = [topic for topic in topics if self.count_publishers(topic)]
        return f"; there is {', '.join(published)}" if published else ""

    def _check_odometry(self) -> Finding:
        times_s = self._odometry_times_s
        topic = self.resolve_topic_name(self._base.odom_topic)
        if len(times_s) < _LEAST_SAMPLES_FOR_RATE or times_s[-1] - times_s[0] < _LEAST_SPAN_FOR_RATE_S:
            hint = self._topics_hint("nav_msgs/msg/Odometry")
            return Finding("FAIL", f"nothing comes on {topic}: start the base, or set odom_topic{hint}")
        name = topic if self._has_odometry_messages else "odometry's transform"
        rate_hz = (len(times_s) - 1) / (times_s[-1] - times_s[0])
        gap_s = max(later - earlier for earlier, later in pairwise(times_s))
        if gap_s > self._settings.odom_timeout_s:
            return Finding("FAIL", f"{name} was silent for {gap_s:.2f} s: make it faster, or raise odom_timeout_s")
        if self._odometry_age_s > self._settings.odom_timeout_s:
            return Finding("FAIL", f"{name} comes late by its stamps: mend the driver, or raise odom_timeout_s")
        source = f"on {topic}" if self._has_odometry_messages else f"by transforms, since {topic} is silent at rest"
        if rate_hz < _LEAST_RATE_HZ:
            return Finding("warn", f"{rate_hz:.0f} Hz {source}; under 10 Hz a push is noticed late")
        return Finding("ok", f"{rate_hz:.0f} Hz {source}")

    def _check_noise(self) -> Finding:
        if len(self._odometry_times_s) < _LEAST_SAMPLES_FOR_NOISE:
            return Finding("skip", "there is no odometry")
        noise = f"{self._standstill.noise_m_s:.3f} m/s of noise"
        # Three times `still_m_s` is the speed above which the executor takes the robot to be moving.
        if self._standstill.moves(3 * self._settings.still_m_s):
            return Finding("FAIL", f"the robot seems to move, with {noise}: stop it, or raise still_m_s")
        if self._standstill.noise_m_s > _MOST_NOISE_M_S:
            return Finding("warn", f"{noise} can hide a slow push; filter the odometry")
        return Finding("ok", f"{noise} at rest")

    def _check_cmd_vel(self) -> Finding:
        topic = self.resolve_topic_name(self._base.cmd_vel_topic)
        listeners = self.get_subscriptions_info_by_topic(topic)
        missing = missing_listener(topic, self._base.stamped_cmd_vel, [info.topic_type for info in listeners])
        if missing:
            return Finding("FAIL" if self._must_steer() else "warn", f"the executor needs {missing}")
        names = sorted({info.node_name for info in listeners})
        return Finding("ok", f"{', '.join(names)} listens on {topic}")

    def _must_steer(self) -> bool:
        """Return whether the executor may need `cmd_vel` to drive or to aim a beam, and not only to stop."""
        if self._settings.base == BaseKind.CMD_VEL or not self._scenario:
            return True
        return not self._scenario.by_contact and self._scenario.radio.beam_deg < 360

    def _check_transforms(self) -> Finding:
        if self._settings.odom_origin != OdomOrigin.TF:
            return Finding("skip", f"odom_origin is {self._settings.odom_origin}")
        if self._pose is None:
            return Finding("FAIL", f"the executor needs {self._locator.missing or 'odometry'}")
        away_m = math.dist(self._pose.position, self._scenario.depot) if self._scenario else 0.0
        text = f"the robot is at ({self._pose.x:.2f}, {self._pose.y:.2f})"
        if away_m > _NEAR_DEPOT_M:
            return Finding("warn", f"{text}, {away_m:.1f} m from the depot; is that so?")
        return Finding("ok", text)

    def _check_nav2(self) -> Finding:
        if self._settings.base != BaseKind.NAV2:
            return Finding("skip", f"base is {self._settings.base}")
        from nav2_msgs.action import NavigateToPose
        from rclpy.action import ActionClient

        action = self.resolve_topic_name(self._base.nav2_action, only_expand=True)
        if not ActionClient(self, NavigateToPose, action).wait_for_server(timeout_sec=2.0):
            return Finding("FAIL", f"nothing serves {action}: launch Nav2, or set nav2_action")
        state = self._lifecycle_state(action, "bt_navigator")
        if state and state.id != _LIFECYCLE_ACTIVE:
            return Finding("FAIL", f"bt_navigator is {state.label}: start Nav2's lifecycle, and set the initial pose")
        return Finding("ok", f"{action} is served")

    def _check_docking(self) -> Finding:
        """Check the docking server. It offers no list of its docks, so only docking shows if it knows `dock_id`."""
        if not self._settings.dock_id:
            return Finding("skip", "dock_id is not set")
        from nav2_msgs.action import DockRobot, UndockRobot
        from rclpy.action import ActionClient

        dock = self.resolve_topic_name(self._base.dock_action, only_expand=True)
        undock = self.resolve_topic_name(self._base.undock_action, only_expand=True)
        for kind, action, parameter in ((DockRobot, dock, "dock_action"), (UndockRobot, undock, "undock_action")):
            if not ActionClient(self, kind, action).wait_for_server(timeout_sec=2.0):
                return Finding("FAIL", f"nothing serves {action}: launch Nav2's docking server, or set {parameter}")
        state = self._lifecycle_state(dock, "docking_server")
        if state and state.id != _LIFECYCLE_ACTIVE:
            return Finding("FAIL", f"docking_server is {state.label}: start Nav2's lifecycle")
        if self._scenario and self._scenario.depot_yaw is None:
            return Finding("warn", "docking begins at the depot, so give it the yaw of the dock's staging pose")
        return Finding("ok", f"{dock} and {undock} are served")

    def _lifecycle_state(self, action: str, node: str) -> Any:
        """Return the lifecycle state of the node of Nav2 that serves `action`, or None if it does not say."""
        from lifecycle_msgs.srv import GetState

        namespace, _, _ = action.rpartition("/")
        client = self.create_client(GetState, f"{namespace}/{node}/get_state")
        if not client.wait_for_service(timeout_sec=0.5):
            return None
        answer = client.call_async(GetState.Request())
        rclpy.spin_until_future_complete(self, answer, timeout_sec=2.0)
        return answer.result().current_state if answer.done() else None

    def _check_battery(self) -> Finding:
        if self._scenario and not self._scenario.vehicle.battery_j:
            return Finding("skip", "the scenario has no battery_j")
        if not self._batteries:
            hint = self._topics_hint("sensor_msgs/msg/BatteryState")
            return Finding("warn", f"nothing comes on {self._base.battery_topic}, so each refill needs a resume{hint}")
        gauge = BatteryGauge(self._base.battery_scale)
        last = self._batteries[-1]
        share = gauge.read(0.0, last.percentage, last.charge, convert.battery_capacity(last))
        if share is None:
            return Finding("warn", "the driver gives no percentage or charge, so each refill needs a resume")
        if gauge.in_percent and self._base.battery_scale == "auto":
            return Finding("warn", f"{share:.0%}; set battery_scale to percent, or 1% at start-up would read as full")
        if self._base.battery_scale == "share" and last.percentage > _HIGHEST_SHARE:
            return Finding("FAIL", f"the percentage is {last.percentage:.0f}: set battery_scale to percent")
        return Finding("ok", f"{share:.0%}")


@contextmanager
def ros_context(namespace: str, remaps: Sequence[tuple[str, str]]) -> Iterator[None]:
    """Start ROS for the block, with names resolved as the launch would resolve them."""
    rules = [("__ns", "/" + namespace.strip("/")), *remaps]
    arguments = ["--ros-args"]
    for source, target in rules:
        arguments += ["-r", f"{source}:={target}"]
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield
    finally:
        rclpy.shutdown()
