"""A charger that measures each sensor from a few poses, for a monitor that has the sensors' places a little wrong."""

import math
from dataclasses import replace

from stand_ins.monitoring import monitor_in, revision, status
from wrsn_planner import Friis, Scenario, Sensor, Vehicle
from wrsn_planner.mission.messages import ChargerState, Mission, Pose, Report
from wrsn_planner.mission.monitor.ledger import Ledger
from wrsn_planner.sim.world.room import Room

NOTED = Scenario(
    sensors=[Sensor(f"s{k + 1}", 2.0 + 4 * (k % 3), 2.0 + 4 * (k // 3), 0.25) for k in range(6)],
    charging=Friis(alpha=0.0046, beta=0.23, transmit_w=3.0, range_m=2.5, beam_deg=60, pattern="smooth"),
    vehicle=Vehicle(speed_m_s=0.3, move_j_per_m=5.0, standoff_m=0.4),
)
"""What the monitor is told."""
_DISTANCE_M = 0.7


def with_first_moved(x_m, y_m, gain=1.0):
    """Return `NOTED` with its first sensor shifted, and given a gain."""
    first, *others = NOTED.sensors
    return replace(NOTED, sensors=[replace(first, x=first.x + x_m, y=first.y + y_m, gain=gain), *others])


class Visitor:
    """Plays the charger and the sensors of the scenario `truth`. With `step_j` the sensors also give their power."""

    def __init__(self, truth, folder=None, step_j=0.0, noted=NOTED):
        self.monitor = monitor_in(folder, Mission("m", noted))
        self.monitor.on_plan(revision())
        self.now_s = self.monitor.store.elapsed_s
        self._step_j = step_j
        self._counters_j = {name: account.total_j for name, account in self.monitor.store.ledger.accounts.items()}
        self._room = Room(truth)
        self._room.lay_out([account.snapshot(0.0) for account in Ledger(truth).accounts.values()])

    @property
    def network(self):
        return self.monitor.network(self.now_s)

    def summary(self):
        self.monitor.write_summary()
        return self.monitor.summary

    def tour(self, bearings=(0.0, 2.0, 4.0)):
        """Stand at each of these bearings from each sensor's noted place, and aim at it and to both sides."""
        for x, y in NOTED.xy.tolist():
            for bearing in bearings:
                spot = (x + _DISTANCE_M * math.cos(bearing), y + _DISTANCE_M * math.sin(bearing))
                for swing_rad in (0.0, -0.4, 0.4):
                    self._dwell(Pose(*spot, bearing + math.pi + swing_rad))
        return self

    def _dwell(self, pose):
        """Transmit for two seconds, with a report after each."""
        for _ in range(2):
            self.monitor.on_status(status(self.now_s, ChargerState.DWELLING, transmitting_for_s=1.0, **pose._asdict()))
            self.monitor.tick(self.now_s)
            self.now_s += 1.0
            for name, watts in zip(NOTED.index, self._room.mean_w(pose, 0.0).tolist(), strict=True):
                if watts:
                    self._report(name, watts)
            self.monitor.tick(self.now_s)
        self.monitor.on_status(status(self.now_s, **pose._asdict()))
        self.now_s += 1.0
        self.monitor.tick(self.now_s)

    def _report(self, name, watts):
        self._counters_j[name] += watts
        report = Report(sensor_id=name, harvested_j=self._counters_j[name])
        if self._step_j:
            report = replace(report, power_w=watts, step_j=self._step_j, estimated=True)
        self.monitor.on_report(report)
