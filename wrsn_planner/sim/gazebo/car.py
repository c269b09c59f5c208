"""The robot in Gazebo: a differential-drive car that is sized to the scenario's vehicle.

Its wheels are on the centre line, so that it turns on the spot. It leans on a frictionless ball at the rear, and one at
the front catches it if it tips.
"""

import xml.etree.ElementTree as ET

from ...model.scenario import Scenario
from ..topics import CMD_VEL, TRUE_POSE, WHEEL_ODOMETRY, RobotFrames, gazebo_topic
from .bodywork import Bodywork
from .bridge import TRUE_POSE_HZ, WHEEL_ODOMETRY_HZ
from .collisions import LEAST_RADIUS_M, footing
from .colours import robot_colour
from .elements import SdfPose, add_collision, add_element, add_plugin, add_values, box, sphere
from .layout import Layout

BODY_SHARE = 0.9
"""The car fits in this share of the vehicle's `radius_m`."""

_BODY_KG = 3.0
_WHEEL_KG = 0.3
_DEFAULT_ACCEL_M_S2 = 1.0
_WEIGHT_BEHIND_SHARE = 0.1
"""The body's centre of mass lies this share of the car's size behind the axles."""
_FRONT_CLEARANCE_M = 0.012
"""A car can sink 6 mm into the floor in one step of the physics. If both balls then bore it, its wheels would slip."""


def add_car(world: ET.Element, scenario: Scenario, layout: Layout, name: str, frames: RobotFrames, index: int) -> None:
    """Add the robot `name` on its berth, or at the depot. `index` is its place in the fleet, from 0."""
    bitmask, deck_m = footing(scenario, index)
    x, y = layout.berths.get(name, scenario.depot)
    size_m = BODY_SHARE * max(scenario.vehicle.radius_m, LEAST_RADIUS_M)
    wheel_radius_m = 0.25 * size_m
    track_m = 1.4 * size_m
    accel_m_s2 = scenario.vehicle.accel_m_s2 or _DEFAULT_ACCEL_M_S2

    model = add_element(world, "model", name=name)
    add_values(model, pose=SdfPose(x, y, deck_m, yaw=scenario.depot_yaw or 0.0))
    body = _add_body(model, size_m, wheel_radius_m, bitmask)
    bodywork = Bodywork(body, deck_m + wheel_radius_m, scenario, layout)
    bodywork.add_car(size_m, robot_colour(index))
    bodywork.add_beam(name)
    _add_wheel(model, "left", track_m / 2, wheel_radius_m, bitmask)
    _add_wheel(model, "right", -track_m / 2, wheel_radius_m, bitmask)
    add_values(
        add_plugin(model, "diff-drive", "DiffDrive"),
        left_joint="left_axle",
        right_joint="right_axle",
        wheel_separation=track_m,
        wheel_radius=wheel_radius_m,
        topic=gazebo_topic(name, CMD_VEL),
        odom_topic=gazebo_topic(name, WHEEL_ODOMETRY),
        frame_id=frames.wheel_odom,
        child_frame_id=frames.base,
        odom_publish_frequency=WHEEL_ODOMETRY_HZ,
        max_linear_acceleration=accel_m_s2,
        min_linear_acceleration=-accel_m_s2,
    )
    add_values(
        add_plugin(model, "odometry-publisher", "OdometryPublisher"),
        odom_topic=gazebo_topic(name, TRUE_POSE),
        odom_publish_frequency=TRUE_POSE_HZ,
        odom_frame=frames.odom,
        robot_base_frame=frames.base,
    )


def _add_body(model: ET.Element, size_m: float, wheel_radius_m: float, bitmask: int) -> ET.Element:
    """Add `base_link`, at the height of the axles, with the chassis and the casters, and return it."""
    inertia_kg_m2 = 0.3 * _BODY_KG * size_m**2
    body = _add_moving_link(model, "base_link", SdfPose(z=wheel_radius_m), _BODY_KG, inertia_kg_m2)
    inertial = body.find("inertial")
    assert inertial is not None
    add_values(inertial, pose=SdfPose(x=-_WEIGHT_BEHIND_SHARE * size_m))

    chassis_height_m = wheel_radius_m
    chassis = box(1.5 * size_m, size_m, chassis_height_m)
    add_collision(body, "chassis", chassis, bitmask, SdfPose(z=chassis_height_m / 2))

    caster_radius_m = wheel_radius_m / 2
    for end, x, clearance_m in (("front", 0.6 * size_m, _FRONT_CLEARANCE_M), ("rear", -0.6 * size_m, 0.0)):
        pose = SdfPose(x=x, z=clearance_m - caster_radius_m)
        add_collision(body, f"{end}_caster", sphere(caster_radius_m), bitmask, pose, frictionless=True)
    return body


def _add_wheel(model: ET.Element, side: str, y: float, radius_m: float, bitmask: int) -> None:
    """Add a wheel and its axle. The wheel is a ball, which touches the floor at one point and so does not scrub."""
    inertia_kg_m2 = 0.4 * _WHEEL_KG * radius_m**2
    wheel = _add_moving_link(model, f"{side}_wheel", SdfPose(y=y, z=radius_m), _WHEEL_KG, inertia_kg_m2)
    add_collision(wheel, "tyre", sphere(radius_m), bitmask)

    axle = add_element(model, "joint", name=f"{side}_axle", type="revolute")
    add_values(axle, parent="base_link", child=f"{side}_wheel")
    add_values(add_element(axle, "axis"), xyz=(0, 1, 0))


def _add_moving_link(model: ET.Element, name: str, pose: SdfPose, mass_kg: float, inertia_kg_m2: float) -> ET.Element:
    link = add_element(model, "link", name=name)
    add_values(link, pose=pose)
    inertial = add_element(link, "inertial")
    add_values(inertial, mass=mass_kg)
    add_values(add_element(inertial, "inertia"), ixx=inertia_kg_m2, iyy=inertia_kg_m2, izz=inertia_kg_m2)
    return link
