"""Subscriptions that their owner reads when it chooses, and that rclpy's executor leaves alone.

This is the only module that uses private parts of rclpy. A node must see every message that has arrived before it
acts, or it could drive on with an emergency stop still in its queue. rclpy's executor takes one message a topic a turn,
and each turn costs about a millisecond. rclcpp has `Subscription::take` for this, but rclpy has nothing public.
So three things are assumed, which test/nodes/test_polling.py checks on the ROS that it is run under:

- The executor neither waits for nor takes from a subscription whose callback group says that it cannot execute.
- `subscription.handle.take_message(type, raw)` returns None, or a message and a dict with its `source_timestamp`.
- With `use_sim_time`, rclpy subscribes to /clock through the node's `create_subscription`, so `MissionNode` polls it.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.subscription import Subscription


class Received(NamedTuple):
    """A message, and when it was published, in nanoseconds on the publisher's wall clock (0 if that is not known)."""

    message: Any
    stamp_ns: int


class PolledGroup(ReentrantCallbackGroup):
    """A callback group whose subscriptions keep their messages until `take_waiting` is called."""

    def can_execute(self, entity: object) -> bool:
        """Refuse, so that the executor skips the subscription."""
        return False


def take_waiting(subscription: Subscription) -> Iterator[Received]:
    """Take the messages that have arrived, oldest first: one queue's worth at most, so that a flood cannot hold us."""
    for _ in range(subscription.qos_profile.depth):
        with subscription.handle:
            taken = subscription.handle.take_message(subscription.msg_type, False)
        if taken is None:
            return
        message, info = taken
        yield Received(message, info.get("source_timestamp") or 0)
