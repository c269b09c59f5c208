"""A plan for other programs: a spreadsheet, a map, or a waypoint follower."""

import csv
import io
import json
import math
import warnings
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ..model.checks import Floats
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.reception import stop_powers
from ..model.replay import replay
from ..model.scenario import Scenario
from ..model.timeline import Timeline
from .disk import PathLike, write_atomically
from .geo import to_degrees
from .records import plain
from .tables.geojson import LOCAL_CRS

_LISTED_SHARE = 0.05
"""A stop lists the sensors that get at least this share of their demand from it."""


def exporter(path: PathLike) -> Callable[[Scenario, Plan], None]:
    """What writes the format that the file's ending names. Call it early, to fail before a long search."""
    formats = {".csv": _csv, ".geojson": _geojson, ".yaml": _waypoints, ".yml": _waypoints}
    if (render := formats.get(Path(path).suffix.lower())) is None:
        raise InputError(f"{path}: an export's name must end in .csv, .geojson or .yaml")
    return lambda scenario, plan: write_atomically(path, render(scenario, plan))


def csv_text(rows: list[dict[str, Any]]) -> str:
    """Rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    out = io.StringIO()
    writer = csv.DictWriter(out, list(dict.fromkeys(key for row in rows for key in row)), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {k: f"'{v}" if isinstance(v, str) and v.lstrip()[:1] in tuple("=+-@") else v for k, v in row.items()}
        )
    return out.getvalue()


def _csv(scenario: Scenario, plan: Plan) -> str:
    rows = []
    for route in plan.routes:
        line = Timeline.of(scenario, route)
        served, yaws = _served(scenario, plan, line), [None, *(stop.yaw for stop in route.stops), None]
        for k, ((x, y), (longitude, latitude)) in enumerate(
            zip(line.xy.tolist(), _placed(scenario, line.xy), strict=True)
        ):
            rows.append(
                {"charger": route.charger, "stop": k, "x_m": x, "y_m": y}
                | ({"latitude": latitude, "longitude": longitude} if scenario.origin else {})
                | {
                    "yaw_rad": yaws[k],
                    "arrive_s": line.arrive_s[k],
                    "dwell_s": line.dwell_s[k],
                    "leave_s": line.leave_s[k],
                }
                | {"sensors": " | ".join(served[k])}
            )
    return csv_text(rows)


def _geojson(scenario: Scenario, plan: Plan) -> str:
    def feature(kind: str, shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind} | properties}

    result = replay(scenario, plan)
    features = [feature("depot", "Point", _placed(scenario, np.array([scenario.depot]))[0])]
    for sensor, place, got in zip(
        scenario.sensors, _placed(scenario, scenario.xy), result.received_j.tolist(), strict=True
    ):
        facts = {key: value for key, value in plain(sensor).items() if key not in ("x", "y")}
        features.append(feature("sensor", "Point", place, **facts, received_j=got))
    for name, line in result.timelines.items():
        path = _placed(scenario, line.xy)
        features.append(feature("route", "LineString", path, charger=name, length_m=float(line.length_m[-1])))
        features += [
            feature(
                "stop",
                "Point",
                path[k],
                charger=name,
                stop=k,
                arrive_s=line.arrive_s[k],
                dwell_s=stop.dwell_s,
                yaw_rad=stop.yaw,
            )
            for k, stop in enumerate(line.route.stops, start=1)
            if stop.dwell_s
        ]
    collection: dict[str, Any] = {"type": "FeatureCollection", "features": features}
    if scenario.origin is None:
        warnings.warn(
            "the scenario has no origin, so the GeoJSON is in metres and will not lie right on a map", stacklevel=1
        )
        collection["crs"] = {"type": "name", "properties": {"name": LOCAL_CRS}}
    return json.dumps(collection) + "\n"


def _waypoints(scenario: Scenario, plan: Plan) -> str:
    """A pose faces along its beam, or else the way that the robot came. The depot ends each list."""
    routes = []
    for route in plan.routes:
        corners, poses, yaw = route.corners(scenario.depot), [], 0.0
        for before, (x, y), stop in zip(corners, corners[1:], [*route.stops, None], strict=False):
            yaw = math.atan2(y - before[1], x - before[0]) if before != (x, y) else yaw
            yaw = yaw if stop is None or stop.yaw is None else stop.yaw
            orientation = {"x": 0.0, "y": 0.0, "z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}
            pose = {"position": {"x": x, "y": y, "z": 0.0}, "orientation": orientation}
            spins = bool(stop and stop.dwell_s and stop.yaw is None and scenario.radio.beam_deg < 360)
            poses.append({"pose": pose, "dwell_s": stop.dwell_s if stop else 0.0} | ({"spin": True} if spins else {}))
        routes.append({"charger": route.charger, "waypoints": poses})
    return yaml.safe_dump({"version": 1, "frame_id": "map", "routes": routes}, sort_keys=False, default_flow_style=None)


def _placed(scenario: Scenario, xy: Floats) -> list[list[float]]:
    return list((to_degrees(scenario.origin, xy) if scenario.origin else xy).tolist())


def _served(scenario: Scenario, plan: Plan, line: Timeline) -> dict[int, list[str]]:
    """The ids of the sensors that each row of the timeline charges."""
    served: dict[int, list[str]] = defaultdict(list)
    if scenario.by_contact:
        for move in plan.transfers:
            if move.giver == line.route.charger and move.taker in scenario.index:
                served[int(np.searchsorted(line.arrive_s, move.at_s + 1e-6)) - 1].append(move.taker)
        return served
    for k, (lit, watts) in enumerate(stop_powers(scenario, line.route.stops), start=1):
        served[k] = [
            scenario.sensors[i].id
            for i in np.sort(lit[watts * line.dwell_s[k] > _LISTED_SHARE * scenario.demand_j[lit]])
        ]
    return served
