"""What the page's script is given: the field, and a run for each plan or mission.

Lengths are in metres, times in seconds and energies in joules. A run has these keys:

    name, duration
    figures     the numbers at the top of the page, by title; those that are None are not shown
    tracks      each charger's name, and its rows of time, x, y, 1 while transmitting, and yaw
    fills       each sensor's share of its demand over time
    planned     the energy that the plan gives each sensor, its uses, and its total over time
    measured    the same as it was measured, or None for a plan
    plans       the paths of each of a mission's plans, and when it was issued
    shading     the energy that reaches the floor, or None
    misplaced   each sensor that seems misplaced: its index, its apparent place, and how far off that is
    dropouts    each time that a charger dropped out: who, when, where, why, who took over, and when it was back
    events      the replans, notes and faults
    alerts      the lines of the live page's banner, for a mission

A replay works a plan through in the model, and its faults are the rules that the plan breaks. A mission's revisions are
its first plan and then each replan. Utility is the sum over the sensors of the share of the demand that came by the
deadline. The bound is a value of the objective that no plan can beat, and the power scale is the reported energy over
the modelled.
"""

import base64
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model.checks import Floats
from ...model.history import EventKind, History, Sample
from ...model.plan import Plan
from ...model.replay import Replay, replay, short_of_demand
from ...model.scenario import Scenario, reportable_gap
from ...model.timeline import Timeline
from ..shading import shade
from .fills import fill_shares, planned_fills

Run = dict[str, Any]
_MOST_POINTS = 20_000
_MOST_EVENTS = 500
_MOST_SHADED_STOPS = 2000
_ENOUGH_PLANS = 200
"""Of a mission with many more plans, only every second, third or later one is shown."""
_WEAKEST_DRAWN_SHARE = 0.02
"""A beam is drawn as far as it has this share of its full power."""
_LONGEST_BEAM_M = 1e9
"""JSON has no infinity."""


def field_data(scenario: Scenario) -> dict[str, Any]:
    """Return the ground and the sensors, which all the runs share."""
    return {
        "objective": scenario.objective,
        "depot": scenario.depot,
        "obstacles": [_rounded(polygon) for polygon in scenario.obstacles],
        "ids": [sensor.id for sensor in scenario.sensors],
        "xy": _rounded(scenario.xy),
        "demand": scenario.demand_j.tolist(),
        "deadline": [sensor.deadline_s for sensor in scenario.sensors],
        "reach": _beam_length_m(scenario),
        "beam": 360 if scenario.by_contact else scenario.radio.beam_deg,
        "assumptions": [*scenario.understood, *scenario.assumptions, *scenario.warnings],
    }


def plan_run(scenario: Scenario, plan: Plan, solve_s: float | None = None) -> Run:
    """Return a plan's run, as the replay says that it would go. `solve_s` is the time that planning took."""
    result = replay(scenario, plan)
    events = [_event(0.0, EventKind.FAULT, text) for text in result.faults[:_MOST_EVENTS]]
    events += [_event(0.0, EventKind.NOTE, text) for text in plan.warnings]
    return {
        "name": plan.algorithm or "plan",
        "duration": result.metrics.makespan_s,
        "figures": _plan_figures(scenario, plan, result, solve_s),
        "tracks": [{"name": name, "rows": _timeline_rows(timeline)} for name, timeline in result.timelines.items()],
        "fills": fill_shares(scenario, planned_fills(scenario, plan, result)),
        "planned": _planned_energy(scenario, result),
        "measured": None,
        "plans": [],
        "misplaced": [],
        "dropouts": [],
        "shading": _shading(scenario, plan),
        "events": events,
    }


