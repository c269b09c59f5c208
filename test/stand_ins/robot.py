"""The outer edge of a real robot, in real time: an awkward base, Nav2's action, and boards behind an access point.

    robot.py FOLDER     reads FOLDER/robot.json and FOLDER/scenario.yaml; the pin is FOLDER/gpiochip0

It keeps FOLDER/truth.json up to date, and FOLDER/port is the access point's serial device. While the files
FOLDER/no-odometry, FOLDER/no-localiser or FOLDER/push exist, that is so. Once FOLDER/reset-odometry appears,
odometry begins again at zero. While FOLDER/late-odometry exists, its stamps are two seconds old.
Once FOLDER/kill-nav2 appears, Nav2 dies with its smoother, and the base keeps its last velocity.
robot.json holds the fields of `RobotOptions`.
"""

import json
import math
import sys
import time
from dataclasses import dataclass, field
from functools import partial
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
from stand_ins.docking import NOT_IN_DATABASE, Docker, Ending
from stand_ins.kit import Kit
from wrsn_planner import load_scenario, msg
from wrsn_planner.mission.executor.commands import DockMove
from wrsn_planner.mission.messages import Pose
from wrsn_planner.nodes import convert
from wrsn_planner.nodes.qos import BURST, LATCHED

_REPORT_EVERY_S = 0.09
_PUSH_M_S = 0.2
_LATE_S = 2.0
_DOCK_M = 0.5
"""A robot that stands within this distance of the depot gets a full battery."""
_FULL_PERCENTAGE = 104
"""What a full battery reports. The field should run from 0 to 1, but not all drivers keep to that."""
_SHORT_M = 0.7
_ABORTS = {"abort": 0, "no_path": 208}
"""The error code with which Nav2 gives up a goal that has one of these fates."""


@dataclass
class RobotOptions:
    """What a test may choose of the stand-in robot."""

    namespace: str = ""
    period_s: float = 0.025
    habits: dict = field(default_factory=dict)
    """The arguments of `Habits`."""
    yaw: float = 0.0
    odom_on_map: list | None = None
    """The pose at which odometry is zero. By default that is where the robot starts."""
    odom: str = "odom"
    cmd_vel: str = "cmd_vel"
    stamped: bool = False
    """Whether cmd_vel is a TwistStamped."""
    waypoints: bool = False
    """Whether to drive to the poses on `waypoint`."""
    nav2: list | None = None
    """What becomes of the first goals, as in `Nav2Server`. With None there is no action server."""
    dock: str = ""
    """The id of the dock ahead of the depot, on which the robot starts. With none there is no docking server."""
    tf: bool = False
    """Whether the localiser speaks on tf. If not, its error is in the odometry."""
    odometry_at_rest: bool = True
    """Whether odometry goes on while the base stands. Nav2's loopback simulator then sends only transforms."""
    reports: bool = False
    """Whether harvest is published directly. The kit's access point has only eight ids."""
    gazebo: bool = False
    """Whether to publish the clock and the true pose, as Gazebo's bridge does."""


@dataclass
class Tally:
    """What has happened so far, for truth.json. Times are on the monotonic clock."""

    moved_while_on_m: float = 0.0
    moved_at: float = 0.0
    commands: int = 0
    goals: list = field(default_factory=list)
    """The fate of each goal that Nav2 was sent."""
    cancelled: int = 0
    switch_ons: list = field(default_factory=list)
    """The x, the y and the time of each."""


def transform(parent, child, pose):
    """Return the message that puts the frame `child` at `pose` in `parent`."""
    placed = convert.pose_to_ros(pose)
    message = TransformStamped(header=convert.header(time.time(), parent), child_frame_id=child)
    message.transform.translation.x = placed.position.x
    message.transform.translation.y = placed.position.y
    message.transform.rotation = placed.orientation
    return message


