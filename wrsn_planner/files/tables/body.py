"""Stage 2: find the table among a sheet's rows. Comments and titles are set aside, and each column gets one title."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.errors import InputError
from .cells import is_blank, is_number
from .options import TableOptions
from .remarks import NotData, Remarks
from .schema import Schema
from .shape import Shape, is_comment, kinds_of
from .sheet import SPACE, Cell, Row, Sheet, cell_at, text_of
from .titles import fit_to_columns, is_units_row, with_groups, with_units

_HEAD_ROWS = 200
"""A header is looked for in so many rows."""
_COMMENT_START = re.compile(r"^\s*(#+|//+|%+)\s*((columns?|fields?|format)\s*[:=]\s*)?", re.IGNORECASE)
_WORD_WITH_UNIT = re.compile(r"[^\s,;(]+(?:\s*\([^)]*\))?")


@dataclass(frozen=True)
class Body:
    """The rows of a sheet that may be data. Notes and footers are still among them."""

    sheet: Sheet
    rows: list[Row]
    shape: Shape
    titles: list[str]
    """A title for each column, or none at all."""
    header_rows: list[list[Cell]]
    """The rows that the titles came from, which a file that was joined from several repeats."""
    short_row: Row | None = None
    """A first row that is a bare position, where the others hold more."""


@dataclass
class _Parts:
    """The rows of a sheet, sorted by what they are taken for."""

    comments: list[Row]
    above: list[Row]
    """What comes before the header and the data."""
    header: Row | None
    rows: list[Row]


def find_body(sheet: Sheet, schema: Schema, options: TableOptions, remarks: Remarks) -> Body:
    """Return the table in a sheet. The rows that are no part of it are counted in `remarks`."""
    if sheet.has_header:
        header, *rows = sheet.rows
        return Body(sheet, rows, Shape.of(rows), [text_of(cell) for cell in header.cells], [header.cells])

    comments: list[Row] = []
    rows = []
    for row in sheet.rows:
        (comments if is_comment(row.cells) else rows).append(row)
    shape = Shape.of(rows)
    parts = _split_at_header(comments, rows, shape, schema, remarks) or _split_at_data(comments, rows, shape, schema)
    if not parts.rows and not parts.header:
        raise InputError(f"holds no table: no {sheet.row_noun} names {schema.needs}, and none has two numbers")

    titles, header_rows = _take_titles(parts, sheet, shape, schema, options, remarks)
    for row in parts.comments:
        is_commented_data = kinds_of(_uncommented(row.cells, sheet.delimiter)) == shape.kinds
        remarks.pass_over(row, NotData.COMMENT, is_commented_data)
    for row in parts.above:
        remarks.pass_over(row, NotData.TITLE)
    if schema.has_depot and not titles and _begins_with_short_row(parts.rows, shape):
        return Body(sheet, parts.rows[1:], shape, titles, header_rows, short_row=parts.rows[0])
    return Body(sheet, parts.rows, shape, titles, header_rows)


def _split_at_header(
    comments: list[Row], rows: list[Row], shape: Shape, schema: Schema, remarks: Remarks
) -> _Parts | None:
    """Split the rows at one that names the columns, if there is one.

    That is the last before the data. Or else it is the first, since sorting or joining files may have moved it down.
    """
    head = [row.cells for row in rows[:_HEAD_ROWS]]
    headers = [index for index, cells in enumerate(head) if not shape.fits(cells) and schema.is_header(cells)]
    if not headers:
        return None
    first_data = next((index for index, cells in enumerate(head) if shape.fits(cells)), len(head))
    header = max((index for index in headers if index < first_data), default=headers[0])
    start = header
    while start and kinds_of(rows[start - 1].cells) == shape.kinds:
        start -= 1
    for row in rows[start:header]:
        remarks.doubt_row(row, "it stands above the header")
    return _Parts(comments, rows[:start], rows[header], rows[start:header] + rows[header + 1 :])


def _split_at_data(comments: list[Row], rows: list[Row], shape: Shape, schema: Schema) -> _Parts:
    """Split the rows where the data begins. The header may be in a comment, or be one that is not understood."""
    start = next((index for index, row in enumerate(rows) if _could_begin_data(row.cells, shape)), len(rows))
    while 0 < start < len(rows) and _is_faulty_data(rows[start - 1].cells, rows[start].cells, shape):
        start -= 1
    if start == len(rows):
        return _Parts(comments, rows, None, [])
    if start > 1 and is_units_row(rows[start - 1].cells, shape) and _has_titles(rows[start - 2].cells, shape):
        return _Parts(comments, rows[: start - 2], rows[start - 2], rows[start - 1 :])

    above = rows[:start]
    data = rows[start:]
    header = _commented_header([row for row in comments if row.number < data[0].number], data, shape, schema)
    if header:
        comments = [row for row in comments if row.number != header.number]
    elif above and _has_titles(above[-1].cells, shape):
        header = above.pop()
    return _Parts(comments, above, header, data)


def _take_titles(
    parts: _Parts, sheet: Sheet, shape: Shape, schema: Schema, options: TableOptions, remarks: Remarks
) -> tuple[list[str], list[list[Cell]]]:
    """Return a title for each column, and the rows that they came from, which are taken out of `parts`."""
    if parts.header is None:
        return [], []
    titles = [text_of(cell) for cell in parts.header.cells]
    header_rows = [parts.header.cells]

    # Where spaces part the cells, nothing shows which columns a title of the row above spans.
    if parts.above and parts.above[-1].number == parts.header.number - 1 and sheet.delimiter != SPACE:
        grouped = with_groups(titles, parts.above[-1].cells, schema)
        if grouped != titles:
            titles = grouped
            header_rows.append(parts.above.pop().cells)

    data = [row for row in parts.rows[:_HEAD_ROWS] if shape.fits(row.cells)]
    if data and sheet.delimiter:
        titles = fit_to_columns(titles, data, shape, sheet.delimiter, schema, options, remarks)

    if parts.rows and is_units_row(parts.rows[0].cells, shape):
        units = parts.rows.pop(0).cells
        titles = with_units(titles, units, shape, schema)
        header_rows.append(units)
    return titles, header_rows


def _could_begin_data(cells: Sequence[Cell], shape: Shape) -> bool:
    return shape.is_short(cells) or (shape.fits(cells) and len(kinds_of(cells)) <= shape.width + 1)


def _is_faulty_data(cells: Sequence[Cell], next_cells: Sequence[Cell], shape: Shape) -> bool:
    """Return whether a row above the data is as wide, and has a number or an "n/a" where the data has numbers."""
    if len(cells) != len(next_cells) or len(cells) < shape.width:
        return False
    in_numeric_columns = [cells[index] for index in shape.numeric]
    if any(cell != "" and is_blank(cell) for cell in in_numeric_columns):
        return True
    is_nearly_full = len(kinds_of(cells)) >= max(shape.width - 1, 2)
    return is_nearly_full and any(map(is_number, in_numeric_columns))


def _has_titles(cells: Sequence[Cell], shape: Shape) -> bool:
    """Return whether a row is about as wide as the data, and has words over its last columns of numbers."""
    over_numbers = [cell_at(cells, index) for index in shape.numeric[-2:]]
    are_words = all(cell != "" and not is_number(cell) for cell in over_numbers)
    return are_words and shape.width - 1 <= len(kinds_of(cells)) <= shape.width + 2


def _commented_header(comments: Sequence[Row], data: Sequence[Row], shape: Shape, schema: Schema) -> Row | None:
    """Return the titles in the last comment that names the columns. They may be parted otherwise than the data is."""
    widths = {shape.width, max(len(row.cells) for row in data[:_HEAD_ROWS])}
    for comment in reversed(comments[-_HEAD_ROWS:]):
        text = _COMMENT_START.sub("", " ".join(map(str, comment.cells)))
        readings: list[list[Cell]] = [
            _uncommented(comment.cells, SPACE),
            _uncommented(comment.cells, ""),
            list(re.split(r"\s*[,;]\s*", text)),
            list(_WORD_WITH_UNIT.findall(text)),
        ]
        for titles in readings:
            if len(titles) in widths and schema.is_header(titles):
                return Row(comment.number, titles)
    return None


def _uncommented(cells: Sequence[Cell], delimiter: str) -> list[Cell]:
    first = _COMMENT_START.sub("", str(cells[0]))
    if not first and delimiter == SPACE:
        return list(cells[1:])
    return [first, *cells[1:]]


def _begins_with_short_row(rows: Sequence[Row], shape: Shape) -> bool:
    if len(rows) < 3 or not shape.is_short(rows[0].cells):
        return False
    return all(len(kinds_of(row.cells)) > 2 for row in rows[1:_HEAD_ROWS])