def mission_run(history: History, shaded: bool = True) -> Run:
    """Return a mission's run as it went, beside its first plan. Unless `shaded`, the costly shading is left out."""
    scenario = history.scenario
    first = history.revisions[0].plan if history.revisions else Plan(routes=())
    spending = _spending(history)
    travel_j = float(spending.travel_j[-1])
    transmit_j = float(spending.transmit_j[-1])
    total_j = float(history.summary.get("measured_energy_j", travel_j + transmit_j))  # type: ignore[arg-type]
    energy = {"Driving": travel_j, "Transmitting": transmit_j}
    if scenario.by_contact:  # the executors meter only their driving
        energy = {"Driving": travel_j, "Sent, and lost on the way": max(total_j - travel_j, 0.0)}
    fills = [history.harvest.get(sensor.id, []) for sensor in scenario.sensors]
    received = np.array([series[-1][1] if series else 0.0 for series in fills])
    return {
        "name": first.algorithm or "mission",
        "duration": max([spending.times_s[-1], *(series[-1][0] for series in fills if series)]),
        "figures": _mission_figures(history, first, received, total_j, spending.times_s[-1]),
        "tracks": [{"name": name, "rows": _track_rows(track)} for name, track in sorted(history.tracks.items())],
        "fills": fill_shares(scenario, fills),
        "planned": _planned_energy(scenario, replay(scenario, first)),
        "shading": _shading(scenario, first) if shaded else None,
        "measured": {
            "received": received.tolist(),
            "energy": energy,
            "curve": np.column_stack([spending.times_s, spending.travel_j + spending.transmit_j]).tolist(),
            "estimated": history.estimated,
        },
        "plans": _plan_paths(history),
        "misplaced": _misplaced(history),
        "dropouts": _dropouts(history),
        "events": _mission_events(history),
        "alerts": _alerts(history),
    }


def _beam_length_m(scenario: Scenario) -> float:
    if scenario.by_contact:
        return 0.0
    radio = scenario.radio
    weak_m = radio.distance_at(_WEAKEST_DRAWN_SHARE * float(radio.most_watts(0.0)))
    return min(radio.reach_m, weak_m, _LONGEST_BEAM_M)


def _plan_figures(scenario: Scenario, plan: Plan, result: Replay, solve_s: float | None) -> dict[str, object]:
    metrics = result.metrics
    received_j = result.in_time_j if scenario.objective == "utility" else result.received_j
    charged = len(scenario.sensors) - len(short_of_demand(scenario, received_j))
    return {
        "Charged": f"{charged} of {len(scenario.sensors)}",
        "Energy (J)": metrics.energy_j,
        "Length (m)": metrics.length_m,
        "Charging (s)": metrics.charge_time_s,
        "Makespan (s)": metrics.makespan_s,
        "Utility": metrics.utility,
        "Stops": metrics.stops,
        "Chargers": metrics.chargers,
        "Bound": None if reportable_gap(scenario, metrics, plan.bound) is None else plan.bound,
        "Solve (s)": solve_s,
    }


def _timeline_rows(timeline: Timeline) -> list[list[float | None]]:
    """Return rows of time, x, y, 1 while transmitting, and yaw: for each arrival, switching off and departure."""
    yaws = [None, *(stop.yaw for stop in timeline.route.stops), None]
    rows = []
    for (x, y), arrive_s, dwell_s, leave_s, yaw in zip(
        _rounded(timeline.xy), timeline.arrive_s, timeline.dwell_s, timeline.leave_s, yaws, strict=True
    ):
        rows.append([arrive_s, x, y, int(dwell_s > 0), yaw])
        later_s = {arrive_s + dwell_s, leave_s} - {arrive_s}
        rows += [[at_s, x, y, 0, None] for at_s in sorted(later_s)]
    return rows


class _Spending(NamedTuple):
    """The joules that all the chargers had spent by each of `times_s`."""

    times_s: Floats
    travel_j: Floats
    transmit_j: Floats


