"""Berths that a scenario gives, and those that are found for it. Sites are judged with shapely, not by the search."""

import math
from dataclasses import replace
from itertools import combinations

import pytest
import shapely

from wrsn_planner import Fleet, InputError, load_scenario, save_scenario
from wrsn_planner.files.scenarios import scenario_from_data, scenario_to_data
from wrsn_planner.model.berths import berth, berths_in_use, berths_of, check_room

RADIUS_M = 0.2
PASSING_M = 2 * RADIUS_M + 0.3
"""How near a driving robot's centre may come to a parked one's."""


def box(x0, y0, x1, y1):
    return [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]


def room(width_m, depth_m):
    """Return four walls round the floor from (0, 0) to (`width_m`, `depth_m`)."""
    return [
        box(-0.1, -0.1, width_m + 0.1, 0),
        box(-0.1, depth_m, width_m + 0.1, depth_m + 0.1),
        box(-0.1, 0, 0, depth_m),
        box(width_m, 0, width_m + 0.1, depth_m),
    ]


TWO_ROOMS = [*room(9, 4), box(3, 0, 3.1, 1.5), box(3, 2.4, 3.1, 4)]
AISLES = [*room(10, 8), *(box(2, y, 8, y + 0.8) for y in (1.1, 3.0, 4.9))]
BROAD_CORRIDOR = [*room(20, 2)]


def site(chargers, obstacles=(), depot=(1, 1), sensors=((8.5, 1.5),), berths=None):
    return scenario_from_data(
        {
            "preset": "powercast",
            "vehicle": {"speed_m_s": 0.3, "move_j_per_m": 5, "radius_m": RADIUS_M},
            "depot": depot,
            "fleet": {"chargers": chargers, "berths": berths},
            "obstacles": list(obstacles),
            "sensors": [{"id": f"s{k}", "x": x, "y": y, "demand_j": 0.02} for k, (x, y) in enumerate(sensors)],
        }
    )


def all_berths(scenario):
    return [berth(scenario, number) for number in range(scenario.fleet.chargers)]


def ground_round(spot, scenario, parked):
    """Return the ground that a robot at `spot` can reach while others stand at `parked`."""
    walls = [shapely.Polygon(corners).buffer(RADIUS_M) for corners in scenario.obstacles]
    disks = [shapely.Point(other).buffer(PASSING_M) for other in parked]
    parts = shapely.get_parts(shapely.box(-50, -50, 50, 50).difference(shapely.union_all([*walls, *disks])))
    (reached,) = [part for part in parts if part.contains(shapely.Point(spot))]
    return reached


@pytest.mark.parametrize(
    ("scenario", "far_places"),
    [
        (site(30), [(20, 20)]),
        (site(7, TWO_ROOMS, depot=(2, 0.6)), [(8.5, 3.5), (3.05, 1.95)]),
        (site(6, AISLES, depot=(0.6, 2.4)), [(5, 0.55), (5, 2.45), (5, 4.35), (9, 7)]),
        (site(5, BROAD_CORRIDOR, depot=(10, 0.4)), [(1, 1), (19, 1)]),
    ],
    ids=["open ground", "two rooms", "aisles", "corridor"],
)
def test_each_robot_can_go_everywhere_while_the_others_are_parked(scenario, far_places):
    berths = all_berths(scenario)
    assert berths[0] == scenario.depot
    assert min(math.dist(*pair) for pair in combinations(berths, 2)) >= 2 * RADIUS_M + 0.35
    assert max(math.dist(spot, scenario.depot) for spot in berths) < 5
    for spot in berths:
        reached = ground_round(spot, scenario, set(berths) - {spot})
        assert [place for place in far_places if not reached.contains(shapely.Point(place))] == []


def test_berths_are_near_by_driving_and_not_through_a_wall():
    scenario = site(4, [box(1.3, -10, 1.35, 10)])
    assert max(x for x, _ in all_berths(scenario)) <= 1.1


def test_berths_keep_off_sensors_whatever_these_demand():
    sensors = [(1.8, 1), (0.2, 1), (1, 1.8), (1, 0.2)]
    scenario = site(4, sensors=sensors)
    berths = all_berths(scenario)
    assert min(math.dist(spot, sensor) for spot in berths[1:] for sensor in sensors) > PASSING_M
    served = replace(scenario.sensors[0], demand_j=0)
    assert all_berths(replace(scenario, sensors=(served, *scenario.sensors[1:])).pending()) == berths


