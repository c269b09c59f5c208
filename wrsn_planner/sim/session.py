"""What one simulated mission needs: a folder, a DDS domain, and its nodes with their parameters.

`wrsn sim` and sim.launch.py both start exactly what `prepare` lists.
"""

import fcntl
import os
import re
import socket
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from pathlib import Path

import yaml

from ..files.disk import write_atomically
from ..files.journal import JOURNAL_NAME, set_aside
from ..files.plans import save_plan
from ..files.scenarios import save_scenario
from ..mission.planner.dispatch import PLANNER_CHECKPOINT, check_fit, checked_plan
from ..mission.planner.remaining import with_margins
from ..mission.planner.revisions import PlannerSettings
from ..model.checks import choice, number, whole
from ..model.errors import InputError
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..planners.algorithm import DEFAULT_TIME_LIMIT_S
from ..planners.registry import DEFAULT_ALGORITHM, find_algorithm
from ..planners.solve import solve
from .gazebo import bridge_config, world_sdf
from .pace import EXACT_BASE
from .topics import robot_namespace

WORLD_NAME, BRIDGE_NAME = "world.sdf", "bridge.yaml"
_DOMAINS = (*range(77, 102), *range(30, 77))
_MOST_EXECUTORS = 32
_ROS_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")


@dataclass(frozen=True, kw_only=True)
class Options:
    """The choices of `wrsn sim`, which are also the launch file's arguments."""

    algorithm: str = DEFAULT_ALGORITHM
    params: Mapping[str, object] = field(default_factory=dict)
    plan: Plan | None = None
    time_limit_s: float = DEFAULT_TIME_LIMIT_S
    effort: float = 0.0
    seed: int = 0
    out: str = ""
    backend: str = "builtin"
    speed: float = 0.0
    closed_loop: bool = True
    stay: bool = False
    namespace: str = ""
    domain: int | None = None
    discovery: str = "LOCALHOST"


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
    """Check everything that can be checked, before any process starts."""
    check_fit(scenario, options.algorithm, options.params)
    planner = PlannerSettings(time_limit_s=options.time_limit_s, effort=options.effort, seed=options.seed)
    choice("backend", options.backend, ["builtin", "gazebo"])
    number("speed", options.speed, least=0)
    discovery = choice("discovery", options.discovery, ["LOCALHOST", "SUBNET"])
    plan = options.plan and checked_plan(scenario, options.plan, planner.margin_m)
    if plan is None and scenario.max_chargers > 1 and not scenario.perpetual:  # it says how many executors to start
        cautious = with_margins(scenario, planner.margin_m)
        plan = solve(
            cautious,
            options.algorithm,
            params=options.params,
            time_limit_s=planner.time_limit_s,
            effort=planner.effort or None,
            seed=planner.seed,
        )
    names = [r.charger for r in plan.routes] if plan else scenario.charger_names(scenario.fleet.chargers or 1)
    if not 0 < len(names) <= _MOST_EXECUTORS:
        raise InputError(f"the plan has {len(names)} chargers, and a simulation runs 1 to {_MOST_EXECUTORS}")
    for name in [*names, *filter(None, options.namespace.split("/"))]:
        if not _ROS_NAME.fullmatch(name):
            raise InputError(f"{name!r} cannot be a ROS name: use a letter, then letters, digits and underscores")

    folder = Path(options.out or f"wrsn-out/{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}").expanduser().absolute()
    with ExitStack() as claims:
        _claim_folder(folder, claims)
        environment = {
            "ROS_DOMAIN_ID": str(claim_domain(options.domain, claims)),
            "ROS_AUTOMATIC_DISCOVERY_RANGE": discovery,
            "ROS_LOG_DIR": str(folder / "log"),
        }
        if discovery == "LOCALHOST":
            environment |= {"ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": "", "GZ_IP": "127.0.0.1"}
        if "humble" in os.environ.get("ROS_DISTRO", ""):  # which knows no discovery range
            environment["ROS_LOCALHOST_ONLY"] = str(int(discovery == "LOCALHOST"))
        if "zenoh" in os.environ.get("RMW_IMPLEMENTATION", ""):  # it needs a router, and would reach all of its peers
            environment["RMW_IMPLEMENTATION"] = "rmw_fastrtps_cpp"
        environment["GZ_PARTITION"] = f"wrsn{environment['ROS_DOMAIN_ID']}"
        save_scenario(scenario, folder / "mission.json")
        if plan:
            save_plan(plan, folder / "first-plan.json")
        if options.backend == "gazebo":
            write_atomically(folder / WORLD_NAME, world_sdf(scenario, names))
            write_atomically(folder / BRIDGE_NAME, yaml.safe_dump(bridge_config(names), sort_keys=False))
        nodes = _nodes(folder, names, options, plan is not None)
        return Session(folder, names, environment, nodes, claims.pop_all())


