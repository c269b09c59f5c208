"""Where a scenario's depot is: as given, at a row of its table of sensors, or assumed.

The depot is where the robots start and end their tours. A table may give one of its own, as a routing instance does.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ..model.checks import Point, coordinate, label, number, point
from ..model.errors import InputError, suggestion
from ..model.scenario import MAX_YAW_RAD, Origin
from ..model.sensor import Sensor
from .geo import to_metres
from .records import build, keyed, without_key
from .scenario_source import ScenarioSource
from .sensor_tables import SensorTable

_LIKELY_DEPOT_IDS = {
    "depot",
    "sink",
    "base",
    "bs",
    "basestation",
    "base station",
    "base_station",
    "station",
    "gateway",
    "home",
}
_TOO_MANY_IDS_TO_LIST = 30
_REMOTE_M = 1000
_REMOTE_FIELD_WIDTHS = 10
"""(0, 0) is no place for the depot if every sensor is further from it than both of these."""


def read_depot(data: object, table: SensorTable, source: ScenarioSource) -> tuple[Point, tuple[Sensor, ...]]:
    """Return the depot's position, and the sensors without any row that is the depot.

    `data` is the scenario's `depot` key: a position, the id of a row, or None.
    """
    sensors = table.sensors
    if table.depot:
        position = _position_text(table.depot.position)
        if data is None or _id_in(data) == table.depot.id:
            source.assumptions.append(f"{table.depot.source} is the depot, at {position}")
            return table.depot.position, sensors
        source.warnings.append(f"{table.depot.source} at {position} is left out as a depot, since another is given")
    if data is None:
        return _assume_depot(sensors, source.assumptions), sensors

    row = _named_row(data, sensors)
    if row is None:
        return read_position("depot", data, table.origin), sensors
    if len(sensors) == 1:
        raise InputError(f"depot: {row.id!r} is the only row, which leaves no sensor")
    source.assumptions.append(f"the row {row.id!r} is the depot, and no sensor")
    return (row.x, row.y), tuple(sensor for sensor in sensors if sensor is not row)


def split_depot_yaw(data: object) -> tuple[object, float | None]:
    """Return the scenario's `depot` key without its `yaw`, and that heading in radians, or None if it has none."""
    if not isinstance(data, Mapping) or "yaw" not in data:
        return data, None
    place = without_key(data, "yaw") or None
    if data["yaw"] is None:
        return place, None
    yaw = number("depot.yaw", data["yaw"])
    if abs(yaw) > MAX_YAW_RAD:
        raise InputError(f"depot.yaw: {yaw:g} is more than a full turn; give it in radians")
    return place, yaw


def read_position(where: str, data: object, origin: Origin | None) -> Point:
    """Return a position in metres, from `[x, y]`, `{x, y}` or `{latitude, longitude}`. Errors start with `where`."""
    if isinstance(data, list | tuple):
        return point(where, data)
    if isinstance(data, Mapping) and ("latitude" in data or "longitude" in data):
        place = build(Origin, where, data)
        if origin is None:
            raise InputError(f"{where}: latitude and longitude need sensors in degrees, or an origin")
        x, y = to_metres(origin, np.array([place.latitude]), np.array([place.longitude]))[0].tolist()
        return x, y
    given = keyed(where, data, known=("x", "y"), required=("x", "y"))
    return coordinate(f"{where}.x", given["x"]), coordinate(f"{where}.y", given["y"])


def _id_in(data: object) -> str | None:
    """Return the id that the scenario's `depot` key names, or None if that is a position."""
    if isinstance(data, Mapping) and "id" in data:
        data = keyed("depot", data, known=["id"], required=["id"])["id"]
    return label("depot", data) if isinstance(data, str | int) else None


def _named_row(data: object, sensors: Sequence[Sensor]) -> Sensor | None:
    """Return the sensor that is really the depot, or None if `data` is not an id."""
    name = _id_in(data)
    if name is None:
        return None
    for sensor in sensors:
        if sensor.id == name:
            return sensor
    hint = "give an id, or X,Y"
    if len(sensors) < _TOO_MANY_IDS_TO_LIST:
        hint = suggestion(name, [sensor.id for sensor in sensors])
    raise InputError(f"depot: no row has the id {name!r}; {hint}")


def _assume_depot(sensors: Sequence[Sensor], assumptions: list[str]) -> Point:
    """Return (0, 0), or the field's lower left corner if coordinates such as UTM put (0, 0) a continent away."""
    xy = np.array([(sensor.x, sensor.y) for sensor in sensors])
    nearest_m = np.hypot(*xy.T).min()
    field_width_m = np.ptp(xy, axis=0).max()
    depot = (0.0, 0.0)
    if nearest_m > max(_REMOTE_FIELD_WIDTHS * field_width_m, _REMOTE_M):
        left, bottom = xy.min(axis=0).tolist()
        depot = (left, bottom)
    assumptions.append(f"the depot is at {_position_text(depot)} (see --depot)")
    for sensor in sensors:
        if sensor.id.lower() in _LIKELY_DEPOT_IDS:
            assumptions.append(f"{sensor.id!r} is a sensor; --depot {sensor.id!r} would make it the depot")
            return depot
    if not sensors[0].demand_j and not sensors[0].capacity_j and any(sensor.demand_j for sensor in sensors):
        assumptions.append(f"{sensors[0].id!r} needs nothing; --depot {sensors[0].id!r} would make it the depot")
    return depot


def _position_text(position: Point) -> str:
    x, y = position
    return f"({x:.10g}, {y:.10g})"
