"""The figures by which Liu, Wu, Wu and Peng judge a fleet's schedule.

The equations' numbers are those of their "Low-Cost Collaborative Mobile Charging for Large-Scale Wireless Sensor
Networks". Its chargers pass energy by contact, to sensors and to each other, and each such passing is a transfer. A
pack is a battery that changes hands without loss. A `Replay` holds what a plan spends and delivers.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from .checks import store_numbers
from .plan import Plan
from .replay import Replay
from .scenario import Scenario
from .transfers import received_share

_JOULES_PER_KWH = 3.6e6
_CHARGER_PRICE = 100.0
_PACK_CHARGER_PRICE = 150.0


@dataclass(frozen=True, kw_only=True)
class Prices:
    """What a fleet costs. The defaults are the paper's.

    Attributes:
        charger: The price of one charger. With None it is 100, or 150 if the plan exchanges packs.
        kwh: The price of a kilowatt-hour.
        cycles: The number of charging cycles over which the chargers' price is spread.
    """

    charger: float | None = None
    kwh: float = 0.1
    cycles: float = 100.0

    def __post_init__(self) -> None:
        store_numbers(self, "charger", "kwh", optional=True, least=0)
        store_numbers(self, "cycles", above=0)


def effectiveness(scenario: Scenario, result: Replay) -> float:
    """Return the share of all the energy spent that the sensors needed and got (Eq. 19)."""
    useful_j = np.minimum(result.received_j, scenario.demand_j).sum()
    return float(useful_j / (result.metrics.energy_j or 1.0))


def unit_cost(scenario: Scenario, plan: Plan, result: Replay, prices: Prices) -> float:
    """Return what it costs to charge one sensor once, over the network's life (Eq. 20)."""
    energy_cost = result.metrics.energy_j / _JOULES_PER_KWH * prices.kwh
    fleet_cost = result.metrics.chargers * _charger_price(plan, prices) / prices.cycles
    return (energy_cost + fleet_cost) / max(len(scenario.sensors), 1)


def _charger_price(plan: Plan, prices: Prices) -> float:
    if prices.charger is not None:
        return prices.charger
    exchanges_packs = any(transfer.via for transfer in plan.transfers)
    return _PACK_CHARGER_PRICE if exchanges_packs else _CHARGER_PRICE


def coverage(scenario: Scenario, plan: Plan) -> list[float]:
    """Return how many sensors each route charges. A sensor that routes share counts in proportion."""
    sensors_by_charger: dict[str, float] = defaultdict(float)
    for transfer in plan.transfers:
        if transfer.taker not in scenario.index:
            continue
        demand_j = scenario.demand_j[scenario.index[transfer.taker]]
        if demand_j:
            received_j = transfer.sent_j * received_share(scenario, transfer, to_charger=False)
            sensors_by_charger[transfer.giver] += received_j / demand_j
    return [float(sensors_by_charger[route.charger]) for route in plan.routes]
