"""The shape that a table's rows of data share, found before anything is known of its header."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from .cells import Kind, are_plainly_alike, is_blank, is_number, kind_of
from .sheet import Cell, Row, cell_at, column_of
from .units import as_unit

Kinds = tuple[Kind, ...]
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_SAMPLED_ROWS = 400
_Value = TypeVar("_Value")


def kinds_of(cells: Sequence[Cell]) -> Kinds:
    """Return the kind of each cell, without the blanks at the end."""
    kinds = [kind_of(cell) for cell in cells]
    while kinds and kinds[-1] is Kind.BLANK:
        kinds.pop()
    return tuple(kinds)


def count_numbers(cells: Iterable[Cell]) -> int:
    """Return how many of the cells are numbers."""
    return sum(map(is_number, cells))


def is_comment(cells: Sequence[Cell]) -> bool:
    """Return whether a row is a comment. "#1, 2, 3" is a sensor's row, and "# 1, 2, 3" one that was commented out."""
    first = str(cells[0])
    if first == "%" and _are_units(cells[1:]):
        return False
    if not first.startswith("#") or _SPREADSHEET_ERROR.fullmatch(first):
        return first.startswith(("//", "%"))
    return first.lstrip("#")[:1] in ("", " ") or count_numbers(cells[1:]) < 2


def _are_units(cells: Sequence[Cell]) -> bool:
    filled = [str(cell) for cell in cells if not is_blank(cell)]
    return bool(filled) and all(map(as_unit, filled))


@dataclass(frozen=True)
class Shape:
    """The commonest kind of cell in each column, over the rows that have two numbers or more."""

    kinds: Kinds

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Shape":
        """Return the shape of a sample of the rows. A tie goes to the later ones, since titles come first."""
        sample = [kinds_of(row.cells) for row in rows[:: len(rows) // _SAMPLED_ROWS + 1]]
        data = [kinds for kinds in reversed(sample) if kinds.count(Kind.NUMBER) >= 2]
        if not data:
            return cls(())
        width = _commonest(map(len, data))
        columns = zip(*(kinds for kinds in data if len(kinds) == width), strict=True)
        return cls(tuple(map(_commonest, columns)))

    @property
    def width(self) -> int:
        """How many columns most rows fill."""
        return len(self.kinds)

    @cached_property
    def numeric(self) -> list[int]:
        """The indices of the columns of numbers."""
        return [index for index, kind in enumerate(self.kinds) if kind is Kind.NUMBER]

    def has_text_at(self, index: int) -> bool:
        """Return whether a column mostly holds text."""
        return index < self.width and self.kinds[index] is Kind.TEXT

    def fits(self, cells: Sequence[Cell]) -> bool:
        """Return whether a row has two of the table's numbers in their places."""
        return count_numbers(cell_at(cells, index) for index in self.numeric) >= 2

    def is_short(self, cells: Sequence[Cell]) -> bool:
        """Return whether a row is a bare position, where the others hold more."""
        return self.width > 2 and kinds_of(cells) == (Kind.NUMBER, Kind.NUMBER)


def odd_cells(rows: Sequence[Row], optional: Collection[int]) -> dict[int, str]:
    """Return how rows differ from nearly all others in the kind of a cell, by the rows' numbers.

    It is not odd for a column in `optional` to be blank in a few rows, or to be filled in a few.
    """
    odd = {}
    most_odd_rows = max(1, len(rows) // 10)
    for index in range(max(len(row.cells) for row in rows)):
        cells = column_of(rows, index)
        if are_plainly_alike(cells):
            continue
        kinds = [kind_of(cell) for cell in cells]
        usual = max(Kind, key=kinds.count)
        if not 0 < len(rows) - kinds.count(usual) <= most_odd_rows:
            continue
        for row, kind in zip(rows, kinds, strict=True):
            is_excused = index in optional and Kind.BLANK in (kind, usual) and index < len(row.cells)
            if kind is not usual and not is_excused:
                odd[row.number] = f"its cell {index + 1} is {kind.value}, where the others have {usual.value}"
    return odd


def odd_lengths(rows: Sequence[Row]) -> dict[int, str]:
    """Return how rows differ from most in their count of cells, by the rows' numbers."""
    usual = _commonest(len(row.cells) for row in rows)
    unusual = [row for row in rows if len(row.cells) != usual]
    return {row.number: f"it has {len(row.cells)} cells, and most have {usual}" for row in unusual}


def _commonest(values: Iterable[_Value]) -> _Value:
    value, _ = Counter(values).most_common(1)[0]
    return value
