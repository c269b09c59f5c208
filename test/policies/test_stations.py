"""The load of a network: the least share of its time that a charger must transmit."""

import pytest

from draining import SHORT_RANGE, draining
from wrsn_planner.policies.stations import stations_for


def test_the_loads_of_sensors_far_apart_add_up():
    load = stations_for(draining([(5, 0), (9, 0)], drain_w=3, charging=SHORT_RANGE)).load
    assert load.found == pytest.approx(1.5, rel=0.01)
    assert load.least == pytest.approx(1.5, rel=0.01)


def test_a_stop_that_serves_two_sensors_counts_once():
    load = stations_for(draining([(5, 0), (5, 0)], drain_w=3, charging=SHORT_RANGE)).load
    assert load.found == pytest.approx(0.75, rel=0.01)
    assert load.robots == 1
