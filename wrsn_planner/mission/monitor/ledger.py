"""The account of what each sensor wants and has received."""

import math
from dataclasses import dataclass

import numpy as np

from ...model.checks import TOLERANCE, Floats, choice, number
from ...model.errors import InputError
from ...model.scenario import MAX_SENSORS, Scenario
from ...model.sensor import Sensor
from ...model.traffic import Mesh
from ..messages import NO_HEIGHT, UNKNOWN, Report, Request, SensorState

_ACTIONS = ("set", "demand", "move", "remove", "abandon")
_TELLING_SHARE, _FULL_SHARE = 0.03, 0.999


@dataclass(kw_only=True)
class Account:
    """One sensor. Its request counts from `baseline_j` of `total_j`; `level_j` held at `level_at_s`."""

    id: str
    x: float
    y: float
    demand_j: float = 0.0
    deadline_s: float | None = None
    capacity_j: float = 0.0
    drain_w: float = 0.0
    level_j: float = 0.0
    level_at_s: float = 0.0
    total_j: float = 0.0
    baseline_j: float = 0.0
    counter_j: float = 0.0
    stamp_s: float = 0.0
    boot: int = 0
    reports: int = 0
    change: int = 0
    closed: str = ""
    reason: str = ""
    z: float | None = None
    gains: tuple[float, ...] = ()
    own_w: float | None = None
    """The drain without the traffic, until one has been learned from reported levels."""
    spent_j: float | None = None
    spent_at_s: float = 0.0
    """All that had been harvested less the level, when the drain was last judged, and that time."""

    @property
    def has_room(self) -> bool:
        """Whether it surely takes all that reaches it."""
        return not self.capacity_j or self.state == "waiting"

    @property
    def state(self) -> str:
        """As in `SensorState`."""
        full = self.total_j - self.baseline_j >= self.demand_j * (1 - TOLERANCE)
        return "charged" if full and self.closed != "late" else self.closed or "waiting"

    def move_to(self, sensor: Sensor) -> bool:
        """Returns whether that is a new place, where nothing has been learned yet."""
        if moved := (self.x, self.y, self.z) != (sensor.x, sensor.y, sensor.z):
            self.x, self.y, self.z, self.gains = sensor.x, sensor.y, sensor.z, ()
        return moved

    def level_at(self, elapsed_s: float) -> float:
        """What the store holds by now."""
        return max(0.0, self.level_j - self.drain_w * (elapsed_s - self.level_at_s))

    def credit(self, joules: float, elapsed_s: float) -> None:
        """Book energy that has arrived."""
        self.total_j += joules
        self.level_j, self.level_at_s = min(self.capacity_j, self.level_at(elapsed_s) + joules), elapsed_s

    def read_level(self, level_j: float, elapsed_s: float) -> None:
        """Believe a reported level, and learn the drain once enough has gone for that to be told from noise."""
        self.level_j, self.level_at_s, spent_j = min(level_j, self.capacity_j), elapsed_s, self.total_j - level_j
        span_s, gone_j = elapsed_s - self.spent_at_s, spent_j - (self.spent_j or 0.0)
        if self.spent_j is not None and level_j > 0:
            if span_s <= 0 or max(gone_j, self.drain_w * span_s) < _TELLING_SHARE * self.capacity_j:
                return
            # A higher drain is believed at once, and a lower one by halves.
            measured_w = max(gone_j, 0.0) / span_s
            self.drain_w, self.own_w = max(measured_w, (measured_w + self.drain_w) / 2), None
        self.spent_j, self.spent_at_s = spent_j if level_j > 0 else None, elapsed_s

    def snapshot(self, elapsed_s: float) -> SensorState:
        """The account as the other nodes see it."""
        return SensorState(
            id=self.id,
            x=self.x,
            y=self.y,
            demand_j=self.demand_j,
            received_j=self.total_j - self.baseline_j,
            total_j=self.total_j,
            deadline_s=math.inf if self.deadline_s is None else self.deadline_s,
            state=self.state,
            reason=self.reason if self.state != "charged" else "",
            reports=self.reports,
            change=self.change,
            capacity_j=self.capacity_j,
            level_j=self.level_at(elapsed_s) if self.capacity_j else UNKNOWN,
            drain_w=self.drain_w,
            z=NO_HEIGHT if self.z is None else self.z,
            gains=tuple(self.gains),
        )


