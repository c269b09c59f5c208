"""The paths and markers with which RViz shows a mission."""

import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ..geometry.trapezoids import trapezoids
from ..mission.messages import Network, Pose, Status
from ..model.berths import berths_of
from ..model.checks import Point
from ..model.plan import Plan, Route
from ..model.scenario import Scenario
from ..model.solids import Polygons, merged
from ..sim.rviz import Extent
from .convert import header, point_to_ros, pose_to_ros, stamped_pose

_Colour = tuple[float, float, float]

# The height of each layer decides what hides what from above. RViz's top-down view tells depths apart only to about
# 6 mm, so the layers are some centimetres apart. The grid lies between the floor and the beams.
_FLOOR_Z_M = -0.05
_BEAM_Z_M = 0.04
_DEPOT_Z_M = 0.08
_TOUR_Z_M = 0.12
_STOP_Z_M = 0.16
_BODY_Z_M = 0.22
_ARROW_Z_M = 0.35
_WALL_HEIGHT_M = 0.5
_SENSOR_Z_M = 0.55
"""Above the walls, since a sensor may stand on a shelf."""
_LABEL_Z_M = 0.7
_ROBOT_THICKNESS_M = 0.04

_BEAM_PIECES = 24
_BEAM_OPACITY = 0.3
_BEAM_EDGE_SHARE = 0.02
"""The beam is drawn out to where the power has fallen to this share of its peak."""
_MARKERS_ACROSS_SITE = 50
"""So many sensors' markers fit across the site."""

_LIGHT_GREY = (0.93, 0.93, 0.91)
_GREY = (0.55, 0.55, 0.58)
_DARK_GREY = (0.3, 0.3, 0.33)
_ORANGE = (0.95, 0.5, 0.0)
_ROBOT_COLOURS = (
    (0.0, 0.45, 0.7),
    (0.75, 0.3, 0.65),
    (0.0, 0.6, 0.6),
    (0.55, 0.4, 0.1),
    (0.4, 0.25, 0.8),
    (0.35, 0.65, 0.95),
)
"""None is like the red and green of the sensors, or the orange of a beam."""


def route_path(scenario: Scenario, route: Route, now_s: float) -> Path:
    """Return a route as a Path, from its start to the depot."""
    yaws = [0.0, *(stop.yaw or 0.0 for stop in route.stops), 0.0]
    poses = [Pose(*corner, yaw) for corner, yaw in zip(route.corners(scenario.depot), yaws, strict=True)]
    return Path(header=header(now_s), poses=[stamped_pose(pose, now_s) for pose in poses])


def plan_markers(scenario: Scenario, plan: Plan) -> MarkerArray:
    """Return markers for the site, and for each route with its stops and its berth. They replace all others."""
    extent = Extent.of(scenario)
    size_m = extent.span_m / _MARKERS_ACROSS_SITE
    dot_m = _dot_size_m(extent, len(scenario.sensors))
    markers = [
        _floor(extent),
        _square("depot", scenario.depot, 1.3 * _body_size_m(scenario, size_m), _DEPOT_Z_M, _DARK_GREY),
        *_obstacles(scenario.obstacles),
    ]
    for name, berth in berths_of(scenario, [route.charger for route in plan.routes]).items():
        markers.append(_square(f"{name}/berth", berth, 2.4 * scenario.vehicle.radius_m, _DEPOT_Z_M, _DARK_GREY))
    for route in plan.routes:
        colour = _robot_colour(route.charger)
        tour = _marker(f"{route.charger}/tour", Marker.LINE_STRIP, dot_m / 5, colour)
        tour.points = _at_height(route.corners(scenario.depot), _TOUR_Z_M)
        stops = _marker(f"{route.charger}/stops", Marker.SPHERE_LIST, 0.6 * dot_m, colour)
        stops.points = _at_height([stop.position for stop in route.stops if stop.dwell_s], _STOP_Z_M)
        markers += [tour, stops]
    shown = [marker for marker in markers if marker.points]
    return MarkerArray(markers=[Marker(action=Marker.DELETEALL), *shown])


