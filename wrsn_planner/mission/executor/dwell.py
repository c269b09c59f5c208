"""When to end a dwell: early if the ledger has enough, late if it has not, and never without a limit.

A dwell is the time for which the robot transmits at one stop. The ledger (`Network`) is the monitor node's account of
what each sensor needs and has received. It rises as the sensors report, and a sensor has answered once its total has
risen in this dwell. A robot that has a beam, at a stop that gives no heading, spins on the spot.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Floats
from ...model.plan import Plan, Stop
from ...model.receivers import Receivers
from ...model.scenario import Scenario
from ..messages import Network, PlanRevision, Pose, SensorState, Service
from ..supply import ENERGY_MARGIN, Supply, believed, remaining_j
from .aiming import AnswerTimes, search_headings
from .settings import ExecutorSettings

_LISTEN_S = 0.1
_LONGEST_WHILE_GAINING = 12.0
_LONGEST_WHILE_SILENT = 1.5
"""Both are multiples of the time that the model gives from where the robot stands."""


@dataclass(frozen=True)
class _Duties:
    """What one stop owes each sensor, in the network's order."""

    joules: Floats
    relies: NDArray[np.bool_]
    """Whether the sensor relies on this stop, so that staying longer beats coming back."""
    shared: NDArray[np.bool_]
    """Whether another robot may be charging it too."""


@dataclass(kw_only=True)
class _Target:
    """One sensor's claim on a dwell. Energies are totals in the ledger, and times are on the dwell's clock."""

    first_j: float
    goal_j: float
    watts: float
    """As the model has it, until reports show better."""
    relies: bool
    limit_s: float
    """The dwell lasts no longer than this for this sensor."""
    limit_once_gaining_s: float
    least_s: float
    """Where another robot may be raising the total too, the dwell lasts at least this long."""
    seen_j: float
    seen_at_s: float = 0.0
    answered: bool = False
    headings: list[float] | None = None
    """Those that are left to try, once it has been found silent."""

    @property
    def is_silent(self) -> bool:
        """Whether it relies on this stop, and has reported nothing."""
        return self.relies and not self.answered

    def is_met(self, sensor: SensorState) -> bool:
        """Return whether the ledger has reached the goal."""
        return sensor.total_j >= self.goal_j * (1 - 1e-9)


