"""CSV, TSV and whitespace tables."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator

from ...model.errors import InputError
from .numbers import looks_numeric
from .sheet import MAX_ROWS, Cell, Row, Sheet

_DELIMITERS = ("\t", ";", ",", "|", " ")
_HEAD_ROWS = 60
_WORD = re.compile(r'"[^"]*"|[^\s"]+(?:\s+[(\[][^\s)\]]*[)\]])?')
"""A word, or a quoted run, or a name with its unit in brackets."""


def read_delimited(text: str, delimiter: str | None, is_header: Callable[[list[Cell]], bool]) -> Sheet:
    """The delimiter is the one given or declared, else the one that shows a header, else the one that shows numbers."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    chosen = {"tab": "\t", "space": " "}.get(delimiter or "", delimiter) or _detect(text, is_header)
    return Sheet(list(itertools.islice(_rows(text, chosen), MAX_ROWS + 1)), chosen)


def _detect(text: str, is_header: Callable[[list[Cell]], bool]) -> str:
    heads = {}
    for delimiter in _DELIMITERS:
        try:
            heads[delimiter] = [cells for _, cells in itertools.islice(_rows(text, delimiter), _HEAD_ROWS)]
        except InputError:
            continue

    def numbers(delimiter: str) -> int:
        rows = [cells for cells in heads[delimiter] if len(cells) > 1]
        return sum((sum(map(looks_numeric, cells)) >= 2) + all(map(looks_numeric, cells[1:])) for cells in rows)

    def has_table(delimiter: str) -> bool:
        """A header with a row of several cells under it. A title with an x and a y in it has none."""
        rows = heads[delimiter]
        return any(is_header(cells) and (k == len(rows) or len(rows[k]) > 1) for k, cells in enumerate(rows, start=1))

    return next(filter(has_table, heads), None) or max(heads, key=numbers, default=",")


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        lines = enumerate(io.StringIO(text), start=1)
        rows = ((number, [word.strip('"') for word in _WORD.findall(line)]) for number, line in lines)
        yield from ((number, list(cells)) for number, cells in rows if cells)
        return
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(trimmed := [_trim(cell) for cell in cells]):
                yield reader.line_num, list(trimmed)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _trim(cell: str) -> str:
    """Without padding, and without the ="007" that keeps Excel from dropping zeros."""
    cell = cell.strip().strip("\u200b\ufeff")
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
