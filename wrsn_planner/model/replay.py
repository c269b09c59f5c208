"""The one replay that scores every plan and finds the rules that it breaks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .checks import TOLERANCE, Floats
from .plan import Metrics, Plan
from .reception import receptions
from .scenario import Scenario
from .solids import grown
from .timeline import Timeline
from .transfers import replay_transfers, starting_battery_j

_CLEARANCE_SLACK_M = 1e-3


@dataclass(frozen=True, eq=False)
class Replay:
    """A plan's figures and faults. The arrays have an entry for each sensor.

    `metrics.energy_j` is the sum of `travel_j`, `transmit_j` (sent toward sensors) and `lost_j` (between chargers).
    """

    metrics: Metrics
    faults: tuple[str, ...]
    received_j: Floats
    in_time_j: Floats
    timelines: dict[str, Timeline]
    travel_j: float
    transmit_j: float
    lost_j: float

    @property
    def feasible(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.faults


def replay(scenario: Scenario, plan: Plan) -> Replay:
    """Drive `plan` through `scenario`."""
    timelines = {route.charger: Timeline.of(scenario, route) for route in plan.routes}
    lines = list(timelines.values())
    charge_time = sum(float(line.dwell_s.sum()) for line in lines)
    if scenario.by_contact:
        moved = replay_transfers(scenario, plan, timelines)
        received, in_time, faults = moved.received_j, moved.in_time_j, moved.faults
        transmit, lost = moved.sent_j, moved.lost_j
    else:
        received, in_time = _harvest(scenario, lines)
        faults = [fault for line in lines for fault in battery_faults(scenario, line)]
        if plan.transfers:
            faults.append("transfers need the contact charging model")
        transmit, lost = charge_time * scenario.radio.transmit_w, 0.0
    faults += _standoff_faults(scenario, lines)
    faults += _obstacle_faults(scenario, lines)
    if len(lines) > scenario.max_chargers:
        faults.append(f"the plan uses {len(lines)} chargers, and the fleet has {scenario.max_chargers}")
    if scenario.objective != "utility" and (short := short_of_demand(scenario, received)):
        faults.append(f"less than the demand reaches {name_sensors(short)}")

    travel = sum(float(line.travel_j[-1]) for line in lines)
    metrics = Metrics(
        energy_j=travel + transmit + lost,
        length_m=sum(float(line.length_m[-1]) for line in lines),
        charge_time_s=charge_time,
        makespan_s=max((float(line.arrive_s[-1]) for line in lines), default=0.0),
        utility=_utility(scenario, in_time),
        stops=sum(int(np.count_nonzero(line.dwell_s)) for line in lines),
        chargers=len(lines),
    )
    return Replay(metrics, tuple(faults), received, in_time, timelines, travel, transmit, lost)


def harvested_utility(scenario: Scenario, lines: list[Timeline]) -> float:
    """The utility of radio chargers' routes, without the checks of a whole replay."""
    return _utility(scenario, _harvest(scenario, lines)[1])


def _utility(scenario: Scenario, in_time_j: Floats) -> float:
    shares = np.divide(in_time_j, scenario.demand_j, out=np.ones_like(in_time_j), where=scenario.demand_j > 0)
    return float(np.minimum(shares, 1.0).sum())


def short_of_demand(scenario: Scenario, received_j: Floats) -> list[str]:
    """The ids of the sensors for which `received_j` is not enough."""
    return [scenario.sensors[k].id for k in np.flatnonzero(received_j < scenario.demand_j * (1 - TOLERANCE))]


def name_sensors(ids: Sequence[str]) -> str:
    """Sensors for a message: "sensor 'a'", or a count and the first few."""
    if len(ids) == 1:
        return f"sensor {ids[0]!r}"
    return f"{len(ids)} sensors ({', '.join(map(repr, ids[:5]))}{', ...' if len(ids) > 5 else ''})"


def _harvest(scenario: Scenario, lines: list[Timeline]) -> tuple[Floats, Floats]:
    count = len(scenario.sensors)
    received, in_time = np.zeros(count), np.zeros(count)
    stops = [stop for line in lines for stop in line.route.stops if stop.dwell_s]
    arrive_s = np.concatenate([[], *(line.arrive_s[line.dwell_s > 0] for line in lines)])
    dwell_s = np.array([stop.dwell_s for stop in stops])
    for _, _, stop, sensor, watts in receptions(scenario, stops):
        useful_s = np.clip(scenario.deadline_s[sensor] - arrive_s[stop], 0.0, dwell_s[stop])
        received += np.bincount(sensor, watts * dwell_s[stop], count)
        in_time += np.bincount(sensor, watts * useful_s, count)
    return received, in_time


def battery_faults(scenario: Scenario, line: Timeline) -> list[str]:
    """Where a radio charger's battery runs out, if it does."""
    capacity = scenario.vehicle.capacity_j
    if math.isinf(capacity):
        return []
    level = starting_battery_j(scenario, line)
    costs = np.diff(line.travel_j) + line.dwell_s[1:] * scenario.radio.transmit_w
    for (x, y), cost in zip(line.xy[1:], costs, strict=True):
        level -= cost
        if level < -capacity * TOLERANCE:
            return [f"{line.route.charger}: battery empty at ({x:.2f}, {y:.2f})"]
        if math.dist((x, y), scenario.depot) <= TOLERANCE:
            level = capacity
    return []


def _standoff_faults(scenario: Scenario, lines: list[Timeline]) -> list[str]:
    if not scenario.vehicle.standoff_m or not len(scenario.standoff_xy):
        return []
    from scipy.spatial import cKDTree

    tree, faults = cKDTree(np.column_stack([scenario.standoff_xy, scenario.standoff_dz])), []
    for line in lines:
        spots = line.xy[line.dwell_s > 0]
        near = spots[tree.query(np.pad(spots, ((0, 0), (0, 1))))[0] < scenario.vehicle.standoff_m - TOLERANCE]
        faults += [f"{line.route.charger}: charges inside the stand-off at ({x:.2f}, {y:.2f})" for x, y in near]
    return faults


def _obstacle_faults(scenario: Scenario, lines: list[Timeline]) -> list[str]:
    if not scenario.obstacles:
        return []
    import shapely

    keep_out = grown(scenario.obstacles, scenario.vehicle.radius_m - _CLEARANCE_SLACK_M)
    shapely.prepare(keep_out)
    faults = []
    for line in lines:
        legs = np.stack([line.xy[:-1], line.xy[1:]], axis=1)[np.diff(line.length_m) > 0]
        for (x0, y0), (x1, y1) in legs[shapely.intersects(keep_out, shapely.linestrings(legs))]:
            leg = f"({x0:.2f}, {y0:.2f}) to ({x1:.2f}, {y1:.2f})"
            faults.append(f"{line.route.charger}: the leg from {leg} meets an obstacle")
    return faults
