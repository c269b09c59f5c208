"""Sensors from a table."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..model.checks import Point, number
from ..model.errors import located
from ..model.scenario import Origin
from ..model.sensor import Sensor
from .geo import middle_of, to_metres
from .records import sensor_from
from .tables.headers import ANGLE, CURRENT, ENERGY, LENGTH, POWER, TIME, VOLTAGE, Quantity, spelled
from .tables.heading import Guess, Layout
from .tables.numbers import hemisphere
from .tables.reader import Table, Values, read_table
from .tables.remedies import DoubtError, with_remedies
from .tables.shape import NUMBER, Shape
from .tables.sheet import Cell, Row, TableOptions

_IDS = "id sensorid nodeid moteid deviceid stationid sensor node mote device name sensorname nodename label mac tag"
_QUANTITIES = {
    "id": Quantity(f"{_IDS} station serial no nr number index idx".split(), None),
    "x": Quantity(
        ["x", "xpos", "posx", "xcoord", "coordx", "east", "easting", "utmx", "sensorx", "nodex", "xd"], LENGTH
    ),
    "y": Quantity(
        ["y", "ypos", "posy", "ycoord", "coordy", "north", "northing", "utmy", "sensory", "nodey", "yd"], LENGTH
    ),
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
    "current_a": Quantity(["current", "drain", "consumption"], CURRENT),
    "voltage_v": Quantity(["voltage", "volts"], VOLTAGE),
}
_DRAINS = ("drain_w", "current_a")
_FIELDS = {key: key for key in ("x", "y", "demand_j", "deadline_s", "capacity_j", "level_j", *_DRAINS)} | {
    "height": "z"
}
_FAR_FOR_A_PLANE_M = 500_000


@dataclass(frozen=True)
class SensorTable:
    """The sensors, the origin if they were given in degrees, and what the user should know."""

    sensors: tuple[Sensor, ...]
    origin: Origin | None
    assumptions: list[str]
    warnings: list[str]
    undemanding: dict[str, str]
    """The place in the file of each sensor that gives no demand."""
    depot: Point | None


def read_sensors(data: bytes, options: TableOptions, demand_j: object, origin: Origin | None) -> SensorTable:
    """`demand_j` serves for rows that give none. Degrees are projected about `origin`, or else about their middle."""
    return with_remedies(partial(_read, data, demand_j, origin), options)


def _read(data: bytes, demand_j: object, origin: Origin | None, options: TableOptions) -> SensorTable:
    def sensor(values: Values, name: str = "s") -> Sensor:
        row: dict[str, object] = {_FIELDS[key]: value for key, value in values.items() if key in _FIELDS}
        if "current_a" in row and not (options.voltage_v or "voltage_v" in values):  # it is no drain without one
            del row["current_a"]
        row = {"x": 0.0, "y": 0.0} | ({"capacity_j": options.capacity_j} if options.capacity_j else {}) | row
        if "capacity_j" not in row and row.keys().isdisjoint(_DRAINS):
            row.pop("level_j", None)  # it is more likely a floor of a building
        if "current_a" in row:
            row["voltage_v"] = values.get("voltage_v", options.voltage_v)
        # The depot's row needs no demand. A sensor that has none is refused later.
        return sensor_from("", row | {"id": values.get("id") or name}, demand_j or 0.0)

    def check(values: Values) -> None:
        if "x" not in values:
            number("latitude", values.get("latitude"), least=-90, most=90)
            number("longitude", values.get("longitude"), least=-180, most=360)
        if values.keys() & {"deadline_s", "capacity_j", "height", *_DRAINS}:
            sensor(values if options.capacity_j or values.keys().isdisjoint(_DRAINS) else {"capacity_j": 1e18} | values)
        number("demand_j", values.get("demand_j", 0.0), least=0)

    axes = [{"x", "y"}, {"latitude", "longitude"}]
    table = read_table(data, Layout(_QUANTITIES, axes, partial(_guess, demand_j is not None), True), options, check)
    if "current_a" in table.columns and not (options.voltage_v or "voltage_v" in table.columns):
        table.warnings.append(f"the column {table.columns['current_a'].title!r} is ignored; --voltage makes it a drain")
        for _, values in table.rows:
            values.pop("current_a", None)
    if not options.capacity_j and (
        bare := [row for row in table.rows if row[1].keys() & _DRAINS and "capacity_j" not in row[1]]
    ):
        most_j = max(float(values.get("level_j", values.get("capacity_j", 0.0))) for _, values in table.rows) or 100.0
        raise DoubtError(
            f"{bare[0][0]}: has a drain but no capacity",
            "give all one capacity in joules, as for example",
            [{"capacity_j": most_j}],
        )
    if not (options.capacity_j or {"capacity_j", *_DRAINS} & table.columns.keys()) and "level_j" in table.columns:
        table.assumptions.append(f"ignored column: {table.columns['level_j'].title}")
    if table.depot:
        table.rows.append(("the first row", dict(zip(table.needed, table.depot, strict=True))))
    origin = origin if (in_metres := "x" in table.needed) else _project(table, origin)
    depot = table.rows.pop()[1] if table.depot else None
    ids = {values.get("id") for _, values in table.rows}
    names = (name for k in itertools.count(1) if (name := f"s{k}") not in ids)
    sensors = [sensor(values, "s" if values.get("id") else next(names)) for _, values in table.rows]
    _require_unique_ids(table, sensors)
    if in_metres and _look_like_degrees(sensors):
        table.warnings.append("x and y look like degrees but are taken as metres; if so, name them with --columns")
    undemanding = {
        sensor.id: where
        for sensor, (where, values) in zip(sensors, table.rows, strict=True)
        if "demand_j" not in values and sensor.capacity_j is None
    }
    at = depot and (float(depot["x"]), float(depot["y"]))
    return SensorTable(tuple(sensors), origin, table.assumptions, table.warnings, undemanding, at or None)


def _require_unique_ids(table: Table, sensors: Sequence[Sensor]) -> None:
    seen: dict[str, int] = {}
    for k, sensor in enumerate(sensors):
        if seen.setdefault(sensor.id, k) != k:
            others = spelled((column for key, column in table.columns.items() if key != "id"), table.width)
            problem = f"{table.rows[k][0]}: id: duplicate id {sensor.id!r}, also on {table.rows[seen[sensor.id]][0]}"
            raise DoubtError(problem, "mend it, or have the sensors numbered", [{"columns": others}])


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


def _guess(demand_known: bool, shape: Shape, rows: Sequence[Row], titles: Sequence[Cell]) -> Guess:
    """Columns of words are passed over, but for a first one that names the sensors."""
    if len(shape.numeric) < 2 or not rows:
        return Guess([])
    firsts = [cell if isinstance(cell := cells[0], str) else f"{cell:.15g}" for _, cells in rows]
    whole = all(text.isdecimal() and len(text) < 20 for text in firsts)
    unique = len(set(firsts)) == len(firsts)
    counted = whole and unique and len(shape.numeric) > 2
    dense = counted and (
        max(map(int, firsts)) - min(map(int, firsts)) < 2 * len(firsts) or any(t[0] == "0" != t for t in firsts)
    )
    named = shape.kinds[0] != NUMBER or counted
    places = [k for k in shape.numeric if k or not named]
    sides = [hemisphere(cell) for cell in [*rows[0][1], *[""] * len(shape.kinds)]]
    axes = [
        {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude"}.get(sides[k], axis)
        for k, axis in zip(places, "xy", strict=False)
    ]

    def way(*more: str, first_is_id: bool = named) -> str:
        names = dict(zip(places if first_is_id == named else shape.numeric, [*axes, *more], strict=False))
        return ",".join(names.get(k, "id" if first_is_id and not k else "-") for k in range(len(shape.kinds)))

    plain = len(shape.kinds) == len(places) + named and (dense or not counted)
    if len(places) == 2:
        return Guess(
            [way(), *[way("demand", first_is_id=False)] * counted], plain or (not counted and len(shape.numeric) == 2)
        )
    if len(places) == 3 and plain and not demand_known:  # the demand has to come from somewhere
        return Guess([way("demand")], True)
    level = len(rows) > 2 and len({cells[places[2]] for _, cells in rows if places[2] < len(cells)}) == 1
    return Guess([way("z"), way("demand")] if level else [way("demand"), way("z"), way()])
