"""The simulated sensors: what they truly harvest, hold and report."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..mission.messages import UNKNOWN, Pose, Report, SensorState
from ..mission.monitor.ledger import Ledger
from ..model.checks import TOLERANCE, Floats
from ..model.receivers import Receivers
from ..model.scenario import Scenario
from ..model.traffic import Mesh
from .stores import Stores

_NEWS_SHARE = 0.05
"""A sensor with a store also reports whenever its level has fallen by this share of its capacity."""


@dataclass
class Mote:
    """One sensor. `request` is what it last asked for, which counts from `baseline_j` of its counter.

    `own_w` is its drain without its traffic. The simulator's copy of it is never taken from the monitor's estimate.
    """

    request: SensorState
    level_j: float
    own_w: float
    counter_j: float = 0.0
    baseline_j: float = 0.0
    in_time_j: float = 0.0
    lowest_level: float = 1.0
    reported_j: float = 0.0
    reported_level_j: float = -math.inf

    @property
    def charged(self) -> bool:
        """Whether it has what it last asked for."""
        return self.counter_j - self.baseline_j >= self.request.demand_j * (1 - TOLERANCE)


class Field:
    """All the sensors. One with a store counts only the energy that it has room for."""

    stores: Stores

    def __init__(self, scenario: Scenario, rng: np.random.Generator) -> None:
        self.motes: dict[str, Mote] = {}
        self.xy, self._scenario = scenario.xy, scenario
        self._receivers: Receivers | None = None
        self._simulation, self._by_contact, self._rng = scenario.simulation, scenario.by_contact, rng
        self._own_w = {
            sensor.id: sensor.drain_w for sensor in (*(a.sensor for a in self._simulation.arrivals), *scenario.sensors)
        }
        self._places: object = None
        self.follow([account.snapshot(0.0) for account in Ledger(scenario).accounts.values()])

    def follow(self, sensors: Sequence[SensorState]) -> None:
        """Add, move and remove sensors as requests have. Their energy is never taken from the ledger."""
        known, self.motes = self.motes, {}
        for sensor in sensors:
            own_w = self._own_w.get(sensor.id, sensor.drain_w)
            mote = self.motes[sensor.id] = known.get(sensor.id) or Mote(sensor, max(sensor.level_j, 0.0), own_w)
            old = mote.request
            if sensor.demand_j != old.demand_j or (sensor.change != old.change and sensor.received_j < old.received_j):
                mote.baseline_j, mote.in_time_j = mote.counter_j, 0.0
            if sensor.capacity_j != old.capacity_j:
                mote.level_j = sensor.level_j
            by_request = sensor.change != old.change and sensor.reports == old.reports and not self._scenario.traffic
            if by_request and sensor.drain_w != old.drain_w:
                mote.own_w = sensor.drain_w
            mote.request = sensor
        places = [(s.id, s.x, s.y, s.z, s.capacity_j, self.motes[s.id].own_w) for s in sensors]
        if places != self._places:
            self._places, self._receivers = places, None
            self.xy = np.array([(sensor.x, sensor.y) for sensor in sensors]).reshape(-1, 2)
            self._stored = np.flatnonzero([sensor.capacity_j for sensor in sensors])
            self._storing = [mote for mote in self.motes.values() if mote.request.capacity_j]
            columns = np.reshape([(m.request.capacity_j, m.level_j, m.own_w) for m in self._storing], (-1, 3)).T
            mesh = (
                Mesh(self._scenario.traffic, self.xy[self._stored])
                if self._scenario.traffic and self._storing
                else None
            )
            self.stores = Stores(columns[0], columns[1], columns[2], mesh, self._simulation.drain_scale)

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
        if self._storing:
            joules, stores, offered_j = joules.copy(), self.stores, joules[self._stored]
            joules[self._stored] = stores.live(offered_j / span_s, span_s) if span_s else stores.add(offered_j)
            for mote, level_j, lowest in zip(
                self._storing, stores.level_j.tolist(), stores.lowest.tolist(), strict=True
            ):
                mote.level_j, mote.lowest_level = level_j, min(mote.lowest_level, lowest)
        for mote, amount in zip(self.motes.values(), joules.tolist(), strict=True):
            if amount:
                mote.counter_j += amount
                spare_s = mote.request.deadline_s - elapsed_s
                mote.in_time_j += amount * (min(1.0, max(0.0, spare_s / span_s)) if span_s else spare_s >= 0)

    def give(self, mote: Mote, joules: float, elapsed_s: float) -> None:
        """Hand one sensor energy at once."""
        self.live(joules * np.array([other is mote for other in self.motes.values()]), elapsed_s, 0.0)

    def reports(self, now_s: float) -> list[Report]:
        """A report from each sensor that has harvested since its last, less those that are lost.

        A board that lives on radio is silent when unlit. One with a battery, charged by contact, tries again.
        """
        reports = []
        for name, mote in self.motes.items():
            capacity_j = mote.request.capacity_j
            mote.reported_level_j = max(mote.reported_level_j, mote.level_j)
            if mote.counter_j > mote.reported_j or mote.reported_level_j - mote.level_j > _NEWS_SHARE * capacity_j:
                heard = name not in self._simulation.silent and self._rng.random() >= self._simulation.report_loss
                mote.reported_j = mote.counter_j if heard or not self._by_contact else mote.reported_j
                mote.reported_level_j, level_j = mote.level_j, mote.level_j if capacity_j else UNKNOWN
                if heard:
                    reports.append(Report(sensor_id=name, harvested_j=mote.counter_j, stamp_s=now_s, level_j=level_j))
        return reports
