"""Numbers as people type them: decimal commas, grouped thousands, a unit after them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

from ...model.errors import InputError
from .headers import ANGLE, ENERGY, LENGTH, POWER, TIME
from .remedies import DoubtError
from .sheet import Cell

_NUMBER = re.compile(r"([-+]?)\s*([0-9.,][0-9.,' ]*?)([eE][-+]?[0-9]+)?\s*([^\d\s.,:+-][^\d.,]*)?")
_CLOCK = re.compile(r"([0-9]+):([0-5][0-9]):([0-5][0-9](\.[0-9]+)?)")
_ANGLE = re.compile(
    r"([NSEW])?\s*([-+])?(\d{1,3}(?:[.,]\d+)?)\s*(?:[°d:\s]|deg)?\s*"
    r"(?:(?<!\d)(\d{1,2}(?:[.,]\d+)?)\s*['m:\s]?\s*(?:(?<!\d)(\d{1,2}(?:[.,]\d+)?)\s*[\"s]?)?)?\s*([NSEW])?"
)
_UNITS = {"", "dbm", *LENGTH, *ENERGY, *TIME, *POWER, *ANGLE, "ma", "ua", "v", "mv"}
_PLAIN = re.compile(r"-?[0-9]{1,30}(\.[0-9]{1,30})?")
_NUMERIC_START = re.compile(r"[NSEW]?[\W_]{0,3}\d")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_BLANKS = {"", "-", "--", "n/a", "na", "none", "null", "#n/a"}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'", "\u03bc": "u"})


def is_blank(cell: Cell) -> bool:
    """Whether a cell says that it has no value."""
    return isinstance(cell, str) and cell.lower() in _BLANKS


def looks_numeric(cell: Cell) -> bool:
    """Whether a cell is a bare number under either decimal mark."""
    if not isinstance(cell, str):
        return True
    parts = _split(cell)
    return bool(parts and not parts[3] and any(_digits(parts[1], mark) for mark in ".,"))


def is_quantity(cell: Cell) -> bool:
    """Whether a cell is a number, perhaps with a unit, or an angle."""
    if not isinstance(cell, str) or _PLAIN.fullmatch(cell):
        return True
    if not _NUMERIC_START.match(cell):
        return False
    if (parts := _split(cell)) and any(_digits(parts[1], mark) for mark in ".,") and parts[3].lower() in _UNITS:
        return True
    return bool(_CLOCK.fullmatch(cell) or hemisphere(cell) or ("°" in cell and _angle(cell)))


def hemisphere(cell: Cell) -> str:
    """N, S, E or W, if a cell is an angle that has one."""
    return angle[1] if isinstance(cell, str) and (angle := _angle(cell)) else ""


def _angle(cell: str) -> tuple[float, str] | None:
    """Degrees, perhaps with minutes and seconds, and the hemisphere. An id such as N1 or 12E is not one."""
    plain = cell.replace("\u00ba", "°").replace("\u2033", '"').replace("\u201d", '"').replace("\u2032", "'")
    if len(cell) > 40 or not (match := _ANGLE.fullmatch(plain.translate(_TYPOGRAPHY).replace("''", '"'))):
        return None
    before, sign, *parts, after = match.groups()
    side, given = before or after or "", [part for part in parts if part]
    if (before and after) or (side and sign) or not (len(given) > 1 or (side and not plain.strip(side).isdigit())):
        return None
    values = [float(part.replace(",", ".")) for part in given]
    if not all(part.isdigit() for part in given[:-1]) or max(values[1:], default=0) > 60:
        return None
    degrees = sum(value / 60**k for k, value in enumerate(values))
    return -degrees if sign == "-" or side in ("S", "W") else degrees, side


def decimal_mark(cells: Iterable[Cell], delimiter: str) -> str:
    """The mark that fits every number of a table. Only a value such as 1,234 fits both."""
    bodies = [parts[1] for cell in cells if isinstance(cell, str) and (parts := _split(cell))]
    doubtful = [body for body in bodies if _THOUSANDS.fullmatch(body)]
    for body in bodies:
        fits = [mark for mark in ".," if _digits(body, mark)]
        if len(fits) == 1:
            return fits[0]
    if not doubtful:
        return "."
    mark = doubtful[0][-4]
    usual = "," if delimiter == ";" else "."
    if all(body[-4] == mark for body in doubtful) and (mark == usual or (len(doubtful) > 0.9 * len(bodies) > 3)):
        return mark
    marks = [{"decimal": "."}, {"decimal": ","}]
    raise DoubtError(f"{doubtful[0]!r} could have decimals or thousands", "say which mark is decimal", marks)


def read_number(cell: Cell, mark: str, units: Mapping[str, float], unit: str) -> float:
    """The value in SI units. `unit` is the column's, and a unit in the cell overrules it."""
    if not isinstance(cell, str):
        return _scaled(cell, units.get(unit, 1.0))
    if mark == "." and _PLAIN.fullmatch(cell):
        return _scaled(float(cell), units.get(unit, 1.0))
    if "min" in units and (clock := _CLOCK.fullmatch(cell)):
        return 3600 * float(clock[1]) + 60 * float(clock[2]) + float(clock[3])
    if "deg" in units and (angle := _angle(cell)):
        return angle[0]
    parts = _split(cell)
    digits = parts and _digits(parts[1], mark)
    if not parts or not digits or (parts[3] and (parts[3].lower() not in units or parts[3] in ("MJ", "MW"))):
        hint = f" with {mark!r} as the decimal mark" if parts and not digits else ""
        raise InputError(f"{cell[:40]!r} is not a number{hint}")
    return _scaled(float(parts[0] + digits + parts[2]), units.get(parts[3].lower() or unit, 1.0))


def _scaled(value: float, factor: float) -> float:
    """Rounded, so that 230 cm is the very number that 2.3 m is."""
    return value if factor == 1 else float(f"{value * factor:.15g}")


def _split(cell: str) -> tuple[str, str, str, str] | None:
    """Sign, digits with their marks, exponent and unit."""
    plain = cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
    match = _NUMBER.fullmatch(plain.lstrip("'")) if len(plain) <= 64 else None
    return (match[1], match[2], match[3] or "", match[4] or "") if match else None


def _digits(body: str, mark: str) -> str | None:
    """`body` as Python reads it, if it is a number with this decimal mark."""
    whole, _, fraction = body.partition(mark)
    if fraction and not fraction.isdigit():
        return None
    if not (whole.isdigit() or (not whole and fraction)):
        if not re.fullmatch(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})*", whole):
            return None
        whole = re.sub(r"\D", "", whole)
    return f"{whole}.{fraction}"
