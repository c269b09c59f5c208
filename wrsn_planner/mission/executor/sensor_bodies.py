"""Keeping the executor's own short moves off the sensors. Over longer ways Nav2 goes round whatever its lidar sees."""

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Floats, Point
from ...model.scenario import Scenario
from ..solid_sensors import is_in_the_way, keep_off_m
from .inputs import RobotInputs
from .settings import BaseKind, ExecutorSettings

_SLACK_M = 1e-6


class SensorBodies:
    """The sensors of the monitor's ledger as obstacles. Only a robot under Nav2 takes them for that."""

    def __init__(self, scenario: Scenario, settings: ExecutorSettings, inputs: RobotInputs) -> None:
        self._keep_off_m = keep_off_m(scenario, settings.sensor_radius_m) if settings.base == BaseKind.NAV2 else 0.0
        self._inputs = inputs

    def leave_room_at(self, spots: Floats) -> NDArray[np.bool_]:
        """Return whether the robot can stand at each spot without touching a sensor."""
        gaps_m = np.linalg.norm(spots[:, None] - self._positions(), axis=2)
        return np.asarray((gaps_m >= self._keep_off_m).all(axis=1))

    def leave_way_open(self, start: Point, end: Point) -> bool:
        """Return whether the straight way touches no sensor, or comes no nearer to one than its ends do."""
        positions = self._positions()
        if not len(positions):
            return True
        import shapely

        sensors = shapely.points(positions)
        at_ends_m = shapely.distance(sensors, shapely.MultiPoint([start, end]))
        on_the_way_m = shapely.distance(sensors, shapely.LineString([start, end]))
        return bool((on_the_way_m >= np.minimum(at_ends_m, self._keep_off_m) - _SLACK_M).all())

    def _positions(self) -> Floats:
        sensors = self._inputs.ledger.sensors if self._keep_off_m else ()
        return np.reshape([(sensor.x, sensor.y) for sensor in sensors if is_in_the_way(sensor.height)], (-1, 2))
