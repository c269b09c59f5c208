"""Lists of (x, y), as programs print them: a whole file, one cell of a table, or one pair in each row."""

import re
from collections import Counter
from dataclasses import replace

from ...model.errors import InputError, suggestion
from .numbers import is_blank
from .remedies import DoubtError
from .sheet import MAX_ROWS, Cell, Row, Sheet

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_GROUP = re.compile(rf"[(\[]\s*({_NUMBER}(?:(?:\s*[,;]\s*|\s+){_NUMBER}){{1,7}})\s*(?:,\s*)?[)\]]")
_WRAPPER = re.compile(r"\b(?:np|numpy)\.(?:float|int)\d\d\(([^()]*)\)")
_WIDE = str.maketrans("\uff08\uff09\uff0c\uff3b\uff3d", "(),[]")
_NAME = re.compile(r"\b([A-Za-z_]\w{0,60})[ \t]*=")
_GLUE = re.compile(r"""(?:np\.|numpy\.)?array|POINT|[\s,;()\[\]"'-]""")


def groups_in(text: str) -> list[list[float]] | None:
    """The bracketed groups of numbers, if the text holds nothing else."""
    text = _WRAPPER.sub(r"\1", text.translate(_WIDE))
    found = [[float(value) for value in re.findall(_NUMBER, body)] for body in _GROUP.findall(text)]
    return found if found and not _GLUE.sub("", _GROUP.sub("", text)) else None


def read_pairs(text: str, name: str | None) -> Sheet | None:
    """A text that is one such list, or several with names; or None."""
    if not _GROUP.search(text[:20_000].translate(_WIDE)):
        return None
    code, comments = re.subn(r"(?:#|//|%).*", "", text)
    first, *parts = _NAME.split(code)
    lists = {key: groups_in(body) for key, body in zip(parts[::2], parts[1::2], strict=True)} or {"": groups_in(first)}
    found = {key: groups for key, groups in lists.items() if groups}
    if not found or (parts and _GROUP.search(first)) or len(lists) < len(parts) // 2:
        return None
    if name is not None and name not in found:
        raise InputError(f"sheet: there is no {name!r}; {suggestion(name, found)}")
    if name is None and len(found) > 1:
        ways = [{"sheet": key} for key in sorted(found, key=lambda key: -len(found[key]))]
        raise DoubtError(f"the lists {', '.join(list(found)[:8])} could each be the sensors", "choose one", ways)
    sheet = _sheet(found[name] if name else next(iter(found.values())))
    sheet.passed = +Counter({"a comment": comments, "another variable": len(lists) - 1})
    return sheet


def with_pairs_unpacked(sheet: Sheet, address: str | None) -> Sheet:
    """The list that one cell holds; or the sheet with a column of pairs made two; or the sheet as it is."""
    found: dict[tuple[int, int], list[list[float]]] = {}
    for k, (_, cells) in enumerate(sheet.rows):
        for column, cell in enumerate(cells):
            if isinstance(cell, str) and cell[-1:].translate(_WIDE) in (")", "]") and (groups := groups_in(cell)):
                found[k, column] = groups
    lists = {_address(sheet.rows[k][0], column): groups for (k, column), groups in found.items() if len(groups) > 1}
    if address is not None and address.upper() not in lists:
        raise InputError(f"cell: {address} holds no list of pairs; {suggestion(address, lists)}")
    if address is None and len(lists) > 1:
        ways = [{"cell": key} for key in lists]
        raise DoubtError(f"{len(lists)} cells each hold a list of positions", "choose one", ways)
    if lists:
        key = (address or next(iter(lists))).upper()
        unpacked = _sheet(lists[key])
        unpacked.warnings = [*sheet.warnings, f"only the list in cell {key} is read, and nothing else of the table"]
        return unpacked
    if len(columns := {column for _, column in found}) != 1:
        return sheet
    column, first, rows = columns.pop(), min(found)[0], list[Row]()
    for k, (number, cells) in enumerate(sheet.rows):
        if column < len(cells):
            pair: list[Cell] = list(found[k, column][0][:2]) if (k, column) in found else [cells[column], ""]
            is_title = k == 0 < first and not is_blank(cells[column])
            if is_title and len(re.findall(_NUMBER, str(cells[column]))) > 1:
                sheet.warnings.append(f"{sheet.unit} {number} ({str(cells[column])[:60]!r}) is left out as a header")
            cells = [*cells[:column], *(["x", "y"] if is_title else pair), *cells[column + 1 :]]
        rows.append((number, cells))
    return replace(sheet, rows=rows)


def _sheet(groups: list[list[float]]) -> Sheet:
    return Sheet([(k, list(group)) for k, group in enumerate(groups[: MAX_ROWS + 1], start=1)], unit="pair")


def _address(line: int, column: int) -> str:
    from openpyxl.utils import get_column_letter

    return f"{get_column_letter(min(column, 16_000) + 1)}{line}"
