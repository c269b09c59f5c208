"""The small process that stops the base if the executor is killed or freezes, since a base may never time out.

The executor, our node that drives the robot, starts it and sends it beats, a line of JSON each. A beat says whether the
base may be moving, and gives the time, the pose and the Nav2 goal. The watchdog writes back a byte now and then, which
shows that it lives and whom it can reach. `Brakes` names the topics and the action by which the base is stopped.
"""

import contextlib
import json
import math
import os
import select
import signal
import sys
import time

import rclpy
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.signals import SignalHandlerOptions

from ..mission.executor.watchdog_link import SILENT_S, Beat, Brakes, Reach
from ..mission.messages import Pose
from . import convert
from .cancelling import cancel_client, goal_with_id, send_cancel
from .qos import LATCHED, LATEST
from .running import ENDING_SIGNALS, placeholder

_PERIOD_S = 0.025
_IDLE_PERIOD_S = 0.5
_BRAKING_S = 1.5
"""For how long the base is told to stop."""
_CANCEL_AGAIN_S = 0.25
_OWN_UP_S = 3.0
"""For how long after braking the watchdog says that it has."""
_STDIN = 0
_STDOUT = 1


class _Heartbeat:
    """The executor's beats, as they come in on the standard input."""

    def __init__(self) -> None:
        self.latest = Beat()
        self.has_ended = False
        """Whether the executor has closed the pipe, by exiting or by dying."""
        self._heard_at_s = time.monotonic()
        self._unfinished_line = b""

    def silent_s(self) -> float:
        return time.monotonic() - self._heard_at_s

    def wait(self, timeout_s: float) -> None:
        """Wait for beats for up to `timeout_s`, and keep the newest."""
        inputs = [] if self.has_ended else [_STDIN]
        readable, _, _ = select.select(inputs, [], [], timeout_s)
        if not readable:
            return
        data = os.read(_STDIN, 65536)
        self.has_ended = not data
        *lines, self._unfinished_line = (self._unfinished_line + data).split(b"\n")
        if lines:
            self.latest = Beat(*json.loads(lines[-1]))
            self._heard_at_s = time.monotonic()


class Watchdog:
    """Stops the base when the executor's beats stop. Its node never spins, since all that it does is send."""

    def __init__(self, brakes: Brakes) -> None:
        self._brakes = brakes
        self._cancelled_at_s = -math.inf
        self._braked_at_s = -math.inf
        self.node = rclpy.create_node(
            "executor_watchdog", namespace=brakes.namespace, use_global_arguments=False, start_parameter_services=False
        )
        velocity_type = TwistStamped if brakes.stamped else Twist
        self._velocity_out = self.node.create_publisher(velocity_type, brakes.cmd_vel, LATEST)
        self._stop_out = None
        if brakes.stop_topic:
            self._stop_out = self.node.create_publisher(velocity_type, brakes.stop_topic, LATEST)
        self._cancel_client = cancel_client(self.node, brakes.action) if brakes.action else None
        self._dock_cancel_clients = [cancel_client(self.node, action) for action in brakes.dock_actions]
        self._waypoint_out = None
        if brakes.waypoint:
            self._waypoint_out = self.node.create_publisher(PoseStamped, brakes.waypoint, LATCHED)

    def serve(self) -> None:
        """Watch the beats until the executor has gone and the base has been stopped."""
        heartbeat = _Heartbeat()
        while True:
            silent_s = heartbeat.silent_s()
            may_be_moving = heartbeat.latest.moving and silent_s < SILENT_S + _BRAKING_S
            if heartbeat.has_ended and not may_be_moving:
                return
            must_brake = may_be_moving and (heartbeat.has_ended or silent_s > SILENT_S)
            if must_brake:
                self._braked_at_s = time.monotonic()
            # This comes first, so that the executor never hears of a cancel before it knows whose it is.
            with contextlib.suppress(OSError):  # the executor may be frozen or gone
                os.write(_STDOUT, bytes([self._reach()]))
            if must_brake:
                self._stop_base(heartbeat.latest, silent_s)
            heartbeat.wait(_PERIOD_S if may_be_moving else _IDLE_PERIOD_S)

    def _stop_base(self, beat: Beat, silent_s: float) -> None:
        """Send zero velocity. Less often, cancel Nav2's goal, or send a follower of waypoints to where it last was."""
        now_s = beat.now_s + silent_s
        zero = convert.velocity_to_ros((0.0, 0.0), self._brakes.stamped, now_s)
        self._velocity_out.publish(zero)
        if self._stop_out:
            self._stop_out.publish(zero)
        if time.monotonic() - self._cancelled_at_s < _CANCEL_AGAIN_S:
            return
        self._cancelled_at_s = time.monotonic()
        if self._cancel_client and beat.goal:
            for client in (self._cancel_client, *self._dock_cancel_clients):  # only one of the servers knows the id
                send_cancel(client, goal_with_id(bytes.fromhex(beat.goal)))
        if self._waypoint_out and beat.pose:
            self._waypoint_out.publish(convert.stamped_pose(Pose(*beat.pose), now_s, self._brakes.frame))

    def _reach(self) -> Reach:
        """Return whom it could tell to stop, and whether it has lately done so."""
        reach = Reach.BASE if self._velocity_out.get_subscription_count() else Reach.NOTHING
        if self._cancel_client and self._cancel_client.service_is_ready():
            reach |= Reach.NAV2
        if all(client.service_is_ready() for client in self._dock_cancel_clients):
            reach |= Reach.DOCKING
        if time.monotonic() - self._braked_at_s < _OWN_UP_S:
            reach |= Reach.HAS_BRAKED
        return reach


def main() -> int:
    """Run the watchdog. The arguments are the JSON of the fields of `Brakes`, and how many placeholders to start first.

    A placeholder is an idle DDS participant, which makes the watchdog take another participant number. The executor
    asks for some once it has had to replace a watchdog that could not find the base.
    """
    for number in ENDING_SIGNALS:  # it ends when the executor does, and no sooner
        signal.signal(number, signal.SIG_IGN)
    os.set_blocking(_STDOUT, False)
    brakes = Brakes(*json.loads(sys.argv[1]))
    placeholders = int(sys.argv[2])
    with contextlib.ExitStack() as stack:
        for _ in range(placeholders):
            stack.enter_context(placeholder())
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        watchdog = Watchdog(brakes)
        watchdog.serve()
        watchdog.node.destroy_node()
        rclpy.shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main())
