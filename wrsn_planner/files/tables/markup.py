"""KML, GPX and Cooja simulations. Entities are refused, so a file can neither swell nor read another."""

import re
from collections import Counter
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from ...model.errors import InputError
from .sheet import Cell, Sheet, sheet_of

Record = dict[str, Cell]
_POSITIONS = ("x", "y", "lat", "lon", "lng", "long", "latitude", "longitude", "name")


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?(kml|gpx|simconf|html)\b)", text))


def read_xml(document: str | bytes) -> Sheet:
    """A row for each point or mote."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    try:
        root = fromstring(document.lstrip())
    except DefusedXmlException:
        raise InputError("declares XML entities, which are not read; export it without them") from None
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"is not valid XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    readers = {"kml": _placemarks, "gpx": _waypoints, "simconf": _motes}
    if root.tag not in readers:
        raise InputError(
            f"is XML of the kind <{root.tag[:40]}>, and only KML, GPX and Cooja's are read; save it as CSV"
        )
    passed: Counter[str] = Counter()
    records = list(readers[root.tag](root, passed))
    if not records:
        raise InputError(
            "holds no points"
            + "".join(f", and {count} record(s) that are {why}" for why, count in passed.items() if count)
        )
    sheet = sheet_of(list(enumerate(records, start=1)), "record")
    sheet.passed = +passed
    return sheet


def _placemarks(root: Element, passed: Counter[str]) -> Iterator[Record]:
    for mark in root.iter("Placemark"):
        points = list(mark.iter("Point"))
        passed["a line or an area"] += not points
        named = [
            (data.get("name", ""), data.findtext("value") or data.text or "")
            for tag in ("Data", "SimpleData")
            for data in mark.iter(tag)
        ]
        extra: Record = {key: value.strip() for key, value in named if key.lower() not in _POSITIONS}
        name = (mark.findtext("name") or "").strip()
        for k, point in enumerate(points, start=1):
            place = [*(part.strip() for part in (point.findtext("coordinates") or "").split(",")), "", ""]
            if any(place[3:]):
                raise InputError(
                    f"placemark {name[:40]!r}: its coordinates are not longitude,latitude with decimal points"
                )
            record = {
                "name": f"{name}-{k}" if name and points[1:] else name,
                "longitude": place[0],
                "latitude": place[1],
            }
            over_ground = (point.findtext("altitudeMode") or "").strip() == "relativeToGround"
            yield _numbers(record | ({"z": place[2]} if over_ground else {})) | extra


def _waypoints(root: Element, passed: Counter[str]) -> Iterator[Record]:
    """Waypoints, or else a route's points. An elevation is over the sea, so it is no height."""
    tag = "wpt" if root.find("wpt") is not None else "rtept"
    passed["part of a track or a route"] = sum(1 for other in {"rtept", "trkpt"} - {tag} for _ in root.iter(other))
    for point in root.iter(tag):
        name = (point.findtext("name") or "").strip()
        yield _numbers({"name": name, "latitude": point.get("lat", ""), "longitude": point.get("lon", "")})


def _motes(root: Element, passed: Counter[str]) -> Iterator[Record]:
    """Newer files give a position as attributes, and older ones as elements. Plug-ins refer to motes too."""
    for mote in (mote for simulation in root.findall("simulation") for mote in simulation.iter("mote")):
        position = mote.find(".//pos")
        values = {
            axis: (mote.findtext(f".//{axis}") if position is None else position.get(axis)) or "" for axis in "xyz"
        }
        record = _numbers({"name": (mote.findtext(".//id") or "").strip(), **values})
        yield record | {"z": record["z"] or ""}


def _numbers(record: dict[str, str]) -> Record:
    """These formats always have a decimal point."""

    def number(text: str) -> Cell:
        return (
            float(text)
            if re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", text[:64]) and len(text) < 64
            else text
        )

    return {key: text if key == "name" else number(text) for key, text in record.items()}
