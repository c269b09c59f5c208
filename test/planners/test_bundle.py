"""Bundle charging (bc, bc-opt) and its baselines (sc, css)."""

import numpy as np
import pytest
import shapely
from hypothesis import given

from builders import field, point_lists
from wrsn_planner import InputError, load_scenario, solve
from wrsn_planner.geometry.disks import distances
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.planners.bundle.anchors import tangency_points


def test_a_bundle_stops_at_its_centre_for_its_farthest_sensor():
    plan = solve(field([(10, 0), (12, 0), (0, 9)]), "bc", params={"radius_m": 1.0})
    stops = sorted((stop.x, stop.y, stop.dwell_s) for stop in plan.routes[0].stops)
    assert stops == [(0, 9, 0.5), (11, 0, 2)]


def test_sc_stops_at_every_sensor():
    scenario = load_scenario("testbed")
    stops = solve(scenario, "sc").routes[0].stops
    assert {stop.position for stop in stops} == set(map(tuple, scenario.xy))


@given(point_lists(3, 3))
def test_the_bisector_search_finds_the_best_point_of_the_circle(points):
    before, centre, after = np.array(points)
    radius = 0.7 * shapely.distance(shapely.Point(centre), shapely.LineString([before, after]))
    if not radius:
        return

    def shortest_path_through(candidates):
        return (distances(candidates, before) + distances(candidates, after)).min()

    angles = np.linspace(0, 2 * np.pi, 5000)
    circle = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    found = tangency_points(before, centre, after, np.array([radius]))
    assert shortest_path_through(found) <= shortest_path_through(circle) + 1e-4


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_optimising_the_tour_saves_energy(seed):
    scenario = generate("bundle", 18, seed)
    plain = solve(scenario, "bc", params={"radius_m": 40})
    optimised = solve(scenario, "bc-opt", params={"radius_m": 40})
    assert optimised.metrics.energy_j < plain.metrics.energy_j


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_searching_for_the_radius_saves_energy_and_reports_the_radius(seed):
    scenario = generate("bundle", 18, seed)
    searched = solve(scenario, "bc", time_limit_s=60)
    small = solve(scenario, "bc", params={"radius_m": 10})
    repeated = solve(scenario, "bc", params=searched.details)
    assert searched.metrics.energy_j < small.metrics.energy_j
    assert repeated.metrics.energy_j == pytest.approx(searched.metrics.energy_j, rel=1e-3)


def test_css_keeps_each_sensor_within_its_radius_on_a_shorter_tour():
    scenario = generate("bundle", 18)
    plan = solve(scenario, "css", params={"radius_m": 80})
    stops = np.array([stop.position for stop in plan.routes[0].stops])
    assert max(distances(stops, sensor).min() for sensor in scenario.xy) <= 80 + 1e-6
    assert plan.metrics.length_m < solve(scenario, "sc").metrics.length_m


def test_exact_bundles_are_fewest_and_grid_bundles_are_most():
    def count_stops(bundles):
        plan = solve(generate("bundle", 60), "bc", params={"radius_m": 90, "bundles": bundles}, time_limit_s=60)
        return plan.metrics.stops

    assert count_stops("exact") <= count_stops("greedy") < count_stops("grid")


def test_a_radius_beyond_the_range_is_refused():
    with pytest.raises(InputError, match="beyond the charging range"):
        solve(generate("msr", 5), "bc", params={"radius_m": 3})


def test_a_stop_is_not_moved_where_charging_from_afar_costs_more_than_the_driving_saved():
    scenario = field([(10, 0)], demand_j=1e6)
    (stop,) = solve(scenario, "bc-opt", params={"radius_m": 1.0}).routes[0].stops
    assert stop.position == pytest.approx((10, 0))
