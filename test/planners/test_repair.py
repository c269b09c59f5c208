"""Obstacles, stand-off, battery and beam, for every single-charger algorithm."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from wrsn_planner import Start, load_scenario, replay, solve
from wrsn_planner.planners.registry import algorithms

WAREHOUSE = load_scenario("warehouse")
TIMED = replace(
    WAREHOUSE,
    objective="utility",
    sensors=[replace(sensor, deadline_s=400 + 20 * k) for k, sensor in enumerate(WAREHOUSE.sensors)],
)


@pytest.mark.parametrize("name", [name for name, algorithm in algorithms().items() if not algorithm.lacks(TIMED)])
def test_all_four_limits_at_once(name):
    params = {"grid_m": 0.3} if name in ("more", "edf", "random") else {}
    for scenario in (WAREHOUSE, TIMED):
        if algorithms()[name].lacks(scenario):
            continue
        plan = solve(scenario, name, params=params, time_limit_s=0.4, starts=[Start(12, 5, 200)])
        assert replay(scenario, plan).feasible

        route = plan.routes[0]
        path = shapely.LineString(route.corners(scenario.depot))
        obstacles = [shapely.Polygon(corners) for corners in scenario.obstacles]
        assert shapely.distance(path, obstacles).min() >= 0.2 - 1e-3

        transmitting = [stop for stop in route.stops if stop.dwell_s]
        nearest_sensor_m = min(np.hypot(*(scenario.xy - stop.position).T).min() for stop in transmitting)
        assert nearest_sensor_m >= 0.25 - 1e-6
        spins = {stop.yaw is None for stop in transmitting}
        assert spins == {name != "joint"}
