"""`joint` for contact charging: returns to the depot where they suffice, and relays only where they do not.

A sensor is near if one charger can get there and back. The near ones are served by trips, which the search for a radio
plans. The far ones lie on tracks from the depot, along which a chain of chargers relays the energy.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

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
from ..algorithm import CUT_SHORT, Job
from ..collaborative.isc import even_chain, fewest_chargers
from ..collaborative.limits import MOST_CHARGERS, TooLargeError, refuse_if_too_large
from ..collaborative.schedule import Schedule, cost_per_metre
from ..collaborative.track import Load, Track, sensor_track
from ..places import Places
from ..registry import find_algorithm
from .budget import Budget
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
_SCHEDULING_S_A_TRANSFER = 1.4e-4
"""What a desktop needs after the search, to make the trips and the relays into transfers and to replay them."""
_PAPER_SCHEDULINGS = 2
"""One of the paper's schedules takes up to about so many times as long to make as our relays."""


class _Division(NamedTuple):
    """The sensors divided into near and far, with an empty schedule that has enough chargers for the relays."""

    schedule: Schedule
    near: Indices
    tracks: list[Track]
    relaying_s: float
    """About how long a desktop takes to schedule the relays."""


def plan_by_contact(scenario: Scenario, job: Job) -> Plan:
    """Return a schedule of trips and relays or, where one of the paper's is better on the objective, that one."""
    budget = Budget.of(job)
    farthest_m = float(distances(scenario.xy, scenario.depot).max())
    fewest = fewest_chargers(scenario, farthest_m)
    division = None
    failure = InfeasibleError("joint found no plan")
    try:
        division = _divide(scenario, fewest)
    except InfeasibleError as error:
        failure = error

    def rank(plan: Plan) -> tuple[float, ...]:
        return scenario.rank(replay(scenario, plan).metrics)

    # The paper's schedules are replayed now, so that the search has only the time which that leaves.
    theirs = _by_the_paper(scenario, job, fewest, budget, division.relaying_s if division else 0.0)
    best_rank, best = min(((rank(plan), plan) for plan in theirs), key=lambda ranked: ranked[0], default=((), None))
    if division:
        try:
            ours = _trips_and_relays(division, job, budget.slowness)
            if best is None or rank(ours) < best_rank:
                best = ours
        except InfeasibleError as error:
            failure = error
    if best is None:
        raise failure
    if budget.cut_short and CUT_SHORT not in best.warnings:
        best = replace(best, warnings=(*best.warnings, CUT_SHORT))
    bound = fewest if scenario.objective == "chargers" else _cost_bound(scenario, farthest_m)
    return replace(best, bound=bound)


def _by_the_paper(scenario: Scenario, job: Job, fewest: int, budget: Budget, relaying_s: float) -> Iterator[Plan]:
    """Yield the paper's schedules, on a line or where relays are needed. There they can beat trips and even chains.

    Each is begun only if it should leave time for our own relays, which take a desktop `relaying_s`.
    """
    if fewest <= 1 and len(rays(scenario.depot, scenario.xy)) > 2:
        return
    names = ["isc", "push-wait", "dbp-psb", "c-dbp-psb"]
    if scenario.objective == "chargers":
        names = ["isc", "psb", "dbp-psb"]
        scenario = replace(scenario, fleet=replace(scenario.fleet, chargers=int(min(fewest, scenario.max_chargers))))
    kept_s = 0.0 if job.effort else job.time_limit_s * (1 - _PAPER_SHARE)
    needed_s = (_PAPER_SCHEDULINGS + 1) * relaying_s * budget.slowness
    for algorithm in map(find_algorithm, names):
        if not algorithm.lacks(scenario) and budget.has_time(max(kept_s, needed_s)):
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


def _divide(scenario: Scenario, fewest: int) -> _Division:
    """Decide which sensors get relays, and by how many chargers. Raises InfeasibleError if some cannot be served."""
    places = Places(scenario)
    _require_none_walled_in(scenario, places)
    is_near = places.legs.energies_j(scenario.depot, scenario.xy) < _NEAR_SHARE * scenario.vehicle.capacity_j
    near = np.flatnonzero(is_near)
    far = np.flatnonzero(~is_near)
    tracks = _relay_tracks(scenario, places, far)
    schedule = Schedule(scenario, packs=scenario.fleet.pack_j is not None)
    transfers = _size_relays(schedule, tracks, fewest, [scenario.sensors[k].id for k in far]) if far.size else 0.0
    return _Division(schedule, near, tracks, _SCHEDULING_S_A_TRANSFER * transfers)


def _trips_and_relays(division: _Division, job: Job, slowness: float) -> Plan:
    """Return a schedule of trips to the near sensors, and then of relays to the far ones."""
    schedule = division.schedule
    warnings: tuple[str, ...] = ()
    if division.near.size:
        trips_s = min(_SCHEDULING_S_A_SENSOR * len(schedule.scenario.sensors) * slowness, job.time_limit_s / 2)
        kept_s = trips_s + division.relaying_s * slowness
        warnings = _add_trips(schedule, division.near, replace(job, began=job.began - kept_s))
    for track in division.tracks:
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


def _size_relays(schedule: Schedule, tracks: list[Track], fewest: int, ids: list[str]) -> float:
    """Enlist the fewest chargers whose shuttles fit the size limit. Return about how many transfers they will make."""
    most = int(min(schedule.scenario.max_chargers, fewest + _EXTRA_CHARGERS, MOST_CHARGERS))
    if fewest > most:
        raise InfeasibleError(f"{name_sensors(ids)} cannot be reached with fewer than {fewest} chargers", ids)
    for count in range(fewest, most + 1):
        try:
            transfers = sum(even_chain(schedule, range(count), track).estimated_transfers() for track in tracks)
            refuse_if_too_large(2 * transfers)
        except TooLargeError:
            if count == most:
                raise
        else:
            break
    schedule.ensure_chargers(count)
    return transfers


def _add_trips(schedule: Schedule, near: Indices, job: Job) -> tuple[str, ...]:
    """Add trips that serve the `near` sensors, and return the warnings of the search that planned them."""
    scenario = schedule.scenario
    _, labels = np.unique(scenario.xy[near].round(4), axis=0, return_inverse=True)
    groups = [near[group] for group in groups_by_label(labels.ravel())]  # the sensors that share each position
    wanted_j = {load.taker: load.sent_j for load in sensor_track(scenario, near).loads}
    stand_in = _as_radio_scenario(scenario, groups, wanted_j)
    plan = plan_by_radio(stand_in, replace(job, params={}, starts=(), warm_start=None, on_progress=None))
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
