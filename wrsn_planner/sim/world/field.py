"""The simulated sensors: what they truly harvest, hold and report.

A mote is one simulated sensor, and its store is its battery or capacitor. The ledger is the monitor's account of the
sensors. The motes take their places and demands from it, but count their energy for themselves, so that the two can be
compared. A stretch is a short span of one robot's motion.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...mission.messages import UNKNOWN, Pose, Report, SensorState
from ...mission.monitor.ledger import Ledger
from ...model.checks import TOLERANCE, Floats
from ...model.mishaps import ClockJump
from ...model.scenario import Scenario
from ...model.traffic import Mesh
from .motion import Stretch
from .room import Room
from .stores import Stores
from .user_field import RadioField, UserField

_NEWS_SHARE = 0.05
"""A sensor with a store also reports whenever its level has fallen by this share of its capacity."""
_EXPOSURE_STEP_M = 0.02
"""A transmitter that moves is taken to stand at points this far apart."""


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

    @property
    def utility(self) -> float:
        """The share of its demand that it got by its deadline."""
        return min(1.0, self.in_time_j / self.request.demand_j) if self.request.demand_j else 1.0


class Field:
    """All the sensors. One with a store counts only the energy that it has room for."""

    stores: Stores

    def __init__(self, scenario: Scenario, rng: np.random.Generator, radio_field: RadioField | None = None) -> None:
        self._radio = Room(scenario) if radio_field is None else UserField(scenario, radio_field)
        self.motes: dict[str, Mote] = {}
        self.xy = scenario.xy
        self.clock_offset_s = 0.0
        """How far the clock that stamps the reports has been set ahead."""
        self._scenario = scenario
        self._simulation = scenario.simulation
        self._rng = rng
        latecomers = [arrival.sensor for arrival in self._simulation.arrivals]
        self._own_w = {sensor.id: sensor.drain_w for sensor in (*latecomers, *scenario.sensors)}
        self._removed_counters_j: dict[str, float] = {}
        jumps_s = [event.by_s for event in self._simulation.events if isinstance(event, ClockJump)]
        self._epoch_s = -sum(by_s for by_s in jumps_s if by_s < 0)
        """The stamps start late enough to stay positive however the clock is set back."""
        self._places: object = None
        self.follow([account.snapshot(0.0) for account in Ledger(scenario).accounts.values()])

    def follow(self, sensors: Sequence[SensorState]) -> None:
        """Add, move and remove sensors as requests have. Their energy is never taken from the ledger."""
        earlier = dict(self.motes)
        self.motes = {}
        for sensor in sensors:
            mote = earlier.pop(sensor.id, None) or self._new_mote(sensor)
            self._take_request(mote, sensor)
            self.motes[sensor.id] = mote
        for name, mote in earlier.items():
            self._removed_counters_j[name] = mote.counter_j
        places = [(s.id, s.x, s.y, s.z, s.capacity_j, self.motes[s.id].own_w) for s in sensors]
        if places != self._places:
            self._places = places
            self._lay_out(sensors)

    def exposure_j(self, pose: Pose, turn_rad: float, on_s: float) -> Floats:
        """Return the energy that reaches each sensor while a transmitter at `pose` turns through `turn_rad`."""
        return self._radio.mean_w(pose, turn_rad) * on_s

    def exposure_along_j(self, stretch: Stretch) -> Floats:
        """Return the energy that reaches each sensor from a transmitter that is on throughout `stretch`."""
        joules = np.zeros(len(self.xy))
        if stretch.motion:
            moved_m = stretch.motion.length_m(stretch.span_s)
        else:
            moved_m = stretch.start.distance_to(stretch.end.position)
        pieces = max(1, math.ceil(moved_m / _EXPOSURE_STEP_M))
        piece_s = stretch.span_s / pieces
        turn_rad = (stretch.end.yaw - stretch.start.yaw) / pieces
        for piece in range(pieces):
            middle = stretch.pose_at((piece + 0.5) * piece_s)
            first_yaw = math.remainder(stretch.start.yaw + piece * turn_rad, math.tau)
            joules += self.exposure_j(Pose(middle.x, middle.y, first_yaw), turn_rad, piece_s)
        return joules

    def live(self, joules: Floats, elapsed_s: float, span_s: float) -> None:
        """Harvest and drain evenly over the `span_s` that began at the mission time `elapsed_s`."""
        if self._storing:
            joules = joules.copy()
            joules[self._stored] = self._fill_stores(joules[self._stored], span_s)
        for mote, amount_j in zip(self.motes.values(), joules.tolist(), strict=True):
            if amount_j:
                mote.counter_j += amount_j
                spare_s = mote.request.deadline_s - elapsed_s
                if spare_s >= span_s:
                    mote.in_time_j += amount_j
                elif spare_s > 0:
                    mote.in_time_j += amount_j * spare_s / span_s

    def give(self, mote: Mote, joules: float, elapsed_s: float) -> None:
        """Hand one sensor energy at once."""
        self.live(np.array([joules if other is mote else 0.0 for other in self.motes.values()]), elapsed_s, 0.0)

    def reports(self, now_s: float) -> list[Report]:
        """Return a report from each sensor that has harvested or drained enough since its last, less those lost.

        A board that lives on radio is silent when unlit. One with a battery, charged by contact, tries again.
        """
        stamp_s = self._epoch_s + now_s + self.clock_offset_s
        reports = []
        for name, mote in self.motes.items():
            capacity_j = mote.request.capacity_j
            mote.reported_level_j = max(mote.reported_level_j, mote.level_j)
            if mote.counter_j > mote.reported_j or mote.reported_level_j - mote.level_j > _NEWS_SHARE * capacity_j:
                heard = name not in self._simulation.silent and self._rng.random() >= self._simulation.report_loss
                if heard or not self._scenario.by_contact:
                    mote.reported_j = mote.counter_j
                mote.reported_level_j = mote.level_j
                if heard:
                    level_j = mote.level_j if capacity_j else UNKNOWN
                    reports.append(Report(sensor_id=name, harvested_j=mote.counter_j, stamp_s=stamp_s, level_j=level_j))
        return reports

    def _new_mote(self, sensor: SensorState) -> Mote:
        """Return the mote of a sensor that joins. One that was here before still has its counter, as a board does."""
        counter_j = self._removed_counters_j.pop(sensor.id, 0.0)
        return Mote(
            sensor,
            level_j=max(sensor.level_j, 0.0),
            own_w=self._own_w.get(sensor.id, sensor.drain_w),
            counter_j=counter_j,
            baseline_j=counter_j,
            reported_j=counter_j,
        )

    def _take_request(self, mote: Mote, sensor: SensorState) -> None:
        """Take from a sensor's line in the ledger what a request has changed."""
        old = mote.request
        changed = sensor.change != old.change
        # Another demand, or a count that has begun again, shows a new request.
        if sensor.demand_j != old.demand_j or (changed and sensor.received_j < old.received_j):
            mote.baseline_j = mote.counter_j
            mote.in_time_j = 0.0
        if sensor.capacity_j != old.capacity_j:
            mote.level_j = sensor.level_j
        # Reports and traffic also change the drain in the ledger, but only a request changes the true one.
        by_request = changed and sensor.reports == old.reports and not self._scenario.traffic
        if by_request and sensor.drain_w != old.drain_w:
            mote.own_w = sensor.drain_w
        mote.request = sensor

    def _lay_out(self, sensors: Sequence[SensorState]) -> None:
        """Rebuild all that depends on which sensors there are, and where."""
        self._radio.lay_out(sensors)
        self.xy = np.array([(sensor.x, sensor.y) for sensor in sensors]).reshape(-1, 2)
        self._stored = np.flatnonzero([sensor.capacity_j for sensor in sensors])
        self._storing = [mote for mote in self.motes.values() if mote.request.capacity_j]
        mesh = None
        if self._scenario.traffic and self._storing:
            mesh = Mesh(self._scenario.traffic, self.xy[self._stored])
        self.stores = Stores(
            np.array([mote.request.capacity_j for mote in self._storing], dtype=float),
            np.array([mote.level_j for mote in self._storing], dtype=float),
            np.array([mote.own_w for mote in self._storing], dtype=float),
            mesh,
            self._simulation.drain_scale,
        )

    def _fill_stores(self, offered_j: Floats, span_s: float) -> Floats:
        """Charge and drain the stores over `span_s`, and return the energy that each had room for."""
        stores = self.stores
        taken_j = stores.live(offered_j / span_s, span_s) if span_s else stores.add(offered_j)
        for mote, level_j, lowest in zip(self._storing, stores.level_j.tolist(), stores.lowest.tolist(), strict=True):
            mote.level_j = level_j
            mote.lowest_level = min(mote.lowest_level, lowest)
        return taken_j
