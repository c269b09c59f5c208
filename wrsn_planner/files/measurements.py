"""A table of distances and the power measured at each."""

import numpy as np

from ..model.checks import Floats, number
from ..model.errors import located
from .disk import PathLike, read_bytes
from .tables.headers import LENGTH, POWER, Quantity
from .tables.reader import Layout, read_table
from .tables.sheet import TableOptions

_LAYOUT = Layout(
    {
        "distance": Quantity(["distance", "dist", "d", "range", "r"], LENGTH),
        "power": Quantity(
            ["power", "harvested", "harvestedpower", "received", "receivedpower", "rssi", "p", "watts"],
            POWER | {"dbm": 1.0},
        ),
    },
    [{"distance", "power"}],
    lambda rows: "distance_m,power_w",
)


def load_measurements(path: PathLike, options: TableOptions) -> tuple[Floats, Floats, list[str]]:
    """Metres, watts, and what was assumed."""
    with located(f"{path}: "):
        table = read_table(read_bytes(path), _LAYOUT, options)
        in_dbm, rows = table.columns["power"].unit == "dbm", []
        for where, row in table.rows:
            with located(f"{where}: "):
                power = number("power", row.get("power"), least=-200 if in_dbm else 0, most=100 if in_dbm else 1e9)
                rows.append(
                    (number("distance", row.get("distance"), least=0), 10 ** (power / 10 - 3) if in_dbm else power)
                )
    unitless = [] if table.columns["power"].unit else ["the power column names no unit, so it is in watts"]
    distance_m, watts = np.array(rows).T
    return distance_m, watts, [*table.assumptions, *table.warnings, *unitless]
