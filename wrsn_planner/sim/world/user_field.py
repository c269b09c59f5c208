"""A user's own radio model, which `simulate(field=)` puts in place of the simulated room."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...mission.messages import Pose, SensorState
from ...model.checks import Floats
from ...model.errors import InputError
from ...model.scenario import Scenario
from .room import headings

RadioField = Callable[[float, float, float], ArrayLike]
"""The watts that each of the scenario's sensors harvests from a transmitter at (x, y, yaw)."""


class UserField:
    """Calls the user's function and checks its answers. What the function itself raises is passed on as it is.

    Raises InputError if `field` is no function, or cannot serve the scenario.
    """

    def __init__(self, scenario: Scenario, field: RadioField) -> None:
        if not callable(field):
            raise InputError(f"field: expected a function of x, y and yaw, got {type(field).__name__}")
        if scenario.by_contact:
            raise InputError("field: is a radio model, but this scenario charges by contact")
        _check_arrivals(scenario)
        self._scenario = scenario
        self._field = field
        self._order = list(range(len(scenario.sensors)))

    def try_out(self) -> None:
        """Call the function once, at the depot, and raise InputError unless it gives a number for each sensor."""
        self._numbers(*self._scenario.depot, 0.0)

    def lay_out(self, sensors: Sequence[SensorState]) -> None:
        """Take the sensors that there are now, which are some of the scenario's."""
        self._order = [self._scenario.index[sensor.id] for sensor in sensors]

    def mean_w(self, pose: Pose, turn_rad: float) -> Floats:
        """Return the mean watts that each sensor harvests while a transmitter at `pose` turns through `turn_rad`."""
        yaws, weights = headings(pose.yaw, turn_rad)
        watts = np.array([self._watts(pose.x, pose.y, math.remainder(yaw, math.tau)) for yaw in yaws.tolist()])
        return np.asarray(weights @ watts)[self._order]

    def _watts(self, x: float, y: float, yaw: float) -> Floats:
        watts = self._numbers(x, y, yaw)
        is_valid = np.isfinite(watts) & (watts >= 0)
        if not is_valid.all():
            first = int(is_valid.argmin())
            raise InputError(
                f"field: returned {watts[first]:g} W for sensor {self._scenario.sensors[first].id!r} at "
                f"x={x:g}, y={y:g}, yaw={yaw:g}; expected a finite number that is not negative"
            )
        return watts

    def _numbers(self, x: float, y: float, yaw: float) -> Floats:
        """Return the function's answer as a new array, with a number for each sensor."""
        answer = self._field(x, y, yaw)
        count = len(self._scenario.sensors)
        expected = f"field: expected the watts for each of the scenario's {count} sensor(s), in their order"
        try:
            watts = np.array(answer)
        except ValueError:
            raise InputError(f"{expected}, got lists of uneven length") from None
        if watts.dtype.kind not in "fiu":
            raise InputError(f"{expected}, got {answer!r:.60}")
        if watts.shape != (count,):
            raise InputError(f"{expected}, got an array of shape {watts.shape}")
        return watts.astype(float)


def _check_arrivals(scenario: Scenario) -> None:
    """Raise InputError if an arrival adds or moves a sensor, of which the function could know nothing."""
    places = {sensor.id: (sensor.x, sensor.y) for sensor in scenario.sensors}
    for index, arrival in enumerate(scenario.simulation.arrivals):
        sensor = arrival.sensor
        if places.get(sensor.id) != (sensor.x, sensor.y):
            raise InputError(
                f"field: covers only the scenario's sensors, but simulation.arrivals[{index}] adds or moves "
                f"{sensor.id!r}; list it among the sensors at that place, with a demand_j of 0"
            )
