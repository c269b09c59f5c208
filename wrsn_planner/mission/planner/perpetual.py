"""Perpetual operation: when to ask the policy, and what to tell it.

The policy's stops become a plan, and what they are meant to deliver becomes the sensors' demands. From there on it is
an ordinary mission, so whatever falls short is made good by an ordinary replan.

Perpetual operation keeps the sensors' stores, their batteries or capacitors, from running dry. A policy is the rule
that chooses the next stops of a charger that is free. Chargers `by_contact` hand energy over instead of transmitting,
and use the policy `rounds`, which plans a whole round for all of them. Mission time, or `elapsed_s`, counts from when
the first charger set off. Clock time, or `now_s`, is on the node's steady clock.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.checks import Floats, Point
from ...model.plan import Plan, Route, Start
from ...model.scenario import Scenario
from ...model.timeline import Timeline
from ...model.traffic import Mesh
from ...planners.algorithm import split_params
from ...planners.legs import Legs
from ...planners.registry import DEFAULT_ALGORITHM
from ...policies import policy
from ...policies.registry import DEFAULT_POLICY, find_policy
from ..messages import Action, ChargerState, Mission, Network, PlanRevision, Request, SensorState, Service, Status
from ..supply import apparent_positions, route_left
from .parameters import PlannerSettings
from .remaining import OVERHEAD_PER_STOP_S
from .replanning import Advice, PolicySetup, Question, Task
from .view import MissionView
from .workplace import Workplace, route_with_depot_moved

_POWER_SHARE = 0.9
"""The policy counts on this share of the power, once the first energy has arrived."""
_UNTRIED_POWER_SHARE = 0.5
"""The share of the power that it counts on before then."""
_CHANGE = 0.1
"""The policy is asked again when a drain is off by this share, and started again when the power is."""
_LONGEST_WAIT_SHARE = 0.1
"""The longest wait between two questions, as a share of the shortest lifetime of a sensor."""
_LEAST_WAIT_S = 1.0
_RETRY_S = 30.0
_LEAST_TIME_LIMIT_S = 60.0


class Appointment(NamedTuple):
    """A time at which the policy is to be asked about a charger."""

    at_s: float
    charger: str


NEVER = Appointment(math.inf, "")


@dataclass(frozen=True)
class _Basis:
    """What a policy's set-up rests on, rounded so that small changes do not start the policy again."""

    sensors: list[tuple[object, ...]]
    blocked: tuple[Point, ...]
    workplace: Workplace
    wall_db_per_m: float
    parking_m: float
    power_share: float
    algorithm: str
    params: Mapping[str, object]


@dataclass(frozen=True)
class _RunningPolicy:
    """The set-up in use, with the basis and the scale of power that it was made for."""

    setup: PolicySetup
    basis: _Basis
    power_scale: float


