"""What `nodes/polling.py` assumes of rclpy's private parts.

Run this on each new ROS distribution. It needs only rclpy and std_msgs, and none of this package's messages.
"""

import importlib.util
import time
from contextlib import ExitStack

import pytest

from ros_support import Probe
from wrsn_planner.sim.runner.session import claim_domain

DEPTH = 5


@pytest.fixture
def probe(skip_or_fail):
    if not importlib.util.find_spec("rclpy"):
        skip_or_fail("needs ROS 2: run the tests with ./run test")
    with ExitStack() as stack:
        probe = Probe(claim_domain(None, stack))
        stack.callback(probe.close)
        yield probe


class PolledTopic:
    """A topic of numbers, with one polled subscription and an ordinary one that shows what has been delivered."""

    def __init__(self, probe):
        from std_msgs.msg import Int32

        from wrsn_planner.nodes.polling import PolledGroup

        self._probe = probe
        self._delivered = []
        self.executed = []
        """What the executor has given to the polled subscription's callback."""
        node = probe.node
        self.subscription = node.create_subscription(
            Int32, "numbers", self.executed.append, DEPTH, callback_group=PolledGroup()
        )
        node.create_subscription(Int32, "numbers", self._delivered.append, DEPTH)
        self._publisher = node.create_publisher(Int32, "numbers", DEPTH)
        probe.until(lambda: self._publisher.get_subscription_count() == 2, "the subscriptions")

    def publish(self, *numbers):
        """Publish each number, and spin the executor until it has been delivered."""
        from std_msgs.msg import Int32

        for number in numbers:
            self._delivered.clear()
            self._publisher.publish(Int32(data=number))
            self._probe.until(lambda: self._delivered, "the message")
        self._probe.idle(0.1)

    def take(self):
        from wrsn_planner.nodes.polling import take_waiting

        return take_waiting(self.subscription)


def test_the_executor_leaves_the_messages_and_they_are_taken_in_order(probe):
    topic = PolledTopic(probe)
    topic.publish(1, 2, 3)
    assert topic.executed == []
    assert [received.message.data for received in topic.take()] == [1, 2, 3]
    assert list(topic.take()) == []


def test_a_message_comes_with_the_time_of_publishing(probe):
    topic = PolledTopic(probe)
    before_ns = time.time_ns()
    topic.publish(1)
    after_ns = time.time_ns()
    (received,) = topic.take()
    assert before_ns <= received.stamp_ns <= after_ns


def test_a_waiting_message_does_not_wake_the_executor(probe):
    """If it did, a node would spin at full speed until its next tick."""
    from rclpy.executors import TimeoutException

    topic = PolledTopic(probe)
    topic.publish(1)
    looks = []
    topic.subscription.callback_group.can_execute = lambda entity: looks.append(entity)
    with pytest.raises(TimeoutException):
        probe.executor.wait_for_ready_callbacks(timeout_sec=0.5)
    assert 0 < len(looks) < 10


def test_a_publisher_that_never_stops_cannot_hold_the_reader(probe):
    topic = PolledTopic(probe)
    topic.publish(0)
    taken = 0
    for _ in topic.take():
        taken += 1
        assert taken <= DEPTH
        topic.publish(taken)
    assert taken == DEPTH


def test_rclpy_subscribes_to_the_clock_through_the_node_and_names_no_callback_group(probe, monkeypatch):
    from rclpy.parameter import Parameter

    calls = []
    monkeypatch.setattr(probe.node, "create_subscription", lambda _, topic, *__, **named: calls.append((topic, named)))
    probe.node.set_parameters([Parameter("use_sim_time", value=True)])
    assert calls == [("/clock", {})]
