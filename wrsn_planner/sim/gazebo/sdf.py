"""A scenario as a Gazebo Harmonic world."""

import re
import xml.etree.ElementTree as ET
from collections.abc import Sequence

import numpy as np

from ...model.checks import Point
from ...model.scenario import Scenario
from .bridge import PHYSICS_STEP_S, WORLD
from .car import LEAST_RADIUS_M, add_car
from .elements import ALL_BITS, NOT_SOLID, Geometry, SdfPose, add_element, add_plugin, add_shape, add_values, box
from .walls import obstacle_slabs

_SYSTEMS = {"physics": "Physics", "user-commands": "UserCommands", "scene-broadcaster": "SceneBroadcaster"}
"""Gazebo loads these by itself only into a world that lists no system."""
_GROUND_MARGIN_M = 10
_WALL_HEIGHT_M = 0.5
_LONGEST_ID = 40
"""So many characters of a sensor's id go into its model's name."""

_LIGHT_GREY = (0.8, 0.8, 0.8)
_GREY = (0.5, 0.5, 0.5)
_DARK_GREY = (0.2, 0.2, 0.2)
_GREEN = (0.0, 0.6, 0.45)


def world_sdf(scenario: Scenario, names: Sequence[str], speed: float = 1.0) -> str:
    """Return the world as SDF, with the robots `names` in it, so that nothing needs spawning.

    `speed` is the real-time factor. Plans take no account of other robots or of the sensors' bodies, so those are not
    solid. Nor are the walls, for a vehicle whose `radius_m` is too small to build.
    """
    sdf = ET.Element("sdf", version="1.9")
    world = add_element(sdf, "world", name=WORLD)
    physics = add_element(world, "physics", name="physics", type="ignored")
    add_values(physics, max_step_size=PHYSICS_STEP_S, real_time_factor=speed)
    for library, system in _SYSTEMS.items():
        add_plugin(world, library, system)
    sun = add_element(world, "light", name="sun", type="directional")
    add_values(sun, direction=(-0.4, 0.2, -0.9), diffuse=(0.9, 0.9, 0.9, 1))

    _add_ground(world, scenario)
    _add_sensors(world, scenario)
    _add_obstacles(world, scenario)
    for index, name in enumerate(names):
        own_bit = 1 << (index % ALL_BITS.bit_length())  # so that the robots pass through each other
        add_car(world, scenario, name, own_bit)
    ET.indent(sdf)
    return f'<?xml version="1.0"?>\n{ET.tostring(sdf, encoding="unicode")}\n'


def _add_ground(world: ET.Element, scenario: Scenario) -> None:
    """Add a square floor that is centred on the depot, and a mark for the depot."""
    points = np.vstack([scenario.xy, *scenario.obstacles])
    reach_m = float(abs(points - scenario.depot).max(initial=0.0))
    side_m = 2 * (reach_m + _GROUND_MARGIN_M)
    floor = Geometry("plane", {"normal": (0, 0, 1), "size": (side_m, side_m)})
    ground = _add_static_model(world, "ground", scenario.depot)
    add_shape(ground, "floor", floor, _LIGHT_GREY, bitmask=ALL_BITS)
    add_shape(ground, "depot", box(0.5, 0.5, 0.002), _DARK_GREY)


def _add_sensors(world: ET.Element, scenario: Scenario) -> None:
    for number, sensor in enumerate(scenario.sensors, start=1):
        safe_id = re.sub(r"[^A-Za-z0-9]", "_", sensor.id)[:_LONGEST_ID]
        link = _add_static_model(world, f"sensor_{number}_{safe_id}", (sensor.x, sensor.y))
        add_shape(link, "board", box(0.06, 0.06, 0.02), _GREEN, SdfPose(z=0.01))


def _add_obstacles(world: ET.Element, scenario: Scenario) -> None:
    """Add the walls as boxes, since those collide in every physics engine."""
    car_is_true_to_size = scenario.vehicle.radius_m >= LEAST_RADIUS_M
    for number, slabs in enumerate(obstacle_slabs(scenario), start=1):
        link = _add_static_model(world, f"obstacle_{number}", (0, 0))
        for index, slab in enumerate(slabs):
            wall = box(slab.length_m, slab.width_m, _WALL_HEIGHT_M)
            pose = SdfPose(slab.x, slab.y, _WALL_HEIGHT_M / 2, yaw=slab.yaw)
            bitmask = ALL_BITS if slab.solid and car_is_true_to_size else NOT_SOLID
            add_shape(link, f"wall_{index}", wall, _GREY, pose, bitmask=bitmask)


def _add_static_model(world: ET.Element, name: str, position: Point) -> ET.Element:
    """Add a model that never moves, and return its only link."""
    model = add_element(world, "model", name=name)
    add_values(model, static="true", pose=SdfPose(*position))
    return add_element(model, "link", name="link")
