"""Run a charging mission on a real robot, or one host's part of a fleet's. See docs/deployment.md.

The robot's base, or Nav2, is launched apart from this.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from launch.logging import get_logger
from launch_ros.parameter_descriptions import ParameterValue

from launch import LaunchDescription
from wrsn_planner import InfeasibleError, InputError, Param, Scenario, load_scenario
from wrsn_planner.files.robot_configs import find_config, node_parameters, split_remaps
from wrsn_planner.hardware.rating import find_overload
from wrsn_planner.mission.planner.parameters import implied_by_executor
from wrsn_planner.model.checks import choice
from wrsn_planner.nodes.launching import describe_launch, mission_node
from wrsn_planner.sim.topics import check_ros_name

NODES = ("planner", "monitor", "executor", "transmitter", "access_point")
ROBOT_NODES = ("executor", "transmitter")
"""Each robot of a fleet has these, in a namespace named after it. The fleet shares one of each other node."""
ARGUMENTS = (
    Param("config", str, "robot", "your copy of a file from config/, or the name of one there"),
    Param("scenario", str, "", "a scenario file, in place of the one in the config"),
    Param("out", str, "~/.ros/wrsn_planner", "folder for the journal, and for what lets a mission be resumed"),
    Param("charger", str, "", "in a fleet, the name of this host's robot, such as c2"),
    Param("nodes", str, "", f"the nodes to run on this host: {','.join(NODES)}; with charger, {','.join(ROBOT_NODES)}"),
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
    # A bad file stops the launch here, before any node starts.
    scenario = load_scenario(given["scenario"]) if given["scenario"] else None
    overrides = {key: ParameterValue(given[key], value_type=str) for key in ("out", "scenario") if given[key]}
    charger = given["charger"]
    if charger:
        check_ros_name(charger)
    names = nodes_to_run(given["nodes"], charger)
    if "planner" in names:  # on another host, the scenario's file may be absent or out of date
        warn_of_overload(scenario, config, given["namespace"])
    configured = node_parameters(config, given["namespace"], ["planner", "executor"])
    implied = implied_by_executor(configured["executor"])
    further = {"planner": {key: value for key, value in implied.items() if key not in configured["planner"]}}
    if charger:
        further["executor"] = {"charger": ParameterValue(charger, value_type=str)}
    actions = []
    for name in names:
        namespace = given["namespace"]
        if charger and name in ROBOT_NODES:
            namespace = f"{namespace.rstrip('/')}/{charger}"
        parameters = [config, overrides | further.get(name, {})]
        actions.append(mission_node(name, name=name, namespace=namespace, parameters=parameters, remappings=remappings))
    return actions


def nodes_to_run(listed: str, charger: str) -> Sequence[str]:
    """Return the nodes that are `listed` with commas between, or else those of one `charger`, or else all."""
    if listed:
        return [choice("nodes", name.strip(), NODES) for name in listed.split(",")]
    return ROBOT_NODES if charger else NODES


def warn_of_overload(scenario: Scenario | None, config: Path, namespace: str) -> None:
    """Log a warning if `scenario`, or else the one in `config`, lets a plan exceed the rating of the kit's boards."""
    logger = get_logger("wrsn_planner")
    try:
        if scenario is None:
            configured = node_parameters(config, namespace, ["planner"])["planner"].get("scenario")
            if not configured:
                return
            scenario = load_scenario(str(configured))
        overload = find_overload(scenario)
    except (InputError, InfeasibleError) as error:  # whether to go on is for the planner to decide
        logger.warning(f"the boards' rating was not checked: {error}")
        return
    if overload:
        logger.warning(overload.describe())
