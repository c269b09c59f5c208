"""The scenario that a running mission has left to solve, with margins for a robot that is not exact.

`network` is the monitor's latest account of the sensors and of what it has learned of the site, such as each sensor's
`gains`: its reported over modelled power from each direction. The stand-off is the least distance from a sensor while
transmitting, and `parking_m` is how far from a stop the robot may end up. A relay is a team of chargers that pass
energy on by contact, with no radio.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...model.boards import Boards
from ...model.charging import Radio
from ...model.checks import Point
from ...model.scenario import Outlook, Scenario
from ...model.sensor import LEAST_GAIN, MOST_GAIN, Sensor
from ...model.solids import merged
from ...planners.legs import Legs
from ...planners.packets import in_whole_packets, until_packet_j
from ..messages import Network, SensorState
from ..solid_sensors import is_in_the_way, keep_off_m
from ..supply import ENERGY_MARGIN, learned_radio, own_gains
from .battery import BATTERY_RESERVE
from .clearance import clearance_for

OVERHEAD_PER_STOP_S = 6.0
"""The time for turning and settling at a stop, where the scenario does not give it."""

_USUAL_TURN_RAD_S = 1.5
"""No base turns in no time. A plan that is to end soon counts on this rate, where the scenario gives none."""
_GENTLE_BRAKING = 1.5
"""A base that brakes gently is up to this many times longer on the way."""
_LEAST_POWER_MARGIN = 1.1
_ESTIMATE_MARGIN = 1.03
"""A board's energy is estimated, and the estimate errs low. So a plan gives it this many times its demand."""
_BEAM_MARGIN_DEG = 4.0
_COSTMAP_CELL_M = 0.05
_MOST_REACH_GIVEN_UP = 0.75
"""The largest share of the radio's reach that a stop keeps from a sensor for a lidar's sake."""
_BLOCKED_HALF_WIDTH_M = 0.3

# What each step of caution does.
_BEAM_STEP = 0.8
_RANGE_STEP = 0.85
_STANDOFF_STEP_M = 0.25
_PARKING_STEP_M = 0.1

# Shares of a deadline: how late a base runs, and the most that a plan is early by.
_LATENESS = 0.015
_MOST_SPARE = 0.1


def remaining_scenario(scenario: Scenario, network: Network, now_s: float) -> Scenario:
    """Return `scenario` with the demand that remains, deadlines counted from now, and what is known of the site."""
    elapsed_s = network.elapsed_at(now_s)
    sensors = tuple(_remaining_sensor(sensor, elapsed_s, scenario.boards) for sensor in network.sensors)
    if scenario.by_contact:
        return replace(scenario, sensors=sensors, perpetual=None, traffic=None)
    gains = own_gains(scenario, network.sensors).tolist()
    return replace(
        scenario,
        sensors=tuple(map(_as_it_seems, sensors, network.sensors, gains)),
        bystanders=scenario.bystanders + _noted_places_of_misplaced(network),
        charging=_with_limit_kept(learned_radio(scenario, network), network.power_scale),
        vehicle=replace(scenario.vehicle, parking_m=max(scenario.vehicle.parking_m, network.parking_m)),
        outlook=Outlook(gains={sensor.id: sensor.gains for sensor in network.sensors if sensor.gains}),
        perpetual=None,
        traffic=None,
        boards=None,  # the demands allow for them already
    )


def with_margins(
    scenario: Scenario, margin_m: float, caution: int = 0, relay_reserve: float = 0.0, sensor_radius_m: float = 0.0
) -> Scenario:
    """Return a scenario whose plans still work when the robot stands `margin_m` off and points a little wrong.

    An optimal plan puts sensors on the very edge of the range and the beam, and empties the battery. Each step of
    `caution` widens the margins, for when a visit has brought a sensor nothing. Chargers by contact need none of
    this, and keep back the share `relay_reserve` of each battery. With a `sensor_radius_m`, the sensors are solid.
    """
    if scenario.by_contact:
        return _with_relay_margins(scenario, relay_reserve)
    scenario = in_whole_packets(scenario, _ESTIMATE_MARGIN)
    vehicle = scenario.vehicle
    radio = scenario.radio

    parking_m = vehicle.parking_m
    if radio.is_smooth or (radio.beam_deg < 360 and radio.height_m is not None):  # a stop may be right under a sensor
        parking_m = max(parking_m, margin_m + _PARKING_STEP_M * caution)

    radio = replace(radio, least_w=radio.least_w * _LEAST_POWER_MARGIN)
    standoff_m = scenario.standoff_m
    if standoff_m:
        standoff_m += min(margin_m, max(radio.reach_m - standoff_m, 0) / 3)
    if scenario.limit_m:  # a short range may cut the margin above, but not that of the limit on the power
        standoff_m = max(standoff_m, scenario.limit_m + max(margin_m, vehicle.parking_m))
    standoff_m = max(standoff_m, _standoff_for_lidar_m(scenario, sensor_radius_m))

    if radio.beam_deg < 360 and not radio.is_smooth:
        beam_deg = radio.beam_deg * _BEAM_STEP**caution - _BEAM_MARGIN_DEG
        radio = replace(radio, beam_deg=max(beam_deg, radio.beam_deg / 2))
        # From very near, a small error in position leaves the sensor outside a sharp beam.
        standoff_m = max(standoff_m, min(margin_m + _STANDOFF_STEP_M * caution, radio.reach_m / 3))

    if math.isfinite(radio.reach_m):
        nearest_m = max(scenario.standoff_m, min(standoff_m, radio.reach_m))
        range_m = radio.reach_m * _RANGE_STEP**caution - margin_m
        radio = replace(radio, range_m=max(range_m, (radio.reach_m + nearest_m) / 2))

    clearance = clearance_for(scenario, margin_m)
    vehicle = replace(
        vehicle,
        standoff_m=standoff_m,
        parking_m=parking_m,
        radius_m=vehicle.radius_m + clearance.margin_m,
        battery_j=vehicle.battery_j and vehicle.battery_j * (1 - BATTERY_RESERVE),
    )
    if scenario.objective == "makespan" and not vehicle.turn_rad_s:
        vehicle = replace(vehicle, turn_rad_s=_USUAL_TURN_RAD_S)
    sensors = tuple(replace(sensor, demand_j=sensor.demand_j * ENERGY_MARGIN) for sensor in scenario.sensors)
    return replace(scenario, charging=radio, vehicle=vehicle, sensors=sensors, nooks=clearance.nooks)


