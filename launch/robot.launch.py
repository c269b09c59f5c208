"""Run a charging mission on a real robot. Its base, or Nav2, is launched apart from this. See docs/deployment.md."""

from typing import Any

from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from wrsn_planner import Param, load_scenario
from wrsn_planner.files.robot_configs import find_config, split_remaps
from wrsn_planner.model.checks import choice
from wrsn_planner.nodes.launching import describe_launch, mission_node

NODES = ("planner", "monitor", "executor", "transmitter", "access_point")
ARGUMENTS = (
    Param("config", str, "robot", "your copy of a file from config/, or the name of one there"),
    Param("scenario", str, "", "a scenario file, in place of the one in the config"),
    Param("out", str, "~/.ros/wrsn_planner", "folder for the journal, and for what lets a mission be resumed"),
    Param("nodes", str, ",".join(NODES), "the nodes to run on this host"),
    Param("namespace", str, "", "for every node and topic"),
    Param("remap", str, "", 'topics to rename, as in "cmd_vel:=base/cmd_vel odom:=base/odom"'),
)


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, and call `start` once their values are known."""
    return describe_launch(ARGUMENTS, start)


def start(context: Any) -> list[Any]:
    """Check the arguments, and return the nodes to run on this host."""
    given = context.launch_configurations
    config = find_config(given["config"])
    remappings = split_remaps(given["remap"].split())
    if given["scenario"]:
        load_scenario(given["scenario"])  # so that a bad file stops the launch before any node starts
    overrides = {key: ParameterValue(given[key], value_type=str) for key in ("out", "scenario") if given[key]}
    names = [choice("nodes", name.strip(), NODES) for name in given["nodes"].split(",")]
    shared = {"namespace": given["namespace"], "parameters": [config, overrides], "remappings": remappings}
    return [mission_node(name, name=name, **shared) for name in names]