class Dwell:
    """The targets of one stop, worked out from the robot's real pose.

    Targets are totals in the ledger, so a pause loses nothing and a new plan counts nothing twice. `earlier` is the
    same dwell as it was worked out before the robot was moved: its goals stand, and its time is spent.
    """

    def __init__(
        self,
        scenario: Scenario,
        current: PlanRevision,
        stop: Stop,
        pose: Pose,
        network: Network,
        settings: ExecutorSettings,
        answer_times: AnswerTimes,
        earlier: "Dwell | None" = None,
    ) -> None:
        has_beam = scenario.radio.beam_deg < 360
        self.is_aimed = has_beam and stop.yaw is not None
        self.spins = has_beam and stop.yaw is None
        self._settings = settings
        self._answer_times = answer_times
        self._beam_deg = scenario.radio.beam_deg
        self._planned_s = stop.dwell_s
        self._turn_s = math.tau / settings.turn_rad_s if self.spins else 0.0
        """The time of one turn of a robot that spins, which a sensor may have to wait."""
        self._whole_turns = math.floor(stop.dwell_s / self._turn_s) if self.spins else 0
        self._last_turn_ends_s: float | None = None
        self._elapsed_s = 0.0
        """The time on at this heading."""
        self._total_s: float = earlier._total_s if earlier else 0.0
        """The time on at this stop."""
        self._seeking = False

        receivers = believed(scenario, network, current)
        duties = _duties(scenario, current.plan, stop, receivers, network)
        owed_j = earlier._still_owed_j(network, duties.joules) if earlier else duties.joules
        yaw = None if stop.yaw is None else pose.yaw
        watts = receivers.watts_at(pose.position, yaw)
        unlearned_w = watts if receivers.gains is None else replace(receivers, gains=None).watts_at(pose.position, yaw)
        self._targets: dict[str, _Target] = {}
        for k in np.flatnonzero((owed_j > 0) & (watts > 0)):
            sensor = network.sensors[k]
            self._targets[sensor.id] = self._target(
                sensor, owed_j[k], watts[k], unlearned_w[k], bool(duties.relies[k]), bool(duties.shared[k])
            )

    @property
    def spin_rad_s(self) -> float:
        """A rate of turn that makes whole turns in the planned time, so that every bearing gets its share."""
        if not self._whole_turns:
            return self._settings.turn_rad_s
        return math.tau * self._whole_turns / self._planned_s

    def add_time(self, on_s: float) -> None:
        """Count time for which the transmitter was on."""
        self._elapsed_s += on_s
        self._total_s += on_s

    def is_satisfied(self, network: Network) -> bool:
        """Return whether every target is met, so that nothing would be gained by going on."""
        targets = self._targets
        waiting = [sensor for sensor in network.sensors if sensor.id in targets and sensor.state == Service.WAITING]
        return bool(targets) and all(targets[sensor.id].is_met(sensor) for sensor in waiting)

    def left_s(self, network: Network) -> float:
        """Return how much longer the dwell should take, as far as is known. Zero ends it."""
        left_s = 0.0
        for sensor in network.sensors:
            target = self._targets.get(sensor.id)
            if target is None:
                continue
            self._note_answer(sensor, target)
            if sensor.state == Service.WAITING:
                left_s = max(left_s, self._left_for(sensor, target))
        if left_s <= 0:
            left_s = self._rest_of_turn_s()
        return float(left_s) if left_s > 1e-9 * self._planned_s else 0.0

    def next_look_s(self, left_s: float) -> float:
        """Return when the ledger should next be looked at, given that the dwell has `left_s` to go.

        The first look is half-way, to learn the real power. An aimed beam may have missed, or be much nearer than it
        seems, so its reports are heeded often.
        """
        look_s = left_s if self._elapsed_s else left_s / 2
        if self.is_aimed:
            return min(look_s, max(_LISTEN_S, self._elapsed_s / 6))
        return look_s

    def seek(self, network: Network, pose: Pose) -> float | None:
        """Return the next heading to try for a sensor that has not answered, or None if there is none.

        The dwell then begins anew, for the silent sensors alone.
        """
        if not self.is_aimed:
            return None
        for sensor in network.sensors:
            target = self._targets.get(sensor.id)
            if target is None or not target.is_silent or sensor.state != Service.WAITING:
                continue
            if target.headings is None:
                error_m = self._settings.accept_radius_m
                target.headings = search_headings(pose, (sensor.x, sensor.y), self._beam_deg, error_m)
            if target.headings:
                yaw = target.headings.pop(0)
                self._begin_search(target, abs(pose.turn_to(yaw)) / self._settings.turn_rad_s)
                return yaw
        return None

    def _target(
        self, sensor: SensorState, owed_j: float, watts: float, unlearned_w: float, relies: bool, shared: bool
    ) -> _Target:
        """Return a sensor's claim. `unlearned_w` is its power without what was learned of its own gain."""
        modelled_s = owed_j / watts
        planned_left_s = max(self._planned_s - self._total_s, 0.0)
        limit_s = planned_left_s + self._turn_s
        limit_once_gaining_s = limit_s
        if relies:
            modelled_s = min(modelled_s, _LONGEST_WHILE_GAINING * self._planned_s)
            patience_s = self._settings.report_patience_s + self._turn_s
            limit_s = _LONGEST_WHILE_SILENT * modelled_s * watts / unlearned_w + patience_s
            if self.is_aimed and not shared:
                limit_s = min(limit_s, self._answer_times.overdue_s(watts))
            limit_once_gaining_s = _LONGEST_WHILE_GAINING * modelled_s + patience_s
        return _Target(
            first_j=sensor.total_j,
            goal_j=sensor.total_j + owed_j,
            watts=watts,
            relies=relies,
            limit_s=limit_s,
            limit_once_gaining_s=limit_once_gaining_s,
            least_s=min(modelled_s, planned_left_s) if shared else 0.0,
            seen_j=sensor.total_j,
        )

    def _still_owed_j(self, network: Network, owed_j: Floats) -> Floats:
        """Return `owed_j`, cut down to what this dwell's goals still lack."""
        lacking_j = [
            self._targets[sensor.id].goal_j - sensor.total_j if sensor.id in self._targets else math.inf
            for sensor in network.sensors
        ]
        return np.minimum(owed_j, lacking_j)

    def _note_answer(self, sensor: SensorState, target: _Target) -> None:
        if target.answered or sensor.total_j <= target.first_j or not self._elapsed_s:
            return
        target.answered = True
        if not self._seeking:
            self._answer_times.note(self._elapsed_s, target.watts)

    def _left_for(self, sensor: SensorState, target: _Target) -> float:
        """Return how much longer one sensor needs, by the power that its reports have shown."""
        elapsed_s = self._elapsed_s
        if target.is_met(sensor):
            return target.least_s - elapsed_s
        if sensor.total_j > target.seen_j and elapsed_s:
            target.seen_j = sensor.total_j
            target.seen_at_s = elapsed_s
            target.watts = (sensor.total_j - target.first_j) / elapsed_s
            target.limit_s = target.limit_once_gaining_s
        expected_s = target.seen_at_s + (target.goal_j - target.seen_j) / target.watts - elapsed_s
        # Past the expected time a report is probably lost; wait for the next in steps that grow a little.
        wait_s = max(expected_s, min(-expected_s, 0.1 * elapsed_s), 0.002 * self._planned_s)
        return min(wait_s, target.limit_s - elapsed_s)

    def _rest_of_turn_s(self) -> float:
        """Return what is left of a spinning robot's turn. Only whole turns give every bearing its share."""
        if not self._whole_turns or self._elapsed_s >= self._planned_s:
            return 0.0
        if self._last_turn_ends_s is None:
            turn_s = self._planned_s / self._whole_turns
            self._last_turn_ends_s = math.ceil(self._elapsed_s / turn_s - 1e-9) * turn_s
        return self._last_turn_ends_s - self._elapsed_s

    def _begin_search(self, sought: _Target, swing_s: float) -> None:
        """Restart the clock for a new heading, which takes `swing_s` to reach."""
        for target in self._targets.values():
            target.limit_s = 0.0
            target.least_s = 0.0
            if not target.is_silent:
                target.limit_once_gaining_s = 0.0
        self._elapsed_s = 0.0
        self._seeking = True
        wait_s = self._answer_times.overdue_s(sought.watts)
        if math.isinf(wait_s):
            wait_s = self._settings.report_patience_s
        sought.limit_s = wait_s + swing_s


