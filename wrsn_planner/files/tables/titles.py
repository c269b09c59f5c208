"""One title for each column, from a header that has several rows, or more or fewer words than there are columns."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, pairwise
from typing import NamedTuple

from .cells import is_blank
from .options import DoubtError, TableOptions
from .remarks import Remarks
from .schema import Column, Schema
from .shape import Shape, count_numbers
from .sheet import SPACE, Cell, Row, cell_at, listing, text_of
from .units import as_unit, unit_in, without_unit, words_of

ROW_NAME = "row name"
"""The title that is given to the first column of R and pandas, for which they print none."""
_SECOND_WORDS = {"id", "no", "nr", "number", "name", "code", "type", "time", "date"}
"""Words that more often end a title than make one."""
_MOST_GROUPINGS = 50_000


class _Grouping(NamedTuple):
    """One way to join a header's words into titles. The higher its score, the more of the words make sense."""

    score: float
    titles: list[str]
    columns: list[Column]


def with_groups(titles: Sequence[str], upper: Sequence[Cell], schema: Schema) -> list[str]:
    """Return the titles with what the row above them adds, as "Position (cm)" does to "x" and "y".

    A title of that row spans the blank cells to its right.
    """
    if count_numbers(upper):
        return list(titles)
    has_several = sum(cell != "" for cell in upper) > 1
    combined = []
    group = ""
    for index in range(max(len(titles), len(upper))):
        title = text_of(cell_at(titles, index))
        above = text_of(cell_at(upper, index))
        group = above or group
        if title:
            combined.append(_in_group(title, group, schema))
        else:
            combined.append(above if has_several else "")
    return combined if any(combined[len(titles) :]) else combined[: len(titles)]


def _in_group(title: str, group: str, schema: Schema) -> str:
    """Return a title with the name or the unit of its group, where those give it a meaning."""
    unit = "" if unit_in(title) else unit_in(group)
    if unit == "in" and "(" not in group and "[" not in group:  # more likely the word than inches
        unit = ""
    suffix = f" ({unit})" if unit else ""
    candidates = [f"{title}{suffix}"]
    own = schema.recognise(title)
    if not own or not any(own.quantity in needed for needed in schema.enough):  # an x is an x in any group
        candidates.insert(0, f"{without_unit(group)} {title}{suffix}".strip())
    for candidate in candidates:
        column = schema.recognise(candidate)
        if column and not column.has_unknown_unit:
            is_no_news = own and (own.quantity, own.unit) == (column.quantity, column.unit)
            return title if is_no_news else candidate
    return title


def is_units_row(cells: Sequence[Cell], shape: Shape) -> bool:
    """Return whether a row has no number, and has a unit over a column of numbers."""
    return not count_numbers(cells) and any(as_unit(text_of(cell_at(cells, index))) for index in shape.numeric)


def with_units(titles: Sequence[str], units: Sequence[Cell], shape: Shape, schema: Schema) -> list[str]:
    """Return the titles with the units from the row under them. An unknown unit is kept, to be refused later."""
    by_column = dict(enumerate(units))
    if len(units) == len(shape.numeric) < shape.width:  # spaces leave no blank cell under a column of text
        by_column = dict(zip(shape.numeric, units, strict=True))
    combined = []
    for index, title in enumerate(titles):
        unit = text_of(by_column.get(index, "")).strip("()[]")
        column = schema.recognise(title)
        is_text = column is not None and not schema.quantities[column.quantity].units
        if is_blank(unit) or is_text or not (as_unit(unit) or index in shape.numeric):
            combined.append(title)
        else:
            combined.append(f"{without_unit(title) if unit_in(title) else title} ({unit})")
    return combined


def fit_to_columns(
    titles: list[str],
    data: Sequence[Row],
    shape: Shape,
    delimiter: str,
    schema: Schema,
    options: TableOptions,
    remarks: Remarks,
) -> list[str]:
    """Return the titles of a text file so that each stands over its own column of `data`."""
    if all(len(row.cells) == len(titles) + 1 and row.cells[-1] != "" for row in data):
        return _with_one_more(titles, data, shape, schema, options, remarks)
    width = max(len(row.cells) for row in data)
    if delimiter == SPACE and len(titles) > width and schema.is_header(titles):
        return _joined(titles, data, shape, schema, options, remarks)
    return titles


