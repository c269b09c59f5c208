"""The outer edge of a real robot, in real time: an awkward base, Nav2's action, and boards behind an access point.

    robot.py FOLDER     reads FOLDER/robot.json and FOLDER/scenario.yaml; the pin is FOLDER/gpiochip0

It keeps FOLDER/truth.json up to date, and FOLDER/port is the access point's serial device. While the files
FOLDER/no-odometry, FOLDER/no-localiser or FOLDER/push exist, that is so. Once FOLDER/reset-odometry appears,
odometry begins again at zero. While FOLDER/late-odometry exists, its stamps are two seconds old.
"""

import json
import math
import os
import pty
import sys
import time
import tty
from contextlib import suppress
from pathlib import Path

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState

sys.path.insert(0, str(Path(__file__).parents[1]))

from stand_ins.awkward import Base, Habits, Navigator
from wrsn_planner import load_scenario, msg
from wrsn_planner.mission.messages import Pose
from wrsn_planner.nodes import convert
from wrsn_planner.nodes.qos import BURST, LATCHED


def inverse(pose):
    return Pose(0, 0, -pose.yaw).compose(Pose(-pose.x, -pose.y, 0))


def link(parent, child, pose):
    message, placed = (
        TransformStamped(header=convert.header(time.time(), parent), child_frame_id=child),
        convert.pose_to_ros(pose),
    )
    message.transform.translation.x, message.transform.translation.y = placed.position.x, placed.position.y
    message.transform.rotation = placed.orientation
    return message


