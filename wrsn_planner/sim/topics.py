"""Topic names that the nodes, the Gazebo world and its bridge must agree on."""

from collections.abc import Sequence

CMD_VEL = "cmd_vel"
ODOMETRY = "odom"
TRUE_POSE = "true_pose"
WHEEL_ODOMETRY = "wheel_odom"


def robot_namespace(names: Sequence[str], name: str) -> str:
    """A lone robot has no namespace of its own, as on a real base. Each of a fleet has its name."""
    return name if len(names) > 1 else ""


def robot_topic(names: Sequence[str], name: str, topic: str) -> str:
    """`topic` of one robot, relative to the mission's namespace."""
    return f"{robot_namespace(names, name)}/{topic}".lstrip("/")
