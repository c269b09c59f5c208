"""What the user is told about a table: what was assumed, what was left out, and what looks wrong."""

from collections import Counter
from collections.abc import Sequence
from enum import Enum

from .shape import count_numbers
from .sheet import Row, Sheet

_MOST_SHOWN = 5
_MOST_QUOTED_CELLS = 30
_LONGEST_QUOTE = 60


class NotData(Enum):
    """Why a row is passed over, in the words that a message uses."""

    COMMENT = "a comment"
    TITLE = "a title"
    NOTE = "a note"
    FOOTER = "a footer"
    REPEATED_HEADER = "a repeat of the header"
    BAD_ROW = "a bad row"


class Remarks:
    """The remarks on one sheet. Every row that is passed over is counted, and is shown if it looked like data."""

    def __init__(self, sheet: Sheet) -> None:
        self.asides: list[Row] = []
        """The comments, titles and notes, any of which may speak of a unit."""
        self._sheet = sheet
        self._assumptions = list(sheet.assumptions)
        self._warnings = list(sheet.warnings)
        self._passed_over = Counter(sheet.passed_over)
        self._left_out: list[tuple[NotData, str]] = []
        self._odd_rows: list[str] = []

    def assume(self, text: str) -> None:
        """Tell of something that was filled in where the file is silent."""
        self._assumptions.append(text)

    def warn(self, text: str) -> None:
        """Tell of something that looks wrong."""
        self._warnings.append(text)

    def pass_over(self, row: Row, reason: NotData, looks_like_data: bool | None = None) -> None:
        """Count a row that is left out. Unless told, it looks like data if it has two numbers."""
        self._passed_over[reason.value] += 1
        if reason in (NotData.COMMENT, NotData.TITLE, NotData.NOTE):
            self.asides.append(row)
        if looks_like_data is None:
            looks_like_data = count_numbers(row.cells) >= 2
        if looks_like_data:
            self._left_out.append((reason, f"{self.quote(row)} is left out as {reason.value}"))

    def doubt_row(self, row: Row, why: str) -> None:
        """Warn of a row that is taken as data although it is odd."""
        self._odd_rows.append(f"{self.quote(row)} is taken as data, but {why}")

    def place(self, row: Row) -> str:
        """Return where a row is, as in "line 3"."""
        return f"{self._sheet.row_noun} {row.number}"

    def quote(self, row: Row) -> str:
        """Return where a row is, and how it begins."""
        delimiter = self._sheet.delimiter or ","
        cells = [cell if isinstance(cell, str) else f"{cell:g}" for cell in row.cells[:_MOST_QUOTED_CELLS]]
        text = delimiter.join(cells).strip(delimiter)
        if len(text) > _LONGEST_QUOTE:
            text = text[: _LONGEST_QUOTE - 3] + "..."
        return f"{self.place(row)} ({text!r})"

    @property
    def assumptions(self) -> list[str]:
        """What was filled in, and the account of the rows that were passed over."""
        total = sum(self._passed_over.values())
        if not total:
            return list(self._assumptions)
        reasons = ", ".join(f"{count} as {reason}" for reason, count in self._passed_over.most_common() if count)
        account = f"{total} {self._sheet.row_noun}(s) passed over: {reasons}"
        return [*self._assumptions, account, *_first_few([text for _, text in self._left_out])]

    @property
    def warnings(self) -> list[str]:
        """What looks wrong. Data in a comment earns no warning, since someone put it there on purpose."""
        left_out = [text for reason, text in self._left_out if reason is not NotData.COMMENT]
        return [*self._warnings, *_first_few(left_out), *_first_few(self._odd_rows)]


def _first_few(texts: Sequence[str]) -> list[str]:
    if len(texts) <= _MOST_SHOWN + 1:
        return list(texts)
    return [*texts[:_MOST_SHOWN], f"and {len(texts) - _MOST_SHOWN} more like that"]
