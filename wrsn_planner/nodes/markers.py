"""What RViz shows."""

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
_BLUE = (0.0, 0.45, 0.7)
_GREY = (0.5, 0.5, 0.5)
_ORANGE = (0.84, 0.37, 0.0)


def route_path(scenario: Scenario, route: Route, now_s: float) -> Path:
    """The route from its start to the depot."""
    yaws = [0.0, *(stop.yaw or 0.0 for stop in route.stops), 0.0]
    poses = [Pose(*corner, yaw) for corner, yaw in zip(route.corners(scenario.depot), yaws, strict=True)]
    return Path(header=header(now_s), poses=[stamped_pose(pose, now_s) for pose in poses])


def plan_markers(scenario: Scenario, plan: Plan) -> MarkerArray:
    """The depot, the obstacles as walls, and each route with its stops."""
    size = _size_m(scenario)
    edges = [end for ring in scenario.obstacles for k in range(len(ring)) for end in (ring[k - 1], ring[k])]
    markers = [
        _marker("depot", Marker.CUBE_LIST, [scenario.depot], 1.5 * size, _GREY),
        _marker("obstacles", Marker.LINE_LIST, edges, size / 3, _GREY),
    ]
    walls = _marker("walls", Marker.TRIANGLE_LIST, [], 1.0, _GREY)
    for a, b in zip(edges[::2], edges[1::2], strict=True):
        corners = [(*a, 0.0), (*b, 0.0), (*b, _WALL_HEIGHT_M), (*a, _WALL_HEIGHT_M)]
        walls.points += [point_to_ros(*corners[k]) for k in (0, 1, 2, 0, 2, 3)]
    markers.append(walls)
    for route in plan.routes:
        stops = [stop.position for stop in route.stops if stop.dwell_s]
        markers.append(
            _marker(f"{route.charger}/tour", Marker.LINE_STRIP, route.corners(scenario.depot), size / 5, _BLUE)
        )
        markers.append(_marker(f"{route.charger}/stops", Marker.SPHERE_LIST, stops, 0.8 * size, _BLUE))
    return MarkerArray(markers=[Marker(action=Marker.DELETEALL), *(marker for marker in markers if marker.points)])


def network_markers(scenario: Scenario, network: Network, chargers: Iterable[Status]) -> MarkerArray:
    """Each sensor, from red to green as it fills, and each robot, orange and with its beam while it transmits."""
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


def _beam(scenario: Scenario, status: Status) -> Any:
    """Return a fan out to where the power has fallen to 2%, or a deletion if the charger does not transmit."""
    beam = _marker(f"{status.charger}/beam", Marker.TRIANGLE_LIST, [], 1.0, _ORANGE)
    if scenario.by_contact or not status.transmitting_for_s:
        beam.action = Marker.DELETE
        return beam
    radio = scenario.radio
    radius_m = min(radio.reach_m, radio.distance_at(0.02 * float(radio.most_watts(0.0))), 70 * _size_m(scenario))
    angles = [math.radians(radio.beam_deg) * (k / _BEAM_PIECES - 0.5) for k in range(_BEAM_PIECES + 1)]
    rim = [(radius_m * math.cos(angle), radius_m * math.sin(angle)) for angle in angles]
    beam.points = [point_to_ros(*corner, 0.02) for a, b in pairwise(rim) for corner in ((0.0, 0.0), a, b)]
    beam.pose = pose_to_ros(Pose(status.x, status.y, status.yaw))
    beam.color.a = 0.3
    return beam


def _size_m(scenario: Scenario) -> float:
    """Return the size of a sensor's marker, which grows with the field."""
    return max(0.1, float(abs(scenario.xy - scenario.depot).max(initial=0.0)) / 70)


def _marker(name: str, kind: int, points: Sequence[Point], size_m: float, rgb: tuple[float, float, float]) -> Any:
    marker = Marker(header=header(0.0), ns=name, type=kind, points=[point_to_ros(*point) for point in points])
    marker.scale.x = marker.scale.y = marker.scale.z = size_m
    marker.color = ColorRGBA(r=rgb[0], g=rgb[1], b=rgb[2], a=1.0)
    return marker
