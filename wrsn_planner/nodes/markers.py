"""The paths and markers with which RViz shows a mission."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ..mission.messages import Network, Pose, Status
from ..model.checks import Point
from ..model.plan import Plan, Route
from ..model.scenario import Scenario
from .convert import header, point_to_ros, pose_to_ros, stamped_pose

_WALL_HEIGHT_M = 0.5
_BEAM_PIECES = 24
_BEAM_HEIGHT_M = 0.02
_BEAM_OPACITY = 0.3
_BEAM_EDGE_SHARE = 0.02
"""The beam is drawn out to where the power has fallen to this share of its peak."""
_MARKERS_ACROSS_FIELD = 70
"""So many sensors' markers fit between the depot and the farthest sensor."""
_SMALLEST_MARKER_M = 0.1
_BLUE = (0.0, 0.45, 0.7)
_GREY = (0.5, 0.5, 0.5)
_ORANGE = (0.84, 0.37, 0.0)


def route_path(scenario: Scenario, route: Route, now_s: float) -> Path:
    """Return a route as a Path, from its start to the depot."""
    yaws = [0.0, *(stop.yaw or 0.0 for stop in route.stops), 0.0]
    poses = [Pose(*corner, yaw) for corner, yaw in zip(route.corners(scenario.depot), yaws, strict=True)]
    return Path(header=header(now_s), poses=[stamped_pose(pose, now_s) for pose in poses])


def plan_markers(scenario: Scenario, plan: Plan) -> MarkerArray:
    """Return markers for the depot, the obstacles as walls, and each route with its stops. They replace all others."""
    size = _size_m(scenario)
    edges: list[tuple[Point, Point]] = []
    for ring in scenario.obstacles:
        edges += pairwise([ring[-1], *ring])
    edge_ends = [end for edge in edges for end in edge]
    markers = [
        _marker("depot", Marker.CUBE_LIST, [scenario.depot], 1.5 * size, _GREY),
        _marker("obstacles", Marker.LINE_LIST, edge_ends, size / 3, _GREY),
        _walls(edges),
    ]
    for route in plan.routes:
        corners = route.corners(scenario.depot)
        stops = [stop.position for stop in route.stops if stop.dwell_s]
        markers.append(_marker(f"{route.charger}/tour", Marker.LINE_STRIP, corners, size / 5, _BLUE))
        markers.append(_marker(f"{route.charger}/stops", Marker.SPHERE_LIST, stops, 0.8 * size, _BLUE))
    shown = [marker for marker in markers if marker.points]
    return MarkerArray(markers=[Marker(action=Marker.DELETEALL), *shown])


def network_markers(scenario: Scenario, network: Network, chargers: Iterable[Status]) -> MarkerArray:
    """Return markers for the sensors and the robots.

    A sensor goes from red to green as it fills. While a robot transmits it is orange, and its beam is shown.
    """
    size = _size_m(scenario)
    sensors = _marker("sensors", Marker.SPHERE_LIST, [(s.x, s.y) for s in network.sensors], size, _GREY)
    for sensor in network.sensors:
        share = min(1.0, sensor.received_j / sensor.demand_j) if sensor.demand_j else 1.0
        sensors.colors.append(ColorRGBA(r=1.0 - share, g=0.7 * share, b=0.2, a=1.0))
    markers = [sensors]
    for status in chargers:
        arrow = _marker(status.charger, Marker.ARROW, [], size / 2, _ORANGE if status.transmitting_for_s else _BLUE)
        arrow.pose = pose_to_ros(Pose(status.x, status.y, status.yaw))
        arrow.scale.x = 2.5 * size
        markers += [arrow, _beam(scenario, status)]
    return MarkerArray(markers=markers)


def _walls(edges: Iterable[tuple[Point, Point]]) -> Any:
    """Return an upright rectangle on each edge, as two triangles."""
    walls = _marker("walls", Marker.TRIANGLE_LIST, [], 1.0, _GREY)
    for start, end in edges:
        start_foot = point_to_ros(*start)
        end_foot = point_to_ros(*end)
        start_top = point_to_ros(*start, _WALL_HEIGHT_M)
        end_top = point_to_ros(*end, _WALL_HEIGHT_M)
        walls.points += [start_foot, end_foot, end_top, start_foot, end_top, start_top]
    return walls


def _beam(scenario: Scenario, status: Status) -> Any:
    """Return a charger's beam as a fan of triangles, or a deletion if it does not transmit."""
    beam = _marker(f"{status.charger}/beam", Marker.TRIANGLE_LIST, [], 1.0, _ORANGE)
    if scenario.by_contact or not status.transmitting_for_s:
        beam.action = Marker.DELETE
        return beam
    radio = scenario.radio
    edge_w = _BEAM_EDGE_SHARE * float(radio.most_watts(0.0))
    field_m = _MARKERS_ACROSS_FIELD * _size_m(scenario)
    radius_m = min(radio.reach_m, radio.distance_at(edge_w), field_m)
    angles = [math.radians(radio.beam_deg) * (k / _BEAM_PIECES - 0.5) for k in range(_BEAM_PIECES + 1)]
    rim = [(radius_m * math.cos(angle), radius_m * math.sin(angle)) for angle in angles]
    for right, left in pairwise(rim):
        beam.points += [point_to_ros(x, y, _BEAM_HEIGHT_M) for x, y in ((0.0, 0.0), right, left)]
    beam.pose = pose_to_ros(Pose(status.x, status.y, status.yaw))
    beam.color.a = _BEAM_OPACITY
    return beam


def _size_m(scenario: Scenario) -> float:
    """Return the size of a sensor's marker, which grows with the field."""
    farthest_m = float(abs(scenario.xy - scenario.depot).max(initial=0.0))
    return max(_SMALLEST_MARKER_M, farthest_m / _MARKERS_ACROSS_FIELD)


def _marker(name: str, kind: int, points: Sequence[Point], size_m: float, rgb: tuple[float, float, float]) -> Any:
    marker = Marker(header=header(0.0), ns=name, type=kind, points=[point_to_ros(*point) for point in points])
    marker.scale.x = marker.scale.y = marker.scale.z = size_m
    red, green, blue = rgb
    marker.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
    return marker
