"""The simulated room: the power that truly reaches each sensor.

It is the scenario's model, changed as its `simulation` block says. A sensor may lie off its noted place, have an
antenna that is better or worse than the model's, and get echoes. Each sensor's draws depend only on the simulation's
seed and on its id, so they stay the same when other sensors come and go.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...mission.messages import Pose, SensorState
from ...model.checks import Floats, Point
from ...model.receivers import Receivers, with_own_gains
from ...model.scenario import Scenario
from ...model.solids import Polygons, merged, metres_inside
from .echoes import Scatterers, power_shares

_HEADING_STEP_RAD = 0.02
"""A transmitter that turns is taken to point along headings this far apart."""
_PAIRS_AT_ONCE = 20_000
"""Echoes are worked out for so many pairs of a sensor and a heading at once, which bounds the memory."""
_PLACES_TRIED = 64
"""If none of so many random places suits a sensor, it lies where it was noted."""
_GRAZE_M = 1e-3
"""A sensor on a wall's face may count as this deep in it, by rounding."""


class TrueSensor(NamedTuple):
    """Where a sensor truly is, its antenna's gain over the model's, and the points that reflect toward it."""

    position: Point
    gain: float
    scatterers: Scatterers


class Room:
    """The true radio between a transmitter and the sensors. Call `lay_out` whenever those change."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._simulation = scenario.simulation
        self._sensors: Sequence[SensorState] = ()
        self._drawn: dict[tuple[str, float, float], TrueSensor] = {}
        self._receivers: Receivers | None = None
        self._scatterers: Scatterers | None = None

    def lay_out(self, sensors: Sequence[SensorState]) -> None:
        """Take the sensors that there are now, at their noted places."""
        self._sensors = sensors
        self._receivers = None

    @property
    def receivers(self) -> Receivers:
        """The sensors at their true places and with their true gains, but without echoes."""
        if self._receivers is None:
            self._receivers = self._true_receivers()
        return self._receivers

    def mean_w(self, pose: Pose, turn_rad: float) -> Floats:
        """Return the mean watts that each sensor harvests while a transmitter at `pose` turns through `turn_rad`."""
        if not self._simulation.power_scale or not self._sensors:
            return np.zeros(len(self._sensors))
        if not self._simulation.echoes:
            return self.receivers.turning_w(pose.position, pose.yaw, turn_rad)
        if self._scenario.radio.beam_deg == 360:
            return self._with_echoes_w(pose.position, *headings(pose.yaw, 0.0))
        return self._with_echoes_w(pose.position, *headings(pose.yaw, turn_rad))

    def _with_echoes_w(self, position: Point, yaws: Floats, weights: Floats) -> Floats:
        """Return the weighted mean of the watts over some headings. Echoes lose as much to walls as the direct wave."""
        receivers = self.receivers
        assert self._scatterers is not None
        radio = receivers.radio
        on_axis_w = receivers.with_radio(replace(radio, beam_deg=360.0, least_w=0.0)).watts_at(position)
        lit = np.flatnonzero(on_axis_w)
        mean_w = np.zeros(len(on_axis_w))
        block_size = max(_PAIRS_AT_ONCE // len(yaws), 1)
        for first in range(0, len(lit), block_size):
            block = lit[first : first + block_size]
            scatterers = Scatterers(*(values[block] for values in self._scatterers))
            shares = power_shares(radio, self._simulation.echoes, receivers.xy[block], scatterers, position, yaws)
            watts = on_axis_w[block, np.newaxis] * shares
            mean_w[block] = np.where(watts >= radio.least_w, watts, 0.0) @ weights
        return mean_w

    def _true_receivers(self) -> Receivers:
        scenario = self._scenario
        simulation = self._simulation
        radio = scenario.radio.scaled(simulation.power_scale)
        if simulation.wall_db_per_m is not None:
            radio = replace(radio, wall_db_per_m=simulation.wall_db_per_m)
        dz = scenario.above_transmitter([sensor.height for sensor in self._sensors])
        xy = np.array([(sensor.x, sensor.y) for sensor in self._sensors]).reshape(-1, 2)
        gains = scenario.gains_of([sensor.id for sensor in self._sensors])
        if self._sensors and (simulation.echoes or simulation.antennas_db or simulation.survey_m):
            drawn = self._draw_all()
            xy = np.array([sensor.position for sensor in drawn])
            gains *= [sensor.gain for sensor in drawn]
            self._scatterers = Scatterers(*np.concatenate([sensor.scatterers for sensor in drawn], axis=1))
        return Receivers(radio, xy, dz, scenario.obstacles, with_own_gains(None, gains))

    def _draw_all(self) -> list[TrueSensor]:
        """Return the truth about each sensor. Only those that are new or have moved are drawn."""
        earlier = self._drawn
        self._drawn = {}
        for sensor in self._sensors:
            key = (sensor.id, sensor.x, sensor.y)
            self._drawn[key] = earlier.get(key) or self._draw(sensor)
        return list(self._drawn.values())

    def _draw(self, sensor: SensorState) -> TrueSensor:
        simulation = self._simulation
        rng = np.random.default_rng([simulation.seed, *map(ord, sensor.id), len(sensor.id)])
        gain = 10 ** (simulation.antennas_db * rng.standard_normal() / 10)
        position = _true_position((sensor.x, sensor.y), simulation.survey_m, self._scenario.obstacles, rng)
        return TrueSensor(position, gain, Scatterers.around(position, rng))


class Headings(NamedTuple):
    """Headings in radians that stand for a steady turn, and the share of the time that each stands for."""

    yaws: Floats
    weights: Floats


def headings(yaw: float, turn_rad: float) -> Headings:
    """Return the headings of a turn from `yaw` through `turn_rad`. However long it is, there are at most two turns'."""
    whole_turns, rest_rad = divmod(abs(turn_rad), math.tau)
    yaws = _middles(rest_rad)
    spans = np.full(len(yaws), (rest_rad if turn_rad else 1.0) / len(yaws))
    if whole_turns:
        circle = _middles(math.tau)
        yaws = np.r_[yaws, circle]
        spans = np.r_[spans, np.full(len(circle), whole_turns * math.tau / len(circle))]
    return Headings(yaw + np.copysign(yaws, turn_rad), spans / spans.sum())


