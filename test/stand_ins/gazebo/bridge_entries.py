"""The entries of a bridge's configuration file, read by the rules of ros_gz_bridge."""

from dataclasses import dataclass
from enum import Enum

_DEFAULT_QUEUE = 10


class Direction(Enum):
    BIDIRECTIONAL = "BIDIRECTIONAL"
    GZ_TO_ROS = "GZ_TO_ROS"
    ROS_TO_GZ = "ROS_TO_GZ"


@dataclass(frozen=True)
class Entry:
    """One bridged topic. A `lazy` one is carried only while it has a subscriber."""

    ros_topic: str
    gz_topic: str
    ros_type: str
    gz_type: str
    direction: Direction
    publisher_queue: int
    subscriber_queue: int
    lazy: bool


def parse_entry(item):
    """Return the entry for one item of the file's list. Raises ValueError for one that the real bridge skips."""
    if not isinstance(item, dict):
        raise ValueError("entry must be a YAML map")
    for key in ("ros_topic_name", "gz_topic_name"):
        if item.get("topic_name") and item.get(key):
            raise ValueError(f"topic_name and {key} are mutually exclusive")
    if not (item.get("ros_type_name") and item.get("gz_type_name")):
        raise ValueError("both ros_type_name and gz_type_name must be set")
    any_topic = item.get("topic_name") or item.get("ros_topic_name") or item.get("gz_topic_name") or ""
    return Entry(
        ros_topic=item.get("ros_topic_name") or any_topic,
        gz_topic=item.get("gz_topic_name") or any_topic,
        ros_type=item["ros_type_name"],
        gz_type=item["gz_type_name"],
        direction=Direction(item.get("direction", "BIDIRECTIONAL")),
        publisher_queue=int(item.get("publisher_queue", _DEFAULT_QUEUE)),
        subscriber_queue=int(item.get("subscriber_queue", _DEFAULT_QUEUE)),
        lazy=bool(item.get("lazy", False)),
    )
