"""What one simulated mission needs: a folder, a DDS domain, and its nodes with their parameters.

`wrsn sim` and sim.launch.py both start exactly what `prepare` lists.
"""

import math
import os
import socket
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import yaml

from ...files.disk import write_atomically
from ...model.checks import choice, whole
from ...model.errors import InputError
from ...model.replay import replay
from ...model.scenario import Scenario
from ...planners.registry import find_algorithm
from ..gazebo.bridge import bridge_config
from ..gazebo.sdf import world_sdf
from ..topics import check_ros_name, robot_namespace
from .pace import EXACT_BASE, gazebo_base, gazebo_speed
from .preparation import FIRST_PLAN_NAME, SCENARIO_NAME, Options, chargers_and_first_plan, first_plan, open_folder

WORLD_NAME = "world.sdf"
BRIDGE_NAME = "bridge.yaml"
_DOMAINS = (*range(77, 102), *range(30, 77))
"""The DDS domains that a simulation takes by itself, in the order in which it tries them."""
_HIGHEST_DOMAIN = 232
_MOST_EXECUTORS = 32
_LONG_WAIT_S = 600.0
"""A mission in Gazebo that takes more real time than this gets a warning."""
_QUICK_PLAN_S = 0.5
_TURNING_FACTOR = 1.2
"""A mission in Gazebo lasts about so many times as long as its plan, because of the turns."""


@dataclass(frozen=True)
class NodeSpec:
    """A process to start. Its parameters are in a file, so no value passes through a command line."""

    executable: str
    namespace: str
    params_file: Path


@dataclass(frozen=True)
class Session:
    """A prepared mission. `claims` holds its folder and its domain against other simulations until it is closed."""

    folder: Path
    chargers: list[str]
    environment: dict[str, str]
    nodes: list[NodeSpec]
    claims: ExitStack


def prepare(scenario: Scenario, options: Options) -> Session:
    """Claim a folder and a domain, write the mission's files, and return the nodes to start.

    Raises InputError for everything that can be checked before any process starts.
    """
    discovery = choice("discovery", options.discovery, ["LOCALHOST", "SUBNET"])
    names, plan = chargers_and_first_plan(scenario, options)
    if not 0 < len(names) <= _MOST_EXECUTORS:
        raise InputError(f"the plan has {len(names)} chargers, and a simulation runs 1 to {_MOST_EXECUTORS}")
    namespace_parts = [part for part in options.namespace.split("/") if part]
    for name in [*names, *namespace_parts]:
        check_ros_name(name)

    with ExitStack() as claims:
        folder = open_folder(options.out, scenario, plan, claims)
        domain = claim_domain(options.domain, claims)
        environment = _environment(folder, domain, discovery)
        if options.backend == "gazebo":
            world = world_sdf(scenario, names, gazebo_speed(options.speed), options.window)
            write_atomically(folder / WORLD_NAME, world)
            write_atomically(folder / BRIDGE_NAME, yaml.safe_dump(bridge_config(names), sort_keys=False))
        nodes = _nodes(folder, names, options, has_plan=plan is not None)
        return Session(folder, names, environment, nodes, claims.pop_all())


def _environment(folder: Path, domain: int, discovery: str) -> dict[str, str]:
    """Return the environment variables that keep a simulation's processes apart from all others."""
    environment = {
        "ROS_DOMAIN_ID": str(domain),
        "ROS_AUTOMATIC_DISCOVERY_RANGE": discovery,
        "ROS_LOG_DIR": str(folder / "log"),
        "GZ_PARTITION": f"wrsn{domain}",
    }
    if discovery == "LOCALHOST":
        environment |= {"ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": "", "GZ_IP": "127.0.0.1"}
    if "humble" in os.environ.get("ROS_DISTRO", ""):  # which knows no discovery range
        environment["ROS_LOCALHOST_ONLY"] = "1" if discovery == "LOCALHOST" else "0"
    if "zenoh" in os.environ.get("RMW_IMPLEMENTATION", ""):  # it needs a router, and would reach all of its peers
        environment["RMW_IMPLEMENTATION"] = "rmw_fastrtps_cpp"
    return environment


