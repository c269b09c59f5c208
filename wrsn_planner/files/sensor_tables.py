"""Turn the rows of a table into sensors.

Each row of a `Table` is its place in the file, such as "line 2", with its values by quantity. The table's `needed`
names its two columns of position. A `DoubtError` is one that a flag could settle, and `with_remedies` finds that flag.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..model.checks import Point, number
from ..model.errors import located
from ..model.scenario import Origin
from ..model.sensor import Sensor
from .geo import middle_of, to_metres
from .records import sensor_from
from .sensor_columns import sensor_layout
from .tables.headers import spelled
from .tables.reader import Table, Values, read_table
from .tables.remedies import DoubtError, with_remedies
from .tables.sheet import TableOptions

_DRAINS = {"drain_w", "current_a"}
_SENSOR_KEYS = {"x", "y", "demand_j", "deadline_s", "capacity_j", "level_j", *_DRAINS}
"""The quantities that have the same name in a table and in a sensor."""
_STAND_IN_CAPACITY_J = 1e18
"""Lets a row that lacks a capacity pass its other checks. It is larger than any real level."""
_SUGGESTED_CAPACITY_J = 100.0
_FAR_FOR_A_PLANE_M = 500_000
_WIDEST_FIELD_DEG = 0.5
_LEAST_OFFSET_IN_FIELD_WIDTHS = 20


@dataclass(frozen=True)
class SensorTable:
    """The sensors that were read, and what the user should know about them."""

    sensors: tuple[Sensor, ...]
    origin: Origin | None
    """The place on Earth of (0, 0), if it was given or the sensors were in degrees."""
    without_demand: dict[str, str]
    """For each sensor that gives no demand, its place in the file as an error begins, such as "line 2: "."""
    depot: Point | None = None
    """The position in a short first row: one that holds just two numbers, where the other rows hold more."""
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_sensor_table(data: bytes, options: TableOptions, demand_j: object, origin: Origin | None) -> SensorTable:
    """Return the sensors in a table file's bytes.

    `demand_j` serves for rows that give none. Degrees are projected about `origin`, or else about their middle.
    """
    return with_remedies(partial(_read, data, demand_j, origin), options)


def _read(data: bytes, demand_j: object, origin: Origin | None, options: TableOptions) -> SensorTable:
    layout = sensor_layout(demand_known=demand_j is not None)
    table = read_table(data, layout, options, partial(_check_row, options, demand_j))
    if not options.voltage_v:
        _ignore_current_without_voltage(table)
    if not options.capacity_j:
        _require_capacity_with_drain(table)
        if "level_j" in table.columns and table.columns.keys().isdisjoint({"capacity_j", *_DRAINS}):
            table.assumptions.append(f"ignored column: {table.columns['level_j'].title}")

    if table.depot:  # for a moment it is a row, so that it is projected with the others
        table.rows.append(("the first row", dict(zip(table.needed, table.depot, strict=True))))
    in_metres = "x" in table.needed
    if not in_metres:
        origin = _project(table, origin)
    depot = None
    if table.depot:
        _, depot_values = table.rows.pop()
        depot = (float(depot_values["x"]), float(depot_values["y"]))

    sensors = _sensors(table, options, demand_j)
    _require_unique_ids(table, sensors)
    if in_metres and _look_like_degrees(sensors):
        table.warnings.append("x and y look like degrees but are taken as metres; if so, name them with --columns")
    without_demand = {
        sensor.id: f"{where}: "
        for sensor, (where, values) in zip(sensors, table.rows, strict=True)
        if "demand_j" not in values and sensor.capacity_j is None
    }
    return SensorTable(tuple(sensors), origin, without_demand, depot, table.assumptions, table.warnings)


def _sensors(table: Table, options: TableOptions, demand_j: object) -> list[Sensor]:
    """Return a sensor for each row. Those with no id get the first free one of s1, s2 and so on."""
    taken_ids = {values.get("id") for _, values in table.rows}
    numbered_ids = (f"s{count}" for count in itertools.count(1))
    free_ids = (name for name in numbered_ids if name not in taken_ids)
    return [_sensor(values.get("id") or next(free_ids), values, options, demand_j) for _, values in table.rows]


def _sensor(sensor_id: object, values: Values, options: TableOptions, demand_j: object) -> Sensor:
    """Return the sensor of one row. A row in degrees that is not yet projected is put at (0, 0)."""
    data: dict[str, object] = {"id": sensor_id, "x": 0.0, "y": 0.0}
    if options.capacity_j:
        data["capacity_j"] = options.capacity_j
    data |= {key: value for key, value in values.items() if key in _SENSOR_KEYS}
    if "height" in values:
        data["z"] = values["height"]
    if "current_a" in data:
        if options.voltage_v or "voltage_v" in values:
            data["voltage_v"] = values.get("voltage_v", options.voltage_v)
        else:
            del data["current_a"]  # it is no drain without a voltage
    if "capacity_j" not in data and _DRAINS.isdisjoint(data):
        data.pop("level_j", None)  # it is more likely a floor of a building
    # The depot's row needs no demand. A sensor that has none is refused later.
    return sensor_from("", data, demand_j or 0.0)


def _check_row(options: TableOptions, demand_j: object, values: Values) -> None:
    """Raise InputError for a row that cannot be a sensor, while the reader can still offer to skip it."""
    if "x" not in values:
        _degrees(values)
    if not values.keys().isdisjoint({"deadline_s", "capacity_j", "height", *_DRAINS}):
        trial = values
        if not options.capacity_j and not _DRAINS.isdisjoint(values):
            trial = {"capacity_j": _STAND_IN_CAPACITY_J} | values  # a missing capacity has a better remedy than a skip
        _sensor(values.get("id") or "s", trial, options, demand_j)
    number("demand_j", values.get("demand_j", 0.0), least=0)


def _degrees(values: Values) -> tuple[float, float]:
    """Return a row's latitude and longitude, checked."""
    latitude = number("latitude", values.get("latitude"), least=-90, most=90)
    longitude = number("longitude", values.get("longitude"), least=-180, most=360)
    return latitude, longitude


