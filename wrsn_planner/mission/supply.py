"""What the stops that a plan has left will give each sensor."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..model.charging import Radio
from ..model.checks import Floats
from ..model.plan import Route, Start, Stop
from ..model.receivers import DIRECTIONS, Receivers
from ..model.scenario import Scenario
from .messages import Network, PlanRevision, Status

ENERGY_MARGIN = 1.01
"""Plans and dwells aim this far above the demand, so that a small error in the pose calls for no second visit."""
_MAIN_SHARE_OF_BEST = 0.25


@dataclass(frozen=True, eq=False)
class Supply:
    """For each sensor: the energy from some stops, and the most power from any one of them."""

    joules: Floats
    best_w: Floats

    @classmethod
    def of(cls, receivers: Receivers, stops: Iterable[Stop]) -> "Supply":
        joules, best = np.zeros((2, len(receivers.xy)))
        for stop in stops:
            if stop.dwell_s:
                watts = receivers.watts_at(stop.position, stop.yaw)
                joules += watts * stop.dwell_s
                np.maximum(best, watts, out=best)
        return cls(joules, best)

    def is_main(self, watts: Floats) -> NDArray[np.bool_]:
        """Where `watts` is near enough the best that staying longer beats coming back."""
        return (watts > 0) & (watts >= _MAIN_SHARE_OF_BEST * self.best_w)


def stops_left(route: Route, orders: PlanRevision, status: Status | None) -> tuple[Stop, ...]:
    """The stops of `route` that are not finished, the one under way included."""
    if status is None or status.revision != orders.revision:
        return route.stops
    return route.stops[status.next_stop :]


def route_left(orders: PlanRevision, status: Status) -> Route:
    """What a charger has yet to do from where it stands, with only the rest of a dwell that is under way."""
    stops = next((stops_left(r, orders, status) for r in orders.plan.routes if r.charger == status.charger), ())
    if stops and status.state == "dwelling" and status.revision == orders.revision:
        stops = (replace(stops[0], dwell_s=max(status.dwell_left_s, 1e-3)), *stops[1:])
    return Route(status.charger, stops, Start(status.x, status.y))


def learned_radio(scenario: Scenario, source: Network | PlanRevision) -> Radio:
    """The scenario's transmitter, with the power and the walls' loss that the monitor has seen or a plan assumes."""
    radio = scenario.radio.scaled(source.power_scale)
    return radio if source.wall_db_per_m < 0 else replace(radio, wall_db_per_m=source.wall_db_per_m)


def believed(scenario: Scenario, network: Network, orders: PlanRevision | None = None) -> Receivers:
    """The network's sensors as the monitor has come to know them, under the radio that `orders` assume, if given."""
    sensors, gains = network.sensors, None
    if any(sensor.gains for sensor in sensors):
        gains = np.array([sensor.gains or (1.0,) * DIRECTIONS for sensor in sensors])
    dz = scenario.above_transmitter([sensor.height for sensor in sensors])
    return Receivers(learned_radio(scenario, orders or network), positions(network), dz, scenario.obstacles, gains)


def positions(network: Network) -> Floats:
    """The sensors' positions, in the network's order."""
    return np.array([(sensor.x, sensor.y) for sensor in network.sensors]).reshape(-1, 2)


def remaining_j(network: Network) -> Floats:
    """What each sensor still waits for."""
    return np.array([sensor.remaining_j for sensor in network.sensors])
