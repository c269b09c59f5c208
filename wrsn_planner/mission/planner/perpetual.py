"""Perpetual operation: when to ask the policy, and what to tell it.

The policy's stops become a plan, and what they are meant to deliver becomes the sensors' demands. From there on it is
an ordinary mission, so whatever falls short is made good by an ordinary replan.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...model.plan import Plan, Route, Start
from ...model.scenario import Scenario
from ...model.sensor import Sensor
from ...model.timeline import Timeline
from ...model.traffic import Mesh
from ...planners.legs import Legs
from ...planners.registry import DEFAULT_ALGORITHM
from ...policies.policy import ChargerState, Situation
from ...policies.registry import DEFAULT_POLICY, find_policy
from ..messages import Mission, Network, PlanRevision, Request, SensorState, Status
from ..supply import route_left
from .replanning import Advice, Brief, Task

_POWER_SHARE, _UNTRIED_POWER_SHARE = 0.9, 0.5
"""The policy counts on this share of the power: once the first energy has arrived, and before."""
_OVERHEAD_PER_STOP_S = 6.0
"""Turning and settling, where the scenario does not give them."""
_CHANGE = 0.1
"""The policy is asked again when a drain is off by this share, and started again when the power is."""
_LONGEST_WAIT_SHARE = 0.1
"""Of the shortest lifetime."""
_LEAST_WAIT_S, _RETRY_S, _LEAST_TIME_LIMIT_S = 1.0, 30.0, 60.0


class PolicyScheduler:
    """Call `question` for a free charger, and `heed` with the advice. `warning` is what the policy wants known."""

    def __init__(self, mission: Mission, policy: str, params: Mapping[str, object], reserve: float) -> None:
        self.warning = ""
        self._mission, self._policy, self._params, self._reserve = mission, policy, params, reserve
        self._brief: Brief | None = None
        self._briefed_on: object = None
        self._power = 1.0
        self._drain_w = np.zeros(0)
        self._advice: dict[str, Advice] = {}
        self._asked = ""
        self._issued_s = 0.0

    def note_plan(self, elapsed_s: float, own: bool) -> None:
        """A plan that is not the policy's own voids what it has advised."""
        self._issued_s, self._advice = elapsed_s, self._advice if own else {}

    def next_free(self, network: Network, orders: PlanRevision, crew: Sequence[Status]) -> tuple[float, str]:
        """The mission time at which a charger that has done its stops is to be asked about, and its name."""
        drain_w = np.array([sensor.drain_w for sensor in _kept(network)])
        home = all(status.state == "done" for status in crew)
        if not drain_w.any() or (self._mission.scenario.by_contact and not home):
            return math.inf, ""
        same = len(drain_w) == len(self._drain_w) and np.allclose(drain_w, self._drain_w, rtol=_CHANGE, atol=0.0)
        times = [(math.inf, "")]
        for status in crew[:1] if self._mission.scenario.by_contact else crew:
            advice, left = self._advice.get(status.charger), route_left(orders, status).stops
            arrived = status.state == "done" or (status.state == "waiting" and bool(left and left[0].leave_s))
            idle = status.revision == orders.revision and not any(stop.dwell_s for stop in left)
            if idle and (arrived or not (advice and advice.must_arrive)):
                times.append((advice.until_s if advice and same else 0.0, status.charger))
        return min(times)

    def question(
        self, task: Task, network: Network, orders: PlanRevision, crew: Sequence[Status], name: str, elapsed_s: float
    ) -> Task:
        """`task`, which is what a replan would solve, with a question about the charger `name`."""
        scenario, kept = task.scenario, _kept(network)
        brief, self._asked = self._briefing(task, network, kept), name
        self._drain_w = drain_w = np.array([sensor.drain_w for sensor in kept])
        routes, states = [], {}
        for status, start in zip(crew, task.starts or [Start(*scenario.depot)] * len(crew), strict=True):
            routes.append(route := self._rest_of(scenario, route_left(orders, status), start, elapsed_s))
            states[status.charger] = self._state(scenario, route, status, elapsed_s)
        levels = np.array([sensor.level_j for sensor in kept])
        situation = Situation(
            scenario=brief.scenario,
            now_s=elapsed_s,
            level_j=np.maximum(levels - drain_w * (elapsed_s - network.elapsed_s), 0.0),
            drain_w=drain_w,
            promised_j=np.array([sensor.remaining_j for sensor in kept]),
            charger=replace(states.pop(name), free_at_s=elapsed_s),
            others=tuple(states.values()),
        )
        return replace(
            task,
            algorithm=f"the policy {brief.policy}",
            time_limit_s=max(task.time_limit_s, _LEAST_TIME_LIMIT_S),
            current=Plan(routes=tuple(routes)),
            question=(brief, situation),
        )

    def heed(self, advice: Advice | None, elapsed_s: float) -> None:
        """None stands for a policy that failed."""
        assert self._brief is not None
        advice, scenario = advice or Advice(elapsed_s + _RETRY_S), self._brief.scenario
        lifetime_s = float((scenario.capacity_j / np.maximum(self._drain_w, 1e-300)).min())
        wait_s = max(min(advice.until_s - elapsed_s, _LONGEST_WAIT_SHARE * lifetime_s), _LEAST_WAIT_S)
        self._advice[self._asked] = replace(advice, until_s=elapsed_s + wait_s)
        if advice.notes and self._brief.power_share != _UNTRIED_POWER_SHARE:
            self.warning = "; ".join(advice.notes)

    def _briefing(self, task: Task, network: Network, kept: Sequence[SensorState]) -> Brief:
        """The same one for as long as the site and what is known of it stay much the same."""
        contact, tried = task.scenario.by_contact, any(sensor.total_j for sensor in network.sensors)
        share = 1.0 if contact else _POWER_SHARE if tried else _UNTRIED_POWER_SHARE
        places = [(s.id, s.x, s.y, s.z, s.capacity_j, [round(4 * gain) for gain in s.gains]) for s in kept]
        site = places, network.blocked, network.wall_db_per_m, round(network.parking_m, 1)
        basis = site, share, task.algorithm, task.params
        if self._brief and basis == self._briefed_on and abs(network.power_scale / self._power - 1) < _CHANGE:
            return self._brief
        by_rounds = contact or (not self._policy and task.algorithm != DEFAULT_ALGORITHM)
        name = "rounds" if by_rounds else self._policy or DEFAULT_POLICY
        params = find_policy(name).settle(self._params if name == (self._policy or DEFAULT_POLICY) else {})
        if name == "rounds" and "algorithm" not in self._params:
            params |= {"algorithm": task.algorithm, "params": task.params}
        edition = self._brief.edition + 1 if self._brief else 0
        scenario = self._scenario(task.scenario, kept, share)
        self._brief = Brief(self._mission.id, edition, name, params, scenario, task.seed, share)
        self._briefed_on, self._power, self.warning = basis, network.power_scale, ""
        return self._brief

    def _scenario(self, scenario: Scenario, kept: Sequence[SensorState], power_share: float) -> Scenario:
        """`scenario`, which has a replan's margins, with the stores and some more margins."""
        block, traffic = self._mission.scenario.perpetual, self._mission.scenario.traffic
        assert block is not None
        own_w = np.array([sensor.drain_w for sensor in kept])
        if traffic:
            own_w = np.maximum(own_w - Mesh(traffic, np.array([(s.x, s.y) for s in kept])).flow().drain_w, 0.0)
        sensors = tuple(
            Sensor(s.id, s.x, s.y, 0.0, capacity_j=s.capacity_j, drain_w=watts, z=s.height)
            for s, watts in zip(kept, own_w.tolist(), strict=True)
        )
        block = replace(block, threshold=block.threshold + self._reserve * (1 - block.threshold))
        scenario = replace(scenario, sensors=sensors, perpetual=block, traffic=traffic)
        if scenario.by_contact:
            return scenario
        vehicle = scenario.vehicle
        vehicle = vehicle if vehicle.turn_rad_s else replace(vehicle, settle_s=vehicle.settle_s + _OVERHEAD_PER_STOP_S)
        return replace(scenario, charging=scenario.radio.scaled(power_share), vehicle=vehicle)

    def _rest_of(self, scenario: Scenario, left: Route, start: Start, elapsed_s: float) -> Route:
        """With `leave_s` counted from now."""
        since_s = elapsed_s - self._issued_s
        stops = [replace(stop, leave_s=stop.leave_s and max(stop.leave_s - since_s, 1e-3)) for stop in left.stops]
        return (
            Route(left.charger, (), None) if scenario.by_contact else Legs(scenario).route(left.charger, stops, start)
        )

    def _state(self, scenario: Scenario, route: Route, status: Status, elapsed_s: float) -> ChargerState:
        """As it will be when it is next free. At the depot a battery counts as full, since it can be refilled."""
        advice = self._advice.get(status.charger)
        until_s = max(advice.until_s if advice else 0.0, elapsed_s)
        if status.state == "done" or route.start is None:
            return ChargerState(status.charger, *scenario.depot, scenario.vehicle.capacity_j, until_s)
        line = Timeline.of(scenario, route)
        last = int(np.flatnonzero(line.dwell_s).max(initial=0))
        spent_j = float(line.travel_j[last] + line.dwell_s.sum() * scenario.radio.transmit_w)
        battery_j = math.inf if route.start.battery_j is None else max(route.start.battery_j - spent_j, 0.0)
        free_s = elapsed_s + float(line.arrive_s[last] + line.dwell_s[last])
        x, y = line.xy[last].tolist()
        return ChargerState(status.charger, x, y, min(battery_j, scenario.vehicle.capacity_j), max(free_s, until_s))


def unheard(demands: Mapping[str, float], asked_at: Network, network: Network) -> list[Request]:
    """Requests for the demands that the monitor does not show yet."""
    return [
        Request(sensor_id=s.id, action="demand", demand_j=demands[s.id])
        for s in network.sensors
        if s.id in demands and s.change <= asked_at.changes and (s.state, s.demand_j) != ("waiting", demands[s.id])
    ]


def _kept(network: Network) -> list[SensorState]:
    return [sensor for sensor in network.sensors if sensor.capacity_j and sensor.state != "abandoned"]
