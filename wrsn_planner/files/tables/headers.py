"""What a column's name says that it holds, and in what unit."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from .remedies import DoubtError
from .sheet import Cell

LENGTH = {
    "m": 1.0,
    "cm": 0.01,
    "mm": 1e-3,
    "dm": 0.1,
    "km": 1e3,
    "ft": 0.3048,
    "feet": 0.3048,
    "in": 0.0254,
    "yd": 0.9144,
}
LENGTH |= {"inch": 0.0254, "inches": 0.0254, "metre": 1.0, "metres": 1.0, "meter": 1.0, "meters": 1.0}
ENERGY = {
    "j": 1.0,
    "joule": 1.0,
    "joules": 1.0,
    "mj": 1e-3,
    "uj": 1e-6,
    "kj": 1e3,
    "wh": 3600.0,
    "mwh": 3.6,
    "kwh": 3.6e6,
}
TIME = {"s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "min": 60.0, "mins": 60.0, "minutes": 60.0}
TIME |= {"h": 3600.0, "hr": 3600.0, "hrs": 3600.0, "hours": 3600.0, "d": 86400.0, "days": 86400.0}
POWER = {"w": 1.0, "watts": 1.0, "mw": 1e-3, "uw": 1e-6, "nw": 1e-9}
CURRENT = {"a": 1.0, "ma": 1e-3, "ua": 1e-6}
VOLTAGE = {"v": 1.0, "mv": 1e-3}
ANGLE = {"deg": 1.0, "degrees": 1.0, "dd": 1.0, "wgs84": 1.0, "°": 1.0}
_FILLERS = {
    "coord",
    "coords",
    "coordinate",
    "coordinates",
    "pos",
    "position",
    "loc",
    "location",
    "gps",
    "of",
    "the",
    "pt",
}


@dataclass(frozen=True)
class Quantity:
    """Something that a column can hold. `names` are in order of preference. One with no `units` is text."""

    names: Sequence[str]
    units: Mapping[str, float] | None = None


@dataclass(frozen=True)
class Column:
    """A column that holds `quantity`. `unit` is "" if the header gives none, and None if it gives an unknown one."""

    number: int
    title: str
    quantity: str
    unit: str | None
    rank: int


def words_of(title: str) -> list[str]:
    """The words of a header, in lower case. The unit keeps its inner capital, as in mJ, so that is no word break."""
    plain = unicodedata.normalize("NFKC", title).replace("\u03bc", "u")
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=^[xyz])(?=[A-Z][a-z])", " ", plain.strip())
    return re.findall(r"[^\W_]+|°", spaced.lower())


def recognise(cells: Sequence[Cell], quantities: Mapping[str, Quantity]) -> list[Column]:
    """The cells that name one of `quantities`, perhaps followed by a unit."""
    columns = []
    for number, cell in enumerate(cells):
        words = [word for word in words_of(cell[:200]) if word not in _FILLERS] if isinstance(cell, str) else []
        readings = [("".join(words), "")]
        if len(words) > 1:
            readings.append(("".join(words[:-2] if len(words) > 2 and words[-2] == "in" else words[:-1]), words[-1]))
        for name, unit in readings:
            keys = [key for key, quantity in quantities.items() if name in quantity.names]
            key = next((key for key in keys if unit in (quantities[key].units or ())), keys[0] if keys else None)
            if key and (not unit or quantities[key].units):
                known = not unit or unit in (quantities[key].units or ())
                columns.append(
                    Column(number, str(cell), key, unit if known else None, quantities[key].names.index(name))
                )
                break
    return columns


def recognise_loosely(cells: Sequence[Cell], quantities: Mapping[str, Quantity], keys: set[str]) -> list[Column]:
    """Columns whose titles only end in the name of one of `keys`, as Mote_Pt_X does, if there is one for each."""
    found = []
    for number, cell in enumerate(cells):
        words = words_of(cell[:200]) if isinstance(cell, str) else []
        endings = (column for size in (1, 2) for column in recognise([" ".join(words[-size:])], quantities))
        if column := next((c for c in endings if c.quantity in keys and c.unit is not None), None):
            found.append(replace(column, number=number, title=str(cell)))
    return found if sorted(column.quantity for column in found) == sorted(keys) else []


def unit_in(title: Cell, quantity: Quantity) -> str:
    """The unit with which a title in any language ends, if it is one of the quantity's."""
    words = words_of(str(title)[:200])
    return words[-1] if len(words) > 1 and words[-1] in (quantity.units or ()) else ""


def spelled(columns: Iterable[Column], width: int) -> str:
    """These columns as the value of --columns."""
    names = {c.number: "_".join(filter(None, (c.quantity.partition("_")[0], c.unit))) for c in columns}
    return ",".join(names.get(k, "-") for k in range(width))


def choose(columns: Sequence[Column], quantities: Mapping[str, Quantity], width: int) -> dict[str, Column]:
    """One column for each quantity, or an error where the header leaves doubt."""
    ranked = {
        key: sorted((c for c in columns if c.quantity == key), key=lambda c: (c.unit is None, c.rank))
        for key in quantities
    }
    chosen = {key: named[0] for key, named in ranked.items() if named and named[0].unit is not None}

    def doubt(message: str, key: str, choices: Sequence[Column | None]) -> DoubtError:
        ways = (filter(None, (chosen | {key: column}).values()) for column in choices)
        return DoubtError(message, "name the columns", [{"columns": spelled(way, width)} for way in ways])

    for key, named in ranked.items():
        units, usable = quantities[key].units, [column for column in named if column.unit is not None]
        if named and not usable and key not in ("height", "current_a", "voltage_v"):
            raise doubt(f"column {named[0].title!r}: its unit is not one of {', '.join(units or ())}", key, [None])
        if len(usable) > 1 and (usable[0].rank == usable[1].rank or (units and key != "height")):
            raise doubt(f"columns {usable[0].title!r} and {usable[1].title!r} could both be {key}", key, usable[:2])
        if usable and re.search(r"\bM(J|W|Wh)\b", usable[0].title.replace("_", " ")) and not usable[0].title.isupper():
            raise doubt(f"column {usable[0].title!r}: M could be milli or mega; write mJ or kJ", key, usable[:1])
    return chosen
