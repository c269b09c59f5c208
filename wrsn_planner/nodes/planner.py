"""The planner node."""

import math
import sys
from typing import Any

from nav_msgs.msg import Path
from rcl_interfaces.msg import SetParametersResult
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.parameter import Parameter
from rclpy.task import Future
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

import wrsn_planner.msg as msg
import wrsn_planner.srv as srv

from ..files.plans import load_plan
from ..files.scenarios import load_scenario
from ..mission.messages import PlannerStatus, PlanRevision
from ..mission.planner.mission_manager import MissionManager, check_fit
from ..mission.planner.parameters import PlannerSettings
from ..mission.planner.planner import Planner
from ..mission.planner.solver_process import SolverProcess
from ..model.errors import InputError, located
from ..planners.algorithm import Param, split_params
from ..planners.registry import DEFAULT_ALGORITHM, algorithms, find_algorithm
from . import convert, markers
from .common import BURST, COMPUTING, IDLE_PERIOD_S, LATCHED, QUEUE, MissionNode, spin

_HEARTBEAT_S = 0.5
_SOLVING_PERIOD_S = 0.005


class PlannerNode(MissionNode):
    """Plans on start, on request, and whenever the network or a charger calls for it."""

    def __init__(self) -> None:
        super().__init__("planner")
        self.declare_lockstep()
        scenario_file = self.declare(
            Param("scenario", str, "", "scenario file or example; if empty, wait for make_plan")
        )
        plan_file = self.declare(Param("plan", str, "", "a saved plan to use as the first"))
        algorithm = self.declare(Param("algorithm", str, DEFAULT_ALGORITHM, "see `wrsn algorithms`"), read_only=False)
        self._params: dict[str, Param] = {}
        for name, known in algorithms().items():
            for param in known.params:
                with located(_prefix(name)):
                    self.declare(param, _prefix(name), read_only=False)
                self._params[_prefix(name) + param.name] = param
        settings = self.settings(PlannerSettings)
        self._solver = SolverProcess(settings.overrun_s)
        self._manager = MissionManager(settings, self.folder(), self._solver.submit)

        self._mission_out = self.create_publisher(msg.Mission, "mission", LATCHED)
        self._plan_out = self.create_publisher(msg.Plan, "charging_plan", LATCHED)
        self._path_out = self.create_publisher(Path, "charging_path", LATCHED)
        self._markers_out = self.create_publisher(MarkerArray, "plan_markers", LATCHED)
        self._status_out = self.create_publisher(msg.PlannerStatus, "planner_status", LATCHED)
        self._requests_out = self.create_publisher(msg.SensorRequest, "requests", BURST)
        self.listen(msg.NetworkState, "network", self._on_network, LATCHED, urgent=not self.lockstep)
        self.listen(msg.ChargerStatus, "charger_status", self._on_status, QUEUE)
        self.listen(String, "algorithm", self._on_algorithm, QUEUE)
        self.create_service(srv.MakePlan, "make_plan", self._make_plan, callback_group=ReentrantCallbackGroup())
        self.add_on_set_parameters_callback(self._check_parameters)
        self._changed: list[Parameter] = []
        self._callers: list[Future] = []
        self._announced: Planner | None = None
        self._status = PlannerStatus()
        self._refusal = ""

        try:
            scenario = load_scenario(scenario_file) if scenario_file else None
            plan = load_plan(plan_file) if plan_file else None
            if self._manager.start(scenario, algorithm, self._values(algorithm), plan):
                self.get_logger().info("resuming the saved mission")
        except InputError as error:  # make_plan can still give it a sound scenario
            self._refusal = str(error)
        self.follow_steps()

    def period_s(self) -> float:
        return _SOLVING_PERIOD_S if self._manager.planner and self._manager.planner.solving else IDLE_PERIOD_S

    def tick(self, now_s: float) -> float:
        self._apply_parameters()
        planner = self._manager.planner
        if planner is None:
            self._beat(PlannerStatus(error=self._refusal), now_s)
            return math.inf
        if planner is not self._announced:
            self._announced = planner
            self._mission_out.publish(convert.mission_to_ros(planner.mission))
            if planner.current:
                self._issue(planner, planner.current, now_s)
        if orders := planner.tick(now_s):
            self._manager.save()
            self._issue(planner, orders, now_s)
        while planner.requests:
            self._requests_out.publish(convert.to_ros(planner.requests.popleft(), msg.SensorRequest))
        if self._manager.checkpoint.error:
            self.get_logger().error(self._manager.checkpoint.error, throttle_duration_sec=60.0)
        self._beat(planner.status(), now_s)
        while self._callers and (orders or not planner.solving):
            self._callers.pop().set_result(orders)
        return COMPUTING if planner.solving else planner.wake_s(now_s)

    def close(self) -> None:
        self._manager.close()
        self._solver.close()

    def _issue(self, planner: Planner, orders: PlanRevision, now_s: float) -> None:
        scenario, plan = planner.mission.scenario, orders.plan
        self._plan_out.publish(convert.plan_to_ros(orders, self.ros_time_s()))
        self._path_out.publish(markers.route_path(scenario, plan.routes[0], now_s))
        self._markers_out.publish(markers.plan_markers(scenario, plan))
        if plan.metrics:
            figures = f"{plan.metrics.stops} stops, {plan.metrics.energy_j:,.1f} J, {plan.metrics.makespan_s:,.0f} s"
            self.get_logger().info(f"plan {orders.revision} by {plan.algorithm} ({orders.reason}): {figures}")
        for warning in plan.warnings:
            self.get_logger().warning(warning)

    def _beat(self, status: PlannerStatus, now_s: float) -> None:
        if status.error and status.error != self._status.error:
            self.get_logger().error(status.error)
        if self.due("heartbeat", now_s, _HEARTBEAT_S) or status != self._status:
            self._status = status
            self._status_out.publish(convert.to_ros(status, msg.PlannerStatus))

    def _on_network(self, message: Any) -> None:
        if self._manager.planner:
            self._manager.planner.on_network(convert.network_from_ros(message, self.sent_at_s("monitor", message)))

    def _on_status(self, message: Any) -> None:
        if self._manager.planner:
            self._manager.planner.on_status(convert.status_from_ros(message, self.sent_at_s(message.charger, message)))

    def _on_algorithm(self, message: String) -> None:
        result = self.set_parameters([Parameter("algorithm", value=message.data)])[0]
        if not result.successful:
            raise InputError(result.reason)

    async def _make_plan(self, request: Any, response: Any) -> Any:
        planner = self._manager.planner
        try:
            algorithm = request.algorithm or (planner.algorithm if planner else self.get_parameter("algorithm").value)
            params = self._values(algorithm) | split_params(request.params)
            if request.scenario:
                self._manager.open(load_scenario(request.scenario), algorithm, params)
            elif planner:
                check_fit(planner.mission.scenario, algorithm, params)
                planner.replan("make_plan was called", algorithm, params)
            else:
                raise InputError("scenario: is needed, since there is no mission yet")
        except InputError as error:
            response.message = str(error)
            return response
        self.wake()
        self._callers.append(answer := Future(executor=self.executor))
        if orders := await answer:
            response.success, response.plan = True, convert.plan_to_ros(orders, self.ros_time_s())
            response.message = f"revision {orders.revision}"
        else:
            response.message = self._status.error or "the plan will be made once a charger is free to follow it"
        return response

    def _values(self, algorithm: str) -> dict[str, object]:
        names = [param.name for param in find_algorithm(algorithm).params]
        return {name: self.get_parameter_or(_prefix(algorithm) + name).value for name in names}

    def _check_parameters(self, changes: list[Parameter]) -> SetParametersResult:
        try:
            for change in changes:
                if change.name == "algorithm":
                    find_algorithm(str(change.value))
                    if planner := self._manager.planner:
                        check_fit(planner.mission.scenario, change.value, {})
                elif change.name in self._params:
                    self._params[change.name].parse(change.value)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._changed += changes  # Humble has no callback for after they are set, so the next tick looks
        self.wake()
        return SetParametersResult(successful=True)

    def _apply_parameters(self) -> None:
        changes, self._changed = self._changed[::-1], []
        if changes and (planner := self._manager.planner):
            algorithm = next((change.value for change in changes if change.name == "algorithm"), planner.algorithm)
            values = self._values(algorithm)
            if (algorithm, values) != (planner.algorithm, planner.params):
                planner.replan(f"the algorithm is now {algorithm}", algorithm, values)


def _prefix(algorithm: str) -> str:
    return f"{algorithm.replace('-', '_')}."


def main() -> int:
    return spin(PlannerNode)


if __name__ == "__main__":
    sys.exit(main())
