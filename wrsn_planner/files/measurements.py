"""A table of distances and the power measured at each."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..model.checks import Floats, number
from ..model.errors import located
from .disk import PathLike, read_bytes
from .tables.headers import LENGTH, POWER, Quantity, spelled, unit_in
from .tables.heading import Guess, Layout
from .tables.reader import read_table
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


def load_measurements(path: PathLike, options: TableOptions) -> tuple[Floats, Floats, list[str]]:
    """Metres, watts, and what was assumed."""
    with located(f"{path}: "):
        return with_remedies(partial(_read, read_bytes(path)), options)


def _read(data: bytes, options: TableOptions) -> tuple[Floats, Floats, list[str]]:
    layout = Layout(_QUANTITIES, [set(_QUANTITIES)], _guess)
    table = read_table(data, layout, options, lambda row: number("distance", row["distance"], least=0))
    unit = table.columns["power"].unit
    distance_m, power = np.array([(row["distance"], row["power"]) for _, row in table.rows], dtype=float).T
    if not unit and (power < 0).any():
        in_dbm = spelled(table.columns.values(), table.width).replace("power", "power_dBm")
        problem = f"{table.rows[int((power < 0).argmax())][0]}: power: is below 0, and its column names no unit"
        raise DoubtError(problem, "if it is in dBm, say so", [{"columns": in_dbm}])
    for (where, _), value in zip(table.rows, power.tolist(), strict=True):
        with located(f"{where}: "):
            number("power", value, least=-200 if unit == "dbm" else 0, most=100 if unit == "dbm" else 1e9)
    unitless = [] if unit else ["the power column names no unit, so it is in watts"]
    notes = list(dict.fromkeys([*table.assumptions, *table.warnings, *unitless]))
    return distance_m, 10 ** (power / 10 - 3) if unit == "dbm" else power, notes


def _guess(shape: Shape, rows: Sequence[Row], titles: Sequence[Cell]) -> Guess:
    """In another language, the units still tell the columns apart."""
    by_unit = {k: key for k, title in enumerate(titles) for key, kind in _QUANTITIES.items() if unit_in(title, kind)}
    names = (
        by_unit
        if sorted(by_unit.values()) == sorted(_QUANTITIES)
        else dict(zip(shape.numeric[-2:], _QUANTITIES, strict=False))
    )
    return Guess([",".join(names.get(k, "-") for k in range(len(shape.kinds)))], len(shape.kinds) == 2)
