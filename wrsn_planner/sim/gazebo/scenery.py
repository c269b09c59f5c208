"""What Gazebo draws of the site: the floor, the depot, the walls, the sensors and the dots. None of it collides.

Each kind of thing is one model with many visuals, since Gazebo's server spends time on every model at every step.
"""

import xml.etree.ElementTree as ET
from collections.abc import Iterator

from ...model.checks import Point
from ...model.scenario import Scenario
from ...model.sensor import Sensor
from ...model.solids import merged
from . import colours
from .elements import Prism, SdfPose, add_static_model, add_visual, box, cylinder, sphere
from .layout import Layout

_FLOOR_UNITS = 1.0
"""The site's floor is a slab of this thickness, which stands on its surroundings."""
_SURROUNDINGS_SPANS = 40
_DEPOT_UNITS = 3.0
_BERTH_RADII = 1.4
_BALL_UNITS = 0.85
_FULL_SIZE_SENSORS = 150
"""More sensors than this are drawn smaller, and without posts."""
_DOT_PITCHES = 0.25
_OUTLINE_UNITS = 0.05
"""How far a drawn wall may stray from the map."""
_CORNERS_PER_VISUAL = 600
"""Gazebo takes a time to fill outlines that grows with the square of their corners, so they are split among visuals."""
_BOLT = ((0.2, 0.75), (-0.42, -0.12), (-0.04, -0.12), (-0.2, -0.75), (0.42, 0.14), (0.04, 0.14))
"""A flash of lightning that fits in a circle of radius 1."""


def add_site(world: ET.Element, scenario: Scenario, layout: Layout) -> None:
    """Add the floor, a pad for the depot or for each berth, and the walls."""
    link = add_static_model(world, "site")
    thickness_m = _FLOOR_UNITS * layout.unit_m
    x, y = layout.centre
    length_m, width_m = layout.size_m
    floor = box(length_m, width_m, thickness_m)
    add_visual(link, "floor", floor, colours.FLOOR, SdfPose(x, y, -thickness_m / 2), shadow=False)
    side_m = _SURROUNDINGS_SPANS * layout.span_m
    below = SdfPose(x, y, -1.5 * thickness_m)
    add_visual(link, "surroundings", box(side_m, side_m, thickness_m), colours.SURROUNDINGS, below, shadow=False)
    if layout.berths:
        for number, berth in enumerate(layout.berths.values(), start=1):
            _add_pad(link, f"berth_{number}", berth, _BERTH_RADII * scenario.vehicle.radius_m, layout.unit_m)
    else:
        _add_pad(link, "depot", scenario.depot, _DEPOT_UNITS * layout.unit_m, layout.unit_m)
    for number, rings in enumerate(_wall_outlines(scenario, layout)):
        add_visual(link, f"walls_{number}", Prism(rings, layout.wall_height_m), colours.WALL)


def add_sensors(world: ET.Element, scenario: Scenario, layout: Layout) -> None:
    """Add a ball for each sensor, at its height, in the colour of an empty one."""
    link = add_static_model(world, "sensors")
    crowding = max(1.0, len(layout.marks) / _FULL_SIZE_SENSORS)
    radius_m = _BALL_UNITS * layout.unit_m / crowding**0.4
    for mark in layout.marks:
        sensor = mark.sensor
        height_m = _sensor_height_m(scenario, layout, sensor)
        colour = colours.UNSEEN if mark.late else colours.fill_colour(0.0)
        add_visual(link, mark.ball, sphere(radius_m), colour, SdfPose(sensor.x, sensor.y, height_m), shadow=False)
        if has_posts(layout):
            colour = colours.UNSEEN if mark.late else colours.POST
            pose = SdfPose(sensor.x, sensor.y, height_m / 2)
            add_visual(link, mark.post, cylinder(radius_m / 5, height_m), colour, pose, shadow=False)


def add_dots(world: ET.Element, layout: Layout) -> None:
    """Add the floor's dots, all unseen. The bridge cannot add or move anything, so these are coloured as routes."""
    link = add_static_model(world, "dots")
    disc = cylinder(_DOT_PITCHES * layout.pitch_m, layout.unit_m / 20)
    for dot in layout.dots():
        add_visual(link, dot.visual, disc, colours.UNSEEN, SdfPose(*layout.place_of(dot)), shadow=False)


def has_posts(layout: Layout) -> bool:
    """Return whether the sensors are few enough to be drawn with posts."""
    return len(layout.marks) <= _FULL_SIZE_SENSORS


def top_m(scenario: Scenario, layout: Layout) -> float:
    """Return the height of the tallest wall or sensor."""
    tops_m = [_sensor_height_m(scenario, layout, mark.sensor) + layout.unit_m for mark in layout.marks]
    return max([layout.wall_height_m, *tops_m])


def _sensor_height_m(scenario: Scenario, layout: Layout, sensor: Sensor) -> float:
    """Return the height of a sensor's ball. One with no height is drawn just above the walls, to be seen."""
    height_m = sensor.z
    if height_m is None and not scenario.by_contact:
        height_m = scenario.radio.height_m
    if height_m is None:
        return layout.wall_height_m + _BALL_UNITS * layout.unit_m
    return max(height_m, layout.unit_m / 10)


def _add_pad(link: ET.Element, name: str, centre: Point, radius_m: float, unit_m: float) -> None:
    """Add a round pad with a flash of lightning. Each layer is a little above the last."""
    layer_m = unit_m / 20
    pose = SdfPose(*centre)
    add_visual(link, f"{name}_rim", cylinder(radius_m, 2 * layer_m), colours.DEPOT, pose, shadow=False)
    add_visual(link, f"{name}_pad", cylinder(0.85 * radius_m, 4 * layer_m), colours.DARK, pose, shadow=False)
    bolt = [(radius_m * x, radius_m * y) for x, y in _BOLT]
    add_visual(link, f"{name}_bolt", Prism([bolt], 3 * layer_m), colours.DEPOT, pose, shadow=False)


def _wall_outlines(scenario: Scenario, layout: Layout) -> Iterator[list[list[Point]]]:
    """Yield the outlines of the obstacles and of their holes, in groups that each make one visual."""
    import shapely

    if not scenario.obstacles:
        return
    # Gazebo cannot fill outlines that touch, as a map's cells do at their corners. Growing them a little joins them.
    tolerance_m = _OUTLINE_UNITS * layout.unit_m
    joined = merged(scenario.obstacles).buffer(tolerance_m / 2, join_style="mitre", mitre_limit=2)
    rings: list[list[Point]] = []
    for part in shapely.get_parts(joined.simplify(tolerance_m)):
        rings += [list(ring.coords)[:-1] for ring in shapely.get_rings(part)]
        if sum(map(len, rings)) >= _CORNERS_PER_VISUAL:
            yield rings
            rings = []
    if rings:
        yield rings