def _spending(history: History) -> _Spending:
    times_s = np.unique([0.0, *(sample.at_s for track in history.tracks.values() for sample in track)])
    times_s = times_s[_spread_indices(len(times_s))]
    travel_j = np.zeros(len(times_s))
    transmit_j = np.zeros(len(times_s))
    for track in history.tracks.values():
        kept = [track[index] for index in _spread_indices(len(track))]
        sampled_s = [sample.at_s for sample in kept]
        travel_j += np.interp(times_s, sampled_s, [sample.travel_j for sample in kept])
        transmit_j += np.interp(times_s, sampled_s, [sample.transmit_j for sample in kept])
    return _Spending(times_s, travel_j, transmit_j)


def _track_rows(track: list[Sample]) -> list[list[float | None]]:
    """Return rows of time, x, y, 1 while transmitting, and yaw."""
    rows = []
    for index in _spread_indices(len(track)):
        sample = track[index]
        yaw = None if sample.yaw is None else round(sample.yaw, 3)
        rows.append([sample.at_s, round(sample.x, 3), round(sample.y, 3), int(sample.transmitting), yaw])
    return rows


def _mission_figures(
    history: History, first: Plan, received_j: Floats, measured_j: float, duration_s: float
) -> dict[str, object]:
    """Return the figures at the top of the page. Those that are None are not shown."""
    scenario = history.scenario
    summary = history.summary
    charged = summary.get("charged", len(received_j) - len(short_of_demand(scenario, received_j)))
    figures = {"Outcome": summary.get("outcome", "unfinished"), "Charged": f"{charged} of {len(scenario.sensors)}"}
    if scenario.objective == "utility":
        figures["Utility"] = summary.get("utility", sum(history.utility.values()))
        figures["Planned utility"] = summary.get("planned_utility", first.metrics and first.metrics.utility)
    # A journal that has begun again lacks some of the revisions.
    revisions = max([len(history.revisions), *(revision.number for revision in history.revisions)])
    return figures | {
        "Measured (J)": measured_j,
        "Planned (J)": summary.get("planned_energy_j", first.metrics and first.metrics.energy_j),
        "Duration (s)": duration_s,
        "Replans": max(revisions - 1, 0),
        "Faults": sum(event.kind == EventKind.FAULT for event in history.events),
        "In traffic (s)": round(sum(history.waited_s.values())) or None,
        "Power scale": summary.get("power_scale"),
    }


def _misplaced(history: History) -> list[dict[str, Any]]:
    """Return the sensors that seem misplaced, the farthest off first."""
    rows: list[dict[str, Any]] = []
    for index, sensor in enumerate(history.scenario.sensors):
        if sensor.id in history.offsets_m:
            apparent = history.corrected(sensor)
            off_m = round(math.hypot(*history.offsets_m[sensor.id]), 2)
            rows.append({"sensor": index, "xy": [apparent.x, apparent.y], "off": off_m})
    return sorted(rows, key=lambda row: -row["off"])


def _dropouts(history: History) -> list[dict[str, Any]]:
    """Return the latest times that a charger dropped out, in their order."""
    return [
        {
            "charger": dropout.charger,
            "at": dropout.at_s,
            "xy": _rounded(dropout.position),
            "why": f"{dropout.why}: {dropout.detail}" if dropout.detail else dropout.why,
            "sensors": dropout.sensors,
            "relievedBy": dropout.relieved_by,
            "back": dropout.back_s,
        }
        for dropout in list(history.dropouts.values())[-_MOST_EVENTS:]
    ]


