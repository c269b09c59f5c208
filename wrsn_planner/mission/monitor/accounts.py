"""One sensor's account: what it asks for, what it has received, and what its store holds.

The monitor keeps an account for each sensor, and together they are the ledger. A sensor's store is its battery or
capacitor. Mission time is the seconds since the first charger set off.
"""

import math
from dataclasses import dataclass

from ...model.checks import TOLERANCE
from ...model.sensor import Sensor
from ..messages import NO_HEIGHT, UNKNOWN, SensorState, Service

_TELLING_SHARE = 0.03
"""A store must fall by this share of its capacity before its drain can be told from noise."""


@dataclass(kw_only=True)
class Account:
    """A sensor's line in the ledger. Times are mission time. The field names are the keys in the journal on disk."""

    id: str
    x: float
    y: float
    demand_j: float = 0.0
    deadline_s: float | None = None
    capacity_j: float = 0.0
    """The size of its store, or 0 if it has none."""
    drain_w: float = 0.0
    level_j: float = 0.0
    """What the store held at `level_at_s`."""
    level_at_s: float = 0.0
    total_j: float = 0.0
    """All that has been credited, over all its requests."""
    baseline_j: float = 0.0
    """The total when the present request was made."""
    late_j: float = 0.0
    """What has come for the present request after its deadline."""
    reports: int = 0
    change: int = 0
    """How many changes the whole network had had when a request last touched this account."""
    closed: Service | None = None
    """LATE or ABANDONED once nobody waits for it any more, with the `reason`."""
    reason: str = ""
    z: float | None = None
    gains: tuple[float, ...] = ()
    """Reported over modelled power from each direction, or empty if it is as modelled."""
    gain: float = 1.0
    """That of its own antenna, over the model's."""
    offset_x_m: float = 0.0
    offset_y_m: float = 0.0
    """The offsets lead from where it was noted to where it seems to be."""
    power_w: float = UNKNOWN
    """What it was harvesting at its last report. It is infinite if that was too much to read."""
    step_j: float = 0.0
    """What it must harvest beyond `total_j` before it can report again, or 0 if it reports as it goes."""
    own_w: float | None = None
    """The drain without the cost of network traffic, or None once a drain has been learned from reported levels."""
    spent_j: float | None = None
    """The total less the level at `spent_at_s`, when the drain was last judged. None if the store was empty."""
    spent_at_s: float = 0.0

    @property
    def received_j(self) -> float:
        """The joules that count toward the present request."""
        return self.total_j - self.baseline_j

    @property
    def utility(self) -> float:
        """The share of the demand that was received by the deadline."""
        if not self.demand_j:
            return 1.0
        return min(max(self.received_j - self.late_j, 0.0) / self.demand_j, 1.0)

    @property
    def has_room(self) -> bool:
        """Whether the sensor surely takes all the energy that reaches it."""
        return not self.capacity_j or self.state == Service.WAITING

    @property
    def state(self) -> Service:
        """How far the present request has been served."""
        if self.closed != Service.LATE and self.received_j >= self.demand_j * (1 - TOLERANCE):
            return Service.CHARGED
        return self.closed or Service.WAITING

    def open_request(self, sensor: Sensor, elapsed_s: float) -> None:
        """Begin to count toward the demand of `sensor`, and take its place and its store."""
        self.move_to(sensor)
        self.demand_j = sensor.demand_j
        self.deadline_s = sensor.deadline_s
        self.baseline_j = self.total_j
        self.late_j = 0.0
        self.closed = None
        self.reason = ""
        if sensor.capacity_j:
            self.capacity_j = sensor.capacity_j
            self.drain_w = sensor.drain_w
            self.own_w = sensor.drain_w
            self.level_j = sensor.initial_level_j
            self.level_at_s = elapsed_s
            self.spent_j = self.total_j - self.level_j
            self.spent_at_s = elapsed_s

    def close(self, state: Service, reason: str) -> None:
        """Stop waiting for this sensor."""
        self.closed = state
        self.reason = reason

    def move_to(self, sensor: Sensor) -> bool:
        """Take the position of `sensor`, and return whether it is a new one. What was learned of the old one goes."""
        if (self.x, self.y, self.z) == (sensor.x, sensor.y, sensor.z):
            return False
        self.x = sensor.x
        self.y = sensor.y
        self.z = sensor.z
        self.gains = ()
        self.gain = 1.0
        self.offset_x_m = 0.0
        self.offset_y_m = 0.0
        self.power_w = UNKNOWN
        return True

    def level_at(self, elapsed_s: float) -> float:
        """Return the joules in the store at a mission time."""
        return max(0.0, self.level_j - self.drain_w * (elapsed_s - self.level_at_s))

    def credit(self, joules: float, elapsed_s: float, span_s: float = 0.0) -> None:
        """Add energy that came evenly over the `span_s` before `elapsed_s`."""
        self.total_j += joules
        if self.deadline_s is not None and elapsed_s > self.deadline_s:
            overdue_s = elapsed_s - self.deadline_s
            # Only the part of the span that lies after the deadline is late.
            self.late_j += joules * overdue_s / max(span_s, overdue_s)
        self.level_j = min(self.capacity_j, self.level_at(elapsed_s) + joules)
        self.level_at_s = elapsed_s

    def set_drain(self, drain_w: float, elapsed_s: float) -> None:
        """Change the drain from `elapsed_s` on."""
        self.level_j = self.level_at(elapsed_s)
        self.level_at_s = elapsed_s
        self.drain_w = drain_w

    def read_level(self, level_j: float, elapsed_s: float) -> None:
        """Believe a reported level, and learn the drain once enough has gone for that to be told from noise."""
        self.level_j = min(level_j, self.capacity_j)
        self.level_at_s = elapsed_s
        # What came in and is not in the store has been spent, so this figure grows at the rate of the drain.
        spent_j = self.total_j - level_j
        if self.spent_j is not None and level_j > 0:
            span_s = elapsed_s - self.spent_at_s
            gone_j = spent_j - self.spent_j
            if span_s <= 0 or max(gone_j, self.drain_w * span_s) < _TELLING_SHARE * self.capacity_j:
                return
            # A higher drain is believed at once, and a lower one by halves.
            measured_w = max(gone_j, 0.0) / span_s
            self.drain_w = max(measured_w, (measured_w + self.drain_w) / 2)
            self.own_w = None
        self.spent_j = spent_j if level_j > 0 else None
        self.spent_at_s = elapsed_s

    def snapshot(self, elapsed_s: float) -> SensorState:
        """Return the account as the other nodes see it."""
        state = self.state
        return SensorState(
            id=self.id,
            x=self.x,
            y=self.y,
            demand_j=self.demand_j,
            received_j=self.received_j,
            total_j=self.total_j,
            deadline_s=math.inf if self.deadline_s is None else self.deadline_s,
            state=state,
            reason="" if state == Service.CHARGED else self.reason,
            reports=self.reports,
            change=self.change,
            capacity_j=self.capacity_j,
            level_j=self.level_at(elapsed_s) if self.capacity_j else UNKNOWN,
            drain_w=self.drain_w,
            z=NO_HEIGHT if self.z is None else self.z,
            gains=tuple(self.gains),
            gain=self.gain,
            offset_x_m=self.offset_x_m,
            offset_y_m=self.offset_y_m,
            power_w=self.power_w,
            step_j=self.step_j,
        )
