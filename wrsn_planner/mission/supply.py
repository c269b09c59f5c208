"""What is left of a plan, and what its stops will give each sensor. All three nodes work this out the same way.

The three are the planner, the executor and the monitor. `current` is the plan in force, with its revision number. A
`Network` is the monitor's account of the sensors, with what it has learned from their reports. That includes each
sensor's gains: the share of the modelled power that it gets from each direction.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..model.charging import Radio
from ..model.checks import Floats
from ..model.plan import Route, Start, Stop
from ..model.receivers import DIRECTIONS, Receivers, with_own_gains
from ..model.scenario import Scenario
from .messages import ChargerState, Network, PlanRevision, SensorState, Status

ENERGY_MARGIN = 1.01
"""Plans and dwells aim this far above the demand, so that a small error in the pose calls for no second visit."""
_MAIN_SHARE_OF_BEST = 0.25
"""A stop is one of a sensor's main stops if it gives at least this share of the sensor's best power."""
_LEAST_DWELL_S = 1e-3
"""A dwell that is about to end keeps this much, since a stop with none is only a corner."""


@dataclass(frozen=True, eq=False)
class Supply:
    """For each sensor: the energy from some stops, and the most power from any one of them."""

    joules: Floats
    best_w: Floats

    @classmethod
    def of(cls, receivers: Receivers, stops: Iterable[Stop]) -> "Supply":
        """Add up what the dwells of `stops` give to `receivers`."""
        joules = np.zeros(len(receivers.xy))
        best_w = np.zeros(len(receivers.xy))
        for stop in stops:
            if stop.dwell_s:
                watts = receivers.watts_at(stop.position, stop.yaw)
                joules += watts * stop.dwell_s
                np.maximum(best_w, watts, out=best_w)
        return cls(joules, best_w)

    def is_main(self, watts: Floats) -> NDArray[np.bool_]:
        """Return the sensors for which `watts` is near enough the best that staying longer beats coming back."""
        return (watts > 0) & (watts >= _MAIN_SHARE_OF_BEST * self.best_w)


def route_of(current: PlanRevision, charger: str) -> Route | None:
    """Return a charger's route, or None if the plan has none for it."""
    return next((route for route in current.plan.routes if route.charger == charger), None)


def stops_left(route: Route, current: PlanRevision, status: Status | None) -> tuple[Stop, ...]:
    """Return the stops of `route` that are not finished, the one under way included."""
    if status is None or status.revision != current.revision:
        return route.stops
    return route.stops[status.next_stop :]


def route_left(current: PlanRevision, status: Status) -> Route:
    """Return what a charger has yet to do from where it stands, with only the rest of a dwell that is under way."""
    route = route_of(current, status.charger)
    stops = stops_left(route, current, status) if route else ()
    if stops and status.state == ChargerState.DWELLING and status.revision == current.revision:
        stops = (replace(stops[0], dwell_s=max(status.dwell_left_s, _LEAST_DWELL_S)), *stops[1:])
    return Route(status.charger, stops, Start(status.x, status.y))


def learned_radio(scenario: Scenario, source: Network | PlanRevision) -> Radio:
    """Return the transmitter with the power and the walls' loss that the monitor has seen, or that a plan assumes."""
    radio = scenario.radio.scaled(source.power_scale)
    if source.wall_db_per_m < 0:  # nothing has been learned of the walls
        return radio
    return replace(radio, wall_db_per_m=source.wall_db_per_m)


def believed(scenario: Scenario, network: Network, current: PlanRevision | None = None) -> Receivers:
    """Return the sensors as the monitor has come to know them, under the radio that `current` assumes, if given."""
    sensors = network.sensors
    gains = None
    if any(sensor.gains for sensor in sensors):
        gains = np.array([sensor.gains or (1.0,) * DIRECTIONS for sensor in sensors])
    dz = scenario.above_transmitter([sensor.height for sensor in sensors])
    gains = with_own_gains(gains, own_gains(scenario, network.sensors))
    radio = learned_radio(scenario, current or network)
    return Receivers(radio, apparent_positions(network.sensors), dz, scenario.obstacles, gains)


def own_gains(scenario: Scenario, sensors: Sequence[SensorState]) -> Floats:
    """Return each sensor's power over what the charging law gives: the scenario's gain times the learned one."""
    return scenario.gains_of([sensor.id for sensor in sensors]) * [sensor.gain for sensor in sensors]


def apparent_positions(sensors: Sequence[SensorState]) -> Floats:
    """Return where sensors seem to be, which is where they were noted until their reports show otherwise."""
    return np.array([(sensor.x + sensor.offset_x_m, sensor.y + sensor.offset_y_m) for sensor in sensors]).reshape(-1, 2)


def positions(network: Network) -> Floats:
    """Return the sensors' noted positions, in the network's order."""
    return np.array([(sensor.x, sensor.y) for sensor in network.sensors]).reshape(-1, 2)


def remaining_j(network: Network) -> Floats:
    """Return the joules that each sensor still waits for, in the network's order."""
    return np.array([sensor.remaining_j for sensor in network.sensors])
