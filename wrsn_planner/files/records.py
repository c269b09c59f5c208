"""Convert between plain mappings and the model's dataclasses."""

import dataclasses
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import MISSING
from typing import Any, TypeVar

from ..model.checks import number
from ..model.errors import InputError, located, suggestion
from ..model.sensor import Sensor

T = TypeVar("T")


def keyed(where: str, value: object, known: Iterable[str], required: Iterable[str] = ()) -> dict[str, Any]:
    """Return `value` as a mapping, having checked that it has only `known` keys and every `required` one.

    Keys set to null are dropped. Errors start with `where`, which is empty for the top of a document.
    """
    if not isinstance(value, Mapping):
        place = f"{where}: " if where else ""
        raise InputError(f"{place}expected keys with values, got {reprlib.repr(value)}")
    known_keys = list(known)
    for key in value:
        if key not in known_keys:
            raise InputError(f"{_key_prefix(where)}{key}: unknown key; {suggestion(key, known_keys)}")
    for key in required:
        if value.get(key) is None:
            raise InputError(f"{_key_prefix(where)}{key}: is missing")
    return {key: entry for key, entry in value.items() if entry is not None}


def without_key(mapping: Mapping[str, Any], unwanted: str) -> dict[str, Any]:
    """Return a copy of a mapping that lacks one key."""
    return {key: value for key, value in mapping.items() if key != unwanted}


def build(kind: type[T], where: str, value: object) -> T:
    """Return an instance of the dataclass `kind`, from a mapping of its fields. Errors start with `where`."""
    fields = dataclasses.fields(kind)  # type: ignore[arg-type]
    known = [field.name for field in fields]
    required = [field.name for field in fields if field.default is MISSING and field.default_factory is MISSING]
    values = keyed(where, value, known, required)
    with located(_key_prefix(where)):
        return kind(**values)


def sensor_from(where: str, data: object, demand_j: object) -> Sensor:
    """Return a sensor from a mapping. With no demand of its own it wants its store filled, or else `demand_j`."""
    if isinstance(data, dict) and ("current_a" in data or "voltage_v" in data):
        data = _with_current_as_drain(where, data)
    if isinstance(data, dict) and data.get("demand_j") is None:
        if data.get("capacity_j") is not None:
            sensor = build(Sensor, where, data | {"demand_j": 0.0})
            demand_j = (sensor.capacity_j or 0.0) - sensor.initial_level_j
        data = data | {"demand_j": demand_j}
    return build(Sensor, where, data)


def _with_current_as_drain(where: str, given: dict[str, Any]) -> dict[str, Any]:
    """Return a sensor's mapping without `current_a` and `voltage_v`, and with their product added to `drain_w`."""
    data = dict(given)
    current_a = data.pop("current_a", None)
    voltage_v = data.pop("voltage_v", None)
    if current_a is None:
        return data
    with located(_key_prefix(where)):
        if voltage_v is None:
            raise InputError("voltage_v: is needed with current_a")
        drawn_w = number("current_a", current_a, least=0) * number("voltage_v", voltage_v, above=0)
        data["drain_w"] = number("drain_w", data.get("drain_w") or 0.0, least=0) + drawn_w
    return data


def _key_prefix(where: str) -> str:
    return f"{where}." if where else ""


def to_mapping(record: Any) -> dict[str, Any]:
    """Return a flat dataclass as a mapping, without the fields that are at their defaults."""
    data = {}
    for field in dataclasses.fields(record):
        value = getattr(record, field.name)
        if value != field.default and value != {}:
            data[field.name] = listed(value)
    return data


def listed(value: Any) -> Any:
    """Return `value` with lists for tuples, as YAML and JSON have them."""
    return [listed(entry) for entry in value] if isinstance(value, tuple) else value


def check_version(document: Mapping[str, Any], newest: int) -> None:
    """Refuse a format version that this release does not know. A document with none is taken as version 1."""
    version = document.get("version", 1)
    if isinstance(version, bool) or not isinstance(version, int) or version < 1:
        raise InputError(f"version: expected a whole number from 1, got {reprlib.repr(version)}")
    if version > newest:
        raise InputError(f"version: {version} is newer than this release reads ({newest}); upgrade wrsn_planner")
