"""The requests that a scenario has scheduled, which the simulator sends to the monitor.

An arrival adds a sensor, or gives one a new demand, at a set mission time: seconds since the first robot set off. A
mote is a simulated sensor. The motes follow what the monitor publishes, so they show when it has taken a request.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...mission.messages import NO_HEIGHT, UNKNOWN, Request
from ...model.sensor import Sensor
from ...model.simulation import Arrival
from .field import Mote

_RESEND_S = 1.0


@dataclass
class _Pending:
    """An arrival that the monitor has not shown yet. `sent_s` is when it was last published, on the world's clock."""

    arrival: Arrival
    sent_s: float | None = None


class Arrivals:
    """Each request is repeated until the monitor shows it."""

    def __init__(self, arrivals: Sequence[Arrival]) -> None:
        self._pending = [_Pending(arrival) for arrival in sorted(arrivals, key=lambda arrival: arrival.at_s)]

    @property
    def remain(self) -> bool:
        """Whether any request has still to reach the monitor."""
        return bool(self._pending)

    @property
    def next_s(self) -> float:
        """The mission time of the first request that has not been published, or infinity."""
        return next((each.arrival.at_s for each in self._pending if each.sent_s is None), math.inf)

    def confirm(self, motes: Mapping[str, Mote]) -> None:
        """Stop repeating the requests that `motes` show."""
        self._pending = [
            each for each in self._pending if each.sent_s is None or not _is_shown(each.arrival.sensor, motes)
        ]

    def due(self, now_s: float, elapsed_s: float) -> list[Request]:
        """Return the requests to publish at `now_s`, which is `elapsed_s` into the mission."""
        requests = []
        for each in self._pending:
            rested = each.sent_s is None or now_s >= each.sent_s + _RESEND_S
            if rested and each.arrival.at_s <= elapsed_s + 1e-9:
                each.sent_s = now_s
                requests.append(_request(each.arrival.sensor, elapsed_s))
        return requests


def _is_shown(sensor: Sensor, motes: Mapping[str, Mote]) -> bool:
    if sensor.id not in motes:
        return False
    shown = motes[sensor.id].request
    return (shown.x, shown.y, shown.demand_j) == (sensor.x, sensor.y, sensor.demand_j)


def _request(sensor: Sensor, elapsed_s: float) -> Request:
    return Request(
        sensor_id=sensor.id,
        x=sensor.x,
        y=sensor.y,
        demand_j=sensor.demand_j,
        # A request counts its deadline from now, and 0 means none.
        deadline_s=0.0 if sensor.deadline_s is None else max(sensor.deadline_s - elapsed_s, 1e-6),
        capacity_j=sensor.capacity_j or 0.0,
        level_j=UNKNOWN if sensor.level_j is None else sensor.level_j,
        drain_w=sensor.drain_w,
        z=NO_HEIGHT if sensor.z is None else sensor.z,
    )
