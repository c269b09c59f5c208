"""Stage 4: read the cells as values in SI units. Each row is data, or is passed over for a stated reason."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import NamedTuple

from ...model.errors import InputError
from .angles import hemisphere
from .body import Body
from .cells import decimal_mark, is_blank, is_number, read_number, read_plain_numbers
from .columns import Columns
from .footers import has_label, without_footers
from .options import DoubtError, TableOptions
from .remarks import NotData, Remarks
from .schema import Column, Schema
from .shape import count_numbers, odd_cells, odd_lengths
from .sheet import SPACE, Cell, DepotCells, Row, cell_at, column_of, listing, text_of
from .units import words_of

_HEMISPHERES = {"latitude": ("N", "S"), "longitude": ("E", "W")}
"""The letters for positive and for negative degrees."""


class Record(NamedTuple):
    """A row of data. `values` has its numbers by quantity, without those of blank cells."""

    row: Row
    id: str
    values: dict[str, float]


class DepotRecord(NamedTuple):
    """A depot that the file gives, and where it has it, as in "the short first row"."""

    record: Record
    source: str


@dataclass
class Table:
    """A table's rows of data, and the columns that they were read from."""

    records: list[Record]
    columns: dict[str, Column]
    needed: tuple[str, ...]
    """The quantities that every record has."""
    titles: list[str]
    """A title for every column, used or not. It is empty where the file has none."""
    schema: Schema
    options: TableOptions
    remarks: Remarks
    depot: DepotRecord | None = None
    _explained: set[int] = field(default_factory=set)
    """The indices of unused columns that have had a warning of their own."""

    def keep_valid(self, check: Callable[[Record], object]) -> None:
        """Leave out the records for which `check` raises InputError, if bad rows may be skipped. Else raise that."""
        kept = []
        for record in self.records:
            try:
                check(record)
                kept.append(record)
            except InputError as error:
                _reject(record.row, error, self.options, self.remarks)
        if not kept:
            raise InputError("has no rows of data")
        self.records = kept

    def stop_using(self, quantity: str, remedy: str = "") -> None:
        """Count a quantity's column among the unused ones, if it has one. With a `remedy`, warn of that."""
        column = self.columns.pop(quantity, None)
        if column is None:
            return
        for record in self.records:
            record.values.pop(quantity, None)
        if remedy:
            self.remarks.warn(f"the column {column.title!r} is ignored; {remedy}")
            self._explained.add(column.index)

    def rename(self, quantity: str, other: str) -> None:
        """Take a column for another quantity that has the same units."""
        self.columns[other] = replace(self.columns.pop(quantity), quantity=other)
        for record in self.records:
            if quantity in record.values:
                record.values[other] = record.values.pop(quantity)

    def assume_unit(self, quantity: str, symbol: str) -> None:
        """Record that a column's values show its unit. To scale them is the caller's job."""
        column = self.columns[quantity]
        self.columns[quantity] = replace(column, unit=self.schema.quantities[quantity].units[symbol.lower()])
        self.remarks.assume(f"{column.title!r} is in {symbol}, to judge by its values")

    def unused_indices(self) -> list[int]:
        """Return the indices of the columns that are not read, less any that have neither a title nor a value."""
        used = {column.index for column in self.columns.values()}
        unused = [index for index in range(len(self.titles)) if index not in used]
        return [index for index in unused if self.titles[index] or self._is_filled(index)]

    def remark_on_unused(self) -> None:
        """List the unused columns by their titles, and warn of any that seem to matter, unless the user named all."""
        titles = {index: self.titles[index] for index in self.unused_indices() if self.titles[index]}
        if not titles or self.options.columns:
            return
        self.remarks.assume(f"ignored column(s): {listing(titles.values())}")
        unexplained = [title for index, title in titles.items() if index not in self._explained]
        telling = [title for title in unexplained if any(word in self.schema.telltales for word in words_of(title))]
        if telling:
            self.remarks.warn(f"not read, though it may matter: column {listing(map(repr, telling))}; see --columns")

    def _is_filled(self, index: int) -> bool:
        return any(cell_at(record.row.cells, index) != "" for record in self.records)