def with_time_to_spare(scenario: Scenario) -> Scenario:
    """Return a `utility` scenario with earlier deadlines, if its robot takes time to turn; else `scenario` itself.

    A good plan ends a short dwell right at a deadline. But it has no first turn, and bases run late.
    """
    turn_rad_s = scenario.vehicle.turn_rad_s
    if scenario.objective != "utility" or scenario.by_contact or not turn_rad_s:
        return scenario
    sensors = []
    for sensor in scenario.sensors:
        deadline_s = sensor.deadline_s
        if deadline_s:
            # The first turn is at most half a circle.
            deadline_s -= min(math.pi / turn_rad_s + _LATENESS * deadline_s, _MOST_SPARE * deadline_s)
        sensors.append(replace(sensor, deadline_s=deadline_s))
    return replace(scenario, sensors=tuple(sensors))


def with_blocks(scenario: Scenario, blocked: Sequence[Point], robots: Sequence[Point]) -> Scenario:
    """Return `scenario` with the unreachable spots as obstacles.

    If they would cut one of `robots` off from the depot, it must try them again, so none is added.
    """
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
    for robot in robots:
        way_out = shapely.LineString([robot, space.nearest(robot)])
        if way_out.length > clear_m or way_out.intersects(merged(scenario.obstacles)):
            return scenario
    return walled


def _with_limit_kept(learned: Radio, power_scale: float) -> Radio:
    """Return a learned transmitter whose `most_w` is met no nearer than the scenario's.

    Weak reports may come from a poor harvester or a bad spot, so they do not show that it is safe to go nearer.
    """
    if learned.most_w is None or power_scale >= 1:
        return learned
    return replace(learned, most_w=learned.most_w * power_scale)


def _remaining_sensor(sensor: SensorState, elapsed_s: float, boards: Boards | None) -> Sensor:
    """Return a sensor with the demand that remains. For a board, that lasts until the packet which will show it met."""
    demand_j = sensor.remaining_j
    if sensor.step_j:
        packet_j = boards.packet_j if boards and not sensor.reports else sensor.step_j
        demand_j = until_packet_j(demand_j * _ESTIMATE_MARGIN, Boards(first_j=sensor.step_j, packet_j=packet_j))
    deadline_s = max(sensor.deadline_s - elapsed_s, 0.0) if math.isfinite(sensor.deadline_s) else None
    return Sensor(sensor.id, sensor.x, sensor.y, demand_j, deadline_s, z=sensor.height)


def _as_it_seems(sensor: Sensor, state: SensorState, gain: float) -> Sensor:
    """Return a sensor at its apparent place, and with `gain`."""
    if gain == 1 and not state.offset_x_m and not state.offset_y_m:
        return sensor
    gain = min(max(gain, LEAST_GAIN), MOST_GAIN)
    return replace(sensor, x=sensor.x + state.offset_x_m, y=sensor.y + state.offset_y_m, gain=gain)


def _noted_places_of_misplaced(network: Network) -> tuple[tuple[float, ...], ...]:
    """Return as bystanders the noted places of sensors that seem to be elsewhere. The survey may be right after all."""
    misplaced = [sensor for sensor in network.sensors if sensor.offset_x_m or sensor.offset_y_m]
    return tuple((s.x, s.y) if s.height is None else (s.x, s.y, s.height) for s in misplaced)


def _with_relay_margins(scenario: Scenario, reserve: float) -> Scenario:
    vehicle = scenario.vehicle
    if vehicle.accel_m_s2:
        vehicle = replace(vehicle, travel_w=vehicle.travel_w * _GENTLE_BRAKING)
    if vehicle.battery_j:
        vehicle = replace(vehicle, battery_j=vehicle.battery_j * (1 - reserve))
    return replace(scenario, vehicle=vehicle)


def _standoff_for_lidar_m(scenario: Scenario, sensor_radius_m: float) -> float:
    """Return the stand-off that keeps every stop where Nav2 can park, as far as the radio's range allows."""
    heights = [sensor.z for sensor in scenario.sensors if is_in_the_way(sensor.z)]
    across_m = keep_off_m(scenario, sensor_radius_m)
    if not heights or not across_m:
        return 0.0
    above_m = float(abs(scenario.above_transmitter(heights)).max())
    return min(math.hypot(across_m + _COSTMAP_CELL_M, above_m), _MOST_REACH_GIVEN_UP * scenario.radio.reach_m)


def _square(centre: Point) -> tuple[Point, ...]:
    x, y = centre
    half = _BLOCKED_HALF_WIDTH_M
    return (x - half, y - half), (x + half, y - half), (x + half, y + half), (x - half, y + half)
