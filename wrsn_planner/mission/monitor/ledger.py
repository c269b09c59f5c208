"""The accounts of all the sensors, and the reports and requests that change them.

A report is a reading of a sensor's cumulative energy counter. A request adds, moves or removes a sensor, sets its
demand, or gives it up. A sensor's store is its battery or capacitor, and a perpetual mission keeps the stores from
running dry. Mission time is the seconds since the first charger set off.
"""

import math

import numpy as np

from ...model.checks import Floats, choice, label, number
from ...model.errors import InputError
from ...model.scenario import MAX_SENSORS, Scenario
from ...model.sensor import Sensor
from ...model.traffic import Mesh
from ..messages import NO_HEIGHT, UNKNOWN, Action, Report, Request, Service
from .accounts import Account
from .counters import Counter

_FULL_SHARE = 0.999
"""A store that holds this share of its capacity can take no more."""
_MOST_OUTSIDERS = 10_000
"""How many counters are kept for ids that are not in the network."""


class Ledger:
    """What each sensor wants and has received. Times are mission time."""

    def __init__(self, scenario: Scenario) -> None:
        self.accounts: dict[str, Account] = {}
        self.counters: dict[str, Counter] = {}
        """By sensor id. They outlast the accounts, so that a sensor that is added is not credited its past."""
        self.changes = 0
        """How many requests have been accepted, and other changes made, that call for a new plan."""
        self.dirty: set[str] = set()
        """The ids of the accounts that have changed since they were last handed to the journal."""
        self.dirty_counters: set[str] = set()
        self._traffic = scenario.traffic
        self._is_perpetual = bool(scenario.perpetual)
        self._first_j = scenario.boards.first_j if scenario.boards and not scenario.by_contact else 0.0
        for sensor in scenario.sensors:
            self._open(sensor, 0.0)
        self._add_traffic(0.0)

    def report(self, report: Report, elapsed_s: float, credit: bool = True, span_s: float = 0.0) -> float | None:
        """Take a counter reading, and return the joules that are new, or None if it is passed over as old.

        Those joules are taken to have come over the last `span_s`. Without `credit` the account does not get them.
        Raises InputError for bad figures, and for a sensor that is not in the network, whose reading is still noted.
        """
        number("harvested_j", report.harvested_j, least=0)
        level_j = number("level_j", report.level_j, least=UNKNOWN)
        step_j = number("step_j", report.step_j, least=0)
        if report.power_w != math.inf:
            number("power_w", report.power_w, least=UNKNOWN)
        if not math.isfinite(report.stamp_s):
            raise InputError(f"stamp_s: expected a finite number, or 0 if it is unknown, got {report.stamp_s}")
        gained_j = self._count(report, elapsed_s)
        account = self._find(report.sensor_id)
        if gained_j is None:
            return None
        if credit:
            account.credit(gained_j, elapsed_s, span_s)
            if account.capacity_j and level_j >= 0:
                self._read_level(account, level_j, elapsed_s)
            account.power_w = report.power_w
            account.step_j = step_j
        account.reports += 1
        self.dirty.add(account.id)
        return gained_j

    def assume(self, joules: Floats, elapsed_s: float, span_s: float) -> None:
        """Credit what the charging model says that each sensor got over the last `span_s`, in the accounts' order."""
        for account, amount in zip(self.accounts.values(), joules.tolist(), strict=True):
            if amount:
                account.credit(amount, elapsed_s, span_s)
                account.step_j = 0.0  # nobody waits for its packets
                self.dirty.add(account.id)

    def request(self, request: Request, elapsed_s: float) -> bool:
        """Apply a request, and return whether it changed anything. A bad one raises InputError and changes nothing."""
        action = Action(choice("action", request.action or Action.SET, [action.value for action in Action]))
        if not self._apply(action, request, elapsed_s):
            return False
        self.changes += 1
        self.dirty.add(request.sensor_id)
        if action != Action.REMOVE:
            self.accounts[request.sensor_id].change = self.changes
        if action in (Action.SET, Action.MOVE, Action.REMOVE):
            self._add_traffic(elapsed_s)
        return True

    def close_late(self, elapsed_s: float) -> None:
        """Stop waiting for sensors whose deadline has passed. Only the utility objective does this."""
        for account in self.accounts.values():
            is_overdue = account.deadline_s is not None and account.deadline_s < elapsed_s
            if is_overdue and account.state == Service.WAITING:
                account.close(Service.LATE, "its deadline passed")
                self.dirty.add(account.id)

    def any_waiting(self) -> bool:
        """Return whether some sensor still waits for energy."""
        return any(account.state == Service.WAITING for account in self.accounts.values())

    def xy(self) -> Floats:
        """Return the sensors' positions, in the accounts' order."""
        return np.array([(account.x, account.y) for account in self.accounts.values()]).reshape(-1, 2)

    def trim_counters(self) -> None:
        """If too many counters have no account, drop the older half of those."""
        if len(self.counters) <= len(self.accounts) + _MOST_OUTSIDERS:
            return
        outsiders = [sensor_id for sensor_id in self.counters if sensor_id not in self.accounts]
        for sensor_id in outsiders[: -(_MOST_OUTSIDERS // 2)]:
            del self.counters[sensor_id]

    def _count(self, report: Report, elapsed_s: float) -> float | None:
        """Pass a report to its sensor's counter, which moves to the end of `counters` as the one heard last."""
        if report.sensor_id not in self.accounts:
            label("sensor_id", report.sensor_id)
        counter = self.counters.pop(report.sensor_id, None) or Counter()
        self.counters[report.sensor_id] = counter
        self.trim_counters()
        gained_j = counter.take(report, elapsed_s)
        if gained_j is not None:
            self.dirty_counters.add(report.sensor_id)
        return gained_j

    def _read_level(self, account: Account, level_j: float, elapsed_s: float) -> None:
        account.read_level(level_j, elapsed_s)
        if self._is_perpetual and level_j >= _FULL_SHARE * account.capacity_j:
            # A full store can take no more, so its request counts as met.
            account.demand_j = min(account.demand_j, account.received_j)

    def _apply(self, action: Action, request: Request, elapsed_s: float) -> bool:
        """Do what the request asks, and return whether that changed anything."""
        if action == Action.SET:
            return self._set(_requested_sensor(request, None, elapsed_s), elapsed_s)
        account = self._find(request.sensor_id)
        if action == Action.DEMAND:
            return self._set(_requested_sensor(request, account, elapsed_s), elapsed_s)
        if action == Action.MOVE:
            return _move(account, request)
        if action == Action.ABANDON:
            return _abandon(account, request)
        del self.accounts[account.id]
        return True

    def _set(self, sensor: Sensor, elapsed_s: float) -> bool:
        account = self.accounts.get(sensor.id)
        if account and _is_repeat(account, sensor):
            return False
        if not account and len(self.accounts) >= MAX_SENSORS:
            raise InputError(f"the network already has the limit of {MAX_SENSORS:,} sensors")
        self._open(sensor, elapsed_s)
        return True

    def _open(self, sensor: Sensor, elapsed_s: float) -> None:
        if sensor.id not in self.accounts:
            self.accounts[sensor.id] = Account(id=sensor.id, x=sensor.x, y=sensor.y, step_j=self._first_j)
        self.accounts[sensor.id].open_request(sensor, elapsed_s)

    def _find(self, sensor_id: str) -> Account:
        if sensor_id not in self.accounts:
            raise InputError(f"sensor_id: there is no sensor {sensor_id[:80]!r}")
        return self.accounts[sensor_id]

    def _add_traffic(self, elapsed_s: float) -> None:
        """Route the network's traffic anew, and add its cost to each drain that has not been learned."""
        if not self._traffic:
            return
        storing = [account for account in self.accounts.values() if account.capacity_j]
        if not storing:
            return
        flow = Mesh(self._traffic, np.array([(account.x, account.y) for account in storing])).flow()
        for account, traffic_w in zip(storing, flow.drain_w.tolist(), strict=True):
            if account.own_w is not None and account.drain_w != account.own_w + traffic_w:
                account.set_drain(account.own_w + traffic_w, elapsed_s)
                self.dirty.add(account.id)


def _move(account: Account, request: Request) -> bool:
    """Move a sensor, and return whether it has moved. One that was abandoned may be in reach now."""
    z = account.z if request.z == NO_HEIGHT else request.z
    if not account.move_to(Sensor(account.id, request.x, request.y, account.demand_j, z=z)):
        return False
    if account.closed == Service.ABANDONED:
        account.closed = None
    return True


def _abandon(account: Account, request: Request) -> bool:
    """Give up on a sensor, and return whether it was still waiting."""
    if account.state != Service.WAITING:
        return False
    account.close(Service.ABANDONED, request.reason or "abandoned on request")
    return True


def _requested_sensor(request: Request, placed: Account | None, elapsed_s: float) -> Sensor:
    """Return the request as a checked Sensor, at the position of `placed` if that is given."""
    wait_s = number("deadline_s", request.deadline_s, least=0)
    requested_z = None if request.z == NO_HEIGHT else request.z
    return Sensor(
        id=request.sensor_id,
        x=placed.x if placed else request.x,
        y=placed.y if placed else request.y,
        z=placed.z if placed else requested_z,
        demand_j=request.demand_j,
        deadline_s=elapsed_s + wait_s if wait_s else None,
        capacity_j=request.capacity_j or None,
        level_j=None if request.level_j == UNKNOWN else request.level_j,
        drain_w=request.drain_w,
    )


def _is_repeat(account: Account, sensor: Sensor) -> bool:
    """Return whether a request only says again what is still open, which must not restart its count."""
    same = (account.x, account.y, account.z, account.demand_j) == (sensor.x, sensor.y, sensor.z, sensor.demand_j)
    no_deadline = account.deadline_s is None and sensor.deadline_s is None
    return same and no_deadline and account.state == Service.WAITING and sensor.capacity_j is None
