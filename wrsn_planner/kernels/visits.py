"""The utility of a sequence of visits.

A visit does not hold a dwell. It names a target sensor and a share, and lasts until the target has that share of what
it still lacks, or its deadline has come. So a change early in the route resets the later dwells by itself.
"""

from math import cos, sin
from typing import Final

import numpy as np

from .costs import Costs
from .ground import Ground
from .language import HUGE, Doubles, Longs, blank, kernel
from .plane import HALF_A_TURN, LEAST_LEG_M, turn_between
from .sensors import Field

MOST_LIT: Final = 64


@kernel
class Visits:
    """The first visits are the robots' starts, and the next is the depot.

    Each reaches `lit_count` sensors, listed in `lit` with their `rates`. Its `serial` changes whenever it does, so that
    the leg from the visit whose serial is in `came_from` need not be measured again. A visit that `refills`
    is reached by way of the depot. `leg_turns` has three values for each: the ground's `leave`, `enter` and `bends`.
    """

    x: Doubles
    y: Doubles
    yaw: Doubles
    share: Doubles
    dwell: Doubles
    refills: Longs
    target: Longs
    full_s: Doubles
    lit_count: Longs
    lit: Longs
    rates: Doubles
    serial: Longs
    came_from: Longs
    leg_m: Doubles
    leg_s: Doubles
    leg_turns: Doubles
    home_j: Doubles
    home_s: Doubles


@kernel
class Record:
    """How things stood before each visit of a sequence. By then the first `gains` of `sensor` and `gain` were made."""

    value: Doubles
    now: Doubles
    battery_j: Doubles
    heading: Doubles
    gains: Longs
    sensor: Longs
    gain: Doubles