def network_markers(scenario: Scenario, network: Network, chargers: Iterable[Status]) -> MarkerArray:
    """Return markers for the sensors and the robots.

    A sensor goes from red to green as it fills. A robot has the colour of its route. While it transmits, its arrow is
    orange and its beam is shown.
    """
    extent = Extent.of(scenario)
    size_m = extent.span_m / _MARKERS_ACROSS_SITE
    body_m = _body_size_m(scenario, size_m)
    sensors = _marker("sensors", Marker.SPHERE_LIST, _dot_size_m(extent, len(network.sensors)), _GREY)
    sensors.points = _at_height([(sensor.x, sensor.y) for sensor in network.sensors], _SENSOR_Z_M)
    for sensor in network.sensors:
        share = min(1.0, sensor.received_j / sensor.demand_j) if sensor.demand_j else 1.0
        sensors.colors.append(ColorRGBA(r=1.0 - share, g=0.7 * share, b=0.2, a=1.0))

    markers = [sensors]
    robots = sorted(chargers, key=lambda status: _robot_number(status.charger))
    for status in robots:
        markers += [_arrow(status, body_m), _body(status, body_m), _beam(scenario, status, extent.span_m)]
    if len(robots) > 1:
        markers += _labels(robots, body_m, text_height_m=1.3 * size_m)
    return MarkerArray(markers=markers)


def _floor(extent: Extent) -> Any:
    """Return the floor. RViz's Publish Point tool sends a point only where something is drawn under the mouse."""
    return _square("floor", extent.centre, extent.floor_side_m, _FLOOR_Z_M, _LIGHT_GREY)


def _square(name: str, centre: Point, side_m: float, z_m: float, colour: _Colour) -> Any:
    x, y = centre
    half_m = side_m / 2
    corners = [(x - half_m, y - half_m), (x + half_m, y - half_m), (x + half_m, y + half_m), (x - half_m, y + half_m)]
    return _surface(name, _two_triangles(_at_height(corners, z_m)), colour)


@lru_cache(maxsize=1)
def _obstacles(obstacles: Polygons) -> list[Any]:
    """Return the obstacles as solid blocks: their tops, and their upright sides. Every replan shows the same ones."""
    if not obstacles:
        return []
    import shapely

    tops = []
    sides = []
    # A collection may hold multi-polygons, so it is taken apart twice.
    for part in shapely.get_parts(shapely.get_parts(merged(obstacles))):
        if part.area:
            for trapezoid in trapezoids(part):
                tops += _two_triangles(_at_height(trapezoid, _WALL_HEIGHT_M))
    for ring in obstacles:
        for start, end in pairwise([ring[-1], *ring]):
            sides += _two_triangles(_at_height([start, end], _FLOOR_Z_M) + _at_height([end, start], _WALL_HEIGHT_M))
    return [_surface("obstacles", tops, _GREY), _surface("walls", sides, _DARK_GREY)]


def _body(status: Status, body_m: float) -> Any:
    """Return a robot as a disc that is `body_m` wide."""
    body = _marker(f"{status.charger}/body", Marker.CYLINDER, body_m, _robot_colour(status.charger))
    body.scale.z = _ROBOT_THICKNESS_M
    _place_on_robot(body, status, _BODY_Z_M)
    return body


def _arrow(status: Status, body_m: float) -> Any:
    """Return a flat arrow that shows which way a robot faces."""
    colour = _ORANGE if status.transmitting_for_s else _DARK_GREY
    arrow = _marker(status.charger, Marker.ARROW, body_m, colour)
    arrow.scale.y = body_m / 5
    arrow.scale.z = _ROBOT_THICKNESS_M
    _place_on_robot(arrow, status, _ARROW_Z_M)
    return arrow