def _nodes(folder: Path, names: list[str], options: Options, planned: bool) -> list[NodeSpec]:
    builtin, root = options.backend == "builtin", "/" + options.namespace.strip("/")
    shared = {"out": str(folder), "lockstep": builtin, "use_sim_time": True}
    prefix = options.algorithm.replace("-", "_")
    settled = find_algorithm(options.algorithm).settle(options.params)
    planner = {
        "scenario": str(folder / "mission.json"),
        "plan": str(folder / "first-plan.json") if planned else "",
        "algorithm": options.algorithm,
        "time_limit_s": options.time_limit_s,
        "effort": options.effort,
        "seed": options.seed,
        **{f"{prefix}.{key}": settled[key] for key in options.params},
        **({"grace_s": 0.0} if builtin else {}),
    }
    simulator = {"chargers": ",".join(names), "backend": options.backend, "speed": options.speed, "stay": options.stay}
    executor = asdict(EXACT_BASE) if builtin else {"autostart": True, "odom_origin": "map"}
    wanted = [
        ("monitor", "monitor", root, shared | {"closed_loop": options.closed_loop}),
        ("planner", "planner", root, shared | planner),
        ("simulator", "simulator", root, simulator | {"use_sim_time": not builtin}),
    ]
    for name in names:
        namespace = "/" + f"{root}/{robot_namespace(names, name)}".strip("/")
        wanted.append(("executor", f"executor-{name}", namespace, shared | executor | {"charger": name}))
    nodes = []
    for executable, label, namespace, params in wanted:
        path = folder / "params" / f"{label}.yaml"
        write_atomically(path, yaml.safe_dump({"/**": {"ros__parameters": params}}, width=2**20))
        nodes.append(NodeSpec(executable, namespace, path))
    return nodes


def _claim_folder(folder: Path, claims: ExitStack) -> None:
    """An earlier run's results are kept under numbered names. Its checkpoints go, so that this run starts afresh."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
        claims.callback(os.close, descriptor)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        for stale in [folder / PLANNER_CHECKPOINT, *folder.glob("executor-*.json")]:
            stale.unlink(missing_ok=True)
    except BlockingIOError:
        raise InputError(f"{folder}: another simulation is writing there") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    for name in (JOURNAL_NAME, "summary.json", "path.png"):
        set_aside(folder / name)


def claim_domain(wanted: int | None, claims: ExitStack) -> int:
    """A domain that no other simulation here is using.

    Unless it is asked for, that is never the shell's own, where a real robot may be listening to cmd_vel. The claim
    is an abstract socket's name, which the kernel frees however the process ends.
    """
    own = os.environ.get("ROS_DOMAIN_ID", "0")
    free = [domain for domain in _DOMAINS if str(domain) != own]
    lock = claims.enter_context(socket.socket(socket.AF_UNIX))
    for domain in free if wanted is None else [whole("domain", wanted, least=0, most=232)]:
        try:
            lock.bind(f"\0wrsn_planner/domain/{domain}")
        except OSError:
            continue
        return domain
    raise InputError("domain: " + ("none is free" if wanted is None else f"another simulation is using {wanted}"))
