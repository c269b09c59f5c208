"""Bound the effort that is spent on any one sensor, and tell the monitor of those that are given up.

`network` is the monitor's latest account of every sensor. Only the monitor can mark a sensor as abandoned, so the
planner asks until the network shows it. A sensor's `change` takes a new value with each request about that sensor.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ..messages import Action, Network, Request, SensorState, Service

_MOST_VISITS = 12
_FRUITLESS_SHARE = 0.95
"""A visit is fruitless if the sensor still wants more than this share of what it wanted before."""
_FILLING_VISITS = 1
"""A board is silent until its capacitor is full, so this many visits that it does not answer are not fruitless."""


class _RequestKey(NamedTuple):
    """Names one request of one sensor. A new request starts the count of visits again."""

    sensor_id: str
    change: int


@dataclass
class _Visits:
    """The times that a request has been left short, and how many of them gained next to nothing."""

    total: int = 0
    fruitless: int = 0


class VisitCounter:
    """Counts the visits that leave a sensor short, and keeps the sensors to give up until the monitor has heard."""

    def __init__(self, fruitless_visits: int) -> None:
        self._most_fruitless = fruitless_visits
        self._visits: dict[_RequestKey, _Visits] = {}
        self._wanted_j: dict[str, float] = {}
        """What each sensor still wanted when the plan in force was made."""
        self._hopeless: dict[str, str] = {}
        """The reason for each sensor that is given up, but that the network still shows as waiting."""

    @property
    def worst(self) -> int:
        """The most fruitless visits that any open request has had."""
        return max((visits.fruitless for visits in self._visits.values()), default=0)

    @property
    def is_giving_up(self) -> bool:
        """Whether the monitor has yet to confirm that a sensor is given up."""
        return bool(self._hopeless)

    def note_plan(self, network: Network) -> None:
        """Remember what each sensor wanted when a plan was made, and forget the requests that are closed."""
        self._wanted_j = {sensor.id: sensor.remaining_j for sensor in network.sensors}
        still_open = {_RequestKey(sensor.id, sensor.change) for sensor in network.sensors if sensor.remaining_j}
        self._visits = {key: visits for key, visits in self._visits.items() if key in still_open}

    def note_short(self, sensors: Iterable[SensorState]) -> None:
        """Count a visit for each of these sensors, and give up on those that have had too many."""
        for sensor in sensors:
            visits = self._visits.setdefault(_RequestKey(sensor.id, sensor.change), _Visits())
            visits.total += 1
            may_be_filling = sensor.step_j > 0 and not sensor.reports and visits.total <= _FILLING_VISITS
            gained_little = sensor.remaining_j > _FRUITLESS_SHARE * self._wanted_j.get(sensor.id, sensor.demand_j)
            if gained_little and not may_be_filling:
                visits.fruitless += 1
            if visits.fruitless >= self._most_fruitless or visits.total >= _MOST_VISITS:
                self._hopeless[sensor.id] = f"{_describe_gain(sensor)} after {visits.total} visits"

    def give_up(self, reasons: Mapping[str, str]) -> None:
        """Give up on sensors at once. `reasons` has the text for each one's id."""
        self._hopeless |= reasons

    def unconfirmed_requests(self, network: Network) -> list[Request]:
        """Return a request to abandon each hopeless sensor that `network` still shows as waiting."""
        if not self._hopeless:
            return []
        waiting = {sensor.id for sensor in network.sensors if sensor.state == Service.WAITING}
        self._hopeless = {name: reason for name, reason in self._hopeless.items() if name in waiting}
        return [Request(sensor_id=name, action=Action.ABANDON, reason=text) for name, text in self._hopeless.items()]


def _describe_gain(sensor: SensorState) -> str:
    if not sensor.reports:
        return "it never answered"
    return f"it has only {sensor.received_j / sensor.demand_j:.0%} of its demand"
