"""Excel workbooks."""

import datetime
import io
import itertools
import warnings
from collections.abc import Callable
from typing import Any

from ...model.errors import InputError, suggestion
from .remedies import DoubtError
from .sheet import MAX_COLUMNS, MAX_ROWS, Cell, Row, Sheet

MAX_UNPACKED_BYTES = 256 * 2**20
_EXCEL_ROWS = 1_048_576


def read_workbook(data: bytes, name: str | None, is_header: Callable[[list[Cell]], bool]) -> Sheet:
    """The sheet called `name`, or else the only one that holds a table."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return _read(data, name, is_header)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(f"is not a readable .xlsx workbook; save it as one, or as CSV ({error})") from None


def _read(data: bytes, name: str | None, is_header: Callable[[list[Cell]], bool]) -> Sheet:
    from openpyxl import load_workbook

    values, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=cached) for cached in (True, False))
    titles = [sheet.title for sheet in values.worksheets]
    if name is not None and name not in titles:
        raise InputError(f"sheet: there is no {name!r}; {suggestion(name, titles)}")
    sheets = {title: _rows(values[title], formulas[title]) for title in ([name] if name else titles)}
    tables = [title for title, rows in sheets.items() if any(is_header(cells) for _, cells in rows[:60])]
    tables = tables or [title for title, rows in sheets.items() if rows] or list(sheets)[:1]
    if len(tables) > 1:
        ways = [{"sheet": title} for title in tables]
        raise DoubtError(f"the sheets {', '.join(map(repr, tables))} could each be the table", "choose one", ways)
    return Sheet(sheets[tables[0]], unit="row")


def _rows(values: Any, formulas: Any) -> list[Row]:
    rows: list[Row] = []
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some writers state them wrongly
    pairs = itertools.islice(zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=False), _EXCEL_ROWS)
    for number, (cells, sources) in enumerate(pairs, start=1):
        row = [_cell(cell, source) for cell, source in zip(cells[:MAX_COLUMNS], sources, strict=False)]
        if any(cell != "" for cell in row):
            rows.append((number, row))
        if len(rows) > MAX_ROWS:
            break
    return rows


def _cell(cell: Any, source: Any) -> Cell:
    value = cell.value
    if value is None:  # a formula that was never calculated must not pass for a blank
        return "" if source is None or cell.data_type in ("s", "str") else str(source)
    if isinstance(value, datetime.time):
        value = datetime.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.0f} s"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    if isinstance(value, int) and (set(cell.number_format) == {"0"} or abs(value) > 2**53):
        return str(value).zfill(len(cell.number_format) if set(cell.number_format) == {"0"} else 0)
    return float(value)
