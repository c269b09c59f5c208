"""What a simulated mission needs with or without ROS: checked options, its chargers' names, and a folder."""

import os
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...files.checkpoint import checkpoint_folder
from ...files.journal import JOURNAL_NAME, set_aside
from ...files.plans import save_plan
from ...files.scenarios import save_scenario
from ...files.tracks import set_aside_track
from ...mission.planner.mission_manager import PLANNER_CHECKPOINT, check_fit, checked_plan
from ...mission.planner.parameters import PlannerSettings
from ...mission.planner.remaining import with_margins
from ...model.berths import check_room
from ...model.checks import choice, number
from ...model.errors import InputError
from ...model.plan import Plan
from ...model.scenario import Scenario
from ...planners.algorithm import DEFAULT_TIME_LIMIT_S
from ...planners.registry import DEFAULT_ALGORITHM
from ...planners.solve import solve
from ..world.mishaps import check_chargers, check_for_gazebo
from .pace import GAZEBO_RELAY_RESERVE
from .spares import with_spares

SCENARIO_NAME = "mission.json"
FIRST_PLAN_NAME = "first-plan.json"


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
    """The real-time factor, or 0 for as fast as possible."""
    closed_loop: bool = True
    """Whether the monitor believes the sensors' reports, or else the charging model."""
    stay: bool = False
    """Whether to keep running after the mission, for further requests."""
    namespace: str = ""
    domain: int | None = None
    discovery: str = "LOCALHOST"
    clock_timeout_s: float = 60.0
    policy: str = ""
    policy_params: str = ""
    window: bool = False
    """Whether Gazebo's window is open, so that the sensors, the beams and the route are to be drawn."""

    @property
    def planner(self) -> PlannerSettings:
        """The planner's settings. With the built-in backend no report is late, and the base is exact."""
        common = PlannerSettings(
            time_limit_s=self.time_limit_s,
            effort=self.effort,
            seed=self.seed,
            policy=self.policy,
            policy_params=self.policy_params,
        )
        if self.backend == "builtin":
            return replace(common, grace_s=0.0)
        return replace(common, relay_reserve=GAZEBO_RELAY_RESERVE)


def chargers_and_first_plan(scenario: Scenario, options: Options) -> tuple[list[str], Plan | None]:
    """Return the chargers' names, and the first plan where one is given or is needed to tell how many there are.

    Raises InputError for options or mishaps that do not fit the mission.
    """
    check_fit(scenario, options.algorithm, options.params)
    choice("backend", options.backend, ["builtin", "gazebo"])
    number("speed", options.speed, least=0)
    if options.backend == "gazebo":
        check_for_gazebo(scenario.simulation.events)
    planner = options.planner
    if options.policy and not scenario.perpetual:
        raise InputError("policy: is for a scenario with a `perpetual` block")
    plan = None
    if options.plan:
        plan = checked_plan(scenario, options.plan, planner.margin_m)
    elif scenario.max_chargers > 1 and not scenario.perpetual:
        plan = first_plan(scenario, options)
    names = [route.charger for route in plan.routes] if plan else scenario.charger_names(scenario.fleet.chargers or 1)
    names = with_spares(scenario, names)
    check_chargers(scenario.simulation.events, names)
    check_room(scenario, names)
    return names, plan


def first_plan(scenario: Scenario, options: Options) -> Plan:
    """Return the plan that the planner node would begin with."""
    planner = options.planner
    return solve(
        with_margins(scenario, planner.margin_m, relay_reserve=planner.relay_reserve),
        options.algorithm,
        params=options.params,
        time_limit_s=planner.time_limit_s,
        effort=planner.effort or None,
        seed=planner.seed,
    )


def open_folder(out: str, scenario: Scenario, plan: Plan | None, claims: ExitStack) -> Path:
    """Claim the folder `out` until `claims` is closed, and make it ready for a new simulation.

    An earlier run's results are kept under numbered names. An earlier simulation's checkpoints go, so that this one
    starts afresh. Those of a real robot are never deleted.
    """
    if not out:
        out = f"wrsn-out/{time.strftime('%Y%m%d-%H%M%S')}-{os.getpid()}"
    folder = Path(out).expanduser().absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _lock(folder, claims)
        _clear_checkpoints(folder)
    except BlockingIOError:
        raise InputError(f"{folder}: another simulation is writing there") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    # A real planner's checkpoint is set aside with the monitor's journal. Left behind, it would resume a mission
    # with no record of what the sensors have received.
    for name in (JOURNAL_NAME, PLANNER_CHECKPOINT, "summary.json", "path.png"):
        set_aside(folder / name)
    set_aside_track(folder)
    save_scenario(scenario, folder / SCENARIO_NAME)
    if plan:
        save_plan(plan, folder / FIRST_PLAN_NAME)
    return folder


def _lock(folder: Path, claims: ExitStack) -> None:
    """Lock `folder` until `claims` is closed. Raises BlockingIOError if another simulation has it."""
    try:
        import fcntl
    except ImportError:  # Windows has no such lock
        return
    descriptor = os.open(folder, os.O_RDONLY)
    claims.callback(os.close, descriptor)
    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _clear_checkpoints(folder: Path) -> None:
    """Delete the checkpoints of an earlier simulation in `folder`."""
    checkpoints = checkpoint_folder(folder, simulated=True)
    assert checkpoints is not None
    for pattern in (PLANNER_CHECKPOINT, "executor-*.json"):
        for stale in checkpoints.glob(pattern):
            stale.unlink(missing_ok=True)
