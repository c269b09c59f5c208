"""The account of a table's lines that are not data."""

from collections import Counter
from collections.abc import Sequence

from .numbers import is_quantity
from .sheet import Cell, Row, Sheet

_MOST_SHOWN = 5


class Tally:
    """Every line that is passed over is counted with its reason, and shown if it looked like data."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet, self._reasons = sheet, Counter(sheet.passed)
        self._suspects: list[str] = []
        self._remarks: list[str] = []

    def pass_over(self, row: Row, reason: str, suspect: bool | None = None) -> None:
        """Unless told, a row is `suspect` if it has two numbers."""
        self._reasons[reason] += 1
        if suspect or (suspect is None and sum(map(is_quantity, row[1])) >= 2):
            self._suspects.append(f"{self.quote(row)} is left out as {reason}")

    def remark(self, row: Row, text: str) -> None:
        """On a row that is taken in."""
        self._remarks.append(f"{self.quote(row)} is taken as data, but {text}")

    def quote(self, row: Row) -> str:
        return f"{self._sheet.unit} {row[0]} ({_text(row[1], self._sheet.delimiter or ',')!r})"

    @property
    def assumptions(self) -> list[str]:
        reasons = ", ".join(f"{count} as {reason}" for reason, count in self._reasons.most_common())
        total = sum(self._reasons.values())
        return [f"{total} {self._sheet.unit}(s) passed over: {reasons}", *_few(self._suspects)] if total else []

    @property
    def warnings(self) -> list[str]:
        return [*_few([text for text in self._suspects if not text.endswith("a comment")]), *_few(self._remarks)]


def _few(texts: list[str]) -> list[str]:
    return (
        texts
        if len(texts) <= _MOST_SHOWN + 1
        else [*texts[:_MOST_SHOWN], f"and {len(texts) - _MOST_SHOWN} more like that"]
    )


def _text(cells: Sequence[Cell], delimiter: str) -> str:
    text = delimiter.join(cell if isinstance(cell, str) else f"{cell:g}" for cell in cells[:30]).strip(delimiter)
    return text if len(text) <= 60 else f"{text[:57]}..."