class Ledger:
    """All accounts. `changes` counts accepted requests, and `dirty` holds the ids that the journal has yet to see."""

    def __init__(self, scenario: Scenario) -> None:
        self.accounts: dict[str, Account] = {}
        self.changes = 0
        self.dirty: set[str] = set()
        for sensor in scenario.sensors:
            self._open(sensor, 0.0)
        self._traffic, self._perpetual = scenario.traffic, bool(scenario.perpetual)
        self._route(0.0)

    def report(self, report: Report, elapsed_s: float, credit: bool = True) -> float | None:
        """Take a counter reading, and return the gain. It is cumulative, so a lost one costs nothing.

        An old one is passed over, and gives None.
        """
        account = self._find(report.sensor_id)
        counter = number("harvested_j", report.harvested_j, least=0)
        level_j = number("level_j", report.level_j, least=UNKNOWN)
        if report.stamp_s and report.stamp_s < account.stamp_s:
            return None
        # Only a stamp can tell a counter that has restarted from a report that is late.
        restarted = report.boot != account.boot or (counter < account.counter_j and report.stamp_s > account.stamp_s)
        if (not restarted and counter < account.counter_j) or (report.boot < account.boot and not report.stamp_s):
            return None
        gained_j = counter if restarted else counter - account.counter_j
        if credit:
            account.credit(gained_j, elapsed_s)
            if account.capacity_j and level_j >= 0:
                account.read_level(level_j, elapsed_s)
                if self._perpetual and level_j >= _FULL_SHARE * account.capacity_j:  # it can take no more
                    account.demand_j = min(account.demand_j, account.total_j - account.baseline_j)
        account.counter_j, account.boot, account.stamp_s = counter, report.boot, max(report.stamp_s, account.stamp_s)
        account.reports += 1
        self.dirty.add(account.id)
        return gained_j

    def assume(self, joules: Floats, elapsed_s: float) -> None:
        """Believe what the model says each sensor has just received."""
        for account, amount in zip(self.accounts.values(), joules.tolist(), strict=True):
            if amount:
                account.credit(amount, elapsed_s)
                self.dirty.add(account.id)

    def request(self, request: Request, elapsed_s: float) -> None:
        """Apply a request, or raise InputError and change nothing."""
        action = choice("action", request.action or "set", _ACTIONS)
        known = self.accounts.get(request.sensor_id) if action == "set" else self._find(request.sensor_id)
        if action == "remove":
            del self.accounts[request.sensor_id]
        elif known and action == "abandon":
            if known.state != "waiting":
                return
            known.closed, known.reason = "abandoned", request.reason or "abandoned on request"
        elif known and action == "move":
            moved = Sensor(known.id, request.x, request.y, known.demand_j, z=_height(request, known))
            if not known.move_to(moved):
                return
            known.closed = "" if known.closed == "abandoned" else known.closed
        else:
            sensor = _requested(request, known if action == "demand" else None, elapsed_s)
            if known and _is_repeat(known, sensor):
                return
            if not known and len(self.accounts) >= MAX_SENSORS:
                raise InputError(f"the network already has the limit of {MAX_SENSORS:,} sensors")
            self._open(sensor, elapsed_s)
        self.changes += 1
        self.dirty.add(request.sensor_id)
        if action != "remove":
            self.accounts[request.sensor_id].change = self.changes
        if action in ("set", "move", "remove"):
            self._route(elapsed_s)

    def close_late(self, elapsed_s: float) -> None:
        """Stop waiting for sensors whose deadline has passed. Only the utility objective does this."""
        for account in self.accounts.values():
            if account.deadline_s is not None and account.deadline_s < elapsed_s and account.state == "waiting":
                account.closed, account.reason = "late", "its deadline passed"
                self.dirty.add(account.id)

    def xy(self) -> Floats:
        """Positions, in the order of `accounts`."""
        return np.array([(account.x, account.y) for account in self.accounts.values()]).reshape(-1, 2)

    def _route(self, elapsed_s: float) -> None:
        """Add the traffic to each drain that has not been learned."""
        if self._traffic and (storing := [account for account in self.accounts.values() if account.capacity_j]):
            flow = Mesh(self._traffic, np.array([(account.x, account.y) for account in storing])).flow()
            for account, watts in zip(storing, flow.drain_w.tolist(), strict=True):
                if account.own_w is not None and account.drain_w != account.own_w + watts:
                    account.credit(0.0, elapsed_s)
                    account.drain_w = account.own_w + watts
                    self.dirty.add(account.id)

    def _find(self, sensor_id: str) -> Account:
        if sensor_id not in self.accounts:
            raise InputError(f"sensor_id: there is no sensor {sensor_id[:80]!r}")
        return self.accounts[sensor_id]

    def _open(self, sensor: Sensor, elapsed_s: float) -> None:
        account = self.accounts.setdefault(sensor.id, Account(id=sensor.id, x=sensor.x, y=sensor.y))
        account.move_to(sensor)
        account.demand_j = sensor.demand_j
        account.deadline_s, account.baseline_j = sensor.deadline_s, account.total_j
        account.closed = account.reason = ""
        if sensor.capacity_j:
            account.capacity_j, account.drain_w = sensor.capacity_j, sensor.drain_w
            account.level_j, account.level_at_s = sensor.initial_level_j, elapsed_s
            account.own_w, account.spent_j, account.spent_at_s = (
                sensor.drain_w,
                account.total_j - account.level_j,
                elapsed_s,
            )


def _requested(request: Request, placed: Account | None, elapsed_s: float) -> Sensor:
    """The request as a checked Sensor, at the position of `placed` if that is given."""
    wait_s = number("deadline_s", request.deadline_s, least=0)
    return Sensor(
        request.sensor_id,
        placed.x if placed else request.x,
        placed.y if placed else request.y,
        request.demand_j,
        elapsed_s + wait_s if wait_s else None,
        request.capacity_j or None,
        None if request.level_j == UNKNOWN else request.level_j,
        request.drain_w,
        placed.z if placed else _height(request, None),
    )


def _height(request: Request, known: Account | None) -> float | None:
    return request.z if request.z != NO_HEIGHT else known.z if known else None


def _is_repeat(account: Account, sensor: Sensor) -> bool:
    """Whether the request only says again what is still open, which must not restart its count."""
    same = (account.x, account.y, account.z, account.demand_j) == (sensor.x, sensor.y, sensor.z, sensor.demand_j)
    no_deadline = account.deadline_s is None and sensor.deadline_s is None
    return same and no_deadline and account.state == "waiting" and sensor.capacity_j is None
