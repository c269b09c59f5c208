"""Where things stand in Gazebo's picture, how large they are drawn, and what the visuals that change colour are called.

The world's file and the running display each make a `Layout` from the same scenario, and so agree on all of this.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...model.berths import berths_of
from ...model.checks import Point
from ...model.scenario import Scenario
from ...model.sensor import Sensor

BEAM_LAYERS = 3
"""The beam is so many translucent fans of different lengths, which makes it densest near the transmitter."""

_LEAST_SPAN_M = 3.0
_UNITS_ACROSS = 70
_MARGIN_UNITS = 5
_WALL_UNITS = 1.6
_DOTS = 1600
"""About so many dots cover the floor. More would draw a finer route, but the window would take longer to open."""


class Dot(NamedTuple):
    """One of the dots that cover the floor in a square grid, unseen until they are given a colour."""

    column: int
    row: int

    @property
    def visual(self) -> str:
        """The name of its visual."""
        return f"dot_{self.column}_{self.row}"


class SensorMark(NamedTuple):
    """The ball that stands for a sensor, and the post that bears it. A `late` one is unseen until it arrives."""

    number: int
    sensor: Sensor
    late: bool

    @property
    def ball(self) -> str:
        """The name of the ball's visual."""
        return f"sensor_{self.number}"

    @property
    def post(self) -> str:
        """The name of the post's visual."""
        return f"post_{self.number}"


def beam_visuals(robot: str) -> list[str]:
    """Return the names of the layers of a robot's beam, from the shortest to the longest."""
    return [f"{robot}_beam_{layer}" for layer in range(BEAM_LAYERS)]


class Layout:
    """The site: a rectangle from `low` to `high` that holds all that is in it, with a margin.

    `names` are the robots. Marks are sized in `unit_m`, which grows with the site, so that they look the same on a
    site of any size.
    """

    def __init__(self, scenario: Scenario, names: Sequence[str] = ()) -> None:
        self.berths = berths_of(scenario, names)
        self.marks = _sensor_marks(scenario)
        places = [(mark.sensor.x, mark.sensor.y) for mark in self.marks]
        points = np.vstack([scenario.depot, *self.berths.values(), *places, *scenario.obstacles])
        self.span_m = max(float(np.ptp(points, axis=0).max()), _LEAST_SPAN_M)
        self.unit_m = self.span_m / _UNITS_ACROSS
        self.wall_height_m = _WALL_UNITS * self.unit_m
        """Walls are drawn low, so that they do not hide a robot."""
        margin_m = _MARGIN_UNITS * self.unit_m
        self.low = points.min(axis=0) - margin_m
        self.high = points.max(axis=0) + margin_m
        self.centre = (self.low + self.high) / 2
        self.size_m = self.high - self.low

        self.pitch_m = math.sqrt(self.size_m.prod() / _DOTS)
        """The distance between two neighbouring dots."""
        self._columns = int(self.size_m[0] / self.pitch_m)
        self._rows = int(self.size_m[1] / self.pitch_m)
        self._first_dot = self.centre - self.pitch_m * np.array([self._columns - 1, self._rows - 1]) / 2

    def dots(self) -> Iterator[Dot]:
        """Yield every dot of the floor."""
        for column in range(self._columns):
            for row in range(self._rows):
                yield Dot(column, row)

    def place_of(self, dot: Dot) -> Point:
        """Return where a dot is on the map."""
        x, y = self._first_dot + self.pitch_m * np.array(dot)
        return float(x), float(y)

    def dot_at(self, point: Point) -> Dot | None:
        """Return the dot that is nearest to `point`, or None if the point is off the site."""
        column = round((point[0] - self._first_dot[0]) / self.pitch_m)
        row = round((point[1] - self._first_dot[1]) / self.pitch_m)
        if 0 <= column < self._columns and 0 <= row < self._rows:
            return Dot(column, row)
        return None

    def cross_at(self, point: Point) -> list[Dot]:
        """Return the dots of a small cross on `point`, less those that are off the site."""
        x, y = point
        step_m = self.pitch_m
        arms = [(x, y), (x - step_m, y), (x + step_m, y), (x, y - step_m), (x, y + step_m)]
        return [dot for dot in map(self.dot_at, arms) if dot is not None]

    def dots_along(self, corners: Sequence[Point]) -> list[Dot]:
        """Return the dots that draw a path, in its order. What lies off the site is left out."""
        import shapely

        site = shapely.box(*self.low, *self.high)
        dots = []
        for leg in pairwise(corners):
            ends = shapely.get_coordinates(shapely.LineString(leg).intersection(site))
            if len(ends):
                # One sample for each row or column that the leg crosses keeps the line one dot wide.
                steps = math.ceil(abs(ends[-1] - ends[0]).max() / self.pitch_m)
                dots += [self.dot_at(point) for point in np.linspace(ends[0], ends[-1], steps + 1)]
        return [dot for dot in dict.fromkeys(dots) if dot is not None]


def _sensor_marks(scenario: Scenario) -> list[SensorMark]:
    """Return a mark for each sensor, and one for each other place at which the scenario has a sensor arrive."""
    marks = [SensorMark(number, sensor, late=False) for number, sensor in enumerate(scenario.sensors, start=1)]
    taken = {(sensor.id, sensor.x, sensor.y) for sensor in scenario.sensors}
    for arrival in scenario.simulation.arrivals:
        sensor = arrival.sensor
        if (sensor.id, sensor.x, sensor.y) not in taken:
            taken.add((sensor.id, sensor.x, sensor.y))
            marks.append(SensorMark(len(marks) + 1, sensor, late=True))
    return marks
