"""Routing instances in the format of TSPLIB, which CVRPLIB and OPLib share: keywords, and then sections of numbers."""

import math
import re
from dataclasses import dataclass, field

from ....model.errors import InputError
from ..sheet import Cell, DepotCells, Row, Sheet, listing, sheet_of_records

_POSITIONS_SECTION = re.compile(r"^[ \t]*(NODE_COORD|DISPLAY_DATA)_SECTION", re.IGNORECASE | re.MULTILINE)
_TELLTALE_KEYWORD = re.compile(r"^[ \t]*(DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:", re.IGNORECASE | re.MULTILINE)
_SNIFFED_CHARACTERS = 20_000
_POSITIONS = ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION")
_TITLES = {
    "DEMAND_SECTION": ("demand",),
    "TIME_WINDOW_SECTION": ("ready time", "deadline"),
    "TIME_WINDOWS_SECTION": ("ready time", "deadline"),
}
"""The titles of the values that follow a node's id, in the sections that are read."""
_DESCRIPTIVE_KEYWORDS = {
    "NAME",
    "COMMENT",
    "TYPE",
    "DIMENSION",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
    "EOF",
}
"""The keywords that set no limit on a plan, so that nothing is lost without them."""
_END_OF_LIST = "-1"

_Nodes = dict[str, tuple[int, dict[str, Cell]]]
"""The line and the cells of each node, by its id."""


@dataclass
class _Instance:
    keywords: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[Row]] = field(default_factory=dict)


def is_routing_instance(text: str) -> bool:
    """Return whether a text has TSPLIB's keywords."""
    start = text[:_SNIFFED_CHARACTERS]
    return bool(_POSITIONS_SECTION.search(start)) or len(_TELLTALE_KEYWORD.findall(start)) > 1


def read_routing_instance(text: str) -> Sheet:
    """Return the nodes with their demands and time windows, and the depot. All that is not used is named."""
    instance = _parse(text)
    positions = next((name for name in _POSITIONS if name in instance.sections), None)
    if positions is None:
        raise InputError("has no NODE_COORD_SECTION, and distances alone do not place the sensors")
    nodes = _nodes(instance.sections.pop(positions), instance.keywords.get("EDGE_WEIGHT_TYPE") == "GEO")
    dimension = instance.keywords.get("DIMENSION", str(len(nodes)))
    if dimension.lstrip("0") != str(len(nodes)):
        raise InputError(f"DIMENSION: says {dimension}, but there are {len(nodes)} nodes")
    for name, titles in _TITLES.items():
        for row in instance.sections.pop(name, []):
            _add_values(nodes, row, name, titles)
    depots = _take_depots(nodes, instance.sections.pop("DEPOT_SECTION", []))

    sheet = sheet_of_records(list(nodes.values()), "line")
    if depots:
        sheet.depot = DepotCells(depots[0], "the node of DEPOT_SECTION")
    if len(depots) > 1:
        sheet.warnings.append(f"only the first of the {len(depots)} depots is used, and the others are left out")
    limits = [f"{key} {value}".strip() for key, value in instance.keywords.items() if key not in _DESCRIPTIVE_KEYWORDS]
    if limits or instance.sections:
        sheet.warnings.append(f"not read, though it may matter: {listing([*limits, *instance.sections])}")
    return sheet


def _parse(text: str) -> _Instance:
    instance = _Instance()
    section: list[Row] = []
    for number, line in enumerate(text.split("\n"), start=1):
        words = line.split()
        if not words:
            continue
        if not words[0][0].isalpha():
            section.append(Row(number, list(words)))
            continue
        key, *value = line.upper().replace(":", " ").split()
        section = []
        if key.endswith("_SECTION"):
            instance.sections[key] = section
        else:
            instance.keywords[key] = "".join(value[:1])
    return instance


def _nodes(rows: list[Row], is_geographic: bool) -> _Nodes:
    titles = ("latitude", "longitude") if is_geographic else ("x", "y", "z")
    nodes: _Nodes = {}
    for number, (name, *values) in rows:
        if len(values) > len(titles):
            raise InputError(f"line {number}: has {len(values)} coordinates")
        if str(name) in nodes:
            raise InputError(f"line {number}: id: duplicate id {name!r}")
        coordinates: list[Cell] = [_degrees(number, str(value)) if is_geographic else value for value in values]
        nodes[str(name)] = (number, {"id": name, **dict(zip(titles, coordinates, strict=False))})
    return nodes


def _degrees(line: int, text: str) -> float:
    """Return the degrees of a GEO coordinate, whose decimals are minutes."""
    try:
        minutes, degrees = math.modf(float(text))
    except ValueError:
        raise InputError(f"line {line}: {text[:40]!r} is not a number") from None
    return degrees + minutes * 100 / 60


def _add_values(nodes: _Nodes, row: Row, section: str, titles: tuple[str, ...]) -> None:
    name, *values = row.cells
    if name == _END_OF_LIST and not values:
        return
    if name not in nodes or len(values) != len(titles):
        raise InputError(f"line {row.number}: {section}: expected a node's id, and its {' and '.join(titles)}")
    _, cells = nodes[str(name)]
    cells.update(zip(titles, values, strict=True))


def _take_depots(nodes: _Nodes, rows: list[Row]) -> list[dict[str, Cell]]:
    """Return the depots, which are taken out of `nodes`. Some older instances give a position in place of an id."""
    depots = []
    for number, cells in rows:
        words = [str(cell) for cell in cells if cell != _END_OF_LIST]
        if len(words) == 2:
            depots.append({"x": cells[0], "y": cells[1]})
            continue
        for name in words:
            if name not in nodes:
                raise InputError(f"line {number}: DEPOT_SECTION: no node has the id {name!r}")
            _, depot = nodes.pop(name)
            depots.append(depot)
    return depots
