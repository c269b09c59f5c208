"""What a planned stop owes each sensor, and the dwell that pays it.

A dwell is the time for which the robot transmits from one pose. The ledger (`Network`) is the monitor node's account of
what each sensor needs and has received, and `current` is the plan in force. A robot that has a beam, at a stop that
gives no heading, spins on the spot.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Floats
from ...model.plan import Plan, Stop
from ...model.receivers import Receivers, with_own_gains
from ...model.scenario import Scenario
from ..messages import Network, PlanRevision, SensorState
from ..supply import ENERGY_MARGIN, Supply, believed, remaining_j
from .activities.activity import Robot
from .dwell import Beam, Dwell, spin_period_s
from .targets import LONGEST_WHILE_GAINING, Target, longest_fill_s

_LONGEST_WHILE_SILENT = 1.5
"""A multiple of the time that the model gives from where the robot stands."""
_WEAK_SHARE = 0.65
"""A sensor that gets less than this share of the modelled power is worth a search."""
_MOST_OVERLOAD_RISK = 0.5
"""A planned dwell is not begun where the chance of giving a sensor more than the limit is greater than this."""


@dataclass(frozen=True)
class _Duties:
    """What one stop owes each sensor, in the network's order."""

    joules: Floats
    relies: NDArray[np.bool_]
    """Whether the sensor relies on this stop, so that staying longer beats coming back."""
    is_main: NDArray[np.bool_]
    """Whether the sensor should have its share from another pose, if this one overloads a sensor."""
    shared: NDArray[np.bool_]
    """Whether another robot may be charging it too."""


class PlannedStop:
    """Makes the dwell for one stop of the plan, and makes it again if the robot is moved."""

    def __init__(self, robot: Robot, current: PlanRevision, stop: Stop) -> None:
        self._robot = robot
        self._current = current
        self._stop = stop
        self.beam = beam_at(robot.scenario, stop)
        self._last: Dwell | None = None
        self._spent_s = 0.0

    def dwell(self) -> Dwell:
        """Return a dwell from the robot's real pose. The goals of an earlier one stand, and its time is spent."""
        robot = self._robot
        pose = robot.inputs.here
        network = robot.inputs.ledger
        receivers = believed(robot.scenario, network, self._current)
        duties = _duties(robot.scenario, self._current.plan, self._stop, receivers, network)
        owed_j = duties.joules
        if self._last:
            self._spent_s += self._last.on_s
            owed_j = np.minimum(owed_j, _lacking_j(self._last, network))

        yaw = None if self._stop.yaw is None else pose.yaw
        watts = receivers.watts_at(pose.position, yaw)
        noted_gains = with_own_gains(None, robot.scenario.gains_of([sensor.id for sensor in network.sensors]))
        unlearned_w = replace(receivers, gains=noted_gains).watts_at(pose.position, yaw)
        targets = {}
        for k in np.flatnonzero((owed_j > 0) & (watts > 0)):
            sensor = network.sensors[k]
            target = self._passing_target(sensor, owed_j[k], watts[k], bool(duties.shared[k]))
            target.is_main = bool(duties.is_main[k])
            if duties.relies[k]:
                self._make_reliant(target, sensor, unlearned_w[k], bool(duties.shared[k]))
            targets[sensor.id] = target

        self._last = Dwell(robot, targets, self.beam, self._stop.dwell_s, on_plan=True)
        heading = pose.yaw if self.beam is Beam.AIMED else math.nan
        risk = robot.probes.overload_risk(network, np.array([pose.position]), np.array([[heading]]))
        self._last.overloads = bool(risk[0, 0] > _MOST_OVERLOAD_RISK)
        return self._last

    def _passing_target(self, sensor: SensorState, owed_j: float, watts: float, shared: bool) -> Target:
        """Return the claim of a sensor for which the robot stays no longer than was planned."""
        planned_left_s = max(self._stop.dwell_s - self._spent_s, 0.0)
        limit_s = planned_left_s + spin_period_s(self._robot, self.beam)
        return Target(
            first_j=sensor.total_j,
            goal_j=sensor.total_j + owed_j,
            modelled_w=watts,
            relies=False,
            limit_s=limit_s,
            limit_once_gaining_s=limit_s,
            least_s=min(owed_j / watts, planned_left_s) if shared else 0.0,
        )

    def _make_reliant(self, target: Target, sensor: SensorState, unlearned_w: float, shared: bool) -> None:
        """Let a sensor keep the robot for longer. `unlearned_w` is its power without what was learned of its gain."""
        robot = self._robot
        watts = target.modelled_w
        modelled_s = min((target.goal_j - target.first_j) / watts, LONGEST_WHILE_GAINING * self._stop.dwell_s)
        patience_s = robot.settings.report_patience_s + spin_period_s(robot, self.beam)
        fill_s = longest_fill_s(sensor, watts)
        if robot.probes.seems_dead(sensor):
            # Its silence has lowered the power that it is thought to get, which must not lengthen the next wait.
            target.limit_s = longest_fill_s(sensor, max(watts, _WEAK_SHARE * unlearned_w)) + patience_s
        elif fill_s:
            target.limit_s = fill_s + patience_s
        else:
            target.limit_s = _LONGEST_WHILE_SILENT * modelled_s * watts / unlearned_w + patience_s
        if self.beam is Beam.AIMED and not shared and not fill_s:
            target.limit_s = min(target.limit_s, robot.answer_times.overdue_s(watts))
        target.limit_once_gaining_s = LONGEST_WHILE_GAINING * modelled_s + fill_s + patience_s
        target.weak_below_w = _WEAK_SHARE * unlearned_w * robot.inputs.ledger.power_scale / self._current.power_scale
        target.relies = True


def beam_at(scenario: Scenario, stop: Stop) -> Beam:
    """Return how the transmitter points at a stop."""
    if scenario.radio.beam_deg == 360:
        return Beam.ALL_ROUND
    return Beam.SPINNING if stop.yaw is None else Beam.AIMED


def _lacking_j(dwell: Dwell, network: Network) -> list[float]:
    """Return what each sensor still lacks of its goal in `dwell`, or infinity if it had none."""
    targets = dwell.targets
    return [
        targets[sensor.id].goal_j - sensor.total_j if sensor.id in targets else math.inf for sensor in network.sensors
    ]


def _duties(scenario: Scenario, plan: Plan, stop: Stop, receivers: Receivers, network: Network) -> _Duties:
    """Return what `stop` owes each sensor, given what the rest of the plan will give it."""
    wanted_j = remaining_j(network) * ENERGY_MARGIN
    planned_w = receivers.watts_at(stop.position, stop.yaw)
    everything = Supply.of(receivers, [other for route in plan.routes for other in route.stops])
    if scenario.objective == "utility":  # staying longer would cost the later stops their deadlines
        nobody = np.zeros(len(wanted_j), dtype=bool)
        return _Duties(wanted_j, relies=nobody, is_main=everything.is_main(planned_w), shared=nobody)

    own = next(route.stops for route in plan.routes if any(other is stop for other in route.stops))
    number = next(k for k, other in enumerate(own) if other is stop)
    others = [other for route in plan.routes if route.stops is not own for other in route.stops]
    later = Supply.of(receivers, own[number + 1 :])
    from_others_j = Supply.of(receivers, others).joules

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
    return _Duties(joules, relies, is_main=relies, shared=from_others_j > 0)