class Transforms:
    """The tree map - floor - site - odom - base_footprint - base_link, with each static link sent apart."""

    _FLOOR_ON_MAP = Pose(1.0, -2.0, 0.5)
    _SITE_ON_FLOOR = Pose(0.5, 3.0, -1.5)

    def __init__(self, node):
        from tf2_msgs.msg import TFMessage

        self._message_type = TFMessage
        latched = QoSProfile(depth=9, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        static = node.create_publisher(TFMessage, "tf_static", latched)
        static.publish(TFMessage(transforms=[transform("map", "floor", self._FLOOR_ON_MAP)]))
        static.publish(TFMessage(transforms=[transform("floor", "site", self._SITE_ON_FLOOR)]))
        static.publish(TFMessage(transforms=[transform("base_footprint", "base_link", Pose(0, 0, 0))]))
        self._publisher = node.create_publisher(TFMessage, "tf", 10)

    def publish(self, odometry, localised):
        """Publish the moving links. `localised` is the pose on the map, or None while the localiser is silent."""
        links = []
        if localised is not None:
            site_on_map = self._FLOOR_ON_MAP.compose(self._SITE_ON_FLOOR)
            odom_on_site = site_on_map.inverse().compose(localised).compose(odometry.inverse())
            links.append(transform("site", "odom", odom_on_site))
        links.append(transform("odom", "base_footprint", odometry))
        self._publisher.publish(self._message_type(transforms=links))


class Nav2Server:
    """Nav2's action. `script` lists what becomes of the first goals: reject, short, arrive or one of `_ABORTS`."""

    def __init__(self, node, navigator, script, tally):
        from nav2_msgs.action import NavigateToPose
        from rclpy.action import ActionServer, CancelResponse

        self._result_type = NavigateToPose.Result
        self._navigator = navigator
        self._script = script
        self._tally = tally
        self._handle = None
        self._server = ActionServer(
            node,
            NavigateToPose,
            "navigate_to_pose",
            self._on_execute,
            goal_callback=self._on_goal,
            handle_accepted_callback=self._on_accepted,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def step(self):
        """Step the navigator, and end the goal if that is done or has been cancelled."""
        if self._handle and self._handle.is_cancel_requested:
            self._tally.cancelled += 1
            self._end_goal(self._handle.canceled)
        code = self._navigator.step()
        if code is None or not self._handle:
            return
        fate = self._tally.goals[-1]
        if code or fate in _ABORTS:
            self._end_goal(self._handle.abort, code or _ABORTS[fate])
        else:
            self._end_goal(self._handle.succeed)

    def die(self):
        """Vanish in mid-goal, without a last command to the base."""
        self._navigator.goal = None
        self._server.destroy()

    def _on_goal(self, _):
        from rclpy.action import GoalResponse

        if not self._navigator.active:
            fate = "reject"
        elif self._script:
            fate = self._script.pop(0)
        else:
            fate = "arrive"
        self._tally.goals.append(fate)
        return GoalResponse.REJECT if fate == "reject" else GoalResponse.ACCEPT

    def _on_accepted(self, handle):
        if self._handle:
            self._end_goal(self._handle.abort)
        self._handle = handle
        goal = handle.request.pose.pose
        if self._tally.goals[-1] in ("short", *_ABORTS):
            goal.position.x -= _SHORT_M
        self._navigator.send(convert.pose_from_ros(goal.position, goal.orientation))

    def _end_goal(self, set_status, code=0):
        """Have `_on_execute` end the goal by `set_status`, since only that callback can give a result."""
        handle = self._handle
        self._handle = None
        handle.set_status = set_status
        handle.code = code
        self._navigator.cancel()
        handle.execute()

    def _on_execute(self, handle):
        handle.set_status()
        return self._result_type(error_code=handle.code)


class DockingServer:
    """The actions of Nav2's docking server. Every result has `success` at its default, which is true."""

    def __init__(self, node, docker, dock_id, tally):
        from nav2_msgs.action import DockRobot, UndockRobot
        from rclpy.action import ActionServer, CancelResponse

        self._docker = docker
        self._dock_id = dock_id
        self._tally = tally
        self._handle = None
        for kind, name, move in (
            (DockRobot, "dock_robot", DockMove.DOCK),
            (UndockRobot, "undock_robot", DockMove.UNDOCK),
        ):
            ActionServer(
                node,
                kind,
                name,
                partial(self._on_execute, kind.Result),
                handle_accepted_callback=partial(self._on_accepted, move),
                cancel_callback=lambda _: CancelResponse.ACCEPT,
            )

    def step(self):
        """Step the docker, and end the goal if that is done or has been cancelled."""
        if self._handle and self._handle.is_cancel_requested:
            self._tally.cancelled += 1
            self._end_goal(Ending(False))
        ending = self._docker.step()
        if ending:
            self._end_goal(ending)

    def _on_accepted(self, move, handle):
        if self._handle:
            self._end_goal(Ending(False))
        self._handle = handle
        self._docker.send(move)
        if move is DockMove.DOCK and handle.request.dock_id != self._dock_id:
            self._end_goal(Ending(False, NOT_IN_DATABASE))

    def _end_goal(self, ending):
        handle = self._handle
        self._handle = None
        handle.ending = ending
        self._docker.cancel()
        handle.execute()

    def _on_execute(self, result_type, handle):
        if handle.is_cancel_requested:
            handle.canceled()
        elif handle.ending.succeeded:
            handle.succeed()
        else:
            handle.abort()
        return result_type(error_code=handle.ending.code)


class Robot(Node):
    """The base with its drivers, and the sensors round it."""

    def __init__(self, folder):
        options = RobotOptions(**json.loads((folder / "robot.json").read_text()))
        super().__init__("stand_in", namespace=options.namespace)
        self.folder = folder
        self.options = options
        self.scenario = load_scenario(folder / "scenario.yaml")
        self.base = Base(self.scenario, Habits(**options.habits), options.yaw)
        self.navigator = Navigator(self.scenario, self.base)
        self.docker = Docker(self.base, self.base.pose)
        if options.dock:
            self.base.pose = self.docker.dock
        self.kit = Kit(self.scenario, folder / "port")
        self.odom_on_map = Pose(*(options.odom_on_map or self.base.pose))
        self.received_j = np.zeros(len(self.scenario.sensors))
        self.battery_j = self.scenario.vehicle.capacity_j
        self.tally = Tally()
        self.is_transmitting = False
        self.has_started = False
        self.began_at = time.monotonic()
        self.ticked_at = self.began_at
        self.reported_at = self.began_at

        self.connect()
        self.nav2 = None if options.nav2 is None else Nav2Server(self, self.navigator, options.nav2, self.tally)
        self.docking = DockingServer(self, self.docker, options.dock, self.tally) if options.dock else None
        self.transforms = Transforms(self) if options.tf else None
        self.create_timer(options.period_s, self.tick)

    def connect(self):
        """Make the publishers and the subscriptions that the options call for."""
        options = self.options
        self.odometry_publisher = self.create_publisher(Odometry, options.odom, 1)
        self.battery_publisher = self.create_publisher(BatteryState, "battery_state", 1)
        if options.reports:
            self.harvest_publisher = self.create_publisher(msg.HarvestReports, "harvest", BURST)
        if options.gazebo:
            self.clock_publisher = self.create_publisher(Clock, "/clock", 1)
            self.true_pose_publisher = self.create_publisher(Odometry, "true_pose", 1)
        if options.stamped:
            self.create_subscription(TwistStamped, options.cmd_vel, lambda message: self.on_velocity(message.twist), 1)
        else:
            self.velocity_subscription = self.create_subscription(Twist, options.cmd_vel, self.on_velocity, 1)
        if options.cmd_vel == "cmd_vel_nav":  # that leads through Nav2's smoother, and the base itself listens here
            self.create_subscription(Twist, "cmd_vel", self.on_velocity, 1)
        if options.waypoints:
            self.create_subscription(PoseStamped, "waypoint", self.on_waypoint, LATCHED)

    def on_velocity(self, twist):
        self.tally.commands += 1
        self.base.command(twist.linear.x, twist.angular.z)

    def on_waypoint(self, message):
        self.navigator.send(convert.pose_from_ros(message.pose.position, message.pose.orientation))

    def is_asked(self, name):
        """Return whether the test has made the file `name`."""
        return (self.folder / name).exists()

    def tick(self):
        now = time.monotonic()
        span_s = now - self.ticked_at
        self.ticked_at = now
        moved_m = self.move(span_s)
        if moved_m:
            self.tally.moved_at = now
        if self.is_asked("reset-odometry"):
            self.odom_on_map = self.base.pose
            (self.folder / "reset-odometry").unlink()
        if self.nav2 and self.is_asked("kill-nav2"):
            self.nav2.die()
            self.nav2 = None
            self.destroy_subscription(self.velocity_subscription)
        if not self.is_asked("no-odometry"):
            self.publish_pose(now - self.began_at)
        self.read_pin(now)
        watts = self.radiate(span_s, moved_m)
        self.use_battery(span_s, moved_m)
        if now - self.reported_at > _REPORT_EVERY_S:
            self.reported_at = now
            self.report(watts)

    def move(self, span_s):
        """Let the base move for `span_s`, and return the metres that it has gone."""
        base = self.base
        before = base.pose.position
        if self.nav2:
            self.nav2.step()
        else:
            self.navigator.step()
        if self.docking:
            self.docking.step()
        if self.tally.goals or any(base.velocity):
            self.has_started = True
        base.step(span_s)
        if not self.has_started:  # the times of the habits count from the first goal or movement
            base.now_s = 0.0
        if self.is_asked("push"):
            base.pose = base.pose.compose(Pose(0.0, _PUSH_M_S * span_s, 0.0))
        return math.dist(before, base.pose.position)

    def read_pin(self, now):
        is_high = (self.folder / "gpiochip0").read_text().split()[-1] == "1"
        if is_high and not self.is_transmitting:
            self.tally.switch_ons.append((*self.base.pose.position, now))
        self.is_transmitting = is_high

    def radiate(self, span_s, moved_m):
        """Credit the sensors with `span_s` of the beam, and return the watts that each gets now."""
        if not self.is_transmitting:
            return np.zeros_like(self.received_j)
        watts = self.scenario.radio.watts_at(self.scenario.xy, self.base.pose.position, self.base.pose.yaw)
        self.received_j += watts * span_s
        if not self.options.reports:
            self.kit.harvest(watts, span_s)
        self.tally.moved_while_on_m += moved_m
        return watts

    def use_battery(self, span_s, moved_m):
        self.battery_j -= moved_m * self.scenario.vehicle.move_j_per_m
        if self.is_transmitting:
            self.battery_j -= span_s * self.scenario.radio.transmit_w
        if not moved_m and math.dist(self.base.pose.position, self.scenario.depot) < _DOCK_M:
            self.battery_j = self.scenario.vehicle.capacity_j

    def publish_pose(self, elapsed_s):
        """Publish odometry, and the transforms and Gazebo's topics if they are asked for."""
        base = self.base
        odometry = self.odom_on_map.inverse().compose(base.pose if self.transforms else base.localised)
        lag_s = _LATE_S if self.is_asked("late-odometry") else 0.0
        message = Odometry(header=convert.header(time.time() - lag_s, "odom"), child_frame_id="base_link")
        message.pose.pose = convert.pose_to_ros(odometry)
        message.twist.twist.linear.x = base.reported_m_s
        if self.transforms:
            self.transforms.publish(odometry, None if self.is_asked("no-localiser") else base.localised)
        if self.options.odometry_at_rest or base.speed_m_s or any(base.velocity):
            self.odometry_publisher.publish(message)
        if self.options.gazebo:
            message.pose.pose = convert.pose_to_ros(base.pose)
            self.true_pose_publisher.publish(message)
            self.clock_publisher.publish(Clock(clock=convert.time_to_ros(elapsed_s)))

    def report(self, watts):
        """Report the sensors' harvest and the battery, and write truth.json."""
        if self.options.reports and watts.any():
            reports = [
                msg.HarvestReport(sensor_id=self.scenario.sensors[index].id, harvested_j=self.received_j[index])
                for index in np.flatnonzero(watts)
            ]
            self.harvest_publisher.publish(msg.HarvestReports(reports=reports))
        full_j = self.scenario.vehicle.battery_j
        if full_j:
            percentage = _FULL_PERCENTAGE * self.battery_j / full_j
            self.battery_publisher.publish(BatteryState(percentage=percentage, charge=math.nan))
        state = {"received_j": self.received_j.tolist(), "pose": self.base.pose, "velocity": self.base.velocity}
        state["most_radio_mw"] = self.kit.most_radio_mw
        state["dock_moves"] = self.docker.finished
        state["is_docked"] = self.docker.is_docked
        (self.folder / "truth.new").write_text(json.dumps(vars(self.tally) | state))
        (self.folder / "truth.new").replace(self.folder / "truth.json")


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(Robot(Path(sys.argv[1])))
    except Exception:
        if rclpy.ok():  # or else a signal has shut rclpy down in mid-tick
            raise
    except KeyboardInterrupt:
        pass
