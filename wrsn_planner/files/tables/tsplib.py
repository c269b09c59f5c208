"""TSPLIB instances with coordinates."""

import math
import re

from ...model.errors import InputError
from .sheet import Cell, Row, Sheet

_SECTION = re.compile(r"^[ \t]*(NODE_COORD|DISPLAY_DATA)_SECTION.*$", re.IGNORECASE | re.MULTILINE)
_KEYWORD = re.compile(r"^[ \t]*(DIMENSION|EDGE_WEIGHT_TYPE)[ \t]*:[ \t]*(\S+)", re.IGNORECASE | re.MULTILINE)


def is_tsplib(text: str) -> bool:
    """Whether the text has TSPLIB's keywords."""
    return bool(_SECTION.search(text[:20_000])) or len(_KEYWORD.findall(text[:20_000])) > 1


def read_tsplib(text: str) -> Sheet:
    """The nodes. Plane coordinates are taken as metres; GEO ones are degrees and minutes."""
    keys = {key.upper(): value.upper() for key, value in _KEYWORD.findall(text)}
    if not (section := _SECTION.search(text)):
        raise InputError("has no NODE_COORD_SECTION, and distances alone do not place the sensors")
    geographic = keys.get("EDGE_WEIGHT_TYPE") == "GEO"
    rows: list[Row] = []
    for number, line in enumerate(text[section.end() :].split("\n"), start=text.count("\n", 0, section.end()) + 1):
        cells: list[Cell] = list(line.split())
        if cells and str(cells[0])[0].isalpha():
            break
        if cells:
            rows.append(
                (number, [cells[0], *(_degrees(number, str(cell)) for cell in cells[1:])] if geographic else cells)
            )
    if keys.get("DIMENSION", str(len(rows))).lstrip("0") != str(len(rows)):
        raise InputError(f"DIMENSION: says {keys['DIMENSION']}, but there are {len(rows)} nodes")
    header: list[Cell] = ["id", "latitude", "longitude"] if geographic else ["id", "x", "y"]
    return Sheet([(0, [*header, "z"] if rows and len(rows[0][1]) > 3 else header), *rows], " ", named=True)


def _degrees(line: int, text: str) -> float:
    try:
        minutes, degrees = math.modf(float(text))
    except ValueError:
        raise InputError(f"line {line}: {text[:40]!r} is not a number") from None
    return degrees + minutes * 100 / 60
