"""Simulate a charging mission, and exit when it ends."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node

from launch import LaunchDescription
from wrsn_planner import InputError, Param, load_scenario
from wrsn_planner.nodes.launching import PACKAGE, essential, mission_node
from wrsn_planner.planners.algorithm import split_params
from wrsn_planner.sim.runner.session import BRIDGE_NAME, WORLD_NAME, Options, Session, prepare, slowness

ARGUMENTS = (
    Param("scenario", str, "testbed", "a scenario file, a table of sensors, or a bundled example"),
    Param("algorithm", str, "joint", "see `wrsn algorithms`"),
    Param("params", str, "", "the algorithm's parameters, as KEY=VALUE with spaces between"),
    Param("policy", str, "", "for a perpetual scenario; see `wrsn lifetime`"),
    Param("policy_params", str, "", "the policy's parameters, written as the algorithm's are"),
    Param("time_limit", float, 5.0, "seconds for the first plan", above=0),
    Param(
        "effort", float, 0.0, "a fixed amount of search, which makes plans repeatable; 0 to go by the clock", least=0
    ),
    Param("out", str, "", "folder for the results; by default a new one in wrsn-out/"),
    Param("rviz", bool, False, "show the mission in RViz"),
    Param("view", bool, False, "serve a live page, whose address is logged"),
    Param("backend", str, "auto", "auto takes Gazebo where it is installed", choices=("auto", "gazebo", "builtin")),
    Param("headless", bool, False, "run Gazebo without its window"),
    Param(
        "speed",
        float,
        -1.0,
        "simulated seconds a second; 0 for no limit; -1 for 1 in Gazebo, 5 with RViz or the page, and else 0",
        least=-1,
    ),
    Param("clock_timeout", float, 60.0, "seconds of wall time without Gazebo's clock that fail the launch", above=0),
    Param("closed_loop", bool, True, "let the sensors' reports decide when they are full"),
    Param("stay", bool, False, "keep running after the mission, for further requests"),
    Param("namespace", str, "", "for every node and topic"),
    Param("domain", int, -1, "the ROS domain; -1 takes a free one that is not the shell's", least=-1),
    Param("discovery", str, "LOCALHOST", "how far DDS reaches", choices=("LOCALHOST", "SUBNET")),
)


def generate_launch_description() -> LaunchDescription:
    declared = [DeclareLaunchArgument(a.name, default_value=str(a.default), description=a.help) for a in ARGUMENTS]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def start(context: Any) -> list[Any]:
    given: dict[str, Any] = {a.name: a.parse(context.launch_configurations[a.name]) for a in ARGUMENTS}
    backend, why = choose_backend(given["backend"])
    if given["rviz"] and not installed("rviz2"):
        raise InputError("rviz: RViz is not installed: sudo apt install ros-jazzy-rviz2")
    scenario = load_scenario(given["scenario"])
    options = Options(
        algorithm=given["algorithm"],
        params=split_params(given["params"].split()),
        time_limit_s=given["time_limit"],
        effort=given["effort"],
        policy=given["policy"],
        policy_params=given["policy_params"],
        out=given["out"],
        backend=backend,
        speed=given["speed"]
        if given["speed"] >= 0
        else 1.0
        if backend == "gazebo"
        else 5.0 * (given["rviz"] or given["view"]),
        clock_timeout_s=given["clock_timeout"],
        closed_loop=given["closed_loop"],
        stay=given["stay"],
        namespace=given["namespace"],
        domain=given["domain"] if given["domain"] >= 0 else None,
        discovery=given["discovery"],
    )
    slow = slowness(scenario, options) if backend == "gazebo" else ""
    session = prepare(scenario, options)
    shared = {"additional_env": session.environment}
    notes = [*scenario.warnings, f"backend: {backend} ({why})", *filter(None, [slow])]
    notes.append(f"ROS_DOMAIN_ID={session.environment['ROS_DOMAIN_ID']}; results go to {session.folder}")
    actions = [
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: session.claims.close())),
        *(LogInfo(msg=note) for note in notes),
        *(
            mission_node(n.executable, namespace=n.namespace, parameters=[n.params_file], **shared)
            for n in session.nodes
        ),
    ]
    shared["namespace"] = session.nodes[0].namespace
    if backend == "gazebo":
        actions += gazebo(session, given["headless"], shared)
    if given["view"]:
        actions.append(
            ExecuteProcess(
                cmd=[sys.executable, "-m", PACKAGE, "watch", str(session.folder)], name="watch", output="screen"
            )
        )
    if given["rviz"]:
        config = str(Path(get_package_share_directory(PACKAGE), "config", "mission.rviz"))
        actions.append(
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=["-d", config],
                parameters=[{"use_sim_time": True}],
                **shared,
            )
        )
    return actions


def choose_backend(wanted: str) -> tuple[str, str]:
    """The backend, and the reason for it."""
    missing = "" if wanted == "builtin" else what_gazebo_lacks()
    if wanted == "gazebo" and missing:
        raise InputError(f"backend: Gazebo is not installed ({missing}): sudo apt install ros-jazzy-ros-gz")
    if wanted != "auto":
        return wanted, "as asked"
    return ("builtin", missing) if missing else ("gazebo", "it is installed; backend:=builtin is much faster")


def what_gazebo_lacks() -> str:
    """The bridge's packages can bring a `gz` that has no simulator in it, so that is asked."""
    if not shutil.which("gz"):
        return "gz is not on the PATH"
    try:
        subprocess.run(["gz", "sim", "--versions"], capture_output=True, timeout=20, check=True)
    except (OSError, subprocess.SubprocessError):
        return "gz has no working `sim` command"
    return "" if installed("ros_gz_bridge") else "no ros_gz_bridge"


def gazebo(session: Session, headless: bool, shared: dict[str, Any]) -> list[Any]:
    """Server and window are two processes of the launch, with no shell between, so that each gets its signals."""
    commands = [
        ["gz", "sim", "-r", "-s", str(session.folder / WORLD_NAME)],
        *([] if headless else [["gz", "sim", "-g"]]),
    ]
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        parameters=[{"config_file": str(session.folder / BRIDGE_NAME)}],
        on_exit=essential("the bridge to Gazebo"),
        **shared,
    )
    ends = [essential("Gazebo"), None]
    processes = [
        ExecuteProcess(cmd=command, additional_env=session.environment, output="screen", on_exit=end)
        for command, end in zip(commands, ends, strict=False)
    ]
    return [*processes, bridge]


def installed(package: str) -> bool:
    try:
        return bool(get_package_share_directory(package))
    except PackageNotFoundError:
        return False
