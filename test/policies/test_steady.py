"""Our policy in studies: against the baselines, under every limit, and when the load is too high."""

from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from builders import CAR, RADIO, point_lists
from draining import draining
from made_up import box, network
from wrsn_planner import Fleet, lifetime, replay


def test_it_sustains_a_load_that_a_periodic_tour_does_not():
    heavy = network(20, 0.95, days=10)
    assert lifetime(heavy, "steady").lowest_level >= 0.05
    assert lifetime(heavy, "periodic").dead


def test_it_spends_less_than_the_baselines():
    light = network(20, 0.2, days=10)
    baselines_j = [lifetime(light, name).energy_j for name in ("fcfs", "njnp", "periodic")]
    assert lifetime(light, "steady").energy_j < min(baselines_j)


@settings(max_examples=15)
@given(
    points=point_lists(max_size=5, side=8),
    beam_deg=st.sampled_from([60, 360]),
    walled=st.booleans(),
    battery_j=st.sampled_from([None, 300]),
    chargers=st.integers(1, 2),
)
def test_it_heeds_every_limit(points, beam_deg, walled, battery_j, chargers):
    scenario = draining(
        points,
        drain_w=0.004,
        charging=replace(RADIO, beam_deg=beam_deg),
        vehicle=replace(CAR, battery_j=battery_j, standoff_m=0.2, radius_m=0.1, turn_rad_s=1.0, settle_s=1.0),
        obstacles=[box(3.1, -1, 0.3, 6)] if walled else [],
        fleet=Fleet(chargers=chargers),
    )
    result = lifetime(scenario)
    assert result.lowest_level >= 0.1
    assert not replay(scenario, result.plan).faults


def test_under_too_high_a_load_it_says_so_and_covers_most():
    overloaded = network(20, 1.8, days=10)
    result = lifetime(overloaded, "steady")
    assert "more than the fleet can sustain" in result.notes[0]
    assert result.covered > lifetime(overloaded, "fcfs").covered
    assert result.covered > lifetime(overloaded, "periodic").covered
