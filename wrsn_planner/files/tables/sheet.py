"""Rows of cells, which is what every format of table is first turned into."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.errors import InputError
from ...model.scenario import MAX_SENSORS

MAX_ROWS = MAX_SENSORS + 1000
MAX_COLUMNS = 1000
MAX_UNPACKED_BYTES = 256 * 2**20
TOO_MANY_ROWS = f"has more rows than the limit of {MAX_SENSORS:,}"
SPACE = " "
"""The delimiter of a table whose cells are parted by any run of white space."""
_MOST_LISTED = 8

Cell = str | float
"""A format that knows numbers from text gives floats, which no decimal mark can then confuse."""


class Row(NamedTuple):
    """The cells of one line, with the number by which messages name it."""

    number: int
    cells: list[Cell]


class DepotCells(NamedTuple):
    """A depot that a file gives apart from its rows of sensors."""

    cells: Mapping[str, Cell]
    """Its position and any id, by quantity, as in `{"x": 5.0, "y": 5.0}`."""
    source: str
    """Where the file has it, as in "the short first row"."""


@dataclass
class Sheet:
    """The rows of a file that are not blank, and what its format has to say about them."""

    rows: list[Row]
    row_noun: str = "line"
    """What messages call a row."""
    delimiter: str = ""
    """What parted the cells, if they came from plain text."""
    has_header: bool = False
    """Whether the first row is surely the header, and all the others are data."""
    unit: str = ""
    """A unit that the file gives for the whole table. It holds for each column that has none, and that it suits."""
    depot: DepotCells | None = None
    passed_over: Counter[str] = field(default_factory=Counter)
    """How many rows the format has left out, by the reason."""
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if len(self.rows) > MAX_ROWS:
            raise InputError(TOO_MANY_ROWS)


def sheet_of_records(records: Sequence[tuple[int, Mapping[str, Cell]]], row_noun: str) -> Sheet:
    """Return numbered records as rows, under a header of all their keys."""
    if len(records) > MAX_ROWS:
        raise InputError(TOO_MANY_ROWS)
    keys = list(dict.fromkeys(key for _, record in records for key in record))
    if len(keys) > MAX_COLUMNS:
        raise InputError(f"has more than {MAX_COLUMNS} different keys")
    rows = [Row(number, [record.get(key, "") for key in keys]) for number, record in records]
    return Sheet([Row(0, list(keys)), *rows], row_noun, has_header=True)


def cell_at(cells: Sequence[Cell], index: int) -> Cell:
    """Return a row's cell, which is empty if the row ends before it."""
    return cells[index] if index < len(cells) else ""


def column_of(rows: Sequence[Row], index: int) -> list[Cell]:
    """Return each row's cell in a column."""
    return [cells[index] if index < len(cells) else "" for _, cells in rows]


def text_of(cell: Cell) -> str:
    """Return a cell as text, with a whole number as 7 and not as 7.0."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def listing(names: Iterable[object]) -> str:
    """Return the first few names with commas between them, and say how many more there are."""
    texts = [str(name) for name in names]
    shown = ", ".join(texts[:_MOST_LISTED])
    if len(texts) > _MOST_LISTED:
        return f"{shown} and {len(texts) - _MOST_LISTED} more"
    return shown
