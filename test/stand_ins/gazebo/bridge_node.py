"""The node of the stand-in for ros_gz_bridge.

Like the real one, it opens its topics only at its first heartbeat, a second after its start. They are reliable and
volatile, stamps pass unchanged, only names on the ROS side take the namespace, and a bad entry is logged and skipped.
Unlike the real one, it knows only the types and directions in `conversions`, and is never lazy towards Gazebo.
"""

import importlib
import threading
from pathlib import Path

import yaml
from rclpy.node import Node

from .bridge_entries import Direction, parse_entry
from .conversions import TO_GAZEBO, TO_ROS

_HEARTBEAT_S = 1.0


class _ToRos:
    """Carries one topic from Gazebo to ROS, on the thread on which Gazebo's library delivers it."""

    def __init__(self, node, gz_node, entry):
        self._gz_node = gz_node
        self._entry = entry
        self._fill = TO_ROS[entry.ros_type, entry.gz_type]
        kind = _message_class(entry.ros_type)
        self._message = kind()  # filling one in again costs far less than making one
        self._publisher = node.create_publisher(kind, entry.ros_topic, entry.publisher_queue)
        self._lock = threading.Lock()
        self._is_closed = False
        self._is_subscribed = False
        self.follow_demand()

    def follow_demand(self):
        """Subscribe in Gazebo, unless the entry is lazy and nobody listens in ROS."""
        is_wanted = not self._entry.lazy or self._publisher.get_subscription_count() > 0
        if is_wanted and not self._is_subscribed:
            self._gz_node.subscribe(self._entry.gz_topic, self._entry.gz_type, self._forward)
        elif self._is_subscribed and not is_wanted:
            self._gz_node.unsubscribe(self._entry.gz_topic)
        self._is_subscribed = is_wanted

    def close(self):
        """Wait for a message that is on its way, and publish no more."""
        with self._lock:
            self._is_closed = True

    def _forward(self, data):
        with self._lock:
            if not self._is_closed:
                self._fill(self._message, data)
                self._publisher.publish(self._message)


class BridgeNode(Node):
    """Bridges the topics that are listed in the file named by the parameter `config_file`."""

    def __init__(self, gz_node):
        super().__init__("ros_gz_bridge")
        self._gz_node = gz_node
        self._config_file = self.declare_parameter("config_file", "").value
        self._is_open = False
        self._to_ros = []
        self.create_timer(_HEARTBEAT_S, self._on_heartbeat)

    def close(self):
        """Stop taking messages from Gazebo."""
        for channel in self._to_ros:
            channel.close()
        self._gz_node.close()

    def _on_heartbeat(self):
        if not self._is_open:
            self._is_open = True
            for entry in self._read_entries():
                self._open(entry)
        for channel in self._to_ros:
            channel.follow_demand()

    def _read_entries(self):
        try:
            items = yaml.safe_load(Path(self._config_file).read_text())
        except OSError:
            self.get_logger().error(f"Could not parse config: failed to open file [{self._config_file}]")
            return
        if not isinstance(items, list):
            self.get_logger().error("Could not parse config: top level must be a YAML sequence")
            return
        for item in items:
            try:
                yield parse_entry(item)
            except ValueError as error:
                self.get_logger().error(f"Could not parse entry: {error}")

    def _open(self, entry):
        ros_side = f"{entry.ros_topic} ({entry.ros_type})"
        gz_side = f"{entry.gz_topic} ({entry.gz_type})"
        try:
            if entry.direction is not Direction.ROS_TO_GZ:
                self._to_ros.append(_ToRos(self, self._gz_node, entry))
                self.get_logger().info(f"Creating GZ->ROS Bridge: [{gz_side} -> {ros_side}]")
            if entry.direction is not Direction.GZ_TO_ROS:
                self._open_to_gazebo(entry)
                self.get_logger().info(f"Creating ROS->GZ Bridge: [{ros_side} -> {gz_side}]")
        except (KeyError, ImportError, ValueError) as error:
            self.get_logger().warning(f"Failed to create a bridge between [{ros_side}] and [{gz_side}]: {error!r}")

    def _open_to_gazebo(self, entry):
        encode = TO_GAZEBO[entry.ros_type, entry.gz_type]
        kind = _message_class(entry.ros_type)
        publish = self._gz_node.advertise(entry.gz_topic, entry.gz_type)
        self.create_subscription(kind, entry.ros_topic, lambda sent: publish(encode(sent)), entry.subscriber_queue)


def _message_class(type_name):
    """Return the class of a type such as "nav_msgs/msg/Odometry". Raises ImportError if its package is missing."""
    module, _, name = type_name.rpartition("/")
    return getattr(importlib.import_module(module.replace("/", ".")), name)
