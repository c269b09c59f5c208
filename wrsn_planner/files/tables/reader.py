"""Read the columns of a table file, whatever its format. Each line is data, or is passed over for a stated reason."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ...model.checks import Point
from ...model.errors import InputError
from . import footers
from .formats import read_sheet
from .headers import Column, words_of
from .heading import Body, Layout, find_body
from .numbers import decimal_mark, hemisphere, is_blank, is_quantity, read_number
from .pairs import with_pairs_unpacked
from .remedies import SKIP, DoubtError
from .shape import NUMBER, kinds_of, odd_ones
from .sheet import Cell, Row, Sheet, TableOptions
from .tally import Tally

Values = dict[str, float | str]
_MOST_SUMMED = 5000
_TOO_DEAR_TO_MISS = {"demand_j", "deadline_s", "capacity_j"}
"""In a longer table, the arithmetic is only checked for a last row that stands out."""
_HEMISPHERES = {"latitude": ("N", "S"), "longitude": ("E", "W")}


@dataclass
class Table:
    """Each row's place in the file, and its values by quantity, in SI units. A blank cell is left out.

    `depot` is a short first row, in the units of the two `needed` columns.
    """

    rows: list[tuple[str, Values]]
    columns: dict[str, Column]
    needed: list[str]
    width: int
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    depot: Point | None = None


def read_table(
    data: bytes, layout: Layout, options: TableOptions, check: Callable[[Values], object] = lambda _: None
) -> Table:
    """The table in a file's bytes. `check` raises InputError for a row that cannot be. Call it by `with_remedies`."""
    sheet = read_sheet(data, options, layout.quantities, layout.is_header)
    if options.cell or not any(layout.is_header(cells) for _, cells in sheet.rows[:60]):
        sheet = with_pairs_unpacked(sheet, options.cell)
    tally = Tally(sheet)
    body = find_body(sheet, layout, options, tally)
    needed = sorted(
        next(keys for keys in layout.enough if keys <= body.columns.keys()), key=lambda key: body.columns[key].number
    )
    reader = _RowReader(sheet, body, layout, options, needed)
    taken: list[tuple[Row, Values]] = []
    for row in _without_footers(body.rows, reader, tally):
        if row[1] == body.titles:
            tally.pass_over(row, "a repeat of the header")
        elif reader.is_note(row):
            tally.pass_over(row, "a note", suspect=True)
        else:
            try:
                values = reader.values(row[1])
                check(values)
                taken.append((row, values))
            except InputError as error:
                if not options.skip_bad_rows:
                    raise reader.doubt(row, error) from None
                tally.pass_over(row, "a bad row", suspect=True)
    if not taken:
        raise InputError("has no rows of data")
    _remark_on_odd_rows([row for row, _ in taken], reader, tally)
    used = {column.number for column in body.columns.values()}
    spare = [str(title) for k, title in enumerate(body.titles) if k not in used and title not in ("", "-")]
    ignored = (
        [f"ignored column(s): {', '.join(spare[:8])}{', ...' if spare[8:] else ''}"]
        if spare and not options.columns
        else []
    )
    lacking = {q.names[0] for key, q in layout.quantities.items() if key in _TOO_DEAR_TO_MISS - body.columns.keys()}
    unread = [f"column {title!r} is not read; see --columns" for title in spare if lacking & {*words_of(title)[:1]}]
    table = Table([(f"{sheet.unit} {row[0]}", values) for row, values in taken], body.columns, needed, body.width)
    table.assumptions, table.warnings = (
        [*body.assumptions, *ignored, *tally.assumptions],
        [*sheet.warnings, *tally.warnings, *unread * bool(ignored)],
    )
    if body.depot:
        table.depot = reader.number(body.depot[1][0], needed[0]), reader.number(body.depot[1][1], needed[1])
    return table


