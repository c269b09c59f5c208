"""Sensors from a table."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..model.checks import number
from ..model.errors import InputError, located
from ..model.scenario import Origin
from ..model.sensor import Sensor
from .geo import middle_of, to_metres
from .records import sensor_from
from .tables.headers import ANGLE, ENERGY, LENGTH, POWER, TIME, Quantity
from .tables.numbers import looks_numeric
from .tables.reader import Layout, Table, read_table
from .tables.sheet import Row, TableOptions

_IDS = "id sensorid nodeid moteid deviceid stationid sensor node mote device name sensorname nodename label mac tag"
_QUANTITIES = {
    "id": Quantity(f"{_IDS} station serial no nr number index idx".split(), None),
    "x": Quantity(["x", "xpos", "posx", "xcoord", "coordx", "east", "easting", "utmx", "sensorx", "nodex"], LENGTH),
    "y": Quantity(["y", "ypos", "posy", "ycoord", "coordy", "north", "northing", "utmy", "sensory", "nodey"], LENGTH),
    "latitude": Quantity(["latitude", "lat"], ANGLE),
    "longitude": Quantity(["longitude", "lon", "lng", "long"], ANGLE),
    "height": Quantity(["z", "zpos", "posz", "height", "alt", "altitude", "elevation", "elev", "ele"], LENGTH),
    "demand_j": Quantity(
        [
            "demand",
            "energydemand",
            "energy",
            "need",
            "required",
            "requiredenergy",
            "energyrequired",
            "energyneeded",
            "request",
        ],
        ENERGY,
    ),
    "deadline_s": Quantity(["deadline", "due", "duetime"], TIME),
    "capacity_j": Quantity(["capacity"], ENERGY),
    "level_j": Quantity(["level"], ENERGY),
    "drain_w": Quantity(["drain", "consumption"], POWER),
}
_FAR_FOR_A_PLANE_M = 500_000


@dataclass(frozen=True)
class SensorTable:
    """The sensors, the origin if they were given in degrees, and what the user should know."""

    sensors: tuple[Sensor, ...]
    origin: Origin | None
    assumptions: list[str]
    warnings: list[str]
    used_default_demand: bool


def read_sensors(data: bytes, options: TableOptions, demand_j: object, origin: Origin | None) -> SensorTable:
    """`demand_j` serves for rows that give none. Degrees are projected about `origin`, or else about their middle."""
    layout = Layout(_QUANTITIES, [{"x", "y"}, {"latitude", "longitude"}], partial(_guess_columns, demand_j is not None))
    table = read_table(data, layout, options)
    in_metres = {"x", "y"} <= table.columns.keys()
    axes = ("x", "y") if in_metres else ("latitude", "longitude")
    for where, values in table.rows:
        for axis in axes:
            if axis not in values:
                raise InputError(f"{where}: {table.columns[axis].title}: is missing")
    if not in_metres:
        origin = _project(table, origin)
    if "capacity_j" not in table.columns and "level_j" in table.columns:  # then it is more likely a floor of a building
        table.assumptions.append(f"ignored column: {table.columns.pop('level_j').title}")

    sensors, seen = [], dict[str, str]()
    fields = [key for key in ("demand_j", "deadline_s", "capacity_j", "level_j", "drain_w") if key in table.columns]
    for k, (where, values) in enumerate(table.rows):
        row = {key: values[key] for key in ("x", "y", *fields) if key in values} | {"id": values.get("id", f"s{k + 1}")}
        row |= {"z": values["height"]} if "height" in values else {}
        with located(f"{where}: "):
            sensors.append(sensor_from("", row, demand_j))
        if seen.setdefault(sensors[-1].id, where) is not where:
            raise InputError(f"{where}: id: duplicate id {sensors[-1].id!r}, also on {seen[sensors[-1].id]}")
    if in_metres and _look_like_degrees(sensors):
        table.warnings.append("x and y look like degrees but are taken as metres; if so, name them with --columns")
    defaulted = any("demand_j" not in values and "capacity_j" not in values for _, values in table.rows)
    return SensorTable(tuple(sensors), origin, table.assumptions, table.warnings, defaulted)


def _project(table: Table, origin: Origin | None) -> Origin:
    degrees = []
    for where, values in table.rows:
        with located(f"{where}: "):
            latitude = number("latitude", values["latitude"], least=-90, most=90)
            degrees.append((latitude, number("longitude", values["longitude"], least=-180, most=360)))
    latitudes, longitudes = np.array(degrees).T
    if origin is None:
        origin = middle_of(latitudes, longitudes)
        table.assumptions.append(f"metres east and north of latitude {origin.latitude}, longitude {origin.longitude}")
    xy = to_metres(origin, latitudes, longitudes)
    if np.abs(xy).max() > _FAR_FOR_A_PLANE_M:
        table.warnings.append("some sensors are over 500 km from the origin, where the projection stretches distances")
    for (_, values), (x, y) in zip(table.rows, xy.tolist(), strict=True):
        values |= {"x": x, "y": y}
    return origin


def _look_like_degrees(sensors: Sequence[Sensor]) -> bool:
    xy = np.array([(sensor.x, sensor.y) for sensor in sensors])
    return len(xy) > 2 and np.abs(xy).max() <= 180 and 0 < np.ptp(xy, axis=0).max() < min(0.5, np.abs(xy).max() / 20)


def _guess_columns(demand_known: bool, rows: Sequence[Row]) -> str:
    """The columns of a table with no header, where only one reading makes sense."""
    width, firsts = max(len(cells) for _, cells in rows), [cells[0] for _, cells in rows]
    if width == 2:
        return "x,y"
    texts = [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in firsts]
    counted = all(text.isdecimal() and len(text) < 20 for text in texts) and len(set(texts)) == len(texts)
    counted = counted and (
        max(map(int, texts)) - min(map(int, texts)) < 2 * len(texts) or any(t[0] == "0" != t for t in texts)
    )
    named = counted or sum(map(looks_numeric, firsts)) <= len(firsts) / 2
    if named and width == 3:
        return "id,x,y"
    if width == 3 + named and not demand_known:  # the demand has to come from somewhere
        return "id,x,y,demand" if named else "x,y,demand"
    example = ",".join(["id"] * named + ["x", "y", "demand", "deadline", *"-" * 12][: width - named])
    raise InputError(
        f"has no header, and its {width} columns could be ids, heights or demands; name them, as in --columns {example}"
    )
