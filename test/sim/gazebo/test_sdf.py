"""The Gazebo world and its bridge, as files."""

import subprocess
import xml.etree.ElementTree as ET
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from builders import CAR, field
from made_up import box
from ros_support import simulation
from wrsn_planner import Fleet, load_scenario
from wrsn_planner.sim.gazebo.bridge import bridge_config
from wrsn_planner.sim.gazebo.sdf import world_sdf


@pytest.mark.parametrize("name", ["testbed", "warehouse", "relay-line"])
def test_worlds_are_valid_sdf(wrsn, program, name):
    tool = program("ign", "gz", package="libsdformat-dev ignition-tools ruby")
    status, _, _ = wrsn("world", name, "--out", "world.sdf", "--bridge", "bridge.yaml")
    assert status == 0
    check = subprocess.run([tool, "sdf", "-k", "world.sdf"], capture_output=True, text=True)
    assert check.stdout.strip() == "Valid."
    assert yaml.safe_load(Path("bridge.yaml").read_text()) == bridge_config(["c1"])


def test_ids_stay_text_and_everything_is_there():
    scenario = load_scenario("warehouse")
    ids = ['"/><plugin filename="x', "a::b", "a__b"]
    sensors = [replace(sensor, id=name) for sensor, name in zip(scenario.sensors, ids, strict=False)]
    robots = ["c1", "c2"]
    world = ET.fromstring(world_sdf(replace(scenario, sensors=sensors), robots)).find("world")
    names = [model.get("name") for model in world.findall("model")]
    assert len(names) == 1 + 3 + 3 + 2  # the ground, the sensors, the obstacles and the robots
    assert len(set(names)) == len(names)
    assert not any("::" in name for name in names)
    assert len(world.findall("plugin")) == 3
    assert len(world.findall(".//plugin")) == 3 + 2 * len(robots)


@pytest.mark.parametrize(("radius_m", "solid_walls"), [(0.0, 0), (0.09, 0), (0.1, 4)])
def test_walls_are_solid_only_for_a_car_that_is_built_true_to_size(radius_m, solid_walls):
    scenario = field([(5, 0)], obstacles=[box(2, 2, 1, 1)], vehicle=replace(CAR, radius_m=radius_m))
    obstacle = ET.fromstring(world_sdf(scenario, ["c1"])).find("world/model[@name='obstacle_1']")
    assert len(obstacle.findall(".//visual")) == 4
    assert len(obstacle.findall(".//collision")) == solid_walls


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