def _duties(scenario: Scenario, plan: Plan, stop: Stop, receivers: Receivers, network: Network) -> _Duties:
    """Return what `stop` owes each sensor, given what the rest of the plan will give it."""
    wanted_j = remaining_j(network) * ENERGY_MARGIN
    if scenario.objective == "utility":  # staying longer would cost the later stops their deadlines
        nobody = np.zeros(len(wanted_j), dtype=bool)
        return _Duties(wanted_j, relies=nobody, shared=nobody)

    own = next(route.stops for route in plan.routes if any(other is stop for other in route.stops))
    number = next(k for k, other in enumerate(own) if other is stop)
    others = [other for route in plan.routes if route.stops is not own for other in route.stops]
    later = Supply.of(receivers, own[number + 1 :])
    everything = Supply.of(receivers, [*own, *others])
    from_others_j = Supply.of(receivers, others).joules

    planned_w = receivers.watts_at(stop.position, stop.yaw)
    promised_j = planned_w * stop.dwell_s
    # A sensor relies on a stop that gives it a fair share of its best power in the whole plan, unless a later stop of
    # this route gives over twice as much.
    relies = everything.is_main(planned_w) & (planned_w >= 0.5 * later.best_w)
    # A sensor that is behind the plan makes up for it at the stops that it relies on, in proportion.
    catch_up = np.maximum(1.0, wanted_j / np.maximum(promised_j + later.joules + from_others_j, 1e-300))
    # Any other sensor is owed only what the later stops will not give it, and no more than was planned.
    joules = np.where(
        relies, np.minimum(wanted_j, promised_j * catch_up), np.minimum(promised_j, wanted_j - later.joules)
    )
    return _Duties(joules, relies, shared=from_others_j > 0)
