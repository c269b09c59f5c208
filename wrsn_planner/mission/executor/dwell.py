"""When to end a dwell: early if the ledger has enough, late if it has not, and never without a limit.

A dwell is the time for which the robot transmits from one pose. The ledger (`Network`) is the monitor node's account of
what each sensor needs and has received. A dwell does not wait for a sensor that gets much less than it should, and ends
at once if any gets more than the limit. What it leaves `unserved` is for a search from other poses.
"""

import math
from collections.abc import Mapping
from enum import Enum, auto

from ...model.locating import Probe
from ..messages import Network, Pose, SensorState, Service
from .activities.activity import Robot
from .power_meter import PowerMeter
from .targets import Target

_LISTEN_S = 0.1
_LEAST_METER_SPAN_S = 0.6
"""On a real robot, reports are timed by their arrival, so a shorter span would give a wild figure."""
_TURNS_TO_MEASURE = 2


class Beam(Enum):
    """How the transmitter points in a dwell."""

    ALL_ROUND = auto()
    AIMED = auto()
    SPINNING = auto()


class Dwell:
    """Serves `targets`, by sensor id, and logs the power that they are measured to get.

    Targets are totals in the ledger, so a pause loses nothing and a new plan counts nothing twice. `planned_s` is how
    long the dwell was expected to take. One that is `on_plan` is at a planned stop, where the model should hold.
    """

    def __init__(
        self, robot: Robot, targets: Mapping[str, Target], beam: Beam, planned_s: float, on_plan: bool
    ) -> None:
        self.targets = targets
        self.beam = beam
        self.on_s = 0.0
        self.overloads = False
        """Whether a sensor gets more than the limit from this pose."""
        self._robot = robot
        self._planned_s = planned_s
        self._on_plan = on_plan
        self._meters: dict[str, PowerMeter] = {}
        turn_s = spin_period_s(robot, beam)
        self._whole_turns = math.floor(planned_s / turn_s) if turn_s else 0
        self._last_turn_ends_s: float | None = None

    @property
    def spin_rad_s(self) -> float:
        """A rate of turn that makes whole turns in the planned time, so that every bearing gets its share."""
        if not self._whole_turns:
            return self._robot.settings.turn_rad_s
        return math.tau * self._whole_turns / self._planned_s

    def measured_w(self, sensor_id: str) -> float | None:
        """Return the power that a sensor has been measured to get in this dwell, or None."""
        meter = self._meters.get(sensor_id)
        return meter.watts if meter else None

    def measure(self, network: Network, pose: Pose) -> None:
        """Read the power from the ledger. Call this only while the robot holds the pose that the dwell is for."""
        probes = self._robot.probes
        has_limit = math.isfinite(probes.overload_w)
        for sensor in network.sensors:
            target = self.targets.get(sensor.id)
            if not (has_limit or (target and target.relies)):
                continue
            if sensor.id not in self._meters:
                self._meters[sensor.id] = self._new_meter(sensor)
            meter = self._meters[sensor.id]
            is_first = meter.watts is None
            has_reading = meter.read(sensor, self.on_s)
            if meter.peak_w > probes.overload_w:
                self.overloads = True
            if not has_reading or meter.watts is None:
                continue
            probes.add(sensor, self._probe(pose, meter.watts))
            if is_first and self._on_plan and target and target.relies:
                probes.note_error(meter.watts, target.modelled_w)

    def is_satisfied(self, network: Network) -> bool:
        """Return whether every target is met, so that nothing would be gained by going on."""
        return bool(self.targets) and not self._unmet(network)

    def unserved(self, network: Network) -> list[SensorState]:
        """Return the sensors that are short of their goals, and should have the rest before the robot leaves."""
        unserved = []
        for sensor in self._unmet(network):
            target = self.targets[sensor.id]
            if target.relies or (self.overloads and target.is_main):
                unserved.append(sensor)
        return unserved

    def log_silence(self, network: Network, pose: Pose) -> None:
        """Log a probe for each sensor that relies on this dwell, and has said nothing by its end."""
        if self.overloads:  # it ended before they could speak
            return
        for sensor in self.unserved(network):
            if self.on_s and not self.targets[sensor.id].answered and self.measured_w(sensor.id) is None:
                # It has harvested less than `step_j`, and half of that is the fairest guess.
                self._robot.probes.add(sensor, self._probe(pose, sensor.step_j / self.on_s / 2))
                self._robot.probes.note_silence(sensor)

    def left_s(self, network: Network) -> float:
        """Return how much longer the dwell should take, as far as is known. Zero ends it."""
        if self.overloads:
            return 0.0
        left_s = 0.0
        for sensor in network.sensors:
            target = self.targets.get(sensor.id)
            if target is None:
                continue
            self._observe(sensor, target)
            if sensor.state == Service.WAITING:
                least_wait_s = 0.002 * self._planned_s
                left_s = max(left_s, target.left_s(sensor, self.on_s, self.measured_w(sensor.id), least_wait_s))
        if left_s <= 0:
            left_s = self._rest_of_turn_s()
        return float(left_s) if left_s > 1e-9 * self._planned_s else 0.0

    def next_look_s(self, left_s: float) -> float:
        """Return when the ledger should next be looked at, given that the dwell has `left_s` to go.

        Reports are heeded often until the real power is known. That goes on if a sensor may be over the limit, or if
        the beam is aimed, since the sensor may then be much nearer than it seems.
        """
        look_s = left_s if self.on_s else left_s / 2
        is_measuring = any(meter.watts is None for meter in self._meters.values())
        if is_measuring or self.beam is Beam.AIMED or math.isfinite(self._robot.probes.overload_w):
            return min(look_s, max(_LISTEN_S, self.on_s / 6))
        return look_s

    def _unmet(self, network: Network) -> list[SensorState]:
        targets = self.targets
        waiting = [sensor for sensor in network.sensors if sensor.id in targets and sensor.state == Service.WAITING]
        return [sensor for sensor in waiting if not targets[sensor.id].is_met(sensor)]

    def _observe(self, sensor: SensorState, target: Target) -> None:
        was_silent = not target.answered
        target.observe(sensor, self.on_s)
        if was_silent and target.answered and self._on_plan and not sensor.step_j:
            self._robot.answer_times.note(self.on_s, target.modelled_w)

    def _new_meter(self, sensor: SensorState) -> PowerMeter:
        least_span_s = 1e-3 if self._robot.ideal else _LEAST_METER_SPAN_S
        least_span_s += _TURNS_TO_MEASURE * spin_period_s(self._robot, self.beam)
        return PowerMeter(sensor, least_span_s, trusts_power=self.beam is not Beam.SPINNING)

    def _probe(self, pose: Pose, watts: float) -> Probe:
        return Probe(pose.x, pose.y, pose.yaw if self.beam is Beam.AIMED else math.nan, watts)

    def _rest_of_turn_s(self) -> float:
        """Return what is left of a spinning robot's turn. Only whole turns give every bearing its share."""
        if not self._whole_turns or self.on_s >= self._planned_s:
            return 0.0
        if self._last_turn_ends_s is None:
            turn_s = self._planned_s / self._whole_turns
            self._last_turn_ends_s = math.ceil(self.on_s / turn_s - 1e-9) * turn_s
        return self._last_turn_ends_s - self.on_s


def spin_period_s(robot: Robot, beam: Beam) -> float:
    """Return the time of one turn of a robot that spins, which a sensor may have to wait. It is 0 for any other."""
    return math.tau / robot.settings.turn_rad_s if beam is Beam.SPINNING else 0.0
