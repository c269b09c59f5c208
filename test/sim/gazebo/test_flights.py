"""Whole missions on the real Gazebo server, with the real nodes. Only the bridge is a stand-in.

Each is judged by where the robots truly went, and not by what the nodes say that they have done.
"""

import json
import os
import subprocess
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw
from scipy.optimize import minimize_scalar

import made_up
from ros_support import wait_for
from stand_ins import track_judge as judge
from stand_ins.gazebo.flight import flying
from stand_ins.track_reader import poses_at, read_track, transmits_at
from wrsn_planner import load_scenario, solve
from wrsn_planner.model.berths import home_of
from wrsn_planner.model.mishaps import StopButton
from wrsn_planner.model.simulation import Simulation
from wrsn_planner.sim.gazebo.bridge import WORLD
from wrsn_planner.sim.gazebo.car import BODY_SHARE
from wrsn_planner.sim.runner.supervisor import stop_all

pytestmark = [pytest.mark.ros, pytest.mark.gazebo, pytest.mark.long, pytest.mark.timeout(600)]

OPTIONS = {"effort": 0.1, "time_limit_s": 60}
"""A fixed effort gives the same first plan however busy the machine is."""
PATIENCE_S = 540
DOCKING_M = 0.05
HALT_S = 0.4
"""A car that stays within `DOCKING_M` of a spot for so long has halted there. One that drives past takes 0.1 s."""
LEAST_SHARE = 0.97
"""The share of its demand that a sensor must get along the track, which is true only to 1 cm and 0.02 rad."""
MAP_CELL_M = 0.05


def fly(scenario, folder, **options):
    """Fly a mission to its end, and return each robot's true track by its name."""
    with flying(scenario, folder, **OPTIONS | options) as flight:
        return tracks_at_the_end(flight)


def tracks_at_the_end(flight):
    """Wait until the mission is complete, and return each robot's true track by its name."""
    wait_for(flight.has_ended, f"the mission in {flight.folder} to end", PATIENCE_S)
    summary = json.loads((flight.folder / "summary.json").read_text())
    assert summary["outcome"] == "complete"
    return read_track(flight.folder)


def assert_home(scenario, tracks):
    for name, track in tracks.items():
        assert judge.positions(track)[-1] == pytest.approx(home_of(scenario, name), abs=DOCKING_M)


def assert_well_flown(scenario, tracks):
    """Check that every sensor had its demand, and that each robot kept off the walls, drove dark and came home."""
    harvest_j = judge.harvest_j(scenario, tracks)
    shares = {sensor.id: harvest_j[sensor.id] / sensor.demand_j for sensor in scenario.sensors}
    assert {name: share for name, share in shares.items() if share < LEAST_SHARE} == {}
    for track in tracks.values():
        assert max(judge.lit_drives_m(track)) < 0.02
        if scenario.obstacles:
            assert_untouched(scenario, track, judge.walls_of(scenario))
    assert_home(scenario, tracks)


def assert_untouched(scenario, track, walls):
    assert judge.clearance_m(track, walls) > BODY_SHARE * scenario.vehicle.radius_m


def test_warehouse(tmp_path):
    scenario = load_scenario("warehouse")
    tracks = fly(scenario, tmp_path)
    assert_well_flown(scenario, tracks)
    trip_costs_j = judge.trip_costs_j(scenario, tracks["c1"], DOCKING_M)
    assert sum(trip_costs_j) > scenario.vehicle.battery_j
    assert max(trip_costs_j) <= scenario.vehicle.battery_j


def test_office(tmp_path):
    """A third of the sensors are enough to take the robot through the doors."""
    office = load_scenario("office")
    scenario = replace(office, sensors=office.sensors[::3])
    assert_well_flown(scenario, fly(scenario, tmp_path))


