"""Read the columns of a table file, whatever its format."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from ...model.errors import InputError, located
from ..documents import parse_document
from ..text import decode
from . import geojson, tsplib
from .delimited import read_delimited
from .headers import Column, Quantity, choose, recognise, words_of
from .numbers import decimal_mark, is_blank, looks_numeric, read_number
from .sheet import Cell, Row, Sheet, TableOptions
from .workbook import read_workbook

_HEAD_ROWS = 60
_FOOTER = re.compile(r"(grand |sub)?(total|sum|summe|mean|average|count|min|max)s?:?", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


@dataclass(frozen=True)
class Layout:
    """What a kind of table holds. It needs all of one set in `enough`. `guess` names columns that have no header."""

    quantities: Mapping[str, Quantity]
    enough: Sequence[set[str]]
    guess: Callable[[Sequence[Row]], str]

    def is_header(self, cells: Sequence[Cell]) -> bool:
        """Whether a row names the columns that are needed."""
        found = {column.quantity for column in recognise(cells, self.quantities)}
        return any(needed <= found for needed in self.enough)


@dataclass
class Table:
    """Each row's place in the file, and its values by quantity, in SI units. A blank cell is left out."""

    rows: list[tuple[str, dict[str, float | str]]]
    columns: dict[str, Column]
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_table(data: bytes, layout: Layout, options: TableOptions) -> Table:
    """The table in a file's bytes."""
    sheet = _sheet(data, layout, options)
    header, rows, assumptions = _split_header(sheet, layout, options)
    columns = choose(recognise(header, layout.quantities), layout.quantities)
    if not any(needed <= columns.keys() for needed in layout.enough):
        raise InputError(f"columns: {options.columns!r} must include {_needed(layout)}")
    if rows and (units := _units_row(rows[0][1], columns, layout)):
        rows, columns = rows[1:], units
    while rows and _FOOTER.fullmatch(label := next((str(cell) for cell in rows[-1][1] if cell != ""), "")):
        sheet.warnings.append(f"{sheet.unit} {rows.pop()[0]} starts with {label!r} and is left out as a footer")
    if not rows:
        raise InputError("has no rows of data")
    used = {column.number for column in columns.values()}
    if spare := [str(title) for k, title in enumerate(header) if k not in used and title not in ("", "-")]:
        assumptions.append(f"ignored column(s): {', '.join(spare[:8])}{', ...' if spare[8:] else ''}")
    numeric = [column.number for key, column in columns.items() if layout.quantities[key].units and key != "height"]
    mark = options.decimal or decimal_mark(
        (cells[k] for _, cells in rows for k in numeric if k < len(cells)), sheet.delimiter
    )

    table = Table([], columns, assumptions, sheet.warnings)
    for number, cells in rows:
        where = f"{sheet.unit} {number}"
        if sheet.delimiter and any(cell != "" for cell in cells[len(header) :]):
            raise InputError(
                f"{where}: has {len(cells)} cells for {len(header)} columns; check --delimiter and quoting"
            )
        table.rows.append((where, _values(where, cells, columns, layout, mark)))
    return table


def _sheet(data: bytes, layout: Layout, options: TableOptions) -> Sheet:
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, options.sheet, layout.is_header)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls or a locked workbook; save it as .xlsx or CSV")
    warnings: list[str] = []
    text = decode(data, options.encoding, warnings)
    if text.lstrip()[:1] == "{" or text.lstrip("[ \t\n")[:1] == "{":
        sheet = geojson.read_records(parse_document(text), layout.quantities)
    elif tsplib.is_tsplib(text):
        sheet = tsplib.read_tsplib(text)
    else:
        sheet = read_delimited(text, options.delimiter, layout.is_header)
    sheet.warnings += warnings
    return sheet


