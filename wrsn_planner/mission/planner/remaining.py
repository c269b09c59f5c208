"""The scenario that a running mission has left to solve, with margins for a robot that is not exact."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from ...model.checks import Point
from ...model.plan import Start
from ...model.scenario import Outlook, Scenario
from ...model.sensor import Sensor
from ...model.solids import Polygons, merged
from ...planners.legs import Legs
from ..messages import UNKNOWN, Network, Status
from ..supply import ENERGY_MARGIN, learned_radio

_BATTERY_RESERVE = 0.03
_BEAM_MARGIN_DEG = 4.0
_LATENESS, _MOST_SPARE = 0.015, 0.1
_STANDOFF_STEP_M, _PARKING_STEP_M = 0.25, 0.1
_LEAST_POWER_MARGIN = 1.1
_HARMLESS_CLEARANCE_M = 0.05
_BLOCKED_HALF_WIDTH_M = 0.3


def with_margins(scenario: Scenario, margin_m: float, caution: int = 0, relay_reserve: float = 0.0) -> Scenario:
    """A scenario whose plans still work when the robot stands `margin_m` off and points a little wrong.

    An optimal plan puts sensors on the very edge of the range and the beam, and empties the battery. Each step of
    `caution` widens the margins, for when a visit has brought a sensor nothing.
    """
    vehicle = scenario.vehicle
    if scenario.by_contact:  # a base that brakes gently is longer on the way
        travel_w = vehicle.travel_w * (1.5 if vehicle.accel_m_s2 else 1.0)
        battery_j = vehicle.battery_j and vehicle.battery_j * (1 - relay_reserve)
        return replace(scenario, vehicle=replace(vehicle, travel_w=travel_w, battery_j=battery_j))
    radio, parking_m = scenario.radio, vehicle.parking_m
    if radio.is_smooth or (radio.beam_deg < 360 and radio.height_m is not None):  # a stop may be right under a sensor
        parking_m = max(parking_m, margin_m + _PARKING_STEP_M * caution)
    radio = replace(radio, least_w=radio.least_w * _LEAST_POWER_MARGIN)
    standoff_m = vehicle.standoff_m and vehicle.standoff_m + min(
        margin_m, max(radio.reach_m - vehicle.standoff_m, 0) / 3
    )
    # From very near, a small error in position leaves the sensor outside a sharp beam.
    if radio.beam_deg < 360 and not radio.is_smooth:
        radio = replace(radio, beam_deg=max(radio.beam_deg * 0.8**caution - _BEAM_MARGIN_DEG, radio.beam_deg / 2))
        standoff_m = max(standoff_m, min(margin_m + _STANDOFF_STEP_M * caution, radio.reach_m / 3))
    if math.isfinite(radio.reach_m):
        shortest_m = (radio.reach_m + max(vehicle.standoff_m, min(standoff_m, radio.reach_m))) / 2
        radio = replace(radio, range_m=max(radio.reach_m * 0.85**caution - margin_m, shortest_m))
    vehicle = replace(
        vehicle,
        standoff_m=standoff_m,
        parking_m=parking_m,
        radius_m=vehicle.radius_m + _clearance_margin_m(scenario, margin_m),
        battery_j=vehicle.battery_j and vehicle.battery_j * (1 - _BATTERY_RESERVE),
    )
    sensors = tuple(replace(sensor, demand_j=sensor.demand_j * ENERGY_MARGIN) for sensor in scenario.sensors)
    return replace(scenario, charging=radio, vehicle=vehicle, sensors=sensors)


def with_time_to_spare(scenario: Scenario) -> Scenario:
    """Earlier deadlines. A good plan ends a short dwell right at one, but has no first turn, and bases run late."""
    if scenario.objective != "utility" or scenario.by_contact or not (turn_rad_s := scenario.vehicle.turn_rad_s):
        return scenario

    def sooner(due_s: float) -> float:
        return due_s - min(math.pi / turn_rad_s + _LATENESS * due_s, _MOST_SPARE * due_s)

    return replace(
        scenario, sensors=tuple(replace(s, deadline_s=s.deadline_s and sooner(s.deadline_s)) for s in scenario.sensors)
    )


def remaining_scenario(scenario: Scenario, network: Network, now_s: float) -> Scenario:
    """The demand that remains, deadlines counted from now, and what has been learned of the site."""
    elapsed = network.elapsed_at(now_s)
    sensors = tuple(
        Sensor(
            s.id,
            s.x,
            s.y,
            s.remaining_j,
            max(s.deadline_s - elapsed, 0.0) if math.isfinite(s.deadline_s) else None,
            z=s.height,
        )
        for s in network.sensors
    )
    if scenario.by_contact:
        return replace(scenario, sensors=sensors, perpetual=None, traffic=None)
    return replace(
        scenario,
        sensors=sensors,
        charging=learned_radio(scenario, network),
        vehicle=replace(scenario.vehicle, parking_m=max(scenario.vehicle.parking_m, network.parking_m)),
        outlook=Outlook(gains={s.id: s.gains for s in network.sensors if s.gains}),
        perpetual=None,
        traffic=None,
    )


def with_blocks(scenario: Scenario, blocked: Sequence[Point], robots: Sequence[Point]) -> Scenario:
    """Unreachable spots as obstacles, unless they would cut a robot off from the depot: it must then try them again."""
    clear_m = 2 * _BLOCKED_HALF_WIDTH_M + 1.5 * scenario.vehicle.radius_m
    squares = tuple(_square(spot) for spot in blocked if math.dist(spot, scenario.depot) > clear_m)
    if scenario.by_contact or not squares:
        return scenario
    walled = replace(scenario, obstacles=scenario.obstacles + squares)
    if not scenario.obstacles:
        return walled
    import shapely

    space = Legs(walled).space
    assert space is not None
    ways = [shapely.LineString([robot, space.nearest(robot)]) for robot in robots]
    cut_off = any(way.length > clear_m or way.intersects(merged(scenario.obstacles)) for way in ways)
    return scenario if cut_off else walled


def starts_of(scenario: Scenario, chargers: Sequence[Status], true_capacity_j: float | None) -> list[Start]:
    """Where each charger starts in `scenario`, which has margins: on free ground, and less its reserve."""
    if scenario.by_contact:
        return []
    legs, starts = Legs(scenario), []
    for status in chargers:
        x, y = legs.space.nearest((status.x, status.y)) if legs.space else (status.x, status.y)
        battery = None
        if true_capacity_j and status.battery_j != UNKNOWN:
            # A robot that has eaten into its reserve must still be sent home.
            home_j = (1 + 1e-9) * legs.energy_j((x, y), scenario.depot)
            battery = max(status.battery_j - true_capacity_j * _BATTERY_RESERVE, home_j)
        starts.append(Start(x, y, battery))
    return starts


def _clearance_margin_m(scenario: Scenario, wanted_m: float) -> float:
    """As much of `wanted_m` as leaves the depot on free ground, and closes no door."""
    if not scenario.obstacles:
        return 0.0
    return _open_margin_m(scenario.obstacles, scenario.vehicle.radius_m, scenario.depot, wanted_m)


@lru_cache(maxsize=4)
def _open_margin_m(obstacles: Polygons, radius_m: float, depot: Point, wanted_m: float) -> float:
    import shapely

    from ...geometry.obstacles import free_space

    room_m = merged(obstacles).distance(shapely.Point(depot))
    margin_m = max(0.0, min(wanted_m, (room_m / 1.1 - radius_m) / 2))
    while margin_m > _HARMLESS_CLEARANCE_M:
        whole, kept = (free_space(obstacles, radius_m + more_m, depot).shape for more_m in (0.0, margin_m))
        if whole.difference(kept.buffer(2 * margin_m)).buffer(-margin_m).is_empty:
            break
        margin_m = max(margin_m / 2, _HARMLESS_CLEARANCE_M)
    return margin_m


def _square(centre: Point) -> tuple[Point, ...]:
    x, y, half = *centre, _BLOCKED_HALF_WIDTH_M
    return (x - half, y - half), (x + half, y - half), (x + half, y + half), (x - half, y + half)
