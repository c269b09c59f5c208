"""The replay of plans that charge by contact, and the figures of their economics."""

from dataclasses import replace

import pytest

from builders import CAR, field
from wrsn_planner import Contact, Fleet, Plan, Route, Stop, Transfer, replay
from wrsn_planner.model.economics import Prices, coverage, effectiveness, unit_cost

RELAY = field(
    [(6, 0)],
    demand_j=1.0,
    charging=Contact(efficiency=0.5),
    vehicle=replace(CAR, battery_j=24),
    fleet=Fleet(charger_efficiency=0.5, pack_j=3),
)
"""One battery lasts for the drive to the sensor and back, with nothing left to give."""


def relay_plan(*transfers):
    """Return a plan in which "near" goes with "far" for 2 m, and "far" goes on to charge the sensor."""
    routes = [Route("far", [Stop(2, 0), Stop(6, 0)]), Route("near", [Stop(2, 0)])]
    return Plan(routes=routes, transfers=[*transfers, Transfer(6, "far", "s1", 2)])


def test_transfers_follow_every_battery():
    result = replay(RELAY, relay_plan(Transfer(2, "near", "far", 4)))
    assert result.feasible
    assert result.travel_j == 32
    assert result.transmit_j == 2
    assert result.lost_j == 2


def test_an_exchange_of_packs_loses_nothing():
    assert replay(RELAY, relay_plan(Transfer(2, "near", "far", 3, "pack"))).lost_j == 0


def test_the_economics_are_those_worked_out_by_hand():
    plan = relay_plan(Transfer(2, "near", "far", 4))
    result = replay(RELAY, plan)
    one_a_joule = Prices(charger=50, kwh=3.6e6, cycles=10)
    assert effectiveness(RELAY, result) == pytest.approx(1 / 36)
    assert unit_cost(RELAY, plan, result, one_a_joule) == pytest.approx(36 + 10)
    assert coverage(RELAY, plan) == [1, 0]


@pytest.mark.parametrize(
    ("transfer", "fault"),
    [
        (Transfer(2, "near", "far", 3), "far: cannot get home"),
        (Transfer(3, "near", "far", 4), "are apart"),
        (Transfer(2, "near", "far", 9), "filled above capacity"),
        (Transfer(2, "near", "far", 21), "battery below zero"),
        (Transfer(2, "near", "far", 2, "pack"), "neither whole packs nor a top-up"),
        (Transfer(2, "near", "nobody", 2), "unknown charger or sensor"),
    ],
)
def test_a_bad_transfer_is_named(transfer, fault):
    assert fault in replay(RELAY, relay_plan(transfer)).faults[0]


@pytest.mark.parametrize(("deadline_s", "utility"), [(5.9, 0), (6.0, 1), (6.1, 1)])
def test_a_transfer_counts_toward_utility_only_up_to_the_deadline(deadline_s, utility):
    scenario = replace(RELAY, sensors=[replace(RELAY.sensors[0], deadline_s=deadline_s)])
    result = replay(scenario, relay_plan(Transfer(2, "near", "far", 4)))
    assert result.received_j == pytest.approx([1])
    assert result.metrics.utility == utility