def test_testbed_and_that_the_track_is_where_gazebo_has_the_robot(tmp_path):
    """The poses come from Gazebo's scene by its own tool, and so pass neither the bridge nor any node."""
    scenario = load_scenario("testbed")
    with flying(scenario, tmp_path, **OPTIONS) as flight, open(tmp_path / "scene.jsonl", "w") as scene:
        command = ["gz", "topic", "--echo", "--json-output", "--topic", f"/world/{WORLD}/dynamic_pose/info"]
        echo = subprocess.Popen(command, env=os.environ | flight.supervisor.session.environment, stdout=scene)
        try:
            tracks = tracks_at_the_end(flight)
        finally:
            stop_all([echo])
    assert_well_flown(scenario, tracks)

    track = tracks["c1"]
    seen = poses_in_scene(tmp_path / "scene.jsonl", "c1")
    times_s = seen[:, 0]

    def misses_m(set_off_s):
        return np.linalg.norm(poses_at(track, times_s - set_off_s)[:, :2] - seen[:, 1:3], axis=1)

    # The track's time begins when the robot sets off, and Gazebo's when the server starts.
    set_off_s = minimize_scalar(lambda at_s: misses_m(at_s).mean(), bounds=(0, times_s[-1] - 0.9 * track["t_s"][-1])).x
    assert np.ptp(seen[:, 1:3], axis=0).min() > 1
    assert misses_m(set_off_s).max() < 0.02
    turn_errors_rad = np.angle(np.exp(1j * (poses_at(track, times_s - set_off_s)[:, 2] - seen[:, 3])))
    assert np.percentile(np.abs(turn_errors_rad), 95) < 0.05


def poses_in_scene(path, name):
    """Return rows of time, x, y and yaw for the model `name`, from Gazebo's messages in JSON, which omit zeros."""
    rows = []
    whole_lines = path.read_text().split("\n")[:-1]
    for message in map(json.loads, filter(None, whole_lines)):
        stamp = message["header"]["stamp"]
        time_s = int(stamp.get("sec", 0)) + stamp.get("nsec", 0) / 1e9
        pose = next(pose for pose in message["pose"] if pose["name"] == name)
        yaw = 2 * np.arctan2(pose["orientation"].get("z", 0), pose["orientation"].get("w", 0))
        rows.append((time_s, pose["position"].get("x", 0), pose["position"].get("y", 0), yaw))
    return np.array(rows)


def test_a_nav2_map(tmp_path):
    occupied_cells = write_rough_map(tmp_path)
    (tmp_path / "site.yaml").write_text(
        "preset: powercast\nmap: map.yaml\ndepot: {x: 1, y: 1}\ndemand_j: 0.04\n"
        "sensors: [{id: a, x: 4.4, y: 0.7}, {id: b, x: 4.5, y: 3.4}, {id: c, x: 0.6, y: 3.3}]"
    )
    scenario = load_scenario(tmp_path / "site.yaml")
    tracks = fly(scenario, tmp_path / "out")
    assert_well_flown(scenario, tracks)
    assert_untouched(scenario, tracks["c1"], occupied_cells)
    assert tracks["c1"]["x"].max() > 3  # beyond the partition


def write_rough_map(folder):
    """Write a room of 5 by 4 m as a laser would map it, and return its occupied cells as one shape.

    It has a slanting partition, a pillar and ragged walls.
    """
    image = Image.new("L", (100, 80), 254)
    draw = ImageDraw.Draw(image)
    draw.rectangle([0, 0, 99, 79], outline=0, width=2)
    draw.line([(46, 79), (56, 34)], fill=0, width=3)
    draw.ellipse([26, 28, 34, 36], fill=0)
    is_occupied = np.array(image) == 0
    is_beside_a_wall = np.roll(is_occupied, 1, axis=0) | np.roll(is_occupied, 1, axis=1)
    is_occupied |= is_beside_a_wall & (np.random.default_rng(1).random(is_occupied.shape) < 0.3)
    Image.fromarray(np.where(is_occupied, 0, 254).astype(np.uint8)).save(folder / "map.pgm")
    (folder / "map.yaml").write_text(
        f"image: map.pgm\nresolution: {MAP_CELL_M}\norigin: [0, 0, 0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25"
    )
    bottoms_m, lefts_m = MAP_CELL_M * np.argwhere(np.flipud(is_occupied)).T
    return shapely.union_all(shapely.box(lefts_m, bottoms_m, lefts_m + MAP_CELL_M, bottoms_m + MAP_CELL_M))