@kernel
class Timetable:
    """Drives sequences of visits. `start_j` is what each robot's battery holds; `capacity_j` is 0 for no limit.

    Driving times are multiplied by `pace`. `heading` is the robot's, or HUGE while it is free.
    """

    field: Field
    ground: Ground
    costs: Costs
    visits: Visits
    start_j: Doubles
    capacity_j: float
    lack: Doubles
    kept: Record
    trial: Record
    serials: int = 0
    pace: float = 1.0
    heading: float = 0.0

    def refresh(self, visit: int) -> None:
        """Note that a visit is new or has changed."""
        depot, x, y = len(self.start_j), self.visits.x[visit], self.visits.y[visit]
        self.serials += 1
        self.visits.serial[visit] = self.serials
        self.visits.came_from[visit] = -1
        if self.capacity_j > 0:
            metres, seconds = self.ground.leg(visit, x, y, depot, self.visits.x[depot], self.visits.y[depot])
            turn = self.ground.bends + HALF_A_TURN
            self.visits.home_j[visit] = self.costs.joules(metres, seconds, 0.0) + self.costs.turn_j(turn + HALF_A_TURN)
            self.visits.home_s[visit] = seconds + self.costs.radian_s * turn
        self.visits.lit_count[visit] = 0
        self.visits.full_s[visit] = 0.0
        east, north = cos(self.visits.yaw[visit]), sin(self.visits.yaw[visit])
        low, high = self.field.rows_near(y, self.field.law.reach_m)
        for row in range(low, high):
            first, last = self.field.sensors_near(row, x, self.field.law.reach_m)
            self.ground.work += 15 + (2 + self.field.rate_work) * (last - first)
            for i in range(first, last):
                rate = self.field.rate(i, x, y, east, north)
                if rate > 0:
                    self._list(visit, i, rate + self.field.law.floor_w * self.field.scale[i])

    def _list(self, visit: int, sensor: int, rate: float) -> None:
        """If a visit reaches too many sensors, the weakest are left out."""
        if sensor == self.visits.target[visit]:
            self.visits.full_s[visit] = self.visits.share[visit] / rate
        slot = visit * MOST_LIT + self.visits.lit_count[visit]
        if self.visits.lit_count[visit] < MOST_LIT:
            self.visits.lit_count[visit] += 1
        else:
            slot -= 1
            for other in range(visit * MOST_LIT, (visit + 1) * MOST_LIT):
                slot = other if self.visits.rates[other] < self.visits.rates[slot] else slot
            self.ground.work += 2 * MOST_LIT
            if self.visits.rates[slot] >= rate:
                return
        self.visits.lit[slot] = sensor
        self.visits.rates[slot] = rate

    def drive(self, order: Longs, count: int, same: int) -> float:
        """The utility, less a little for each stop and each second. The visits then hold their dwells.

        The first `same` visits are those of the `kept` record, from which it goes on.
        """
        for i in range(len(self.lack)):
            self.lack[i] = 1.0
        for k in range(self.kept.gains[same]):
            self.lack[self.kept.sensor[k]] -= self.kept.gain[k]
        value, now, battery_j = self.kept.value[same], self.kept.now[same], self.kept.battery_j[same]
        self.trial.gains[same] = self.kept.gains[same]
        self.heading = self.kept.heading[same]
        for k in range(same, count):
            visit = order[k]
            self.trial.gains[k + 1] = self.trial.gains[k]
            if visit < len(self.start_j):
                value, now, battery_j = value - self.costs.second * now, 0.0, self.start_j[visit]
                self.heading = HUGE
            else:
                now, battery_j, dwell = self._arrive(order[k - 1], visit, now, battery_j)
                value += self._charge(visit, now, dwell, k + 1) - self.costs.stop
                now, battery_j = now + dwell, battery_j - dwell * self.costs.transmit_w
            self.trial.value[k + 1] = value
            self.trial.now[k + 1] = now
            self.trial.battery_j[k + 1] = battery_j
            self.trial.heading[k + 1] = self.heading
        self.ground.work += 0.3 * len(self.lack) + self.kept.gains[same] + 16 * (count - same)
        return value - self.costs.second * now

    def keep(self, count: int, same: int) -> None:
        """Make the last drive the record."""
        for k in range(same + 1, count + 1):
            self.kept.value[k] = self.trial.value[k]
            self.kept.now[k] = self.trial.now[k]
            self.kept.battery_j[k] = self.trial.battery_j[k]
            self.kept.heading[k] = self.trial.heading[k]
            self.kept.gains[k] = self.trial.gains[k]
        for k in range(self.trial.gains[same], self.trial.gains[count]):
            self.kept.sensor[k] = self.trial.sensor[k]
            self.kept.gain[k] = self.trial.gain[k]

    def _arrive(self, before: int, visit: int, now: float, battery_j: float) -> tuple[float, float, float]:
        """The time and the battery on arrival, and the dwell."""
        metres, seconds = self._leg(before, visit)
        turn = self._turn_to(visit, metres) if self.ground.turns else 0.0
        target = self.visits.target[visit]
        wanted_s = self.visits.full_s[visit] * self.lack[target]
        if self.capacity_j > 0:  # go by way of the depot if the stop and the way home need more than is left
            home_j = self.visits.home_j[visit]
            battery_j -= self.costs.joules(metres, seconds, 0.0) + self.costs.turn_j(turn)
            wanted_s = max(min(wanted_s, (0.999 * self.capacity_j - 2 * home_j) / self.costs.transmit_w), 0.0)
            self.visits.refills[visit] = int(battery_j - home_j < wanted_s * self.costs.transmit_w)
            if self.visits.refills[visit]:
                seconds, battery_j = self.visits.home_s[before] + self.visits.home_s[visit], self.capacity_j - home_j
                turn = 0.0
        now += self.pace * (seconds + self.costs.radian_s * turn + self.costs.settle_s)
        return now, battery_j, max(min(wanted_s, self.field.deadline_s[target] - now), 0.0)

    def _turn_to(self, visit: int, metres: float) -> float:
        """The turning on the way to a visit, which leaves the robot with a new `heading`."""
        turn = 0.0
        if metres > LEAST_LEG_M:
            turn = self.visits.leg_turns[3 * visit + 2]
            turn += turn_between(self.heading, self.visits.leg_turns[3 * visit]) if self.heading < HUGE else 0.0
            self.heading = self.visits.leg_turns[3 * visit + 1]
        if self.costs.aimed:
            turn += turn_between(self.heading, self.visits.yaw[visit]) if self.heading < HUGE else 0.0
            self.heading = self.visits.yaw[visit]
        self.ground.work += 12
        return turn

    def _leg(self, a: int, b: int) -> tuple[float, float]:
        if self.visits.came_from[b] != self.visits.serial[a]:
            metres, seconds = self.ground.leg(
                a, self.visits.x[a], self.visits.y[a], b, self.visits.x[b], self.visits.y[b]
            )
            self.visits.came_from[b] = self.visits.serial[a]
            self.visits.leg_m[b] = metres
            self.visits.leg_s[b] = seconds
            self.visits.leg_turns[3 * b] = self.ground.leave
            self.visits.leg_turns[3 * b + 1] = self.ground.enter
            self.visits.leg_turns[3 * b + 2] = self.ground.bends
        return self.visits.leg_m[b], self.visits.leg_s[b]

    def _charge(self, visit: int, now: float, dwell: float, place: int) -> float:
        gained, entry = 0.0, self.trial.gains[place]
        self.visits.dwell[visit] = dwell
        for k in range(visit * MOST_LIT, visit * MOST_LIT + self.visits.lit_count[visit]):
            i = self.visits.lit[k]
            gain = min(self.visits.rates[k] * max(min(dwell, self.field.deadline_s[i] - now), 0.0), self.lack[i])
            self.lack[i] -= gain
            self.trial.sensor[entry] = i
            self.trial.gain[entry] = gain
            gained, entry = gained + gain, entry + int(gain > 0)
        self.trial.gains[place] = entry
        self.ground.work += 2.5 * self.visits.lit_count[visit]
        return gained


def empty_record(visits: int) -> Record:
    """Room for a sequence of so many visits."""
    value, now, battery_j, heading = np.zeros((4, visits + 1))
    sensor, gain = blank(visits * MOST_LIT), np.zeros(visits * MOST_LIT)
    return Record(
        value=value, now=now, battery_j=battery_j, heading=heading, gains=blank(visits + 1), sensor=sensor, gain=gain
    )
