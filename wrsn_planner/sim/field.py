"""The simulated sensors: what they truly harvest, hold and report."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..mission.messages import Pose, Report, SensorState
from ..mission.monitor.ledger import Ledger
from ..model.checks import TOLERANCE, Floats
from ..model.receivers import Receivers
from ..model.scenario import Scenario


@dataclass
class Mote:
    """One sensor. `request` is what it last asked for, which counts from `baseline_j` of its counter."""

    request: SensorState
    level_j: float
    counter_j: float = 0.0
    baseline_j: float = 0.0
    in_time_j: float = 0.0
    lowest_level: float = 1.0
    reported_j: float = 0.0

    @property
    def charged(self) -> bool:
        """Whether it has what it last asked for."""
        return self.counter_j - self.baseline_j >= self.request.demand_j * (1 - TOLERANCE)


class Field:
    """All the sensors. One with a store counts only the energy that it has room for."""

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self.motes: dict[str, Mote] = {}
        self.xy, self._scenario = scenario.xy, scenario
        self._receivers: Receivers | None = None
        self._simulation, self._by_contact, self._rng = scenario.simulation, scenario.by_contact, rng
        self.follow([account.snapshot(0.0) for account in Ledger(scenario).accounts.values()])

    def follow(self, sensors: Sequence[SensorState]) -> None:
        """Add, move and remove sensors as requests have. Their energy is never taken from the ledger."""
        known, self.motes, self._receivers = self.motes, {}, None
        for sensor in sensors:
            mote = self.motes[sensor.id] = known.get(sensor.id) or Mote(sensor, max(sensor.level_j, 0.0))
            old = mote.request
            if sensor.demand_j != old.demand_j or (sensor.change != old.change and sensor.received_j < old.received_j):
                mote.baseline_j, mote.in_time_j = mote.counter_j, 0.0
            if sensor.capacity_j != old.capacity_j:
                mote.level_j = sensor.level_j
            mote.request = sensor
        self.xy = np.array([(sensor.x, sensor.y) for sensor in sensors]).reshape(-1, 2)

    def exposure_j(self, pose: Pose, turn_rad: float, on_s: float) -> Floats:
        """The energy that reaches each sensor while a transmitter at `pose` turns through `turn_rad`."""
        scenario, truth = self._scenario, self._simulation
        if not truth.power_scale:
            return np.zeros(len(self.xy))
        if self._receivers is None:
            radio = scenario.radio.scaled(truth.power_scale)
            radio = radio if truth.wall_db_per_m is None else replace(radio, wall_db_per_m=truth.wall_db_per_m)
            dz = scenario.above_transmitter([mote.request.height for mote in self.motes.values()])
            self._receivers = Receivers(radio, self.xy, dz, scenario.obstacles)
        return self._receivers.turning_w(pose.position, pose.yaw, turn_rad) * on_s

    def live(self, joules: Floats, elapsed_s: float, span_s: float) -> None:
        """Harvest and drain evenly over the `span_s` that began at the mission time `elapsed_s`."""
        for mote, amount in zip(self.motes.values(), joules.tolist(), strict=True):
            if amount or mote.request.drain_w:
                self.give(mote, amount, elapsed_s, span_s)

    def give(self, mote: Mote, joules: float, elapsed_s: float, span_s: float = 0.0) -> None:
        """As `live`, for one sensor."""
        request = mote.request
        if request.capacity_j:
            drained = request.drain_w * span_s
            joules = min(joules, request.capacity_j - mote.level_j + drained)
            mote.level_j = max(0.0, mote.level_j + joules - drained)
            mote.lowest_level = min(mote.lowest_level, mote.level_j / request.capacity_j)
        mote.counter_j += joules
        spare_s = request.deadline_s - elapsed_s
        mote.in_time_j += joules * (min(1.0, max(0.0, spare_s / span_s)) if span_s else spare_s >= 0)

    def reports(self, now_s: float) -> list[Report]:
        """A report from each sensor that has harvested since its last, less those that are lost.

        A board that lives on radio is silent when unlit. One with a battery, charged by contact, tries again.
        """
        reports = []
        for name, mote in self.motes.items():
            if mote.counter_j > mote.reported_j:
                heard = name not in self._simulation.silent and self._rng.random() >= self._simulation.report_loss
                mote.reported_j = mote.counter_j if heard or not self._by_contact else mote.reported_j
                if heard:
                    reports.append(Report(sensor_id=name, harvested_j=mote.counter_j, stamp_s=now_s))
        return reports