def test_a_huge_fleet_begins_with_the_berths_of_a_small_one():
    assert [berth(site(10_000), number) for number in range(3)] == all_berths(site(3))


def test_robots_are_packed_into_a_site_that_has_no_better_room():
    berths = all_berths(site(5, room(5, 0.7), depot=(0.35, 0.35)))
    assert min(math.dist(*pair) for pair in combinations(berths, 2)) >= 2 * RADIUS_M + 0.35
    assert shapely.box(RADIUS_M, RADIUS_M, 5 - RADIUS_M, 0.7 - RADIUS_M).contains(shapely.MultiPoint(berths))


def test_a_site_with_no_room_says_how_many_fit():
    with pytest.raises(InputError, match="chargers: berths were found for only 3"):
        all_berths(site(4, room(2.4, 0.7), depot=(0.35, 0.35)))


def test_chargers_that_no_plan_uses_need_no_room():
    cramped = site(100, room(2.4, 0.7), depot=(0.35, 0.35), sensors=[(9, y) for y in range(5)])
    assert len(berths_in_use(cramped)) == 3
    check_room(cramped, ["c1", "c2"])
    with pytest.raises(InputError, match="berths were found for only 3"):
        check_room(cramped, [])


def test_a_depot_in_a_wall_is_named():
    with pytest.raises(InputError, match=r"depot: \(3, 1\) is inside an obstacle"):
        all_berths(site(2, TWO_ROOMS, depot=(3, 1)))


def test_names_decide_who_has_which_berth():
    scenario = site(3, berths=[[0, 0], [0.4, 0], [1.2, 0]])
    assert berths_of(scenario, ["c3", "c1"]) == {"c3": (1.2, 0), "c1": (0, 0)}
    assert berths_of(scenario, ["c3", "spare"]) == {"c3": (0, 0), "spare": (0.4, 0)}
    assert berths_of(replace(scenario, fleet=Fleet()), ["c1"]) == {}


@pytest.mark.parametrize(
    ("berths", "message"),
    [
        ([[1, 1]], "fleet.berths: 1 are too few for 2 chargers"),
        ([[1, 1], [1.3, 1]], r"fleet.berths\[1\]: is 0.3 m from berths\[0\]"),
        ([[1, 1], [2.9, 1]], r"fleet.berths\[1\]: \(2.9, 1\) is inside an obstacle, or closer"),
        ([[1, 1], [-2, 1]], r"fleet.berths\[1\]: \(-2, 1\) is cut off from the depot"),
        ([[1, 1], [2]], r"fleet.berths\[1\]: expected two numbers"),
        ("here", "fleet.berths: expected a list"),
    ],
)
def test_bad_berths_are_refused(berths, message):
    with pytest.raises(InputError, match=message):
        site(2, TWO_ROOMS, berths=berths)


def test_berths_of_a_lone_robot_are_ignored_with_a_warning():
    scenario = site(None, berths=[[2, 2], [3, 3]])
    assert berth(scenario, 0) == scenario.depot
    assert any("fleet.berths are ignored" in warning for warning in scenario.warnings)


@pytest.mark.parametrize("name", ["site.yaml", "site.json"])
def test_berths_and_the_depot_s_heading_are_saved(tmp_path, name):
    scenario = site(2, TWO_ROOMS, depot={"x": 1, "y": 1, "yaw": -1.5}, berths=[[1, 2], [5, 2]])
    save_scenario(scenario, tmp_path / name)
    loaded = load_scenario(tmp_path / name)
    assert loaded == scenario
    assert loaded.depot_yaw == -1.5
    assert all_berths(loaded) == [(1, 2), (5, 2)]


def test_a_scenario_with_neither_is_saved_with_neither():
    data = scenario_to_data(site(2))
    assert data["depot"] == {"x": 1, "y": 1}
    assert data["fleet"] == {"chargers": 2}


def test_a_heading_in_degrees_is_refused():
    with pytest.raises(InputError, match=r"depot.yaw: 90 is more than a full turn; give it in radians"):
        site(1, depot={"x": 1, "y": 1, "yaw": 90})
