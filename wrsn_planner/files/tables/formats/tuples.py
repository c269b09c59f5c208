"""Positions such as (2, 3), as programs print them: a list that is a whole file or one cell, or one in each row."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from ....model.errors import InputError, suggestion
from ..cells import is_blank
from ..options import DoubtError, choice_of_sheet
from ..schema import Schema
from ..shape import is_comment
from ..sheet import MAX_ROWS, Cell, Row, Sheet, cell_at, listing, text_of
from ..units import LENGTH, unit_in, words_of

Tuples = list[list[float]]
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_TUPLE = re.compile(rf"[(\[]\s*({_NUMBER}(?:(?:\s*[,;]\s*|\s+){_NUMBER}){{1,7}})\s*(?:,\s*)?[)\]]")
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:float|int)\d\d\(([^()]*)\)")
_GLUE = re.compile(r"""(?:np\.|numpy\.)?array|POINT(?: ?Z)?|[\s,;()\[\]"'-]""")
"""What may stand between the tuples of a list."""
_FULL_WIDTH_SIGNS = str.maketrans("\uff08\uff09\uff0c\uff3b\uff3d", "(),[]")
_ASSIGNMENT = re.compile(r"\b([A-Za-z_]\w{0,60})[ \t]*=")
_COMMENT = re.compile(r"(?:#|//|%).*")
_SNIFFED_CHARACTERS = 20_000
_LAST_EXCEL_COLUMN = 16_000


def tuples_in(text: str) -> Tuples | None:
    """Return the bracketed groups of numbers in a text, if it holds nothing else."""
    plain = _NUMPY_SCALAR.sub(r"\1", text.translate(_FULL_WIDTH_SIGNS))
    found = [[float(value) for value in re.findall(_NUMBER, numbers)] for numbers in _TUPLE.findall(plain)]
    leftover = _GLUE.sub("", _TUPLE.sub("", plain))
    return found if found and not leftover else None


def tuples_in_cell(cell: Cell) -> Tuples | None:
    """Return the tuples in a cell that holds nothing else."""
    if not isinstance(cell, str):
        return None
    ends_in_bracket = cell[-8:].translate(_FULL_WIDTH_SIGNS).rstrip(" ,;'\"").endswith((")", "]"))
    return tuples_in(cell) if ends_in_bracket else None


def read_lists(text: str, name: str | None) -> Sheet | None:
    """Return the rows of a text that is a list of tuples, or has such lists in variables. Return None for any other."""
    if not _TUPLE.search(text[:_SNIFFED_CHARACTERS].translate(_FULL_WIDTH_SIGNS)):
        return None
    code, comment_count = _COMMENT.subn("", text)
    before_variables, *parts = _ASSIGNMENT.split(code)
    names = parts[::2]
    if len(set(names)) < len(names) or (names and _TUPLE.search(before_variables)):
        return None
    variables = dict(zip(names, parts[1::2], strict=True)) or {"": before_variables}
    parsed = {key: tuples_in(value) for key, value in variables.items()}
    lists = {key: found for key, found in parsed.items() if found}
    if not lists:
        return None

    if name is not None and name not in lists:
        raise InputError(f"sheet: there is no {name!r}; {suggestion(name, lists)}")
    if name is None and len(lists) > 1:
        longest_first = sorted(lists, key=lambda key: -len(lists[key]))
        raise choice_of_sheet(f"the lists {listing(lists)} could each be the sensors", longest_first)
    name = name or next(iter(lists))
    sheet = _sheet_of(lists[name], title=name)
    sheet.passed_over = Counter({"a comment": comment_count, "another variable": len(variables) - 1})
    return sheet