class PolicyScheduler:
    """Ask `next_question` when to call `question`, and pass its result to `heed` or `note_failure`.

    `warning` is what the policy wants known.
    """

    def __init__(self, mission: Mission, settings: PlannerSettings) -> None:
        self.warning = ""
        self._mission = mission
        self._settings = settings
        self._running: _RunningPolicy | None = None
        self._asked_about = ""
        self._asked_drain_w: Floats = np.zeros(0)
        """The sensors' drains at the last question."""
        self._advice: dict[str, Advice] = {}
        self._issued_s = 0.0
        """The mission time at which the plan in force was issued."""

    def note_plan(self, elapsed_s: float, is_own: bool) -> None:
        """Note a new plan. One that is not the policy's own voids what the policy has advised."""
        self._issued_s = elapsed_s
        if not is_own:
            self._advice = {}

    def next_question(self, view: MissionView, now_s: float) -> Appointment:
        """Return the clock time of the next question, and the charger that is free for new stops then."""
        perpetual = view.scenario.perpetual
        network = view.network
        if perpetual is None or network is None or not network.started or view.current is None:
            return NEVER
        first = min(self._appointments(view, network, view.current), default=NEVER)
        elapsed_s = network.elapsed_at(now_s)
        if max(first.at_s, elapsed_s) >= (perpetual.duration_s or math.inf):
            return NEVER
        return Appointment(now_s + first.at_s - elapsed_s, first.charger)

    def question(self, task: Task, view: MissionView, charger: str, now_s: float) -> Task:
        """Return `task`, which is what a replan would solve, with a question about `charger`."""
        network = view.network
        assert network is not None
        assert view.current is not None
        elapsed_s = network.elapsed_at(now_s)
        sensors = _sustained(network)
        setup = self._setup(task, network, sensors, view.workplace)
        drain_w = _drains_w(sensors)
        self._asked_about = charger
        self._asked_drain_w = drain_w

        starts = dict(zip(task.names, task.starts, strict=False))  # chargers by contact have none
        routes = []
        states = {}
        for status in view.crew.available():
            route = Route(status.charger, ())
            if status.charger in starts:
                left = route_left(view.current, status)
                left = route_with_depot_moved(left, view.scenario.depot, task.scenario.depot)
                route = self._from_now(task.scenario, left, starts[status.charger], elapsed_s)
            routes.append(route)
            states[status.charger] = self._when_free(task.scenario, route, status, elapsed_s)
        asked = replace(states.pop(charger), free_at_s=elapsed_s)

        reported_j = np.array([sensor.level_j for sensor in sensors])
        situation = policy.Situation(
            scenario=setup.scenario,
            now_s=elapsed_s,
            level_j=np.maximum(reported_j - drain_w * (elapsed_s - network.elapsed_s), 0.0),
            drain_w=drain_w,
            promised_j=np.array([sensor.remaining_j for sensor in sensors]),
            charger=asked,
            others=tuple(states.values()),
        )
        return replace(
            task,
            algorithm=f"the policy {setup.policy}",
            time_limit_s=max(task.time_limit_s, _LEAST_TIME_LIMIT_S),
            current=Plan(routes=tuple(routes)),
            question=Question(setup, situation),
        )

    def heed(self, advice: Advice, elapsed_s: float) -> None:
        """Take the answer to the last question, at this mission time."""
        assert self._running is not None
        setup = self._running.setup
        lifetime_s = float((setup.scenario.capacity_j / np.maximum(self._asked_drain_w, 1e-300)).min())
        wait_s = min(advice.until_s - elapsed_s, _LONGEST_WAIT_SHARE * lifetime_s)
        self._advice[self._asked_about] = replace(advice, until_s=elapsed_s + max(wait_s, _LEAST_WAIT_S))
        if advice.notes and setup.power_share != _UNTRIED_POWER_SHARE:
            self.warning = "; ".join(advice.notes)

    def note_workplace(self, workplace: Workplace) -> None:
        """Take back a warning that was given while absent robots stood elsewhere. It may have been about them."""
        if self._running and self._running.basis.workplace != workplace:
            self.warning = ""

    def note_failure(self, elapsed_s: float) -> None:
        """Note that the last question got no answer. It is asked again after a while."""
        self.heed(Advice(elapsed_s + _RETRY_S), elapsed_s)

    def _appointments(self, view: MissionView, network: Network, current: PlanRevision) -> list[Appointment]:
        """Return the mission time at which to ask about each charger that has done its stops."""
        drain_w = _drains_w(_sustained(network))
        if not drain_w.any():
            return []
        chargers = view.crew.working()
        if view.scenario.by_contact:  # one round is planned for all of them
            if any(status.state != ChargerState.DONE for status in view.crew.available()):
                return []
            chargers = chargers[:1]
        asked_w = self._asked_drain_w
        same_drains = len(drain_w) == len(asked_w) and np.allclose(drain_w, asked_w, rtol=_CHANGE, atol=0.0)
        appointments = []
        for status in chargers:
            advice = self._advice.get(status.charger)
            if _is_free(status, current, advice):
                at_s = advice.until_s if advice and same_drains else 0.0
                appointments.append(Appointment(at_s, status.charger))
        return appointments

    def _setup(self, task: Task, network: Network, sensors: Sequence[SensorState], workplace: Workplace) -> PolicySetup:
        """Return the policy's set-up. It is the same for as long as what is known of the site stays much the same."""
        basis = _Basis(
            sensors=[_fingerprint(sensor) for sensor in sensors],
            blocked=network.blocked,
            workplace=workplace,
            wall_db_per_m=network.wall_db_per_m,
            parking_m=round(network.parking_m, 1),
            power_share=_power_share(task.scenario, network),
            algorithm=task.algorithm,
            params=task.params,
        )
        running = self._running
        if running and basis == running.basis and abs(network.power_scale / running.power_scale - 1) < _CHANGE:
            return running.setup
        name = self._policy_name(task)
        setup = PolicySetup(
            mission_id=self._mission.id,
            edition=running.setup.edition + 1 if running else 0,
            policy=name,
            params=self._policy_params(name, task),
            scenario=self._policy_scenario(task.scenario, sensors, basis.power_share),
            seed=task.seed,
            power_share=basis.power_share,
        )
        self._running = _RunningPolicy(setup, basis, network.power_scale)
        self.warning = ""
        return setup

    def _policy_name(self, task: Task) -> str:
        if task.scenario.by_contact:
            return "rounds"
        if self._settings.policy:
            return self._settings.policy
        return DEFAULT_POLICY if task.algorithm == DEFAULT_ALGORITHM else "rounds"

    def _policy_params(self, name: str, task: Task) -> dict[str, object]:
        """Return the parameters of the policy `name`. The user's count only if that is the policy they were for."""
        given = split_params(self._settings.policy_params.split())
        is_chosen = name == (self._settings.policy or DEFAULT_POLICY)
        params = find_policy(name).settle(given if is_chosen else {})
        if name == "rounds" and "algorithm" not in given:
            params |= {"algorithm": task.algorithm, "params": task.params}
        return params

    def _policy_scenario(self, scenario: Scenario, sensors: Sequence[SensorState], power_share: float) -> Scenario:
        """Return `scenario`, which has a replan's margins, with the sensors' stores and some more margins."""
        perpetual = self._mission.scenario.perpetual
        traffic = self._mission.scenario.traffic
        assert perpetual is not None
        own_drain_w = _drains_w(sensors)
        if traffic:  # the scenario adds the traffic's drain again
            mesh = Mesh(traffic, apparent_positions(sensors))
            own_drain_w = np.maximum(own_drain_w - mesh.flow().drain_w, 0.0)
        as_planned = {sensor.id: sensor for sensor in scenario.sensors}
        stores = tuple(
            replace(as_planned[sensor.id], demand_j=0.0, deadline_s=None, capacity_j=sensor.capacity_j, drain_w=watts)
            for sensor, watts in zip(sensors, own_drain_w.tolist(), strict=True)
        )
        # Sensors are to stay above the threshold. The reserve raises it by a share of the store that lies above it.
        threshold = perpetual.threshold + self._settings.level_reserve * (1 - perpetual.threshold)
        scenario = replace(scenario, sensors=stores, perpetual=replace(perpetual, threshold=threshold), traffic=traffic)
        if scenario.by_contact:
            return scenario
        vehicle = scenario.vehicle
        if not vehicle.turn_rad_s:  # the scenario has no time for turning, but a base needs some
            vehicle = replace(vehicle, settle_s=vehicle.settle_s + OVERHEAD_PER_STOP_S)
        return replace(scenario, charging=scenario.radio.scaled(power_share), vehicle=vehicle)

    def _from_now(self, scenario: Scenario, left: Route, start: Start, elapsed_s: float) -> Route:
        """Return what is `left` of a route as one that begins now, at `start`."""
        since_s = elapsed_s - self._issued_s
        stops = []
        for stop in left.stops:
            leave_s = max(stop.leave_s - since_s, 1e-3) if stop.leave_s else stop.leave_s
            stops.append(replace(stop, leave_s=leave_s))
        return Legs(scenario).route(left.charger, stops, start)

    def _when_free(self, scenario: Scenario, route: Route, status: Status, elapsed_s: float) -> policy.ChargerState:
        """Return a charger as it will be when it is next free. At the depot it can refill, so it counts as full."""
        advice = self._advice.get(status.charger)
        until_s = max(advice.until_s if advice else 0.0, elapsed_s)
        capacity_j = scenario.vehicle.capacity_j
        if status.state == ChargerState.DONE or route.start is None:
            return policy.ChargerState(status.charger, *scenario.depot, capacity_j, until_s)
        line = Timeline.of(scenario, route)
        last_dwell = int(np.flatnonzero(line.dwell_s).max(initial=0))
        battery_j = capacity_j
        if route.start.battery_j is not None:
            spent_j = float(line.travel_j[last_dwell] + line.dwell_s.sum() * scenario.radio.transmit_w)
            battery_j = min(max(route.start.battery_j - spent_j, 0.0), capacity_j)
        free_s = elapsed_s + float(line.arrive_s[last_dwell] + line.dwell_s[last_dwell])
        x, y = line.xy[last_dwell].tolist()
        return policy.ChargerState(status.charger, x, y, battery_j, max(free_s, until_s))


