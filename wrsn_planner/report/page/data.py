"""What the page's script is given. A plan and a mission become the same kind of run."""

import base64
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...model.checks import Floats
from ...model.history import EventKind, History, Sample
from ...model.plan import Plan
from ...model.reception import stop_powers
from ...model.replay import Replay, replay, short_of_demand
from ...model.scenario import Scenario, telling_gap
from ...model.transfers import received_share
from ..shading import shade

Run = dict[str, Any]
_FILL_STEP = 0.02
"""A sensor's series keeps a point only when it has filled this much further."""
_MOST_POINTS = 20_000
_MOST_EVENTS = 500
_MOST_SHADED = 2000


def field_data(scenario: Scenario) -> dict[str, Any]:
    """The ground and the sensors."""
    reach_m = 0.0
    if not scenario.by_contact:
        reach_m = min(
            scenario.radio.reach_m, scenario.radio.distance_at(0.02 * float(scenario.radio.most_watts(0.0))), 1e9
        )
    return {
        "objective": scenario.objective,
        "depot": scenario.depot,
        "obstacles": [_rounded(polygon) for polygon in scenario.obstacles],
        "ids": [sensor.id for sensor in scenario.sensors],
        "xy": _rounded(scenario.xy),
        "demand": scenario.demand_j.tolist(),
        "deadline": [sensor.deadline_s for sensor in scenario.sensors],
        "reach": reach_m,
        "beam": 360 if scenario.by_contact else scenario.radio.beam_deg,
        "assumptions": [*scenario.assumptions, *scenario.warnings],
    }


def plan_run(scenario: Scenario, plan: Plan, seconds: float | None = None) -> Run:
    """A plan, as the replay says that it would go."""
    result = replay(scenario, plan)
    metrics, tracks = result.metrics, []
    for name, line in result.timelines.items():
        yaws = [None, *(stop.yaw for stop in line.route.stops), None]
        rows = []
        for (x, y), arrive, dwell, leave, yaw in zip(
            _rounded(line.xy), line.arrive_s, line.dwell_s, line.leave_s, yaws, strict=True
        ):
            rows.append([arrive, x, y, int(dwell > 0), yaw])
            rows += [[time, x, y, 0, None] for time in sorted({arrive + dwell, leave} - {arrive})]
        tracks.append({"name": name, "rows": rows})
    received = result.in_time_j if scenario.objective == "utility" else result.received_j
    figures = {
        "Charged": f"{len(scenario.sensors) - len(short_of_demand(scenario, received))} of {len(scenario.sensors)}",
        "Energy (J)": metrics.energy_j,
        "Length (m)": metrics.length_m,
        "Charging (s)": metrics.charge_time_s,
        "Makespan (s)": metrics.makespan_s,
        "Utility": metrics.utility,
        "Stops": metrics.stops,
        "Chargers": metrics.chargers,
        "Bound": None if telling_gap(scenario, metrics, plan.bound) is None else plan.bound,
        "Solve (s)": seconds,
    }
    notes = [*(("fault", text) for text in result.faults[:_MOST_EVENTS]), *(("note", text) for text in plan.warnings)]
    return {
        "name": plan.algorithm or "plan",
        "duration": metrics.makespan_s,
        "figures": figures,
        "tracks": tracks,
        "fills": _thinned(scenario, _planned_fills(scenario, plan, result)),
        "planned": _planned(scenario, plan, result),
        "measured": None,
        "plans": [],
        "shading": _shading(scenario, plan),
        "events": [{"at": 0.0, "kind": kind, "text": text} for kind, text in notes],
    }


