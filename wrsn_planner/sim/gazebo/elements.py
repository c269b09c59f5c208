"""The XML elements from which an SDF world is built."""

import xml.etree.ElementTree as ET
from collections.abc import Mapping
from typing import NamedTuple

NOT_SOLID = 0
ALL_BITS = 0xFFFF
"""Collision bitmasks. Two shapes collide if their masks have a bit in common."""

Colour = tuple[float, float, float]
"""Red, green and blue, each from 0 to 1."""


class SdfPose(NamedTuple):
    """A position in metres and an orientation in radians, in the frame of the parent element."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    roll: float = 0.0
    pitch: float = 0.0
    yaw: float = 0.0


class Geometry(NamedTuple):
    """An SDF shape: its tag, and the values of its child elements."""

    tag: str
    dimensions: Mapping[str, object]


_ORIGIN = SdfPose()


def box(length_m: float, width_m: float, height_m: float) -> Geometry:
    """Return a box whose sides lie along x, y and z."""
    return Geometry("box", {"size": (length_m, width_m, height_m)})


def sphere(radius_m: float) -> Geometry:
    """Return a sphere."""
    return Geometry("sphere", {"radius": radius_m})


def add_element(parent: ET.Element, tag: str, /, **attributes: str) -> ET.Element:
    """Add an empty element to `parent`, and return it."""
    return ET.SubElement(parent, tag, attributes)


def add_values(parent: ET.Element, /, **values: object) -> None:
    """Add an element with text for each keyword. The items of a tuple are joined by spaces."""
    for tag, value in values.items():
        items = value if isinstance(value, tuple) else (value,)
        add_element(parent, tag).text = " ".join(map(_as_text, items))


def add_plugin(parent: ET.Element, library: str, system: str) -> ET.Element:
    """Add one of Gazebo's own systems to a world or a model, and return its element."""
    return add_element(parent, "plugin", filename=f"gz-sim-{library}-system", name=f"gz::sim::systems::{system}")


def add_shape(
    link: ET.Element,
    name: str,
    geometry: Geometry,
    colour: Colour,
    pose: SdfPose = _ORIGIN,
    *,
    bitmask: int = NOT_SOLID,
    frictionless: bool = False,
) -> None:
    """Add a visual to `link`, and a collision of the same shape if it has a `bitmask`."""
    visual = _add_placed_geometry(link, "visual", name, geometry, pose)
    opaque = (*colour, 1)
    add_values(add_element(visual, "material"), ambient=opaque, diffuse=opaque)
    if bitmask == NOT_SOLID:
        return
    collision = _add_placed_geometry(link, "collision", name, geometry, pose)
    surface = add_element(collision, "surface")
    add_values(add_element(surface, "contact"), collide_bitmask=bitmask)
    if frictionless:
        friction = add_element(surface, "friction")
        add_values(add_element(friction, "ode"), mu=0, mu2=0)


def _add_placed_geometry(link: ET.Element, tag: str, name: str, geometry: Geometry, pose: SdfPose) -> ET.Element:
    element = add_element(link, tag, name=f"{name}_{tag}")
    add_values(element, pose=pose)
    holder = add_element(element, "geometry")
    add_values(add_element(holder, geometry.tag), **geometry.dimensions)
    return element


def _as_text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