def test_a_fleet_shares_a_door_with_no_contact(tmp_path):
    store = load_scenario("fleet")
    nearest_in_each_aisle = [replace(sensor, demand_j=0.1) for sensor in store.sensors[::3]]
    scenario = replace(store, sensors=nearest_in_each_aisle)
    tracks = fly(scenario, tmp_path)
    assert len(tracks) == 3
    assert_well_flown(scenario, tracks)

    times_s = np.arange(0, max(track["t_s"][-1] for track in tracks.values()), 0.05)
    positions = [poses_at(track, times_s)[:, :2] for track in tracks.values()]
    for one, other in combinations(positions, 2):
        assert np.linalg.norm(one - other, axis=1).min() > 2 * scenario.vehicle.radius_m
    for name, track in tracks.items():
        assert judge.positions(track)[0] == pytest.approx(home_of(scenario, name), abs=0.01)
        assert track["x"].max() > 3  # beyond the door


def test_a_relay(tmp_path):
    """One robot goes further than a battery reaches, since another meets it on the way out and on the way back."""
    line = load_scenario("relay-line")
    scenario = replace(line, sensors=line.sensors[:6], vehicle=replace(line.vehicle, battery_j=35))
    # On a busy machine the cars overshoot their stops, which takes more energy than a relay usually keeps back.
    plan = solve(replace(scenario, vehicle=replace(line.vehicle, battery_j=31)), "psb")
    tracks = fly(scenario, tmp_path, algorithm="psb", plan=plan)
    assert_home(scenario, tracks)

    for sensor in scenario.sensors:
        spot = (sensor.x, sensor.y)
        assert any(judge.halts_s([track], spot, DOCKING_M, HALT_S) for track in tracks.values()), sensor.id

    helper_route = plan.routes[1]
    meeting_place = max(stop.position for stop in helper_route.stops)
    out_s, back_s = judge.halts_s(list(tracks.values()), meeting_place, DOCKING_M, HALT_S)
    vehicle = scenario.vehicle
    driving_j = [vehicle.move_j_per_m * judge.driven_m(track, np.inf) for track in tracks.values()]
    assert max(driving_j) > vehicle.battery_j
    assert sum(driving_j) + scenario.demand_j.sum() <= 2 * vehicle.battery_j
    alone_m = np.ptp(judge.driven_m(tracks["c1"], [out_s, back_s]))
    beyond_j = sum(sensor.demand_j for sensor in scenario.sensors if sensor.x > meeting_place[0] + DOCKING_M)
    assert vehicle.move_j_per_m * alone_m + beyond_j <= vehicle.battery_j


def test_boards_and_a_stop_button(tmp_path):
    kit = load_scenario("kit")
    button = StopButton(at_s=2, for_s=6)
    scenario = replace(kit, sensors=kit.sensors[1:2], simulation=Simulation(events=[button]))
    tracks = fly(scenario, tmp_path)
    assert_well_flown(scenario, tracks)

    track = tracks["c1"]
    released_s = button.at_s + button.for_s
    held_s = np.linspace(button.at_s + 2, released_s, 100)  # it has two seconds to hear the button and to brake
    assert np.ptp(poses_at(track, held_s), axis=0).max() < 0.01
    assert not transmits_at(track, held_s).any()
    before_m, after_m = judge.driven_m(track, [released_s, np.inf])
    assert 0.05 < before_m < after_m / 2

    board = scenario.sensors[0]
    lit_positions = judge.positions(track)[track["on"] > 0]
    assert np.linalg.norm(lit_positions - (board.x, board.y), axis=1).min() >= scenario.vehicle.standoff_m


def test_a_fast_car_stops_short_of_the_walls(tmp_path):
    scenario = made_up.corridor(speed_m_s=2.0)
    assert_well_flown(scenario, fly(scenario, tmp_path))
