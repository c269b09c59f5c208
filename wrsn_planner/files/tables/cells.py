"""Numbers as people type them: with decimal commas, grouped thousands, or a unit after them."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from ...model.errors import InputError
from .angles import hemisphere, read_angle
from .options import DoubtError
from .sheet import Cell
from .units import ANY_UNIT, Units

_LONGEST_NUMBER = 64
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,30}(?:[.,][0-9]{1,30})?")
_MORE_THAN_DIGITS = re.compile(r"[^-0-9.,\n]")
_NUMBER = re.compile(r"([-+]?)\s*([0-9.,][0-9.,' ]*?)([eE][-+]?[0-9]+)?\s*([^\d\s.,:+-][^\d.,]*)?")
_STARTS_AS_NUMBER = re.compile(r"[NSEW]?[\W_]{0,3}\d")
_LINE_STARTS_AS_NUMBER = re.compile(rf"\n{_STARTS_AS_NUMBER.pattern}")
_GROUPED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}([.,' ])[0-9]{3}(\1[0-9]{3})*")
_DECIMALS_OR_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_CLOCK = re.compile(r"([0-9]+):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)")
_BLANKS = {"", "-", "--", "n/a", "na", "none", "null", "#n/a"}
_MARKS = (".", ",")
_UNITS_OF_A_NUMBER = {"", *ANY_UNIT} - {"a"}
"""12A is more likely an id than a current."""
_MILLI_OR_MEGA = ("MJ", "MW")
_PLAIN_SIGNS = str.maketrans(
    {
        "\N{MINUS SIGN}": "-",
        "\N{EN DASH}": "-",
        "\N{RIGHT SINGLE QUOTATION MARK}": "'",
        "\N{GREEK SMALL LETTER MU}": "u",
    }
)


class Kind(Enum):
    """What a cell holds, in the words that a message uses."""

    NUMBER = "a number"
    TEXT = "text"
    BLANK = "nothing"


class _Parts(NamedTuple):
    """A number as it was typed. `digits` has its decimal mark and any marks between thousands."""

    sign: str
    digits: str
    exponent: str
    unit: str


def kind_of(cell: Cell) -> Kind:
    """Return whether a cell is a number, text or blank."""
    if is_number(cell):
        return Kind.NUMBER
    return Kind.BLANK if is_blank(cell) else Kind.TEXT


def is_blank(cell: Cell) -> bool:
    """Return whether a cell is empty, or says that it has no value."""
    return isinstance(cell, str) and cell.lower() in _BLANKS


def is_number(cell: Cell) -> bool:
    """Return whether a cell is a number under either decimal mark, perhaps with a unit, or a time or an angle."""
    if not isinstance(cell, str):
        return True
    if not _STARTS_AS_NUMBER.match(cell):
        return False
    if _PLAIN_NUMBER.fullmatch(cell):
        return True
    parts = _split(cell)
    if parts and _marks_that_fit(parts.digits) and parts.unit.lower() in _UNITS_OF_A_NUMBER:
        return True
    return bool(_CLOCK.fullmatch(cell) or hemisphere(cell) or ("°" in cell and read_angle(cell)))


def unit_of(cell: Cell) -> str:
    """Return the unit that follows a cell's number, in lower case, or else an empty text."""
    parts = _split(cell) if isinstance(cell, str) else None
    return parts.unit.lower() if parts else ""


def decimal_mark(columns: Sequence[Sequence[Cell]], usual: str) -> str:
    """Return the decimal mark of some columns of numbers. Raise DoubtError if a value such as 1,234 leaves it open."""
    doubtful = []
    for column in columns:
        for cell in column:
            parts = _split(cell) if isinstance(cell, str) and ("." in cell or "," in cell) else None
            marks = _marks_that_fit(parts.digits) if parts else []
            if len(marks) == 1:
                return marks[0]
            if parts and _DECIMALS_OR_THOUSANDS.fullmatch(parts.digits):
                doubtful.append(parts.digits)
    if not doubtful:
        return "."

    mark = doubtful[0][-4]
    agree = all(digits[-4] == mark for digits in doubtful)
    filled = sum(not is_blank(cell) for column in columns for cell in column)
    all_have_three_decimals = len(doubtful) > 0.9 * filled > 3
    if agree and (mark == usual or all_have_three_decimals) and not any(map(_mixes_text_with_hundreds, columns)):
        return mark
    message = f"{doubtful[0]!r} could have decimals or thousands"
    raise DoubtError(message, "say which mark is decimal", [{"decimal": mark} for mark in _MARKS])


