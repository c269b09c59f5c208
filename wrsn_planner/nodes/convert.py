"""Conversions between ROS messages and the mission's dataclasses.

The ledger is the monitor node's account of what each sensor asks for and has received. A revision is one numbered issue
of the plan. A node's steady clock is the one that is never set, and its readings mean nothing on another host. A
message's field cannot be None, so UNKNOWN (-1), an empty value or a flag stands in for that.
"""

import dataclasses
import json
import math
from enum import Enum
from typing import Any, TypeVar

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, PoseStamped, Twist, TwistStamped
from geometry_msgs.msg import Pose as PoseMsg
from std_msgs.msg import Header

import wrsn_planner.msg as msg

from ..files.documents import parse_document
from ..files.scenarios import scenario_from_data, scenario_to_data
from ..mission.messages import (
    UNKNOWN,
    Absence,
    Grant,
    Grants,
    Mission,
    Network,
    PlanRevision,
    Pose,
    SensorState,
    Status,
)
from ..model.checks import MAX_COORDINATE_M, choice, number
from ..model.plan import Metrics, Plan, Route, Start, Stop, Transfer

MAP_FRAME = "map"
T = TypeVar("T")
_METRICS = ("energy_j", "length_m", "charge_time_s", "makespan_s", "utility")


def to_ros(record: Any, kind: Any, **given: Any) -> Any:
    """Return a message of type `kind` from a flat dataclass with the same field names. `given` overrides fields."""
    message = kind()
    for field in dataclasses.fields(record):
        if field.name in given:
            continue
        python_type = type(getattr(message, field.name))  # a message refuses NumPy's numbers
        setattr(message, field.name, python_type(getattr(record, field.name)))
    for name, value in given.items():
        setattr(message, name, value)
    return message


def from_ros(message: Any, kind: type[T], **given: Any) -> T:
    """Return the flat dataclass `kind` from a message with the same field names. `given` overrides fields."""
    values = dict(given)
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        if field.name in given:
            continue
        value = getattr(message, field.name)
        if isinstance(field.type, type) and issubclass(field.type, Enum):
            value = _member(field.type, field.name, value)
        values[field.name] = value
    return kind(**values)


def _member(kind: type[Enum], name: str, text: str) -> Enum:
    """Return the member of `kind` whose value is `text`, or raise InputError with the values that there are."""
    try:
        return kind(text)
    except ValueError:
        return kind(choice(name, text, [member.value for member in kind]))


def status_from_ros(message: Any, sent_at_s: float) -> Status:
    """Return a charger's status. `sent_at_s` is when it was sent, on the receiver's steady clock.

    Raises InputError if a place or a distance in it is one that no robot can have.
    """
    for name in ("x", "y", "goal_x", "goal_y"):
        number(name, getattr(message, name), least=-MAX_COORDINATE_M, most=MAX_COORDINATE_M)
    for name in ("way_done_m", "leeway_m"):
        number(name, getattr(message, name), least=0.0, most=MAX_COORDINATE_M)
    return from_ros(message, Status, steady_s=sent_at_s)


def time_to_ros(seconds: float) -> Time:
    """Return seconds as a ROS time, to the nearest nanosecond."""
    whole, nanoseconds = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def time_from_ros(stamp: Time) -> float:
    """Return a ROS time in seconds."""
    return float(stamp.sec + stamp.nanosec * 1e-9)


def header(now_s: float, frame: str = MAP_FRAME) -> Header:
    """Return a header for the ROS time `now_s`."""
    return Header(stamp=time_to_ros(now_s), frame_id=frame)


def point_to_ros(x: float, y: float, z: float = 0.0) -> Point:
    """Return a Point message, in metres."""
    return Point(x=float(x), y=float(y), z=z)


def pose_to_ros(pose: Pose) -> PoseMsg:
    """Return a pose on the floor as a Pose message."""
    message = PoseMsg(position=point_to_ros(pose.x, pose.y))
    message.orientation.z = math.sin(pose.yaw / 2)
    message.orientation.w = math.cos(pose.yaw / 2)
    return message


def stamped_pose(pose: Pose, now_s: float, frame: str = MAP_FRAME) -> PoseStamped:
    """Return a pose on the floor as a PoseStamped for the ROS time `now_s`."""
    return PoseStamped(header=header(now_s, frame), pose=pose_to_ros(pose))


def velocity_to_ros(velocity: tuple[float, float], stamped: bool, now_s: float) -> Twist | TwistStamped:
    """Return a forward speed (m/s) and a turn rate (rad/s) as a Twist or, if `stamped`, as a TwistStamped."""
    speed_m_s, turn_rad_s = velocity
    twist = Twist()
    twist.linear.x = float(speed_m_s)
    twist.angular.z = float(turn_rad_s)
    return TwistStamped(header=header(now_s, "base_link"), twist=twist) if stamped else twist


def pose_from_ros(position: Any, q: Any) -> Pose:
    """Return the pose on the floor that a position and the quaternion `q` give when seen from above."""
    # The rotated x axis. In this form, the quaternion need not have a length of 1.
    forward_x = q.w**2 + q.x**2 - q.y**2 - q.z**2
    forward_y = 2 * (q.w * q.z + q.x * q.y)
    return Pose(position.x, position.y, math.atan2(forward_y, forward_x))


