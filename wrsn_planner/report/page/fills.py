"""How each sensor fills over time, in few enough points for the page.

By radio, a sensor fills steadily during each dwell that reaches it. By contact, it fills in steps, one for each of the
plan's transfers to it. A replay is the plan worked through in the model, with a timeline for each charger.
"""

from typing import NamedTuple

import numpy as np

from ...model.plan import Plan, Stop
from ...model.reception import stop_powers
from ...model.replay import Replay
from ...model.scenario import Scenario
from ...model.transfers import received_share

Fill = list[tuple[float, float]]
"""One sensor's pairs of a time in seconds and the joules that it has by then."""

_FILL_STEP = 0.02
"""A sensor's series keeps a point only when it has filled this much further."""
_FULL_SHARE = 1 - 1e-6
_ROUNDING_ALLOWANCE = 1 + 2e-6
"""With this factor, a sensor that lacks only a rounding error is shown as full."""
_POINTS_PER_DEMAND = 8
"""A dwell gets one point, and up to so many more for the share of a demand that it gives."""


class _Dwell(NamedTuple):
    arrive_s: float
    stop: Stop


def planned_fills(scenario: Scenario, plan: Plan, result: Replay) -> list[Fill]:
    """Return how each sensor would fill under the plan, whose replay is `result`."""
    if scenario.by_contact:
        return _fills_by_contact(scenario, plan, result)
    return _fills_by_radio(scenario, result)


def fill_shares(scenario: Scenario, fills: list[Fill]) -> list[list[float]]:
    """Return each sensor's fill, thinned, as a flat list: time, share of its demand, time, share and so on."""
    return [_thinned(fill, demand_j) for fill, demand_j in zip(fills, scenario.demand_j.tolist(), strict=True)]


def _thinned(fill: Fill, demand_j: float) -> list[float]:
    if not demand_j:
        return [0.0, 1.0]
    flat: list[float] = []
    shown = 0.0
    for index, (at_s, joules) in enumerate(fill):
        share = min(joules / demand_j * _ROUNDING_ALLOWANCE, 1.0)
        is_final = share == 1 or index == len(fill) - 1
        if share - shown >= _FILL_STEP or (is_final and share > shown):
            shown = int(share * 1000) / 1000  # rounded down, so that only a full sensor looks full
            flat += [float(at_s), shown]
    return flat


def _fills_by_contact(scenario: Scenario, plan: Plan, result: Replay) -> list[Fill]:
    fills: list[Fill] = [[] for _ in scenario.sensors]
    totals_j = np.zeros(len(fills))
    for transfer in sorted(plan.transfers, key=lambda transfer: transfer.at_s):
        # The taker may be a charger instead, and the timelines are keyed by the chargers' names.
        if transfer.taker in scenario.index and transfer.taker not in result.timelines:
            sensor = scenario.index[transfer.taker]
            totals_j[sensor] += transfer.sent_j * received_share(scenario, transfer, to_charger=False)
            fills[sensor].append((transfer.at_s, totals_j[sensor]))
    return fills


def _fills_by_radio(scenario: Scenario, result: Replay) -> list[Fill]:
    fills: list[Fill] = [[] for _ in scenario.sensors]
    totals_j = np.zeros(len(fills))
    # What each sensor has at the last point of its fill. It lags the total until the rise is worth a point.
    shown_j = np.zeros(len(fills))
    dwells = _dwells_in_order(result)
    powers = stop_powers(scenario, [dwell.stop for dwell in dwells])
    for dwell, (reached, watts) in zip(dwells, powers, strict=False):
        before_j = totals_j[reached]
        totals_j[reached] += watts * dwell.stop.dwell_s
        demand_j = scenario.demand_j[reached]
        shown_short = shown_j[reached] < demand_j * _FULL_SHARE
        is_full = totals_j[reached] >= demand_j * _FULL_SHARE
        has_risen = totals_j[reached] - shown_j[reached] > _FILL_STEP * demand_j
        for k in np.flatnonzero(shown_short & (is_full | has_risen)):
            sensor = reached[k]
            fill = fills[sensor]
            # Two chargers may reach a sensor at once, and its times must not run backward.
            start_s = max(dwell.arrive_s, fill[-1][0] if fill else 0.0)
            until_full_s = (demand_j[k] - before_j[k]) / watts[k]
            end_s = max(start_s, dwell.arrive_s + min(dwell.stop.dwell_s, until_full_s))
            gained_share = min(1.0, (totals_j[sensor] - before_j[k]) / demand_j[k])
            shown_j[sensor] = min(totals_j[sensor], demand_j[k])
            points = 1 + int(_POINTS_PER_DEMAND * gained_share)
            fill += _ramp(start_s, end_s, before_j[k], shown_j[sensor], points)
    return fills


def _dwells_in_order(result: Replay) -> list[_Dwell]:
    dwells = []
    for timeline in result.timelines.values():
        for row, stop in enumerate(timeline.route.stops, start=1):  # a timeline's first row is its start
            if stop.dwell_s:
                dwells.append(_Dwell(timeline.arrive_s[row], stop))
    return sorted(dwells, key=lambda dwell: dwell.arrive_s)


def _ramp(start_s: float, end_s: float, start_j: float, end_j: float, points: int) -> Fill:
    """Return so many evenly spaced points along a steady rise, with its end and without its start."""
    parts = np.linspace(0, 1, points + 1)[1:]
    return [(start_s + part * (end_s - start_s), start_j + part * (end_j - start_j)) for part in parts]
