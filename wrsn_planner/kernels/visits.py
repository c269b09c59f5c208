"""The utility of a sequence of visits.

A visit does not hold a dwell. It names a target sensor and a share, and lasts until the target has that share of what
it still lacks, or its deadline has come. So a change early in the route resets the later dwells by itself.

A sensor's *lack* is the share of its demand that it has not yet received, and its *rate* is the share that it receives
in a second. A visit *lights* the sensors that it charges. A sequence holds all the robots' routes, one after another,
and each begins with that robot's start.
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
"""The most sensors that are counted for one visit."""
_USABLE_CAPACITY: Final = 0.999
"""The share of a full battery that one visit may use, so that rounding cannot overdraw it."""


@kernel
class Visits:
    """A pool of visits. The first are the robots' starts, and the next is the depot."""

    x: Doubles
    y: Doubles
    yaw: Doubles
    share: Doubles
    dwell: Doubles
    """In seconds, as the last drive found it."""
    refills: Longs
    """1 if the last drive reached the visit by way of the depot."""
    target: Longs
    full_s: Doubles
    """The dwell if the target still lacks its whole demand."""
    lit_count: Longs
    lit: Longs
    """MOST_LIT entries for each visit, of which the first `lit_count` are the sensors that it lights."""
    rates: Doubles
    """For each entry of `lit`."""
    serial: Longs
    """A number that is new whenever the visit changes."""
    came_from: Longs
    """The serial of the visit from which `leg_m`, `leg_s` and `leg_turns` were measured, or -1."""
    leg_m: Doubles
    leg_s: Doubles
    leg_turns: Doubles
    """Three values for each visit: the ground's `leave`, `enter` and `bends`."""
    home_j: Doubles
    home_s: Doubles
    """With `home_j`, the cost of the way between the visit and the depot. They are set only if there is a battery."""