def _nodes(folder: Path, names: list[str], options: Options, has_plan: bool) -> list[NodeSpec]:
    """Write each node's parameters into `folder`, and return the nodes. `has_plan` says that a first plan is there."""
    builtin = options.backend == "builtin"
    root = "/" + options.namespace.strip("/")
    # In lockstep the nodes tick in turn, and the simulator jumps the clock to when the next is due.
    shared = {"out": str(folder), "lockstep": builtin, "use_sim_time": True}
    planner = _planner_params(folder, options, has_plan)
    simulator = {
        "out": str(folder),
        "use_sim_time": not builtin,
        "chargers": ",".join(names),
        "backend": options.backend,
        "speed": options.speed,
        "stay": options.stay,
        "clock_timeout_s": options.clock_timeout_s,
        "window": options.window,
    }
    executor = asdict(EXACT_BASE if builtin else gazebo_base(options.speed))
    nodes = [
        _node(folder, "monitor", root, shared | {"closed_loop": options.closed_loop}),
        _node(folder, "planner", root, shared | planner),
        _node(folder, "simulator", root, simulator),
    ]
    for name in names:
        namespace = "/" + f"{root}/{robot_namespace(names, name)}".strip("/")
        nodes.append(_node(folder, "executor", namespace, shared | executor | {"charger": name}, f"executor-{name}"))
    return nodes


def _planner_params(folder: Path, options: Options, has_plan: bool) -> dict[str, object]:
    prefix = options.algorithm.replace("-", "_")
    checked_params = find_algorithm(options.algorithm).settle(options.params)
    return {
        "scenario": str(folder / SCENARIO_NAME),
        "plan": str(folder / FIRST_PLAN_NAME) if has_plan else "",
        "algorithm": options.algorithm,
        **asdict(options.planner),
        **{f"{prefix}.{key}": checked_params[key] for key in options.params},
    }


def _node(folder: Path, executable: str, namespace: str, params: Mapping[str, object], label: str = "") -> NodeSpec:
    """Write one node's parameters to a file named after `label`, or else after its executable."""
    path = folder / "params" / f"{label or executable}.yaml"
    write_atomically(path, yaml.safe_dump({"/**": {"ros__parameters": params}}, width=2**20))
    return NodeSpec(executable, namespace, path)


def slow_gazebo_warning(scenario: Scenario, options: Options) -> str:
    """Return a warning if the mission will take long in Gazebo, going by a quick plan, or else an empty string."""
    if scenario.perpetual:
        mission_s = scenario.perpetual.duration_s or math.inf
    else:
        quick = replace(options, time_limit_s=min(options.time_limit_s, _QUICK_PLAN_S))
        plan = options.plan or first_plan(scenario, quick)
        mission_s = _TURNING_FACTOR * replay(scenario, plan).metrics.makespan_s
    wall_s = mission_s / gazebo_speed(options.speed)
    if wall_s <= _LONG_WAIT_S:
        return ""
    length = f"take about {wall_s / 60:,.0f} minutes" if math.isfinite(wall_s) else "never end"
    return f"this mission will {length} in Gazebo; backend:=builtin runs it in seconds, or try speed:=5"


def claim_domain(wanted: int | None, claims: ExitStack) -> int:
    """Return a domain that no other simulation here is using.

    Unless it is asked for, that is never the shell's own, where a real robot may be listening to cmd_vel. The claim
    is an abstract socket's name, which the kernel frees however the process ends.
    """
    if wanted is None:
        own = os.environ.get("ROS_DOMAIN_ID", "0")
        candidates = [domain for domain in _DOMAINS if str(domain) != own]
    else:
        candidates = [whole("domain", wanted, least=0, most=_HIGHEST_DOMAIN)]
    lock = claims.enter_context(socket.socket(socket.AF_UNIX))
    for domain in candidates:
        try:
            lock.bind(f"\0wrsn_planner/domain/{domain}")
        except OSError:
            continue
        return domain
    if wanted is None:
        raise InputError("domain: none is free; wait for another simulation to end")
    raise InputError(f"domain: another simulation is using {wanted}; choose another, or leave it out")
