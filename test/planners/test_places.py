"""Where a charger may stop, and the sensors that no such place can charge."""

from dataclasses import replace

import pytest

from builders import CAR, RADIO, field
from wrsn_planner import InfeasibleError, solve
from wrsn_planner.planners.places import Places


@pytest.mark.parametrize("name", ["joint", "bc", "msr"])
@pytest.mark.parametrize(
    "changes",
    [{"obstacles": [[(7, -3), (13, -3), (13, 3), (7, 3)]]}, {"vehicle": replace(CAR, battery_j=25)}],
    ids=["walled in", "too far"],
)
def test_an_unreachable_sensor_is_named(name, changes):
    with pytest.raises(InfeasibleError, match="sensor 's2' cannot be reached") as caught:
        solve(field([(1, 1), (10, 0)], charging=replace(RADIO, range_m=2), **changes), name)
    assert caught.value.sensors == ("s2",)


def test_walls_do_not_block_radio():
    scenario = field([(10, 0)], charging=replace(RADIO, range_m=2), obstacles=[[(9, -1), (11, -1), (11, 1), (9, 1)]])
    assert solve(scenario, "sc").metrics.charge_time_s == pytest.approx(2 * 2**2 / 4, rel=1e-3)


def test_a_place_that_is_near_but_too_far_round_a_wall_is_moved_into_the_battery_s_reach():
    wall = [(2, -20), (3, -20), (3, 20), (2, 20)]
    scenario = field([(4, 0)], obstacles=[wall], vehicle=replace(CAR, battery_j=40))
    places = Places(scenario)
    (spot,) = places.snap(scenario.xy)
    assert places.legs.energy_j(scenario.depot, spot) < 40 / 2
    assert spot == pytest.approx((2, 0), abs=0.3)
