"""When to end a dwell: early if the ledger has enough, late if it has not, and never without a limit."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...model.plan import Stop
from ...model.scenario import Scenario
from ..messages import Network, PlanRevision, Pose
from ..supply import ENERGY_MARGIN, Supply, believed, remaining_j
from .aiming import Answers, sweep

_LISTEN_S = 0.1
_LONGEST_WHILE_GAINING = 12.0
_LONGEST_WHILE_SILENT = 1.5
"""Both are multiples of the time that the model gives from where the robot stands."""


@dataclass
class _Target:
    """The dwell lasts until this sensor's total reaches `goal_j`, or for `limit_s`; `extended_s` once it gains.

    Where another robot may be raising the total too, it also lasts for `least_s`, unless the sensor is full.
    """

    first_j: float
    goal_j: float
    watts: float
    limit_s: float
    extended_s: float
    least_s: float
    seen_j: float
    seen_at_s: float = 0.0
    main: bool = False
    """Whether it counts on this stop."""
    answered: bool = False
    headings: list[float] | None = None
    """Those that are left to try, once it has been found silent."""


class Dwell:
    """The targets of one stop, worked out from the robot's real pose.

    Targets are totals in the ledger, so a pause loses nothing and a new plan counts nothing twice. `turn_s` is the
    time of one turn of a robot that spins, which a sensor may have to wait.
    """

    def __init__(
        self,
        scenario: Scenario,
        orders: PlanRevision,
        stop: Stop,
        pose: Pose,
        network: Network,
        patience_s: float,
        turn_s: float,
        answers: Answers | None = None,
    ) -> None:
        self.elapsed_s, self._seeking = 0.0, False
        self._planned_s = stop.dwell_s
        self._turns = math.floor(stop.dwell_s / turn_s) if turn_s else 0
        self._last_turn_ends_s: float | None = None
        self._targets: dict[str, _Target] = {}
        self._answers, self._patience_s, self._beam_deg = answers or Answers(), patience_s, scenario.radio.beam_deg
        self._aimed = stop.yaw is not None and scenario.radio.beam_deg < 360
        receivers, wanted = believed(scenario, network, orders), remaining_j(network) * ENERGY_MARGIN
        xy, yaw = receivers.xy, None if stop.yaw is None else pose.yaw
        planned_w, real_w = receivers.watts_at(stop.position, stop.yaw), receivers.watts_at(pose.position, yaw)
        open_w = real_w if receivers.gains is None else replace(receivers, gains=None).watts_at(pose.position, yaw)
        promise = planned_w * stop.dwell_s

        if scenario.objective == "utility":  # staying longer would cost the later stops their deadlines
            main, shared, goal = np.zeros(len(xy), dtype=bool), np.zeros(len(xy)), wanted
        else:
            routes = orders.plan.routes
            own = next(route.stops for route in routes if any(other is stop for other in route.stops))
            number = next(k for k, other in enumerate(own) if other is stop)
            others = [other for route in routes if route.stops is not own for other in route.stops]
            later = Supply.of(receivers, own[number + 1 :])
            everything = Supply.of(receivers, [*own, *others])
            shared = Supply.of(receivers, others).joules
            main = everything.is_main(planned_w) & (planned_w >= 0.5 * later.best_w)
            behind = np.maximum(1.0, wanted / np.maximum(promise + later.joules + shared, 1e-300))
            goal = np.where(main, np.minimum(wanted, promise * behind), np.minimum(promise, wanted - later.joules))

        for k in np.flatnonzero((goal > 0) & (real_w > 0)):
            sensor, modelled_s = network.sensors[k], goal[k] / real_w[k]
            limit = extended = stop.dwell_s + turn_s
            if main[k]:
                modelled_s = min(modelled_s, _LONGEST_WHILE_GAINING * stop.dwell_s)
                limit = _LONGEST_WHILE_SILENT * modelled_s * real_w[k] / open_w[k] + patience_s + turn_s
                limit = min(limit, self._answers.overdue_s(real_w[k])) if self._aimed and not shared[k] else limit
                extended = _LONGEST_WHILE_GAINING * modelled_s + patience_s + turn_s
            total, least = sensor.total_j, min(modelled_s, stop.dwell_s) if shared[k] else 0.0
            self._targets[sensor.id] = _Target(
                total, total + goal[k], real_w[k], limit, extended, least, total, main=main[k]
            )

    def left_s(self, network: Network) -> float:
        """How much longer the dwell should take, as far as is known. Zero ends it."""
        left = 0.0
        for sensor in network.sensors:
            target = self._targets.get(sensor.id)
            if target and not target.answered and sensor.total_j > target.first_j and self.elapsed_s:
                if not self._seeking:
                    self._answers.note(self.elapsed_s, target.watts)
                target.answered = True
            if target is None or sensor.state != "waiting":
                continue
            if sensor.total_j >= target.goal_j * (1 - 1e-9):
                left = max(left, target.least_s - self.elapsed_s)
                continue
            if sensor.total_j > target.seen_j and self.elapsed_s:
                target.seen_j, target.seen_at_s = sensor.total_j, self.elapsed_s
                target.watts = (sensor.total_j - target.first_j) / self.elapsed_s
                target.limit_s = target.extended_s
            expected_s = target.seen_at_s + (target.goal_j - target.seen_j) / target.watts - self.elapsed_s
            # Past the expected time a report is probably lost; wait for the next in steps that grow a little.
            wait_s = max(expected_s, min(-expected_s, 0.1 * self.elapsed_s), 0.002 * self._planned_s)
            left = max(left, min(wait_s, target.limit_s - self.elapsed_s))
        if left <= 0 and self._turns and self.elapsed_s < self._planned_s:
            if self._last_turn_ends_s is None:  # only whole turns give every bearing its share
                turn_s = self._planned_s / self._turns
                self._last_turn_ends_s = math.ceil(self.elapsed_s / turn_s - 1e-9) * turn_s
            left = self._last_turn_ends_s - self.elapsed_s
        return float(left) if left > 1e-9 * self._planned_s else 0.0

    @property
    def next_look_s(self) -> float:
        """An aimed beam may have missed, or be much nearer than it seems, so its reports are heeded often."""
        return max(_LISTEN_S, self.elapsed_s / 6) if self._aimed else math.inf

    def seek(self, network: Network, pose: Pose, error_m: float, turn_rad_s: float) -> float | None:
        """The next heading to try for a sensor that has not answered, which begins the dwell anew for it alone."""
        for sensor in network.sensors if self._aimed else ():
            if (target := self._targets.get(sensor.id)) and target.main > target.answered and sensor.state == "waiting":
                if target.headings is None:
                    target.headings = sweep(pose, (sensor.x, sensor.y), self._beam_deg, error_m)
                if target.headings:
                    for other in self._targets.values():
                        other.limit_s = other.least_s = 0.0
                        other.extended_s *= other.main > other.answered
                    yaw, self.elapsed_s, self._seeking = target.headings.pop(0), 0.0, True
                    wait_s = self._answers.overdue_s(target.watts)
                    target.limit_s = (wait_s if math.isfinite(wait_s) else self._patience_s) + abs(
                        math.remainder(yaw - pose.yaw, math.tau)
                    ) / turn_rad_s
                    return yaw
        return None

    def spin_rate(self, top_rad_s: float) -> float:
        """A rate of turn that makes whole turns in the planned time, so that every bearing gets its share."""
        return math.tau * self._turns / self._planned_s if self._turns else top_rad_s