def mission_run(history: History, shaded: bool = True) -> Run:
    """A mission as it went, beside its first plan."""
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
    step = max(1, len(history.revisions) // 200)
    return {
        "name": first.algorithm or "mission",
        "duration": max([spending.times_s[-1], *(series[-1][0] for series in fills if series)]),
        "figures": _mission_figures(history, first, received, total_j, spending.times_s[-1]),
        "tracks": [{"name": name, "rows": _track_rows(track)} for name, track in sorted(history.tracks.items())],
        "fills": _thinned(scenario, fills),
        "planned": _planned(scenario, first, replay(scenario, first)),
        "shading": _shading(scenario, first) if shaded else None,
        "measured": {
            "received": received.tolist(),
            "energy": energy,
            "curve": np.column_stack([spending.times_s, spending.travel_j + spending.transmit_j]).tolist(),
            "estimated": history.estimated,
        },
        "plans": [
            {"at": r.at_s, "paths": [_rounded(route.corners(scenario.depot)) for route in r.plan.routes]}
            for r in history.revisions[::step]
        ],
        "events": _mission_events(history),
        "alerts": _alerts(history),
    }


class _Spending(NamedTuple):
    """The joules that all the chargers had spent by each of `times_s`."""

    times_s: Floats
    travel_j: Floats
    transmit_j: Floats


def _spending(history: History) -> _Spending:
    times_s = np.unique([0.0, *(sample.at_s for track in history.tracks.values() for sample in track)])
    times_s = times_s[_sparse(len(times_s))]
    travel_j = np.zeros(len(times_s))
    transmit_j = np.zeros(len(times_s))
    for track in history.tracks.values():
        kept = [track[index] for index in _sparse(len(track))]
        sampled_s = [sample.at_s for sample in kept]
        travel_j += np.interp(times_s, sampled_s, [sample.travel_j for sample in kept])
        transmit_j += np.interp(times_s, sampled_s, [sample.transmit_j for sample in kept])
    return _Spending(times_s, travel_j, transmit_j)


def _track_rows(track: list[Sample]) -> list[list[float | None]]:
    """Return rows of time, x, y, 1 while transmitting, and yaw."""
    rows = []
    for index in _sparse(len(track)):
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
        "Power scale": summary.get("power_scale"),
    }


def _mission_events(history: History) -> list[dict[str, Any]]:
    """Return the replans and the log in order of time. If they are too many, notes go first, then the oldest."""
    events: list[dict[str, Any]] = []
    for revision in history.revisions[1:]:
        events.append({"at": revision.at_s, "kind": "replan", "text": revision.reason})
    for event in history.events:
        events.append({"at": event.at_s, "kind": event.kind, "text": event.text})
    events.sort(key=lambda event: event["at"])
    by_worth = sorted(range(len(events)), key=lambda index: events[index]["kind"] != EventKind.NOTE)
    return [events[index] for index in sorted(by_worth[-_MOST_EVENTS:])]


def _alerts(history: History) -> list[str]:
    """Return the lines of the live page's banner."""
    if history.summary.get("outcome") == "interrupted":  # no monitor is there to say when they end
        return []
    alerts = [text for _, text in sorted(history.alerts.items())]
    if history.emergency_stop:
        alerts.insert(0, "The emergency stop is pressed")
    return alerts


def _shading(scenario: Scenario, plan: Plan) -> dict[str, Any] | None:
    """A byte a cell, by rows from the top."""
    if (
        scenario.by_contact
        or not 0 < sum(bool(s.dwell_s) for route in plan.routes for s in route.stops) <= _MOST_SHADED
    ):
        return None
    shading = shade(scenario, plan, 1.5e6)
    cells = (255 * shading.levels[::-1]).astype(np.uint8)
    return {"box": shading.box, "columns": cells.shape[1], "cells": base64.b64encode(cells.tobytes()).decode()}


