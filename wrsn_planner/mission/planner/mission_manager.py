"""Which mission the planner node runs, and what it keeps on disk to run the same one after a crash."""

import hashlib
import json
import uuid
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...files.checkpoint import Checkpoint
from ...files.plans import plan_from_data, plan_to_data
from ...files.scenarios import scenario_from_data, scenario_to_data
from ...model.berths import berth_holders, check_given_berths, check_room
from ...model.errors import InputError
from ...model.plan import Plan
from ...model.replay import replay
from ...model.scenario import Scenario
from ...planners.registry import find_algorithm
from ..messages import Mission, PlanRevision
from .parameters import PlannerSettings
from .planner import Planner
from .remaining import with_margins
from .replan_reasons import ReplanReason, Trigger
from .solves import Submit

PLANNER_CHECKPOINT = "planner.json"
_SIMULATOR_PARAMETERS = "params/simulator.yaml"
"""Every simulation over ROS leaves this file in its folder."""


class MissionManager:
    """Opens, saves and resumes missions. `planner` is None until there is a scenario.

    `folder` is where the checkpoint goes, and `simulated` says whether the robots are.
    """

    def __init__(self, settings: PlannerSettings, folder: Path | None, submit: Submit, simulated: bool = False) -> None:
        self.planner: Planner | None = None
        self.checkpoint = Checkpoint(folder / PLANNER_CHECKPOINT if folder else None)
        self._settings = settings
        self._folder = folder
        self._submit = submit
        self._simulated = simulated
        self._configured = ""
        """Identifies the scenario and the algorithm that the node was started with."""

    def start(self, scenario: Scenario | None, algorithm: str, params: Mapping[str, object], plan: Plan | None) -> bool:
        """Resume the saved mission if the node was started the same way then, and otherwise open a new one.

        Return whether it resumed. A real robot never resumes a simulated mission.
        """
        start_up = json.dumps([scenario and scenario_to_data(scenario), algorithm, params], sort_keys=True)
        self._configured = hashlib.sha256(start_up.encode()).hexdigest()
        saved = self.checkpoint.load()
        if saved.get("configured") == self._configured and (self._simulated or not self._was_simulated(saved)):
            self._resume(saved)
            return True
        if scenario:
            self.open(scenario, algorithm, params, plan)
        return False

    def open(self, scenario: Scenario, algorithm: str, params: Mapping[str, object], plan: Plan | None = None) -> None:
        """Begin a new mission, with `plan` as its first plan if one is given. On InputError nothing changes."""
        check_fit(scenario, algorithm, params)
        if plan:
            plan = checked_plan(scenario, plan, self._settings.margin_m)
        names = [route.charger for route in plan.routes] if plan else []
        check_room(scenario, names)
        if self.planner:
            self.planner.close()
        mission = Mission(uuid.uuid4().hex[:12], scenario, berth_holders(scenario, names))
        self.planner = Planner(mission, self._settings, algorithm, params, self._submit)
        if plan:
            reason = ReplanReason(Trigger.FIRST_PLAN).describe()
            self.planner.adopt(PlanRevision(mission_id=mission.id, revision=1, reason=reason, plan=plan))
        self.save()

    def save(self) -> None:
        """Write the checkpoint. Call this before a plan is published."""
        planner = self.planner
        if planner is None:
            return
        current = None
        if planner.current:
            current = vars(planner.current) | {"plan": plan_to_data(planner.current.plan)}
        self.checkpoint.save(
            configured=self._configured,
            simulated=self._simulated,
            mission=planner.mission.id,
            scenario=scenario_to_data(planner.mission.scenario),
            chargers=planner.mission.chargers,
            algorithm=planner.algorithm,
            params=planner.params,
            orders=current,  # the file's name for the plan in force
            retreating=planner.retreating,
        )

    def close(self) -> None:
        """Make an orderly exit. If the mission is over, the next start opens a new one."""
        if self.planner:
            self.planner.close()
            if self.planner.over:
                self.checkpoint.clear()

    def _was_simulated(self, saved: Mapping[str, Any]) -> bool:
        """Whether a simulation wrote the checkpoint. One of release 0.2.0 does not say, so its folder must tell."""
        if "simulated" in saved:
            return bool(saved["simulated"])
        return self._folder is not None and (self._folder / _SIMULATOR_PARAMETERS).exists()

    def _resume(self, saved: Mapping[str, Any]) -> None:
        mission = Mission(saved["mission"], scenario_from_data(saved["scenario"]), tuple(saved.get("chargers", ())))
        self.planner = Planner(mission, self._settings, saved["algorithm"], saved["params"], self._submit)
        current = saved["orders"]
        if current:
            self.planner.adopt(PlanRevision(**current | {"plan": plan_from_data(current["plan"])}))
        if saved.get("retreating"):  # the way home must not pass for the mission's plan
            self.planner.replan("the planner restarted after a failed replan")


def check_fit(scenario: Scenario, algorithm: str, params: Mapping[str, object]) -> None:
    """Raise InputError if the algorithm is unknown, refuses the parameters, or cannot plan the scenario.

    Berths that the scenario gives are checked too, since one that was made in Python has not been through a file.
    """
    check_given_berths(scenario)
    chosen = find_algorithm(algorithm)
    chosen.settle(params)
    pending = scenario.pending()
    if not pending.sensors:
        return
    missing = chosen.lacks(pending)
    if missing:
        raise InputError(f"{algorithm} needs {missing}")


def checked_plan(scenario: Scenario, plan: Plan, margin_m: float) -> Plan:
    """Return a saved plan with its figures. Raise InputError unless it fits the scenario, with or without margins."""
    result = replay(scenario, plan)
    if result.faults and replay(with_margins(scenario, margin_m), plan).faults:
        raise InputError(f"plan: does not fit the scenario: {result.faults[0]}")
    if not plan.routes:
        raise InputError("plan: has no route")
    return replace(plan, metrics=result.metrics)