def read_values(body: Body, columns: Columns, schema: Schema, options: TableOptions, remarks: Remarks) -> Table:
    """Return the table's records, without its notes and its footers."""
    reader = _RowReader(body, columns, schema, options)
    rows = body.rows
    if not body.sheet.has_header:
        rows = without_footers(body, reader.numbers_in, reader.is_note, remarks)
    records = []
    for row, result in zip(rows, reader.read(rows), strict=True):
        if isinstance(result, Record):
            records.append(result)
        elif row.cells in body.header_rows:
            remarks.pass_over(row, NotData.REPEATED_HEADER)
        elif reader.is_note(row):
            remarks.pass_over(row, NotData.NOTE, looks_like_data=True)
        else:
            _reject(row, result, options, remarks)
    if not records:
        raise InputError("has no rows of data")
    _remark_on_odd_rows([record.row for record in records], body, columns, remarks)

    titles = [text_of(cell_at(body.titles, index)) for index in range(columns.width)]
    depot = _read_depot(body, columns, reader, remarks)
    return Table(records, dict(columns.by_quantity), columns.needed, titles, schema, options, remarks, depot)


class _RowReader:
    """Reads the rows of one table, whose columns are known."""

    def __init__(self, body: Body, columns: Columns, schema: Schema, options: TableOptions) -> None:
        self._sheet = body.sheet
        self._columns = columns
        self._schema = schema
        self._id = columns.by_quantity.get("id")
        self._numeric = [column for key, column in columns.by_quantity.items() if schema.quantities[key].units]
        cells = [column_of(body.rows, column.index) for column in self._numeric]
        usual_mark = "," if body.sheet.delimiter == ";" else "."
        self._mark = options.decimal or decimal_mark(cells, usual_mark)

    def read(self, rows: Sequence[Row]) -> list[Record | InputError]:
        """Return each row's record, or the first fault in it. It goes a column at a time, which is faster."""
        faults = self._surplus_cells(rows)
        values: list[dict[str, float]] = [{} for _ in rows]
        for column in self._numeric:
            quantity = column.quantity
            for row_values, value in zip(values, self._read_column(rows, column, faults), strict=True):
                if value is not None:
                    row_values[quantity] = value
        ids = map(text_of, column_of(rows, self._id.index)) if self._id else repeat("")
        return [faults.get(index, record) for index, record in enumerate(map(Record, rows, ids, values))]

    def _surplus_cells(self, rows: Sequence[Row]) -> dict[int, InputError]:
        """Return a fault for each row of text that has more cells than there are columns, by its index."""
        width = self._columns.width
        faults = {}
        for index, row in enumerate(rows if self._sheet.delimiter else ()):
            if len(row.cells) > width and any(cell != "" for cell in row.cells[width:]):
                faults[index] = InputError(f"has {len(row.cells)} cells for {width} columns")
        return faults

    def _read_column(
        self, rows: Sequence[Row], column: Column, faults: dict[int, InputError]
    ) -> Sequence[float | None]:
        """Return each row's value in a column, or None. A row's first fault is put into `faults`, by its index."""
        plain = read_plain_numbers(column_of(rows, column.index), self._mark, column.factor)
        if plain and not _has_hemispheres_beside(rows, column):
            return plain
        values: list[float | None] = [None] * len(rows)
        for index, row in enumerate(rows):
            try:
                values[index] = self._read_cell(row, column)
            except InputError as error:
                faults.setdefault(index, error)
        return values

    def _read_cell(self, row: Row, column: Column) -> float | None:
        cell = cell_at(row.cells, column.index)
        if not is_blank(cell):
            return self.number(cell, column, row.cells)
        if column.quantity in self._columns.needed:
            raise InputError(f"{column.title}: is missing")
        return None

    def number(self, cell: Cell, column: Column, row_cells: Sequence[Cell] = ()) -> float:
        """Return a cell's value. A latitude or a longitude may have its hemisphere in the row's next cell."""
        units = self._schema.quantities[column.quantity].units
        try:
            value = read_number(cell, self._mark, units, column.factor)
        except InputError as error:
            raise InputError(f"{column.title}: {error}") from None
        if column.quantity not in _HEMISPHERES:
            return value
        positive, negative = _HEMISPHERES[column.quantity]
        if hemisphere(cell) not in ("", positive, negative):
            raise InputError(f"{column.title}: {cell!r} is no {column.quantity}; are the columns the wrong way round?")
        return -abs(value) if cell_at(row_cells, column.index + 1) == negative else value

    def numbers_in(self, row: Row) -> dict[str, float]:
        """Return whichever of a row's values can be read."""
        values = {}
        for column in self._numeric:
            with suppress(InputError):
                values[column.quantity] = self.number(cell_at(row.cells, column.index), column)
        return values

    def is_note(self, row: Row) -> bool:
        """Return whether a row is words alone, and either lacks the table's columns or is a sentence."""
        filled = [cell for cell in row.cells if cell != ""]
        if self._sheet.has_header or any(map(is_blank, filled)):
            return False
        if self._sheet.delimiter == SPACE:
            return not count_numbers(filled) and len(filled) != self._columns.width
        if len(filled) != 1 or is_number(filled[0]):
            return False
        has_no_delimiter = bool(self._sheet.delimiter) and len(row.cells) == 1
        return has_no_delimiter or len(str(filled[0]).split()) > 2


