"""GeoJSON points."""

from collections.abc import Mapping
from typing import Any

from ....model.errors import InputError
from ..schema import Schema
from ..sheet import Cell, Sheet, sheet_of_records

LOCAL_CRS = "local metres"
"""The name of the coordinate system in the plans that are exported for a scenario with no origin."""
_TYPES = (
    "FeatureCollection",
    "Feature",
    "GeometryCollection",
    "Point",
    "MultiPoint",
    "LineString",
    "MultiLineString",
    "Polygon",
    "MultiPolygon",
)
_POSITIONS = ("x", "y", "latitude", "longitude")
_OTHER_PARTS_OF_A_PLAN = ("depot", "stop", "route")


def is_geojson(document: Any) -> bool:
    """Return whether a parsed document is GeoJSON, or a bare list of its features."""
    if isinstance(document, list):
        return any(isinstance(entry, dict) and entry.get("type") == "Feature" for entry in document)
    return isinstance(document, dict) and document.get("type") in _TYPES


def read_geojson(document: Any, schema: Schema) -> Sheet:
    """Return a row for each point, with its feature's properties."""
    top = document if isinstance(document, dict) else {"features": document}
    axes = _axes(str(top.get("crs") or "CRS84"))
    records = []
    other_shapes = 0
    for number, feature in enumerate(_features(top), start=1):
        geometry = feature.get("geometry")
        properties = feature.get("properties") or {}
        if not isinstance(geometry, dict) or not isinstance(properties, dict):
            raise InputError(f"record {number}: has no geometry, or its properties are not keys with values")
        if properties.get("kind") in _OTHER_PARTS_OF_A_PLAN:
            continue
        if geometry.get("type") not in ("Point", "MultiPoint"):
            other_shapes += 1
            continue
        points = _points(geometry, number)
        shared = _shared_values(feature, properties, schema, keeps_id=len(points) == 1)
        for point in points:
            values = shared | dict(zip(axes, point, strict=False))
            records.append((number, {key: as_cell(value) for key, value in values.items()}))
    sheet = sheet_of_records(records, "record")
    if other_shapes:
        sheet.warnings.append(f"{other_shapes} feature(s) that are not points are ignored")
    return sheet


def as_cell(value: Any) -> Cell:
    """Return a parsed value as a cell. A whole number becomes text, so that a long id keeps its digits."""
    if isinstance(value, float):
        return value
    return "" if value is None else str(value).strip()


def _axes(crs: str) -> tuple[str, str, str]:
    if LOCAL_CRS in crs:
        return "x", "y", "z"
    if "CRS84" not in crs and "4326" not in crs:
        raise InputError(f"crs: only WGS 84 longitude and latitude is read; export it so ({crs[:80]})")
    return "longitude", "latitude", "z"


def _features(top: Mapping[str, Any]) -> list[dict[str, Any]]:
    lone_feature = top if "geometry" in top else {"geometry": top}
    features = top.get("features", [lone_feature])
    if not isinstance(features, list) or not all(isinstance(feature, dict) for feature in features):
        raise InputError("features: expected a list of GeoJSON features")
    return features


def _points(geometry: Mapping[str, Any], number: int) -> list[list[Any]]:
    coordinates = geometry.get("coordinates")
    points = [coordinates] if geometry["type"] == "Point" else coordinates
    if not isinstance(points, list) or not all(isinstance(point, list) and len(point) >= 2 for point in points):
        raise InputError(f"record {number}: coordinates: expected a longitude and a latitude")
    return points


def _shared_values(
    feature: Mapping[str, Any], properties: Mapping[str, Any], schema: Schema, keeps_id: bool
) -> dict[str, Any]:
    """Return a feature's properties, less any that repeat its position. One id cannot name several points."""
    values = {}
    has_id = False
    for key, value in properties.items():
        column = schema.recognise(key)
        quantity = column.quantity if column else ""
        has_id = has_id or quantity == "id"
        if key != "kind" and quantity not in _POSITIONS and (keeps_id or quantity != "id"):
            values[key] = value
    if keeps_id and not has_id and "id" in feature:
        values["id"] = feature["id"]
    return values
