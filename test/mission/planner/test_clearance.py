"""The margin from the walls is given up only round a home that lacks it."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from builders import field
from wrsn_planner import Fleet, Friis, InfeasibleError, Vehicle, replay, solve
from wrsn_planner.mission.planner.remaining import with_margins
from wrsn_planner.model.berths import berth
from wrsn_planner.model.solids import merged
from wrsn_planner.planners.legs import Legs


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def hall(*walls, gap_m=0.3):
    """Return a depot that is `gap_m` from a wall, and a sensor behind a shelf."""
    obstacles = [box(-0.1 - gap_m, -4, -gap_m, 4), box(4, -2, 4.5, 2), *walls]
    charging = Friis(alpha=0.0046, beta=0.23, transmit_w=3, range_m=1.0)
    vehicle = Vehicle(speed_m_s=0.3, move_j_per_m=5.59, radius_m=0.2)
    return field([(6, 0)], 0.01, charging=charging, vehicle=vehicle, obstacles=obstacles)


def alcove(length_m, half_width_m):
    return box(-0.4, half_width_m, length_m, 1), box(-0.4, -1, length_m, -half_width_m)


@pytest.mark.parametrize("walls", [(), alcove(1.5, 0.3)], ids=["by a wall", "in an alcove"])
def test_a_tight_depot_costs_no_clearance_elsewhere(walls):
    scenario = hall(*walls)
    task = with_margins(scenario, 0.25)
    plan = solve(task, effort=0.02)
    way = shapely.LineString(plan.routes[0].corners(scenario.depot))
    assert replay(task, plan).faults == ()
    assert way.distance(shapely.Polygon(scenario.obstacles[1])) >= 0.45 - 1e-6
    assert way.distance(merged(scenario.obstacles)) >= 0.2


def test_a_depot_at_the_end_of_a_narrow_passage_is_not_shut_in():
    task = with_margins(hall(*alcove(3, 0.21)), 0.03)
    assert Legs(task).space.contains(np.array([(6.0, 0.0)])).all()


def test_berths_by_a_wall_are_on_free_ground():
    scenario = replace(hall(), fleet=Fleet(chargers=3, berths=[(0, 0), (0, 0.6), (3.7, 1)]))
    task = with_margins(scenario, 0.25)
    assert task.vehicle.radius_m == pytest.approx(0.45)
    assert Legs(task).space.contains(np.array([berth(scenario, number) for number in range(3)])).all()


def test_a_depot_with_no_room_is_reported_with_the_true_radius():
    with pytest.raises(InfeasibleError, match=r"radius_m \(0.2\)"):
        solve(with_margins(hall(gap_m=0.1), 0.25), effort=0.02)
