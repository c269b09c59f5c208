"""Simulate a charging mission, and exit when it ends."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch.actions import ExecuteProcess, LogInfo, RegisterEventHandler
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node

from launch import LaunchDescription
from wrsn_planner import InputError, Param, Scenario, load_scenario
from wrsn_planner.nodes.launching import PACKAGE, describe_launch, essential, mission_node
from wrsn_planner.planners.algorithm import split_params
from wrsn_planner.sim.runner.pace import GAZEBO_PREFIX, GAZEBO_TOP_SPEED
from wrsn_planner.sim.runner.session import BRIDGE_NAME, WORLD_NAME, Options, Session, prepare, slow_gazebo_warning
from wrsn_planner.sim.rviz import CONFIG_NAME, write_config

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
WATCHABLE_SPEED = 5.0
UNLIMITED_SPEED = 0.0


def generate_launch_description() -> LaunchDescription:
    """Declare the arguments, and call `start` once their values are known."""
    return describe_launch(ARGUMENTS, start)


def start(context: Any) -> list[Any]:
    """Check the arguments, prepare the results folder, and return the processes to run."""
    given = {argument.name: argument.parse(context.launch_configurations[argument.name]) for argument in ARGUMENTS}
    backend, reason = choose_backend(given["backend"])
    if given["rviz"] and not is_installed("rviz2"):
        raise InputError("rviz: RViz is not installed: sudo apt install ros-jazzy-rviz2")
    scenario = load_scenario(given["scenario"])
    options = session_options(given, backend)
    slow_warning = slow_gazebo_warning(scenario, options) if backend == "gazebo" else ""
    session = prepare(scenario, options)

    notes = [*scenario.warnings, f"backend: {backend} ({reason})"]
    if backend == "gazebo" and not 0 < options.speed <= GAZEBO_TOP_SPEED:
        notes.append(f"speed: Gazebo is held to {GAZEBO_TOP_SPEED:g} times real time, so that the nodes keep up")
    if slow_warning:
        notes.append(slow_warning)
    notes.append(f"ROS_DOMAIN_ID={session.environment['ROS_DOMAIN_ID']}; results go to {session.folder}")

    actions = [RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: session.claims.close()))]
    actions += [LogInfo(msg=note) for note in notes]
    actions += mission_nodes(session)
    if backend == "gazebo":
        actions += gazebo(session, given["headless"])
    if given["view"]:
        actions.append(live_page(session))
    if given["rviz"]:
        actions.append(rviz(session, scenario))
    return actions


def session_options(given: dict[str, Any], backend: str) -> Options:
    """Return the simulation's options for the launch's arguments."""
    return Options(
        algorithm=given["algorithm"],
        params=split_params(given["params"].split()),
        time_limit_s=given["time_limit"],
        effort=given["effort"],
        policy=given["policy"],
        policy_params=given["policy_params"],
        out=given["out"],
        backend=backend,
        speed=choose_speed(given, backend),
        window=backend == "gazebo" and not given["headless"],
        clock_timeout_s=given["clock_timeout"],
        closed_loop=given["closed_loop"],
        stay=given["stay"],
        namespace=given["namespace"],
        domain=given["domain"] if given["domain"] >= 0 else None,
        discovery=given["discovery"],
    )


def choose_speed(given: dict[str, Any], backend: str) -> float:
    """Return the simulated seconds a second: as asked, or else what suits the backend and anyone watching."""
    if given["speed"] >= 0:
        return given["speed"]
    if backend == "gazebo":
        return 1.0
    if given["rviz"] or given["view"]:
        return WATCHABLE_SPEED
    return UNLIMITED_SPEED


def choose_backend(wanted: str) -> tuple[str, str]:
    """Return the backend to use, and the reason for it."""
    if wanted == "builtin":
        return "builtin", "as asked"
    missing = what_gazebo_lacks()
    if wanted == "gazebo":
        if missing:
            raise InputError(f"backend: Gazebo is not installed ({missing}): sudo apt install ros-jazzy-ros-gz")
        return "gazebo", "as asked"
    if missing:
        return "builtin", missing
    return "gazebo", "it is installed; backend:=builtin is much faster"


def what_gazebo_lacks() -> str:
    """Return why Gazebo cannot be used, or "" if it can."""
    if not shutil.which("gz"):
        return "gz is not on the PATH"
    try:  # the bridge's packages can bring a `gz` that has no simulator in it
        subprocess.run(["gz", "sim", "--versions"], capture_output=True, timeout=20, check=True)
    except (OSError, subprocess.SubprocessError):
        return "gz has no working `sim` command"
    return "" if is_installed("ros_gz_bridge") else "no ros_gz_bridge"


def is_installed(package: str) -> bool:
    """Return whether a ROS package can be found."""
    try:
        return bool(get_package_share_directory(package))
    except PackageNotFoundError:
        return False


def mission_nodes(session: Session) -> list[Node]:
    """Return the planner, the monitor, the executors and the simulator."""
    return [
        mission_node(
            node.executable, namespace=node.namespace, parameters=[node.params_file], additional_env=session.environment
        )
        for node in session.nodes
    ]


def gazebo(session: Session, headless: bool) -> list[Any]:
    """Return Gazebo's server, its window unless `headless`, and the bridge to ROS.

    Server and window are two processes of the launch, with no shell between, so that each gets its signals.
    """
    shared = {"additional_env": session.environment, "output": "screen"}
    world = str(session.folder / WORLD_NAME)
    server = [*GAZEBO_PREFIX, "gz", "sim", "-r", "-s", world]
    processes = [ExecuteProcess(cmd=server, name="gz", on_exit=essential("Gazebo"), **shared)]
    if not headless:
        processes.append(ExecuteProcess(cmd=["gz", "sim", "-g"], **shared))
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        namespace=session.nodes[0].namespace,
        parameters=[{"config_file": str(session.folder / BRIDGE_NAME)}],
        additional_env=session.environment,
        on_exit=essential("the bridge to Gazebo"),
    )
    return [*processes, bridge]


def live_page(session: Session) -> ExecuteProcess:
    """Return the process that serves the mission's live page."""
    command = [sys.executable, "-m", PACKAGE, "watch", str(session.folder)]
    return ExecuteProcess(cmd=command, name="watch", output="screen")


def rviz(session: Session, scenario: Scenario) -> Node:
    """Return RViz, with a view of the whole scenario."""
    template = Path(get_package_share_directory(PACKAGE), "config", CONFIG_NAME)
    config = write_config(template, scenario, session.folder)
    return Node(
        package="rviz2",
        executable="rviz2",
        namespace=session.nodes[0].namespace,
        arguments=["-d", str(config)],
        parameters=[{"use_sim_time": True}],
        additional_env=session.environment,
    )
