"""`wrsn.simulate`: a mission with no ROS, which leaves the same folder as one with it."""

import math
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from ...files.disk import PathLike
from ...model.errors import InfeasibleError, InputError
from ...model.history import Event
from ...model.plan import Plan
from ...model.scenario import Scenario
from ...planners.registry import DEFAULT_ALGORITHM
from ...planners.solve import time_limit_for
from .held_signals import HeldSignals
from .offline import OfflineMission
from .preparation import Options, muster, open_folder

_PACED_STEP_S = 0.1


@dataclass(frozen=True, kw_only=True)
class MissionResult:
    """How a simulated mission went, by the simulator's ground truth.

    `outcome` is "complete" or "failed", with the `reason`. `not_charged` gives a reason for each sensor left short.
    `utility` is what was reached, and `planned_utility` what the first plan promised.
    """

    outcome: str
    reason: str
    sensors: int
    charged: int
    not_charged: Mapping[str, str]
    utility: float
    replans: int
    planned_energy_j: float
    measured_energy_j: float
    length_m: float
    duration_s: float
    folder: Path | None
    planned_utility: float = 0.0


def simulate(
    scenario: Scenario,
    algorithm: str = DEFAULT_ALGORITHM,
    *,
    params: Mapping[str, object] | None = None,
    time_limit_s: float | None = None,
    effort: float | None = None,
    seed: int = 0,
    plan: Plan | None = None,
    closed_loop: bool = True,
    out: PathLike | None = None,
    policy: str = "",
) -> MissionResult:
    """Run the planner, the executors and the monitor in the scenario's simulated world.

    The search is as in `solve`, unless `plan` gives the first plan. With `out`, that folder gets the journal, the
    summary and a picture. `policy` names one for a perpetual scenario. Raises InfeasibleError if there is no first
    plan; a mission that fails later is a result.
    """
    if scenario.perpetual and not scenario.perpetual.duration_s:
        raise InputError("perpetual.duration_s: is needed, or the simulation would never end")
    options = Options(
        algorithm=algorithm,
        params=params or {},
        plan=plan,
        time_limit_s=time_limit_for(time_limit_s, effort),
        effort=effort or 0.0,
        seed=seed,
        closed_loop=closed_loop,
        policy=policy,
    )
    with ExitStack() as claims:
        names, plan = muster(scenario, options)
        folder = None if out is None else open_folder(str(out), scenario, plan, claims)
        summary: dict[str, Any] = run_offline(scenario, options, names, plan, folder)
    figures = {field.name: summary[field.name] for field in fields(MissionResult) if field.name != "folder"}
    return MissionResult(**figures, folder=folder)


def run_offline(
    scenario: Scenario,
    options: Options,
    names: list[str],
    plan: Plan | None,
    folder: Path | None,
    on_event: Callable[[Event], None] = lambda _: None,
) -> dict[str, object]:
    """Run to the end at `options.speed`, and return the summary. An interrupted mission writes one too."""
    settings: dict[str, Any] = asdict(options.planner) | {"closed_loop": options.closed_loop, "folder": folder}
    mission = OfflineMission(scenario, options.algorithm, options.params, plan=plan, names=names, **settings)
    world, monitor = mission.world, mission.monitor
    with HeldSignals() as signals:
        try:
            while not world.finished:
                signals.deliver()
                began, before_s = time.monotonic(), world.now_s
                mission.step(options.speed * _PACED_STEP_S or math.inf)
                while monitor.events:
                    on_event(monitor.events.popleft())
                if options.speed:
                    time.sleep(max((world.now_s - before_s) / options.speed - (time.monotonic() - began), 0.0))
        finally:
            world.close()
            monitor.write_summary(world.truth())
    if not mission.planner.current:
        raise InfeasibleError(mission.planner.error)
    if folder:
        from ...report.mission_plot import save_path_picture

        save_path_picture(folder)
    return monitor.summary
