"""A relay schedule for robots that take time and energy to turn, from one that was made for robots that do not.

In a relay, chargers meet to pass energy to each other, and each such transfer has a set time. The algorithms that plan
relays assume an ideal robot, which turns at once and for nothing, so a real one would miss its meetings.
"""

import math
from dataclasses import replace

from ..model.checks import TOLERANCE, Point
from ..model.errors import InfeasibleError
from ..model.plan import Plan, Route, Stop
from ..model.scenario import Scenario
from ..model.timeline import Timeline
from .algorithm import Algorithm, Job

_MOST_TRIES = 5
_TIME_KEPT_SHARE = 0.6
"""Each try leaves this share of the remaining time to the later ones."""
_MARGIN_A_TRY = 0.2
"""With each failed try, the reserve exceeds the need by this share more."""


def run_and_retime(algorithm: Algorithm, scenario: Scenario, job: Job) -> Plan:
    """Run an algorithm as if turning were free, and return its plan with the meetings delayed for the turns.

    Each robot keeps back as much of its battery as any needs for its turns. That need is known only once there is a
    plan, so the algorithm is run again until the reserve covers it.
    """
    vehicle = scenario.vehicle
    reserve_j = 0.0
    for attempt in range(_MOST_TRIES):
        battery_j = None if vehicle.battery_j is None else vehicle.battery_j - reserve_j
        if battery_j is not None and battery_j <= 0:
            break
        ideal_vehicle = replace(vehicle, turn_rad_s=None, turn_j_per_rad=0.0, battery_j=battery_j)
        ideal = replace(scenario, vehicle=ideal_vehicle)
        time_limit_s = job.time_limit_s * (1 - _TIME_KEPT_SHARE ** (attempt + 1))
        ideal_plan = algorithm.load()(ideal, replace(job, time_limit_s=time_limit_s))
        plan = _retimed(ideal, scenario, ideal_plan)
        turning_j = max(
            _travel_j(scenario, route) - _travel_j(ideal, ideal_route)
            for route, ideal_route in zip(plan.routes, ideal_plan.routes, strict=True)
        )
        if battery_j is None or turning_j <= reserve_j + TOLERANCE * battery_j / 10:
            return plan
        reserve_j = (1 + _MARGIN_A_TRY * attempt) * turning_j
    raise InfeasibleError(
        "the battery does not last for the turns of a relay; lower turn_j_per_rad, or raise battery_j"
    )


def _travel_j(scenario: Scenario, route: Route) -> float:
    return float(Timeline.of(scenario, route).travel_j[-1])


def _retimed(ideal: Scenario, scenario: Scenario, plan: Plan) -> Plan:
    """Return the plan for `ideal` with the same ways and transfers in the same order, at the pace of `scenario`.

    Every transfer gets a stop, at which its parties wait for the last of them.
    """
    robots = {route.charger: _Robot(scenario, Timeline.of(ideal, route)) for route in plan.routes}
    transfers = []
    for transfer in sorted(plan.transfers, key=lambda transfer: transfer.at_s):
        parties = [robots[name] for name in (transfer.giver, transfer.taker) if name in robots]
        for robot in parties:
            robot.follow_until(transfer.at_s)
        meeting_s = max(robot.now_s for robot in parties)
        for robot in parties:
            robot.wait_until(meeting_s)
        transfers.append(replace(transfer, at_s=meeting_s))
    transfers.sort(key=lambda transfer: transfer.at_s)
    routes = tuple(Route(route.charger, robots[route.charger].finish(), route.start) for route in plan.routes)
    return replace(plan, routes=routes, transfers=tuple(transfers), bound=None)


class _Robot:
    """A robot that follows an ideal robot's timeline at its own pace, and notes its stops. `now_s` is its own time."""

    def __init__(self, scenario: Scenario, ideal: Timeline) -> None:
        self.now_s = 0.0
        self._vehicle = scenario.vehicle
        self._ideal = ideal
        self._next_corner = 1
        self._position: Point = tuple(ideal.xy[0])
        self._heading: float | None = None
        self._stops: list[Stop] = []

    def follow_until(self, ideal_s: float) -> None:
        """Drive to where the ideal robot was at that time."""
        ideal = self._ideal
        while self._next_corner < len(ideal.xy) and ideal.arrive_s[self._next_corner] <= ideal_s:
            self._drive_to(tuple(ideal.xy[self._next_corner]))
            self._next_corner += 1
        position = ideal.at(ideal_s)[0]
        self._drive_to(position)

    def wait_until(self, at_s: float) -> None:
        """Stay in place until then, unless that time has passed."""
        if at_s <= self.now_s:
            return
        if self._stops:
            self._stops.pop()
        self._stops.append(Stop(*self._position, leave_s=at_s))
        self.now_s = at_s

    def finish(self) -> tuple[Stop, ...]:
        """Drive the rest of the way, and return all the stops."""
        self.follow_until(float(self._ideal.arrive_s[-1]))
        return tuple(self._stops)

    def _drive_to(self, point: Point) -> None:
        length_m = math.dist(point, self._position)
        if length_m <= TOLERANCE:
            return
        heading = math.atan2(point[1] - self._position[1], point[0] - self._position[0])
        turn_rad = 0.0 if self._heading is None else abs(math.remainder(heading - self._heading, math.tau))
        self.now_s += float(self._vehicle.leg_time_s(length_m)) + turn_rad * self._vehicle.radian_s
        self._position = point
        self._heading = heading
        self._stops.append(Stop(*point))
