"""The robot in Gazebo: a differential-drive car that is sized to the scenario's vehicle.

Its wheels are on the centre line, so that it turns on the spot. A frictionless ball at each end keeps it from tipping.
"""

import xml.etree.ElementTree as ET

from ...model.scenario import Scenario
from ..topics import CMD_VEL, TRUE_POSE, WHEEL_ODOMETRY, gazebo_topic
from .bridge import TRUE_POSE_HZ, WHEEL_ODOMETRY_HZ
from .elements import SdfPose, add_element, add_plugin, add_shape, add_values, box, sphere

LEAST_RADIUS_M = 0.1
"""A smaller vehicle is built at this size."""
BODY_SHARE = 0.9
"""The car fits in this share of the vehicle's `radius_m`."""

_BODY_KG = 3.0
_WHEEL_KG = 0.3
_DEFAULT_ACCEL_M_S2 = 1.0
_CASTER_CLEARANCE_M = 5e-4
"""The casters are so far above the floor, so that the wheels bear the load."""
_TRANSMITTER_HEIGHT_M = 0.17

_BLUE = (0.0, 0.45, 0.7)
_WHITE = (0.9, 0.9, 0.9)
_GREY = (0.3, 0.3, 0.3)
_BLACK = (0.1, 0.1, 0.1)


def add_car(world: ET.Element, scenario: Scenario, name: str, bitmask: int) -> None:
    """Add the robot `name` at the depot. It collides with the shapes that share a bit of `bitmask`."""
    size_m = BODY_SHARE * max(scenario.vehicle.radius_m, LEAST_RADIUS_M)
    wheel_radius_m = 0.25 * size_m
    track_m = 1.4 * size_m
    accel_m_s2 = scenario.vehicle.accel_m_s2 or _DEFAULT_ACCEL_M_S2

    model = add_element(world, "model", name=name)
    add_values(model, pose=SdfPose(*scenario.depot))
    _add_body(model, size_m, wheel_radius_m, bitmask)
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
        odom_publish_frequency=WHEEL_ODOMETRY_HZ,
        max_linear_acceleration=accel_m_s2,
        min_linear_acceleration=-accel_m_s2,
    )
    add_values(
        add_plugin(model, "odometry-publisher", "OdometryPublisher"),
        odom_topic=gazebo_topic(name, TRUE_POSE),
        odom_publish_frequency=TRUE_POSE_HZ,
        odom_frame="map",
    )


def _add_body(model: ET.Element, size_m: float, wheel_radius_m: float, bitmask: int) -> None:
    """Add `base_link`, at the height of the axles, with the chassis, the transmitter and the casters."""
    inertia_kg_m2 = 0.3 * _BODY_KG * size_m**2
    body = _add_moving_link(model, "base_link", SdfPose(z=wheel_radius_m), _BODY_KG, inertia_kg_m2)

    chassis_height_m = wheel_radius_m
    chassis = box(1.5 * size_m, size_m, chassis_height_m)
    add_shape(body, "chassis", chassis, _BLUE, SdfPose(z=chassis_height_m / 2), bitmask=bitmask)

    transmitter = box(0.04, 0.16, _TRANSMITTER_HEIGHT_M)
    add_shape(body, "transmitter", transmitter, _WHITE, SdfPose(z=chassis_height_m + _TRANSMITTER_HEIGHT_M / 2))

    caster_radius_m = wheel_radius_m / 2
    for end, x in (("front", 0.6 * size_m), ("rear", -0.6 * size_m)):
        pose = SdfPose(x=x, z=_CASTER_CLEARANCE_M - caster_radius_m)
        add_shape(body, f"{end}_caster", sphere(caster_radius_m), _GREY, pose, bitmask=bitmask, frictionless=True)


def _add_wheel(model: ET.Element, side: str, y: float, radius_m: float, bitmask: int) -> None:
    """Add a wheel and its axle. The wheel is a ball, which touches the floor at one point and so does not scrub."""
    inertia_kg_m2 = 0.4 * _WHEEL_KG * radius_m**2
    wheel = _add_moving_link(model, f"{side}_wheel", SdfPose(y=y, z=radius_m), _WHEEL_KG, inertia_kg_m2)
    add_shape(wheel, "tyre", sphere(radius_m), _BLACK, bitmask=bitmask)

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
