"""The harvester on a board of Powercast's P2110 kit: how much of the RF power at its antenna reaches its store."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..files.disk import PathLike, read_bytes
from ..files.tables.decode import TableFile
from ..files.tables.options import TableOptions
from ..files.tables.reader import read_table
from ..files.tables.schema import Guess, Quantity, Schema
from ..files.tables.units import DBM, Unit
from ..model.checks import Floats, number
from ..model.errors import InputError, located

_PERCENT = dict.fromkeys(["%", "percent", "pct"], Unit("%", 1.0))
_CURVE = Schema(
    quantities={
        "dbm": Quantity(["dbm", "input", "inputdbm", "power", "powerdbm"], DBM),
        "percent": Quantity(["percent", "efficiency", "eff"], _PERCENT),
    },
    enough=[("dbm", "percent")],
    guess=lambda *_: Guess(["dbm,percent"], is_sure=True),
)
_FINE_DBM = np.linspace(-40.0, 40.0, 8001)


@dataclass(frozen=True)
class EfficiencyCurve:
    """RF-to-DC efficiency against input power: linear between points, zero below the first, level above the last."""

    dbm: tuple[float, ...]
    percent: tuple[float, ...]

    @classmethod
    def read(cls, path: PathLike) -> "EfficiencyCurve":
        """Read a table with the columns dbm and percent."""
        with located(f"{path}: "):
            table = read_table(TableFile(read_bytes(path)), _CURVE, TableOptions())
            points = []
            for record in table.records:
                with located(f"{table.remarks.place(record.row)}: "):
                    row_dbm = number("dbm", record.values["dbm"])
                    row_percent = number("percent", record.values["percent"], least=0, most=100)
                points.append((row_dbm, row_percent))
            dbm, percent = zip(*sorted(points), strict=True)
            if 0 < max(percent) <= 1:
                raise InputError("percent: no value is above 1; give the efficiency in percent, not as a share")
        return cls(dbm, percent)

    def harvested_w(self, received_w: float) -> float:
        """Return the watts that reach the store, out of `received_w` at the antenna."""
        if received_w <= 0:
            return 0.0
        received_dbm = 10 * math.log10(received_w * 1000)
        percent = float(np.interp(received_dbm, self.dbm, self.percent, left=0.0))
        return received_w * percent / 100

    def received_w(self, harvested_w: float) -> float:
        """Return the least watts at the antenna of which `harvested_w` reach the store."""
        if harvested_w <= 0:
            return 0.0
        dbm = float(np.interp(harvested_w, self._most_harvested_w, _FINE_DBM))
        return 10 ** (dbm / 10) / 1000

    @cached_property
    def _most_harvested_w(self) -> Floats:
        """The most that is harvested at or below each power of `_FINE_DBM`, which never falls and can be inverted."""
        percent = np.interp(_FINE_DBM, self.dbm, self.percent, left=0.0)
        return np.asarray(np.maximum.accumulate(10 ** (_FINE_DBM / 10) / 1000 * percent / 100))


P2110B = EfficiencyCurve(
    (-14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 10, 11),
    (0, 2, 8, 21, 35, 44, 50, 53, 55, 55, 54, 52, 53, 57, 59, 61, 62, 63, 62, 59, 54, 48, 45),
)
"""Powercast's data sheet at 915 MHz with the capacitor at 1.2 V, as digitised in AMBIENT-6G/dataset-harvesters."""
