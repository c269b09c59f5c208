"""Excel workbooks, read as they show on the screen."""

import datetime
import io
import re
import warnings
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import islice, repeat
from typing import Any

from ....model.errors import InputError, suggestion
from ..options import choice_of_sheet
from ..schema import Schema
from ..sheet import MAX_COLUMNS, MAX_ROWS, Cell, Row, Sheet, cell_at, listing

_EXCEL_ROWS = 1_048_576
_LARGEST_EXACT_WHOLE_NUMBER = 2**53
_MOST_MERGED_CELLS = 20 * MAX_ROWS
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s[^>]*?ref=["']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})["']""")
_QUOTED_OR_ESCAPED = re.compile(r'"[^"]*"|\\.')
"""The parts of a number format that are shown as they are."""


def read_workbook(data: bytes, schema: Schema, name: str | None) -> Sheet:
    """Return the sheet called `name`, or else the only one that holds a table."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            sheets = _read_sheets(data, name)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(f"is not a readable .xlsx workbook; save it as one, or as CSV ({error})") from None

    filled = [title for title, rows in sheets.items() if rows]
    tables = [title for title in filled if schema.has_header_among(sheets[title])] or filled
    if len(tables) > 1:
        raise choice_of_sheet(f"the sheets {listing(map(repr, tables))} could each be the table", tables)
    sheet = Sheet(sheets[tables[0]] if tables else [], "row")
    others = [title for title in filled if title not in tables]
    if others:
        sheet.assumptions.append(f"the sheet {tables[0]!r} is the table, and not {listing(map(repr, others))}")
    return sheet


def _read_sheets(data: bytes, name: str | None) -> dict[str, list[Row]]:
    """Return the rows of the sheet called `name`, or of every sheet, by title."""
    from openpyxl import load_workbook

    values = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(data), read_only=True)
    titles = [sheet.title for sheet in values.worksheets]
    if name is not None and name not in titles:
        raise InputError(f"sheet: there is no {name!r}; {suggestion(name, titles)}")
    return {title: _read_rows(values[title], formulas[title]) for title in ([name] if name else titles)}


def _read_rows(values: Any, formulas: Any) -> list[Row]:
    """Return the rows that are not blank, from one sheet that is opened twice: for its values and for its formulas."""
    # The mode of openpyxl that knows merged cells builds every one of them, which for one wide range takes minutes.
    with values._get_source() as source:
        xml = source.read()
    values.reset_dimensions()  # some writers state them wrongly
    formulas.reset_dimensions()
    formula_rows: Iterable[Any] = repeat([None] * MAX_COLUMNS)
    if _FORMULA.search(xml):
        formula_rows = formulas.iter_rows(values_only=True)

    rows = []
    both = islice(zip(values.iter_rows(), formula_rows, strict=False), _EXCEL_ROWS)
    for number, (cells, cell_formulas) in enumerate(both, start=1):
        shown = [_shown(cell, formula) for cell, formula in zip(cells[:MAX_COLUMNS], cell_formulas, strict=False)]
        if any(cell != "" for cell in shown):
            rows.append(Row(number, shown))
        if len(rows) > MAX_ROWS:
            break
    _fill_merged_cells(rows, xml)
    return rows


def _fill_merged_cells(rows: list[Row], xml: bytes) -> None:
    """Give each row that a merged cell spans that cell's value, which the file holds only in the first."""
    from openpyxl.utils import column_index_from_string

    numbers = [row.number for row in rows]
    filled_count = 0
    for letters, first, last in _MERGED_RANGE.findall(xml):
        column = column_index_from_string(letters.decode()) - 1
        spanned = rows[bisect_left(numbers, int(first)) : bisect_right(numbers, int(last))]
        filled_count += len(spanned)
        if filled_count > _MOST_MERGED_CELLS:
            raise InputError(f"has more than {_MOST_MERGED_CELLS:,} merged cells")
        value = cell_at(spanned[0].cells, column) if spanned and spanned[0].number == int(first) else ""
        if value == "":
            continue
        for row in spanned[1:]:
            row.cells.extend([""] * (column + 1 - len(row.cells)))
            row.cells[column] = value


def _shown(cell: Any, formula: Any) -> Cell:
    """Return a cell as it shows: a duration in seconds, a percentage with its sign, and an id with its zeros."""
    value = cell.value
    if value is None:  # a formula that was never calculated must not pass for a blank
        return "" if formula is None or cell.data_type in ("s", "str") else str(formula)
    if isinstance(value, datetime.time):
        value = datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.0f} s"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    return _shown_number(value, cell.number_format)


def _shown_number(value: float, number_format: str) -> Cell:
    if "%" in _QUOTED_OR_ESCAPED.sub("", number_format):
        return f"{100 * value:.15g}%"
    if isinstance(value, int) and set(number_format) == {"0"}:
        return str(value).zfill(len(number_format))
    if isinstance(value, int) and abs(value) > _LARGEST_EXACT_WHOLE_NUMBER:
        return str(value)
    return float(value)
