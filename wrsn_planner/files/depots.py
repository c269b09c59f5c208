"""Where a scenario's depot is: as given, at one of its rows, or assumed."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..model.checks import Point, coordinate, label, point
from ..model.errors import InputError, suggestion
from ..model.scenario import Origin
from ..model.sensor import Sensor
from .geo import to_metres
from .records import build, keyed

_LIKELY_IDS = {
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


def named_row(data: object, sensors: Sequence[Sensor]) -> Sensor | None:
    """The sensor that is really the depot, if `data` names an id."""
    if isinstance(data, Mapping) and "id" in data:
        data = keyed("depot", data, ["id"], ["id"])["id"]
    if not isinstance(data, str | int):
        return None
    name = label("depot", data)
    if row := next((sensor for sensor in sensors if sensor.id == name), None):
        return row
    hint = suggestion(name, [sensor.id for sensor in sensors[:2000]]) if len(sensors) < 30 else "give an id, or X,Y"
    raise InputError(f"depot: no row has the id {name!r}; {hint}")


def given_position(where: str, data: object, origin: Origin | None) -> Point:
    """From metres or degrees."""
    if isinstance(data, list | tuple):
        return point(where, data)
    if isinstance(data, Mapping) and ("latitude" in data or "longitude" in data):
        place = build(Origin, where, data)
        if origin is None:
            raise InputError(f"{where}: latitude and longitude need sensors in degrees, or an origin")
        x, y = to_metres(origin, np.array([place.latitude]), np.array([place.longitude]))[0].tolist()
        return x, y
    given = keyed(where, data, ("x", "y"), ("x", "y"))
    return coordinate(f"{where}.x", given["x"]), coordinate(f"{where}.y", given["y"])


def assumed_depot(sensors: Sequence[Sensor], assumptions: list[str]) -> Point:
    """(0, 0), unless map coordinates such as UTM put that a continent away."""
    xy = np.array([(sensor.x, sensor.y) for sensor in sensors])
    remote = np.hypot(*xy.T).min() > max(10 * np.ptp(xy, axis=0).max(), 1000)
    x, y = xy.min(axis=0).tolist() if remote else (0.0, 0.0)
    assumptions.append(f"the depot is at ({x:.10g}, {y:.10g}) (see --depot)")
    if likely := next((sensor.id for sensor in sensors if sensor.id.lower() in _LIKELY_IDS), None):
        assumptions.append(f"{likely!r} is a sensor; --depot {likely!r} would make it the depot")
    return x, y
