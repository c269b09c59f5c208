"""Run a charging mission on a real robot. Its base, or Nav2, is launched apart from this. See docs/deployment.md."""

from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from wrsn_planner import InputError, load_scenario
from wrsn_planner.model.checks import choice
from wrsn_planner.nodes.launching import PACKAGE, mission_node

NODES = ("planner", "monitor", "executor", "transmitter", "access_point")


def generate_launch_description() -> LaunchDescription:
    arguments = {
        "config": (str(Path(get_package_share_directory(PACKAGE), "config", "robot.yaml")), "your copy of robot.yaml"),
        "scenario": ("", "a scenario file, in place of the one in the config"),
        "out": ("~/.ros/wrsn_planner", "folder for the journal; a restart resumes from it"),
        "nodes": (",".join(NODES), "the nodes to run on this host"),
        "namespace": ("", "for every node and topic"),
    }
    declared = [
        DeclareLaunchArgument(name, default_value=value, description=text) for name, (value, text) in arguments.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def start(context: Any) -> list[Any]:
    given = context.launch_configurations
    config = Path(given["config"]).expanduser()
    if not config.is_file():
        raise InputError(f"config: {config}: there is no such file")
    if given["scenario"]:
        load_scenario(given["scenario"])
    overrides = {key: ParameterValue(given[key], value_type=str) for key in ("out", "scenario") if given[key]}
    names = [choice("nodes", name.strip(), NODES) for name in given["nodes"].split(",")]
    return [
        mission_node(name, name=name, namespace=given["namespace"], parameters=[config, overrides]) for name in names
    ]
