"""A whole mission in one process, with no ROS: the same logic as the nodes, stepped in the same order.

Each step ticks every node once, and then jumps the clock to when the next is due. So nothing depends on how fast the
computer is, but for a search that goes by the clock. Mishaps are the scenario's scripted faults, such as a power cut. A
robot's computer has a new `boot` after any restart, and a new `launch` only after a power cut.
"""

import math
import uuid
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ...files.checkpoint import checkpoint_folder
from ...mission.executor.commands import STAND_STILL, Command
from ...mission.executor.executor import Executor
from ...mission.executor.localisation import OdometrySample
from ...mission.executor.memory import ExecutorMemory
from ...mission.executor.modes import Trigger
from ...mission.messages import Mission, PlanRevision
from ...mission.monitor.monitor import Monitor, MonitorSettings
from ...mission.planner.parameters import PlannerSettings
from ...mission.planner.planner import Planner
from ...mission.planner.replanning import Solution, Task
from ...mission.traffic import traffic_control_for
from ...model.berths import berth_holders
from ...model.plan import Plan
from ...model.scenario import Scenario
from ..world.user_field import RadioField
from ..world.world import World
from .pace import EXACT_BASE, IDLE_STEP_S, SHORTEST_STEP_S, command_margin_s
from .spares import with_spares

Message = TypeVar("Message")


