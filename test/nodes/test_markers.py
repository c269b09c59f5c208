"""What RViz is sent."""

import math

import numpy as np
import pytest
import shapely

from builders import field
from wrsn_planner import Plan, load_scenario
from wrsn_planner.mission.messages import Network, SensorState, Status

pytestmark = pytest.mark.ros


def plan_markers(scenario):
    from wrsn_planner.nodes import markers

    return {marker.ns: marker for marker in markers.plan_markers(scenario, Plan(routes=())).markers}


def network_markers(scenario, *statuses):
    from wrsn_planner.nodes import markers

    sensors = tuple(SensorState(id=sensor.id, x=sensor.x, y=sensor.y, demand_j=1.0) for sensor in scenario.sensors)
    shown = markers.network_markers(scenario, Network(mission_id="", steady_s=0, sensors=sensors), statuses).markers
    assert len({marker.ns for marker in shown}) == len(shown), "RViz refuses two markers of one name"
    return {marker.ns: marker for marker in shown}


def seen_from_above(marker):
    """Return what a marker's triangles cover."""
    corners = np.array([(point.x, point.y) for point in marker.points]).reshape(-1, 3, 2)
    return shapely.union_all(shapely.polygons(corners))


def test_an_obstacle_has_a_top_and_a_wall_on_each_side():
    corners = ((2, 2), (6, 2), (6, 3), (3, 3), (3, 6), (2, 6))
    shown = plan_markers(field([(5, 5)], obstacles=(corners,)))
    assert len(shown["walls"].points) == 6 * len(corners)
    assert seen_from_above(shown["obstacles"]).equals(shapely.Polygon(corners))


@pytest.mark.parametrize("side_m", [5, 500])
def test_there_is_a_floor_to_click_on_and_markers_grow_with_the_site(side_m):
    scenario = field([(side_m, side_m)])
    floor = plan_markers(scenario)["floor"]
    assert seen_from_above(floor).contains(shapely.box(0, 0, side_m, side_m).buffer(side_m / 2))
    assert floor.color.a == 1

    shown = network_markers(scenario, Status(charger="c1"))
    assert 0.01 < shown["sensors"].scale.x / side_m < 0.03
    assert 0.03 < shown["c1/body"].scale.x / side_m < 0.1


def test_robots_at_one_spot_have_their_own_colours_and_names_that_stand_apart():
    shown = network_markers(load_scenario("testbed"), Status(charger="c2"), Status(charger="c1"))
    assert shown["c1/body"].color != shown["c2/body"].color
    assert shown["c2/name"].text == "c2"
    gap_m = shown["c2/name"].pose.position.y - shown["c1/name"].pose.position.y
    assert gap_m == pytest.approx(shown["c1/name"].scale.z)


def test_the_beam_is_as_wide_as_the_transmitters():
    shown = network_markers(load_scenario("warehouse"), Status(charger="c1", transmitting_for_s=1.0))
    angles_deg = [math.degrees(math.atan2(point.y, point.x)) for point in shown["c1/beam"].points]
    assert max(map(abs, angles_deg)) == pytest.approx(30)