def read_number(cell: Cell, mark: str, units: Units, factor: float) -> float:
    """Return a cell's value in SI units. `factor` is that of its column's unit, which a unit in the cell overrules."""
    if not isinstance(cell, str):
        return _scaled(cell, factor)
    if _other_mark(mark) not in cell and _PLAIN_NUMBER.fullmatch(cell):
        return _scaled(float(cell.replace(",", ".")), factor)
    clock = _CLOCK.fullmatch(cell) if "min" in units else None
    if clock:
        return 3600 * float(clock[1]) + 60 * float(clock[2]) + float(clock[3])
    angle = read_angle(cell) if "deg" in units else None
    if angle:
        return angle.degrees

    parts = _split(cell)
    if not parts or (parts.unit and parts.unit.lower() not in units) or parts.unit in _MILLI_OR_MEGA:
        raise InputError(f"{cell[:40]!r} is not a number")
    digits = _plain_digits(parts.digits, mark)
    if not digits:
        raise InputError(f"{cell[:40]!r} is not a number with {mark!r} as the decimal mark")
    if parts.unit:
        factor = units[parts.unit.lower()].factor
    return _scaled(float(parts.sign + digits + parts.exponent), factor)


def read_plain_numbers(cells: Sequence[Cell], mark: str, factor: float) -> list[float] | None:
    """Return what `read_number` does for each cell, many times faster, or None unless all are text of bare numbers."""
    try:
        text = "\n".join(cells)  # type: ignore[arg-type]
        if _other_mark(mark) in text or _MORE_THAN_DIGITS.search(text):
            return None
        values = list(map(float, text.replace(",", ".").split("\n")))
    except (TypeError, ValueError):
        return None
    if len(values) != len(cells):
        return None
    return values if factor == 1 else [_scaled(value, factor) for value in values]


def are_plainly_alike(cells: Sequence[Cell]) -> bool:
    """Return whether a quick look at a long column shows it to be all numbers or all text."""
    try:
        text = "\n".join(cells)  # type: ignore[arg-type]
    except TypeError:
        return False
    if not _MORE_THAN_DIGITS.search(text):
        return _BLANKS.isdisjoint(cells)
    return not _LINE_STARTS_AS_NUMBER.search(f"\n{text}") and _BLANKS.isdisjoint(text.lower().split("\n"))


def _other_mark(mark: str) -> str:
    return "," if mark == "." else "."


def _scaled(value: float, factor: float) -> float:
    """Return the product, rounded so that 230 cm is the very number that 2.3 m is."""
    return value if factor == 1 else float(f"{value * factor:.15g}")


def _split(text: str) -> _Parts | None:
    plain = text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_PLAIN_SIGNS)
    match = _NUMBER.fullmatch(plain.lstrip("'")) if len(plain) <= _LONGEST_NUMBER else None
    return _Parts(*match.groups("")) if match else None


def _marks_that_fit(digits: str) -> list[str]:
    return [mark for mark in _MARKS if _plain_digits(digits, mark)]


def _plain_digits(digits: str, mark: str) -> str | None:
    """Return the digits as Python reads them, if they are a number with this decimal mark."""
    whole, _, fraction = digits.partition(mark)
    if fraction and not fraction.isdigit():
        return None
    if whole.isdigit() or (fraction and not whole):
        return f"{whole}.{fraction}"
    if _GROUPED_THOUSANDS.fullmatch(whole):
        return re.sub(r"\D", "", whole) + f".{fraction}"
    return None


def _mixes_text_with_hundreds(column: Sequence[Cell]) -> bool:
    """Return whether a spreadsheet holds 950 as a number and 1.200 as text, as it does with foreign thousands."""
    has_hundreds = any(isinstance(cell, float) and cell >= 100 for cell in column)
    return has_hundreds and any(isinstance(cell, str) and _DECIMALS_OR_THOUSANDS.fullmatch(cell) for cell in column)