def _with_one_more(
    titles: list[str], data: Sequence[Row], shape: Shape, schema: Schema, options: TableOptions, remarks: Remarks
) -> list[str]:
    """Return the titles with one for the rows' names in front, as R and pandas print a table."""
    shifted = [ROW_NAME, *titles]
    columns = schema.columns_in(shifted)
    if columns is None:
        return shifted if shape.has_text_at(0) else titles
    first_cells = [text_of(row.cells[0]) for row in data]
    counts_up = any(first_cells == [str(first + step) for step in range(len(data))] for first in (0, 1))
    first = schema.recognise(titles[0])
    begins_with_number = first is not None and bool(schema.quantities[first.quantity].units)
    unshifted = schema.columns_in(titles) or []
    first_is_name = not _suit(unshifted, shape, schema) or (begins_with_number and counts_up and len(data) > 1)
    if first_is_name and _suit(columns, shape, schema):
        remarks.assume("the first column has no title, and names the rows")
        return shifted
    if options.columns:
        return titles
    width = len(shifted)
    ways = [schema.spell(way, width) for way in ([column for column in columns if column.index], unshifted)]
    message = f"{remarks.place(data[0])}: has {width} cells for {len(titles)} columns, and so have the others"
    raise DoubtError(message, "name the columns", [{"columns": way} for way in ways])


def _joined(
    words: list[str], data: Sequence[Row], shape: Shape, schema: Schema, options: TableOptions, remarks: Remarks
) -> list[str]:
    """Return the words of a header joined into titles, as "Node ID" is, in the way that makes the most sense."""
    width = max(len(row.cells) for row in data)
    groupings = list(_groupings(_with_units_attached(words), width, shape, schema))
    best_score = max((grouping.score for grouping in groupings), default=0)
    best = [grouping for grouping in groupings if grouping.score == best_score]
    ways = list(dict.fromkeys(schema.spell(grouping.columns, width) for grouping in best))
    if len(ways) != 1:
        if options.columns:
            return []  # no title can be trusted to stand over its column
        message = f"the header has {len(words)} words for {width} columns, and it is unclear which belong together"
        ways = ways or list(schema.guess(shape, data, words).ways)
        raise DoubtError(message, "name the columns", [{"columns": way} for way in ways])
    titles = best[0].titles
    if titles != words:
        remarks.assume(f"the header's words are joined into the titles {listing(map(repr, titles))}")
    return titles


def _with_units_attached(words: Sequence[str]) -> list[str]:
    """Return the words with each phrase such as "in cm" joined to the word before it."""
    joined: list[str] = []
    for word in words:
        if len(joined) > 1 and joined[-1] == "in" and as_unit(word):
            joined.pop()
            joined[-1] += f" in {word}"
        else:
            joined.append(word)
    return joined


def _groupings(words: list[str], width: int, shape: Shape, schema: Schema) -> Iterator[_Grouping]:
    """Yield each way to make `width` titles that names enough. The first joins nothing: its last columns are empty."""
    if math.comb(len(words) - 1, width - 1) > _MOST_GROUPINGS:
        return
    recognise = cache(schema.recognise)
    ways = [words]
    for cuts in combinations(range(1, len(words)), width - 1):
        ways.append([" ".join(words[start:end]) for start, end in pairwise([0, *cuts, len(words)])])
    for titles in ways:
        recognised = [recognise(title, index) for index, title in enumerate(titles[:width])]
        known = [column for column in recognised if column and not column.has_unknown_unit]
        by_quantity = {column.quantity: column for column in reversed(known)}
        columns = list(by_quantity.values())
        if schema.needed_among(by_quantity) and _suit(columns, shape, schema):
            known_words = sum(len(column.title.split()) for column in columns)
            usual_endings = sum(" " in title and "".join(words_of(title)[-1:]) in _SECOND_WORDS for title in titles)
            yield _Grouping(known_words + usual_endings / 2, titles, columns)


def _suit(columns: Sequence[Column], shape: Shape, schema: Schema) -> bool:
    """Return whether no column that must hold numbers stands over text."""
    numeric = [column for column in columns if column.is_sure and schema.quantities[column.quantity].units]
    return not any(shape.has_text_at(column.index) for column in numeric)
