"""A scenario as a Gazebo Harmonic world, and the bridge that joins it to the nodes."""

import re
import xml.etree.ElementTree as ET
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.checks import Point
from ...model.scenario import Scenario
from ..topics import CMD_VEL, ODOMETRY, TRUE_POSE, WHEEL_ODOMETRY, robot_topic
from .walls import Slab, slabs

_SYSTEMS = {"physics": "Physics", "user-commands": "UserCommands", "scene-broadcaster": "SceneBroadcaster"}
"""Gazebo loads these by itself only into a world that lists no system."""
_LEAST_RADIUS_M = 0.1
_WALL_HEIGHT_M = 0.5
_ALL_BITS = 0xFFFF


def world_sdf(scenario: Scenario, names: Sequence[str], speed: float = 1.0) -> str:
    """The world, with the robots in it, so that nothing needs spawning. `speed` is its real-time factor.

    Plans take no account of other robots or of the sensors' bodies, so those are not solid. Nor are the walls, for a
    vehicle whose `radius_m` is too small to build.
    """
    sdf = ET.Element("sdf", version="1.9")
    world = _add(sdf, "world", name="wrsn")
    _fill(_add(world, "physics", name="physics", type="ignored"), max_step_size=0.004, real_time_factor=speed)
    for file, system in _SYSTEMS.items():
        _plugin(world, file, system)
    _fill(_add(world, "light", name="sun", type="directional"), direction=(-0.4, 0.2, -0.9), diffuse=(0.9, 0.9, 0.9, 1))

    everything = np.vstack([scenario.xy, *scenario.obstacles])
    side = 2 * float(abs(everything - scenario.depot).max(initial=0.0)) + 20
    ground = _static_link(world, "ground", scenario.depot)
    _shape(ground, "floor", "plane", {"normal": (0, 0, 1), "size": (side, side)}, (0.8, 0.8, 0.8), bits=_ALL_BITS)
    _shape(ground, "depot", "box", {"size": (0.5, 0.5, 0.002)}, (0.2, 0.2, 0.2))
    for k, sensor in enumerate(scenario.sensors):
        link = _static_link(
            world, f"sensor_{k + 1}_{re.sub(r'[^A-Za-z0-9]', '_', sensor.id)[:40]}", (sensor.x, sensor.y)
        )
        _shape(link, "board", "box", {"size": (0.06, 0.06, 0.02)}, (0.0, 0.6, 0.45), pose=(0, 0, 0.01, 0, 0, 0))
    solid = _ALL_BITS if scenario.vehicle.radius_m >= _LEAST_RADIUS_M else 0
    for k, group in enumerate(slabs(scenario)):
        _walls(_static_link(world, f"obstacle_{k + 1}", (0, 0)), group, solid)
    for k, name in enumerate(names):
        _car(world, scenario, name, bits=1 << k % 16)
    ET.indent(sdf)
    return f'<?xml version="1.0"?>\n{ET.tostring(sdf, encoding="unicode")}\n'


def bridge_config(names: Sequence[str]) -> list[dict[str, str]]:
    """For ros_gz_bridge. The executor steers by the true pose, as it would by a localiser; wheel odometry drifts."""
    rows = [("/clock", "/clock", "rosgraph_msgs/msg/Clock", "Clock", "GZ_TO_ROS")]
    for name in names:
        rows.append(
            (
                robot_topic(names, name, CMD_VEL),
                _gz_topic(name, CMD_VEL),
                "geometry_msgs/msg/Twist",
                "Twist",
                "ROS_TO_GZ",
            )
        )
        for ros, gz in ((ODOMETRY, TRUE_POSE), (TRUE_POSE, TRUE_POSE), (WHEEL_ODOMETRY, WHEEL_ODOMETRY)):
            rows.append(
                (robot_topic(names, name, ros), _gz_topic(name, gz), "nav_msgs/msg/Odometry", "Odometry", "GZ_TO_ROS")
            )
    return [
        {
            "ros_topic_name": ros,
            "gz_topic_name": gz,
            "ros_type_name": kind,
            "gz_type_name": f"gz.msgs.{gz_kind}",
            "direction": way,
        }
        for ros, gz, kind, gz_kind, way in rows
    ]


def _gz_topic(name: str, topic: str) -> str:
    return f"/model/{name}/{topic}"