def _ignore_current_without_voltage(table: Table) -> None:
    if "current_a" in table.columns and "voltage_v" not in table.columns:
        table.warnings.append(f"the column {table.columns['current_a'].title!r} is ignored; --voltage makes it a drain")
        for _, values in table.rows:
            values.pop("current_a", None)


def _require_capacity_with_drain(table: Table) -> None:
    for where, values in table.rows:
        if "capacity_j" not in values and not _DRAINS.isdisjoint(values):
            fullest_j = max(float(row.get("level_j", row.get("capacity_j", 0.0))) for _, row in table.rows)
            raise DoubtError(
                f"{where}: has a drain but no capacity",
                "give all one capacity in joules, as for example",
                [{"capacity_j": fullest_j or _SUGGESTED_CAPACITY_J}],
            )


def _require_unique_ids(table: Table, sensors: Sequence[Sensor]) -> None:
    first_seen: dict[str, str] = {}
    for sensor, (where, _) in zip(sensors, table.rows, strict=True):
        if sensor.id in first_seen:
            other_columns = (column for key, column in table.columns.items() if key != "id")
            raise DoubtError(
                f"{where}: id: duplicate id {sensor.id!r}, also on {first_seen[sensor.id]}",
                "mend it, or have the sensors numbered",
                [{"columns": spelled(other_columns, table.width)}],
            )
        first_seen[sensor.id] = where


def _project(table: Table, origin: Origin | None) -> Origin:
    """Give each row an x and y in metres, and return their origin: the one given, or else the rows' middle."""
    degrees = []
    for where, values in table.rows:
        with located(f"{where}: "):
            degrees.append(_degrees(values))
    latitudes, longitudes = np.array(degrees).T
    if origin is None:
        origin = middle_of(latitudes, longitudes)
        table.assumptions.append(f"metres east and north of latitude {origin.latitude}, longitude {origin.longitude}")
    xy = to_metres(origin, latitudes, longitudes)
    if np.abs(xy).max() > _FAR_FOR_A_PLANE_M:
        table.warnings.append("some sensors are over 500 km from the origin, where the projection stretches distances")
    for (_, values), (x, y) in zip(table.rows, xy.tolist(), strict=True):
        values.update(x=x, y=y)
    return origin


def _look_like_degrees(sensors: Sequence[Sensor]) -> bool:
    """Return whether the positions are a tiny cluster far from (0, 0), within the range of longitudes."""
    if len(sensors) <= 2:
        return False
    xy = np.array([(sensor.x, sensor.y) for sensor in sensors])
    offset = np.abs(xy).max()
    field_width = np.ptp(xy, axis=0).max()
    return offset <= 180 and 0 < field_width < min(_WIDEST_FIELD_DEG, offset / _LEAST_OFFSET_IN_FIELD_WIDTHS)
