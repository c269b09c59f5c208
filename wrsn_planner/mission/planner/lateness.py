"""Under the objective `utility`: notice a charger that has fallen so far behind its schedule that utility is lost.

A sensor's utility is the share of its demand that it receives by its deadline. A lag calls for a new plan only if the
rest of the route earns less now than it would have on time. A charger is upset once it has been halted or shoved.
Mission time is the seconds since the first charger set off, and `network` is the monitor's latest account of the
sensors.
"""

import math
from dataclasses import dataclass, replace

from ...model.berths import keeps_apart
from ...model.plan import Route
from ...model.replay import harvested_utility
from ...model.scenario import Scenario
from ...model.timeline import Timeline
from ..messages import ChargerState, Network, PlanRevision, SensorState, Service, Status
from ..reasons import Cause
from ..supply import route_left, route_of
from .battery import rejoining_route
from .remaining import OVERHEAD_PER_STOP_S, remaining_scenario

_LAG_AFTER_UPSET_S = 1.0
"""The lag that is let pass after a halt or a shove."""
_USUAL_LAG_S = 5.0
_USUAL_LAG_SHARE = 0.1
"""Every base runs a little late: by these seconds, and by this share of the time for which the plan has run."""
_SHOVE_M = 0.5
"""A charger that gets this much further from its next stop has been taken off its way."""
_TRAFFIC_LAG_S = 30.0
"""In a fleet that keeps apart, so much more lag is let pass: for the way from a berth, for detours and for waits."""
_LEAST_LOSS = 0.03
"""The loss that is worth a replan, as a share of one sensor's utility."""
_LOOK_AGAIN_S = 1.0
"""A lag that was found harmless is judged again when it has grown by this much."""


@dataclass
class _Progress:
    """How one charger is getting on with the plan in force."""

    schedule: Timeline | None = None
    was_upset: bool = False
    next_stop: int = -1
    nearest_m: float = math.inf
    """The least distance that it has had from `next_stop`."""
    harmless_lag_s: float = 0.0


class LatenessWatch:
    """Call `note_plan` for each new plan and `note_status` for each status, then ask `costly_lag_s`."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._began_s = 0.0
        """The mission time at which the plan in force was issued. A saved plan is taken to be as old as the mission."""
        self._progress: dict[str, _Progress] = {}
        self._patience: dict[str, float] = {}
        """A factor on the lag that is let pass. It doubles with each alarm, so that a stuck robot raises few."""

    def note_plan(self, elapsed_s: float) -> None:
        """Start the schedule of a plan that is issued at this mission time."""
        self._began_s = elapsed_s
        self._progress.clear()

    def note_status(self, status: Status, current: PlanRevision) -> None:
        """Remember whether the charger has been halted or shoved."""
        progress = self._progress.setdefault(status.charger, _Progress())
        if status.halted and not status.needs_plan:
            progress.was_upset = True
            self._patience.pop(status.charger, None)
        if keeps_apart(self._scenario):  # its way is not the plan's, and may well lead away from its next stop
            progress.was_upset |= status.cause is Cause.OFF_THE_WAY
            return
        stops = route_left(current, status).stops
        if status.revision != current.revision or not stops:
            return
        if status.next_stop != progress.next_stop:
            progress.next_stop = status.next_stop
            progress.nearest_m = math.inf
        distance_m = math.dist((status.x, status.y), stops[0].position)
        progress.nearest_m = min(progress.nearest_m, distance_m)
        if distance_m > progress.nearest_m + _SHOVE_M:
            progress.was_upset = True

    def costly_lag_s(self, status: Status, current: PlanRevision, network: Network) -> float:
        """Return the seconds by which a charger at work is late, if that calls for a new plan, and otherwise 0."""
        route = route_of(current, status.charger)
        is_at_work = status.state in (ChargerState.DRIVING, ChargerState.DWELLING)
        if route is None or not is_at_work or status.revision != current.revision or not network.started:
            return 0.0
        stops = route_left(current, status).stops
        if not any(stop.dwell_s for stop in stops):
            return 0.0

        progress = self._progress.setdefault(status.charger, _Progress())
        if progress.schedule is None:
            progress.schedule = Timeline.of(self._scenario, route)
        row = status.next_stop + 1  # the first row is the start
        due_s = float(progress.schedule.arrive_s[row] + progress.schedule.dwell_s[row])
        # Judged at the status's own time, so that a charger does not seem late because its statuses are lost.
        elapsed_s = network.elapsed_s + status.steady_s - network.steady_s
        lag_s = elapsed_s + self._stop_left_s(status, current) - self._began_s - due_s

        patience = self._patience.get(status.charger, 1.0)
        tolerated_s = _LAG_AFTER_UPSET_S if progress.was_upset else self._usual_lag_s(due_s, row)
        if lag_s <= max(patience * tolerated_s, progress.harmless_lag_s + _LOOK_AGAIN_S):
            return 0.0
        ahead = rejoining_route(self._scenario, status, stops)
        loss = self._utility(ahead, network, elapsed_s - lag_s) - self._utility(ahead, network, elapsed_s)
        if loss < _LEAST_LOSS:
            progress.harmless_lag_s = lag_s
            return 0.0
        self._patience[status.charger] = 2 * patience
        return lag_s

    def _stop_left_s(self, status: Status, current: PlanRevision) -> float:
        """Return how long the charger needs to reach its next stop and to finish the dwell there."""
        if status.state == ChargerState.DWELLING:
            return status.dwell_left_s
        stop = route_left(current, status).stops[0]
        line = Timeline.of(self._scenario, rejoining_route(self._scenario, status, [stop]))
        return float(line.arrive_s[-2]) + stop.dwell_s  # the last row is the depot

    def _usual_lag_s(self, due_s: float, stops: int) -> float:
        """Return how late an undisturbed base may be after so many stops, which were planned to take `due_s`."""
        lag_s = _USUAL_LAG_S + _USUAL_LAG_SHARE * due_s
        if not self._scenario.vehicle.turn_rad_s:  # the schedule has no time for turning, but a base needs some
            lag_s += OVERHEAD_PER_STOP_S * stops
        if keeps_apart(self._scenario):
            lag_s += _TRAFFIC_LAG_S
        return lag_s

    def _utility(self, route: Route, network: Network, elapsed_s: float) -> float:
        """Return the utility that `route` would earn if it began at this mission time."""
        sensors = tuple(_reopened(sensor) for sensor in network.sensors)
        then = replace(network, sensors=sensors, elapsed_s=elapsed_s)
        scenario = remaining_scenario(self._scenario, then, then.steady_s)
        return harvested_utility(scenario, [Timeline.of(scenario, route)])


def _reopened(sensor: SensorState) -> SensorState:
    """Return the sensor as still waiting if its deadline has passed, since that may be the lag's doing."""
    return replace(sensor, state=Service.WAITING) if sensor.state == Service.LATE else sensor