def mission_to_ros(mission: Mission) -> Any:
    """Return a Mission message, which holds the whole scenario as JSON."""
    scenario = json.dumps(scenario_to_data(mission.scenario))
    return msg.Mission(id=mission.id, scenario=scenario, chargers=list(mission.chargers))


def mission_from_ros(message: Any) -> Mission:
    """Return the mission in a message. Its scenario may name no file, so a message cannot make a node read one."""
    return Mission(message.id, scenario_from_data(parse_document(message.scenario)), tuple(message.chargers))


def network_to_ros(network: Network, stamp_s: float) -> Any:
    """Return the monitor's ledger as a NetworkState message for the ROS time `stamp_s`."""
    sensors = [to_ros(sensor, msg.SensorState, gains=list(sensor.gains)) for sensor in network.sensors]
    blocked = [point_to_ros(*spot) for spot in network.blocked]
    absent = [to_ros(absence, msg.Absence) for absence in network.absent]
    return to_ros(network, msg.NetworkState, sensors=sensors, blocked=blocked, absent=absent, stamp_s=float(stamp_s))


def network_from_ros(message: Any, sent_at_s: float) -> Network:
    """Return the monitor's ledger. `sent_at_s` is when it was sent, on the receiver's steady clock."""
    sensors = tuple(from_ros(sensor, SensorState, gains=tuple(sensor.gains)) for sensor in message.sensors)
    blocked = tuple((spot.x, spot.y) for spot in message.blocked)
    absent = tuple(from_ros(absence, Absence) for absence in message.absent)
    return from_ros(message, Network, sensors=sensors, blocked=blocked, absent=absent, steady_s=sent_at_s)


def grants_to_ros(grants: Grants) -> Any:
    """Return what traffic control has granted as a Grants message."""
    each = [to_ros(grant, msg.Grant, way=[point_to_ros(*corner) for corner in grant.way]) for grant in grants.grants]
    return to_ros(grants, msg.Grants, grants=each)


def grants_from_ros(message: Any) -> Grants:
    """Return what traffic control has granted. Raises InputError if a corner is not a finite point."""
    each = []
    for grant in message.grants:
        way = tuple((number("way.x", corner.x), number("way.y", corner.y)) for corner in grant.way)
        each.append(from_ros(grant, Grant, way=way))
    return from_ros(message, Grants, grants=tuple(each))


def plan_to_ros(revision: PlanRevision, now_s: float) -> Any:
    """Return a revision of the plan as a Plan message for the ROS time `now_s`."""
    plan = revision.plan
    return msg.Plan(
        header=header(now_s),
        mission_id=revision.mission_id,
        revision=revision.revision,
        reason=revision.reason,
        changes=revision.changes,
        power_scale=revision.power_scale,
        wall_db_per_m=revision.wall_db_per_m,
        algorithm=plan.algorithm,
        routes=[_route_to_ros(route) for route in plan.routes],
        transfers=[to_ros(move, msg.Transfer, via=move.via or "") for move in plan.transfers],
        bound=UNKNOWN if plan.bound is None else plan.bound,
        **{name: getattr(plan.metrics, name, 0.0) for name in _METRICS},
    )


def plan_from_ros(message: Any) -> PlanRevision:
    """Return the revision in a Plan message. Raises InputError if a value cannot be right."""
    routes = tuple(map(_route_from_ros, message.routes))
    charging_stops = [stop for route in routes for stop in route.stops if stop.dwell_s]
    figures = {name: getattr(message, name) for name in _METRICS}
    plan = Plan(
        algorithm=message.algorithm,
        routes=routes,
        transfers=tuple(from_ros(move, Transfer, via=move.via or None) for move in message.transfers),
        metrics=Metrics(**figures, stops=len(charging_stops), chargers=len(routes)),
        bound=None if message.bound == UNKNOWN else message.bound,
    )
    return PlanRevision(
        mission_id=message.mission_id,
        revision=message.revision,
        reason=message.reason,
        plan=plan,
        power_scale=number("power_scale", message.power_scale, above=0),
        changes=message.changes,
        wall_db_per_m=number("wall_db_per_m", message.wall_db_per_m, least=UNKNOWN),
    )


def _route_to_ros(route: Route) -> Any:
    stops = [
        to_ros(stop, msg.Stop, aimed=stop.yaw is not None, yaw=stop.yaw or 0.0, leave_s=stop.leave_s or 0.0)
        for stop in route.stops
    ]
    message = msg.Route(charger=route.charger, stops=stops, start_battery_j=UNKNOWN)
    if route.start:
        message.has_start = True
        message.start_x = route.start.x
        message.start_y = route.start.y
        message.start_battery_j = UNKNOWN if route.start.battery_j is None else route.start.battery_j
    return message


def _route_from_ros(message: Any) -> Route:
    stops = tuple(map(_stop_from_ros, message.stops))
    if not message.has_start:
        return Route(message.charger, stops)
    battery_j = None if message.start_battery_j == UNKNOWN else message.start_battery_j
    return Route(message.charger, stops, Start(message.start_x, message.start_y, battery_j))


def _stop_from_ros(message: Any) -> Stop:
    yaw = message.yaw if message.aimed else None
    return from_ros(message, Stop, yaw=yaw, leave_s=message.leave_s or None)


def battery_capacity(message: Any) -> float:
    """Return a BatteryState's capacity. Where the driver leaves that at 0 or NaN, return the design capacity."""
    return float(message.capacity if message.capacity > 0 else message.design_capacity)
