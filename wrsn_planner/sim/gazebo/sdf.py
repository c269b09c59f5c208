"""A scenario as a Gazebo Harmonic world."""

import xml.etree.ElementTree as ET
from collections.abc import Sequence

from ...model.scenario import Scenario
from ..topics import robot_frames
from .bridge import PHYSICS_STEP_S, WORLD
from .car import add_car
from .collisions import DECK_THICKNESS_M, LEAST_RADIUS_M, footing
from .elements import (
    ALL_BITS,
    Geometry,
    SdfPose,
    add_collision,
    add_element,
    add_plugin,
    add_static_model,
    add_values,
    box,
)
from .layout import Layout
from .scenery import add_dots, add_sensors, add_site, top_m
from .walls import obstacle_slabs
from .window import add_window

_SYSTEMS = {"physics": "Physics", "user-commands": "UserCommands", "scene-broadcaster": "SceneBroadcaster"}
"""Gazebo loads these by itself only into a world that lists no system."""
_GROUND_MARGIN_M = 10
_WALL_HEIGHT_M = 0.5
_PLANE_SIDE_M = 2100.0
"""Gazebo's physics takes any plane for a cube with this side, whatever its size."""


def world_sdf(scenario: Scenario, names: Sequence[str], speed: float = 1.0, window: bool = True) -> str:
    """Return the world as SDF, with the robots `names` in it, so that nothing needs spawning.

    `speed` is the real-time factor. Robots that keep apart are solid to each other, and others pass through each other.
    The sensors are not solid. Nor are walls or robots, for a vehicle whose `radius_m` is too small to build. With no
    `window`, the sensors and the floor's dots are left out, since they are only drawn and take long to load.
    """
    sdf = ET.Element("sdf", version="1.9")
    world = add_element(sdf, "world", name=WORLD)
    physics = add_element(world, "physics", name="physics", type="ignored")
    add_values(physics, max_step_size=PHYSICS_STEP_S, real_time_factor=speed)
    for library, system in _SYSTEMS.items():
        add_plugin(world, library, system)
    sun = add_element(world, "light", name="sun", type="directional")
    add_values(
        sun,
        direction=(0.45, 0.35, -0.9),
        diffuse=(0.8, 0.8, 0.8, 1),
        specular=(0, 0, 0, 1),
        cast_shadows="true",
        visualize="false",
    )

    layout = Layout(scenario, names)
    add_window(world, layout, top_m(scenario, layout))
    decks_m = sorted({footing(scenario, index).deck_m for index in range(len(names))} - {0.0})
    _add_ground(world, scenario, layout, decks_m)
    _add_obstacles(world, scenario, _WALL_HEIGHT_M + max(decks_m, default=0.0))
    for index, name in enumerate(names):
        add_car(world, scenario, layout, name, robot_frames(names, name), index)
    add_site(world, scenario, layout)
    if window:
        add_sensors(world, scenario, layout)
        add_dots(world, layout)
    ET.indent(sdf)
    return f'<?xml version="1.0"?>\n{ET.tostring(sdf, encoding="unicode")}\n'


def _add_ground(world: ET.Element, scenario: Scenario, layout: Layout, decks_m: Sequence[float]) -> None:
    """Add the solid ground and a deck at each height, as squares round the depot that reach beyond the site."""
    reach_m = max(*(layout.high - scenario.depot), *(scenario.depot - layout.low))
    side_m = 2 * (reach_m + _GROUND_MARGIN_M)
    link = add_static_model(world, "ground")
    if side_m <= _PLANE_SIDE_M:
        plane = Geometry("plane", {"normal": (0, 0, 1), "size": (side_m, side_m)})
        add_collision(link, "floor", plane, ALL_BITS, SdfPose(*scenario.depot))
    else:
        block = box(side_m, side_m, _PLANE_SIDE_M)
        add_collision(link, "floor", block, ALL_BITS, SdfPose(*scenario.depot, -_PLANE_SIDE_M / 2))
    for number, deck_m in enumerate(decks_m, start=1):
        deck = box(side_m, side_m, DECK_THICKNESS_M)
        add_collision(link, f"deck_{number}", deck, ALL_BITS, SdfPose(*scenario.depot, deck_m - DECK_THICKNESS_M / 2))


def _add_obstacles(world: ET.Element, scenario: Scenario, height_m: float) -> None:
    """Add the solid walls as boxes, since those collide in every physics engine."""
    if scenario.vehicle.radius_m < LEAST_RADIUS_M:
        return
    for number, slabs in enumerate(obstacle_slabs(scenario), start=1):
        link = add_static_model(world, f"obstacle_{number}")
        for index, slab in enumerate(slabs):
            if slab.solid:
                wall = box(slab.length_m, slab.width_m, height_m)
                pose = SdfPose(slab.x, slab.y, height_m / 2, yaw=slab.yaw)
                add_collision(link, f"wall_{index}", wall, ALL_BITS, pose)