def _planned(scenario: Scenario, plan: Plan, result: Replay) -> dict[str, Any]:
    """What the plan gives each sensor, where its energy goes, and how that adds up over time."""
    lines = list(result.timelines.values())
    watts = 0.0 if scenario.by_contact else scenario.radio.transmit_w
    times = np.unique(np.concatenate([[0.0], *(np.r_[line.arrive_s, line.arrive_s + line.dwell_s] for line in lines)]))
    times = times[_sparse(len(times))]
    spent = np.zeros(len(times))
    for line in lines:
        sent = watts * np.cumsum(line.dwell_s)
        knots = np.column_stack([line.arrive_s, line.arrive_s + line.dwell_s, line.leave_s]).ravel()
        spent += np.interp(
            times, knots, (line.travel_j[:, None] + np.column_stack([sent - watts * line.dwell_s, sent, sent])).ravel()
        )
    useful_j = float(np.minimum(result.received_j, scenario.demand_j).sum())
    energy = {"Driving": result.travel_j, "Transmitting": result.transmit_j, "Lost between chargers": result.lost_j}
    return {
        "received": result.received_j.tolist(),
        "energy": {name: joules for name, joules in energy.items() if joules},
        "useful": useful_j,
        "curve": np.column_stack([times, spent]).tolist(),
        "curveIsDriving": scenario.by_contact,
    }


def _planned_fills(scenario: Scenario, plan: Plan, result: Replay) -> list[list[tuple[float, float]]]:
    """For each sensor, (time, joules so far)."""
    fills: list[list[tuple[float, float]]] = [[] for _ in scenario.sensors]
    totals, shown = np.zeros(len(fills)), np.zeros(len(fills))
    for move in sorted(plan.transfers, key=lambda move: move.at_s):
        if move.taker in scenario.index and move.taker not in result.timelines:
            k = scenario.index[move.taker]
            totals[k] += move.sent_j * received_share(scenario, move, False)
            fills[k].append((move.at_s, totals[k]))
    dwells = [
        (line.arrive_s[k + 1], stop)
        for line in result.timelines.values()
        for k, stop in enumerate(line.route.stops)
        if stop.dwell_s
    ]
    dwells.sort(key=lambda entry: entry[0])
    powers = [] if scenario.by_contact else stop_powers(scenario, [stop for _, stop in dwells])
    for (arrive_s, stop), (lit, watts) in zip(dwells, powers, strict=False):
        before = totals[lit]
        totals[lit] += watts * stop.dwell_s
        demand = scenario.demand_j[lit]
        fills_up = totals[lit] >= demand * (1 - 1e-6)
        for j in np.flatnonzero(
            (shown[lit] < demand * (1 - 1e-6)) & (fills_up | (totals[lit] - shown[lit] > _FILL_STEP * demand))
        ):
            k, series = lit[j], fills[lit[j]]
            start_s = max(arrive_s, series[-1][0] if series else 0.0)
            end_s = max(start_s, arrive_s + min(stop.dwell_s, (demand[j] - before[j]) / watts[j]))
            parts = np.linspace(0, 1, 2 + int(8 * min(1.0, (totals[k] - before[j]) / demand[j])))[1:]
            shown[k] = min(totals[k], demand[j])
            series += [(start_s + p * (end_s - start_s), before[j] + p * (shown[k] - before[j])) for p in parts]
    return fills


def _thinned(scenario: Scenario, fills: list[list[tuple[float, float]]]) -> list[list[float]]:
    """Each sensor's series as a flat list: time, share of its demand, time, share and so on."""
    thinned = []
    for series, demand in zip(fills, scenario.demand_j.tolist(), strict=True):
        flat = [] if demand else [0.0, 1.0]
        for k, (at_s, joules) in enumerate(series if demand else ()):
            share, last = min(joules / demand * (1 + 2e-6), 1.0), flat[-1] if flat else 0.0
            if share - last >= _FILL_STEP or (share > last and (share == 1 or k == len(series) - 1)):
                flat += [float(at_s), int(share * 1000) / 1000]
        thinned.append(flat)
    return thinned


def _sparse(count: int) -> list[int]:
    """At most `_MOST_POINTS` indices, evenly spread, with the last."""
    return sorted({*range(0, count, count // _MOST_POINTS + 1), count - 1})


def _rounded(values: ArrayLike) -> Any:
    return np.round(np.asarray(values, dtype=float), 3).tolist()
