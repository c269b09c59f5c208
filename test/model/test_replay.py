import math
from dataclasses import replace

import numpy as np
import pytest

from builders import CAR, RADIO, field, tour
from wrsn_planner import Contact, Fleet, Plan, Route, Start, Stop, Transfer, Vehicle, replay
from wrsn_planner.model.economics import Prices, coverage, effectiveness, unit_cost


def test_figures_by_hand():
    result = replay(field([(3, 4), (3, 5)]), tour((3, 4, 2.0)))
    assert result.received_j == pytest.approx([8.0, 2.0])
    assert (result.travel_j, result.transmit_j, result.metrics.energy_j) == (20, 10, 30)
    assert (result.metrics.length_m, result.metrics.makespan_s, result.metrics.stops, result.faults) == (10, 12, 1, ())


def test_a_leg_runs_from_rest_to_rest():
    vehicle = Vehicle(speed_m_s=2, accel_m_s2=0.5, move_j_per_m=1, travel_w=3)
    assert vehicle.leg_time_s([0, 2, 8, 10]) == pytest.approx([0, 4, 8, 9])
    assert vehicle.leg_energy_j(10) == pytest.approx(37)


def test_utility_counts_what_arrives_by_the_deadline_travel_included():
    scenario = field([(3, 4)], demand_j=8, deadline_s=6, objective="utility")
    assert replay(scenario, tour((3, 4, 5.0))).metrics.utility == pytest.approx(0.5)
    assert replay(scenario, tour((0, 0, 0.0, None, 1.0), (3, 4, 5.0))).metrics.utility == 0


def test_a_beam_is_aimed_or_spun():
    scenario = field([(1, 0), (-1, 0)], charging=replace(RADIO, beam_deg=90))
    assert replay(scenario, tour((0, 0, 1.0, 0.7))).received_j == pytest.approx([1, 0])
    assert replay(scenario, tour((0, 0, 1.0))).received_j == pytest.approx([0.25, 0.25])


@pytest.mark.parametrize(
    ("changes", "plan", "fault"),
    [
        ({}, tour((3, 4, 0.4)), "less than the demand reaches sensor 's1'"),
        ({"charging": replace(RADIO, range_m=1)}, tour((3, 6, 99.0)), "less than the demand"),
        ({"vehicle": replace(CAR, battery_j=24)}, tour((3, 4, 1.0)), "battery empty at (0.00, 0.00)"),
        ({"vehicle": replace(CAR, battery_j=99)}, tour((3, 4, 1.0), start=Start(3, 4, 12)), "battery empty"),
        ({"vehicle": replace(CAR, standoff_m=0.5)}, tour((3, 4.2, 1.0)), "stand-off"),
        (
            {"vehicle": replace(CAR, radius_m=0.5), "obstacles": [[(2, 2), (3, 2), (3, 1)]]},
            tour((3, 4, 1.0)),
            "obstacle",
        ),
        ({}, Plan(routes=[Route(name, [Stop(3, 4, 1)]) for name in "ab"]), "uses 2 chargers"),
    ],
)
def test_each_broken_rule_is_named(changes, plan, fault):
    assert fault in replay(field([(3, 4)], **changes), plan).faults[0]


def test_a_stop_at_the_depot_refills():
    scenario = field([(3, 4)], vehicle=replace(CAR, battery_j=22))
    assert replay(scenario, tour((3, 4, 0.25), (0, 0, 0.0), (3, 4, 0.25))).feasible
    assert not replay(scenario, tour((3, 4, 0.25), (0.01, 0, 0.0), (3, 4, 0.25))).feasible


RELAY = field(
    [(6, 0)],
    1.0,
    charging=Contact(efficiency=0.5),
    vehicle=replace(CAR, battery_j=24),
    fleet=Fleet(charger_efficiency=0.5, pack_j=3),
)


def relay(*transfers):
    routes = [Route("far", [Stop(2, 0), Stop(6, 0)]), Route("near", [Stop(2, 0)])]
    return Plan(routes=routes, transfers=[*transfers, Transfer(6, "far", "s1", 2)])


def test_transfers_follow_every_battery():
    plan = relay(Transfer(2, "near", "far", 4))
    result = replay(RELAY, plan)
    assert result.feasible and (result.travel_j, result.transmit_j, result.lost_j) == (32, 2, 2)
    assert effectiveness(RELAY, result) == pytest.approx(1 / 36)
    assert unit_cost(RELAY, plan, result, Prices(charger=50, kwh=3.6e6, cycles=10)) == pytest.approx(36 + 10)
    assert coverage(RELAY, plan) == [1, 0]
    assert replay(RELAY, relay(Transfer(2, "near", "far", 3, "pack"))).lost_j == 0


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
    assert fault in replay(RELAY, relay(transfer)).faults[0]


def test_a_sensor_that_wants_nothing_counts_as_served():
    result = replay(field([(3, 4)], demand_j=0), tour())
    assert result.feasible and result.metrics.utility == 1 and np.isfinite(result.received_j).all()
    assert math.isclose(result.metrics.energy_j, 0)
