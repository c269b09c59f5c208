"""The units that a table may use, and how to find one in a title."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

_LONGEST_TITLE = 200
_WORD_BREAK = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=^[xyz])(?=[A-Z][a-z])")
"""Where a title such as posX or xPos begins a new word. The capital in a unit such as mJ begins none."""
_WORD = re.compile(r"[^\W_]+|[°%]")
_BRACKETED = re.compile(r"[(\[]([^()\[\]]{1,20})[)\]]")


class Unit(NamedTuple):
    """A unit's symbol, and the factor that turns it into SI."""

    symbol: str
    factor: float


Units = Mapping[str, Unit]
"""Units by each of their spellings, in lower case. The first is meant where a table names none."""


def _units(*definitions: tuple[str, float]) -> Units:
    """Return the units for pairs of spellings and a factor. The first spelling of each is its symbol."""
    units = {}
    for spellings, factor in definitions:
        symbol = spellings.split()[0]
        for spelling in spellings.lower().split():
            units[spelling] = Unit(symbol, factor)
    return units


LENGTH = _units(
    ("m metre metres meter meters", 1.0),
    ("cm centimetres centimeters", 0.01),
    ("mm millimetres millimeters", 1e-3),
    ("dm", 0.1),
    ("km kilometres kilometers", 1e3),
    ("ft feet foot", 0.3048),
    ("in inch inches", 0.0254),
    ("yd yards", 0.9144),
)
ENERGY = _units(
    ("J joule joules", 1.0),
    ("mJ millijoules", 1e-3),
    ("uJ microjoules", 1e-6),
    ("kJ kilojoules", 1e3),
    ("Wh", 3600.0),
    ("mWh", 3.6),
    ("kWh", 3.6e6),
)
TIME = _units(
    ("s sec secs seconds", 1.0),
    ("ms", 1e-3),
    ("min mins minutes", 60.0),
    ("h hr hrs hours", 3600.0),
    ("d days", 86400.0),
)
POWER = _units(("W watts", 1.0), ("mW milliwatts", 1e-3), ("uW microwatts", 1e-6), ("nW", 1e-9))
DBM = _units(("dBm", 1.0))
CURRENT = _units(("A", 1.0), ("mA", 1e-3), ("uA", 1e-6))
CHARGE = _units(("Ah", 3600.0), ("mAh", 3.6))
VOLTAGE = _units(("V volts", 1.0), ("mV", 1e-3))
ANGLE = _units(("deg degrees dd wgs84 °", 1.0))
SHARE = _units(("share fraction", 1.0), ("% percent pct perc", 0.01))
ANY_UNIT: Units = {**LENGTH, **ENERGY, **TIME, **POWER, **DBM, **CURRENT, **CHARGE, **VOLTAGE, **ANGLE, **SHARE}


def words_of(title: str) -> list[str]:
    """Return the words of a title, in lower case. The signs ° and % count as words."""
    plain = unicodedata.normalize("NFKC", title[:_LONGEST_TITLE]).replace("\N{GREEK SMALL LETTER MU}", "u")
    return _WORD.findall(_WORD_BREAK.sub(" ", plain.strip()).lower())


def unit_in(title: str) -> str:
    """Return the known unit that a title in any language has in brackets or ends with, or else an empty text."""
    for bracketed in _BRACKETED.findall(title[:_LONGEST_TITLE]):
        unit = as_unit(bracketed)
        if unit:
            return unit
    words = words_of(title)
    return words[-1] if len(words) > 1 and words[-1] in ANY_UNIT else ""


def without_unit(title: str) -> str:
    """Return a title's words, less its unit."""
    unit = unit_in(title)
    return " ".join(word for word in words_of(title) if word != unit)


def as_unit(text: str) -> str:
    """Return the known unit that a text such as `[mJ]` or `in cm` consists of, or else an empty text."""
    words = words_of(text)
    if len(words) == 2 and words[0] == "in":
        del words[0]
    return words[0] if len(words) == 1 and words[0] in ANY_UNIT else ""
