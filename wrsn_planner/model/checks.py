"""Value checks shared by the model's constructors. Each message starts with the field's name."""

import math
import re
import reprlib
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .errors import InputError, suggestion

Point = tuple[float, float]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

TOLERANCE = 1e-6
"""Metres for positions, radians for headings, and a share of the whole for energies."""

MAX_COORDINATE_M = 1e9
_MAX_MAGNITUDE = 1e18
_MAX_NAME_LENGTH = 256
_CONTROL_OR_SURROGATE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_Entry = TypeVar("_Entry")


def number(
    name: str, value: object, *, above: float | None = None, least: float | None = None, most: float = _MAX_MAGNITUDE
) -> float:
    """Return `value` as a finite float, or raise InputError if it is none or is outside the limits."""
    # Plain floats are let through first, because the test for `Real` is slow.
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, Real)):
        raise InputError(f"{name}: expected a number, got {reprlib.repr(value)}")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InputError(f"{name}: must be finite, got {result}")
    if above is not None and result <= above:
        raise InputError(f"{name}: must be above {above:g}, got {result:g}")
    if least is not None and result < least:
        raise InputError(f"{name}: must be at least {least:g}, got {result:g}")
    if result > most:
        raise InputError(f"{name}: must be at most {most:g}, got {result:g}")
    return result


def whole(name: str, value: object, *, least: float | None = None, most: float = _MAX_MAGNITUDE) -> int:
    """Return `value` as an int, or raise InputError if it is none or is outside the limits."""
    result = number(name, value, least=least, most=most)
    if not result.is_integer():
        raise InputError(f"{name}: expected a whole number, got {result:g}")
    return int(value) if isinstance(value, Integral) else int(result)


def coordinate(name: str, value: object) -> float:
    """Return `value` as a position along one axis, in metres, or raise InputError."""
    return number(name, value, least=-MAX_COORDINATE_M, most=MAX_COORDINATE_M)


def items(name: str, value: Any, *, least: int = 0) -> tuple[Any, ...]:
    """Return the list `value` as a tuple, or raise InputError if it is no list or has fewer than `least` entries."""
    if not isinstance(value, list | tuple | np.ndarray):
        raise InputError(f"{name}: expected a list, got {reprlib.repr(value)}")
    if len(value) < least:
        noun = "entry" if least == 1 else "entries"
        raise InputError(f"{name}: needs at least {least} {noun}, got {len(value)}")
    return tuple(value)


def checked_items(
    name: str, value: object, check: Callable[[str, Any], _Entry], *, least: int = 0
) -> tuple[_Entry, ...]:
    """Return the list `value` as a tuple, with each entry passed through `check` under the name ``name[index]``."""
    entries = items(name, value, least=least)
    return tuple(check(f"{name}[{index}]", entry) for index, entry in enumerate(entries))


def point(name: str, value: object) -> Point:
    """Return `value` as an (x, y) pair, or raise InputError."""
    pair = items(name, value)
    if len(pair) != 2:
        raise InputError(f"{name}: expected two numbers, got {len(pair)}")
    return coordinate(f"{name}[0]", pair[0]), coordinate(f"{name}[1]", pair[1])


def label(name: str, value: object) -> str:
    """Return `value` as the id of a sensor or charger: printable text, or a whole number taken as text."""
    if not isinstance(value, str) and isinstance(value, Integral) and not isinstance(value, bool):
        value = str(value)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name}: expected some text, got {reprlib.repr(value)}")
    if len(value) > _MAX_NAME_LENGTH:
        raise InputError(f"{name}: is longer than {_MAX_NAME_LENGTH} characters")
    if _CONTROL_OR_SURROGATE.search(value):
        raise InputError(f"{name}: holds a control character: {value!r}")
    return value


def choice(name: str, value: object, known: Iterable[str]) -> str:
    """Return `value` if it is one of the `known` words, or raise InputError with a suggestion."""
    names = list(known)
    if not isinstance(value, str) or value not in names:
        raise InputError(f"{name}: unknown value {reprlib.repr(value)}; {suggestion(value, names)}")
    return value


def store(owner: object, **values: object) -> None:
    """Write checked values into a frozen dataclass, from its `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(owner, name, value)


def store_numbers(owner: object, *names: str, optional: bool = False, **limits: float) -> None:
    """Check the named fields of a frozen dataclass with `number`, and keep them as floats."""
    for name in names:
        value = getattr(owner, name)
        if value is not None or not optional:
            object.__setattr__(owner, name, number(name, value, **limits))


def store_position(owner: Any) -> None:
    """Check the `x` and `y` of a frozen dataclass."""
    store(owner, x=coordinate("x", owner.x), y=coordinate("y", owner.y))
