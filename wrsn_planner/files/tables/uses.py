"""What became of each column of a table, in words."""

from typing import NamedTuple

from .schema import Column, Quantity
from .sheet import listing
from .values import Table

_LONGEST_TITLE = 40


class ColumnUse(NamedTuple):
    """A column that was read: its title or its number, the quantity that it became, and its unit if it has one."""

    column: str
    quantity: str
    unit: str

    def __str__(self) -> str:
        return f"{self.column} as {self.quantity} {self.unit}".strip()


class ColumnUses(NamedTuple):
    """The columns that were read, and the titles of the others."""

    used: list[ColumnUse]
    unused: list[str]

    def lines(self) -> list[str]:
        """Return a line on the columns that were read, and one on the others if there are any."""
        lines = ["; ".join(map(str, self.used))]
        if self.unused:
            lines.append(f"not used: {listing(self.unused)}")
        return lines


def uses_of(table: Table) -> ColumnUses:
    """Return what became of a table's columns, in their order."""
    used = []
    for column in sorted(table.columns.values(), key=lambda column: column.index):
        quantity = table.schema.quantities[column.quantity]
        used.append(ColumnUse(_name(table, column.index), quantity.label, _unit_text(column, quantity)))
    return ColumnUses(used, [_name(table, index) for index in table.unused_indices()])


def _name(table: Table, index: int) -> str:
    title = table.titles[index]
    return repr(title[:_LONGEST_TITLE]) if title else f"column {index + 1}"


def _unit_text(column: Column, quantity: Quantity) -> str:
    if not quantity.units:
        return ""
    if column.unit:
        return f"in {column.unit.symbol}"
    if column.has_units_in_cells:
        return f"in each cell's unit, or else {quantity.default_unit.symbol}"
    return f"in {quantity.default_unit.symbol} (assumed)"
