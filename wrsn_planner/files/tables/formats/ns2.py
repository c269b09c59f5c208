"""The nodes' first positions in an ns-2 script or movement file."""

import re
from collections import Counter

from ....model.errors import InputError
from ..sheet import Cell, Sheet, sheet_of_records

_SETS_COORDINATE = re.compile(
    r"^[ \t]*\$(?P<node>\w{1,40}(?:\([^)\s]{1,40}\))?)[ \t]+set[ \t]+(?P<axis>[XYZ])_[ \t]+(?P<value>[^;#\n]*)",
    re.MULTILINE,
)
_MOVES = re.compile(r"setdest|set [XYZ]_")
_LATER_MOVE = "a later move"


def is_ns2(text: str) -> bool:
    """Return whether a text sets a node's coordinate as ns-2 does."""
    return bool(_SETS_COORDINATE.search(text))


def read_ns2(text: str) -> Sheet:
    """Return a row for each node. As in Tcl, a later `set` overrules an earlier one."""
    nodes: dict[str, tuple[int, dict[str, Cell]]] = {}
    passed_over: Counter[str] = Counter()
    for number, line in enumerate(text.split("\n"), start=1):
        if line.lstrip().startswith("#"):
            passed_over["a comment"] += 1
            continue
        commands = [_SETS_COORDINATE.match(command) for command in line.split(";")]
        for command in filter(None, commands):
            _, cells = nodes.setdefault(command["node"], (number, {"id": command["node"], "x": "", "y": ""}))
            cells[command["axis"].lower()] = _coordinate(number, command["axis"], command["value"])
        if line.strip() and not any(commands):
            passed_over[_LATER_MOVE if _MOVES.search(line) else "another command"] += 1

    # The nodes of one array, such as node_(0) and node_(1), go by their indices.
    indices = [name.partition("(")[2].rstrip(")") for name in nodes]
    if all(indices) and len(set(indices)) == len(indices):
        for index, (_, cells) in zip(indices, nodes.values(), strict=True):
            cells["id"] = index
    sheet = sheet_of_records(list(nodes.values()), "line")
    sheet.passed_over = passed_over
    if passed_over[_LATER_MOVE]:
        sheet.warnings.append("the nodes move later, and only their first positions are read")
    return sheet


def _coordinate(line: int, axis: str, text: str) -> Cell:
    """Return a coordinate in metres. A height of 0 is what ns-2 writes for none."""
    try:
        metres = float(text)
    except ValueError:
        raise InputError(f"line {line}: a script computes this position; run it, and save the positions") from None
    return "" if axis == "Z" and not metres else metres
