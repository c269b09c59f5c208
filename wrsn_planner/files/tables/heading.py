"""Where a sheet's data begins, and what its columns are."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...model.errors import InputError
from .headers import Column, Quantity, choose, recognise, recognise_loosely, unit_in, words_of
from .numbers import is_blank, is_quantity
from .remedies import DoubtError
from .shape import NUMBER, Shape, is_comment, kinds_of
from .sheet import Cell, Row, Sheet, TableOptions
from .tally import Tally

_HEAD_ROWS = 200
_COMMENT_START = re.compile(r"^\s*(#+|//+|%+)\s*((columns?|fields?|format)\s*[:=]\s*)?", re.IGNORECASE)


class Guess(NamedTuple):
    """Values for --columns, the likeliest first. If `sure`, no other reading makes sense."""

    ways: Sequence[str]
    sure: bool = False


@dataclass(frozen=True)
class Layout:
    """What a kind of table holds. It needs all of one set in `enough`.

    `guess` is given the shape, some rows of data, and the titles of a header that was not understood.
    With `has_depot`, a short first row is one.
    """

    quantities: Mapping[str, Quantity]
    enough: Sequence[set[str]]
    guess: Callable[[Shape, Sequence[Row], Sequence[Cell]], Guess]
    has_depot: bool = False

    @property
    def needs(self) -> str:
        return " or ".join(" and ".join(sorted(needed)) for needed in self.enough)

    def read(self, cells: Sequence[Cell]) -> list[Column] | None:
        """The columns that a row names, if they are enough."""
        found = recognise(cells, self.quantities)
        if any(needed <= {column.quantity for column in found} for needed in self.enough):
            return found
        for needed in self.enough:
            if loose := recognise_loosely(cells, self.quantities, needed):
                return [*(column for column in found if column.quantity not in needed), *loose]
        return None

    def is_header(self, cells: Sequence[Cell]) -> bool:
        return self.read(cells) is not None


class Body(NamedTuple):
    """The `rows` that may be data. `titles` are the file's own, if it has any, and `width` counts the columns."""

    columns: dict[str, Column]
    titles: Sequence[Cell]
    width: int
    rows: list[Row]
    depot: Row | None
    assumptions: list[str]


def find_body(sheet: Sheet, layout: Layout, options: TableOptions, tally: Tally) -> Body:
    """Comments, titles and the header go to `tally`."""
    comments = [] if sheet.named else [row for row in sheet.rows if is_comment(row[1])]
    rows = [row for row in sheet.rows if sheet.named or not is_comment(row[1])]
    shape = Shape.of(rows[sheet.named :])
    at = 0 if sheet.named else _header_row(rows, shape, layout)
    first = _first_data(rows, shape, at)
    titles, above, rows = [] if at is None else rows[at][1], rows[:first], rows[first:]
    widths = {len(shape.kinds), max((len(cells) for _, cells in rows[:_HEAD_ROWS]), default=0)}
    if at is not None:
        header = [*above, *rows][at]
        for row in rows[: max(at - first, 0)]:
            tally.remark(row, "it stands above the header")
        above, rows = [row for row in above if row is not header], [row for row in rows if row is not header]
    elif rows and (commented := _commented_header([c for c in comments if c[0] < rows[0][0]], widths, layout)):
        titles = commented[1]
        comments = [row for row in comments if row[0] != commented[0]]
    elif above and rows and _is_unknown_header(above[-1][1], shape):
        titles = above.pop()[1]
    for row in comments:
        tally.pass_over(row, "a comment", kinds_of(_uncommented(row[1], sheet.delimiter)) == shape.kinds)
    for row in above:
        tally.pass_over(row, "a title")
    if not rows and at is None:
        raise InputError(f"holds no table: no {sheet.unit} names {layout.needs}, and none has two numbers")
    others = [len(kinds_of(cells)) for _, cells in rows[1:_HEAD_ROWS]]
    short = layout.has_depot and not titles and len(others) > 1 and shape.is_short(rows[0][1]) and min(others) > 2
    depot = rows.pop(0) if short else None
    names, assumptions = _names(titles, rows, shape, layout, options)
    if (found := layout.read(names)) is None:
        raise InputError(f"columns: {options.columns!r} must include {layout.needs}")
    columns = choose(found, layout.quantities, len(names))
    if names is not titles:
        columns = {key: _with_title(column, titles, layout) for key, column in columns.items()}
    if rows and titles and (with_units := _units_row(rows[0][1], columns, layout)):
        rows, columns = rows[1:], with_units
    return Body(columns, titles, len(names), rows, depot, assumptions)