class _RowReader:
    def __init__(self, sheet: Sheet, body: Body, layout: Layout, options: TableOptions, needed: list[str]) -> None:
        self.sheet, self.body, self.needed, self._layout = sheet, body, needed, layout
        numeric = [column.number for key, column in body.columns.items() if layout.quantities[key].units]
        cells = (cells[k] for _, cells in body.rows for k in numeric if k < len(cells))
        self._mark = options.decimal or decimal_mark(cells, sheet.delimiter)

    def is_note(self, row: Row) -> bool:
        """Words alone, on a line that has not the table's columns, or that is a sentence."""
        filled = [str(cell) for cell in row[1] if cell != ""]
        if self.sheet.named or any(map(is_blank, filled)):
            return False
        if self.sheet.delimiter == " ":
            return NUMBER not in kinds_of(row[1]) and len(filled) != self.body.width
        return (
            len(filled) == 1
            and not is_quantity(filled[0])
            and ((len(row[1]) == 1 and bool(self.sheet.delimiter)) or len(filled[0].split()) > 2)
        )

    def values(self, cells: Sequence[Cell]) -> Values:
        body, values = self.body, Values()
        if self.sheet.delimiter and any(cell != "" for cell in cells[body.width :]):
            raise InputError(f"has {len(cells)} cells for {body.width} columns")
        for key, column in body.columns.items():
            cell, beside = [*cells[column.number : column.number + 2], "", ""][:2]
            if not self._layout.quantities[key].units:
                values[key] = cell if isinstance(cell, str) else f"{cell:.15g}"
            elif not is_blank(cell):
                values[key] = self.number(cell, key, beside)
            elif key in self.needed:
                raise InputError(f"{column.title}: is missing")
        return values

    def number(self, cell: Cell, key: str, beside: Cell = "") -> float:
        """A hemisphere may stand in the next cell."""
        column, sides = self.body.columns[key], _HEMISPHERES.get(key)
        try:
            value = read_number(cell, self._mark, self._layout.quantities[key].units or {}, column.unit or "")
        except InputError as error:
            raise InputError(f"{column.title}: {error}") from None
        if sides and hemisphere(cell) not in ("", *sides):
            raise InputError(f"{column.title}: {cell!r} is no {key}; are the columns the wrong way round?")
        return -abs(value) if sides and beside == sides[1] else value

    def doubt(self, row: Row, error: InputError) -> DoubtError:
        message = f"{self.sheet.unit} {row[0]}: {error}"
        if isinstance(error, DoubtError):
            return DoubtError(message, error.advice, error.remedies)
        return DoubtError(message, "mend it, or leave such rows out", [SKIP])


def _without_footers(rows: list[Row], reader: _RowReader, tally: Tally) -> list[Row]:
    """The last rows go only if each shows two signs of being a footer."""
    in_use = {number for number, _ in reader.sheet.rows[-3 * footers.MOST_FOOTERS :]}
    values: list[Values] = []
    for count in range(0 if reader.sheet.named else min(footers.MOST_FOOTERS, len(rows) - 2), 0, -1):
        above, last = rows[:-count], rows[-count:]
        gap = last[0][0] - 1 not in in_use and above[-1][0] - 1 in in_use
        marks = [footers.marks(row, above[-40:]) for row in last]
        if count > 1 and not (gap or any(marks[0]) or reader.is_note(last[0])):
            continue
        if len(rows) > _MOST_SUMMED and not (gap or any(marks[0])):
            continue
        values = values or [_numbers_in(cells, reader) for _, cells in rows]
        earlier = [numbers for numbers in values[:-count] if numbers]
        sums = [
            footers.sums_up(numbers, earlier, mark.label or mark.first)
            for numbers, mark in zip(values[-count:], marks, strict=True)
        ]
        signs = [
            gap + mark.label + mark.first + sums_up * (1 + mark.holes)
            for mark, sums_up in zip(marks, sums, strict=True)
        ]
        if all(count >= 2 or reader.is_note(row) for row, count in zip(last, signs, strict=True)):
            for row in last:
                tally.pass_over(row, "a note" if reader.is_note(row) else "a footer", suspect=True)
            return above
        if count == 1 and sums[0]:
            tally.remark(last[0], "it is the sum or the mean of the rows above")
    return rows


def _numbers_in(cells: Sequence[Cell], reader: _RowReader) -> Values:
    values = Values()
    for key, column in reader.body.columns.items():
        if key != "id" and column.number < len(cells):
            try:
                values[key] = reader.number(cells[column.number], key)
            except InputError:
                continue
    return values


def _optional(reader: _RowReader) -> set[int]:
    kept = {reader.body.columns[key].number for key in (*reader.needed, "id") if key in reader.body.columns}
    return set(range(reader.body.width)) - kept


def _remark_on_odd_rows(rows: list[Row], reader: _RowReader, tally: Tally) -> None:
    odd = {} if reader.sheet.named else odd_ones(rows, _optional(reader), reader.sheet.delimiter == " ")
    for k, row in enumerate(rows):
        if k in odd or footers.has_label(row):
            tally.remark(row, odd.get(k, "its label is that of a statistic"))