def _labels(robots: Sequence[Status], body_m: float, text_height_m: float) -> list[Any]:
    """Return each robot's name, above it in the view. The names of robots at one spot are stacked."""
    labels = []
    for index, status in enumerate(robots):
        below = [other for other in robots[:index] if math.dist((status.x, status.y), (other.x, other.y)) < body_m]
        label = _marker(f"{status.charger}/name", Marker.TEXT_VIEW_FACING, text_height_m, _robot_colour(status.charger))
        label.text = status.charger
        label.pose.position = point_to_ros(status.x, status.y + body_m + len(below) * text_height_m, _LABEL_Z_M)
        labels.append(label)
    return labels


def _beam(scenario: Scenario, status: Status, longest_m: float) -> Any:
    """Return a charger's beam as a fan of triangles, or a deletion if it does not transmit."""
    name = f"{status.charger}/beam"
    if scenario.by_contact or not status.transmitting_for_s:
        return Marker(header=header(0.0), ns=name, action=Marker.DELETE)
    radio = scenario.radio
    edge_w = _BEAM_EDGE_SHARE * float(radio.most_watts(0.0))
    radius_m = min(radio.reach_m, radio.distance_at(edge_w), longest_m)
    angles = [math.radians(radio.beam_deg) * (k / _BEAM_PIECES - 0.5) for k in range(_BEAM_PIECES + 1)]
    rim = [(radius_m * math.cos(angle), radius_m * math.sin(angle)) for angle in angles]
    corners = []
    for right, left in pairwise(rim):
        corners += _at_height([(0.0, 0.0), right, left], 0.0)
    beam = _surface(name, corners, _ORANGE)
    beam.color.a = _BEAM_OPACITY
    _place_on_robot(beam, status, _BEAM_Z_M)
    return beam


def _dot_size_m(extent: Extent, sensors: int) -> float:
    """Return the width of a sensor's marker. It grows with the site, and shrinks where a crowd would run together."""
    spacing_m = extent.span_m / math.sqrt(max(sensors, 1))
    return min(extent.span_m / _MARKERS_ACROSS_SITE, spacing_m / 2)


def _body_size_m(scenario: Scenario, size_m: float) -> float:
    """Return the width at which a robot is drawn: its true one, unless that would be hard to find."""
    return max(2 * scenario.vehicle.radius_m, 1.6 * size_m)


def _robot_number(charger: str) -> int:
    """Return the number that ends a charger's name, as the 2 of c2, or 1 if there is none."""
    digits = re.search(r"[0-9]{1,9}$", charger)
    return int(digits.group()) if digits else 1


def _robot_colour(charger: str) -> _Colour:
    """Return a robot's colour. It follows from the name alone, so that the planner and the monitor agree on it."""
    return _ROBOT_COLOURS[(_robot_number(charger) - 1) % len(_ROBOT_COLOURS)]


def _place_on_robot(marker: Any, status: Status, z_m: float) -> None:
    marker.pose = pose_to_ros(Pose(status.x, status.y, status.yaw))
    marker.pose.position.z = z_m


def _at_height(points: Iterable[Point], z_m: float) -> list[Any]:
    return [point_to_ros(x, y, z_m) for x, y in points]


def _two_triangles(corners: Sequence[Any]) -> list[Any]:
    """Return the six corners of the two triangles that fill a convex shape with four `corners`."""
    first, second, third, fourth = corners
    return [first, second, third, first, third, fourth]


def _surface(name: str, corners: list[Any], colour: _Colour) -> Any:
    """Return a marker of triangles, three `corners` each.

    Each face is given the colour, since RViz then shows it as it is. Its light would turn a pale floor white.
    """
    surface = _marker(name, Marker.TRIANGLE_LIST, 1.0, colour)
    surface.points = corners
    surface.colors = [_opaque(colour)] * (len(corners) // 3)
    return surface


def _marker(name: str, kind: int, size_m: float, colour: _Colour) -> Any:
    marker = Marker(header=header(0.0), ns=name, type=kind, color=_opaque(colour))
    marker.scale.x = marker.scale.y = marker.scale.z = float(size_m)
    return marker


def _opaque(colour: _Colour) -> ColorRGBA:
    red, green, blue = colour
    return ColorRGBA(r=red, g=green, b=blue, a=1.0)