def _header_row(rows: Sequence[Row], shape: Shape, layout: Layout) -> int | None:
    """The last one before the data; or else the first, since sorting or joining files may have moved it down."""
    head = [cells for _, cells in rows[:_HEAD_ROWS]]
    named = [k for k, cells in enumerate(head) if not shape.fits(cells) and layout.is_header(cells)]
    begins = next((k for k, cells in enumerate(head) if shape.fits(cells)), len(head))
    return max((k for k in named if k < begins), default=min(named, default=None))


def _first_data(rows: Sequence[Row], shape: Shape, header: int | None) -> int:
    if header is not None:
        first = header
        while first and kinds_of(rows[first - 1][1]) == shape.kinds:
            first -= 1
        return first
    wide = len(shape.kinds)
    first = next(
        (
            k
            for k, (_, cells) in enumerate(rows)
            if (shape.fits(cells) and len(kinds_of(cells)) <= wide + 1) or shape.is_short(cells)
        ),
        len(rows),
    )
    # A row just above that is as wide, and has a number or a blank where the data has numbers, is faulty data.
    while 0 < first < len(rows) and len(cells := rows[first - 1][1]) == len(rows[first][1]) >= wide:
        kinds = kinds_of(cells)
        marked = any(cells[k] != "" and is_blank(cells[k]) for k in shape.numeric)
        if not marked and (len(kinds) < max(wide - 1, 2) or not any(kinds[k : k + 1] == NUMBER for k in shape.numeric)):
            break
        first -= 1
    return first


def _uncommented(cells: Sequence[Cell], delimiter: str) -> list[Cell]:
    first = _COMMENT_START.sub("", str(cells[0]))
    return [first, *cells[1:]] if first or delimiter != " " else list(cells[1:])


def _commented_header(comments: Sequence[Row], widths: set[int], layout: Layout) -> Row | None:
    """A comment's own words may be parted otherwise than the data is."""
    for number, cells in comments[::-1][:_HEAD_ROWS]:
        text = _COMMENT_START.sub("", " ".join(map(str, cells)))
        readings: list[list[Cell]] = [
            _uncommented(cells, " "),
            _uncommented(cells, ""),
            list(re.split(r"\s*[,;]\s*", text)),
        ]
        readings.append(list(re.findall(r"[^\s,;(]+(?:\s*\([^)]*\))?", text)))
        fitting = [reading for reading in readings if len(reading) in widths and layout.is_header(reading)]
        if fitting:
            return number, fitting[0]
    return None


def _is_unknown_header(cells: Sequence[Cell], shape: Shape) -> bool:
    """Words over all of the columns of numbers."""
    titled = all(k < len(cells) and cells[k] != "" and not is_quantity(cells[k]) for k in shape.numeric[-2:])
    return titled and len(shape.kinds) - 1 <= len(kinds_of(cells)) <= len(shape.kinds) + 2


def _names(
    titles: Sequence[Cell], rows: Sequence[Row], shape: Shape, layout: Layout, options: TableOptions
) -> tuple[Sequence[Cell], list[str]]:
    if options.columns:
        return options.columns.split(","), []
    if layout.is_header(titles):
        return titles, []
    guess = layout.guess(shape, [row for row in rows[:2000] if shape.fits(row[1])], titles)
    if guess.sure and not titles:
        return guess.ways[0].split(","), [f"no header, so the columns are {guess.ways[0]} (see --columns)"]
    problem = f"has no header, and its {len(shape.kinds)} columns could be read in several ways"
    if titles:
        problem = f"the header {','.join(map(str, titles))[:120]!r} does not name {layout.needs}"
    raise DoubtError(problem, "name the columns, as for example", [{"columns": way} for way in guess.ways])


def _with_title(column: Column, titles: Sequence[Cell], layout: Layout) -> Column:
    """A unit that --columns leaves out is the header's."""
    title = titles[column.number] if column.number < len(titles) else ""
    return replace(column, unit=column.unit or unit_in(title, layout.quantities[column.quantity]))


def _units_row(cells: Sequence[Cell], columns: dict[str, Column], layout: Layout) -> dict[str, Column] | None:
    """The columns with the units that a row under the header gives, if it is such a row."""
    found, any_unit = {}, False
    for key, column in columns.items():
        units, cell = layout.quantities[key].units, cells[column.number] if column.number < len(cells) else ""
        unit = "".join(words_of(str(cell))) if units else ""
        if unit and unit not in (units or ()):
            return None
        found[key], any_unit = replace(column, unit=unit or column.unit), any_unit or bool(unit)
    return found if any_unit else None
