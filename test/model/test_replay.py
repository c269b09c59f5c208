"""The figures and the faults that the replay finds in plans that charge by radio."""

import math
from dataclasses import replace

import numpy as np
import pytest

from builders import CAR, RADIO, field, tour
from wrsn_planner import Plan, Route, Start, Stop, replay


def test_the_figures_are_those_worked_out_by_hand():
    result = replay(field([(3, 4), (3, 5)]), tour((3, 4, 2.0)))
    assert result.received_j == pytest.approx([8.0, 2.0])
    assert result.travel_j == 20
    assert result.transmit_j == 10
    assert result.metrics.energy_j == 30
    assert result.metrics.length_m == 10
    assert result.metrics.makespan_s == 12
    assert result.metrics.stops == 1
    assert result.faults == ()


def test_utility_counts_what_arrives_by_the_deadline_travel_included():
    scenario = field([(3, 4)], demand_j=8, deadline_s=6, objective="utility")
    at_once = tour((3, 4, 5.0))
    after_a_wait = Plan(routes=[Route("c1", [Stop(0, 0, leave_s=1.0), Stop(3, 4, dwell_s=5.0)])])
    assert replay(scenario, at_once).metrics.utility == pytest.approx(0.5)
    assert replay(scenario, after_a_wait).metrics.utility == 0


def test_a_beam_is_aimed_or_spun():
    scenario = field([(1, 0), (-1, 0)], charging=replace(RADIO, beam_deg=90))
    aimed = tour((0, 0, 1.0, 0.7))
    spun = tour((0, 0, 1.0))
    assert replay(scenario, aimed).received_j == pytest.approx([1, 0])
    assert replay(scenario, spun).received_j == pytest.approx([0.25, 0.25])


def test_turning_and_settling_take_time_and_energy():
    vehicle = replace(CAR, turn_rad_s=0.5, turn_j_per_rad=3, travel_w=1, settle_s=2)
    scenario = field([(4, 2)], charging=replace(RADIO, beam_deg=60), vehicle=vehicle)
    metrics = replay(scenario, tour((4, 0, 5, math.pi / 2))).metrics

    turned_rad = math.pi  # A quarter turn to aim, and one to go home.
    moving_s = 8 + turned_rad / vehicle.turn_rad_s
    travel_j = 8 * vehicle.move_j_per_m + moving_s * vehicle.travel_w + turned_rad * vehicle.turn_j_per_rad
    assert metrics.makespan_s == pytest.approx(moving_s + vehicle.settle_s + 5)
    assert metrics.energy_j == pytest.approx(travel_j + 5 * RADIO.transmit_w)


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
    via_the_depot = tour((3, 4, 0.25), (0, 0, 0.0), (3, 4, 0.25))
    just_beside_it = tour((3, 4, 0.25), (0.01, 0, 0.0), (3, 4, 0.25))
    assert replay(scenario, via_the_depot).feasible
    assert not replay(scenario, just_beside_it).feasible


def test_a_sensor_that_wants_nothing_counts_as_served():
    result = replay(field([(3, 4)], demand_j=0), tour())
    assert result.feasible
    assert result.metrics.utility == 1
    assert np.isfinite(result.received_j).all()
    assert result.metrics.energy_j == 0
