import subprocess
import xml.etree.ElementTree as ET
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from ros_support import simulation
from wrsn_planner import Fleet, load_scenario
from wrsn_planner.sim.gazebo.sdf import bridge_config, world_sdf


@pytest.mark.parametrize("name", ["testbed", "warehouse", "relay-line"])
def test_worlds_are_valid_sdf(wrsn, program, name):
    tool = program("ign", "gz", package="libsdformat-dev ignition-tools ruby")
    assert wrsn("world", name, "--out", "world.sdf", "--bridge", "bridge.yaml")[0] == 0
    assert subprocess.run([tool, "sdf", "-k", "world.sdf"], capture_output=True, text=True).stdout.strip() == "Valid."
    assert yaml.safe_load(Path("bridge.yaml").read_text()) == bridge_config(["c1"])


def test_ids_stay_text_and_everything_is_there():
    scenario = load_scenario("warehouse")
    ids = ['"/><plugin filename="x', "a::b", "a__b"]
    scenario = replace(
        scenario, sensors=[replace(sensor, id=name) for sensor, name in zip(scenario.sensors, ids, strict=False)]
    )
    world = ET.fromstring(world_sdf(scenario, ["c1", "c2"])).find("world")
    names = [model.get("name") for model in world.findall("model")]
    assert len(set(names)) == len(names) == 1 + 3 + 3 + 2 and not any("::" in name for name in names)
    assert len(world.findall("plugin")) == 3 and len(world.findall(".//plugin")) == 3 + 2 * 2


@pytest.mark.ros
@pytest.mark.parametrize("robots", [1, 2])
def test_the_world_the_bridge_and_the_nodes_agree_on_topics(tmp_path, robots):
    scenario = replace(load_scenario("warehouse"), objective="makespan", fleet=Fleet(chargers=robots))
    with simulation(scenario, tmp_path, backend="gazebo") as (_, probe):
        bridge, world = yaml.safe_load((tmp_path / "bridge.yaml").read_text()), ET.parse(tmp_path / "world.sdf")
        in_world = {element.text for tag in ("topic", "odom_topic") for element in world.iter(tag)}
        assert {row["gz_topic_name"] for row in bridge} == in_world | {"/clock"} and len(in_world) == 3 * robots
        for row in (row for row in bridge if not row["ros_topic_name"].endswith("wheel_odom")):
            ends = (
                probe.node.get_publishers_info_by_topic
                if row["direction"] == "ROS_TO_GZ"
                else probe.node.get_subscriptions_info_by_topic
            )
            found = probe.until(
                lambda ends=ends, row=row: ends("/" + row["ros_topic_name"].lstrip("/")), row["ros_topic_name"]
            )
            assert {end.topic_type for end in found} == {row["ros_type_name"]}
