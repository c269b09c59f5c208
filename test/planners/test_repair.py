"""Obstacles, stand-off, battery and beam, for every single-charger algorithm."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from builders import field
from wrsn_planner import Algorithm, Start, load_scenario, replay, solve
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


def visited_x(**details):
    """Return the x of each stop, once a zigzag along a line is repaired for an obstacle that is out of its way."""
    scenario = field([(6, 0), (2, 0), (8, 0), (4, 0)], obstacles=[[(0, 5), (1, 5), (1, 6), (0, 6)]])

    def zigzag(scenario, job):
        return job.single_route(scenario.xy, [1.0] * 4, **details)

    plan = solve(scenario, Algorithm(name="zigzag", summary="Visit the sensors as listed", run=zigzag))
    return [stop.x for stop in plan.routes[0].stops]


def test_among_obstacles_the_tour_is_made_anew():
    path = [0, *visited_x(), 0]
    assert np.abs(np.diff(path)).sum() == pytest.approx(2 * 8)


def test_an_order_that_the_algorithm_names_is_kept():
    assert visited_x(order="as listed") == [6, 2, 8, 4]
