"""The Gazebo world and its bridge, as files."""

import subprocess
import xml.etree.ElementTree as ET
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import yaml

from builders import CAR, field
from made_up import box
from ros_support import simulation
from wrsn_planner import Fleet, load_scenario
from wrsn_planner.model.berths import berth
from wrsn_planner.sim.gazebo.bridge import bridge_config
from wrsn_planner.sim.gazebo.car import BODY_SHARE
from wrsn_planner.sim.gazebo.sdf import world_sdf


@pytest.mark.gazebo
@pytest.mark.parametrize("name", ["testbed", "warehouse", "relay-line"])
def test_worlds_are_valid_sdf(wrsn, name):
    status, _, _ = wrsn("world", name, "--out", "world.sdf", "--bridge", "bridge.yaml")
    assert status == 0
    check = subprocess.run(["gz", "sdf", "-k", "world.sdf"], capture_output=True, text=True)
    assert check.stdout.strip() == "Valid."
    assert yaml.safe_load(Path("bridge.yaml").read_text()) == bridge_config(["c1"])


def test_ids_stay_text_and_everything_is_there():
    scenario = load_scenario("warehouse")
    ids = ['"/><plugin filename="x', "a::b", "a__b"]
    sensors = [replace(sensor, id=name) for sensor, name in zip(scenario.sensors, ids, strict=False)]
    robots = ["c1", "c2"]
    world = ET.fromstring(world_sdf(replace(scenario, sensors=sensors), robots)).find("world")
    for parent in (world, *world.iter("link")):
        names = [child.get("name") for child in parent if child.get("name")]
        assert len(set(names)) == len(names)
        assert not any("::" in name for name in names if not name.startswith("gz::"))
    assert len(world.findall("model[@name='sensors']//sphere")) == 3
    assert len(world.findall("plugin")) == 3
    assert len(world.findall("model/plugin")) == 2 * len(robots)
    assert not world.findall(".//uri")


@pytest.mark.parametrize(("radius_m", "solid_walls"), [(0.0, 0), (0.09, 0), (0.1, 4)])
def test_walls_are_solid_only_for_a_car_that_is_built_true_to_size(radius_m, solid_walls):
    scenario = field([(5, 0)], obstacles=[box(2, 2, 1, 1)], vehicle=replace(CAR, radius_m=radius_m))
    world = ET.fromstring(world_sdf(scenario, ["c1"])).find("world")
    assert world.find(".//visual[@name='walls_0']") is not None
    assert len(world.findall("model[@name='obstacle_1']//collision")) == solid_walls


def cars_in(scenario, count):
    """Return the model of each car in a world with `count` of them."""
    names = [f"c{number + 1}" for number in range(count)]
    world = ET.fromstring(world_sdf(scenario, names, window=False)).find("world")
    return [world.find(f"model[@name='{name}']") for name in names]


def pose_of(element):
    return [float(value) for value in element.findtext("pose", "0 0 0 0 0 0").split()]


def can_collide(car, other):
    """Return whether two cars drive at one height and have a collision bit in common."""
    shared_bits = int(car.findtext(".//collide_bitmask")) & int(other.findtext(".//collide_bitmask"))
    return shared_bits != 0 and pose_of(car)[2] == pose_of(other)[2]


def test_cars_that_keep_apart_start_on_their_berths_and_are_solid():
    scenario = replace(load_scenario("warehouse"), fleet=Fleet(chargers=3), depot_yaw=1.5)
    cars = cars_in(scenario, 3)
    for number, car in enumerate(cars):
        assert pose_of(car) == pytest.approx([*berth(scenario, number), 0, 0, 0, 1.5])
    assert all(can_collide(*pair) for pair in combinations(cars, 2))


def test_no_two_contact_chargers_collide_however_many_there_are():
    assert not any(can_collide(*pair) for pair in combinations(cars_in(load_scenario("relay-line"), 40), 2))


def test_a_car_s_solid_parts_fit_within_the_vehicle_s_radius():
    scenario = load_scenario("warehouse")
    (car,) = cars_in(scenario, 1)
    reaches_m = []
    for link in car.findall("link"):
        for collision in link.findall("collision"):
            centre = np.add(pose_of(link), pose_of(collision))[:2]
            sides = np.array(collision.findtext("geometry/box/size", "0 0 0").split(), dtype=float)[:2]
            ball_m = float(collision.findtext("geometry/sphere/radius", "0"))
            reaches_m.append(np.linalg.norm(abs(centre) + sides / 2) + ball_m)
    assert 0.8 < max(reaches_m) / scenario.vehicle.radius_m < BODY_SHARE


def test_a_field_of_several_kilometres_has_ground_under_every_sensor():
    scenario = field([(4000, 0), (-300, -2500)], depot=(100, 100))
    floor = ET.fromstring(world_sdf(scenario, ["c1"], window=False)).find("world/model[@name='ground']//collision")
    centre = np.array(floor.findtext("pose").split()[:3], dtype=float)
    sides = np.array(floor.findtext("geometry/box/size").split(), dtype=float)
    assert centre[2] + sides[2] / 2 == 0
    assert (abs(scenario.xy - centre[:2]) < sides[:2] / 2).all()


def test_a_world_with_no_window_does_not_grow_with_its_sensors_and_collides_the_same():
    few = field([(0, 0), (99, 29)])
    many = field([(x, y) for x in range(100) for y in range(30)])
    assert world_sdf(many, ["c1"], window=False) == world_sdf(few, ["c1"], window=False)

    def collisions(window):
        world = ET.fromstring(world_sdf(load_scenario("warehouse"), ["c1"], window=window))
        return [ET.tostring(collision) for collision in world.iter("collision")]

    assert collisions(window=True) == collisions(window=False)


@pytest.mark.ros
@pytest.mark.parametrize("robots", [1, 2])
def test_the_world_the_bridge_and_the_nodes_agree_on_topics(tmp_path, robots):
    scenario = replace(load_scenario("warehouse"), objective="makespan", fleet=Fleet(chargers=robots))
    with simulation(scenario, tmp_path, backend="gazebo") as (_, probe):
        bridge = yaml.safe_load((tmp_path / "bridge.yaml").read_text())
        world = ET.parse(tmp_path / "world.sdf")
        in_world = {element.text for tag in ("topic", "odom_topic") for element in world.iter(tag)}
        assert len(in_world) == 3 * robots
        assert {entry["gz_topic_name"] for entry in bridge} == in_world | {"/clock", "/world/wrsn/material_color"}
        for entry in bridge:
            # No node uses the wheels' odometry, and colours are sent only where ros_gz_interfaces is installed.
            if not entry["ros_topic_name"].endswith(("wheel_odom", "material_color")):
                assert types_at_the_nodes(probe, entry) == {entry["ros_type_name"]}


def types_at_the_nodes(probe, entry):
    """Return the message types with which the nodes use the topic of one of the bridge's entries."""
    topic = "/" + entry["ros_topic_name"].lstrip("/")
    if entry["direction"] == "ROS_TO_GZ":
        find_endpoints = probe.node.get_publishers_info_by_topic
    else:
        find_endpoints = probe.node.get_subscriptions_info_by_topic
    endpoints = probe.until(lambda: find_endpoints(topic), topic)
    return {endpoint.topic_type for endpoint in endpoints}
