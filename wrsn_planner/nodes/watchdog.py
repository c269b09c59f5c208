"""The small process that stops the base if the executor is killed or freezes, since a base may never time out.

It reads the executor's beats, a line of JSON each, and writes a byte now and then to show that it lives.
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
from action_msgs.msg import GoalInfo
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.signals import SignalHandlerOptions
from unique_identifier_msgs.msg import UUID

from ..mission.executor.watchdog_link import SILENT_S, Beat, Brakes, Reach
from ..mission.messages import Pose
from . import convert
from .qos import LATCHED, LATEST
from .running import placeholder

_PERIOD_S, _IDLE_PERIOD_S = 0.025, 0.5
_BRAKING_S = 1.5
_CANCEL_AGAIN_S = 0.25


class Watchdog:
    """It never spins: all that it does is send."""

    def __init__(self, brakes: Brakes) -> None:
        self._brakes, self._cancelled_s = brakes, -math.inf
        self.node = rclpy.create_node(
            "executor_watchdog", namespace=brakes.namespace, use_global_arguments=False, start_parameter_services=False
        )
        self._velocity_out = self.node.create_publisher(
            TwistStamped if brakes.stamped else Twist, brakes.cmd_vel, LATEST
        )
        self._canceller = brakes.action and self.node.create_client(CancelGoal, f"{brakes.action}/_action/cancel_goal")
        self._waypoint_out = brakes.waypoint and self.node.create_publisher(PoseStamped, brakes.waypoint, LATCHED)

    def stop(self, beat: Beat, silent_s: float) -> None:
        """Zero velocity, and an end to the goal."""
        now_s = beat.now_s + silent_s
        self._velocity_out.publish(convert.velocity_to_ros((0.0, 0.0), self._brakes.stamped, now_s))
        if time.monotonic() - self._cancelled_s < _CANCEL_AGAIN_S:
            return
        self._cancelled_s = time.monotonic()
        if self._canceller and beat.goal:
            request = CancelGoal.Request(goal_info=GoalInfo(goal_id=UUID(uuid=list(bytes.fromhex(beat.goal)))))
            self._canceller.remove_pending_request(self._canceller.call_async(request))
        if self._waypoint_out and beat.pose:
            self._waypoint_out.publish(convert.stamped_pose(Pose(*beat.pose), now_s, self._brakes.frame))

    def reach(self) -> Reach:
        """Return whom it could tell to stop."""
        reach = Reach.BASE if self._velocity_out.get_subscription_count() else Reach.NOTHING
        if self._canceller and self._canceller.service_is_ready():
            reach |= Reach.NAV2
        return reach

    def serve(self) -> None:
        """Until the executor has gone and the base has been stopped."""
        beat, heard_s, pending, gone = Beat(), time.monotonic(), b"", False
        while True:
            silent_s = time.monotonic() - heard_s
            armed = beat.moving and silent_s < SILENT_S + _BRAKING_S
            if gone and not armed:
                return
            if armed and (gone or silent_s > SILENT_S):
                self.stop(beat, silent_s)
            with contextlib.suppress(OSError):
                os.write(1, bytes([self.reach()]))
            if select.select([] if gone else [0], [], [], _PERIOD_S if armed else _IDLE_PERIOD_S)[0]:
                gone = not (data := os.read(0, 65536))
                *lines, pending = (pending + data).split(b"\n")
                if lines:
                    beat, heard_s = Beat(*json.loads(lines[-1])), time.monotonic()


def main() -> int:
    """The arguments are the JSON of the fields of `Brakes`, and how many placeholders to start first."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):  # it ends when the executor does, and no sooner
        signal.signal(number, signal.SIG_IGN)
    os.set_blocking(1, False)
    with contextlib.ExitStack() as stack:
        for _ in range(int(sys.argv[2])):
            stack.enter_context(placeholder())
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        watchdog = Watchdog(Brakes(*json.loads(sys.argv[1])))
        watchdog.serve()
        watchdog.node.destroy_node()
        rclpy.shutdown()
    return 0


if __name__ == "__main__":
    sys.exit(main())