@kernel
class Record:
    """How things stood before each position of a sequence, so that a drive can go on from there.

    `sensor` and `gain` log each share that a sensor received. `gains` has the length of that log at each position.
    """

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

    A drive writes the `trial` record, and `kept` is that of the accepted sequence.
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
        """Work out what depends only on a visit itself. Call this when it is new or has changed."""
        self.serials += 1
        self.visits.serial[visit] = self.serials
        self.visits.came_from[visit] = -1
        if self.capacity_j > 0:
            self._measure_way_home(visit)
        self._find_lit(visit)

    def _measure_way_home(self, visit: int) -> None:
        """Set a visit's `home_j` and `home_s`, allowing for the worst turns at the ends of the way."""
        depot: int = len(self.start_j)
        x = self.visits.x[visit]
        y = self.visits.y[visit]
        metres, seconds = self.ground.leg(visit, x, y, depot, self.visits.x[depot], self.visits.y[depot])
        turn = self.ground.bends + HALF_A_TURN
        self.visits.home_j[visit] = self.costs.joules(metres, seconds, 0.0) + self.costs.turn_j(turn + HALF_A_TURN)
        self.visits.home_s[visit] = seconds + self.costs.radian_s * turn

    def _find_lit(self, visit: int) -> None:
        """List the sensors that a visit lights, and set its `full_s`."""
        self.visits.lit_count[visit] = 0
        self.visits.full_s[visit] = 0.0
        x = self.visits.x[visit]
        y = self.visits.y[visit]
        east = cos(self.visits.yaw[visit])
        north = sin(self.visits.yaw[visit])
        low, high = self.field.rows_near(y, self.field.law.reach_m)
        for row in range(low, high):
            first, last = self.field.sensors_near(row, x, self.field.law.reach_m)
            self.ground.work += 15 + (2 + self.field.rate_work) * (last - first)
            for sensor in range(first, last):
                rate = self.field.rate(sensor, x, y, east, north)
                if rate > 0:
                    self._add_lit(visit, sensor, rate + self.field.law.floor_w * self.field.scale[sensor])

    def _add_lit(self, visit: int, sensor: int, rate: float) -> None:
        """Add a sensor to a visit's list. If the list is full, the weakest is left out."""
        if sensor == self.visits.target[visit]:
            self.visits.full_s[visit] = self.visits.share[visit] / rate
        slot = visit * MOST_LIT + self.visits.lit_count[visit]
        if self.visits.lit_count[visit] < MOST_LIT:
            self.visits.lit_count[visit] += 1
        else:
            slot -= 1
            for other in range(visit * MOST_LIT, (visit + 1) * MOST_LIT):
                if self.visits.rates[other] < self.visits.rates[slot]:
                    slot = other
            self.ground.work += 2 * MOST_LIT
            if self.visits.rates[slot] >= rate:
                return
        self.visits.lit[slot] = sensor
        self.visits.rates[slot] = rate

    def drive(self, order: Longs, count: int, same: int) -> float:
        """Return the utility of `count` visits in this `order`, less a little for each stop and each second.

        The first `same` visits must be those of the `kept` record, from which the drive goes on. The later ones then
        hold their dwells.
        """
        for sensor in range(len(self.lack)):
            self.lack[sensor] = 1.0
        for k in range(self.kept.gains[same]):
            self.lack[self.kept.sensor[k]] -= self.kept.gain[k]
        value = self.kept.value[same]
        now = self.kept.now[same]
        battery_j = self.kept.battery_j[same]
        self.trial.gains[same] = self.kept.gains[same]
        self.heading = self.kept.heading[same]
        for k in range(same, count):
            visit = order[k]
            self.trial.gains[k + 1] = self.trial.gains[k]
            if visit < len(self.start_j):  # the next robot's route begins
                value -= self.costs.second * now
                now = 0.0
                battery_j = self.start_j[visit]
                self.heading = HUGE
            else:
                now, battery_j, dwell = self._arrive(order[k - 1], visit, now, battery_j)
                value += self._charge(visit, now, dwell, k + 1) - self.costs.stop
                now += dwell
                battery_j -= dwell * self.costs.transmit_w
            self.trial.value[k + 1] = value
            self.trial.now[k + 1] = now
            self.trial.battery_j[k + 1] = battery_j
            self.trial.heading[k + 1] = self.heading
        self.ground.work += 0.3 * len(self.lack) + self.kept.gains[same] + 16 * (count - same)
        return value - self.costs.second * now

    def keep(self, count: int, same: int) -> None:
        """Make the last drive, which had this `count` and `same`, the `kept` record."""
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
        """Drive to a visit from the one `before`. Return the time and the battery on arrival, and the dwell."""
        metres, seconds = self._leg(before, visit)
        turn = self._turn_to(visit, metres) if self.ground.turns else 0.0
        target = self.visits.target[visit]
        wanted_s = self.visits.full_s[visit] * self.lack[target]
        if self.capacity_j > 0:  # go by way of the depot if the stop and the way home need more than is left
            home_j = self.visits.home_j[visit]
            battery_j -= self.costs.joules(metres, seconds, 0.0) + self.costs.turn_j(turn)
            longest_s = (_USABLE_CAPACITY * self.capacity_j - 2 * home_j) / self.costs.transmit_w
            wanted_s = max(min(wanted_s, longest_s), 0.0)
            self.visits.refills[visit] = int(battery_j - home_j < wanted_s * self.costs.transmit_w)
            if self.visits.refills[visit]:
                seconds = self.visits.home_s[before] + self.visits.home_s[visit]
                battery_j = self.capacity_j - home_j
                turn = 0.0
        now += self.pace * (seconds + self.costs.radian_s * turn + self.costs.settle_s)
        dwell = max(min(wanted_s, self.field.deadline_s[target] - now), 0.0)
        return now, battery_j, dwell

    def _turn_to(self, visit: int, metres: float) -> float:
        """Return the radians turned on the way to a visit, and leave the robot with its new `heading`."""
        turn = 0.0
        if metres > LEAST_LEG_M:
            leave = self.visits.leg_turns[3 * visit]
            enter = self.visits.leg_turns[3 * visit + 1]
            bends = self.visits.leg_turns[3 * visit + 2]
            turn = bends + self._turn_from_heading(leave)
            self.heading = enter
        if self.costs.aimed:
            turn += self._turn_from_heading(self.visits.yaw[visit])
            self.heading = self.visits.yaw[visit]
        self.ground.work += 12
        return turn

    def _turn_from_heading(self, direction: float) -> float:
        """Return the radians that the robot must turn to face this way, which is 0 while its heading is free."""
        return turn_between(self.heading, direction) if self.heading < HUGE else 0.0

    def _leg(self, a: int, b: int) -> tuple[float, float]:
        """Return the metres and seconds from one visit to another, measuring them only if they are not remembered."""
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
        """Charge the sensors that a visit lights, log that at `place` in the record, and return the utility gained."""
        gained = 0.0
        logged = self.trial.gains[place]
        self.visits.dwell[visit] = dwell
        for k in range(visit * MOST_LIT, visit * MOST_LIT + self.visits.lit_count[visit]):
            sensor = self.visits.lit[k]
            in_time_s = max(min(dwell, self.field.deadline_s[sensor] - now), 0.0)
            gain = min(self.visits.rates[k] * in_time_s, self.lack[sensor])
            self.lack[sensor] -= gain
            gained += gain
            # Always written, and kept only if it is something, so that the loop needs no branch.
            self.trial.sensor[logged] = sensor
            self.trial.gain[logged] = gain
            if gain > 0:
                logged += 1
        self.trial.gains[place] = logged
        self.ground.work += 2.5 * self.visits.lit_count[visit]
        return gained


def empty_record(visits: int) -> Record:
    """Return a record with room for a sequence of so many visits."""
    return Record(
        value=np.zeros(visits + 1),
        now=np.zeros(visits + 1),
        battery_j=np.zeros(visits + 1),
        heading=np.zeros(visits + 1),
        gains=blank(visits + 1),
        sensor=blank(visits * MOST_LIT),
        gain=np.zeros(visits * MOST_LIT),
    )
