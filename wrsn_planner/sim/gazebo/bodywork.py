"""What Gazebo draws of a robot: a small car with a transmitter, a ring round it, and its beam. None of it collides."""

import math
import xml.etree.ElementTree as ET

from ...model.checks import Point
from ...model.scenario import Scenario
from . import colours
from .collisions import cars_are_solid
from .colours import Colour
from .elements import Prism, SdfPose, add_visual, box, cylinder
from .layout import BEAM_LAYERS, Layout, beam_visuals

_CAR_UNITS = 2.8
"""A car that would be smaller than this radius is enlarged."""
_MOST_ENLARGEMENT = 1.7
"""Among obstacles a car is enlarged no further, so that its sides stay within the vehicle's `radius_m`."""
_RING_UNITS = 2.6
_BEAM_EDGE_SHARE = 0.02
"""The beam is drawn out to where the power has fallen to this share of its peak."""
_LONGEST_BEAM_SPANS = 0.3
_ARC_STEP_DEG = 7.5
_ROCKING_RAD = 0.012
"""The car can tip so far on its casters. Anything flat is drawn high enough to stay above the floor then."""


class Bodywork:
    """Draws on a car's `body` link, whose origin is `axle_m` above the floor."""

    def __init__(self, body: ET.Element, axle_m: float, scenario: Scenario, layout: Layout) -> None:
        self._body = body
        self._axle_m = axle_m
        self._scenario = scenario
        self._layout = layout

    def add_car(self, true_radius_m: float, colour: Colour) -> None:
        """Add the car, and the ring by which it is found."""
        size_m = max(true_radius_m, _CAR_UNITS * self._layout.unit_m)
        if cars_are_solid(self._scenario):  # or cars that pass each other would seem to touch
            size_m = true_radius_m
        elif self._scenario.obstacles:
            size_m = min(size_m, _MOST_ENLARGEMENT * true_radius_m)

        def place(x: float, y: float, z: float, roll: float = 0.0) -> SdfPose:
            return SdfPose(x * size_m, y * size_m, z * size_m - self._axle_m, roll=roll)

        def add_box(name: str, sides: tuple[float, float, float], paint: Colour, pose: SdfPose) -> None:
            add_visual(self._body, name, box(*(side * size_m for side in sides)), paint, pose)

        add_box("chassis", (1.7, 0.95, 0.32), colour, place(0, 0, 0.36))
        add_box("windows", (0.8, 0.8, 0.22), colours.DARK, place(-0.25, 0, 0.63))
        add_box("roof", (0.8, 0.82, 0.06), colour, place(-0.27, 0, 0.77))
        add_box("mast", (0.1, 0.1, 0.6), colours.DARK, place(0.4, 0, 0.8))
        add_box("transmitter", (0.18, 0.8, 0.7), colours.WHITE, place(0.45, 0, 1.25))
        add_box("antenna", (0.04, 0.55, 0.45), colours.DEPOT, place(0.55, 0, 1.25))
        for end, x in (("front", 0.52), ("rear", -0.52)):
            for side, y in (("left", 0.55), ("right", -0.55)):
                pose = place(x, y, 0.27, roll=math.pi / 2)
                add_visual(self._body, f"{end}_{side}_tyre", cylinder(0.27 * size_m, 0.2 * size_m), colours.DARK, pose)
                add_visual(self._body, f"{end}_{side}_hub", cylinder(0.12 * size_m, 0.22 * size_m), colours.WHITE, pose)
        self._add_ring(max(1.3 * size_m, _RING_UNITS * self._layout.unit_m), colour)

    def add_beam(self, robot: str) -> None:
        """Add the beam, unseen, as fans of its true width. A robot that charges by contact has none."""
        if self._scenario.by_contact:
            return
        radio = self._scenario.radio
        edge_w = _BEAM_EDGE_SHARE * float(radio.most_watts(0.0))
        reach_m = min(radio.distance_at(edge_w), _LONGEST_BEAM_SPANS * self._layout.span_m)
        reach_m = max(reach_m, self._layout.unit_m)
        above_walls_m = self._layout.wall_height_m + _ROCKING_RAD * reach_m
        for layer, name in enumerate(beam_visuals(robot), start=1):
            outline = _arc(reach_m * layer / BEAM_LAYERS, radio.beam_deg)
            if radio.beam_deg < 360:
                outline.append((0.0, 0.0))
            self._add_flat(name, [outline], colours.UNSEEN, above_walls_m + layer * self._layout.unit_m / 10)

    def _add_ring(self, radius_m: float, colour: Colour) -> None:
        rings = [_arc(radius_m, 360), _arc(radius_m - 0.35 * self._layout.unit_m, 360)]
        self._add_flat("ring", rings, colour, _ROCKING_RAD * radius_m + self._layout.unit_m / 5)

    def _add_flat(self, name: str, rings: list[list[Point]], colour: Colour, height_m: float) -> None:
        sheet = Prism(rings, self._layout.unit_m / 50)
        add_visual(self._body, name, sheet, colour, SdfPose(z=height_m - self._axle_m), shadow=False)


def _arc(radius_m: float, width_deg: float) -> list[Point]:
    """Return points along an arc that is centred on the x axis. A whole circle does not repeat its first point."""
    steps = math.ceil(width_deg / _ARC_STEP_DEG)
    points = steps if width_deg == 360 else steps + 1
    angles = [math.radians(width_deg) * (step / steps - 0.5) for step in range(points)]
    return [(radius_m * math.cos(angle), radius_m * math.sin(angle)) for angle in angles]
