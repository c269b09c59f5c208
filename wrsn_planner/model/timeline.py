"""When a route reaches each of its corners, and what it has spent by then."""

import bisect
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .checks import TOLERANCE, Floats, Point
from .plan import Route
from .scenario import Scenario


@dataclass(frozen=True, eq=False)
class Timeline:
    """A route in time. Each array has a row for the start, for every stop, and for the return to the depot.

    A robot has arrived once it has turned to its heading and settled.
    """

    route: Route
    xy: Floats
    arrive_s: Floats
    leave_s: Floats
    dwell_s: Floats
    heading: Floats
    """On arrival, where turning costs anything."""
    length_m: Floats
    """Distance driven on arrival."""
    travel_j: Floats
    """Energy spent on driving and turning on arrival."""
    travel_s: Floats
    turn_rad: Floats

    @classmethod
    def of(cls, scenario: Scenario, route: Route, heading: float = math.nan) -> "Timeline":
        """Drive `route` with the scenario's vehicle. The first `heading` is free unless it is given."""
        xy = np.array(route.corners(scenario.depot))
        legs = np.r_[0.0, np.hypot(*np.diff(xy, axis=0).T)]
        dwell = [0.0, *(stop.dwell_s for stop in route.stops), 0.0]
        hold = [0.0, *(stop.leave_s or 0.0 for stop in route.stops), 0.0]
        vehicle, arrive, leave, now = scenario.vehicle, [], [], 0.0
        turns, headings = _turns_rad(scenario, route, xy, legs, heading) if vehicle.turns else np.zeros((2, len(xy)))
        moving_s = vehicle.leg_time_s(legs) + vehicle.radian_s * turns
        coming_s = moving_s + vehicle.settle_s * np.greater(dwell, 0)
        for drive_s, dwell_s, hold_s in zip(coming_s.tolist(), dwell, hold, strict=True):
            arrive.append(now + drive_s)
            now = max(arrive[-1] + dwell_s, hold_s)
            leave.append(now)
        totals = map(np.cumsum, (legs, vehicle.leg_energy_j(legs) + vehicle.radian_j * turns, moving_s, turns))
        return cls(route, xy, np.array(arrive), np.array(leave), np.array(dwell), headings, *totals)

    @cached_property
    def _rows(self) -> tuple[list[float], list[list[float]]]:
        """Plain lists, since `at` is called for every transfer."""
        return self.arrive_s.tolist(), np.column_stack([self.leave_s, self.xy, self.travel_j]).tolist()

    def at(self, time_s: float) -> tuple[Point, float]:
        """The position and the energy spent on driving at `time_s`, both linear along each leg."""
        arrivals, rows = self._rows
        k = max(bisect.bisect_right(arrivals, time_s) - 1, 0)
        leave_s, x, y, spent = rows[k]
        if time_s <= leave_s or k == len(rows) - 1:
            return (x, y), spent
        share, (_, next_x, next_y, next_spent) = (time_s - leave_s) / (arrivals[k + 1] - leave_s), rows[k + 1]
        return (x + share * (next_x - x), y + share * (next_y - y)), spent + share * (next_spent - spent)


def _turns_rad(scenario: Scenario, route: Route, xy: Floats, legs_m: Floats, heading: float) -> Floats:
    """For each row, the turn to face its leg and then its stop's yaw; and the heading after that."""
    beamed = not scenario.by_contact and scenario.radio.beam_deg < 360
    yaws = [stop.yaw if beamed and stop.dwell_s and stop.yaw is not None else math.nan for stop in route.stops]
    along = np.where(legs_m[1:] > TOLERANCE, np.arctan2(*np.diff(xy, axis=0).T[::-1]), math.nan)
    facings = np.r_[math.nan, heading, np.column_stack([along, [*yaws, math.nan]]).ravel()]
    given = np.flatnonzero(~np.isnan(facings))
    turns = np.abs((np.diff(facings[given]) + math.pi) % math.tau - math.pi)
    latest = np.maximum.accumulate(np.arange(len(facings)) * ~np.isnan(facings))
    return np.array([np.bincount(given[1:] // 2, turns, len(xy)), facings[latest[1::2]]], dtype=float)
