"""What one robot has measured of each sensor's power, kept from one visit to the next.

A probe is the power that a sensor harvested from one pose. Fading is the rise and fall of that power with small
movements, which echoes cause. A sensor is overloaded when it gets more than the scenario's `most_w`.
"""

import math
import statistics
from collections import deque
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr

from ...model.checks import Floats
from ...model.locating import HARSH_FADING, Probe, SensorLocator
from ...model.receivers import Receivers
from ...model.scenario import Scenario
from ..messages import Network, SensorState
from ..supply import learned_radio

_MOST_PROBES = 20
_SAME_SPOT_M = 0.03
_SAME_HEADING_RAD = 0.1
_LEAST_FADING = 0.25
_ASSUMED_ERRORS = (0.3, 0.6)
"""Errors of the model that stand in for the room's until some have been measured."""
_OVERLOAD_SHARE = 1.1
"""A reading must exceed the limit by this factor, since a meter errs and a plan may stand right at the limit."""
_UNREADABLE_SHARE = 6.0
"""A power that was too much to read is taken for this many times the limit."""
_SILENCES_OF_A_DEAD_BOARD = 6
"""A planned dwell and a whole search. A board keeps what it harvests, so together they fill it many times over."""


@dataclass
class _Record:
    """One sensor's probes, and the place (x, y, z) at which the ledger had it when they were made."""

    noted: tuple[float, float, float]
    probes: deque[Probe] = field(default_factory=lambda: deque(maxlen=_MOST_PROBES))
    silences: int = 0
    reports: int = 0
    """How many dwells in a row it has not answered, and how many reports it had made before those."""


class ProbeLog:
    """The latest probes of every sensor. Those of a sensor that has been moved are forgotten."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        most_w = None if scenario.by_contact else scenario.radio.most_w
        self.overload_w = math.inf if most_w is None else _OVERLOAD_SHARE * most_w
        """A sensor that is measured to get more than this is overloaded."""
        self._records: dict[str, _Record] = {}
        self._overloaded: set[str] = set()
        self._errors: deque[float] = deque(_ASSUMED_ERRORS, maxlen=40)

    @property
    def fading(self) -> float:
        """The standard deviation of the logarithm of the power that this room's echoes seem to cause."""
        # The median size of a normal error is 0.67 of its standard deviation, but not all of the error is fading.
        return min(max(1.3 * statistics.median(self._errors), _LEAST_FADING), HARSH_FADING)

    @property
    def has_seen_overload(self) -> bool:
        """Whether any sensor has been measured to get more than the limit, where it now is."""
        return bool(self._overloaded)

    def probes(self, sensor: SensorState) -> deque[Probe]:
        """Return a sensor's probes, oldest first."""
        return self._record(sensor).probes

    def add(self, sensor: SensorState, probe: Probe) -> None:
        """Keep a probe, in place of any earlier one from the same pose."""
        probe = probe._replace(watts=min(probe.watts, _UNREADABLE_SHARE * self.overload_w))
        if math.isinf(probe.watts):
            return
        probes = self.probes(sensor)
        for earlier in [earlier for earlier in probes if is_same_pose(earlier, probe)]:
            probes.remove(earlier)
        probes.append(probe)
        if probe.watts > self.overload_w:
            self._overloaded.add(sensor.id)

    def note_silence(self, sensor: SensorState) -> None:
        """Count a dwell that a sensor has not answered."""
        self._record(sensor).silences += 1

    def seems_dead(self, sensor: SensorState) -> bool:
        """Return whether a sensor is a board that has been silent for longer than a bad spot would explain."""
        return sensor.step_j > 0 and self._record(sensor).silences >= _SILENCES_OF_A_DEAD_BOARD

    def note_error(self, measured_w: float, modelled_w: float) -> None:
        """Note how a sensor's first reading at a planned stop compares with the model."""
        if 0 < measured_w < math.inf:
            self._errors.append(abs(math.log(measured_w / modelled_w)))

    def locator(self, sensor: SensorState, network: Network) -> SensorLocator:
        """Return what the probes say of a sensor's place and power."""
        scenario = self._scenario
        dz = scenario.above_transmitter([sensor.height])
        radio = learned_radio(scenario, network).scaled(float(scenario.gains_of([sensor.id])[0]))
        as_noted = Receivers(radio, np.array([(sensor.x, sensor.y)]), dz, scenario.obstacles)
        return SensorLocator(as_noted, 0, self.probes(sensor), self.fading)

    def overload_risk(self, network: Network, spots: Floats, yaws: Floats, sought_id: str = "") -> Floats:
        """Return for each spot, and each heading in its row of `yaws`, the greatest chance of overloading a sensor.

        Only the sensors that have been overloaded before are considered, and the one with `sought_id`.
        """
        risk = np.zeros(yaws.shape)
        if math.isinf(self.overload_w):
            return risk
        for sensor in network.sensors:
            if sensor.id in self._overloaded or sensor.id == sought_id:
                locator = self.locator(sensor, network)
                forecast = locator.forecast(spots, yaws)
                margin = (forecast.log_w - math.log(self.overload_w)) / (forecast.spread[:, None] + 1e-9)
                risk = np.maximum(risk, np.tensordot(locator.chances, ndtr(margin), axes=1))
        return risk

    def _record(self, sensor: SensorState) -> _Record:
        """Return a sensor's record, brought up to date with its line in the ledger."""
        noted = (sensor.x, sensor.y, sensor.z)
        record = self._records.get(sensor.id)
        if record is None or record.noted != noted:
            record = _Record(noted)
            self._records[sensor.id] = record
            self._overloaded.discard(sensor.id)
        if record.reports != sensor.reports:
            record.reports = sensor.reports
            record.silences = 0
        return record


def is_same_pose(one: Probe, other: Probe) -> bool:
    """Return whether two probes were made from one spot, and either both spinning or at one heading."""
    if math.hypot(one.x - other.x, one.y - other.y) > _SAME_SPOT_M:
        return False
    if math.isnan(one.yaw) or math.isnan(other.yaw):
        return math.isnan(one.yaw) and math.isnan(other.yaw)
    return abs(math.remainder(one.yaw - other.yaw, math.tau)) <= _SAME_HEADING_RAD
