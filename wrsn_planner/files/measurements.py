"""Read a table of distances and the power measured at each, to which `wrsn fit` fits a charging law.

`Layout` tells the table reader which columns to look for, by the titles and units of each `Quantity`. A `DoubtError` is
one that a command-line flag could settle, and `with_remedies` tries the flag before it suggests it.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..model.checks import Floats, number
from ..model.errors import located
from .disk import PathLike, read_bytes
from .sensor_columns import columns_flag
from .tables.headers import LENGTH, POWER, Quantity, spelled, unit_in
from .tables.heading import Guess, Layout
from .tables.reader import Table, Values, read_table
from .tables.remedies import DoubtError, with_remedies
from .tables.shape import Shape
from .tables.sheet import Cell, Row, TableOptions

_QUANTITIES = {
    "distance": Quantity(["distance", "dist", "d", "range", "r"], LENGTH),
    "power": Quantity(
        ["power", "harvested", "harvestedpower", "received", "receivedpower", "rssi", "p", "watts"],
        POWER | {"dbm": 1.0},
    ),
}
_LEAST_DBM = -200
_MOST_DBM = 100
_MOST_W = 1e9


class Measurements(NamedTuple):
    """The power at each distance, and notes on what was assumed or passed over in reading them."""

    distance_m: Floats
    power_w: Floats
    notes: list[str]


def load_measurements(path: PathLike, options: TableOptions) -> Measurements:
    """Read a table of measurements, whose power may be in watts or dBm. Errors name the file and the line."""
    with located(f"{path}: "):
        return with_remedies(partial(_read, read_bytes(path)), options)


def _read(data: bytes, options: TableOptions) -> Measurements:
    layout = Layout(_QUANTITIES, [set(_QUANTITIES)], _guess_columns)
    table = read_table(data, layout, options, _check_distance)
    distance_m, power = np.array([(row["distance"], row["power"]) for _, row in table.rows], dtype=float).T
    notes = [*table.assumptions, *table.warnings]
    unit = table.columns["power"].unit
    if not unit:
        _refuse_unmarked_dbm(table, power)
        notes.append("the power column names no unit, so it is in watts")
    if unit == "dbm":
        _check_powers(table, power, least=_LEAST_DBM, most=_MOST_DBM)
        # 0 dBm is a milliwatt.
        power_w = 10 ** (power / 10 - 3)
    else:
        _check_powers(table, power, least=0, most=_MOST_W)
        power_w = power
    return Measurements(distance_m, power_w, list(dict.fromkeys(notes)))


def _check_distance(values: Values) -> None:
    number("distance", values["distance"], least=0)


def _check_powers(table: Table, power: Floats, least: float, most: float) -> None:
    for (where, _), value in zip(table.rows, power.tolist(), strict=True):
        with located(f"{where}: "):
            number("power", value, least=least, most=most)


def _refuse_unmarked_dbm(table: Table, power: Floats) -> None:
    """Suggest dBm if a power with no unit is below zero."""
    for (where, _), value in zip(table.rows, power.tolist(), strict=True):
        if value < 0:
            columns = spelled(table.columns.values(), table.width).replace("power", "power_dBm")
            problem = f"{where}: power: is below 0, and its column names no unit"
            raise DoubtError(problem, "if it is in dBm, say so", [{"columns": columns}])


def _guess_columns(shape: Shape, rows: Sequence[Row], titles: Sequence[Cell]) -> Guess:
    """Tell the columns apart by their units, which works in any language, or else take the last two with numbers."""
    names = {}
    for column, title in enumerate(titles):
        for name, quantity in _QUANTITIES.items():
            if unit_in(title, quantity):
                names[column] = name
    if sorted(names.values()) != sorted(_QUANTITIES):
        names = dict(zip(shape.numeric[-2:], _QUANTITIES, strict=False))
    return Guess([columns_flag(shape, names)], sure=len(shape.kinds) == 2)
