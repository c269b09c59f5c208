"""The nodes' first positions in an ns-2 script or movement file."""

import re
from collections import Counter

from ...model.errors import InputError
from .sheet import Cell, Sheet, sheet_of

_SETS = re.compile(r"^[ \t]*\$(\w{1,40}(?:\([^)\s]{1,40}\))?)[ \t]+set[ \t]+([XYZ])_[ \t]+([^;#\n]*)", re.MULTILINE)


def is_ns2(text: str) -> bool:
    return bool(_SETS.search(text))


def read_ns2(text: str) -> Sheet:
    """As in Tcl, a later `set` overrules an earlier one."""
    nodes: dict[str, tuple[int, dict[str, Cell]]] = {}
    passed: Counter[str] = Counter()
    for number, line in enumerate(text.split("\n"), start=1):
        commands = [] if line.lstrip().startswith("#") else [_SETS.match(part) for part in line.split(";")]
        for name, axis, value in (match.groups() for match in commands if match):
            try:
                metres = float(value)
            except ValueError:
                raise InputError(
                    f"line {number}: a script computes this position; run it, and save the positions"
                ) from None
            record = nodes.setdefault(name, (number, {"id": name, "x": "", "y": ""}))[1]
            record[axis.lower()] = metres or ("" if axis == "Z" else 0.0)
        if line.strip() and not any(commands):
            passed[
                "a comment"
                if not commands
                else "a later move"
                if re.search(r"setdest|set [XYZ]_", line)
                else "another command"
            ] += 1
    indices = [name.partition("(")[2].rstrip(")") for name in nodes]
    if all(indices) and len(set(indices)) == len(indices):
        for index, (_, record) in zip(indices, nodes.values(), strict=True):
            record["id"] = index
    sheet = sheet_of(list(nodes.values()), "line")
    sheet.passed = passed
    sheet.warnings += ["the nodes move later, and only their first positions are read"] * ("a later move" in passed)
    return sheet
