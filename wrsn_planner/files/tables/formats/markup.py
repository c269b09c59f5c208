"""KML, GPX and Cooja simulations. Entities are refused, so that a file can neither swell nor read another."""

import re
from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from ....model.errors import InputError
from ...text import decode
from ..sheet import Cell, Sheet, sheet_of_records

_Record = dict[str, Cell]
_XML_START = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(kml|gpx|simconf|html)\b)")
_DECLARED_ENCODING = re.compile(r"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")
_LONGEST_NUMBER = 64
_GIVEN_BY_PLACEMARK = ("x", "y", "lat", "lon", "lng", "long", "latitude", "longitude", "name")
"""Extended data with these names only repeats what a placemark says itself."""


def is_xml(text: str) -> bool:
    """Return whether a text begins as XML or HTML does."""
    return bool(_XML_START.match(text))


def read_legacy_xml(data: bytes, guessed_text: str) -> Sheet:
    """Return the rows of XML that is not UTF-8, by the code page that it declares."""
    declared = _DECLARED_ENCODING.match(guessed_text)
    return read_xml(decode(data, declared[1]) if declared else data)


def read_xml(document: str | bytes) -> Sheet:
    """Return a row for each point or mote."""
    root = _parse(document)
    readers = {"kml": _placemarks, "gpx": _waypoints, "simconf": _motes}
    if root.tag not in readers:
        kind = root.tag[:40]
        raise InputError(f"is XML of the kind <{kind}>, and only KML, GPX and Cooja's are read; save it as CSV")
    passed_over: Counter[str] = Counter()
    records = list(readers[root.tag](root, passed_over))
    if not records:
        others = "".join(f", and {count} record(s) that are {why}" for why, count in passed_over.items() if count)
        raise InputError(f"holds no points{others}")
    sheet = sheet_of_records(list(enumerate(records, start=1)), "record")
    sheet.passed_over = passed_over
    return sheet


def _parse(document: str | bytes) -> Element:
    """Return the root element, with no namespaces in the tags."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        root: Element = fromstring(document.lstrip())
    except DefusedXmlException:
        raise InputError("declares XML entities, which are not read; export it without them") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"is not valid XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _placemarks(root: Element, passed_over: Counter[str]) -> Iterator[_Record]:
    for placemark in root.iter("Placemark"):
        points = list(placemark.iter("Point"))
        if not points:
            passed_over["a line or an area"] += 1
        name = _text(placemark, "name")
        for number, point in enumerate(points, start=1):
            own_name = f"{name}-{number}" if name and len(points) > 1 else name
            yield {"name": own_name} | _position(point, name) | _extended_data(placemark)


def _position(point: Element, name: str) -> _Record:
    longitude, latitude, altitude, *rest = [*_text(point, "coordinates").split(","), "", ""]
    if any(part.strip() for part in rest):
        raise InputError(f"placemark {name[:40]!r}: its coordinates are not longitude,latitude with decimal points")
    position = {"longitude": _cell(longitude), "latitude": _cell(latitude)}
    if _text(point, "altitudeMode") == "relativeToGround":
        position["z"] = _cell(altitude)
    return position


def _extended_data(placemark: Element) -> _Record:
    record: _Record = {}
    for data in [*placemark.iter("Data"), *placemark.iter("SimpleData")]:
        key = data.get("name", "")
        if key.lower() not in _GIVEN_BY_PLACEMARK:
            record[key] = _text(data, "value") or (data.text or "").strip()
    return record


def _waypoints(root: Element, passed_over: Counter[str]) -> Iterator[_Record]:
    """Yield the waypoints, or else a route's points. An elevation is over the sea, so it is no height."""
    tag = "wpt" if root.find("wpt") is not None else "rtept"
    for other in {"rtept", "trkpt"} - {tag}:
        passed_over["part of a track or a route"] += len(list(root.iter(other)))
    for point in root.iter(tag):
        latitude = _cell(point.get("lat", ""))
        longitude = _cell(point.get("lon", ""))
        yield {"name": _text(point, "name"), "latitude": latitude, "longitude": longitude}


def _motes(root: Element, passed_over: Counter[str]) -> Iterator[_Record]:
    """Yield the simulation's motes. Newer files give a position as attributes, and older ones as elements."""
    for simulation in root.findall("simulation"):  # plug-ins refer to motes too
        for mote in simulation.iter("mote"):
            position = mote.find(".//pos")
            record: _Record = {"name": _text(mote, ".//id")}
            for axis in "xyz":
                record[axis] = _cell(_text(mote, f".//{axis}") if position is None else position.get(axis, ""))
            record["z"] = record["z"] or ""  # Cooja writes a height of 0 for none
            yield record


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _cell(text: str) -> Cell:
    """Return a number as a float, since these formats always have a decimal point."""
    is_number = len(text) < _LONGEST_NUMBER and _NUMBER.fullmatch(text)
    return float(text) if is_number else text.strip()