class OfflineMission:
    """The planner, the monitor and the executors in a simulated world. Call `run`, or `step` to follow closely.

    `plan` is a first plan with its figures, `names` are the chargers, and `planner` holds more PlannerSettings.
    `executors` holds those whose computers are up.
    """

    executor_settings = EXACT_BASE
    ideal_base = True
    """Tells the executors that the base obeys exactly, so that they need not allow for noise."""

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
        field: RadioField | None = None,
        **planner: Any,
    ) -> None:
        if plan and not names:
            names = [route.charger for route in plan.routes]
        self.mission = Mission(uuid.uuid4().hex[:12], scenario, berth_holders(scenario, names))
        settings = replace(PlannerSettings(time_limit_s=time_limit_s, effort=effort, grace_s=0.0), **planner)
        self.planner = Planner(self.mission, settings, algorithm, params or {}, solve_at_once)
        self.traffic = traffic_control_for(self.mission, settings.margin_m)
        self.monitor = Monitor(self.mission, MonitorSettings(closed_loop=closed_loop), folder)
        if plan:
            self.planner.adopt(PlanRevision(mission_id=self.mission.id, revision=1, reason="first plan", plan=plan))
        first = self.planner.current or self.planner.tick(0.0)
        if first:
            self.monitor.on_plan(first)

        names = names or _charger_names(scenario, first)
        self.world = World(scenario, names, folder, field, self.mission.chargers)
        self._memories = {name: ExecutorMemory(checkpoint_folder(folder, simulated=True), name) for name in names}
        self._boots = {name: computer.boot for name, computer in self.world.computers.items()}
        self._stop_was_pressed = False
        self.executors = {name: self.new_executor(name) for name in names}

    def new_executor(self, name: str) -> Executor:
        """Return an executor as it comes up on its robot's computer, with what the latched topics would tell it."""
        settings = replace(self.executor_settings, charger=name)
        launch = str(self.world.computers[name].launch)
        executor = Executor(settings, self._memories[name], launch, self.ideal_base)
        executor.on_emergency_stop(self.world.stop_pressed)
        executor.on_mission(self.mission)
        if self.planner.current:
            executor.on_plan(self.planner.current)
        executor.on_network(self.monitor.network(self.world.now_s))
        return executor

    def run(self, most_steps: int = 5_000_000) -> dict[str, object]:
        """Run to the end, and return the summary."""
        for _ in range(most_steps):
            if self.world.finished:
                self.close()
                return self.monitor.summary
            self.step()
        raise TimeoutError(f"the mission has not ended after {most_steps} steps")

    def close(self) -> None:
        """Finish the world's track and write the summary, whether or not the mission has ended."""
        self.world.close()
        self.monitor.write_summary(self.world.truth())

    def step(self, longest_s: float = math.inf) -> None:
        """Tick every node, then let time pass until one of them is due."""
        now_s = self.world.now_s
        wake_s = self.tick_nodes()
        wake_s = min(wake_s, self.world.wake_s())
        span_s = max(wake_s - now_s, SHORTEST_STEP_S) if math.isfinite(wake_s) else IDLE_STEP_S
        self.world.advance(min(span_s, longest_s))

    def tick_nodes(self) -> float:
        """Tick the monitor, the planner and each executor in turn, and return the time when the first is due again."""
        now_s = self.world.now_s
        self._follow_mishaps()
        self._tick_monitor(now_s)
        self._tick_planner(now_s)
        self._tick_traffic(now_s)
        wake_s = math.inf
        for name, executor in self.executors.items():
            self.sense(name, executor)
            command = executor.tick(now_s)
            self.act(name, executor, command)
            self._publish(executor, command)
            wake_s = min(wake_s, now_s + command.valid_s)
        if self.traffic:
            wake_s = min(wake_s, self.traffic.wake_s(now_s))
        return min(wake_s, self.monitor.wake_s(), self.planner.wake_s(now_s))

    def deliver(self, receive: Callable[[Message], None], message: Message) -> None:
        """Carry a message to one of its subscribers. Here none is lost, repeated or late."""
        receive(message)

    def sense(self, name: str, executor: Executor) -> None:
        """Tell an executor what its robot's drivers report."""
        charger = self.world.chargers[name]
        self.deliver(executor.on_odometry, OdometrySample(charger.odometry, charger.speed_m_s))
        capacity_j = self.mission.scenario.vehicle.battery_j
        if capacity_j:
            self.deliver(executor.on_battery, charger.battery_j / capacity_j)

    def act(self, name: str, executor: Executor, command: Command) -> None:
        """Pass a command on to the robot's base and transmitter."""
        now_s = self.world.now_s
        charger = self.world.chargers[name]
        velocity = command.velocity or STAND_STILL
        until_s = now_s + command.valid_s + command_margin_s(self.mission.scenario)
        charger.command(velocity.linear_m_s, velocity.angular_rad_s, until_s)
        # The transmitter stays on only until its lease ends, so each tick renews it.
        charger.lease_until_s = now_s + executor.lease_s() if command.transmit else 0.0

    def _follow_mishaps(self) -> None:
        """End and restart executors with their computers, pass on the stop button, and play the operator."""
        for name, computer in self.world.computers.items():
            if not computer.alive:
                self.executors.pop(name, None)
            elif computer.boot != self._boots[name]:
                self._boots[name] = computer.boot
                self.executors[name] = self.new_executor(name)
        if self.world.stop_pressed != self._stop_was_pressed:
            self._stop_was_pressed = self.world.stop_pressed
            for executor in self.executors.values():
                executor.on_emergency_stop(self.world.stop_pressed)
        for call in self.world.operator_calls():
            called = self.executors.get(call.charger)
            if called is None:
                continue
            if call.pose:
                called.on_pose(call.pose)
            called.command(Trigger.RESUME)

    def _tick_monitor(self, now_s: float) -> None:
        for report in self.world.reports():
            self.deliver(self.monitor.on_report, report)
        for request in self.world.requests():
            self.deliver(self.monitor.on_request, request)
        network = self.monitor.tick(now_s)
        if network:
            self.world.on_network(network)
            self.deliver(self.planner.on_network, network)
        if network and self.traffic:
            self.deliver(self.traffic.on_network, network)
        for executor in self.executors.values():
            if network:
                self.deliver(executor.on_network, network)
            executor.on_monitor_heartbeat()

    def _tick_planner(self, now_s: float) -> None:
        revision = self.planner.tick(now_s)
        while self.planner.requests:
            self.deliver(self.monitor.on_request, self.planner.requests.popleft())
        if revision:
            self.deliver(self.monitor.on_plan, revision)
        self.deliver(self.monitor.on_planner, self.planner.status())
        for executor in self.executors.values():
            if revision:
                self.deliver(executor.on_plan, revision)
            executor.on_planner_heartbeat()

    def _tick_traffic(self, now_s: float) -> None:
        if self.traffic is None:
            return
        grants = self.traffic.tick(now_s, self.planner.current)
        self.planner.on_grants(grants)
        for executor in self.executors.values():
            self.deliver(executor.on_grants, grants)

    def _publish(self, executor: Executor, command: Command) -> None:
        """Pass on what an executor says to the dock and to the other nodes."""
        if command.hand_over:
            for done in self.world.on_offer(command.hand_over):
                if done.charger in self.executors:
                    self.deliver(self.executors[done.charger].on_handed_over, done)
        while executor.unreachable:
            self.monitor.on_unreachable(executor.unreachable.popleft())
        while executor.halts.unsent:
            self.deliver(self.monitor.on_charger_event, executor.halts.unsent.popleft())
        status = executor.status()
        self.deliver(self.world.on_status, status)
        self.deliver(self.monitor.on_status, status)
        self.deliver(self.planner.on_status, status)
        if self.traffic:
            self.deliver(self.traffic.on_status, status)
        for other in self.executors.values():
            self.deliver(other.on_partner, status)


def _charger_names(scenario: Scenario, first: PlanRevision | None) -> list[str]:
    if scenario.perpetual:  # the first plan has no work for them yet
        return scenario.charger_names(scenario.fleet.chargers or 1)
    return with_spares(scenario, [route.charger for route in first.plan.routes]) if first else []


def solve_at_once(solver: Callable[[Task], Solution], task: Task) -> "Future[Solution]":
    """Run a solve in this thread, and return it as a future that is already done."""
    future: Future[Solution] = Future()
    try:
        future.set_result(solver(task))
    except Exception as error:  # as a thread pool would
        future.set_exception(error)
    return future
