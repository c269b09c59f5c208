"""The figures by which Liu, Wu, Wu and Peng judge a fleet's schedule."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from .checks import store_numbers
from .plan import Plan
from .replay import Replay
from .scenario import Scenario
from .transfers import received_share

_JOULES_A_KWH = 3.6e6


@dataclass(frozen=True, kw_only=True)
class Prices:
    """The paper's prices. With no `charger` price, one costs 100, or 150 if the plan exchanges packs."""

    charger: float | None = None
    kwh: float = 0.1
    cycles: float = 100.0

    def __post_init__(self) -> None:
        store_numbers(self, "charger", "kwh", optional=True, least=0)
        store_numbers(self, "cycles", above=0)


def effectiveness(scenario: Scenario, result: Replay) -> float:
    """Eq. 19: the share of all the energy spent that the sensors needed and got."""
    return float(np.minimum(result.received_j, scenario.demand_j).sum() / (result.metrics.energy_j or 1.0))


def unit_cost(scenario: Scenario, plan: Plan, result: Replay, prices: Prices) -> float:
    """Eq. 20: what it costs to charge one sensor once, over the network's life."""
    charger = (
        (150.0 if any(move.via for move in plan.transfers) else 100.0) if prices.charger is None else prices.charger
    )
    cycle = result.metrics.energy_j / _JOULES_A_KWH * prices.kwh + result.metrics.chargers * charger / prices.cycles
    return cycle / max(len(scenario.sensors), 1)


def coverage(scenario: Scenario, plan: Plan) -> list[float]:
    """How many sensors each route charges. One that is shared counts in proportion."""
    sensors: dict[str, float] = defaultdict(float)
    for move in plan.transfers:
        if move.taker in scenario.index and (demand := scenario.demand_j[scenario.index[move.taker]]):
            sensors[move.giver] += move.sent_j * received_share(scenario, move, False) / demand
    return [float(sensors[route.charger]) for route in plan.routes]
