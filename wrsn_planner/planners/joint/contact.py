"""`joint` for contact charging: returns to the depot where they suffice, and relays only where they do not."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ...geometry.covers import groups_by_label
from ...geometry.disks import distances
from ...geometry.lines import rays
from ...model.charging import Polynomial
from ...model.checks import TOLERANCE, Indices
from ...model.errors import InfeasibleError
from ...model.plan import Plan
from ...model.replay import name_sensors, replay
from ...model.scenario import Scenario
from ...model.sensor import Sensor
from ...model.transfers import MEETING_M
from ..algorithm import Job
from ..collaborative.isc import even_chain, fewest_chargers
from ..collaborative.limits import MOST_CHARGERS, TooLargeError, refuse_if_too_large
from ..collaborative.schedule import Schedule, cost_per_metre
from ..collaborative.track import Load, Track, sensor_track
from ..places import Places
from ..registry import find_algorithm
from .search import plan_by_radio

_INSTANT_W = 1e12
"""Transfers take no time, so the radio that stands in for them is very strong."""
_EXTRA_CHARGERS = 12
_SCHEDULING_S_A_SENSOR = 2e-4
"""Kept back from the search, for making its trips into transfers and replaying them."""


def plan_by_contact(scenario: Scenario, job: Job) -> Plan:
    """Our own schedule or, where one of the paper's is better on the objective, that one."""
    farthest_m = float(distances(scenario.xy, scenario.depot).max())
    fewest = fewest_chargers(scenario, farthest_m)
    plans = list(_by_the_paper(scenario, job, fewest))
    try:
        plans.append(_trips_and_relays(scenario, job, fewest))
    except InfeasibleError:
        if not plans:
            raise
    best = min(plans, key=lambda plan: scenario.rank(replay(scenario, plan).metrics)) if len(plans) > 1 else plans[0]
    return replace(best, bound=fewest if scenario.objective == "chargers" else _cost_bound(scenario, farthest_m))


def _by_the_paper(scenario: Scenario, job: Job, fewest: int) -> Iterator[Plan]:
    """On a line, or where relays are needed, the paper's schedules can use less energy than trips and even chains."""
    names = (
        ("isc", "psb", "dbp-psb") if scenario.objective == "chargers" else ("isc", "push-wait", "dbp-psb", "c-dbp-psb")
    )
    if scenario.objective == "chargers":
        scenario = replace(scenario, fleet=replace(scenario.fleet, chargers=int(min(fewest, scenario.max_chargers))))
    if fewest > 1 or len(rays(scenario.depot, scenario.xy)) <= 2:
        for algorithm in map(find_algorithm, names):
            if not algorithm.lacks(scenario) and job.remaining_s() > (0 if job.effort else job.time_limit_s * 0.7):
                with suppress(InfeasibleError):
                    yield algorithm.load()(scenario, replace(job, params=algorithm.settle({})))


def _cost_bound(scenario: Scenario, farthest_m: float) -> float:
    """Someone must go to the farthest sensor and back, and every demand must be sent."""
    sent_j = sum(load.sent_j for load in sensor_track(scenario, np.arange(len(scenario.xy))).loads)
    energy_j = sent_j * (1 - 3 * TOLERANCE) + 2 * max(farthest_m - MEETING_M, 0.0) * cost_per_metre(scenario)
    makespan_s = 2 * max(farthest_m - MEETING_M, 0.0) / scenario.vehicle.speed_m_s
    return {"energy": energy_j, "makespan": makespan_s, "utility": len(scenario.xy)}.get(scenario.objective, 0.0)


def _trips_and_relays(scenario: Scenario, job: Job, fewest: int) -> Plan:
    places = Places(scenario)
    if places.legs.space and (walled := np.flatnonzero(~places.legs.space.contains(scenario.xy))).size:
        ids = [scenario.sensors[k].id for k in walled]
        raise InfeasibleError(f"{name_sensors(ids)} cannot be reached for the obstacles", ids)
    is_near = places.legs.energies_j(scenario.depot, scenario.xy) < 0.489 * scenario.vehicle.capacity_j
    near, far = np.flatnonzero(is_near), np.flatnonzero(~is_near)
    tracks = _relay_tracks(scenario, places, far)
    schedule = Schedule(scenario, packs=scenario.fleet.pack_j is not None)
    if far.size:
        _size_relays(schedule, tracks, fewest, [scenario.sensors[k].id for k in far])
    warnings = _trips(schedule, near, job) if near.size else ()
    for track in tracks:
        crews = (even_chain(schedule, range(count), track) for count in range(1, len(schedule.chargers) + 1))
        min(crews, key=lambda chain: chain.estimated_transfers()).run()
    return replace(schedule.plan(), warnings=warnings)


