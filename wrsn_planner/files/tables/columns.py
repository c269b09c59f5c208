"""Stage 3: say what each column holds and in which unit, by --columns, by the titles, or by a guess."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

from ...model.errors import InputError
from .body import Body
from .cells import is_blank, is_number, unit_of
from .options import DoubtError, TableOptions
from .remarks import Remarks
from .schema import Column, Schema
from .sheet import Cell, cell_at, text_of
from .units import unit_in, words_of

_SAMPLED_ROWS = 2000
_MOST_ASIDES = 200
_MILLI_OR_MEGA = re.compile(r"\bM(J|W|Wh)\b")
_ALSO_PLAIN_WORDS = {"in", "min", "d", "h", "%"}
"""Units that a comment mostly uses in another sense."""


@dataclass(frozen=True)
class Columns:
    """The columns that are read, by their quantities."""

    by_quantity: dict[str, Column]
    needed: tuple[str, ...]
    """The quantities that every row must give."""
    width: int
    """How many columns the table has, read or not."""


def name_columns(body: Body, schema: Schema, options: TableOptions, remarks: Remarks) -> Columns:
    """Return one column for each quantity that the table has. Raise DoubtError where that is unclear."""
    names = _names(body, schema, options, remarks)
    named = schema.columns_in(names)
    if named is None:
        raise InputError(f"columns: {options.columns!r} must include {schema.needs}")
    with_units = [_with_unit(column, body, schema) for column in named]
    candidates = [column for column in with_units if column.is_sure or _is_borne_out(column, body, schema)]
    chosen = _choose(candidates, len(names), schema)
    needed = schema.needed_among(chosen)
    if not needed:
        raise InputError(f"no columns of numbers give {schema.needs}")
    _warn_of_units_in_asides(chosen, schema, remarks)
    _warn_of_lone_unit([chosen[key] for key in needed], schema, remarks)
    # From here on a column goes by the file's own title, whatever --columns has called it.
    titled = {key: replace(column, title=_title_of(column, body)) for key, column in chosen.items()}
    return Columns(titled, needed, len(names))


def _names(body: Body, schema: Schema, options: TableOptions, remarks: Remarks) -> Sequence[str]:
    """Return a name for each column: those of --columns, or else the titles, or else those of a sure guess."""
    if options.columns:
        return options.columns.split(",")
    if schema.is_header(body.titles):
        return body.titles
    sample = [row for row in body.rows[:_SAMPLED_ROWS] if body.shape.fits(row.cells)]
    guess = schema.guess(body.shape, sample, body.titles)
    if guess.is_sure and not body.titles:
        remarks.assume(f"no header, so the columns are {guess.ways[0]} (see --columns)")
        return guess.ways[0].split(",")
    if body.titles:
        problem = f"the header {','.join(body.titles)[:120]!r} does not name {schema.needs}"
    else:
        problem = f"has no header, and its {body.shape.width} columns could be read in several ways"
    raise DoubtError(problem, "name the columns, as for example", [{"columns": way} for way in guess.ways])


def _title_of(column: Column, body: Body) -> str:
    return text_of(cell_at(body.titles, column.index)) or column.title


def _filled_cells(column: Column, body: Body) -> list[Cell]:
    cells = [cell_at(row.cells, column.index) for row in body.rows[:_SAMPLED_ROWS]]
    return [cell for cell in cells if not is_blank(cell)]


def _with_unit(column: Column, body: Body, schema: Schema) -> Column:
    """Return a column whose name has no unit with that of its title, of its cells, or of the whole sheet.

    The unit may change the quantity: a level in per cent is another than one in joules.
    """
    if column.unit or column.has_unknown_unit or not schema.quantities[column.quantity].units:
        return column

    def in_unit(unit: str) -> Column | None:
        changed = schema.column_named(column.name, unit, column.index, column.title)
        return changed if changed and changed.unit else None

    by_title = in_unit(unit_in(_title_of(column, body)))
    if by_title:
        return by_title
    first_cell, *_ = _filled_cells(column, body) or [""]
    by_cells = in_unit(unit_of(first_cell))
    if by_cells and by_cells.quantity != column.quantity:
        return by_cells
    by_sheet = in_unit(body.sheet.unit)
    if by_sheet and by_sheet.quantity == column.quantity:
        return by_sheet
    return replace(column, has_units_in_cells=by_cells is not None)


def _is_borne_out(column: Column, body: Body, schema: Schema) -> bool:
    """Return whether a column with a likely name has a unit and cells that suit its quantity."""
    units = schema.quantities[column.quantity].units
    if not units:
        return True
    cells = _filled_cells(column, body)
    suitable = [cell for cell in cells if is_number(cell) and unit_of(cell) in ("", *units)]
    return not column.has_unknown_unit and len(suitable) > len(cells) / 2


def _choose(candidates: Sequence[Column], width: int, schema: Schema) -> dict[str, Column]:
    """Return the best column for each quantity. Raise DoubtError if a title or the choice between two is unclear."""
    rivals: dict[str, list[Column]] = {}
    for column in sorted(candidates, key=lambda column: (column.has_unknown_unit, column.rank)):
        rivals.setdefault(column.quantity, []).append(column)
    chosen = {key: columns[0] for key, columns in rivals.items() if not columns[0].has_unknown_unit}

    def doubt(message: str, key: str, *choices: list[Column]) -> DoubtError:
        others = [column for column in chosen.values() if column.quantity != key]
        ways = [{"columns": schema.spell(others + choice, width)} for choice in choices]
        return DoubtError(message, "name the columns", ways)

    for key, (best, *others) in rivals.items():
        quantity = schema.quantities[key]
        if best.has_unknown_unit and not quantity.is_minor:
            symbols = ", ".join(dict.fromkeys(unit.symbol for unit in quantity.units.values()))
            raise doubt(f"column {best.title!r}: its unit is not one of {symbols}", key, [])
        second = next((other for other in others if other.is_sure and not other.has_unknown_unit), None)
        if second and (second.rank == best.rank or (quantity.units and not quantity.is_minor)):
            message = f"columns {best.title!r} and {second.title!r} could both be {quantity.label}"
            raise doubt(message, key, [best], [second])
        if best.unit and _MILLI_OR_MEGA.search(best.title.replace("_", " ")) and not best.title.isupper():
            raise doubt(f"column {best.title!r}: M could be milli or mega; write mJ or kJ", key, [best])
    return dict(sorted(chosen.items(), key=lambda entry: entry[1].index))


def _warn_of_units_in_asides(columns: dict[str, Column], schema: Schema, remarks: Remarks) -> None:
    """Warn of a comment or a title that speaks of a unit, where a column that could be in it names none."""
    bare = [column for column in columns.values() if not column.unit and not column.has_units_in_cells]
    for row in remarks.asides[:_MOST_ASIDES]:
        words = set(words_of(" ".join(map(text_of, row.cells)))) - _ALSO_PLAIN_WORDS
        for column in bare:
            quantity = schema.quantities[column.quantity]
            spoken = [unit for word, unit in quantity.units.items() if word in words and unit.factor != 1]
            if spoken:
                remarks.warn(
                    f"{remarks.quote(row)} speaks of {spoken[0].symbol}, but {quantity.label} is read in "
                    f"{quantity.default_unit.symbol}; --columns takes units, as in {quantity.label}_{spoken[0].symbol}"
                )
                return


def _warn_of_lone_unit(columns: Sequence[Column], schema: Schema, remarks: Remarks) -> None:
    """Warn if one of a pair of columns such as x and y names a unit, and the other could be in it but names none."""
    for named, bare in permutations(columns, 2):
        quantity = schema.quantities[bare.quantity]
        is_bare = not bare.unit and not bare.has_units_in_cells
        if is_bare and named.unit and named.factor != 1 and named.unit in quantity.units.values():
            usual = quantity.default_unit.symbol
            remarks.warn(f"{named.title!r} is in {named.unit.symbol}, but {bare.title!r} is read in {usual}")
