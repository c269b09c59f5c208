"""Watch the plan in force for what it will no longer do, and bound the effort spent on any one sensor."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from ...model.checks import TOLERANCE
from ...model.plan import Route, Start
from ...model.scenario import Scenario
from ...model.timeline import Timeline
from ..messages import UNKNOWN, Network, PlanRevision, Status
from ..supply import Supply, believed, remaining_j, stops_left

_MOST_VISITS = 12


def uncovered(scenario: Scenario, orders: PlanRevision, network: Network, chargers: Mapping[str, Status]) -> list[int]:
    """The sensors that the rest of the plan will leave short, even if the executors stay longer at their stops."""
    receivers, wanted = believed(scenario, network, orders), remaining_j(network)
    routes = [r for r in orders.plan.routes if r.charger not in chargers or not chargers[r.charger].stopped]
    left = Supply.of(receivers, (stop for r in routes for stop in stops_left(r, orders, chargers.get(r.charger))))
    everything = Supply.of(receivers, (stop for route in orders.plan.routes for stop in route.stops))
    return np.flatnonzero((wanted > left.joules) & ~everything.is_main(left.best_w)).tolist()


def battery_too_low(scenario: Scenario, orders: PlanRevision, status: Status) -> bool:
    """Whether the battery will not last until the route next reaches the depot."""
    route = next((route for route in orders.plan.routes if route.charger == status.charger), None)
    if route is None or status.battery_j == UNKNOWN or scenario.vehicle.battery_j is None:
        return False
    stops = stops_left(route, orders, status)
    line = Timeline.of(scenario, Route(route.charger, stops, Start(status.x, status.y)))
    home = 1 + int(np.argmax(np.hypot(*(line.xy[1:] - scenario.depot).T) <= TOLERANCE))
    dwell_s = line.dwell_s[: home + 1].sum()
    if status.state == "dwelling" and status.revision == orders.revision:
        dwell_s -= line.dwell_s[1] - min(status.dwell_left_s, line.dwell_s[1])
    return bool(dwell_s) and line.travel_j[home] + dwell_s * scenario.radio.transmit_w > status.battery_j


class VisitCounter:
    """Counts the times that each sensor has been left short, and those in which it gained next to nothing."""

    def __init__(self, fruitless_visits: int) -> None:
        self._limit = fruitless_visits
        self._visits: Counter[tuple[str, int]] = Counter()
        self._fruitless: Counter[tuple[str, int]] = Counter()
        self._remaining_j: dict[str, float] = {}

    def note_plan(self, network: Network) -> None:
        """Remember what each sensor wanted when a plan was made, and forget requests that are closed."""
        self._remaining_j = {sensor.id: sensor.remaining_j for sensor in network.sensors}
        live = {(sensor.id, sensor.change) for sensor in network.sensors if sensor.remaining_j}
        self._visits = Counter({key: count for key, count in self._visits.items() if key in live})
        self._fruitless = Counter({key: count for key, count in self._fruitless.items() if key in live})

    def note_short(self, network: Network, short: list[int]) -> dict[str, str]:
        """Count a visit for each of these sensors. Returns those to give up on, with the reasons."""
        hopeless = {}
        for sensor in (network.sensors[k] for k in short):
            key = (sensor.id, sensor.change)
            self._visits[key] += 1
            self._fruitless[key] += sensor.remaining_j > 0.95 * self._remaining_j.get(sensor.id, sensor.demand_j)
            if self._fruitless[key] >= self._limit or self._visits[key] >= _MOST_VISITS:
                got = f"it has only {sensor.received_j / sensor.demand_j:.0%} of its demand"
                hopeless[sensor.id] = (
                    f"{got if sensor.reports else 'it never answered'} after {self._visits[key]} visits"
                )
        return hopeless

    @property
    def worst(self) -> int:
        """The most fruitless visits that any open request has had."""
        return max(self._fruitless.values(), default=0)
