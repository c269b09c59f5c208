"""What every table format is first turned into."""

from dataclasses import dataclass, field

from ...model.checks import choice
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

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None and not isinstance(value, str):
                raise InputError(f"{name}: expected text, got {value!r}")
        if self.decimal is not None:
            choice("decimal", self.decimal, [".", ","])
        if self.delimiter is not None and self.delimiter not in ("tab", "space") and len(self.delimiter) != 1:
            raise InputError(f"delimiter: expected one character, tab or space, got {self.delimiter!r}")


@dataclass
class Sheet:
    """The rows that are not blank. `unit` is what messages call a row."""

    rows: list[Row]
    delimiter: str = ""
    unit: str = "line"
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if len(self.rows) > MAX_ROWS:
            raise InputError(f"has more rows than the limit of {MAX_SENSORS:,}")
