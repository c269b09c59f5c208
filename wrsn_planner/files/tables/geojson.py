"""GeoJSON points, and plain JSON lists of records, as tables."""

from collections.abc import Mapping
from typing import Any

from ...model.errors import InputError
from .headers import Quantity, recognise
from .sheet import Cell, Sheet, sheet_of

LOCAL_CRS = "local metres"
_POSITIONS = ("x", "y", "latitude", "longitude")


def is_table(document: Any) -> bool:
    """Whether a parsed document is one of these, rather than a scenario."""
    return isinstance(document, list) or (isinstance(document, dict) and isinstance(document.get("type"), str))


def read_records(document: Any, quantities: Mapping[str, Quantity]) -> Sheet:
    """A row for each record or point."""
    skipped = 0
    if isinstance(document, list) and not any(isinstance(r, dict) and r.get("type") == "Feature" for r in document):
        records = list(enumerate(document, start=1))
    else:
        records, skipped = _points(document, quantities)
    if not all(isinstance(record, dict) for _, record in records):
        raise InputError("expected a list of records, each with keys and values")
    sheet = sheet_of([(k, {key: _cell(value) for key, value in record.items()}) for k, record in records], "record")
    sheet.warnings += [f"{skipped} feature(s) that are not points are ignored"] * bool(skipped)
    return sheet


def _points(document: Any, quantities: Mapping[str, Quantity]) -> tuple[list[tuple[int, Any]], int]:
    top = document if isinstance(document, dict) else {"features": document}
    crs = str(top.get("crs") or "CRS84")
    if LOCAL_CRS not in crs and "CRS84" not in crs and "4326" not in crs:
        raise InputError(f"crs: only WGS 84 longitude and latitude is read; export it so ({crs[:80]})")
    axes = ("x", "y", "z") if LOCAL_CRS in crs else ("longitude", "latitude", "z")
    features = top.get("features", [top if "geometry" in top else {"geometry": top}])
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError("features: expected a list of GeoJSON features")
    records, skipped = [], 0
    for number, feature in enumerate(features, start=1):
        geometry, properties = feature.get("geometry"), feature.get("properties") or {}
        if not isinstance(geometry, dict) or not isinstance(properties, dict):
            raise InputError(f"record {number}: has no geometry, or its properties are not keys with values")
        if properties.get("kind") in ("depot", "stop", "route"):  # the rest of a plan that we exported
            continue
        if geometry.get("type") not in ("Point", "MultiPoint"):
            skipped += 1
            continue
        spots = [geometry.get("coordinates")] if geometry["type"] == "Point" else geometry.get("coordinates")
        if not isinstance(spots, list) or not all(isinstance(spot, list) and len(spot) >= 2 for spot in spots):
            raise InputError(f"record {number}: coordinates: expected a longitude and a latitude")
        named = recognise(list(properties), quantities)
        repeats = {column.title for column in named if column.quantity in _POSITIONS}
        kept = {key: value for key, value in properties.items() if key not in repeats and key != "kind"}
        if "id" in feature and not any(column.quantity == "id" for column in named):
            kept["id"] = feature["id"]
        if len(spots) > 1:  # one id cannot name them all
            kept = {
                k: v for k, v in kept.items() if k != "id" and k not in {c.title for c in named if c.quantity == "id"}
            }
        records += [(number, kept | dict(zip(axes, spot, strict=False))) for spot in spots]
    return records, skipped


def _cell(value: Any) -> Cell:
    if isinstance(value, float):
        return value
    return "" if value is None else str(value).strip()