class Robot(Node):
    def __init__(self, folder):
        self.folder, self.options = folder, json.loads((folder / "robot.json").read_text())
        super().__init__("stand_in", namespace=self.options.get("namespace", ""))
        self.scenario = load_scenario(folder / "scenario.yaml")
        self.base = Base(self.scenario, Habits(**self.options.get("habits", {})), self.options.get("yaw", 0.0))
        self.navigator = Navigator(self.scenario, self.base)
        self.odom_on_map = Pose(*self.options.get("odom_on_map", self.base.pose))
        self.received_j, self.battery_j = np.zeros(len(self.scenario.sensors)), self.scenario.vehicle.capacity_j
        self.truth = {"moved_while_on_m": 0.0, "goals": [], "cancelled": 0, "commands": 0, "moved_at": 0.0}
        self.truth["switch_ons"], self.on = [], False
        self.began = self.last = self.told = time.monotonic()
        self.packets, self.started = 0, False
        self.port, device = pty.openpty()
        tty.setraw(device)
        os.set_blocking(self.port, False)
        (folder / "port").symlink_to(os.ttyname(device))
        os.close(device)
        self.write("\r\nP2110-EVAL-01 Access Point\r\nPowercast\r\nv1.1\r\n")

        self.odometry = self.create_publisher(Odometry, self.options.get("odom", "odom"), 1)
        self.battery = self.create_publisher(BatteryState, "battery_state", 1)
        self.reports = self.options.get("reports") and self.create_publisher(msg.HarvestReports, "harvest", BURST)
        self.gazebo = self.options.get("gazebo") and [
            self.create_publisher(Clock, "/clock", 1),
            self.create_publisher(Odometry, "true_pose", 1),
        ]
        topic = self.options.get("cmd_vel", "cmd_vel")
        if self.options.get("stamped"):
            self.create_subscription(TwistStamped, topic, lambda message: self.on_velocity(message.twist), 1)
        else:
            self.create_subscription(Twist, topic, self.on_velocity, 1)
        if self.options.get("waypoints"):
            self.create_subscription(PoseStamped, "waypoint", self.on_waypoint, LATCHED)
        self.tf = self.goal = None
        if "nav2" in self.options:
            self.serve_nav2()
        if self.options.get("tf"):
            self.serve_transforms()
        self.create_timer(self.options.get("period_s", 0.025), self.tick)

    def on_velocity(self, twist):
        self.truth["commands"] += 1
        self.base.command(twist.linear.x, twist.angular.z)

    def on_waypoint(self, message):
        self.navigator.send(convert.pose_from_ros(message.pose.position, message.pose.orientation))

    def serve_nav2(self):
        """The option lists what becomes of the first goals: reject, abort, short or arrive."""
        from nav2_msgs.action import NavigateToPose
        from rclpy.action import ActionServer, CancelResponse, GoalResponse

        def on_goal(_):
            self.started, script = True, self.options["nav2"]
            self.truth["goals"].append("reject" if not self.navigator.active else script.pop(0) if script else "arrive")
            return GoalResponse.REJECT if self.truth["goals"][-1] == "reject" else GoalResponse.ACCEPT

        def on_accepted(handle):
            if self.goal:
                self.end_goal("abort")
            self.goal = handle
            handle.request.pose.pose.position.x -= 0.7 * (self.truth["goals"][-1] in ("short", "abort"))
            self.on_waypoint(handle.request.pose)

        def on_execute(handle):
            getattr(handle, handle.ending)()
            return NavigateToPose.Result(error_code=handle.code)

        self.server = ActionServer(
            self,
            NavigateToPose,
            "navigate_to_pose",
            on_execute,
            goal_callback=on_goal,
            handle_accepted_callback=on_accepted,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def serve_transforms(self):
        """map - floor - site - odom - base_footprint - base_link, with each static link sent apart."""
        from tf2_msgs.msg import TFMessage

        self.fixed = [Pose(1.0, -2.0, 0.5), Pose(0.5, 3.0, -1.5)]
        static = self.create_publisher(
            TFMessage, "tf_static", QoSProfile(depth=9, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        )
        for names, pose in zip(
            (("map", "floor"), ("floor", "site"), ("base_footprint", "base_link")),
            [*self.fixed, Pose(0, 0, 0)],
            strict=True,
        ):
            static.publish(TFMessage(transforms=[link(*names, pose)]))
        publisher = self.create_publisher(TFMessage, "tf", 10)
        self.tf = lambda *links: publisher.publish(TFMessage(transforms=links))

    def end_goal(self, ending, code=0):
        self.goal.ending, self.goal.code, goal, self.goal = ending, code, self.goal, None
        self.navigator.cancel()
        goal.execute()

    def tick(self):
        now, base, before = time.monotonic(), self.base, self.base.pose
        span, self.last = now - self.last, now
        if self.goal and self.goal.is_cancel_requested:
            self.truth["cancelled"] += 1
            self.end_goal("canceled")
        if (code := self.navigator.step()) is not None and self.goal:
            self.end_goal("abort" if code or self.truth["goals"][-1] == "abort" else "succeed", code)
        self.started |= any(base.velocity)
        base.step(span)
        base.now_s *= self.started
        if (self.folder / "push").exists():
            base.pose = base.pose.compose(Pose(0.0, 0.2 * span, 0.0))
        moved = math.dist(before.position, base.pose.position)
        if (self.folder / "reset-odometry").exists():
            self.odom_on_map = base.pose
            (self.folder / "reset-odometry").unlink()
        if not (self.folder / "no-odometry").exists():
            self.publish(now - self.began)
        on = (self.folder / "gpiochip0").read_text().split()[-1] == "1"
        self.truth["switch_ons"] += [(*base.pose.position, now)] * (on and not self.on)
        self.on = on
        watts = self.scenario.radio.watts_at(self.scenario.xy, base.pose.position, base.pose.yaw) * on
        self.received_j += watts * span
        self.battery_j -= moved * self.scenario.vehicle.move_j_per_m + on * span * self.scenario.radio.transmit_w
        if not moved and math.dist(base.pose.position, self.scenario.depot) < 0.5:
            self.battery_j = self.scenario.vehicle.capacity_j
        self.truth["moved_while_on_m"] += moved * on
        self.truth["moved_at"] = now if moved else self.truth["moved_at"]
        if now - self.told > 0.09:
            self.told = now
            self.tell(watts)

    def publish(self, elapsed):
        base = self.base
        local = inverse(self.odom_on_map).compose(base.pose if self.tf else base.localised)
        lag_s = 2.0 if (self.folder / "late-odometry").exists() else 0.0
        message = Odometry(header=convert.header(time.time() - lag_s, "odom"), child_frame_id="base_link")
        message.pose.pose, message.twist.twist.linear.x = convert.pose_to_ros(local), base.reported_m_s
        if self.tf:
            site = inverse(self.fixed[0].compose(self.fixed[1])).compose(base.localised).compose(inverse(local))
            localiser = [] if (self.folder / "no-localiser").exists() else [link("site", "odom", site)]
            self.tf(*localiser, link("odom", "base_footprint", local))
        self.odometry.publish(message)
        if self.gazebo:
            message.pose.pose = convert.pose_to_ros(base.pose)
            self.gazebo[1].publish(message)
            self.gazebo[0].publish(Clock(clock=convert.time_to_ros(elapsed)))

    def tell(self, watts):
        if self.reports and watts.any():  # the kit's access point has only eight ids
            lit = [(self.scenario.sensors[k].id, self.received_j[k]) for k in np.flatnonzero(watts)]
            self.reports.publish(
                msg.HarvestReports(
                    reports=[msg.HarvestReport(sensor_id=name, harvested_j=joules) for name, joules in lit]
                )
            )
        for node in () if self.reports else np.flatnonzero(watts > 2e-4):
            self.send_packet(node + 1, min(watts[node] / 0.63 * 1000, 50.82))
        if full_j := self.scenario.vehicle.battery_j:
            self.battery.publish(BatteryState(percentage=104 * self.battery_j / full_j, charge=math.nan))
        facts = {"received_j": self.received_j.tolist(), "pose": self.base.pose, "velocity": self.base.velocity}
        (self.folder / "truth.new").write_text(json.dumps(self.truth | facts))
        (self.folder / "truth.new").replace(self.folder / "truth.json")

    def send_packet(self, node, milliwatts):
        self.packets += 1
        rssi = " --- " if self.packets % 23 == 0 else f"{milliwatts:5.2f}mW"
        self.write(f"\r\nPacket #{self.packets:5d} | Node   {node} | TX ID  042   | Temp   72.5 F | Light   310 lx")
        self.write("\r\nTime 00:01")
        self.write(f":07 | dT 00:00 | RSSI {rssi} | Humidity 41 % | Extrnl  987 mV\r\n")

    def write(self, text):
        with suppress(OSError):
            os.write(self.port, text.encode())


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(Robot(Path(sys.argv[1])))
    except Exception:
        if rclpy.ok():  # or else a signal has shut rclpy down in mid-tick
            raise
    except KeyboardInterrupt:
        pass
