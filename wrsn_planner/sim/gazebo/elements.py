"""The XML elements from which an SDF world is built."""

import xml.etree.ElementTree as ET
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...model.checks import Point
from .colours import Colour

ALL_BITS = 0xFFFF
"""A collision bitmask. Two shapes collide if their masks have a bit in common."""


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


class Prism(NamedTuple):
    """Outlines on the ground, filled and raised to `height_m`. An outline inside another is a hole."""

    rings: Sequence[Sequence[Point]]
    height_m: float


_ORIGIN = SdfPose()


def box(length_m: float, width_m: float, height_m: float) -> Geometry:
    """Return a box whose sides lie along x, y and z."""
    return Geometry("box", {"size": (length_m, width_m, height_m)})


def sphere(radius_m: float) -> Geometry:
    """Return a sphere."""
    return Geometry("sphere", {"radius": radius_m})


def cylinder(radius_m: float, length_m: float) -> Geometry:
    """Return a cylinder whose axis lies along z."""
    return Geometry("cylinder", {"radius": radius_m, "length": length_m})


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


def add_static_model(world: ET.Element, name: str) -> ET.Element:
    """Add a model that never moves, at the map's origin, and return its only link."""
    model = add_element(world, "model", name=name)
    add_values(model, static="true")
    return add_element(model, "link", name="link")


def add_visual(
    link: ET.Element,
    name: str,
    shape: Geometry | Prism,
    colour: Colour,
    pose: SdfPose = _ORIGIN,
    *,
    shadow: bool = True,
) -> None:
    """Add a shape that is only drawn. One that may be unseen must have no `shadow`, which would still show."""
    visual = add_element(link, "visual", name=name)
    _place(visual, shape, pose)
    material = add_element(visual, "material")
    add_values(material, ambient=colour.reflected, diffuse=colour.reflected)
    if colour.glow:
        add_values(material, emissive=colour.emitted)
    if not shadow:
        add_values(visual, cast_shadows="false")


def add_collision(
    link: ET.Element, name: str, shape: Geometry, bitmask: int, pose: SdfPose = _ORIGIN, *, frictionless: bool = False
) -> None:
    """Add a shape that is not drawn, and collides with those that share a bit of `bitmask`."""
    collision = add_element(link, "collision", name=f"{name}_collision")
    _place(collision, shape, pose)
    surface = add_element(collision, "surface")
    add_values(add_element(surface, "contact"), collide_bitmask=bitmask)
    if frictionless:
        friction = add_element(surface, "friction")
        add_values(add_element(friction, "ode"), mu=0, mu2=0)


def _place(element: ET.Element, shape: Geometry | Prism, pose: SdfPose) -> None:
    """Give a visual or a collision its pose and its shape."""
    add_values(element, pose=pose)
    holder = add_element(element, "geometry")
    if isinstance(shape, Geometry):
        add_values(add_element(holder, shape.tag), **shape.dimensions)
        return
    for ring in shape.rings:
        polyline = add_element(holder, "polyline")
        for point in [*ring, ring[0]]:
            add_values(polyline, point=point)
        add_values(polyline, height=shape.height_m)


def _as_text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
