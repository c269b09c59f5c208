"""The shape that a table's rows of data share, found before anything is known of its header."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from .numbers import is_blank, is_quantity
from .sheet import Cell, Row

NUMBER, TEXT, BLANK = "n", "t", "-"
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_SAMPLE = 400


def kinds_of(cells: Sequence[Cell]) -> str:
    """A letter for each cell, without the blanks at the end."""
    return "".join(BLANK if is_blank(cell) else NUMBER if is_quantity(cell) else TEXT for cell in cells).rstrip(BLANK)


def is_comment(cells: Sequence[Cell]) -> bool:
    """A row such as "#1, 2, 3" is a sensor's, and "# 1, 2, 3" is one that was commented out."""
    first = str(cells[0])
    if not first.startswith("#") or _SPREADSHEET_ERROR.fullmatch(first):
        return first.startswith(("//", "%"))
    return first.lstrip("#")[:1] in ("", " ") or sum(map(is_quantity, cells[1:])) < 2


@dataclass(frozen=True)
class Shape:
    """The commonest kind of each column, over the rows that have two numbers or more."""

    kinds: str

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Shape":
        sample = [kinds_of(cells) for _, cells in rows[:: len(rows) // _SAMPLE + 1]]
        sample = [kinds for kinds in sample if kinds.count(NUMBER) >= 2][::-1]  # a tie goes to the later rows
        width = Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
        columns = zip(*(kinds for kinds in sample if len(kinds) == width), strict=True)
        return cls("".join(Counter(column).most_common(1)[0][0] for column in columns))

    @property
    def numeric(self) -> list[int]:
        return [k for k, kind in enumerate(self.kinds) if kind == NUMBER]

    def fits(self, cells: Sequence[Cell]) -> bool:
        """Whether a row has two of the table's numbers in their places."""
        return sum(k < len(cells) and is_quantity(cells[k]) for k in self.numeric) >= 2

    def is_short(self, cells: Sequence[Cell]) -> bool:
        """Whether a row is a bare position, where the others hold more."""
        kinds = kinds_of(cells)
        return len(kinds) < len(self.kinds) and kinds == 2 * NUMBER


def odd_ones(rows: Sequence[Row], optional: set[int], count_matters: bool) -> dict[int, str]:
    """By their index, the rows that differ in a way in which nearly all others agree, and how.

    The `optional` columns may be blank. Where spaces part the cells, a different count may have shifted them.
    """
    shapes = [kinds_of(cells) for _, cells in rows]
    few, width, odd = max(1, len(rows) // 10), max(map(len, shapes), default=0), {}
    for k in range(width if len(rows) > 2 else 0):
        column = [kinds[k] if k < len(kinds) else BLANK for kinds in shapes]
        usual, count = Counter(column).most_common(1)[0]
        for row, kind in enumerate(column if len(rows) - count <= few else ()):
            cut_off = k >= len(rows[row][1])
            if kind != usual and not (k in optional and BLANK in (kind, usual) and not cut_off):
                odd[row] = f"its cell {k + 1} is {_NAMES[kind]}, where the others have {_NAMES[usual]}"
    if count_matters and len(rows) > 2:
        usual_count = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
        odd |= {
            k: f"it has {len(cells)} cells, and most have {usual_count}"
            for k, (_, cells) in enumerate(rows)
            if len(cells) != usual_count
        }
    return odd


_NAMES = {NUMBER: "a number", TEXT: "text", BLANK: "nothing"}
