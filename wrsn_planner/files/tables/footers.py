"""Rows of totals and averages, told by their arithmetic and their place, and so in any language."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...model.checks import Floats
from .body import Body
from .cells import Kind, is_blank, kind_of
from .remarks import NotData, Remarks
from .sheet import Row, cell_at

_MOST_FOOTERS = 6
_COMPARED_ROWS = 40
"""A row's look is compared with that of so many rows above it."""
_MOST_SUMMED = 5000
"""In a longer table, the arithmetic is only checked for a last row that stands out."""
_SIGNS_NEEDED = 2
_LABEL = re.compile(
    r"(grand |sub)?(total|sum|summe|mean|average|avg|median|count|min|max|std|stdev)s?:?", re.IGNORECASE
)
_ROUNDING = 0.006

_Numbers = Mapping[str, float]


class _Look(NamedTuple):
    """What sets a row apart from those above it."""

    has_label: bool
    has_odd_first_cell: bool
    has_holes: bool
    """Whether it is blank in a column that all above it fill."""


def without_footers(
    body: Body, numbers_in: Callable[[Row], _Numbers], is_note: Callable[[Row], bool], remarks: Remarks
) -> list[Row]:
    """Return the rows less the last few, if each of those is a note or shows two signs of being a footer."""
    rows = body.rows
    filled_lines = {row.number for row in body.sheet.rows[-3 * _MOST_FOOTERS :]}
    numbers: list[_Numbers] = []
    for count in range(min(_MOST_FOOTERS, len(rows) - 2), 0, -1):
        above = rows[:-count]
        last = rows[-count:]
        follows_gap = last[0].number - 1 not in filled_lines and above[-1].number - 1 in filled_lines
        looks = [_look_of(row, above[-_COMPARED_ROWS:]) for row in last]
        stands_out = follows_gap or any(looks[0])
        if not stands_out and (len(rows) > _MOST_SUMMED or (count > 1 and not is_note(last[0]))):
            continue

        numbers = numbers or [numbers_in(row) for row in rows]
        earlier = [values for values in numbers[:-count] if values]
        sums = [_sums_up(values, earlier, look) for values, look in zip(numbers[-count:], looks, strict=True)]
        signs = [_count_signs(follows_gap, look, sums_up) for look, sums_up in zip(looks, sums, strict=True)]
        if all(found >= _SIGNS_NEEDED or is_note(row) for row, found in zip(last, signs, strict=True)):
            for row in last:
                remarks.pass_over(row, NotData.NOTE if is_note(row) else NotData.FOOTER, looks_like_data=True)
            return above
        if count == 1 and sums[0]:
            remarks.doubt_row(last[0], "it is the sum or the mean of the rows above")
    return rows


def has_label(row: Row) -> bool:
    """Return whether a row begins with an English word for a statistic."""
    for cell in row.cells:
        if cell != "":
            return isinstance(cell, str) and bool(_LABEL.fullmatch(cell))
    return False


def _look_of(row: Row, above: Sequence[Row]) -> _Look:
    first_kinds: set[Kind] = {kind_of(other.cells[0]) for other in above}
    width = max(len(other.cells) for other in above)
    blanks = [index for index in range(width) if is_blank(cell_at(row.cells, index))]
    has_holes = any(all(not is_blank(cell_at(other.cells, index)) for other in above) for index in blanks)
    return _Look(has_label(row), kind_of(row.cells[0]) not in first_kinds, has_holes)


def _count_signs(follows_gap: bool, look: _Look, sums_up: bool) -> int:
    """Return how many signs of a footer a row shows. Holes alone are none, since data has them too."""
    return sum([follows_gap, look.has_label, look.has_odd_first_cell, sums_up, sums_up and look.has_holes])


def _sums_up(values: _Numbers, above: Sequence[_Numbers], look: _Look) -> bool:
    """Return whether each of a row's numbers is a statistic of its column."""
    is_labelled = look.has_label or look.has_odd_first_cell
    if not values or len(above) < (2 if is_labelled else 3):
        return False
    for quantity, value in values.items():
        column = np.array([row[quantity] for row in above if quantity in row])
        if not len(column):
            return False
        # Far from zero, as with degrees, every value is close to the mean.
        tolerance = min(_ROUNDING * abs(value), 0.03 * np.ptp(column)) + 1e-12
        if not np.isclose(_statistics(column, is_labelled), value, rtol=0.0, atol=tolerance).any():
            return False
    return True


def _statistics(column: Floats, is_labelled: bool) -> list[float]:
    """Return the sum and the mean, and for a row with a label the others, which data could equal by chance."""
    usual = [column.sum(), column.mean()]
    if not is_labelled:
        return usual
    sample_deviation = column.std(ddof=min(1, len(column) - 1))
    return [*usual, float(np.median(column)), column.min(), column.max(), len(column), column.std(), sample_deviation]