def _plan_paths(history: History) -> list[dict[str, Any]]:
    step = max(1, len(history.revisions) // _ENOUGH_PLANS)
    plans = []
    for revision in history.revisions[::step]:
        paths = [_rounded(route.corners(history.scenario.depot)) for route in revision.plan.routes]
        plans.append({"at": revision.at_s, "paths": paths})
    return plans


def _event(at_s: float, kind: str, text: str) -> dict[str, Any]:
    return {"at": at_s, "kind": kind, "text": text}


def _mission_events(history: History) -> list[dict[str, Any]]:
    """Return the replans and the log in order of time. If they are too many, notes go first, then the oldest."""
    events: list[dict[str, Any]] = []
    for revision in history.revisions[1:]:
        events.append(_event(revision.at_s, "replan", revision.reason))
    for event in history.events:
        events.append(_event(event.at_s, event.kind, event.text))
    events.sort(key=lambda event: event["at"])
    by_worth = sorted(range(len(events)), key=lambda index: events[index]["kind"] != EventKind.NOTE)
    return [events[index] for index in sorted(by_worth[-_MOST_EVENTS:])]


def _alerts(history: History) -> list[str]:
    """Return the lines of the live page's banner."""
    if history.summary.get("outcome") == "interrupted":  # no monitor is there to say when they end
        return []
    alerts = [text for _, text in sorted(history.alerts.items())]
    for dropout in history.dropouts.values():
        if dropout.back_s is None and dropout.charger not in history.alerts:
            alerts.append(f"{dropout.charger} has dropped out: {dropout.why}")
    if history.emergency_stop:
        alerts.insert(0, "The emergency stop is pressed")
    return alerts


def _shading(scenario: Scenario, plan: Plan) -> dict[str, Any] | None:
    """Return the energy on the floor as a byte a cell, by rows from the top. None for no dwells, or too many."""
    dwells = [stop for route in plan.routes for stop in route.stops if stop.dwell_s]
    if scenario.by_contact or not 0 < len(dwells) <= _MOST_SHADED_STOPS:
        return None
    shading = shade(scenario, plan, most_pairs=1.5e6)
    cells = (255 * shading.levels[::-1]).astype(np.uint8)
    return {"box": shading.box, "columns": cells.shape[1], "cells": base64.b64encode(cells.tobytes()).decode()}


def _planned_energy(scenario: Scenario, result: Replay) -> dict[str, Any]:
    """Return what a plan gives each sensor, where its energy goes, and how that adds up over time."""
    uses = {"Driving": result.travel_j, "Transmitting": result.transmit_j, "Lost between chargers": result.lost_j}
    transmit_w = 0.0 if scenario.by_contact else scenario.radio.transmit_w
    return {
        "received": result.received_j.tolist(),
        "energy": {use: joules for use, joules in uses.items() if joules},
        "useful": float(np.minimum(result.received_j, scenario.demand_j).sum()),
        "curve": _planned_curve(list(result.timelines.values()), transmit_w).tolist(),
        "curveIsDriving": scenario.by_contact,
    }


def _planned_curve(timelines: list[Timeline], transmit_w: float) -> Floats:
    """Return rows of a time and the joules that all the chargers would have spent by then."""
    moments_s = [np.zeros(1)]
    for timeline in timelines:
        moments_s += [timeline.arrive_s, timeline.arrive_s + timeline.dwell_s]
    times_s = np.unique(np.concatenate(moments_s))
    times_s = times_s[_spread_indices(len(times_s))]
    spent_j = np.zeros(len(times_s))
    for timeline in timelines:
        sent_after_j = transmit_w * np.cumsum(timeline.dwell_s)
        sent_before_j = sent_after_j - transmit_w * timeline.dwell_s
        # Each stop has three knots: the arrival, the end of the dwell, and the departure.
        knots_s = np.column_stack([timeline.arrive_s, timeline.arrive_s + timeline.dwell_s, timeline.leave_s])
        knots_j = timeline.travel_j[:, None] + np.column_stack([sent_before_j, sent_after_j, sent_after_j])
        spent_j += np.interp(times_s, knots_s.ravel(), knots_j.ravel())
    return np.column_stack([times_s, spent_j])


def _spread_indices(count: int) -> list[int]:
    """Return about `_MOST_POINTS` indices below `count` at most, evenly spread, and with the last."""
    step = count // _MOST_POINTS + 1
    return sorted({*range(0, count, step), count - 1})


def _rounded(metres: ArrayLike) -> Any:
    """Return coordinates as nested lists, to the millimetre."""
    return np.round(np.asarray(metres, dtype=float), 3).tolist()
