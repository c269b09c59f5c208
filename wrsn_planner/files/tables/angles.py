"""Latitudes and longitudes as people type them, such as 34°6'30"N or N 34 6.5."""

import re
from typing import NamedTuple

from .sheet import Cell

_LONGEST_ANGLE = 40
_ANGLE = re.compile(
    r"""
    (?P<before>[NSEW])? \s* (?P<sign>[-+])?
    (?P<degrees>\d{1,3}(?:[.,]\d+)?) \s* (?:[°d:\s]|deg)? \s*
    (?:
        (?<!\d) (?P<minutes>\d{1,2}(?:[.,]\d+)?) \s* ['m:\s]? \s*
        (?: (?<!\d) (?P<seconds>\d{1,2}(?:[.,]\d+)?) \s* ["s]? )?
    )?
    \s* (?P<after>[NSEW])?
    """,
    re.VERBOSE,
)
_PLAIN_SIGNS = str.maketrans(
    {
        "\N{MASCULINE ORDINAL INDICATOR}": "°",
        "\N{PRIME}": "'",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "\N{DOUBLE PRIME}": '"',
        "\N{RIGHT DOUBLE QUOTATION MARK}": '"',
        "\N{MINUS SIGN}": "-",
        "\N{EN DASH}": "-",
    }
)


class Angle(NamedTuple):
    """Degrees, which are negative to the south and the west, and the letter of the hemisphere if there was one."""

    degrees: float
    hemisphere: str


def read_angle(text: str) -> Angle | None:
    """Return the angle in a text that has minutes or a hemisphere. An id such as N1 or 12E is no angle."""
    if len(text) > _LONGEST_ANGLE:
        return None
    plain = text.translate(_PLAIN_SIGNS).replace("''", '"')
    match = _ANGLE.fullmatch(plain)
    if not match:
        return None
    side = match["before"] or match["after"] or ""
    signs = [sign for sign in match.group("before", "after", "sign") if sign]
    parts = [part for part in match.group("degrees", "minutes", "seconds") if part]
    is_more_than_an_id = len(parts) > 1 or (side and not plain.strip(side).isdigit())
    if len(signs) > 1 or not is_more_than_an_id:
        return None
    values = [float(part.replace(",", ".")) for part in parts]
    only_last_has_decimals = all(part.isdigit() for part in parts[:-1])
    if not only_last_has_decimals or max(values[1:], default=0) > 60:
        return None
    degrees = sum(value / 60**place for place, value in enumerate(values))
    is_negative = match["sign"] == "-" or side in ("S", "W")
    return Angle(-degrees if is_negative else degrees, side)


def hemisphere(cell: Cell) -> str:
    """Return N, S, E or W if a cell is an angle that has one, and else an empty text."""
    angle = read_angle(cell) if isinstance(cell, str) else None
    return angle.hemisphere if angle else ""
