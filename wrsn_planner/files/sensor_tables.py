"""Turn the records of a table into sensors."""

import gc
import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from ..model.checks import Point, coordinate
from ..model.scenario import Origin
from ..model.sensor import Sensor
from .sensor_columns import CUSTOMER_TITLES, sensor_schema
from .sensor_positions import settle_positions
from .sensor_stores import settle_stores
from .tables.decode import TableFile
from .tables.options import DoubtError, TableOptions, with_remedies
from .tables.reader import read_table
from .tables.uses import ColumnUses, uses_of
from .tables.values import DepotRecord, Record, Table


class TableDepot(NamedTuple):
    """A depot that a table gives. `source` says where, as in "the short first row"."""

    position: Point
    id: str
    source: str


@dataclass(frozen=True)
class SensorTable:
    """The sensors that were read, and what the user should know about them."""

    sensors: tuple[Sensor, ...]
    origin: Origin | None
    """The place on Earth of (0, 0), if it was given or the sensors were in degrees."""
    without_demand: dict[str, str]
    """For each sensor that gives no demand, its place in the file as an error begins, such as "line 2: "."""
    depot: TableDepot | None = None
    uses: ColumnUses | None = None
    """What became of each column, or None if the sensors were listed in a scenario."""
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_sensor_table(
    file: TableFile, options: TableOptions, demand_j: float | None, origin: Origin | None
) -> SensorTable:
    """Return the sensors in a table file.

    `demand_j` serves for rows that give none. Degrees are projected about `origin`, or else about their middle.
    """
    with _without_garbage_collection():
        return with_remedies(partial(_read, file, demand_j, origin), options)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause the collector, whose searches among a large table's rows find nothing and take a fifth of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read(file: TableFile, demand_j: float | None, origin: Origin | None, options: TableOptions) -> SensorTable:
    table = read_table(file, sensor_schema(demand_known=demand_j is not None), options)
    _take_depot_from_customers(table)
    settle_stores(table)
    origin = settle_positions(table, origin)
    sensors = _sensors(table, demand_j or 0.0)
    _require_unique_ids(table, sensors)

    without_demand = {}
    for sensor, record in zip(sensors, table.records, strict=True):
        if "demand_j" not in record.values and sensor.capacity_j is None:
            without_demand[sensor.id] = f"{table.remarks.place(record.row)}: "
    table.remark_on_unused()
    remarks = table.remarks
    depot = _table_depot(table.depot) if table.depot else None
    return SensorTable(sensors, origin, without_demand, depot, uses_of(table), remarks.assumptions, remarks.warnings)


def _take_depot_from_customers(table: Table) -> None:
    """In a routing instance such as Solomon's, take the first customer for the depot if it has no demand."""
    lists_customers = "id" in table.columns and table.columns["id"].name in CUSTOMER_TITLES
    if lists_customers and len(table.records) > 1 and table.records[0].values.get("demand_j") == 0:
        table.depot = DepotRecord(table.records.pop(0), "the first customer, with no demand,")


def _table_depot(depot: DepotRecord) -> TableDepot:
    values = depot.record.values
    position = coordinate("depot.x", values.get("x")), coordinate("depot.y", values.get("y"))
    return TableDepot(position, depot.record.id, depot.source)


def _sensors(table: Table, demand_j: float) -> tuple[Sensor, ...]:
    """Return a sensor for each valid record. Those with no id get the first free one of s1, s2 and so on."""
    taken_ids = {record.id for record in table.records}
    numbered_ids = (f"s{count}" for count in itertools.count(1))
    free_ids = (name for name in numbered_ids if name not in taken_ids)
    sensors = []
    table.keep_valid(lambda record: sensors.append(_sensor(record.id or next(free_ids), record, demand_j)))
    return tuple(sensors)


def _sensor(sensor_id: str, record: Record, usual_demand_j: float) -> Sensor:
    """Return a record's sensor. With no demand of its own it wants its store filled, or else `usual_demand_j`."""
    values = record.values
    capacity_j = values.get("capacity_j")
    level_j = None if capacity_j is None else values.get("level_j")
    if capacity_j is not None:
        usual_demand_j = 0.0 if level_j is None else capacity_j - level_j
    return Sensor(
        id=sensor_id,
        x=values["x"],
        y=values["y"],
        z=values.get("z"),
        demand_j=values.get("demand_j", usual_demand_j),
        deadline_s=values.get("deadline_s"),
        capacity_j=capacity_j,
        level_j=level_j,
        drain_w=values.get("drain_w", 0.0),
    )


def _require_unique_ids(table: Table, sensors: Sequence[Sensor]) -> None:
    first_records: dict[str, Record] = {}
    for sensor, record in zip(sensors, table.records, strict=True):
        first = first_records.setdefault(sensor.id, record)
        if first is not record:
            place = table.remarks.place
            others = [column for key, column in table.columns.items() if key != "id"]
            raise DoubtError(
                f"{place(record.row)}: id: duplicate id {sensor.id!r}, also on {place(first.row)}",
                "mend it, or have the sensors numbered",
                [{"columns": table.schema.spell(others, len(table.titles))}],
            )
