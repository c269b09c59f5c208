"""The quality-of-service profiles of the mission's topics."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For state: a late subscriber gets the current value."""
HISTORY = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For events: a late subscriber gets those that it missed."""
LATEST = QoSProfile(depth=1)
"""For streams of which only the newest message matters."""
BEST_EFFORT = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For subscribers that must hear reliable and best-effort publishers alike."""
QUEUE = QoSProfile(depth=100)
"""For streams of which every message matters."""
BURST = QoSProfile(depth=5000)
"""For topics on which every sensor of a field may report at once."""
