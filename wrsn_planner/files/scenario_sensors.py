"""A scenario's `sensors` key: a list of sensors or of positions, or the name of a table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.checks import items, point
from ..model.errors import InputError, located
from ..model.scenario import MAX_SENSORS, Origin
from .disk import read_bytes
from .records import build, sensor_from
from .scenario_source import ScenarioSource
from .sensor_tables import SensorTable, read_sensor_table
from .tables.decode import TableFile
from .tables.formats.tuples import tuples_in
from .tables.options import TableOptions


def read_sensors(document: dict[str, Any], origin: Origin | None, source: ScenarioSource) -> SensorTable:
    """Return the sensors of a scenario's document, with its demand, capacity and voltage where they give none."""
    given = document["sensors"]
    if source.table is None:
        given = _positions_in_text(given) or given
    if not isinstance(given, str):
        return _read_list(items("sensors", given, least=1), document, origin)

    options = _table_options(document)
    demand_j = document.get("demand_j")
    if source.table is not None:
        return read_sensor_table(source.table, options, demand_j, origin)
    path = source.path("sensors", given)
    with located(f"sensors: {given}: "):
        return read_sensor_table(TableFile(read_bytes(path), path.suffix.lower()), options, demand_j, origin)


def _positions_in_text(given: object) -> object:
    """Return any positions that are written as in Python. YAML takes [(1, 2), (3, 4)] for four pieces of text."""
    pieces = given if isinstance(given, list) else [given]
    if pieces and isinstance(pieces[0], str) and pieces[0].lstrip().startswith(("(", "[")):
        return tuples_in(",".join(map(str, pieces)))
    return None


def _table_options(document: dict[str, Any]) -> TableOptions:
    options = build(TableOptions, "table", document.get("table", {}))
    return replace(
        options,
        capacity_j=options.capacity_j or document.get("capacity_j"),
        voltage_v=options.voltage_v or document.get("voltage_v"),
    )


def _read_list(entries: Sequence[Any], document: dict[str, Any], origin: Origin | None) -> SensorTable:
    if len(entries) > MAX_SENSORS:
        raise InputError(f"sensors: {len(entries):,} are more than the limit of {MAX_SENSORS:,}")
    shared = {key: document[key] for key in ("capacity_j", "voltage_v") if key in document}
    sensors = []
    without_demand = {}
    for index, entry in enumerate(entries):
        where = f"sensors[{index}]"
        values = entry
        if isinstance(entry, list | tuple | np.ndarray):
            x, y = point(where, entry)
            values = {"id": f"s{index + 1}", "x": x, "y": y}
        if isinstance(values, dict):
            values = shared | values
        sensor = sensor_from(where, values, document.get("demand_j", 0.0))
        sensors.append(sensor)
        if values.get("demand_j") is None and sensor.capacity_j is None:
            # The caller refuses it, at this place in the file, unless it is the depot or there is a common demand.
            without_demand[sensor.id] = f"{where}."
    return SensorTable(tuple(sensors), origin, without_demand)
