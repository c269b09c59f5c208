"""CSV, TSV and tables whose cells are parted by white space."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from ....model.errors import InputError
from ...disk import MAX_FILE_BYTES
from ..cells import is_number
from ..schema import Schema
from ..shape import count_numbers, is_comment
from ..sheet import MAX_ROWS, SPACE, Cell, Row, Sheet
from .tuples import tuples_in_cell

_DELIMITERS = ("\t", ";", ",", "|", SPACE)
_NAMED_DELIMITERS = {"tab": "\t", "space": SPACE}
_RARE_DELIMITER_WEIGHT = 1.9
"""Spaces part the cells wherever tabs do, and commas may be decimal, so those two must do clearly better."""
_HEAD_ROWS = 60
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_WORD = re.compile(r'"[^"]*"|[(\[][-+\d.eE]+[,; ][-+\d.eE,; ]{1,99}[)\]]|[^\s"]\S*(?:\s+[(\[][^\s\d)\]]*[)\]])?')
"""A quoted run, a position in brackets, or a word with any unit in brackets."""
_COMMENT_AFTER_NUMBER = re.compile(r"(?<=\d)[ \t]+(?:#|//|%)(?:[ \t]+[^\W\d]|[^\W\d])[^,;\t|]*$")
_INVISIBLE = "\N{ZERO WIDTH SPACE}\N{BYTE ORDER MARK}"


def read_delimited(text: str, schema: Schema, delimiter: str | None) -> Sheet:
    """Return the rows of plain text, parted by the delimiter that is given, declared as Excel does, or detected."""
    declared = _DECLARED_DELIMITER.match(text)
    if declared:
        delimiter = delimiter or declared[1]
        text = text[declared.end() - 1 :]  # its line break stays, so that the lines keep their numbers
    delimiter = delimiter or _detect_delimiter(text, schema)
    delimiter = _NAMED_DELIMITERS.get(delimiter, delimiter)
    return Sheet(list(islice(_rows(text, delimiter), MAX_ROWS + 1)), delimiter=delimiter)


def _detect_delimiter(text: str, schema: Schema) -> str:
    """Return the first delimiter that shows a header over a table, or else the one that shows the most numbers."""
    heads = {}
    errors = []
    for delimiter in _DELIMITERS:
        try:
            heads[delimiter] = [row.cells for row in islice(_rows(text, delimiter), _HEAD_ROWS)]
        except InputError as error:
            errors.append(error)
    scores = {delimiter: _score(head, delimiter) for delimiter, head in heads.items()}
    shows_numbers = any(scores.values())
    if errors and not shows_numbers:
        raise errors[0]
    for delimiter, head in heads.items():
        if (scores[delimiter] or not shows_numbers) and _has_header_over_rows(head, schema):
            return delimiter
    return max(scores, key=lambda delimiter: scores[delimiter])


def _score(head: Sequence[Sequence[Cell]], delimiter: str) -> float:
    """Return how much some rows look like data: up to 2 for each."""
    score = 0
    for cells in head:
        if is_comment(cells):
            continue
        if any(map(tuples_in_cell, cells)):
            score += 2
        if count_numbers(cells) >= 2:
            score += 1
        if len(cells) > 1 and all(map(is_number, cells[1:])):
            score += 1
    return score if delimiter in (",", SPACE) else score * _RARE_DELIMITER_WEIGHT


def _has_header_over_rows(head: Sequence[Sequence[Cell]], schema: Schema) -> bool:
    """Return whether a header has a row of several cells under it. A title with an x and a y in it has none."""
    for index, cells in enumerate(head):
        following = head[index + 1 : index + 4]
        if (not following or any(len(row) > 1 for row in following)) and schema.is_header(cells):
            return True
    return False


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    return _spaced_rows(text) if delimiter == SPACE else _csv_rows(text, delimiter)


def _spaced_rows(text: str) -> Iterator[Row]:
    for number, line in enumerate(_lines(text), start=1):
        words = [word.strip('"') if word.startswith('"') else word for word in _WORD.findall(line)]
        cells: list[Cell] = [word for word in words if word not in (",", ";")]
        if cells:
            yield Row(number, cells)


def _csv_rows(text: str, delimiter: str) -> Iterator[Row]:
    csv.field_size_limit(MAX_FILE_BYTES)  # a cell may hold a whole list
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    trim = _trimmed if any(sign in text for sign in ('="', *_INVISIBLE)) else str.strip  # that is much faster
    number = 1
    try:
        for record in reader:
            if reader.line_num > number and _swallows_rows(record, delimiter):
                raise InputError(f"line {number}: a quotation mark is not closed, and swallows the rows after it")
            cells: list[Cell] = list(map(trim, record))
            if any(cells):
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None


def _swallows_rows(record: Sequence[str], delimiter: str) -> bool:
    """Return whether a cell that runs over several lines has what looks like a row of data in it."""
    later_lines = [line for cell in record for line in cell.split("\n")[1:]]
    return any(count_numbers(part.strip(' "') for part in line.split(delimiter)) >= 2 for line in later_lines)


def _lines(text: str) -> Iterator[str]:
    """Yield the lines, without a comment that follows a number, and with no lone quotation mark in a comment."""
    may_have_comments = "#" in text or "//" in text or "%" in text
    for line in io.StringIO(text):
        if line.startswith(("# ", "//", "%")):
            yield line.replace('"', "'") if line.count('"') % 2 else line
        elif may_have_comments and '"' not in line:
            yield _COMMENT_AFTER_NUMBER.sub("\n", line)
        else:
            yield line


def _trimmed(cell: str) -> str:
    """Return a cell without padding, and without the ="007" that keeps Excel from dropping zeros."""
    cell = cell.strip().strip(_INVISIBLE)
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell
