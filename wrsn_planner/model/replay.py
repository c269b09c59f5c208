"""The one replay that scores every plan and finds the rules that it breaks.

To replay a plan is to work out, from the model alone, when each charger is where and what each sensor gets. Chargers
either transmit by radio during dwells, or pass energy by contact in transfers. The stand-off is the least distance from
any sensor at which a charger may transmit. A bystander is a sensor that wants no energy, but is owed that distance too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .checks import TOLERANCE, Floats
from .nooks import with_nooks_open
from .overexposure import describe_breach, joint_exposure_warnings
from .plan import Metrics, Plan
from .reception import receptions
from .scenario import Scenario
from .solids import grown
from .timeline import Timeline
from .transfers import Delivery, replay_transfers, starting_battery_j

_CLEARANCE_SLACK_M = 1e-3
"""A leg may come so much nearer to an obstacle than the vehicle's radius."""
_MOST_SENSORS_NAMED = 5


@dataclass(frozen=True, eq=False)
class Replay:
    """A plan's figures, and the rules that it breaks.

    Attributes:
        metrics: The plan's figures. Their `energy_j` is the sum of `travel_j`, `transmit_j` and `lost_j`.
        faults: A line of text for each broken rule.
        received_j: The joules that each sensor receives, in the order of the scenario's sensors.
        in_time_j: The joules that each sensor receives by its deadline.
        timelines: By a charger's name, when it reaches each of its stops and what it has spent by then.
        travel_j: The joules spent on driving and turning.
        transmit_j: The joules sent toward sensors.
        lost_j: The joules lost in transfers between chargers.
        warnings: A line of text if chargers that transmit at once give a sensor more than `most_w` between them.
    """

    metrics: Metrics
    faults: tuple[str, ...]
    received_j: Floats
    in_time_j: Floats
    timelines: dict[str, Timeline]
    travel_j: float
    transmit_j: float
    lost_j: float
    warnings: tuple[str, ...] = ()

    @property
    def feasible(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.faults


def replay(scenario: Scenario, plan: Plan) -> Replay:
    """Score a plan, and find the rules that it breaks.

    Args:
        scenario: The sensors, chargers and site to which the plan is applied.
        plan: The routes and transfers. Its own `metrics` are not read.

    Returns:
        The plan's figures and faults. A plan that breaks a rule is scored all the same, and raises nothing.
    """
    timelines_by_charger = {route.charger: Timeline.of(scenario, route) for route in plan.routes}
    timelines = list(timelines_by_charger.values())
    if scenario.by_contact:
        delivery = replay_transfers(scenario, plan, timelines_by_charger)
    else:
        delivery = _replay_dwells(scenario, plan, timelines)

    faults = delivery.faults + _standoff_faults(scenario, timelines) + _obstacle_faults(scenario, timelines)
    if len(timelines) > scenario.max_chargers:
        faults.append(f"the plan uses {len(timelines)} chargers, and the fleet has {scenario.max_chargers}")
    if scenario.objective != "utility":
        short_ids = short_of_demand(scenario, delivery.received_j)
        if short_ids:
            faults.append(f"less than the demand reaches {name_sensors(short_ids)}")

    travel_j = sum(float(timeline.travel_j[-1]) for timeline in timelines)
    metrics = Metrics(
        energy_j=travel_j + delivery.sent_j + delivery.lost_j,
        length_m=sum(float(timeline.length_m[-1]) for timeline in timelines),
        charge_time_s=_charge_time_s(timelines),
        makespan_s=max((float(timeline.arrive_s[-1]) for timeline in timelines), default=0.0),
        utility=_utility(scenario, delivery.in_time_j),
        stops=sum(int(np.count_nonzero(timeline.dwell_s)) for timeline in timelines),
        chargers=len(timelines),
    )
    return Replay(
        metrics=metrics,
        faults=tuple(faults),
        received_j=delivery.received_j,
        in_time_j=delivery.in_time_j,
        timelines=timelines_by_charger,
        travel_j=travel_j,
        transmit_j=delivery.sent_j,
        lost_j=delivery.lost_j,
        warnings=tuple(joint_exposure_warnings(scenario, timelines)),
    )


def _replay_dwells(scenario: Scenario, plan: Plan, timelines: list[Timeline]) -> Delivery:
    """Return what radio chargers deliver, with the faults of their batteries."""
    delivery = _harvest(scenario, timelines)
    delivery.sent_j = _charge_time_s(timelines) * scenario.radio.transmit_w
    for timeline in timelines:
        delivery.faults += battery_faults(scenario, timeline)
    if plan.transfers:
        delivery.faults.append("transfers need the contact charging model")
    return delivery


def _charge_time_s(timelines: list[Timeline]) -> float:
    return sum(float(timeline.dwell_s.sum()) for timeline in timelines)


def harvested_utility(scenario: Scenario, timelines: list[Timeline]) -> float:
    """Return the utility of radio chargers' routes, without the checks of a whole replay."""
    return _utility(scenario, _harvest(scenario, timelines).in_time_j)


def _utility(scenario: Scenario, in_time_j: Floats) -> float:
    """Return the sum of the shares of their demands that the sensors get in time. No demand counts as met."""
    shares = np.divide(in_time_j, scenario.demand_j, out=np.ones_like(in_time_j), where=scenario.demand_j > 0)
    return float(np.minimum(shares, 1.0).sum())


def short_of_demand(scenario: Scenario, received_j: Floats) -> list[str]:
    """Return the ids of the sensors for which `received_j` is not enough."""
    is_short = received_j < scenario.demand_j * (1 - TOLERANCE)
    return [scenario.sensors[index].id for index in np.flatnonzero(is_short)]


def name_sensors(ids: Sequence[str]) -> str:
    """Return words for some sensors in a message: "sensor 'a'", or a count and the first few."""
    if len(ids) == 1:
        return f"sensor {ids[0]!r}"
    listed = ", ".join(map(repr, ids[:_MOST_SENSORS_NAMED]))
    if len(ids) > _MOST_SENSORS_NAMED:
        listed += ", ..."
    return f"{len(ids)} sensors ({listed})"


def _harvest(scenario: Scenario, timelines: list[Timeline]) -> Delivery:
    """Return the joules that each sensor harvests from all dwells, in all and by its deadline."""
    count = len(scenario.sensors)
    delivery = Delivery(received_j=np.zeros(count), in_time_j=np.zeros(count))
    stops = [stop for timeline in timelines for stop in timeline.route.stops if stop.dwell_s]
    arrivals_by_route = [timeline.arrive_s[timeline.dwell_s > 0] for timeline in timelines]
    arrive_s = np.concatenate([[], *arrivals_by_route])
    dwell_s = np.array([stop.dwell_s for stop in stops])
    for block in receptions(scenario, stops):
        until_deadline_s = scenario.deadline_s[block.sensor] - arrive_s[block.stop]
        in_time_s = np.clip(until_deadline_s, 0.0, dwell_s[block.stop])
        delivery.received_j += np.bincount(block.sensor, block.watts * dwell_s[block.stop], count)
        delivery.in_time_j += np.bincount(block.sensor, block.watts * in_time_s, count)
    return delivery


def battery_faults(scenario: Scenario, timeline: Timeline) -> list[str]:
    """Return a fault for the first place where a radio charger's battery runs out, if any. The depot refills it."""
    capacity_j = scenario.vehicle.capacity_j
    if math.isinf(capacity_j):
        return []
    level_j = starting_battery_j(scenario, timeline)
    costs_j = np.diff(timeline.travel_j) + timeline.dwell_s[1:] * scenario.radio.transmit_w
    for (x, y), cost_j in zip(timeline.xy[1:], costs_j, strict=True):
        level_j -= cost_j
        if level_j < -capacity_j * TOLERANCE:
            return [f"{timeline.route.charger}: battery empty at ({x:.2f}, {y:.2f})"]
        if math.dist((x, y), scenario.depot) <= TOLERANCE:
            level_j = capacity_j
    return []


def _standoff_faults(scenario: Scenario, timelines: list[Timeline]) -> list[str]:
    """Return a fault for each dwell that is too near a sensor or a bystander."""
    if not scenario.standoff_m or not len(scenario.standoff_xy):
        return []
    from scipy.spatial import cKDTree

    protected = cKDTree(np.column_stack([scenario.standoff_xy, scenario.standoff_dz]))
    limit_m = 0.0 if scenario.by_contact else scenario.radio.limit_m
    faults = []
    for timeline in timelines:
        charger = timeline.route.charger
        dwells_xy = timeline.xy[timeline.dwell_s > 0]
        dwells_xyz = np.column_stack([dwells_xy, np.zeros(len(dwells_xy))])
        nearest_m, nearest = protected.query(dwells_xyz)
        for dwell in np.flatnonzero(nearest_m < scenario.standoff_m - TOLERANCE):
            x, y = dwells_xy[dwell]
            if nearest_m[dwell] < limit_m - TOLERANCE:
                faults.append(describe_breach(scenario, charger, (x, y), nearest[dwell], nearest_m[dwell]))
            else:
                faults.append(f"{charger}: charges inside the stand-off at ({x:.2f}, {y:.2f})")
    return faults


def _obstacle_faults(scenario: Scenario, timelines: list[Timeline]) -> list[str]:
    """Return a fault for each leg that comes within the vehicle's radius of an obstacle."""
    if not scenario.obstacles:
        return []
    import shapely

    def keep_out_at(clearance_m: float) -> shapely.Geometry:
        return grown(scenario.obstacles, clearance_m - _CLEARANCE_SLACK_M)

    # A leg may run along the very edge of a nook, so that has some slack too.
    nooks = tuple((centre, reach_m + _CLEARANCE_SLACK_M, least_m) for centre, reach_m, least_m in scenario.nooks)
    keep_out = with_nooks_open(keep_out_at(scenario.vehicle.radius_m), nooks, keep_out_at)
    shapely.prepare(keep_out)
    faults = []
    for timeline in timelines:
        has_length = np.diff(timeline.length_m) > 0
        legs = np.stack([timeline.xy[:-1], timeline.xy[1:]], axis=1)[has_length]
        collides = shapely.intersects(keep_out, shapely.linestrings(legs))
        for (x0, y0), (x1, y1) in legs[collides]:
            leg = f"({x0:.2f}, {y0:.2f}) to ({x1:.2f}, {y1:.2f})"
            faults.append(f"{timeline.route.charger}: the leg from {leg} meets an obstacle")
    return faults
