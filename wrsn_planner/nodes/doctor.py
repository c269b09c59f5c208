"""The checks of `wrsn doctor` that listen to a running base. The node has no publisher and sends no goal."""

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
from ..mission.executor.settings import ExecutorSettings
from ..mission.executor.standstill import Standstill
from ..mission.executor.wiring import BaseSettings, deafness
from ..mission.messages import Pose
from ..model.scenario import Scenario
from .locator import Locator
from .mission_node import MissionNode

_LEAST_RATE_HZ, _MOST_NOISE_M_S = 9.5, 0.1
_ACTIVE = 3
_DISCOVERY_S = 10.0
"""DDS may miss a node's first announcement, and repeats it only every few seconds."""


class Survey(MissionNode):
    """Call `observe`, then read the findings."""

    def __init__(self, settings: ExecutorSettings, base: BaseSettings, scenario: Scenario | None) -> None:
        super().__init__("doctor")
        self._settings, self._base, self._scenario = settings, base, scenario
        self._arrivals_s: list[float] = []
        self._batteries: list[BatteryState] = []
        self._pose: Pose | None = None
        self._age_s = 0.0
        self._standstill = Standstill()
        self._locator = Locator(self, settings, base, self._on_odometry)
        self.listen(
            Odometry, base.odom_topic, lambda _: self._arrivals_s.append(time.monotonic()), qos_profile_sensor_data
        )
        self.listen(BatteryState, base.battery_topic, self._batteries.append, qos_profile_sensor_data)

    def observe(self, seconds: float) -> None:
        """Listen for `seconds` from the first odometry."""
        self._listen_until(time.monotonic() + _DISCOVERY_S, lambda: bool(self._arrivals_s))
        self._listen_until(time.monotonic() + seconds, lambda: False)

    def _listen_until(self, end_s: float, enough: Callable[[], bool]) -> None:
        while time.monotonic() < end_s and not enough():
            time.sleep(0.02)
            self.drain()

    def checks(self) -> dict[str, Callable[[], Finding]]:
        names = ("odometry", "noise", "cmd_vel", "transforms", "Nav2", "battery")
        return {name: getattr(self, f"_check_{name.lower()}") for name in names}

    def _on_odometry(self, sample: OdometrySample) -> None:
        self._pose = sample.localised
        self._age_s = sample.age_s
        self._standstill.add(time.monotonic(), sample.pose, sample.speed_m_s)

    def _others(self, kind: str) -> str:
        names = [
            name for name, kinds in self.get_topic_names_and_types() if kind in kinds and self.count_publishers(name)
        ]
        return f"; there is {', '.join(names)}" if names else ""

    def _check_odometry(self) -> Finding:
        times_s, topic = self._arrivals_s, self.resolve_topic_name(self._base.odom_topic)
        if len(times_s) < 4 or times_s[-1] - times_s[0] < 0.2:
            others = self._others("nav_msgs/msg/Odometry")
            return Finding("FAIL", f"nothing comes on {topic}: start the base, or set odom_topic{others}")
        rate_hz = (len(times_s) - 1) / (times_s[-1] - times_s[0])
        gap_s = max(b - a for a, b in pairwise(times_s))
        if gap_s > self._settings.odom_timeout_s:
            return Finding("FAIL", f"{topic} was silent for {gap_s:.2f} s: make it faster, or raise odom_timeout_s")
        if self._age_s > self._settings.odom_timeout_s:
            return Finding("FAIL", f"{topic} comes late by its stamps: mend the driver, or raise odom_timeout_s")
        if rate_hz < _LEAST_RATE_HZ:
            return Finding("warn", f"{rate_hz:.0f} Hz on {topic}; under 10 Hz a push is noticed late")
        return Finding("ok", f"{rate_hz:.0f} Hz on {topic}")

    def _check_noise(self) -> Finding:
        if len(self._arrivals_s) < 6:
            return Finding("skip", "there is no odometry")
        noise = f"{self._standstill.noise_m_s:.3f} m/s of noise"
        if self._standstill.moves(3 * self._settings.still_m_s):
            return Finding("FAIL", f"the robot seems to move, with {noise}: stop it, or raise still_m_s")
        if self._standstill.noise_m_s > _MOST_NOISE_M_S:
            return Finding("warn", f"{noise} can hide a slow push; filter the odometry")
        return Finding("ok", f"{noise} at rest")

    def _check_cmd_vel(self) -> Finding:
        topic = self.resolve_topic_name(self._base.cmd_vel_topic)
        listeners = self.get_subscriptions_info_by_topic(topic)
        if missing := deafness(topic, self._base.stamped_cmd_vel, [info.topic_type for info in listeners]):
            only_aims = self._settings.base != "cmd_vel" and self._scenario and not self._has_beam(self._scenario)
            return Finding("warn" if only_aims else "FAIL", f"the executor needs {missing}")
        return Finding("ok", f"{', '.join(sorted({info.node_name for info in listeners}))} listens on {topic}")

    @staticmethod
    def _has_beam(scenario: Scenario) -> bool:
        return not scenario.by_contact and scenario.radio.beam_deg < 360

    def _check_transforms(self) -> Finding:
        if self._settings.odom_origin != "tf":
            return Finding("skip", f"odom_origin is {self._settings.odom_origin}")
        if self._pose is None:
            return Finding("FAIL", f"the executor needs {self._locator.missing or 'odometry'}")
        away_m = math.dist(self._pose.position, self._scenario.depot) if self._scenario else 0.0
        text = f"the robot is at ({self._pose.x:.2f}, {self._pose.y:.2f})"
        return (
            Finding("warn", f"{text}, {away_m:.1f} m from the depot; is that so?")
            if away_m > 1
            else Finding("ok", text)
        )

    def _check_nav2(self) -> Finding:
        if self._settings.base != "nav2":
            return Finding("skip", f"base is {self._settings.base}")
        from nav2_msgs.action import NavigateToPose
        from rclpy.action import ActionClient

        action = self.resolve_topic_name(self._base.nav2_action, only_expand=True)
        if not ActionClient(self, NavigateToPose, action).wait_for_server(2.0):
            return Finding("FAIL", f"nothing serves {action}: launch Nav2, or set nav2_action")
        if (state := self._navigator_state(action.rpartition("/")[0])) and state.id != _ACTIVE:
            return Finding("FAIL", f"bt_navigator is {state.label}: start Nav2's lifecycle, and set the initial pose")
        return Finding("ok", f"{action} is served")

    def _navigator_state(self, namespace: str) -> Any:
        from lifecycle_msgs.srv import GetState

        client = self.create_client(GetState, f"{namespace}/bt_navigator/get_state")
        if not client.wait_for_service(0.5):
            return None
        answer = client.call_async(GetState.Request())
        rclpy.spin_until_future_complete(self, answer, timeout_sec=2.0)
        return answer.result().current_state if answer.done() else None

    def _check_battery(self) -> Finding:
        if self._scenario and not self._scenario.vehicle.battery_j:
            return Finding("skip", "the scenario has no battery_j")
        if not self._batteries:
            others = self._others("sensor_msgs/msg/BatteryState")
            return Finding(
                "warn", f"nothing comes on {self._base.battery_topic}, so each refill needs a resume{others}"
            )
        gauge, last = BatteryGauge(self._base.battery_scale), self._batteries[-1]
        if (share := gauge.read(0.0, last.percentage, last.charge, last.capacity or last.design_capacity)) is None:
            return Finding("warn", "the driver gives no percentage or charge, so each refill needs a resume")
        if gauge.in_percent and self._base.battery_scale == "auto":
            return Finding("warn", f"{share:.0%}; set battery_scale to percent, or 1% at start-up would read as full")
        if self._base.battery_scale == "share" and last.percentage > 1.5:
            return Finding("FAIL", f"the percentage is {last.percentage:.0f}: set battery_scale to percent")
        return Finding("ok", f"{share:.0%}")


@contextmanager
def ros_context(namespace: str, remaps: Sequence[tuple[str, str]]) -> Iterator[None]:
    """ROS, with names resolved as the launch would resolve them."""
    rules = [("__ns", "/" + namespace.strip("/")), *remaps]
    arguments = [word for source, target in rules for word in ("-r", f"{source}:={target}")]
    rclpy.init(args=["--ros-args", *arguments], signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield
    finally:
        rclpy.shutdown()
