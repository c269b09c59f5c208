"""`joint` for contact charging: returns to the depot where they suffice, and relays only where they do not.

A sensor is near if one charger can get there and back. The near ones are served by trips, which the search for a radio
plans. The far ones lie on tracks from the depot, along which a chain of chargers relays the energy.
"""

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
"""At most so many more than the fewest are enlisted, to keep the number of transfers down."""
_MOST_TRIP_CHARGERS = 200
_NEAR_SHARE = 0.489
"""A sensor is near if the way there takes less than this share of a battery, so that a trip has some left to give."""
_PAPER_SHARE = 0.3
"""Unless an effort is given, none of the paper's algorithms is begun after this share of the time limit."""
_SCHEDULING_S_A_SENSOR = 2e-4
"""Kept back from the search, for making its trips into transfers and replaying them."""


def plan_by_contact(scenario: Scenario, job: Job) -> Plan:
    """Return a schedule of trips and relays or, where one of the paper's is better on the objective, that one."""
    farthest_m = float(distances(scenario.xy, scenario.depot).max())
    fewest = fewest_chargers(scenario, farthest_m)
    plans = list(_by_the_paper(scenario, job, fewest))
    try:
        plans.append(_trips_and_relays(scenario, job, fewest))
    except InfeasibleError:
        if not plans:
            raise
    best = plans[0]
    if len(plans) > 1:
        best = min(plans, key=lambda plan: scenario.rank(replay(scenario, plan).metrics))
    bound = fewest if scenario.objective == "chargers" else _cost_bound(scenario, farthest_m)
    return replace(best, bound=bound)


def _by_the_paper(scenario: Scenario, job: Job, fewest: int) -> Iterator[Plan]:
    """Yield the paper's schedules, on a line or where relays are needed. There they can beat trips and even chains."""
    if fewest <= 1 and len(rays(scenario.depot, scenario.xy)) > 2:
        return
    names = ["isc", "push-wait", "dbp-psb", "c-dbp-psb"]
    if scenario.objective == "chargers":
        names = ["isc", "psb", "dbp-psb"]
        scenario = replace(scenario, fleet=replace(scenario.fleet, chargers=int(min(fewest, scenario.max_chargers))))
    kept_s = 0.0 if job.effort else job.time_limit_s * (1 - _PAPER_SHARE)
    for algorithm in map(find_algorithm, names):
        if not algorithm.lacks(scenario) and job.remaining_s() > kept_s:
            with suppress(InfeasibleError):
                yield algorithm.load()(scenario, replace(job, params=algorithm.settle({})))


def _cost_bound(scenario: Scenario, farthest_m: float) -> float:
    """Return a limit on the objective: someone must go to the farthest sensor and back, and every demand be sent."""
    round_trip_m = 2 * max(farthest_m - MEETING_M, 0.0)
    if scenario.objective == "energy":
        sent_j = sum(load.sent_j for load in sensor_track(scenario, np.arange(len(scenario.xy))).loads)
        return sent_j * (1 - 3 * TOLERANCE) + round_trip_m * cost_per_metre(scenario)
    if scenario.objective == "makespan":
        return round_trip_m / scenario.vehicle.speed_m_s
    if scenario.objective == "utility":
        return len(scenario.xy)
    return 0.0


def _trips_and_relays(scenario: Scenario, job: Job, fewest: int) -> Plan:
    """Return a schedule of trips to the near sensors, and then of relays to the far ones."""
    places = Places(scenario)
    _require_none_walled_in(scenario, places)
    is_near = places.legs.energies_j(scenario.depot, scenario.xy) < _NEAR_SHARE * scenario.vehicle.capacity_j
    near = np.flatnonzero(is_near)
    far = np.flatnonzero(~is_near)
    tracks = _relay_tracks(scenario, places, far)
    schedule = Schedule(scenario, packs=scenario.fleet.pack_j is not None)
    if far.size:
        _size_relays(schedule, tracks, fewest, [scenario.sensors[k].id for k in far])
    warnings = _add_trips(schedule, near, job) if near.size else ()
    for track in tracks:
        chains = (even_chain(schedule, range(count), track) for count in range(1, len(schedule.chargers) + 1))
        min(chains, key=lambda chain: chain.estimated_transfers()).run()
    return replace(schedule.plan(), warnings=warnings)


def _require_none_walled_in(scenario: Scenario, places: Places) -> None:
    """Raise InfeasibleError if the obstacles keep a charger from touching some sensor."""
    if not places.legs.space:
        return
    ids = [scenario.sensors[k].id for k in np.flatnonzero(~places.legs.space.contains(scenario.xy))]
    if ids:
        raise InfeasibleError(f"{name_sensors(ids)} cannot be reached for the obstacles", ids)


