"""Read a table of distances and the power measured at each, to which `wrsn fit` fits a charging law."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..model.checks import Floats, number
from ..model.errors import located
from .disk import PathLike, read_bytes
from .tables.decode import TableFile
from .tables.options import DoubtError, TableOptions, with_remedies
from .tables.reader import read_table
from .tables.schema import Column, Guess, Quantity, Schema, columns_flag
from .tables.shape import Shape
from .tables.sheet import Row
from .tables.units import DBM, LENGTH, POWER, unit_in, words_of
from .tables.uses import uses_of
from .tables.values import Record, Table

_POWER_UNITS = {**POWER, **DBM}
_QUANTITIES = {
    "distance": Quantity(["distance", "dist", "d", "range", "r"], LENGTH),
    "power": Quantity(
        ["power", "harvested", "harvestedpower", "received", "receivedpower", "p", "watts"], _POWER_UNITS
    ),
    "rssi": Quantity(["rssi"], _POWER_UNITS, ["rss", "rf", "rfpower", "signal", "signalstrength", "inputpower"]),
}
_HINTS_OF_RF = {"rssi", "rss", "rf", "rx", "received", "signal", "dbm"}
_LEAST_DBM = -200
_MOST_DBM = 100
_MOST_W = 1e9


class Measurements(NamedTuple):
    """The power at each distance, and what the user should know about how it was read."""

    distance_m: Floats
    power_w: Floats
    is_rf: bool
    """Whether that is the RF power at the antenna, and not what is harvested of it."""
    understood: list[str]
    notes: list[str]


def load_measurements(path: PathLike, options: TableOptions, is_rf: bool = False) -> Measurements:
    """Read a table of measurements, whose power may be in watts or dBm. Errors name the file and the line.

    The power is RF if `is_rf` says so, or if its column's title does.
    """
    with located(f"{path}: "):
        file = TableFile(read_bytes(path), Path(path).suffix.lower())
        return with_remedies(partial(_read, file, is_rf), options)


def _read(file: TableFile, is_rf: bool, options: TableOptions) -> Measurements:
    groups = [("distance", "power"), ("distance", "rssi")]
    table = read_table(file, Schema(_QUANTITIES, groups[::-1] if is_rf else groups, _guess_columns), options)
    _, power_key = table.needed
    table.stop_using("rssi" if power_key == "power" else "power")
    column = table.columns[power_key]
    is_dbm = column.unit is not None and column.unit.symbol == "dBm"
    if not column.unit and not column.has_units_in_cells:
        _refuse_unmarked_dbm(table, column)
        table.remarks.warn("the power column names no unit, so it is in watts")

    def check(record: Record) -> None:
        number("distance", record.values["distance"], least=0)
        if is_dbm:
            number("power", record.values[power_key], least=_LEAST_DBM, most=_MOST_DBM)
        else:
            number("power", record.values[power_key], least=0, most=_MOST_W)

    table.keep_valid(check)
    distance_m = np.array([record.values["distance"] for record in table.records])
    power = np.array([record.values[power_key] for record in table.records])
    power_w = 10 ** (power / 10 - 3) if is_dbm else power  # 0 dBm is a milliwatt
    if not is_rf:
        _remark_on_rf(table, column)
    table.remark_on_unused()

    extent = f"{len(distance_m)} measurements from {distance_m.min():g} to {distance_m.max():g} m"
    powers = f"{1000 * power_w.min():.3g} to {1000 * power_w.max():.3g} mW"
    understood = [f"{extent}, of {powers}", *uses_of(table).lines()]
    notes = list(dict.fromkeys([*table.remarks.assumptions, *table.remarks.warnings]))
    return Measurements(distance_m, power_w, is_rf or power_key == "rssi", understood, notes)


def _refuse_unmarked_dbm(table: Table, column: Column) -> None:
    """Suggest dBm if a power with no unit is below zero."""
    for record in table.records:
        if record.values[column.quantity] < 0:
            in_dbm = [table.columns["distance"], replace(column, unit=DBM["dbm"])]
            problem = f"{table.remarks.place(record.row)}: power: is below 0, and its column names no unit"
            remedy = {"columns": table.schema.spell(in_dbm, len(table.titles))}
            raise DoubtError(problem, "if it is in dBm, say so", [remedy])


def _remark_on_rf(table: Table, column: Column) -> None:
    """Say that a column is taken for RF power although no flag says so, or that it looks so and is not."""
    if column.quantity == "rssi":
        table.remarks.warn(f"{column.title!r} is RF power, so it is read as with --rssi")
        return
    words = {*words_of(column.title), column.unit.symbol.lower() if column.unit else ""}
    if "harvested" not in words and not words.isdisjoint(_HINTS_OF_RF):
        table.remarks.warn(f"{column.title!r} is taken for harvested power; if it is RF at the antenna, give --rssi")


def _guess_columns(shape: Shape, rows: Sequence[Row], titles: Sequence[str]) -> Guess:
    """Tell the columns apart by their units, which works in any language, or else take the last two with numbers."""
    wanted = ["distance", "power"]
    names = {}
    for index, title in enumerate(titles):
        for name in wanted:
            if unit_in(title) in _QUANTITIES[name].units:
                names[index] = name
    if sorted(names.values()) != wanted:
        names = dict(zip(shape.numeric[-2:], wanted, strict=False))
    return Guess([columns_flag(shape, names)], is_sure=shape.width == 2)
