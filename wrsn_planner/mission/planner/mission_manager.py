"""Which mission the planner node runs, and what it keeps on disk to run the same one after a crash."""

import hashlib
import json
import uuid
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from ...files.checkpoint import Checkpoint
from ...files.plans import plan_from_data, plan_to_data
from ...files.scenarios import scenario_from_data, scenario_to_data
from ...model.errors import InputError
from ...model.plan import Plan
from ...model.replay import replay
from ...model.scenario import Scenario
from ...planners.registry import find_algorithm
from ..messages import Mission, PlanRevision
from .parameters import PlannerSettings
from .planner import Planner, Submit
from .remaining import with_margins

PLANNER_CHECKPOINT = "planner.json"


class MissionManager:
    """Opens, saves and resumes missions. `planner` is None until there is a scenario."""

    def __init__(self, settings: PlannerSettings, folder: Path | None, submit: Submit) -> None:
        self.planner: Planner | None = None
        self.checkpoint = Checkpoint(folder / PLANNER_CHECKPOINT if folder else None)
        self._settings, self._submit = settings, submit
        self._configured = ""
        """Identifies the scenario and the algorithm that the node was started with."""

    def start(self, scenario: Scenario | None, algorithm: str, params: Mapping[str, object], plan: Plan | None) -> bool:
        """Resume the saved mission if the node was started the same way then, else open one. Returns which it was."""
        start_up = json.dumps([scenario and scenario_to_data(scenario), algorithm, params], sort_keys=True)
        self._configured = hashlib.sha256(start_up.encode()).hexdigest()
        saved = self.checkpoint.load()
        if saved.get("configured") == self._configured:
            mission = Mission(saved["mission"], scenario_from_data(saved["scenario"]))
            self.planner = Planner(mission, self._settings, saved["algorithm"], saved["params"], self._submit)
            if orders := saved["orders"]:
                self.planner.adopt(PlanRevision(**orders | {"plan": plan_from_data(orders["plan"])}))
            return True
        if scenario:
            self.open(scenario, algorithm, params, plan)
        return False

    def open(self, scenario: Scenario, algorithm: str, params: Mapping[str, object], plan: Plan | None = None) -> None:
        """Begin a new mission, with `plan` as its first plan if one is given. On InputError nothing changes."""
        check_fit(scenario, algorithm, params)
        plan = plan and checked_plan(scenario, plan, self._settings.margin_m)
        if self.planner:
            self.planner.close()
        mission = Mission(uuid.uuid4().hex[:12], scenario)
        self.planner = Planner(mission, self._settings, algorithm, params, self._submit)
        if plan:
            self.planner.adopt(PlanRevision(mission_id=mission.id, revision=1, reason="first plan", plan=plan))
        self.save()

    def save(self) -> None:
        """Call this before a plan is published."""
        if planner := self.planner:
            orders = planner.current and vars(planner.current) | {"plan": plan_to_data(planner.current.plan)}
            self.checkpoint.save(
                configured=self._configured,
                mission=planner.mission.id,
                scenario=scenario_to_data(planner.mission.scenario),
                algorithm=planner.algorithm,
                params=planner.params,
                orders=orders,
            )

    def close(self) -> None:
        """An orderly exit. If the mission is over, the next start opens a new one."""
        if self.planner:
            self.planner.close()
            if self.planner.over:
                self.checkpoint.clear()


def check_fit(scenario: Scenario, algorithm: str, params: Mapping[str, object]) -> None:
    """Raise InputError if the algorithm is unknown, refuses the parameters, or cannot plan the scenario."""
    chosen = find_algorithm(algorithm)
    chosen.settle(params)
    if scenario.pending().sensors and (missing := chosen.lacks(scenario.pending())):
        raise InputError(f"{algorithm} needs {missing}")


def checked_plan(scenario: Scenario, plan: Plan, margin_m: float) -> Plan:
    """A saved plan with its figures, if it fits the scenario with or without margins."""
    result = replay(scenario, plan)
    if result.faults and replay(with_margins(scenario, margin_m), plan).faults:
        raise InputError(f"plan: does not fit the scenario: {result.faults[0]}")
    if not plan.routes:
        raise InputError("plan: has no route")
    return replace(plan, metrics=result.metrics)
