"""What a kind of table holds, and which of that a column's title names."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from .shape import Shape
from .sheet import Cell, Row
from .units import Unit, Units, words_of

_ROWS_TO_FIND_A_HEADER_IN = 60
_FILLERS = {
    "coord",
    "coords",
    "coordinate",
    "coordinates",
    "pos",
    "position",
    "loc",
    "location",
    "gps",
    "pt",
    "of",
    "the",
}
"""Words of a title that do not change what it names."""


@dataclass(frozen=True)
class Quantity:
    """Something that a column can hold. Its names are in lower case with no spaces, the preferred ones first."""

    names: Sequence[str]
    """Titles that can mean nothing else. Such a column must be readable, or it is an error."""
    units: Units = field(default_factory=dict)
    """With none, the quantity is text."""
    likely_names: Sequence[str] = ()
    """Titles that may also mean something else. Such a column is used only if its unit and its cells suit."""
    is_minor: bool = False
    """Whether a column that has an unknown unit, or a better rival, is merely left unused."""

    @property
    def label(self) -> str:
        """The name that messages and --columns use."""
        return [*self.names, *self.likely_names][0]

    @property
    def default_unit(self) -> Unit:
        """The unit of a column that names none."""
        return next(iter(self.units.values()))


@dataclass(frozen=True)
class Column:
    """A column whose title was recognised."""

    index: int
    title: str
    quantity: str
    """A key of the schema's quantities."""
    name: str
    """The quantity's name that the title has."""
    rank: int
    """The place of that name among the quantity's, from 0."""
    is_sure: bool
    unit: Unit | None = None
    has_unknown_unit: bool = False
    has_units_in_cells: bool = False

    @property
    def factor(self) -> float:
        """What turns a bare number of the column into SI."""
        return self.unit.factor if self.unit else 1.0


class Guess(NamedTuple):
    """Values for --columns, the likeliest first. If `is_sure`, no reading but the first makes sense."""

    ways: Sequence[str]
    is_sure: bool = False


@dataclass(frozen=True)
class Schema:
    """The columns to look for in a table."""

    quantities: Mapping[str, Quantity]
    enough: Sequence[tuple[str, ...]]
    """The table needs all the quantities of one of these groups. The first group that it has is used."""
    guess: Callable[[Shape, Sequence[Row], Sequence[str]], Guess]
    """Names the columns from their shape, some rows, and the titles of any header that was not understood."""
    telltales: Collection[str] = ()
    """Words that earn a warning in the title of an unused column."""
    has_depot: bool = False
    """Whether a short first row is a depot."""

    @property
    def needs(self) -> str:
        """What a header must name, as in "x and y or latitude and longitude"."""
        return " or ".join(" and ".join(self.quantities[key].label for key in group) for group in self.enough)

    def recognise(self, title: Cell, index: int = 0) -> Column | None:
        """Return the column for a title that is a quantity's name, perhaps followed by a unit."""
        if not isinstance(title, str):
            return None
        words = [word for word in words_of(title) if word not in _FILLERS]
        column = self.column_named("".join(words), "", index, title)
        if column or len(words) < 2:
            return column
        *name, unit = words
        if len(name) > 1 and name[-1] == "in":
            name.pop()
        return self.column_named("".join(name), unit, index, title)

    def column_named(self, name: str, unit: str, index: int, title: str) -> Column | None:
        """Return the column for a name and a unit. Where quantities share the name, the unit chooses between them."""
        keys = self._keys_by_name.get(name)
        if not keys:
            return None
        key = next((key for key in keys if unit in self.quantities[key].units), keys[0])
        quantity = self.quantities[key]
        if unit and not quantity.units:
            return None
        return Column(
            index=index,
            title=title,
            quantity=key,
            name=name,
            rank=[*quantity.names, *quantity.likely_names].index(name),
            is_sure=name in quantity.names,
            unit=quantity.units.get(unit),
            has_unknown_unit=bool(unit) and unit not in quantity.units,
        )

    def columns_in(self, titles: Sequence[Cell]) -> list[Column] | None:
        """Return the columns that some titles name, or None if those are not enough."""
        recognised = [self.recognise(title, index) for index, title in enumerate(titles)]
        columns = [column for column in recognised if column]
        if self.needed_among({column.quantity for column in columns}):
            return columns
        by_ending = [self._recognise_ending(title, index) for index, title in enumerate(titles)]
        for group in self.enough:
            loose = [column for column in by_ending if column and column.quantity in group]
            if sorted(column.quantity for column in loose) == sorted(group):
                return [column for column in columns if column.quantity not in group] + loose
        return None

    def is_header(self, cells: Sequence[Cell]) -> bool:
        """Return whether a row names enough columns."""
        return self.columns_in(cells) is not None

    def has_header_among(self, rows: Sequence[Row]) -> bool:
        """Return whether one of a sheet's first rows names enough columns."""
        return any(self.is_header(row.cells) for row in rows[:_ROWS_TO_FIND_A_HEADER_IN])

    def needed_among(self, keys: Collection[str]) -> tuple[str, ...]:
        """Return the first group of `enough` that these quantities cover, or else an empty one."""
        return next((group for group in self.enough if all(key in keys for key in group)), ())

    def spell(self, columns: Collection[Column], width: int) -> str:
        """Return the value of --columns that names these columns and skips all others."""
        names = ["-"] * width
        for column in columns:
            label = self.quantities[column.quantity].label
            names[column.index] = f"{label}_{column.unit.symbol}" if column.unit else label
        return ",".join(names)

    def _recognise_ending(self, title: Cell, index: int) -> Column | None:
        """Return the column for a title that only ends in the name of a needed quantity, as Mote_Pt_X does."""
        words = words_of(title) if isinstance(title, str) else []
        for length in (1, 2):
            column = self.recognise(" ".join(words[-length:]), index)
            if column and not column.has_unknown_unit and any(column.quantity in group for group in self.enough):
                return replace(column, title=str(title))
        return None

    @cached_property
    def _keys_by_name(self) -> dict[str, list[str]]:
        keys: dict[str, list[str]] = {}
        for key, quantity in self.quantities.items():
            for name in (*quantity.names, *quantity.likely_names):
                keys.setdefault(name, []).append(key)
        return keys


def columns_flag(shape: Shape, names: Mapping[int, str]) -> str:
    """Return a value for --columns, such as `id,-,x,y`, from the names of some columns by their index."""
    return ",".join(names.get(index, "-") for index in range(shape.width))