def _relay_tracks(scenario: Scenario, places: Places, far: Indices) -> list[Track]:
    """A track for each bearing or, among obstacles, for each sensor by its shortest path."""
    if not far.size:
        return []
    if places.legs.space is None:
        return [sensor_track(scenario, far[ray]) for ray in rays(scenario.depot, scenario.xy[far])]
    detours = places.legs.space.detours(np.tile(scenario.depot, (len(far), 1)), scenario.xy[far])
    return [
        Track(
            scenario.depot,
            [*(Load("", corner, 0.0) for corner in corners), *sensor_track(scenario, far[k : k + 1]).loads],
        )
        for k, corners in enumerate(detours)
    ]


def _size_relays(schedule: Schedule, tracks: list[Track], fewest: int, ids: list[str]) -> None:
    """Enlist the fewest chargers whose shuttles fit the size limit."""
    most = int(min(schedule.scenario.max_chargers, fewest + _EXTRA_CHARGERS, MOST_CHARGERS))
    if fewest > most:
        raise InfeasibleError(f"{name_sensors(ids)} cannot be reached with fewer than {fewest} chargers", ids)
    for count in range(fewest, most + 1):
        try:
            refuse_if_too_large(2 * sum(even_chain(schedule, range(count), t).estimated_transfers() for t in tracks))
        except TooLargeError:
            if count == most:
                raise
        else:
            return schedule.ensure_chargers(count)


def _trips(schedule: Schedule, near: Indices, job: Job) -> tuple[str, ...]:
    """Plan the sensors within a round trip as a radio problem with no range, in which a dwell is a transfer."""
    scenario = schedule.scenario
    spots = [
        near[group]
        for group in groups_by_label(np.unique(scenario.xy[near].round(4), axis=0, return_inverse=True)[1].ravel())
    ]
    wanted = {load.taker: load.sent_j for load in sensor_track(scenario, near).loads}
    sensors = []
    for spot in spots:
        first, deadline = scenario.sensors[spot[0]], float(scenario.deadline_s[spot].min())
        total_j = sum(wanted[scenario.sensors[k].id] for k in spot)
        sensors.append(Sensor(first.id, first.x, first.y, total_j, deadline if math.isfinite(deadline) else None))
    hurried = scenario.objective in ("makespan", "utility")
    stand_in = replace(
        scenario,
        sensors=tuple(sensors),
        objective=scenario.objective if hurried else "energy",
        charging=Polynomial(coefficients=(1.0,), range_m=1e-9, transmit_w=_INSTANT_W),
        vehicle=replace(scenario.vehicle, standoff_m=0.0),
        fleet=replace(scenario.fleet, chargers=int(min(scenario.max_chargers, len(sensors), 200)) if hurried else 1),
        perpetual=None,
    )
    began = job.began - min(_SCHEDULING_S_A_SENSOR * len(scenario.sensors), job.time_limit_s / 2)
    plan = plan_by_radio(stand_in, replace(job, began=began, params={}, starts=(), warm_start=None, on_progress=None))
    schedule.ensure_chargers(len(plan.routes))
    tree = cKDTree(stand_in.xy)
    for number, route in enumerate(plan.routes):
        for stop in route.stops:
            if stop.dwell_s:
                held_j, spot = stop.dwell_s * _INSTANT_W, spots[tree.query(stop.position)[1]]
                for sensor in (scenario.sensors[k] for k in spot):
                    if (sent_j := min(held_j, wanted[sensor.id])) > 0:
                        schedule.move(number, (sensor.x, sensor.y))
                        schedule.charge(number, sensor.id, sent_j)
                        held_j, wanted[sensor.id] = held_j - sent_j, wanted[sensor.id] - sent_j
            elif stop.position == scenario.depot:
                schedule.refill(number)
        schedule.move(number, scenario.depot)
    return plan.warnings
