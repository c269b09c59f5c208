"""The outer edge of a real robot, in real time: a base, Nav2's action, and sensor boards behind an access point.

    robot.py FOLDER     reads FOLDER/robot.json and FOLDER/scenario.yaml; the pin is FOLDER/gpiochip0

It keeps FOLDER/truth.json up to date, and FOLDER/port is the access point's serial device.
"""

import json
import math
import os
import pty
import sys
import time
import tty
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from wrsn_planner import load_scenario
from wrsn_planner.files.disk import write_atomically
from wrsn_planner.mission.messages import Pose
from wrsn_planner.nodes import convert
from wrsn_planner.nodes.common import LATCHED


class Robot(Node):
    def __init__(self, folder):
        super().__init__("stand_in")
        self.folder, self.options = folder, json.loads((folder / "robot.json").read_text())
        self.scenario = load_scenario(folder / "scenario.yaml")
        self.pose, self.velocity, self.target = (
            Pose(*self.scenario.depot, self.options.get("yaw", 0.0)),
            (0.0, 0.0),
            None,
        )
        self.odom_on_map = Pose(*self.options.get("odom_on_map", self.pose))
        self.received_j = np.zeros(len(self.scenario.sensors))
        self.truth = {"moved_while_on_m": 0.0, "goals": [], "cancelled": 0}
        self.began = self.last = time.monotonic()
        self.ticks = self.packets = 0
        self.port, device = pty.openpty()
        tty.setraw(device)
        os.set_blocking(self.port, False)
        (folder / "port").symlink_to(os.ttyname(device))
        self.write("\r\nP2110-EVAL-01 Access Point\r\nPowercast\r\nv1.1\r\n")

        self.odometry = [self.create_publisher(Odometry, topic, 1) for topic in ("odom", "true_pose")]
        self.clock = self.create_publisher(Clock, "/clock", 1) if self.options.get("gazebo") else None
        if self.options.get("stamped"):
            self.create_subscription(TwistStamped, "cmd_vel", lambda message: self.on_velocity(message.twist), 1)
        else:
            self.create_subscription(Twist, "cmd_vel", self.on_velocity, 1)
        if self.options.get("waypoints"):
            self.create_subscription(PoseStamped, "waypoint", self.on_waypoint, LATCHED)
        self.tf = self.goal = None
        if "nav2" in self.options:
            self.serve_nav2()
        self.create_timer(0.02, self.tick)

    def on_velocity(self, twist):
        self.velocity = (twist.linear.x, twist.angular.z)  # with no timeout, like Gazebo's DiffDrive

    def on_waypoint(self, message):
        self.target = convert.pose_from_ros(message.pose.position, message.pose.orientation)

    def serve_nav2(self):
        from nav2_msgs.action import NavigateToPose
        from rclpy.action import ActionServer, CancelResponse, GoalResponse
        from tf2_msgs.msg import TFMessage

        def on_goal(_):
            self.truth["goals"].append(self.options["nav2"].pop(0) if self.options["nav2"] else "arrive")
            return GoalResponse.REJECT if self.truth["goals"][-1] == "reject" else GoalResponse.ACCEPT

        def on_accepted(handle):
            if self.goal:
                self.end_goal("abort")
            self.goal = handle
            self.on_waypoint(handle.request.pose)
            if self.truth["goals"][-1] in ("short", "abort"):
                self.target = Pose(self.target.x - 0.6, self.target.y, self.target.yaw)

        def on_execute(handle):
            getattr(handle, handle.ending)()
            return NavigateToPose.Result()

        self.server = ActionServer(
            self,
            NavigateToPose,
            "navigate_to_pose",
            on_execute,
            goal_callback=on_goal,
            handle_accepted_callback=on_accepted,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        link = TransformStamped(header=convert.header(0.0), child_frame_id="odom")
        link.transform.translation.x, link.transform.translation.y = map(float, self.odom_on_map[:2])
        link.transform.rotation = convert.pose_to_ros(self.odom_on_map).orientation
        self.tf = (self.create_publisher(TFMessage, "/tf", 10), TFMessage(transforms=[link]))

    def end_goal(self, ending):
        self.goal.ending, goal, self.goal, self.target = ending, self.goal, None, None
        goal.execute()

    def tick(self):
        now, before = time.monotonic(), self.pose
        span, self.last, self.ticks = now - self.last, now, self.ticks + 1
        if self.goal and self.goal.is_cancel_requested:
            self.truth["cancelled"] += 1
            self.end_goal("canceled")
        self.move(span)
        moved = math.dist(before.position, self.pose.position)
        if not (self.folder / "no-odometry").exists():
            self.publish(now - self.began, moved / span)
        on = (self.folder / "gpiochip0").read_text().split()[-1] == "1"
        watts = self.scenario.radio.watts_at(self.scenario.xy, self.pose.position, self.pose.yaw) * on
        self.received_j += watts * span
        self.truth["moved_while_on_m"] += moved * on
        if self.ticks % 5 == 0:
            for node in np.flatnonzero(watts > 2e-4):
                self.send_packet(node + 1, min(watts[node] / 0.63 * 1000, 50.82))
            facts = {"received_j": self.received_j.tolist(), "pose": self.pose, "velocity": self.velocity}
            write_atomically(self.folder / "truth.json", json.dumps(self.truth | facts))

    def move(self, span):
        if self.target is None:
            self.pose = self.pose.compose(Pose(self.velocity[0] * span, 0.0, self.velocity[1] * span))
        elif (gap := math.dist(self.pose.position, self.target.position)) > (
            step := self.scenario.vehicle.speed_m_s * span
        ):
            self.pose = Pose(
                *(a + (b - a) * step / gap for a, b in zip(self.pose[:2], self.target[:2], strict=True)), self.pose.yaw
            )
        else:
            self.pose, self.target = Pose(self.target.x, self.target.y, self.target.yaw + 0.2), None
            if self.goal:
                self.end_goal("abort" if self.truth["goals"][-1] == "abort" else "succeed")

    def publish(self, elapsed, speed):
        origin = self.odom_on_map
        local = Pose(0, 0, -origin.yaw).compose(Pose(self.pose.x - origin.x, self.pose.y - origin.y, self.pose.yaw))
        for publisher, pose in zip(self.odometry, (local, self.pose), strict=True):
            message = Odometry(header=convert.header(time.time(), "odom"))
            message.pose.pose, message.twist.twist.linear.x = convert.pose_to_ros(pose), speed
            publisher.publish(message)
        if self.clock:
            self.clock.publish(Clock(clock=convert.time_to_ros(elapsed)))
        if self.tf:
            self.tf[0].publish(self.tf[1])

    def send_packet(self, node, milliwatts):
        self.packets += 1
        rssi = " --- " if self.packets % 23 == 0 else f"{milliwatts:5.2f}mW"
        self.write(
            f"\r\nPacket #{self.packets:5d} | Node   {node} | TX ID  042   | Temp   72.5 F | "
            "Light   310 lx\r\nTime 00:01"
        )
        self.write(f":07 | dT 00:00 | RSSI {rssi} | Humidity 41 % | Extrnl  987 mV\r\n")

    def write(self, text):
        try:
            os.write(self.port, text.encode())
        except BlockingIOError:
            return


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(Robot(Path(sys.argv[1])))
    except Exception:
        if rclpy.ok():  # or else a signal has shut rclpy down in mid-tick
            raise
    except KeyboardInterrupt:
        pass
