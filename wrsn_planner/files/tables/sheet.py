"""What every table format is first turned into."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...model.checks import choice, store_numbers
from ...model.errors import InputError
from ...model.scenario import MAX_SENSORS

MAX_ROWS = MAX_SENSORS + 1000
MAX_COLUMNS = 1000
Cell = str | float
"""A format that knows numbers from text gives floats, which no decimal mark can then confuse."""
Row = tuple[int, list[Cell]]
"""A line's number and its cells."""


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """What settles an ambiguous table. Each is a flag of the commands, and a key of a scenario's `table` block."""

    columns: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    cell: str | None = None
    skip_bad_rows: bool = False
    capacity_j: float | None = None
    voltage_v: float | None = None

    def __post_init__(self) -> None:
        for name in ("columns", "decimal", "delimiter", "encoding", "sheet", "cell"):
            if (value := getattr(self, name)) is not None and not isinstance(value, str):
                raise InputError(f"{name}: expected text, got {value!r}")
        if not isinstance(self.skip_bad_rows, bool):
            raise InputError(f"skip_bad_rows: expected true or false, got {self.skip_bad_rows!r}")
        store_numbers(self, "capacity_j", "voltage_v", optional=True, above=0)
        if self.decimal is not None:
            choice("decimal", self.decimal, [".", ","])
        if self.delimiter is not None and self.delimiter not in ("tab", "space") and len(self.delimiter) != 1:
            raise InputError(f"delimiter: expected one character, tab or space, got {self.delimiter!r}")


@dataclass
class Sheet:
    """The rows that are not blank. `unit` is what messages call a row.

    `passed` counts what a format's reader has left out, by reason. With `named`, the first row is surely the header.
    """

    rows: list[Row]
    delimiter: str = ""
    unit: str = "line"
    warnings: list[str] = field(default_factory=list)
    passed: Counter[str] = field(default_factory=Counter)
    named: bool = False

    def __post_init__(self) -> None:
        if len(self.rows) > MAX_ROWS:
            raise InputError(f"has more rows than the limit of {MAX_SENSORS:,}")


def sheet_of(records: Sequence[tuple[int, Mapping[str, Cell]]], unit: str) -> Sheet:
    """Numbered records as rows, under a header of all their keys."""
    keys = list(dict.fromkeys(key for _, record in records for key in record))
    if len(keys) > MAX_COLUMNS:
        raise InputError(f"has more than {MAX_COLUMNS} different keys")
    if len(records) > MAX_ROWS:
        raise InputError(f"has more rows than the limit of {MAX_SENSORS:,}")
    rows = [(number, [record.get(key, "") for key in keys]) for number, record in records]
    return Sheet([(0, list(keys)), *rows], unit=unit, named=True)