def _has_hemispheres_beside(rows: Sequence[Row], column: Column) -> bool:
    """Return whether a column of degrees is followed by one that has an S or a W."""
    if column.quantity not in _HEMISPHERES:
        return False
    _, negative = _HEMISPHERES[column.quantity]
    return negative in column_of(rows, column.index + 1)


def _reject(row: Row, error: InputError, options: TableOptions, remarks: Remarks) -> None:
    """Pass over a row with a fault if that is allowed, and else raise the fault with the row's place."""
    if not options.skip_bad_rows:
        message = f"{remarks.place(row)}: {error}"
        raise DoubtError(message, "mend it, or leave such rows out", [{"skip_bad_rows": True}]) from None
    remarks.pass_over(row, NotData.BAD_ROW, looks_like_data=True)


def _remark_on_odd_rows(rows: Sequence[Row], body: Body, columns: Columns, remarks: Remarks) -> None:
    odd: dict[int, str] = {}
    if len(rows) > 2 and not body.sheet.has_header:
        vital = {column.index for key, column in columns.by_quantity.items() if key in (*columns.needed, "id")}
        odd = odd_cells(rows, optional=set(range(columns.width)) - vital)
        if body.sheet.delimiter == SPACE:  # a cell too few or too many shifts the others
            odd |= odd_lengths(rows)
    for row in rows:
        if row.number in odd:
            remarks.doubt_row(row, odd[row.number])
        elif has_label(row):
            remarks.doubt_row(row, "its label is that of a statistic")


def _read_depot(body: Body, columns: Columns, reader: _RowReader, remarks: Remarks) -> DepotRecord | None:
    """Return the depot that the format or a short first row gives, in the units of the position's columns."""
    given = body.sheet.depot
    if body.short_row:
        in_file_order = [key for key in columns.by_quantity if key in columns.needed]
        given = DepotCells(dict(zip(in_file_order, body.short_row.cells, strict=False)), "the short first row")
    if given is None:
        return None
    if any(key not in given.cells for key in columns.needed):
        remarks.warn(f"{given.source} is not used as the depot, since it gives no {' and '.join(columns.needed)}")
        return None
    values = {key: reader.number(given.cells[key], columns.by_quantity[key]) for key in columns.needed}
    record = Record(Row(0, list(given.cells.values())), text_of(given.cells.get("id", "")), values)
    return DepotRecord(record, given.source)
