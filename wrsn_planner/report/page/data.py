"""What the page's script is given. A plan and a mission become the same kind of run."""

import base64
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...model.history import History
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
    scenario, summary = history.scenario, history.summary
    tracks, times = [], np.unique([0.0, *(sample.at_s for track in history.tracks.values() for sample in track)])
    times, spent = times[_sparse(len(times))], np.zeros((2, len(_sparse(len(times)))))
    for name, track in sorted(history.tracks.items()):
        kept = [track[k] for k in _sparse(len(track))]
        rows = [[s.at_s, round(s.x, 3), round(s.y, 3), int(s.transmitting), s.yaw and round(s.yaw, 3)] for s in kept]
        tracks.append({"name": name, "rows": rows})
        at = [sample.at_s for sample in kept]
        spent += [np.interp(times, at, [s.travel_j for s in kept]), np.interp(times, at, [s.transmit_j for s in kept])]
    fills = [history.harvest.get(sensor.id, []) for sensor in scenario.sensors]
    received = np.array([series[-1][1] if series else 0.0 for series in fills])
    energy = {"Driving": spent[0, -1], "Transmitting": spent[1, -1]}
    total_j = float(summary.get("measured_energy_j", spent[:, -1].sum()))  # type: ignore[arg-type]
    if scenario.by_contact:  # the executors meter only their driving
        energy = {"Driving": spent[0, -1], "Sent, and lost on the way": max(total_j - spent[0, -1], 0.0)}
    first = history.revisions[0].plan if history.revisions else Plan(routes=())
    replans = [{"at": r.at_s, "kind": "replan", "text": r.reason} for r in history.revisions[1:]]
    events = replans + [{"at": event.at_s, "kind": event.kind, "text": event.text} for event in history.events]
    events = sorted(events, key=lambda event: event["kind"] == "note")[:_MOST_EVENTS]
    charged = summary.get("charged", len(received) - len(short_of_demand(scenario, received)))
    figures = {
        "Outcome": summary.get("outcome", "unfinished"),
        "Charged": f"{charged} of {len(scenario.sensors)}",
        "Measured (J)": total_j,
        "Planned (J)": summary.get("planned_energy_j", first.metrics and first.metrics.energy_j),
        "Duration (s)": times[-1],
        "Replans": len(replans),
        "Faults": sum(event.kind == "fault" for event in history.events),
        "Power scale": summary.get("power_scale"),
    }
    step = max(1, len(history.revisions) // 200)
    return {
        "name": first.algorithm or "mission",
        "duration": max([times[-1], *(series[-1][0] for series in fills if series)]),
        "figures": figures,
        "tracks": tracks,
        "fills": _thinned(scenario, fills),
        "planned": _planned(scenario, first, replay(scenario, first)),
        "shading": _shading(scenario, first) if shaded else None,
        "measured": {
            "received": received.tolist(),
            "energy": energy,
            "curve": np.column_stack([times, spent.sum(axis=0)]).tolist(),
            "estimated": history.estimated,
        },
        "plans": [
            {"at": r.at_s, "paths": [_rounded(route.corners(scenario.depot)) for route in r.plan.routes]}
            for r in history.revisions[::step]
        ],
        "events": sorted(events, key=lambda event: event["at"]),  # type: ignore[arg-type, return-value]
    }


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
