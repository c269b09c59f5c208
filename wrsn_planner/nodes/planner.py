"""The planner node: it publishes the mission and its plans. The decisions are made in `mission/planner/`.

For a fleet that keeps apart it also runs `mission/traffic/`, and publishes the ways that the robots may drive.

A mission is a scenario that is being carried out, and a revision is one numbered issue of its plan. The topic `network`
brings the monitor's account of what each sensor still needs. Solves run in another process, so the node goes on
ticking. In lockstep, where the built-in simulator keeps the time, a tick returns COMPUTING to hold the clock until the
solve has ended.
"""

import math
import sys
from typing import TYPE_CHECKING, Any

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
from ..mission.messages import Grants, Network, PlannerStatus, PlanRevision
from ..mission.planner.mission_manager import MissionManager, check_fit
from ..mission.planner.parameters import PlannerSettings
from ..mission.planner.planner import Planner
from ..mission.planner.solver_process import SolverProcess
from ..mission.traffic import traffic_control_for
from ..model.errors import InputError, located
from ..model.scenario import Scenario
from ..planners.algorithm import Param, split_params
from ..planners.registry import DEFAULT_ALGORITHM, algorithms, find_algorithm
from . import convert, markers
from .mission_node import COMPUTING, IDLE_PERIOD_S, MissionNode
from .qos import BURST, LATCHED, QUEUE
from .running import spin

if TYPE_CHECKING:
    from ..mission.traffic.control import TrafficControl