def _split_header(sheet: Sheet, layout: Layout, options: TableOptions) -> tuple[list[Cell], list[Row], list[str]]:
    """The names of the columns, and the rows of data. Titles, comments and repeats of the header are dropped."""
    head = sheet.rows[:_HEAD_ROWS]
    first_data = next((k for k, (_, cells) in enumerate(head) if _is_data(cells)), len(head))
    headers = [k for k, (_, cells) in enumerate(head) if layout.is_header(cells) and not _is_data(cells)]
    at = max((k for k in headers if k < first_data), default=min(headers, default=None))
    if at is not None:
        header = [
            cell
            for k, cell in enumerate(sheet.rows[at][1])
            if k or cell not in ("#", "%", "//") or sheet.delimiter != " "
        ]
        rows = [row for row in sheet.rows[at + 1 :] if row[1] != sheet.rows[at][1] and not _is_comment(row[1])]
        return list(options.columns.split(",")) if options.columns else header, rows, []
    rows = [row for row in sheet.rows[first_data:] if not _is_comment(row[1])]
    if not rows:
        raise InputError(f"holds no table: no {sheet.unit} names {_needed(layout)}, and none has two numbers")
    if options.columns:
        return list(options.columns.split(",")), rows, []
    width = max(k + 1 for _, cells in rows[:_HEAD_ROWS] for k, cell in enumerate(cells) if cell != "")
    above = [cells for _, cells in head[:first_data] if not _is_comment(cells)]
    if above and len(names := [str(cell) for cell in above[-1] if cell != ""]) >= width - 1 > 0 and len(names) > 1:
        if any(map(looks_numeric, names)):
            raise InputError(f"{sheet.unit} {head[first_data - 1][0]}: has too few numbers for a row of data")
        raise InputError(
            f"the header {','.join(names)[:120]!r} does not name {_needed(layout)}; say which is which with --columns"
        )
    names_guessed = layout.guess([(number, cells[:width]) for number, cells in rows])
    return list(names_guessed.split(",")), rows, [f"no header, so the columns are {names_guessed} (see --columns)"]


def _is_data(cells: Sequence[Cell]) -> bool:
    filled = [cell for cell in cells if cell != ""]
    numbers = sum(map(looks_numeric, filled))
    return numbers >= 2 and numbers >= len(filled) / 2 and not _is_comment(cells)


def _is_comment(cells: Sequence[Cell]) -> bool:
    """A row such as "#1, 2, 3" is a sensor's, and "# 1, 2, 3" is one that was commented out."""
    first = str(cells[0])
    if not first.startswith(("#", "//", "%")) or _SPREADSHEET_ERROR.fullmatch(first):
        return False
    return first.lstrip("#/%")[:1] in ("", " ") or sum(map(looks_numeric, cells[1:])) < 2


def _units_row(cells: Sequence[Cell], columns: dict[str, Column], layout: Layout) -> dict[str, Column] | None:
    """The columns with the units that a row under the header gives, if it is such a row."""
    found = {}
    for key, column in columns.items():
        units, cell = layout.quantities[key].units, cells[column.number] if column.number < len(cells) else ""
        unit = "".join(words_of(str(cell)))
        if units and unit and unit not in units:
            return None
        found[key] = Column(column.number, column.title, key, unit if units and unit else column.unit, column.rank)
    return (
        found
        if any(layout.quantities[k].units and c.number < len(cells) and cells[c.number] for k, c in found.items())
        else None
    )


def _values(
    where: str, cells: Sequence[Cell], columns: dict[str, Column], layout: Layout, mark: str
) -> dict[str, float | str]:
    values: dict[str, float | str] = {}
    for key, column in columns.items():
        cell, units = cells[column.number] if column.number < len(cells) else "", layout.quantities[key].units
        if not units:
            values[key] = cell if isinstance(cell, str) else f"{cell:.15g}"
        elif not is_blank(cell):
            with located(f"{where}: {column.title}: "):
                values[key] = read_number(cell, mark, units, column.unit or "")
    return values


def _needed(layout: Layout) -> str:
    return " or ".join(" and ".join(sorted(needed)) for needed in layout.enough)
