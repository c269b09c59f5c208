"""Watch the plan in force for sensors that it will leave short of their demand.

An executor stays longer at a sensor's main stops, which are those that give it a fair share of its best power in the
plan. So a sensor is short only once no main stop is left. A suspended charger is paused, or waits for a person.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...model.plan import Stop
from ...model.scenario import Scenario
from ..messages import Network, PlanRevision, SensorState, Status
from ..supply import Supply, believed, remaining_j, stops_left
from .crew import is_suspended


class _Milestone(NamedTuple):
    """How far a charger has come. The plan is examined again only when this changes."""

    revision: int
    next_stop: int
    stopped: bool
    suspended: bool


class ShortfallWatch:
    """Names the sensors that are left short, once for each step that the chargers make.

    Reports may be late, so a sensor must have been short for `grace_s`.
    """

    def __init__(self, scenario: Scenario, grace_s: float) -> None:
        self.deferred: set[str] = set()
        """The sensors that the plan leaves out on purpose, until a passing obstacle has gone."""
        self._scenario = scenario
        self._grace_s = grace_s
        self._short_since_s = math.inf
        self._examined: list[_Milestone] | None = None

    @property
    def due_s(self) -> float:
        """The clock time at which the grace ends, or infinity if no sensor seems short."""
        return self._short_since_s + self._grace_s

    def note_plan(self) -> None:
        """Start again for a new plan."""
        self._short_since_s = math.inf
        self._examined = None

    def left_short(
        self, current: PlanRevision, network: Network, chargers: Mapping[str, Status], now_s: float
    ) -> list[SensorState]:
        """Return the sensors that need another visit. None is named again until a charger has moved on."""
        progress = [
            _Milestone(status.revision, status.next_stop, status.stopped, is_suspended(status))
            for status in chargers.values()
        ]
        if progress == self._examined:
            return []
        if self._scenario.by_contact:
            short = [sensor for sensor in network.sensors if sensor.remaining_j]
        else:
            short = uncovered(self._scenario, current, network, chargers)
        short = [sensor for sensor in short if sensor.id not in self.deferred]
        if short:
            self._short_since_s = min(self._short_since_s, now_s)
            if now_s < self.due_s:
                return []
        self._examined = progress
        self._short_since_s = math.inf
        return short


def uncovered(
    scenario: Scenario, current: PlanRevision, network: Network, chargers: Mapping[str, Status]
) -> list[SensorState]:
    """Return the sensors that the rest of the plan will leave short, even if executors stay longer at their stops.

    The sensors of a suspended charger are not judged until it goes on.
    """
    all_stops: list[Stop] = []
    coming: list[Stop] = []
    for route in current.plan.routes:
        status = chargers.get(route.charger)
        all_stops += route.stops
        if status and status.stopped:
            continue
        if status and is_suspended(status):
            coming += route.stops
        else:
            coming += stops_left(route, current, status)
    receivers = believed(scenario, network, current)
    left = Supply.of(receivers, coming)
    has_main_stop_left = Supply.of(receivers, all_stops).is_main(left.best_w)
    is_short = (remaining_j(network) > left.joules) & ~has_main_stop_left
    return [network.sensors[k] for k in np.flatnonzero(is_short)]