def unheard(demands: Mapping[str, float], asked_at: Network, network: Network) -> list[Request]:
    """Return requests for those of the policy's `demands` that the monitor does not show yet."""
    requests = []
    for sensor in network.sensors:
        # A sensor that a request has touched since the question is not asked for again.
        if sensor.id not in demands or sensor.change > asked_at.changes:
            continue
        if sensor.state != Service.WAITING or sensor.demand_j != demands[sensor.id]:
            requests.append(Request(sensor_id=sensor.id, action=Action.DEMAND, demand_j=demands[sensor.id]))
    return requests


def _is_free(status: Status, current: PlanRevision, advice: Advice | None) -> bool:
    """Whether a charger has done its dwells, and has got to where the policy sent it if it had to."""
    stops = route_left(current, status).stops
    if status.revision != current.revision or any(stop.dwell_s for stop in stops):
        return False
    if advice is None or not advice.must_arrive or status.state == ChargerState.DONE:
        return True
    return status.state == ChargerState.WAITING and bool(stops and stops[0].leave_s)


def _power_share(scenario: Scenario, network: Network) -> float:
    """Return the share of the expected power that the policy may count on."""
    if scenario.by_contact:
        return 1.0
    if any(sensor.total_j for sensor in network.sensors):
        return _POWER_SHARE
    return _UNTRIED_POWER_SHARE


def _fingerprint(sensor: SensorState) -> tuple[object, ...]:
    """Return a value that changes when a sensor's place, store or antenna does."""
    # Gains are reported over modelled power from each direction. They are rounded to quarters, to ignore noise.
    gains = [round(4 * gain) for gain in sensor.gains]
    learned = (sensor.offset_x_m, sensor.offset_y_m, sensor.gain)
    return sensor.id, sensor.x, sensor.y, sensor.z, sensor.capacity_j, gains, learned


def _sustained(network: Network) -> list[SensorState]:
    """Return the sensors that the policy keeps alive: those with a store that have not been given up."""
    return [sensor for sensor in network.sensors if sensor.capacity_j and sensor.state != Service.ABANDONED]


def _drains_w(sensors: Sequence[SensorState]) -> Floats:
    return np.array([sensor.drain_w for sensor in sensors])