def _middles(span_rad: float) -> Floats:
    """Return the middles of even steps from 0 to `span_rad`."""
    steps = 1 + int(span_rad / _HEADING_STEP_RAD)
    return (np.arange(steps) + 0.5) * span_rad / steps


def _true_position(noted: Point, most_m: float, obstacles: Polygons, rng: np.random.Generator) -> Point:
    """Draw a place within `most_m` of the noted one, on the same side of every wall and no deeper in one."""
    distance_m = most_m * np.sqrt(rng.random(_PLACES_TRIED))
    bearing_rad = rng.uniform(0, math.tau, _PLACES_TRIED)
    x = noted[0] + distance_m * np.cos(bearing_rad)
    y = noted[1] + distance_m * np.sin(bearing_rad)
    suits = np.ones(_PLACES_TRIED, dtype=bool)
    if obstacles and most_m:
        import shapely

        walls = merged(obstacles)
        # A sensor that is noted inside an obstacle, as on a shelf, may come out of it by about the shortest way.
        depth_m = _GRAZE_M
        if shapely.contains_xy(walls, *noted):
            depth_m += shapely.distance(shapely.boundary(walls), shapely.Point(noted))
        suits = metres_inside(obstacles, *noted, x, y) <= 2 * depth_m
        suits &= ~shapely.contains_xy(walls, x, y)
    if not suits.any():
        return noted
    first = suits.argmax()
    return float(x[first]), float(y[first])
