"""Obstacles, stand-off, battery and beam, for every single-charger algorithm."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from builders import CAR, RADIO, field
from wrsn_planner import InfeasibleError, Start, Stop, load_scenario, replay, solve
from wrsn_planner.planners.legs import Legs
from wrsn_planner.planners.refills import with_refills
from wrsn_planner.planners.registry import algorithms

WAREHOUSE = load_scenario("warehouse")
TIMED = replace(
    WAREHOUSE,
    objective="utility",
    sensors=[replace(s, deadline_s=400 + 20 * k) for k, s in enumerate(WAREHOUSE.sensors)],
)


@pytest.mark.parametrize("name", [name for name, algorithm in algorithms().items() if not algorithm.lacks(TIMED)])
def test_all_four_limits_at_once(name):
    for scenario in [s for s in (WAREHOUSE, TIMED) if not algorithms()[name].lacks(s)]:
        params = {"grid_m": 0.3} if name in ("more", "edf", "random") else {}
        plan = solve(scenario, name, params=params, time_limit_s=0.4, starts=[Start(12, 5, 200)])
        route = plan.routes[0]
        path = shapely.LineString(route.corners(scenario.depot))
        assert shapely.distance(path, [shapely.Polygon(corners) for corners in scenario.obstacles]).min() >= 0.2 - 1e-3
        working = [stop for stop in route.stops if stop.dwell_s]
        assert min(np.hypot(*(scenario.xy - stop.position).T).min() for stop in working) >= 0.25 - 1e-6
        assert {stop.yaw is None for stop in working} == {name != "joint"}
        assert replay(scenario, plan).feasible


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


def test_a_dwell_longer_than_the_battery_takes_several_trips():
    scenario = field([(5, 0)], vehicle=replace(CAR, battery_j=30))
    stops = with_refills(scenario, Legs(scenario), [Stop(5, 0, 5.0)], None)
    assert [stop.dwell_s for stop in stops] == pytest.approx([2, 0, 2, 0, 1])
