"""Between plain mappings and the model's dataclasses."""

import dataclasses
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from ..model.checks import number
from ..model.errors import InputError, located, suggestion
from ..model.sensor import Sensor

T = TypeVar("T")


def keyed(where: str, value: object, known: Iterable[str], required: Iterable[str] = ()) -> dict[str, Any]:
    """`value` as a mapping with only `known` keys and every `required` one. Keys set to null are dropped."""
    prefix, names = f"{where}." if where else "", list(known)
    if not isinstance(value, Mapping):
        raise InputError(f"{where + ': ' if where else ''}expected keys with values, got {reprlib.repr(value)}")
    for key in value:
        if key not in names:
            raise InputError(f"{prefix}{key}: unknown key; {suggestion(key, names)}")
    for key in required:
        if value.get(key) is None:
            raise InputError(f"{prefix}{key}: is missing")
    return {key: entry for key, entry in value.items() if entry is not None}


def build(kind: type[T], where: str, value: object) -> T:
    """The dataclass `kind` from a mapping of its fields. Errors start with `where`."""
    fields = dataclasses.fields(kind)  # type: ignore[arg-type]
    required = [f.name for f in fields if f.default is dataclasses.MISSING and f.default_factory is dataclasses.MISSING]
    values = keyed(where, value, [f.name for f in fields], required)
    with located(f"{where}." if where else ""):
        return kind(**values)


def sensor_from(where: str, data: object, demand_j: object) -> Sensor:
    """A sensor from a mapping. With no demand of its own it wants its store filled, or else `demand_j`."""
    if isinstance(data, dict) and data.keys() & {"current_a", "voltage_v"}:
        data = _with_drain(where, dict(data))
    if isinstance(data, dict) and data.get("demand_j") is None:
        if data.get("capacity_j") is not None:
            stored = build(Sensor, where, data | {"demand_j": 0.0})
            demand_j = (stored.capacity_j or 0.0) - stored.initial_level_j
        data = data | {"demand_j": demand_j}
    return build(Sensor, where, data)


def _with_drain(where: str, data: dict[str, Any]) -> dict[str, Any]:
    """A current at a voltage adds to `drain_w`."""
    current_a, voltage_v = data.pop("current_a", None), data.pop("voltage_v", None)
    if current_a is None:
        return data
    with located(f"{where}." if where else ""):
        if voltage_v is None:
            raise InputError("voltage_v: is needed with current_a")
        watts = number("current_a", current_a, least=0) * number("voltage_v", voltage_v, above=0)
        return data | {"drain_w": number("drain_w", data.get("drain_w") or 0.0, least=0) + watts}


def plain(record: Any) -> dict[str, Any]:
    """A flat dataclass as a mapping, without the fields that are at their defaults."""
    values = ((f, getattr(record, f.name)) for f in dataclasses.fields(record))
    return {f.name: listed(value) for f, value in values if value != f.default and value != {}}


def listed(value: Any) -> Any:
    """`value` with lists for tuples, as YAML and JSON have them."""
    return [listed(entry) for entry in value] if isinstance(value, tuple) else value


def check_version(document: Mapping[str, Any], newest: int) -> None:
    """Refuse a format version that this release does not know. A document with none is taken as version 1."""
    version = document.get("version", 1)
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError(f"version: expected a whole number from 1, got {reprlib.repr(version)}")
    if version > newest:
        raise InputError(f"version: {version} is newer than this release reads ({newest}); upgrade wrsn_planner")