def unpack(sheet: Sheet, schema: Schema, address: str | None) -> Sheet:
    """Return the list that one cell holds, or else the sheet with its one column of tuples split, if it has one."""
    found = {}
    for row_index, row in enumerate(sheet.rows):
        for column, cell in enumerate(row.cells):
            tuples = tuples_in_cell(cell)
            if tuples:
                found[row_index, column] = tuples
    lists = {_address(sheet.rows[row], column): (row, column) for row, column in found if len(found[row, column]) > 1}
    if address is not None and address.upper() not in lists:
        raise InputError(f"cell: {address} holds no list of pairs; {suggestion(address, lists)}")
    if address is None and len(lists) > 1:
        ways = [{"cell": key} for key in lists]
        raise DoubtError(f"{len(lists)} cells each hold a list of positions", "choose one", ways)

    if lists:
        address = (address or next(iter(lists))).upper()
        row_index, column = lists[address]
        title = text_of(cell_at(sheet.rows[0].cells, column)) if row_index else ""
        unpacked = _sheet_of(found[row_index, column], title)
        unpacked.warnings = [*sheet.warnings, f"only the list in cell {address} is read, and nothing else of the table"]
        return unpacked
    columns = {column for _, column in found}
    if len(columns) != 1:
        return sheet
    return _with_column_split(sheet, columns.pop(), {row: tuples[0] for (row, _), tuples in found.items()}, schema)


def _with_column_split(sheet: Sheet, column: int, tuples: Mapping[int, Sequence[float]], schema: Schema) -> Sheet:
    """Return the sheet with a column for each number of the `tuples`, which are given by their rows' indices."""
    size = max(map(len, tuples.values()))
    header = _header_index(sheet.rows, column, min(tuples))
    rows = []
    for index, row in enumerate(sheet.rows):
        parts: list[Cell] = list(tuples.get(index, row.cells[column : column + 1]))
        if index == header:
            parts = list(_split_title(text_of(row.cells[column]), size, schema))
            _remark_on_split(sheet, row, column, parts)
        if parts:
            parts += [""] * (size - len(parts))
        rows.append(Row(row.number, [*row.cells[:column], *parts, *row.cells[column + 1 :]]))
    return replace(sheet, rows=rows)


def _header_index(rows: Sequence[Row], column: int, first_data: int) -> int | None:
    """Return the index of the row that has the title of a column of tuples: the first of the fullest above the data."""

    def fullness(index: int) -> int:
        return sum(cell != "" for cell in rows[index].cells[: len(rows[first_data].cells)])

    titled = [index for index in range(first_data) if not is_blank(cell_at(rows[index].cells, column))]
    return max((index for index in titled if not is_comment(rows[index].cells)), key=fullness, default=None)


def _split_title(title: str, size: int, schema: Schema) -> list[str]:
    """Return a title for each number of a tuple: those that the column's title lists, or else x, y and z."""
    unit = unit_in(title)
    recognised = [schema.recognise(word) for word in words_of(title)]
    listed = [column for column in recognised if column and schema.quantities[column.quantity].units]
    names = [column.title for column in listed]
    if not schema.is_header(names):
        names = ["x", "y", "z"]
    elif len(names) == 2:
        names.append("z")
    titles = []
    for name in names[:size]:
        with_unit = schema.recognise(f"{name} ({unit})")
        titles.append(with_unit.title if with_unit and with_unit.unit else name)
    return titles + [f"value {place} of {title}" for place in range(len(titles) + 1, size + 1)]


def _remark_on_split(sheet: Sheet, header: Row, column: int, titles: Sequence[Cell]) -> None:
    title = text_of(header.cells[column])[:60]
    if len(re.findall(_NUMBER, title)) > 1:  # perhaps a position that lacks a bracket
        sheet.warnings.append(f"{sheet.row_noun} {header.number} ({title!r}) is left out as a header")
    else:
        sheet.assumptions.append(f"the column {title!r} is split into {listing(titles)}")


def _sheet_of(tuples: Tuples, title: str) -> Sheet:
    """Return a list's tuples as rows, in any unit of length that its title has."""
    rows = [Row(number, list(values)) for number, values in enumerate(tuples[: MAX_ROWS + 1], start=1)]
    unit = unit_in(title)
    return Sheet(rows, "pair", unit=unit if unit in LENGTH else "")


def _address(row: Row, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(min(column, _LAST_EXCEL_COLUMN) + 1)}{row.number}"
