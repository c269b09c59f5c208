"""A whole mission in one process, with no ROS: the same logic as the nodes, stepped in the same order."""

import math
import uuid
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..mission.executor.executor import Executor
from ..mission.executor.robot import Command
from ..mission.messages import Mission, PlanRevision
from ..mission.monitor.monitor import Monitor, MonitorSettings
from ..mission.planner.parameters import PlannerSettings
from ..mission.planner.planner import Planner
from ..mission.planner.replanning import Solution, Task
from ..model.plan import Plan
from ..model.scenario import Scenario
from .ground_truth import World
from .pace import COMMAND_MARGIN_S, EXACT_BASE, IDLE_STEP_S


class OfflineMission:
    """Call `step` to follow it closely, or `run`.

    `plan` is a first plan with its figures, `names` are the chargers, and `planner` holds more PlannerSettings.
    """

    def __init__(
        self,
        scenario: Scenario,
        algorithm: str = "joint",
        params: Mapping[str, object] | None = None,
        *,
        time_limit_s: float = 0.3,
        effort: float = 0.0,
        closed_loop: bool = True,
        folder: Path | None = None,
        plan: Plan | None = None,
        names: Sequence[str] = (),
        **planner: Any,
    ) -> None:
        self.mission = Mission(uuid.uuid4().hex[:12], scenario)
        settings = replace(PlannerSettings(time_limit_s=time_limit_s, effort=effort, grace_s=0.0), **planner)
        self.planner = Planner(self.mission, settings, algorithm, params or {}, solve_at_once)
        self.monitor = Monitor(self.mission, MonitorSettings(closed_loop=closed_loop), folder)
        self._folder = folder
        if plan:
            self.planner.adopt(PlanRevision(mission_id=self.mission.id, revision=1, reason="first plan", plan=plan))
        orders = self.planner.current or self.planner.tick(0.0)
        if not names and scenario.perpetual:  # the first plan has no work for them yet
            names = scenario.charger_names(scenario.fleet.chargers or 1)
        names = names or ([route.charger for route in orders.plan.routes] if orders else [])
        self.world = World(scenario, names, folder)
        self.executors = {name: self.new_executor(name) for name in names}
        if orders:
            self.monitor.on_plan(orders)

    def new_executor(self, name: str) -> Executor:
        """An executor as it comes up, or comes back after a crash."""
        return self._introduce(Executor(replace(EXACT_BASE, charger=name), self._folder, ideal=True))

    def _introduce(self, executor: Executor) -> Executor:
        executor.on_mission(self.mission)
        if self.planner.current:
            executor.on_plan(self.planner.current)
        executor.on_network(self.monitor.network(self.world.now_s))
        return executor

    def run(self, most_steps: int = 5_000_000) -> dict[str, object]:
        """Run to the end, and return the summary."""
        for _ in range(most_steps):
            if self.world.finished:
                self.world.close()
                self.monitor.write_summary(self.world.truth())
                return self.monitor.summary
            self.step()
        raise TimeoutError(f"the mission has not ended after {most_steps} steps")

    def step(self, longest_s: float = math.inf) -> None:
        """Tick the monitor, the planner and each executor, then let time pass until one of them is due."""
        now_s = self.world.now_s
        self._tick_monitor(now_s)
        self._tick_planner(now_s)
        due_s = [self._tick_executor(name, executor, now_s) for name, executor in self.executors.items()]
        wake_s = min(*due_s, self.monitor.wake_s(), self.planner.wake_s(now_s), self.world.wake_s())
        self.world.advance(min(wake_s - now_s if math.isfinite(wake_s) else IDLE_STEP_S, longest_s))

    def _tick_monitor(self, now_s: float) -> None:
        for report in self.world.field.reports(now_s):
            self.monitor.on_report(report)
        for request in self.world.requests():
            self.monitor.on_request(request)
        if network := self.monitor.tick(now_s):
            self.world.on_network(network)
            self.planner.on_network(network)
        for executor in self.executors.values():
            if network:
                executor.on_network(network)
            executor.on_monitor_heartbeat()

    def _tick_planner(self, now_s: float) -> None:
        orders = self.planner.tick(now_s)
        while self.planner.requests:
            self.monitor.on_request(self.planner.requests.popleft())
        listeners: list[Monitor | Executor] = [self.monitor, *self.executors.values()]
        for listener in listeners:
            if orders:
                listener.on_plan(orders)
            listener.on_planner(self.planner.status())

    def _tick_executor(self, name: str, executor: Executor, now_s: float) -> float:
        charger = self.world.chargers[name]
        executor.on_odometry(charger.odometry_origin.compose(charger.odometry), charger.speed_m_s)
        command = self._decide(name, executor, now_s)
        charger.command(*(command.velocity or (0.0, 0.0)), now_s + command.valid_s + COMMAND_MARGIN_S)
        return now_s + command.valid_s

    def _decide(self, name: str, executor: Executor, now_s: float) -> Command:
        """Tick an executor, and pass on all that it says but its velocity."""
        charger = self.world.chargers[name]
        executor.senses.battery_j = charger.battery_j if math.isfinite(charger.battery_j) else None
        command = executor.tick(now_s)
        charger.lease_until_s = now_s + executor.lease_s() if command.transmit else 0.0
        for done in self.world.on_offer(command.hand_over) if command.hand_over else ():
            if done.charger in self.executors:
                self.executors[done.charger].on_handed_over(done)
        while executor.unreachable:
            self.monitor.on_unreachable(executor.unreachable.popleft())
        status = executor.status()
        self.monitor.on_status(status)
        self.planner.on_status(status)
        for other in self.executors.values():
            other.on_partner(status)
        return command


def solve_at_once(solver: Callable[[Task], Solution], task: Task) -> "Future[Solution]":
    """In place of a thread."""
    future: Future[Solution] = Future()
    try:
        future.set_result(solver(task))
    except Exception as error:  # as a thread pool would
        future.set_exception(error)
    return future
