"""The replay of transfers: follow every battery, and check that the parties meet.

A transfer passes energy by contact, from a charger or the depot to a charger or a sensor. To replay a plan is to work
out what it delivers and which rules it breaks. A pack is a battery that chargers exchange without loss. A charger's
timeline says where it is at any time, and what it has spent on travel by then.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from .charging import Contact
from .checks import TOLERANCE, Floats, Point
from .plan import DEPOT, Plan, Transfer
from .scenario import Scenario
from .timeline import Timeline

MEETING_M = 1e-3
"""Parties this close are at one spot."""


def received_share(scenario: Scenario, transfer: Transfer, to_charger: bool) -> float:
    """Return the share of `transfer.sent_j` that arrives, at a charger or else at a sensor."""
    if not to_charger:
        return scenario.charging.efficiency if isinstance(scenario.charging, Contact) else 0.0
    if transfer.giver == DEPOT or transfer.via == "pack":
        return 1.0
    return scenario.fleet.charger_efficiency


@dataclass(eq=False)
class Delivery:
    """The energy that a plan delivers, and the rules that it breaks in doing so.

    Attributes:
        received_j: The joules that each sensor receives.
        in_time_j: The joules that each sensor receives by its deadline.
        sent_j: The joules sent toward sensors.
        lost_j: The joules lost between chargers.
        faults: A line of text for each broken rule.
    """

    received_j: Floats
    in_time_j: Floats
    sent_j: float = 0.0
    lost_j: float = 0.0
    faults: list[str] = field(default_factory=list)


def replay_transfers(scenario: Scenario, plan: Plan, timelines: dict[str, Timeline]) -> Delivery:
    """Apply the transfers in time order, and in list order at equal times. `timelines` is by charger."""
    ledger = _Ledger(scenario, timelines)
    for transfer in sorted(plan.transfers, key=lambda transfer: transfer.at_s):
        ledger.apply(transfer)
    ledger.check_all_get_home()
    return ledger.delivery


class _Ledger:
    """The energy of every charger and sensor, as transfers are applied one after another."""

    def __init__(self, scenario: Scenario, timelines: dict[str, Timeline]) -> None:
        self._scenario = scenario
        self._timelines = timelines
        self._capacity_j = scenario.vehicle.capacity_j
        self._slack_j = self._capacity_j * TOLERANCE if math.isfinite(self._capacity_j) else 0.0
        # A battery's level at any time is its balance, less what the charger has spent on travel by then.
        self._balance_j = {charger: starting_battery_j(scenario, timeline) for charger, timeline in timelines.items()}
        count = len(scenario.sensors)
        self.delivery = Delivery(received_j=np.zeros(count), in_time_j=np.zeros(count))

    def apply(self, transfer: Transfer) -> None:
        """Move the energy of one transfer, and note the rules that it breaks."""
        if transfer.giver != DEPOT and transfer.giver not in self._timelines:
            self._fault(f"the transfer {_when(transfer)} is from an unknown charger {transfer.giver!r}")
            return
        to_charger = transfer.taker in self._timelines
        if not to_charger and transfer.taker not in self._scenario.index:
            self._fault(f"the transfer {_when(transfer)} is to an unknown charger or sensor {transfer.taker!r}")
            return
        giver_position = self._debit_giver(transfer)
        received_j = transfer.sent_j * received_share(self._scenario, transfer, to_charger)
        if to_charger:
            taker_position = self._credit_charger(transfer, received_j)
        else:
            taker_position = self._credit_sensor(transfer, received_j)
        if math.dist(giver_position, taker_position) > MEETING_M:
            self._fault(f"{transfer.giver} and {transfer.taker} are apart {_when(transfer)}")

    def check_all_get_home(self) -> None:
        """Note each charger whose battery, after all transfers, does not last to the end of its route."""
        for charger, timeline in self._timelines.items():
            if self._balance_j[charger] - timeline.travel_j[-1] < -self._slack_j:
                self._fault(f"{charger}: cannot get home")

    def _debit_giver(self, transfer: Transfer) -> Point:
        """Take the energy from the giver, and return where the giver is."""
        if transfer.giver == DEPOT:
            return self._scenario.depot
        position, travel_j = self._timelines[transfer.giver].at(transfer.at_s)
        self._balance_j[transfer.giver] -= transfer.sent_j
        if self._balance_j[transfer.giver] - travel_j < -self._slack_j:
            self._fault(f"{transfer.giver}: battery below zero {_when(transfer)}")
        return position

    def _credit_charger(self, transfer: Transfer, received_j: float) -> Point:
        """Add the energy to the charger that takes it, and return where that charger is."""
        charger = transfer.taker
        position, travel_j = self._timelines[charger].at(transfer.at_s)
        before_j = self._balance_j[charger] - travel_j
        after_j = before_j + received_j
        self._balance_j[charger] += received_j
        self.delivery.lost_j += transfer.sent_j - received_j
        if before_j < -self._slack_j:
            self._fault(f"{charger}: battery below zero before {transfer.at_s:.1f} s")
        if after_j > self._capacity_j + self._slack_j:
            self._fault(f"{charger}: filled above capacity {_when(transfer)}")
        if transfer.via == "pack" and not self._is_pack_exchange(transfer, after_j):
            self._fault(f"the pack transfer to {charger} {_when(transfer)} is neither whole packs nor a top-up")
        return position

    def _credit_sensor(self, transfer: Transfer, received_j: float) -> Point:
        """Add the energy to the sensor that takes it, and return where that sensor is."""
        index = self._scenario.index[transfer.taker]
        self.delivery.sent_j += transfer.sent_j
        self.delivery.received_j[index] += received_j
        if transfer.at_s <= self._scenario.deadline_s[index]:
            self.delivery.in_time_j[index] += received_j
        sensor = self._scenario.sensors[index]
        return sensor.x, sensor.y

    def _is_pack_exchange(self, transfer: Transfer, level_after_j: float) -> bool:
        """Return whether the fleet has packs, and the transfer is of whole ones or leaves the taker full."""
        pack_j = self._scenario.fleet.pack_j
        if pack_j is None:
            return False
        if level_after_j >= self._capacity_j - self._slack_j:
            return True
        packs = transfer.sent_j / pack_j
        return abs(packs - round(packs)) < TOLERANCE

    def _fault(self, text: str) -> None:
        self.delivery.faults.append(text)


def starting_battery_j(scenario: Scenario, timeline: Timeline) -> float:
    """Return the joules in a charger's battery at time 0."""
    start = timeline.route.start
    if start is None or start.battery_j is None:
        return scenario.vehicle.capacity_j
    return min(start.battery_j, scenario.vehicle.capacity_j)


def _when(transfer: Transfer) -> str:
    return f"at {transfer.at_s:.1f} s"