_HEARTBEAT_S = 0.5
_SOLVING_PERIOD_S = 0.005
_TRAFFIC_PERIOD_S = 0.1
_DISK_ERROR_EVERY_S = 60.0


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
        self._algorithm_params = self._declare_algorithm_params()
        settings = self.settings(PlannerSettings)
        self._margin_m = settings.margin_m
        folder = self.checkpoint_folder(self.folder())
        self._solver = SolverProcess(settings.overrun_s)
        self._manager = MissionManager(settings, folder, self._solver.submit, self.is_simulated)

        self._mission_out = self.create_publisher(msg.Mission, "mission", LATCHED)
        self._plan_out = self.create_publisher(msg.Plan, "charging_plan", LATCHED)
        self._path_out = self.create_publisher(Path, "charging_path", LATCHED)
        self._markers_out = self.create_publisher(MarkerArray, "plan_markers", LATCHED)
        self._status_out = self.create_publisher(msg.PlannerStatus, "planner_status", LATCHED)
        self._grants_out = self.create_publisher(msg.Grants, "grants", LATCHED)
        self._requests_out = self.create_publisher(msg.SensorRequest, "requests", BURST)
        self.listen(msg.NetworkState, "network", self._on_network, LATCHED, urgent=not self.lockstep)
        self.listen(msg.ChargerStatus, "charger_status", self._on_status, QUEUE)
        self.listen(String, "algorithm", self._on_algorithm, QUEUE)
        self.create_service(srv.MakePlan, "make_plan", self._make_plan, callback_group=ReentrantCallbackGroup())
        self.add_on_set_parameters_callback(self._check_parameters)

        self._changed_parameters: list[Parameter] = []
        self._callers: list[Future] = []
        """The calls of make_plan that wait for a solve."""
        self._announced: Planner | None = None
        """The planner whose mission has been published."""
        self._traffic: TrafficControl | None = None
        self._network: Network | None = None
        self._published_grants: Grants | None = None
        self._published_status = PlannerStatus()
        self._start_error = ""
        self._start_mission(scenario_file, plan_file, algorithm)
        self.follow_steps()

    def period_s(self) -> float:
        """Return the time between ticks, which is short while a solve may end at any moment."""
        planner = self._manager.planner
        if planner and planner.solving:
            return _SOLVING_PERIOD_S
        return _TRAFFIC_PERIOD_S if self._traffic else IDLE_PERIOD_S

    def tick(self, now_s: float) -> float:
        """Tick the planner and publish what it says. Return when it next needs a tick, on the steady clock."""
        self._apply_parameters()
        planner = self._manager.planner
        if planner is None:
            self._publish_status(PlannerStatus(error=self._start_error), now_s)
            return math.inf
        if planner is not self._announced:
            self._announce(planner)
        issued = planner.tick(now_s)
        if issued:
            self._manager.save()
            self._publish_plan(planner, issued)
        while planner.requests:
            self._requests_out.publish(convert.to_ros(planner.requests.popleft(), msg.SensorRequest))
        if self._manager.checkpoint.error and self.due("disk error", now_s, _DISK_ERROR_EVERY_S):
            self.get_logger().error(self._manager.checkpoint.error)
        self._publish_status(planner.status(), now_s)
        if issued or not planner.solving:
            # A retreat only brings the chargers home because no plan was found, so it is no success for a caller.
            self._answer_callers(None if planner.retreating else issued)
        traffic_wake_s = self._tick_traffic(planner, now_s)
        return COMPUTING if planner.solving else min(planner.wake_s(now_s), traffic_wake_s)

    def close(self) -> None:
        """End any solve, and the process that it runs in."""
        self._manager.close()
        self._solver.close()

    def _declare_algorithm_params(self) -> dict[str, Param]:
        """Declare the parameters of every algorithm, and return them by their full names."""
        declared = {}
        for name, algorithm in algorithms().items():
            prefix = _prefix(name)
            for param in algorithm.params:
                with located(prefix):
                    self.declare(param, prefix, read_only=False)
                declared[prefix + param.name] = param
        return declared

    def _start_mission(self, scenario_file: str, plan_file: str, algorithm: str) -> None:
        try:
            scenario = self._load(scenario_file) if scenario_file else None
            plan = load_plan(plan_file) if plan_file else None
            if self._manager.start(scenario, algorithm, self._params_of(algorithm), plan):
                self.get_logger().info("resuming the saved mission")
        except InputError as error:  # make_plan can still give it a sound scenario
            self._start_error = str(error)

    def _load(self, scenario_file: str) -> Scenario:
        """Return a file's scenario, and log how its table was understood and what looks wrong."""
        scenario = load_scenario(scenario_file)
        for line in scenario.understood:
            self.get_logger().info(f"{scenario_file}: {line}")
        for line in scenario.warnings:
            self.get_logger().warning(f"{scenario_file}: {line}")
        return scenario

    def _announce(self, planner: Planner) -> None:
        """Publish a mission that has been opened or resumed, and its plan if it has one."""
        self._announced = planner
        self._traffic = traffic_control_for(planner.mission, self._margin_m)
        if self._traffic and self._network:  # after a restart, the ledger may come before the first tick
            self._traffic.on_network(self._network)
        self._mission_out.publish(convert.mission_to_ros(planner.mission))
        if planner.current:
            self._publish_plan(planner, planner.current)

    def _tick_traffic(self, planner: Planner, now_s: float) -> float:
        """Publish the grants when they change, and as a heartbeat. Return when traffic control next needs a tick."""
        if self._traffic is None:
            return math.inf
        if planner.solving and not self.due("traffic", now_s, _TRAFFIC_PERIOD_S):
            return now_s
        grants = self._traffic.tick(now_s, planner.current)
        planner.on_grants(grants)
        if self.due("grants", now_s, _HEARTBEAT_S) or grants != self._published_grants:
            self._published_grants = grants
            self._grants_out.publish(convert.grants_to_ros(grants))
        return self._traffic.wake_s(now_s)

    def _publish_plan(self, planner: Planner, issued: PlanRevision) -> None:
        scenario = planner.mission.scenario
        plan = issued.plan
        stamp_s = self.ros_time_s()
        self._plan_out.publish(convert.plan_to_ros(issued, stamp_s))
        self._path_out.publish(markers.route_path(scenario, plan.routes[0], stamp_s))
        self._markers_out.publish(markers.plan_markers(scenario, plan))
        if plan.metrics:
            figures = f"{plan.metrics.stops} stops, {plan.metrics.energy_j:,.1f} J, {plan.metrics.makespan_s:,.0f} s"
            self.get_logger().info(f"plan {issued.revision} by {plan.algorithm} ({issued.reason}): {figures}")
        for warning in plan.warnings:
            self.get_logger().warning(warning)

    def _publish_status(self, status: PlannerStatus, now_s: float) -> None:
        """Publish the status when it changes, and as a heartbeat."""
        if status.error and status.error != self._published_status.error:
            self.get_logger().error(status.error)
        if self.due("heartbeat", now_s, _HEARTBEAT_S) or status != self._published_status:
            self._published_status = status
            self._status_out.publish(convert.to_ros(status, msg.PlannerStatus))

    def _on_network(self, message: Any) -> None:
        network = convert.network_from_ros(message, self.sent_at_s("monitor", message))
        self._network = network
        if self._manager.planner:
            self._manager.planner.on_network(network)
        if self._traffic:
            self._traffic.on_network(network)

    def _on_status(self, message: Any) -> None:
        status = convert.status_from_ros(message, self.sent_at_s(message.charger, message))
        if self._manager.planner:
            self._manager.planner.on_status(status)
        if self._traffic:
            self._traffic.on_status(status)

    def _on_algorithm(self, message: String) -> None:
        (result,) = self.set_parameters([Parameter("algorithm", value=message.data)])
        if not result.successful:
            raise InputError(result.reason)

    async def _make_plan(self, request: Any, response: Any) -> Any:
        """Serve make_plan. The answer comes when the solve has ended."""
        try:
            self._ask_for_plan(request)
        except InputError as error:
            response.message = str(error)
            return response
        answer = Future(executor=self.executor)
        self._callers.append(answer)
        self.wake()
        issued = await answer
        if issued is None:
            error_text = self._published_status.error
            response.message = error_text or "the plan will be made once a charger is free to follow it"
            return response
        response.success = True
        response.plan = convert.plan_to_ros(issued, self.ros_time_s())
        response.message = f"revision {issued.revision}"
        return response

    def _ask_for_plan(self, request: Any) -> None:
        """Open the mission that a call of make_plan names, or plan the running one again. Raises InputError."""
        planner = self._manager.planner
        in_use = planner.algorithm if planner else self.get_parameter("algorithm").value
        algorithm = request.algorithm or in_use
        params = self._params_of(algorithm) | split_params(request.params)
        if request.scenario:
            self._manager.open(self._load(request.scenario), algorithm, params)
        elif planner:
            check_fit(planner.mission.scenario, algorithm, params)
            planner.replan("make_plan was called", algorithm, params)
        else:
            raise InputError("scenario: is needed, since there is no mission yet")

    def _answer_callers(self, issued: PlanRevision | None) -> None:
        while self._callers:
            self._callers.pop().set_result(issued)

    def _params_of(self, algorithm: str) -> dict[str, object]:
        """Return the present values of an algorithm's parameters."""
        names = [param.name for param in find_algorithm(algorithm).params]
        return {name: self.get_parameter_or(_prefix(algorithm) + name).value for name in names}

    def _check_parameters(self, changes: list[Parameter]) -> SetParametersResult:
        """Refuse a wrong algorithm or a wrong value before it is set."""
        planner = self._manager.planner
        try:
            for change in changes:
                if change.name == "algorithm":
                    find_algorithm(str(change.value))
                    if planner:
                        check_fit(planner.mission.scenario, change.value, {})
                elif change.name in self._algorithm_params:
                    self._algorithm_params[change.name].parse(change.value)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._changed_parameters += changes  # Humble has no callback for after they are set, so the next tick looks
        self.wake()
        return SetParametersResult(successful=True)

    def _apply_parameters(self) -> None:
        """Plan again if the algorithm or one of its parameters has been set to something new."""
        changes = self._changed_parameters
        self._changed_parameters = []
        planner = self._manager.planner
        if not changes or planner is None:
            return
        algorithm = planner.algorithm
        for change in changes:
            if change.name == "algorithm":
                algorithm = change.value
        params = self._params_of(algorithm)
        if algorithm != planner.algorithm or params != planner.params:
            planner.replan(f"the algorithm is now {algorithm}", algorithm, params)


def _prefix(algorithm: str) -> str:
    """Return what the names of an algorithm's ROS parameters begin with."""
    return f"{algorithm.replace('-', '_')}."


def main() -> int:
    """Run the node, and return its exit status."""
    return spin(PlannerNode)


if __name__ == "__main__":
    sys.exit(main())