def _car(world: ET.Element, scenario: Scenario, name: str, bits: int) -> None:
    """Wheels on the centre line, to turn on the spot, and a frictionless ball at each end, so that it cannot tip."""
    size = 0.9 * max(scenario.vehicle.radius_m, _LEAST_RADIUS_M)
    wheel, track = 0.25 * size, 1.4 * size
    model = _fill(_add(world, "model", name=name), pose=(*scenario.depot, 0, 0, 0, 0))
    body = _link(model, "base_link", (0, 0, wheel, 0, 0, 0), 3.0, 0.3 * 3.0 * size**2)
    _shape(
        body, "chassis", "box", {"size": (1.5 * size, size, wheel)}, (0.0, 0.45, 0.7), (0, 0, wheel / 2, 0, 0, 0), bits
    )
    _shape(body, "transmitter", "box", {"size": (0.04, 0.16, 0.17)}, (0.9, 0.9, 0.9), (0, 0, wheel + 0.085, 0, 0, 0))
    for end, x in (("front", 0.6 * size), ("rear", -0.6 * size)):  # a hair above the floor, so the wheels bear the load
        ball = _shape(
            body,
            f"{end}_caster",
            "sphere",
            {"radius": wheel / 2},
            (0.3, 0.3, 0.3),
            (x, 0, 5e-4 - wheel / 2, 0, 0, 0),
            bits,
        )
        _fill(_add(_add(ball, "friction"), "ode"), mu=0, mu2=0)
    for side, y in (("left", track / 2), ("right", -track / 2)):
        link = _link(model, f"{side}_wheel", (0, y, wheel, 0, 0, 0), 0.3, 0.4 * 0.3 * wheel**2)
        _shape(link, "tyre", "sphere", {"radius": wheel}, (0.1, 0.1, 0.1), bits=bits)  # one contact point: no scrubbing
        joint = _fill(
            _add(model, "joint", name=f"{side}_axle", type="revolute"), parent="base_link", child=f"{side}_wheel"
        )
        _fill(_add(joint, "axis"), xyz=(0, 1, 0))
    accel = scenario.vehicle.accel_m_s2 or 1.0
    _fill(
        _plugin(model, "diff-drive", "DiffDrive"),
        left_joint="left_axle",
        right_joint="right_axle",
        wheel_separation=track,
        wheel_radius=wheel,
        topic=_gz_topic(name, CMD_VEL),
        odom_topic=_gz_topic(name, WHEEL_ODOMETRY),
        max_linear_acceleration=accel,
        min_linear_acceleration=-accel,
    )
    _fill(
        _plugin(model, "odometry-publisher", "OdometryPublisher"),
        odom_topic=_gz_topic(name, TRUE_POSE),
        odom_frame="map",
    )


def _walls(link: ET.Element, group: Sequence[Slab], bits: int) -> None:
    """Boxes, since those collide in every physics engine."""
    for k, slab in enumerate(group):
        pose, size = (slab.x, slab.y, _WALL_HEIGHT_M / 2, 0, 0, slab.yaw), (slab.length_m, slab.width_m, _WALL_HEIGHT_M)
        _shape(link, f"wall_{k}", "box", {"size": size}, (0.5, 0.5, 0.5), pose, bits * slab.solid)


def _static_link(world: ET.Element, name: str, position: Point) -> ET.Element:
    return _add(
        _fill(_add(world, "model", name=name), static="true", pose=(*position, 0, 0, 0, 0)), "link", name="link"
    )


def _link(model: ET.Element, name: str, pose: Sequence[float], mass_kg: float, inertia: float) -> ET.Element:
    link = _fill(_add(model, "link", name=name), pose=pose)
    _fill(_add(_fill(_add(link, "inertial"), mass=mass_kg), "inertia"), ixx=inertia, iyy=inertia, izz=inertia)
    return link


def _shape(
    link: ET.Element,
    name: str,
    kind: str,
    sizes: dict[str, Any],
    rgb: Sequence[float],
    pose: Sequence[float] = (0,) * 6,
    bits: int = 0,
) -> ET.Element:
    """Something to see and, with `bits`, to hit: two shapes collide if their bits overlap. Returns its surface."""
    visual = _fill(_add(link, "visual", name=f"{name}_visual"), pose=pose)
    _fill(_add(_add(visual, "geometry"), kind), **sizes)
    _fill(_add(visual, "material"), ambient=(*rgb, 1), diffuse=(*rgb, 1))
    if not bits:
        return visual
    collision = _fill(_add(link, "collision", name=f"{name}_collision"), pose=pose)
    _fill(_add(_add(collision, "geometry"), kind), **sizes)
    surface = _add(collision, "surface")
    _fill(_add(surface, "contact"), collide_bitmask=bits)
    return surface


def _plugin(parent: ET.Element, file: str, system: str) -> ET.Element:
    return _add(parent, "plugin", filename=f"gz-sim-{file}-system", name=f"gz::sim::systems::{system}")


def _add(parent: ET.Element, tag: str, /, **attributes: str) -> ET.Element:
    return ET.SubElement(parent, tag, attributes)


def _fill(element: ET.Element, /, **children: Any) -> ET.Element:
    for tag, value in children.items():
        values = value if isinstance(value, tuple | list) else [value]
        _add(element, tag).text = " ".join(f"{v:.10g}" if isinstance(v, float) else str(v) for v in values)
    return element
