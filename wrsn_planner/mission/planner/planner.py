"""The planner of a running mission: when to plan again, and what to issue."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, replace

from ...model.errors import InputError
from ...model.plan import Plan, Route
from ...planners.algorithm import split_params
from ...planners.registry import find_algorithm
from ..messages import UNKNOWN, Mission, Network, PlannerStatus, PlanRevision, Request, Status
from ..supply import learned_radio, stops_left
from .parameters import PlannerSettings
from .perpetual import PolicyScheduler, unheard
from .policy_query import consult
from .remaining import remaining_scenario, starts_of, with_blocks, with_margins
from .replanning import Solution, Task, carry_out
from .shortfall import VisitCounter, battery_too_low, uncovered

_RESCALE_RATIO = 1.2
_SECONDS_PER_CHANGE = 0.004
_LONGEST_STARVED_S = 1.0
"""Under a stream of requests, a solve is left to finish once the oldest has waited this long."""
_RESEND_S = 2.0
_FRESH_START_S = 1.2
Submit = Callable[[Callable[[Task], Solution], Task], "Future[Solution]"]


@dataclass(frozen=True)
class _Solve:
    """A solve under way, or a question to the policy."""

    task: Task
    future: "Future[Solution]"
    reason: str
    network: Network | None


class Planner:
    """Call the `on_` methods as messages come, then `tick`. `submit` runs a solve, elsewhere or at once."""

    def __init__(
        self, mission: Mission, settings: PlannerSettings, algorithm: str, params: Mapping[str, object], submit: Submit
    ) -> None:
        self.mission = mission
        self.current: PlanRevision | None = None
        self.requests: deque[Request] = deque(maxlen=200_000)
        """For the node to publish."""
        self.error = ""
        self._settings, self._submit = settings, submit
        self.algorithm, self.params = algorithm, params
        self._network: Network | None = None
        self._chargers: dict[str, Status] = {}
        self._solve: _Solve | None = None
        self._wanted = "first plan"
        """The reason for a solve that has been asked for outright."""
        self._changes = 0
        self._waiting_since_s = math.inf
        self._short_since_s = math.inf
        self._examined: object = None
        self._failed_on: object = None
        self._visits = VisitCounter(settings.fruitless_visits)
        self._abandoning: dict[str, str] = {}
        self._deferred: set[str] = set()
        policy_params = split_params(settings.policy_params.split())
        self._scheduler = PolicyScheduler(mission, settings.policy, policy_params, settings.level_reserve)
        self._advised: tuple[Solution, Network] | None = None
        """The policy's answer and the network that it saw, until the monitor has taken its demands."""
        self._sent_s = -math.inf

    def adopt(self, orders: PlanRevision) -> None:
        """Take a saved plan as the one in force."""
        self.current, self._changes, self._wanted = orders, orders.changes, ""

    def replan(self, reason: str, algorithm: str | None = None, params: Mapping[str, object] | None = None) -> None:
        """Ask for a fresh plan, by another algorithm if one is given."""
        if algorithm is not None:
            self.algorithm, self.params = algorithm, params or {}
        self._wanted, self._failed_on = reason, None
        if self._solve:
            self._solve.task.cancel.set()

    def on_network(self, network: Network) -> None:
        if network.mission_id == self.mission.id:
            self._network = network

    def on_status(self, status: Status) -> None:
        if status.mission_id == self.mission.id and status.located:
            self._chargers[status.charger] = status

    def tick(self, now_s: float) -> PlanRevision | None:
        """Start, cancel or collect a solve. Returns a new revision when there is one."""
        if self._solve:
            self._cancel_if_stale(self._solve, now_s)
            if not self._solve.future.done():
                return None
            if orders := self._collect(self._solve, now_s):
                return orders
        if self._give_up(now_s):
            return None
        if self._advised:
            return self._follow(*self._advised, now_s)
        if reason := self._reason(now_s):
            self._begin(reason, now_s)
        elif (free := self._next_free(now_s))[0] <= now_s + 1e-6:
            self._ask(free[1], now_s)
        return self._collect(self._solve, now_s) if self._solve and self._solve.future.done() else None

    def close(self) -> None:
        """End any solve."""
        if self._solve:
            self._solve.task.cancel.set()

    @property
    def solving(self) -> bool:
        """Whether a solve is under way."""
        return self._solve is not None

    @property
    def over(self) -> bool:
        """Whether the monitor last called the mission complete or failed."""
        return self._network is not None and self._network.outcome != "running"

    def status(self) -> PlannerStatus:
        """The state after the last tick."""
        return PlannerStatus(
            mission_id=self.mission.id,
            revision=self.current.revision if self.current else 0,
            changes=self._changes,
            busy=self.solving or bool(self._abandoning or self._advised) or self._will_retry(),
            error=self.error,
            warning=self._scheduler.warning,
        )

    def wake_s(self, now_s: float) -> float:
        """The clock time at which the planner has something to do unprompted."""
        if self._abandoning or self._advised or now_s - self._sent_s < 0.01:
            return now_s + 0.01
        return min(max(self._next_free(now_s)[0], now_s + 0.01), self._short_since_s + self._settings.grace_s)

    def _reason(self, now_s: float) -> str:
        """Why to plan now, or ""."""
        network, orders, scenario = self._network, self.current, self.mission.scenario
        if self._failed_on == self._situation():
            return ""
        if orders is None:
            return self._wanted or "first plan"
        if network is None or not self._chargers:  # with nobody at work, the scenario is still the whole story
            changed = network is not None and network.changes != self._changes
            return self._wanted or ("the network changed" if changed else "")
        crew = self._crew()
        if not crew or (scenario.by_contact and not (self._all_home() and len(crew) == len(self._chargers))):
            return ""
        if self._wanted:
            return self._wanted
        if network.changes != self._changes:
            return "the network changed"
        if any(status.needs_plan and status.revision >= orders.revision for status in crew):
            return "a charger needs a new plan"
        if scenario.objective == "utility" or not any(sensor.remaining_j for sensor in network.sensors):
            return ""
        return self._drift(network, orders, now_s)

    def _drift(self, network: Network, orders: PlanRevision, now_s: float) -> str:
        """How the plan in force has fallen behind the world, or ""."""
        scenario = self.mission.scenario
        if not scenario.by_contact:
            if any(battery_too_low(scenario, orders, status) for status in self._crew()):
                return "the battery is too low for the plan"
            if not 1 / _RESCALE_RATIO < network.power_scale / orders.power_scale < _RESCALE_RATIO:
                return f"sensors report {network.power_scale:.0%} of the modelled power"
            if network.wall_db_per_m != orders.wall_db_per_m:
                return f"the walls seem to take {learned_radio(scenario, network).wall_db_per_m:.0f} dB a metre"
        progress = (orders.revision, [(s.revision, s.next_stop, s.stopped) for s in self._chargers.values()])
        if progress == self._examined:
            return ""
        if scenario.by_contact:
            short = [k for k, sensor in enumerate(network.sensors) if sensor.remaining_j]
        else:
            short = uncovered(scenario, orders, network, self._chargers)
        short = [k for k in short if network.sensors[k].id not in self._deferred]
        self._short_since_s = min(self._short_since_s, now_s) if short else math.inf
        if short and now_s < self._short_since_s + self._settings.grace_s:
            return ""
        self._examined, self._short_since_s = progress, math.inf
        self._abandoning |= self._visits.note_short(network, short)
        return f"{len(short)} sensor(s) left short" if short and not self._give_up(now_s) else ""

    def _begin(self, reason: str, now_s: float) -> None:
        network, settings = self._network, self._settings
        self._waiting_since_s = min(self._waiting_since_s, now_s)
        task = self._task(network, now_s)
        if self.current and network and task.names and not self._wanted and not task.scenario.by_contact:
            routes = {route.charger: route for route in self.current.plan.routes}
            left = tuple(
                Route(name, stops_left(routes[name], self.current, self._chargers.get(name)), start)
                for name, start in zip(task.names, task.starts, strict=True)
                if name in routes
            )
            task = replace(task, current=Plan(routes=left), least_gain=settings.least_gain)
        if self.current and network and not self._wanted and find_algorithm(self.algorithm).anytime:
            quick_s = settings.replan_time_s + _SECONDS_PER_CHANGE * max(network.changes - self._changes - 1, 0)
            if reason.startswith(("the battery", "the walls", "sensors report")):  # the whole course may be wrong
                quick_s = max(quick_s, _FRESH_START_S)
            task = task.within(quick_s)
        self._wanted = ""
        self._solve = _Solve(task, self._submit(carry_out, task), reason, network)

    def _task(self, network: Network | None, now_s: float) -> Task:
        settings, scenario = self._settings, self.mission.scenario
        crew = self._crew() if self.current and network else []
        if network:
            scenario = remaining_scenario(scenario, network, now_s)
        scenario = with_margins(scenario, settings.margin_m, self._visits.worst, settings.relay_reserve)
        if network and network.blocked:
            scenario = with_blocks(scenario, network.blocked, [(status.x, status.y) for status in crew])
        if not crew and self.current and network:
            crew = [
                Status(charger=r.charger, x=scenario.depot[0], y=scenario.depot[1]) for r in self.current.plan.routes
            ]
        return Task(
            scenario=scenario,
            algorithm=self.algorithm,
            params=self.params,
            time_limit_s=settings.time_limit_s,
            effort=settings.effort or None,
            seed=settings.seed,
            names=tuple(status.charger for status in crew),
            starts=tuple(starts_of(scenario, crew, self.mission.scenario.vehicle.battery_j)),
        )

    def _cancel_if_stale(self, solve: _Solve, now_s: float) -> None:
        stale = solve.network and self._network and self._network.changes != solve.network.changes
        if stale and not solve.future.done() and now_s - self._waiting_since_s < _LONGEST_STARVED_S:
            solve.task.cancel.set()

    def _collect(self, solve: _Solve, now_s: float) -> PlanRevision | None:
        self._solve = None
        if solve.task.cancel.is_set():
            return None
        self._waiting_since_s = math.inf
        self._changes = solve.network.changes if solve.network else 0
        try:
            solution = solve.future.result()
        except Exception as error:  # an algorithm from a plug-in may raise anything, and the node must live on
            self.error = str(error) if isinstance(error, InputError | RuntimeError) else repr(error)
            if solve.task.question and solve.network:
                self._scheduler.heed(None, solve.network.elapsed_at(now_s))
            else:
                self._failed_on = self._situation()
            return None
        self.error = ""
        if solution.advice and solve.network:
            self._scheduler.heed(solution.advice, solve.network.elapsed_at(now_s))
            self._sent_s = -math.inf
            return self._follow(solution, solve.network, now_s)
        # Sensors that only a passing obstacle keeps out of reach wait for it to go.
        self._deferred = set(solution.left_out) if solve.network and solve.network.retry_s else set()
        self._abandoning |= {} if self._deferred else solution.left_out
        return self._issue(solution, solve.reason, solve.network, now_s)

    def _issue(self, solution: Solution, reason: str, network: Network | None, now_s: float) -> PlanRevision:
        if network:
            self._visits.note_plan(network)
            self._scheduler.note_plan(network.elapsed_at(now_s), own=bool(solution.advice))
        self._short_since_s = math.inf
        issued = [
            self.current.revision if self.current else 0,
            *(status.revision for status in self._chargers.values()),
        ]
        self.current = PlanRevision(
            mission_id=self.mission.id,
            revision=max(issued) + 1,
            reason=reason,
            plan=solution.plan,
            power_scale=network.power_scale if network else 1.0,
            changes=self._changes,
            wall_db_per_m=network.wall_db_per_m if network else UNKNOWN,
        )
        return self.current

    def _give_up(self, now_s: float) -> bool:
        """Tell the monitor of hopeless sensors, until it has heard. Returns whether that is still under way."""
        if self._abandoning and self._network:
            waiting = {sensor.id for sensor in self._network.sensors if sensor.state == "waiting"}
            self._abandoning = {name: why for name, why in self._abandoning.items() if name in waiting}
            self._send(
                [Request(sensor_id=n, action="abandon", reason=why) for n, why in self._abandoning.items()], now_s
            )
        return bool(self._abandoning)

    def _next_free(self, now_s: float) -> tuple[float, str]:
        """The clock time at which the policy is next to be asked, and about which charger."""
        network, block = self._network, self.mission.scenario.perpetual
        if not (block and network and network.started and self.current) or math.isfinite(self._short_since_s):
            return math.inf, ""
        at_s, name = self._scheduler.next_free(network, self.current, self._crew())
        elapsed_s = network.elapsed_at(now_s)
        if max(at_s, elapsed_s) >= (block.duration_s or math.inf) or self._failed_on == self._situation():
            return math.inf, ""
        return now_s + at_s - elapsed_s, name

    def _ask(self, name: str, now_s: float) -> None:
        network = self._network
        assert network and self.current
        task = self._task(network, now_s)
        task = self._scheduler.question(task, network, self.current, self._crew(), name, network.elapsed_at(now_s))
        self._solve = _Solve(task, self._submit(consult, task), "", network)

    def _follow(self, solution: Solution, asked_at: Network, now_s: float) -> PlanRevision | None:
        """Issue the policy's plan once the monitor shows its demands. With no plan, a replan will serve them."""
        advice, network = solution.advice, self._network
        assert advice and network
        requests = unheard(advice.demands, asked_at, network)
        self._advised = (solution, asked_at) if requests else None
        self._send(requests, now_s)
        if requests or not advice.new_plan:
            return None
        self._changes += sum(s.id in advice.demands and s.change > asked_at.changes for s in network.sensors)
        return self._issue(solution, "the policy's next stops", network, now_s)

    def _will_retry(self) -> bool:
        """A policy that has failed is asked again, so its error does not end the mission."""
        return bool(self.error and self._network and math.isfinite(self._next_free(self._network.steady_s)[0]))

    def _send(self, requests: list[Request], now_s: float) -> None:
        if requests and now_s - self._sent_s > _RESEND_S:
            self.requests.extend(requests)
            self._sent_s = now_s

    def _crew(self) -> list[Status]:
        """The chargers that can take a route."""
        crew = sorted((s for s in self._chargers.values() if not s.stopped), key=lambda s: (len(s.charger), s.charger))
        return crew[: int(min(len(crew), self.mission.scenario.max_chargers))]

    def _all_home(self) -> bool:
        revision, crew = self.current.revision if self.current else 0, self._crew()
        return bool(crew) and all(status.state == "done" and status.revision == revision for status in crew)

    def _situation(self) -> object:
        """What a failed solve depended on. It is not tried again until this changes."""
        changes = self._network.changes if self._network else 0
        return changes, [(status.boot, status.stopped, status.needs_plan) for status in self._chargers.values()]
