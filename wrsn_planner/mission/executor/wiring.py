"""How the executor node is joined to its base."""

from collections.abc import Collection
from dataclasses import dataclass

from ..settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class BaseSettings(Settings):
    """The executor node's parameters, beside those of its logic.

    The lease is the short permission to be on that the transmitter must keep getting, or it switches off.
    """

    stamped_cmd_vel: bool = setting(False, "send TwistStamped, as ros2_control and TurtleBot3 expect, not Twist")
    cmd_vel_topic: str = setting("cmd_vel", "where velocities go")
    stop_topic: str = setting("cmd_vel", "with Nav2, where the base itself listens; a halt sends zero there too")
    odom_topic: str = setting("odom", "where odometry comes from")
    battery_topic: str = setting("battery_state", "where the battery's state comes from")
    nav2_action: str = setting("navigate_to_pose", "the name of Nav2's action")
    dock_action: str = setting("dock_robot", "the name of the docking server's action that docks")
    undock_action: str = setting("undock_robot", "the name of its action that undocks")
    battery_scale: str = setting(
        "auto", "whether the battery's percentage runs to 1 or to 100", choices=("auto", "share", "percent")
    )
    map_frame: str = setting("map", "the frame of the scenario's coordinates, for transforms and for Nav2")
    base_frame: str = setting("", "the robot's frame; if empty, the one that odometry names")
    tf_timeout_s: float = setting(10.0, "an older correction from the localiser stops the robot", above=0)
    rate_hz: float = setting(20.0, "rate of the control loop, which also renews the lease", least=10, most=200)


def missing_listener(topic: str, stamped: bool, heard_as: Collection[str]) -> str | None:
    """Return what is missing for velocities to be heard, or None if nothing is.

    `heard_as` holds the message types that the topic's subscribers want.
    """
    ours = "TwistStamped" if stamped else "Twist"
    other = "Twist" if stamped else "TwistStamped"
    if f"geometry_msgs/msg/{ours}" in heard_as:
        return None
    if f"geometry_msgs/msg/{other}" in heard_as:
        remedy = f"set stamped_cmd_vel to {str(not stamped).lower()}"
        return f"a base that hears {ours} on {topic}: it wants {other}, so {remedy}"
    return f"a base that listens on {topic}: start it, or set cmd_vel_topic"
