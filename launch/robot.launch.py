"""Run a charging mission on a real robot. Its base, or Nav2, is launched apart from this. See docs/deployment.md."""

from typing import Any

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from wrsn_planner import load_scenario
from wrsn_planner.files.robot_configs import find_config, split_remaps
from wrsn_planner.model.checks import choice
from wrsn_planner.nodes.launching import mission_node

NODES = ("planner", "monitor", "executor", "transmitter", "access_point")


def generate_launch_description() -> LaunchDescription:
    arguments = {
        "config": ("robot", "your copy of a file from config/, or the name of one there"),
        "scenario": ("", "a scenario file, in place of the one in the config"),
        "out": ("~/.ros/wrsn_planner", "folder for the journal, and for what lets a mission be resumed"),
        "nodes": (",".join(NODES), "the nodes to run on this host"),
        "namespace": ("", "for every node and topic"),
        "remap": ("", 'topics to rename, as in "cmd_vel:=base/cmd_vel odom:=base/odom"'),
    }
    declared = [
        DeclareLaunchArgument(name, default_value=value, description=text) for name, (value, text) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def start(context: Any) -> list[Any]:
    given = context.launch_configurations
    config, remappings = find_config(given["config"]), split_remaps(given["remap"].split())
    if given["scenario"]:
        load_scenario(given["scenario"])
    overrides = {key: ParameterValue(given[key], value_type=str) for key in ("out", "scenario") if given[key]}
    names = [choice("nodes", name.strip(), NODES) for name in given["nodes"].split(",")]
    return [
        mission_node(
            name, name=name, namespace=given["namespace"], parameters=[config, overrides], remappings=remappings
        )
        for name in names
    ]
