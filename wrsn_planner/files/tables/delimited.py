"""CSV, TSV and whitespace tables."""

import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator

from ...model.errors import InputError
from ..disk import MAX_FILE_BYTES
from .numbers import is_quantity
from .pairs import groups_in
from .shape import is_comment
from .sheet import MAX_ROWS, Cell, Row, Sheet

_DELIMITERS = ("\t", ";", ",", "|", " ")
_HEAD_ROWS = 60
_WORD = re.compile(r'"[^"]*"|[(\[][-+\d.eE]+[,; ][-+\d.eE,; ]{1,99}[)\]]|[^\s"]\S*(?:\s+[(\[][^\s\d)\]]*[)\]])?')
"""A quoted run, a pair in brackets, or a word with any unit in brackets."""
_END_COMMENT = re.compile(r"(?<=\d)[ \t]+(?:#|//|%)(?:[ \t]+[^\W\d]|[^\W\d])[^,;\t|]*$")


def read_delimited(text: str, delimiter: str | None, is_header: Callable[[list[Cell]], bool]) -> Sheet:
    """The delimiter is the one given or declared, else the one that shows a header, else the one that shows numbers."""
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    chosen = {"tab": "\t", "space": " "}.get(delimiter or "", delimiter) or _detect(text, is_header)
    return Sheet(list(itertools.islice(_rows(text, chosen), MAX_ROWS + 1)), chosen)


def _detect(text: str, is_header: Callable[[list[Cell]], bool]) -> str:
    heads, errors = {}, {}
    for delimiter in _DELIMITERS:
        try:
            heads[delimiter] = [cells for _, cells in itertools.islice(_rows(text, delimiter), _HEAD_ROWS)]
        except InputError as error:
            errors[delimiter] = error

    def numbers(delimiter: str) -> float:
        """Spaces part the cells wherever tabs do, but lose the empty ones, so they must do clearly better."""
        rows = [cells for cells in heads[delimiter] if not is_comment(cells)]
        pairs = sum(any(str(cell)[-1:] in (")", "]") and groups_in(str(cell)) for cell in cells) for cells in rows)
        rows = [cells for cells in rows if len(cells) > 1]
        found = 2 * pairs + sum(
            (sum(map(is_quantity, cells)) >= 2) + all(map(is_quantity, cells[1:])) for cells in rows
        )
        return found * (1.9 if delimiter in "\t;|" else 1.0)

    def has_table(delimiter: str) -> bool:
        """A header with a row of several cells under it. A title with an x and a y in it has none."""
        rows = heads[delimiter]
        if not numbers(delimiter) and any(map(numbers, heads)):
            return False
        return any(
            is_header(cells) and (k == len(rows) or any(len(row) > 1 for row in rows[k : k + 3]))
            for k, cells in enumerate(rows, start=1)
        )

    if errors and not any(map(numbers, heads)):
        raise next(iter(errors.values()))
    return next(filter(has_table, heads), None) or max(heads, key=numbers, default=",")


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        for number, line in enumerate(_lines(text), start=1):
            words = (word.strip('"') if word[0] == '"' else word for word in _WORD.findall(line))
            if cells := [word for word in words if word not in (",", ";")]:
                yield number, list(cells)
        return
    csv.field_size_limit(MAX_FILE_BYTES)  # a cell may hold a whole list
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    first = 1
    try:
        for record in reader:
            for line in (line for cell in record if reader.line_num > first for line in cell.split("\n")[1:]):
                if sum(map(is_quantity, (part.strip(' "') for part in line.split(delimiter)))) >= 2:
                    raise InputError(f"line {first}: a quotation mark is not closed, and swallows the rows after it")
            if any(trimmed := [_trim(cell) for cell in record]):
                yield first, list(trimmed)
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _lines(text: str) -> Iterator[str]:
    """Without a comment that follows a number, and with no quotation marks in a line of comment."""
    for line in io.StringIO(text):
        if line.startswith(("# ", "//", "%")):
            yield line if line.count('"') % 2 == 0 else line.replace('"', "'")
        else:
            yield _END_COMMENT.sub("\n", line) if '"' not in line else line


def _trim(cell: str) -> str:
    """Without padding, and without the ="007" that keeps Excel from dropping zeros."""
    cell = cell.strip().strip("\u200b\ufeff")
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
