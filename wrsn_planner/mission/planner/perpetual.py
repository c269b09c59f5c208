"""Perpetual operation: when to set out, and for whom, so that every sensor stays above its threshold."""

import math
from dataclasses import dataclass, replace

from ...model.scenario import Scenario
from ..messages import Network, Request, SensorState

_SAFETY = 1.3
"""A round is taken to last this much longer than planned."""
_EARLY_SHARE = 0.03
"""And it starts earlier by this share of the shortest lifetime, for what no plan foresees."""
_OVERHEAD_PER_STOP_S = 6.0
"""Turning and settling, which a plan does not count."""
_FILL_SHARE = 0.98


@dataclass(frozen=True)
class Schedule:
    """The next round leaves at the mission time `leave_s`, which is `lead_s` before a sensor is due.

    `overload` is empty while the load can be sustained.
    """

    leave_s: float
    lead_s: float
    overload: str


def trial_network(scenario: Scenario, network: Network) -> Network:
    """The network as it will be when the first sensor reaches its threshold, with that round's demands."""
    due_s = max(0.0, min((_seconds_left(scenario, sensor) for sensor in _draining(network)), default=0.0))
    wanted = {r.sensor_id: r.demand_j for r in round_requests(scenario, network, network.elapsed_s + due_s, 0.0)}
    sensors = (
        SensorState(
            id=s.id,
            x=s.x,
            y=s.y,
            demand_j=wanted.get(s.id, 0.0),
            capacity_j=s.capacity_j,
            level_j=s.level_j,
            drain_w=s.drain_w,
        )
        for s in _draining(network)
    )
    return replace(network, sensors=tuple(sensors))


def schedule(scenario: Scenario, network: Network, makespan_s: float, stops: int) -> Schedule:
    """When to leave, given the plan for the trial network: a whole round before the first sensor is due."""
    draining = _draining(network)
    if not draining:
        return Schedule(math.inf, 0.0, "")
    round_s = _SAFETY * (makespan_s + _OVERHEAD_PER_STOP_S * stops)
    hungriest = min(draining, key=lambda sensor: _lifetime_s(scenario, sensor))
    overload = ""
    if round_s > (lifetime_s := _lifetime_s(scenario, hungriest)):
        overload = (
            f"the load is more than the fleet can sustain: a round needs {round_s:,.0f} s with its safety margin, "
            f"and sensor {hungriest.id!r} falls from full to its threshold in {lifetime_s:,.0f} s"
        )
    due_s = min(_seconds_left(scenario, sensor) for sensor in draining)
    lead_s = round_s + _EARLY_SHARE * lifetime_s
    return Schedule(network.elapsed_s + due_s - lead_s, lead_s, overload)


def round_requests(scenario: Scenario, network: Network, elapsed_s: float, lead_s: float) -> list[Request]:
    """Requests to fill each sensor that would otherwise be due before one that is filled now."""
    draining, since_s = _draining(network), elapsed_s - network.elapsed_s
    horizon_s = min((_lifetime_s(scenario, sensor) for sensor in draining), default=0.0) + lead_s
    requests = []
    for sensor in draining:
        room_j = sensor.capacity_j - max(0.0, sensor.level_j - sensor.drain_w * since_s)
        if room_j > 0 and _seconds_left(scenario, sensor) - since_s < horizon_s:
            requests.append(Request(sensor_id=sensor.id, action="demand", demand_j=_FILL_SHARE * room_j))
    return requests


def _draining(network: Network) -> list[SensorState]:
    return [sensor for sensor in network.sensors if sensor.drain_w and sensor.state != "abandoned"]


def _threshold_j(scenario: Scenario, sensor: SensorState) -> float:
    return sensor.capacity_j * (scenario.perpetual.threshold if scenario.perpetual else 0.0)


def _seconds_left(scenario: Scenario, sensor: SensorState) -> float:
    return (sensor.level_j - _threshold_j(scenario, sensor)) / sensor.drain_w


def _lifetime_s(scenario: Scenario, sensor: SensorState) -> float:
    return (sensor.capacity_j - _threshold_j(scenario, sensor)) / sensor.drain_w
