"""What RViz is sent."""

import math

import pytest

from wrsn_planner import Plan, load_scenario
from wrsn_planner.mission.messages import Network, Status

pytestmark = pytest.mark.ros


def points_of(array, name):
    (marker,) = [marker for marker in array.markers if marker.ns == name]
    return marker.points


def test_each_side_of_an_obstacle_is_a_wall_of_two_triangles():
    from wrsn_planner.nodes import markers

    shown = markers.plan_markers(load_scenario("warehouse"), Plan(routes=()))
    assert len(points_of(shown, "walls")) == 3 * 4 * 6


def test_the_beam_is_as_wide_as_the_transmitters():
    from wrsn_planner.nodes import markers

    status = Status(charger="c1", transmitting_for_s=1.0)
    shown = markers.network_markers(load_scenario("warehouse"), Network(mission_id="", steady_s=0), [status])
    angles_deg = [math.degrees(math.atan2(point.y, point.x)) for point in points_of(shown, "c1/beam")]
    assert max(map(abs, angles_deg)) == pytest.approx(30)
