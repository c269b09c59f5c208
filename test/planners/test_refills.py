"""Cutting a tour into trips that the battery allows."""

from dataclasses import replace

import pytest

from builders import CAR, field
from wrsn_planner import InfeasibleError, Start, Stop
from wrsn_planner.planners.legs import Legs
from wrsn_planner.planners.refills import with_refills


def test_a_dwell_longer_than_the_battery_takes_several_trips():
    scenario = field([(5, 0)], vehicle=replace(CAR, battery_j=30))
    stops = with_refills(scenario, Legs(scenario), [Stop(5, 0, 5.0)], None)
    assert [stop.dwell_s for stop in stops] == pytest.approx([2, 0, 2, 0, 1])


def test_a_charger_that_cannot_get_home_from_its_start_is_refused():
    scenario = field([(5, 0)], vehicle=replace(CAR, battery_j=30))
    stranded = Start(4, 0, battery_j=7.9)  # the 4 m home take 8 J
    with pytest.raises(InfeasibleError, match="too little to reach the depot"):
        with_refills(scenario, Legs(scenario), [Stop(5, 0, 1.0)], stranded)
