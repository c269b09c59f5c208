"""Turn what the planner knows into a task for a solve.

A solve is one run of an algorithm. Its scenario has margins for a robot that is not exact, and a battery that is
smaller than the true one by a reserve. The course is what is left of the plan in force. A fruitless replan is one made
for a charger that has not transmitted since.
"""

from collections.abc import Mapping
from dataclasses import replace

from ...model.berths import keeps_apart
from ...model.plan import Plan, Route
from ...model.scenario import Scenario
from ...model.timeline import Timeline
from ...planners.registry import find_algorithm
from ..cover import on_duty
from ..messages import PlanRevision, Status
from ..supply import route_of, stops_left
from .battery import starts_of, with_berth_reserve, with_wider_reserve
from .parameters import PlannerSettings
from .remaining import remaining_scenario, with_blocks, with_margins
from .replan_reasons import Trigger
from .replanning import Task
from .view import MissionView
from .workplace import Workplace, choose_workplace, footprints, plan_with_depot_moved

_SECONDS_PER_CHANGE = 0.004
"""The time for search that each further request of a burst adds."""
_NEW_COURSE_S = 1.2
"""The least time for search when the whole course may be wrong."""
_REPLANS_BEFORE_WIDER_RESERVE = 2


def workplace_for_now(view: MissionView, settings: PlannerSettings, now_s: float) -> Workplace:
    """Return the ground that the chargers which have dropped out leave to the others."""
    scenario = view.scenario
    if view.network is None or not keeps_apart(scenario):
        return Workplace()
    chargers = view.crew.on_duty()
    working = {status.charger for status in chargers}
    in_the_way = [absence for absence in view.absent if absence.charger not in working]
    if not in_the_way:
        return Workplace()
    if not scenario.perpetual:  # where sensors keep draining, those with no demand just now count too
        scenario = remaining_scenario(scenario, view.network, now_s)
    scenario = with_margins(scenario, settings.margin_m)
    radius_m = view.scenario.vehicle.radius_m
    clearance_m = radius_m if scenario.nooks else scenario.vehicle.radius_m  # in a nook there may be no margin
    obstacles = footprints(radius_m, clearance_m, in_the_way, view.crew.statuses, view.grants)
    return choose_workplace(scenario, obstacles, chargers)


def task_for_now(
    view: MissionView,
    settings: PlannerSettings,
    algorithm: str,
    params: Mapping[str, object],
    caution: int,
    now_s: float,
) -> Task:
    """Return the task of serving the demand that remains, from the chargers' poses and batteries.

    Each step of `caution` widens the margins, for when visits have brought a sensor nothing.
    """
    network = view.network
    chargers = _chargers_to_route(view)
    scenario = view.scenario
    if network:
        scenario = remaining_scenario(scenario, network, now_s)
    scenario = with_margins(scenario, settings.margin_m, caution, settings.relay_reserve, settings.sensor_radius_m)
    scenario = view.workplace.applied_to(with_berth_reserve(scenario, view.scenario))
    if view.crew.most_fruitless_replans >= _REPLANS_BEFORE_WIDER_RESERVE:
        scenario = with_wider_reserve(scenario)
    if network and network.blocked:
        scenario = with_blocks(scenario, network.blocked, [(status.x, status.y) for status in chargers])
    return Task(
        scenario=scenario,
        algorithm=algorithm,
        params=params,
        time_limit_s=settings.time_limit_s,
        effort=settings.effort or None,
        seed=settings.seed,
        names=tuple(status.charger for status in chargers),
        starts=starts_of(scenario, chargers, view.scenario.vehicle.battery_j),
    )


def as_replan(task: Task, view: MissionView, settings: PlannerSettings, trigger: Trigger) -> Task:
    """Return `task` as a quick search that begins from the plan in force, unless `trigger` calls for a fresh start."""
    if view.current is None or view.network is None or trigger.starts_afresh:
        return task
    is_timed = view.scenario.objective == "utility"
    # A charger that asks for a plan has mostly lost time, and then the order of its stops may be worthless.
    doubts_course = trigger.doubts_course or (is_timed and trigger is Trigger.NEEDS_PLAN)
    if task.starts:
        left = _plan_left(task, view.current, view.crew.statuses)
        left = plan_with_depot_moved(left, view.scenario.depot, task.scenario.depot)
        least_gain = settings.least_gain
        if is_timed and doubts_course:
            # Utility takes no account of driving, so stops that earn nothing any more would never be dropped.
            left = Plan(routes=tuple(_without_wasted_dwells(task.scenario, route) for route in left.routes))
            least_gain = 0.0
        task = replace(task, current=left, least_gain=least_gain)
    if not find_algorithm(task.algorithm).anytime:  # a short time limit could spoil its plan
        return task
    further_changes = max(view.network.changes - view.handled_changes - 1, 0)
    search_s = settings.replan_time_s + _SECONDS_PER_CHANGE * further_changes
    if doubts_course:
        search_s = max(search_s, _NEW_COURSE_S)
    return task.within(search_s)


def _chargers_to_route(view: MissionView) -> list[Status]:
    """Return the chargers that get a route. A first plan names none, and so leaves their number to the algorithm."""
    if view.current is None or view.network is None:
        return []
    available = view.crew.available()
    if available and view.crew.any_located:
        return available
    routed = [route.charger for route in view.current.plan.routes]
    return [view.crew.at_home(name) for name in on_duty(routed, view.absent) or routed]


def _plan_left(task: Task, current: PlanRevision, statuses: Mapping[str, Status]) -> Plan:
    """Return what the task's chargers have yet to do of the plan in force, from their starts."""
    routes = []
    for name, start in zip(task.names, task.starts, strict=True):
        route = route_of(current, name)
        if route:
            routes.append(Route(name, stops_left(route, current, statuses.get(name)), start))
    return Plan(routes=tuple(routes))


def _without_wasted_dwells(scenario: Scenario, route: Route) -> Route:
    """Return `route` with no dwell at the stops that reach no waiting sensor before its deadline."""
    arrivals_s = Timeline.of(scenario, route).arrive_s[1:-1]
    stops = []
    for stop, arrive_s in zip(route.stops, arrivals_s, strict=True):
        is_waiting = (scenario.demand_j > 0) & (scenario.deadline_s > arrive_s)
        is_in_vain = stop.dwell_s and not scenario.receivers.watts_at(stop.position, stop.yaw)[is_waiting].any()
        stops.append(replace(stop, dwell_s=0.0) if is_in_vain else stop)
    return replace(route, stops=tuple(stops))