def _relay_tracks(scenario: Scenario, places: Places, far: Indices) -> list[Track]:
    """Return a track for each bearing or, among obstacles, for each sensor by its shortest path."""
    if not far.size:
        return []
    if places.legs.space is None:
        return [sensor_track(scenario, far[ray]) for ray in rays(scenario.depot, scenario.xy[far])]
    detours = places.legs.space.detours(np.tile(scenario.depot, (len(far), 1)), scenario.xy[far])
    tracks = []
    for number, corners in enumerate(detours):
        waypoints = [Load("", corner, 0.0) for corner in corners]
        loads = sensor_track(scenario, far[number : number + 1]).loads
        tracks.append(Track(scenario.depot, [*waypoints, *loads]))
    return tracks


def _size_relays(schedule: Schedule, tracks: list[Track], fewest: int, ids: list[str]) -> None:
    """Enlist the fewest chargers whose shuttles fit the size limit."""
    most = int(min(schedule.scenario.max_chargers, fewest + _EXTRA_CHARGERS, MOST_CHARGERS))
    if fewest > most:
        raise InfeasibleError(f"{name_sensors(ids)} cannot be reached with fewer than {fewest} chargers", ids)
    for count in range(fewest, most + 1):
        try:
            chains = (even_chain(schedule, range(count), track) for track in tracks)
            refuse_if_too_large(2 * sum(chain.estimated_transfers() for chain in chains))
        except TooLargeError:
            if count == most:
                raise
        else:
            schedule.ensure_chargers(count)
            return


def _add_trips(schedule: Schedule, near: Indices, job: Job) -> tuple[str, ...]:
    """Add trips that serve the `near` sensors, and return the warnings of the search that planned them."""
    scenario = schedule.scenario
    _, labels = np.unique(scenario.xy[near].round(4), axis=0, return_inverse=True)
    groups = [near[group] for group in groups_by_label(labels.ravel())]  # the sensors that share each position
    wanted_j = {load.taker: load.sent_j for load in sensor_track(scenario, near).loads}
    stand_in = _as_radio_scenario(scenario, groups, wanted_j)
    began = job.began - min(_SCHEDULING_S_A_SENSOR * len(scenario.sensors), job.time_limit_s / 2)
    plan = plan_by_radio(stand_in, replace(job, began=began, params={}, starts=(), warm_start=None, on_progress=None))
    schedule.ensure_chargers(len(plan.routes))
    positions = cKDTree(stand_in.xy)
    for charger, route in enumerate(plan.routes):
        for stop in route.stops:
            if stop.dwell_s:
                _, group = positions.query(stop.position)
                _hand_out(schedule, charger, stop.dwell_s * _INSTANT_W, groups[group], wanted_j)
            elif stop.position == scenario.depot:
                schedule.refill(charger)
        schedule.move(charger, scenario.depot)
    return plan.warnings


def _as_radio_scenario(scenario: Scenario, groups: list[Indices], wanted_j: dict[str | int, float]) -> Scenario:
    """Return a scenario with a sensor for each group, and a radio with no range, so that a dwell is a transfer."""
    sensors = []
    for group in groups:
        first = scenario.sensors[group[0]]
        total_j = sum(wanted_j[scenario.sensors[k].id] for k in group)
        deadline_s = float(scenario.deadline_s[group].min())
        sensors.append(Sensor(first.id, first.x, first.y, total_j, deadline_s if math.isfinite(deadline_s) else None))
    is_timed = scenario.objective in ("makespan", "utility")
    chargers = int(min(scenario.max_chargers, len(sensors), _MOST_TRIP_CHARGERS)) if is_timed else 1
    return replace(
        scenario,
        sensors=tuple(sensors),
        objective=scenario.objective if is_timed else "energy",
        charging=Polynomial(coefficients=(1.0,), range_m=1e-9, transmit_w=_INSTANT_W),
        vehicle=replace(scenario.vehicle, standoff_m=0.0),
        fleet=replace(scenario.fleet, chargers=chargers),
        perpetual=None,
    )


def _hand_out(
    schedule: Schedule, charger: int, held_j: float, group: Indices, wanted_j: dict[str | int, float]
) -> None:
    """Let a charger give `held_j` to the sensors of a group in turn, and take what each gets off `wanted_j`."""
    for index in group:
        sensor = schedule.scenario.sensors[index]
        sent_j = min(held_j, wanted_j[sensor.id])
        if sent_j > 0:
            schedule.move(charger, (sensor.x, sensor.y))
            schedule.charge(charger, sensor.id, sent_j)
            held_j -= sent_j
            wanted_j[sensor.id] -= sent_j
