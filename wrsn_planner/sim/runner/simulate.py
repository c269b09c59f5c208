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
from ..world.user_field import RadioField, UserField
from .held_signals import HeldSignals
from .offline import OfflineMission
from .preparation import Options, chargers_and_first_plan, open_folder

_PACED_STEP_S = 0.1
"""The longest step, in real time, of a mission that runs at a set speed."""


@dataclass(frozen=True, kw_only=True)
class MissionResult:
    """How a simulated mission went, by the simulator's ground truth.

    Attributes:
        outcome: "complete" or "failed".
        reason: Why the mission failed. It is empty if there is nothing to say.
        sensors: The number of sensors at the end, with those that arrived during the mission.
        charged: The number of sensors that truly got their demand. In perpetual operation, those that never ran dry.
        not_charged: The reason for each sensor that was left short, by the sensor's id.
        utility: The utility that was reached.
        replans: The number of plans after the first.
        planned_energy_j: The joules that the robots were to spend by the first plan. In perpetual operation, by the
            plans of all rounds.
        measured_energy_j: The joules that all robots together spent.
        length_m: The metres that all robots together drove.
        duration_s: How long the mission took, in simulated seconds.
        folder: The folder with the mission's files, or None if `simulate` was given no `out`.
        planned_utility: The utility that the first plan promised.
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
    field: RadioField | None = None,
) -> MissionResult:
    """Run the planner, the executors and the monitor in the scenario's simulated world.

    This needs no ROS. A mission that fails after it has begun is a result, not an error.

    Args:
        scenario: The site. Its `simulation` block says how the world differs from the model.
        algorithm: The name of the planning algorithm.
        params: The algorithm's parameters, by name.
        time_limit_s: The seconds that the search for the first plan may take, as in `solve`.
        effort: A fixed amount of search in place of a time, so that a run can be repeated, as in `solve`.
        seed: The seed of the search. The world has its own, in `scenario.simulation`.
        plan: The first plan, in place of a search for one.
        closed_loop: Whether the monitor goes by what the sensors report. If not, it trusts the charging model.
        out: A folder for the journal, the summary and a picture of the path. By default nothing is written.
        policy: The name of the charging policy for a perpetual scenario.
        field: Your own radio model, in place of the simulator's. `field(x, y, yaw)` returns the watts that each of the
            scenario's sensors harvests from a transmitter at that pose. The mission learns of it only by the reports.
            What it raises is passed on.

    Returns:
        How the mission went.

    Raises:
        InputError: If an argument does not fit the scenario, a perpetual scenario has no `duration_s`, `out` cannot
            be written, or `field` does not return watts for each sensor.
        InfeasibleError: If there is no first plan.
    """
    if scenario.perpetual and not scenario.perpetual.duration_s:
        raise InputError("perpetual.duration_s: is needed, or the simulation would never end")
    if field is not None:
        UserField(scenario, field).try_out()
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
        names, plan = chargers_and_first_plan(scenario, options)
        folder = None if out is None else open_folder(str(out), scenario, plan, claims)
        summary: dict[str, Any] = run_offline(scenario, options, names, plan, folder, field=field)
    figures = {key.name: summary[key.name] for key in fields(MissionResult) if key.name != "folder"}
    return MissionResult(**figures, folder=folder)


def run_offline(
    scenario: Scenario,
    options: Options,
    names: list[str],
    plan: Plan | None,
    folder: Path | None,
    on_event: Callable[[Event], None] = lambda _: None,
    field: RadioField | None = None,
) -> dict[str, object]:
    """Run to the end at `options.speed`, and return the summary. An interrupted mission writes one too."""
    settings: dict[str, Any] = asdict(options.planner) | {"closed_loop": options.closed_loop, "folder": folder}
    mission = OfflineMission(
        scenario, options.algorithm, options.params, plan=plan, names=names, field=field, **settings
    )
    with HeldSignals() as signals:
        try:
            while not mission.world.finished:
                signals.deliver()
                _step_at_speed(mission, options.speed, on_event)
        finally:
            mission.close()
    if not mission.planner.current:
        raise InfeasibleError(mission.planner.error)
    if folder:
        from ...report.mission_plot import save_path_picture

        save_path_picture(folder)
    return mission.monitor.summary


def _step_at_speed(mission: OfflineMission, speed: float, on_event: Callable[[Event], None]) -> None:
    """Take one step, and pass on its events. `speed` is the real-time factor, or 0 for as fast as possible."""
    began_wall_s = time.monotonic()
    began_s = mission.world.now_s
    mission.step(speed * _PACED_STEP_S if speed else math.inf)
    while mission.monitor.events:
        on_event(mission.monitor.events.popleft())
    if speed:
        due_s = (mission.world.now_s - began_s) / speed
        taken_s = time.monotonic() - began_wall_s
        time.sleep(max(due_s - taken_s, 0.0))
