"""Rows of totals and averages, told by their arithmetic and their place, so in any language."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .shape import BLANK, kinds_of
from .sheet import Row

MOST_FOOTERS = 6
_LABEL = re.compile(
    r"(grand |sub)?(total|sum|summe|mean|average|avg|median|count|min|max|std|stdev)s?:?", re.IGNORECASE
)
_ROUNDING = 0.006


class Marks(NamedTuple):
    """A `label` in English; a `first` cell of another kind than all above; `holes` where all above are filled."""

    label: bool
    first: bool
    holes: bool


def marks(row: Row, above: Sequence[Row]) -> Marks:
    """What sets a row apart from those above it."""
    others = [kinds_of(cells) for _, cells in above]
    own = kinds_of(row[1]).ljust(max(map(len, others)) + 1, BLANK)
    holes = any(kind == BLANK and all(other[k : k + 1].strip(BLANK) for other in others) for k, kind in enumerate(own))
    return Marks(has_label(row), all(other[:1] != own[0] for other in others), holes)


def has_label(row: Row) -> bool:
    """Whether the row begins with an English word for a statistic."""
    return bool(_LABEL.fullmatch(next((str(cell) for cell in row[1] if cell != ""), "")))


def sums_up(values: Mapping[str, float | str], above: Sequence[Mapping[str, float | str]], labelled: bool) -> bool:
    """Whether each of a row's numbers is the sum or the mean of its column; or, if `labelled`, another statistic."""
    numbers = {key: value for key, value in values.items() if isinstance(value, float)}
    if not numbers or len(above) < (2 if labelled else 3):
        return False
    for key, value in numbers.items():
        column = np.array([row[key] for row in above if key in row] or [np.nan], dtype=float)
        figures = [column.sum(), column.mean()]
        figures += [
            np.median(column),
            column.min(),
            column.max(),
            len(column),
            column.std(),
            column.std(ddof=min(1, len(column) - 1)),
        ] * labelled
        # Far from zero, as with degrees, every value is close to the mean.
        if not np.isclose(
            figures, value, rtol=0.0, atol=min(_ROUNDING * abs(value), 0.03 * np.ptp(column)) + 1e-12
        ).any():
            return False
    return True
