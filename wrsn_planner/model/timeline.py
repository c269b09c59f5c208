"""When a route reaches each of its corners, and what it has spent by then."""

import bisect
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .checks import TOLERANCE, Floats, Point
from .plan import Route
from .scenario import Scenario


class _Lists(NamedTuple):
    """Some of a timeline's arrays as plain lists, which are faster to read one entry at a time."""

    arrive_s: list[float]
    leave_s: list[float]
    xy: list[list[float]]
    travel_j: list[float]


@dataclass(frozen=True, eq=False)
class Timeline:
    """A route in time. Each array has a row for the start, for every stop, and for the return to the depot.

    A robot has arrived once it has turned to its heading and settled.

    Attributes:
        route: The route that is driven.
        xy: The positions, in metres.
        arrive_s: The time of arrival.
        leave_s: The time of departure.
        dwell_s: The seconds for which the transmitter is on.
        heading: The heading on arrival, in radians. It is NaN while it is still free, and 0 if turning costs nothing.
        length_m: The metres driven, up to arrival.
        travel_j: The joules spent on driving and turning, up to arrival.
        travel_s: The seconds spent on driving and turning, up to arrival.
        turn_rad: The radians turned on the spot, up to arrival. They are 0 if turning costs nothing.
    """

    route: Route
    xy: Floats
    arrive_s: Floats
    leave_s: Floats
    dwell_s: Floats
    heading: Floats
    length_m: Floats
    travel_j: Floats
    travel_s: Floats
    turn_rad: Floats

    @classmethod
    def of(cls, scenario: Scenario, route: Route, heading: float = math.nan) -> "Timeline":
        """Work out when a route reaches each of its corners.

        Args:
            scenario: It gives the vehicle and the depot.
            route: The stops to drive through.
            heading: The robot's heading at the start, in radians. With NaN, the first turn is free.
        """
        vehicle = scenario.vehicle
        xy = np.array(route.corners(scenario.depot))
        dx, dy = np.diff(xy, axis=0).T
        legs_m = np.r_[0.0, np.hypot(dx, dy)]
        if vehicle.turns:
            bearings = np.where(legs_m[1:] > TOLERANCE, np.arctan2(dy, dx), math.nan)
            turns_rad, headings = _turns_and_headings(heading, bearings, _aimed_yaws(scenario, route))
        else:
            turns_rad = np.zeros(len(xy))
            headings = np.zeros(len(xy))
        moving_s = vehicle.leg_time_s(legs_m) + vehicle.radian_s * turns_rad
        moving_j = vehicle.leg_energy_j(legs_m) + vehicle.radian_j * turns_rad

        dwells_s = np.array([0.0, *(stop.dwell_s for stop in route.stops), 0.0])
        waits_until_s = [0.0, *(stop.leave_s or 0.0 for stop in route.stops), 0.0]
        approaches_s = moving_s + np.where(dwells_s > 0, vehicle.settle_s, 0.0)
        arrive_s = []
        leave_s = []
        now_s = 0.0
        for approach_s, dwell_s, wait_until_s in zip(
            approaches_s.tolist(), dwells_s.tolist(), waits_until_s, strict=True
        ):
            now_s += approach_s
            arrive_s.append(now_s)
            now_s = max(now_s + dwell_s, wait_until_s)
            leave_s.append(now_s)
        return cls(
            route=route,
            xy=xy,
            arrive_s=np.array(arrive_s),
            leave_s=np.array(leave_s),
            dwell_s=dwells_s,
            heading=headings,
            length_m=np.cumsum(legs_m),
            travel_j=np.cumsum(moving_j),
            travel_s=np.cumsum(moving_s),
            turn_rad=np.cumsum(turns_rad),
        )

    @cached_property
    def _lists(self) -> _Lists:
        """What `at` reads, since it is called for every transfer."""
        return _Lists(self.arrive_s.tolist(), self.leave_s.tolist(), self.xy.tolist(), self.travel_j.tolist())

    def at(self, time_s: float) -> tuple[Point, float]:
        """Return the position at `time_s`, and the joules spent on travel by then. Both are linear along each leg.

        Args:
            time_s: Seconds since the route began.
        """
        lists = self._lists
        row = max(bisect.bisect_right(lists.arrive_s, time_s) - 1, 0)
        x, y = lists.xy[row]
        spent_j = lists.travel_j[row]
        leave_s = lists.leave_s[row]
        if time_s <= leave_s or row == len(lists.xy) - 1:
            return (x, y), spent_j
        share = (time_s - leave_s) / (lists.arrive_s[row + 1] - leave_s)
        next_x, next_y = lists.xy[row + 1]
        position = (x + share * (next_x - x), y + share * (next_y - y))
        return position, spent_j + share * (lists.travel_j[row + 1] - spent_j)


def _aimed_yaws(scenario: Scenario, route: Route) -> list[float]:
    """Return the heading that the robot must take at each stop, or NaN where any will do."""
    if scenario.by_contact or scenario.radio.beam_deg == 360:
        return [math.nan] * len(route.stops)
    return [stop.yaw if stop.dwell_s and stop.yaw is not None else math.nan for stop in route.stops]


def _turns_and_headings(first_heading: float, bearings: Floats, yaws: list[float]) -> tuple[Floats, Floats]:
    """Return, for each row of a timeline, the radians turned on the way there and the heading after that.

    `bearings` has the direction of each leg, and `yaws` the heading at each stop. NaN means that any will do.
    """
    # Each row asks for two headings in turn: along its leg, and then at its stop. The start has no leg.
    along_leg = np.r_[math.nan, bearings]
    at_stop = np.r_[first_heading, yaws, math.nan]
    wanted = np.column_stack([along_leg, at_stop]).ravel()
    is_fixed = ~np.isnan(wanted)
    fixed = np.flatnonzero(is_fixed)
    turns_rad = np.abs((np.diff(wanted[fixed]) + math.pi) % math.tau - math.pi)
    row_of_turn = fixed[1:] // 2
    turns_by_row = np.bincount(row_of_turn, turns_rad, minlength=len(at_stop)).astype(float)
    latest_fixed = np.maximum.accumulate(np.where(is_fixed, np.arange(len(wanted)), 0))
    return turns_by_row, wanted[latest_fixed[1::2]]
