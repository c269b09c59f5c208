"""Write a plan for other programs: a spreadsheet, a map, or a waypoint follower.

A route's `Timeline` has row 0 for the start, a row for each stop, and a last row for the return to the depot. A
scenario that charges `by_contact` has no beam: its plan lists transfers, each of energy from a giver to a taker at one
spot.
"""

import csv
import io
import json
import math
import warnings
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..model.checks import Floats
from ..model.errors import InputError
from ..model.plan import Plan, Route
from ..model.reception import stop_powers
from ..model.replay import replay
from ..model.scenario import Scenario
from ..model.timeline import Timeline
from .disk import PathLike, write_atomically
from .geo import to_degrees
from .records import to_mapping
from .tables.formats.geojson import LOCAL_CRS

_LISTED_SHARE = 0.05
"""A stop lists the sensors that get at least this share of their demand from it."""
_ARRIVAL_SLACK_S = 1e-6
"""A transfer that is rounded to just before an arrival still belongs to that stop."""
_FORMULA_STARTS = ("=", "+", "-", "@")


def exporter(path: PathLike) -> Callable[[Scenario, Plan], None]:
    """Return a function that writes a plan to `path`, in the format that its ending names.

    Call this early, so that a wrong ending fails before a long search.
    """
    renderers = {".csv": _stops_csv, ".geojson": _geojson, ".yaml": _waypoints_yaml, ".yml": _waypoints_yaml}
    render = renderers.get(Path(path).suffix.lower())
    if render is None:
        raise InputError(f"{path}: an export's name must end in .csv, .geojson or .yaml")
    return lambda scenario, plan: write_atomically(path, render(scenario, plan))


def csv_text(rows: list[dict[str, Any]]) -> str:
    """Return rows as CSV, with a column for every key. Text that a spreadsheet would run gets a leading apostrophe."""
    columns = list(dict.fromkeys(key for row in rows for key in row))
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow({key: _escape_formula(value) for key, value in row.items()})
    return text.getvalue()


def _escape_formula(value: object) -> object:
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return f"'{value}"
    return value


def _stops_csv(scenario: Scenario, plan: Plan) -> str:
    """Return a row for each route's start, for each of its stops, and for its return to the depot."""
    rows = []
    for route in plan.routes:
        timeline = Timeline.of(scenario, route)
        charged_ids = _charged_ids(scenario, plan, timeline)
        yaws = [None, *(stop.yaw for stop in route.stops), None]
        coordinates = _map_coordinates(scenario, timeline.xy)
        for index, (x, y) in enumerate(timeline.xy.tolist()):
            row = {"charger": route.charger, "stop": index, "x_m": x, "y_m": y}
            if scenario.origin:
                longitude, latitude = coordinates[index]
                row.update(latitude=latitude, longitude=longitude)
            row.update(
                yaw_rad=yaws[index],
                arrive_s=timeline.arrive_s[index],
                dwell_s=timeline.dwell_s[index],
                leave_s=timeline.leave_s[index],
                sensors=" | ".join(charged_ids[index]),
            )
            rows.append(row)
    return csv_text(rows)


def _charged_ids(scenario: Scenario, plan: Plan, timeline: Timeline) -> dict[int, list[str]]:
    """Return the ids of the sensors that each row of the timeline charges."""
    ids: dict[int, list[str]] = defaultdict(list)
    if scenario.by_contact:
        for transfer in plan.transfers:
            if transfer.giver == timeline.route.charger and transfer.taker in scenario.index:
                row = int(np.searchsorted(timeline.arrive_s, transfer.at_s + _ARRIVAL_SLACK_S)) - 1
                ids[row].append(transfer.taker)
        return ids
    for row, (reached, power_w) in enumerate(stop_powers(scenario, timeline.route.stops), start=1):
        received_j = power_w * timeline.dwell_s[row]
        listed = reached[received_j > _LISTED_SHARE * scenario.demand_j[reached]]
        ids[row] = [scenario.sensors[index].id for index in np.sort(listed)]
    return ids


def _geojson(scenario: Scenario, plan: Plan) -> str:
    """Return the depot, the sensors, the routes and the stops that have a dwell, as a collection of features."""
    result = replay(scenario, plan)
    depot = _map_coordinates(scenario, np.array([scenario.depot]))[0]
    features = [_feature("depot", "Point", depot)]
    positions = _map_coordinates(scenario, scenario.xy)
    for sensor, position, received_j in zip(scenario.sensors, positions, result.received_j.tolist(), strict=True):
        properties = {key: value for key, value in to_mapping(sensor).items() if key not in ("x", "y")}
        features.append(_feature("sensor", "Point", position, **properties, received_j=received_j))
    for charger, timeline in result.timelines.items():
        features += _route_features(scenario, charger, timeline)

    collection: dict[str, Any] = {"type": "FeatureCollection", "features": features}
    if scenario.origin is None:
        warnings.warn(
            "the scenario has no origin, so the GeoJSON is in metres and will not lie right on a map", stacklevel=1
        )
        collection["crs"] = {"type": "name", "properties": {"name": LOCAL_CRS}}
    return json.dumps(collection) + "\n"


def _route_features(scenario: Scenario, charger: str, timeline: Timeline) -> list[dict[str, Any]]:
    path = _map_coordinates(scenario, timeline.xy)
    features = [_feature("route", "LineString", path, charger=charger, length_m=float(timeline.length_m[-1]))]
    for row, stop in enumerate(timeline.route.stops, start=1):
        if stop.dwell_s:
            visit = {"arrive_s": timeline.arrive_s[row], "dwell_s": stop.dwell_s, "yaw_rad": stop.yaw}
            features.append(_feature("stop", "Point", path[row], charger=charger, stop=row, **visit))
    return features


def _feature(kind: str, geometry_type: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
    geometry = {"type": geometry_type, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind} | properties}


def _map_coordinates(scenario: Scenario, xy: Floats) -> list[list[float]]:
    """Return positions as [longitude, latitude], or still in metres if the scenario has no origin."""
    if scenario.origin:
        xy = to_degrees(scenario.origin, xy)
    return list(xy.tolist())


def _waypoints_yaml(scenario: Scenario, plan: Plan) -> str:
    routes = [{"charger": route.charger, "waypoints": _waypoints(scenario, route)} for route in plan.routes]
    return yaml.safe_dump({"version": 1, "frame_id": "map", "routes": routes}, sort_keys=False, default_flow_style=None)


def _waypoints(scenario: Scenario, route: Route) -> list[dict[str, Any]]:
    """Return a pose for each stop, and then the depot. It faces along its beam, or else the way that the robot came."""
    legs = pairwise(route.corners(scenario.depot))
    waypoints = []
    yaw = 0.0
    for ((from_x, from_y), (x, y)), stop in zip(legs, [*route.stops, None], strict=False):
        if stop and stop.yaw is not None:
            yaw = stop.yaw
        elif (from_x, from_y) != (x, y):
            yaw = math.atan2(y - from_y, x - from_x)
        orientation = {"x": 0.0, "y": 0.0, "z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}
        pose = {"position": {"x": x, "y": y, "z": 0.0}, "orientation": orientation}
        waypoint: dict[str, Any] = {"pose": pose, "dwell_s": stop.dwell_s if stop else 0.0}
        if stop and stop.dwell_s and stop.yaw is None and scenario.radio.beam_deg < 360:
            waypoint["spin"] = True  # a beam that is not aimed has to sweep all round
        waypoints.append(waypoint)
    return waypoints
