"""One sensor's claim on a dwell, and how long sensors take to answer.

A dwell is the time for which the robot transmits from one pose. The ledger is the monitor node's account of what each
sensor has received, and a sensor has answered once its total there has risen. A board lives on the radio's power, so it
cannot answer until it has harvested its `step_j`.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ..messages import SensorState

LONGEST_WHILE_GAINING = 12.0
"""The longest that a sensor which answers is charged from one pose, as a multiple of the time that was expected."""
_LONGEST_FILL = 2.0
"""A board that is silent for this multiple of the time in which it should fill may do better from another pose."""
_LEAST_ANSWERS = 3


@dataclass(kw_only=True)
class Target:
    """Energies are totals in the ledger, and times are those for which the transmitter has been on in this dwell.

    Args:
        first_j: The sensor's total when the dwell began.
        goal_j: The total at which the dwell has done its duty.
        modelled_w: The power that the sensor should be getting.
        relies: Whether the sensor relies on this stop, so that finishing here beats coming back.
        limit_s: The dwell waits no longer than this for a sensor that has not answered.
        limit_once_gaining_s: The same for one that has.
        least_s: Where another robot may be raising the total too, the dwell lasts at least this long.
        weak_below_w: The dwell does not wait for a sensor that is measured to get less than this.
        is_main: Whether this is one of the sensor's main stops, so that an overload must not cost it its share.
    """

    first_j: float
    goal_j: float
    modelled_w: float
    relies: bool
    limit_s: float
    limit_once_gaining_s: float
    least_s: float = 0.0
    weak_below_w: float = 0.0
    is_main: bool = False

    def __post_init__(self) -> None:
        self.answered = False
        self._seen_j = self.first_j
        self._seen_at_s = 0.0

    def is_met(self, sensor: SensorState) -> bool:
        """Return whether the ledger has reached the goal."""
        return has_reached(sensor, self.goal_j)

    def observe(self, sensor: SensorState, on_s: float) -> None:
        """Take the sensor's line in the ledger."""
        if sensor.total_j > self._seen_j and on_s:
            self.answered = True
            self._seen_j = sensor.total_j
            self._seen_at_s = on_s

    def left_s(self, sensor: SensorState, on_s: float, measured_w: float | None, least_wait_s: float) -> float:
        """Return how much longer this sensor should keep the dwell going. It is 0 or less if it should not."""
        if self.is_met(sensor):
            return self.least_s - on_s
        if measured_w is not None and measured_w < self.weak_below_w:
            return 0.0
        watts = self.modelled_w
        limit_s = self.limit_s
        if self.answered:
            watts = (self._seen_j - self.first_j) / self._seen_at_s
            limit_s = self.limit_once_gaining_s
        if sensor.step_j and measured_w:  # a board's first rise may be of energy from other poses
            watts = measured_w
        expected_s = self._seen_at_s + (self.goal_j - self._seen_j) / watts - on_s
        # Past the expected time a report is probably lost; wait for the next in steps that grow a little.
        wait_s = max(expected_s, min(-expected_s, 0.1 * on_s), least_wait_s)
        return min(wait_s, limit_s - on_s)


def has_reached(sensor: SensorState, goal_j: float) -> bool:
    """Return whether a sensor's total in the ledger has reached `goal_j`, but for rounding."""
    return sensor.total_j >= goal_j * (1 - 1e-9)


def longest_fill_s(sensor: SensorState, watts: float) -> float:
    """Return for how long a board that should be getting `watts` may be silent. It is 0 for any other sensor."""
    return _LONGEST_FILL * sensor.step_j / watts


class AnswerTimes:
    """How long sensors take to answer, where they do not say. One may report on a clock, or by the energy it has."""

    def __init__(self) -> None:
        self._seconds: deque[float] = deque(maxlen=30)
        self._joules: deque[float] = deque(maxlen=30)

    def note(self, seconds: float, watts: float) -> None:
        """Note that a sensor which was getting `watts` first reported after `seconds`."""
        self._seconds.append(seconds)
        self._joules.append(seconds * watts)

    def overdue_s(self, watts: float) -> float:
        """Return the time after which a silent sensor that should be getting `watts` is surely not in the beam."""
        if len(self._seconds) < _LEAST_ANSWERS:
            return math.inf
        by_clock_s = np.quantile(self._seconds, 0.8)
        by_energy_s = np.quantile(self._joules, 0.8) / watts
        goes_by_clock = np.log(self._seconds).std() < np.log(self._joules).std() / 2
        if goes_by_clock:
            return float(2 * by_clock_s + 0.2)
        # Either kind of sensor may be the one, so allow twice the slower of the two.
        return float(2 * max(by_clock_s, by_energy_s) + 0.2)
