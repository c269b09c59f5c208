"""The replay of transfers: follow every battery, and check that the parties meet."""

import math
from dataclasses import dataclass, field

import numpy as np

from .charging import Contact
from .checks import TOLERANCE, Floats
from .plan import DEPOT, Plan, Transfer
from .scenario import Scenario
from .timeline import Timeline

MEETING_M = 1e-3
"""Parties this close are at one spot."""


def received_share(scenario: Scenario, transfer: Transfer, to_charger: bool) -> float:
    """The share of `transfer.sent_j` that arrives."""
    if not to_charger:
        return scenario.charging.efficiency if isinstance(scenario.charging, Contact) else 0.0
    return 1.0 if transfer.giver == DEPOT or transfer.via == "pack" else scenario.fleet.charger_efficiency


@dataclass(eq=False)
class TransferReplay:
    """What a plan's transfers deliver. `sent_j` went to sensors and `lost_j` was lost between chargers."""

    received_j: Floats
    in_time_j: Floats
    sent_j: float = 0.0
    lost_j: float = 0.0
    faults: list[str] = field(default_factory=list)


def replay_transfers(scenario: Scenario, plan: Plan, timelines: dict[str, Timeline]) -> TransferReplay:
    """Apply the transfers in time order, and in list order at equal times."""
    result = TransferReplay(np.zeros(len(scenario.sensors)), np.zeros(len(scenario.sensors)))
    capacity = scenario.vehicle.capacity_j
    slack = capacity * TOLERANCE if math.isfinite(capacity) else 0.0
    credit = {name: starting_battery_j(scenario, line) for name, line in timelines.items()}  # before travel

    for move in sorted(plan.transfers, key=lambda transfer: transfer.at_s):
        when = f"at {move.at_s:.1f} s"
        if move.giver != DEPOT and move.giver not in timelines:
            result.faults.append(f"the transfer {when} is from an unknown charger {move.giver!r}")
            continue
        if move.taker not in timelines and move.taker not in scenario.index:
            result.faults.append(f"the transfer {when} is to an unknown charger or sensor {move.taker!r}")
            continue
        here = scenario.depot
        if move.giver != DEPOT:
            here, spent = timelines[move.giver].at(move.at_s)
            credit[move.giver] -= move.sent_j
            if credit[move.giver] - spent < -slack:
                result.faults.append(f"{move.giver}: battery below zero {when}")
        received = move.sent_j * received_share(scenario, move, move.taker in timelines)
        if move.taker in timelines:
            there, spent = timelines[move.taker].at(move.at_s)
            before = credit[move.taker] - spent
            credit[move.taker] += received
            result.lost_j += move.sent_j - received
            if before < -slack:
                result.faults.append(f"{move.taker}: battery below zero before {move.at_s:.1f} s")
            if before + received > capacity + slack:
                result.faults.append(f"{move.taker}: filled above capacity {when}")
            if move.via == "pack" and not _is_pack_exchange(scenario, move, before + received >= capacity - slack):
                result.faults.append(f"the pack transfer to {move.taker} {when} is neither whole packs nor a top-up")
        else:
            k = scenario.index[move.taker]
            there = scenario.xy[k, 0], scenario.xy[k, 1]
            result.sent_j += move.sent_j
            result.received_j[k] += received
            result.in_time_j[k] += received if move.at_s <= scenario.deadline_s[k] else 0.0
        if math.dist(here, there) > MEETING_M:
            result.faults.append(f"{move.giver} and {move.taker} are apart {when}")

    stranded = [name for name, line in timelines.items() if credit[name] - line.travel_j[-1] < -slack]
    result.faults += [f"{name}: cannot get home" for name in stranded]
    return result


def starting_battery_j(scenario: Scenario, timeline: Timeline) -> float:
    """What a route's battery holds at time 0."""
    start = timeline.route.start
    if start is None or start.battery_j is None:
        return scenario.vehicle.capacity_j
    return min(start.battery_j, scenario.vehicle.capacity_j)


def _is_pack_exchange(scenario: Scenario, move: Transfer, leaves_full: bool) -> bool:
    if scenario.fleet.pack_j is None:
        return False
    packs = move.sent_j / scenario.fleet.pack_j
    return leaves_full or abs(packs - round(packs)) < TOLERANCE
