"""A relay schedule for robots that take time and energy to turn, from one that was made for robots that do not."""

import math
from dataclasses import replace

from ..model.checks import TOLERANCE, Point
from ..model.errors import InfeasibleError
from ..model.plan import Plan, Route, Stop
from ..model.scenario import Scenario
from ..model.timeline import Timeline
from .algorithm import Algorithm, Job

_MOST_TRIES = 5


def run_and_retime(algorithm: Algorithm, scenario: Scenario, job: Job) -> Plan:
    """Each robot keeps back as much of its battery as any needs for its turns, and the meetings wait for it."""
    vehicle, reserve_j = scenario.vehicle, 0.0
    for attempt in range(_MOST_TRIES):
        battery_j = vehicle.battery_j and vehicle.battery_j - reserve_j
        if battery_j is not None and battery_j <= 0:
            break
        free = replace(vehicle, turn_rad_s=None, turn_j_per_rad=0.0, battery_j=battery_j)
        plain = replace(scenario, vehicle=free)
        share = replace(job, time_limit_s=job.time_limit_s * (1 - 0.6 ** (attempt + 1)))
        before = algorithm.load()(plain, share)
        after = _retimed(plain, scenario, before)
        needed_j = max(
            Timeline.of(scenario, new).travel_j[-1] - Timeline.of(plain, old).travel_j[-1]
            for old, new in zip(before.routes, after.routes, strict=True)
        )
        if battery_j is None or needed_j <= reserve_j + TOLERANCE * battery_j / 10:
            return after
        reserve_j = (1 + 0.2 * attempt) * needed_j
    raise InfeasibleError(
        "the battery does not last for the turns of a relay; lower turn_j_per_rad, or raise battery_j"
    )


def _retimed(plain: Scenario, scenario: Scenario, plan: Plan) -> Plan:
    """The same ways and transfers in the same order. Every transfer gets a stop, where all wait for the last."""
    lines = {route.charger: Timeline.of(plain, route) for route in plan.routes}
    robots = {name: _Robot(scenario, line) for name, line in lines.items()}
    transfers = []
    for move in sorted(plan.transfers, key=lambda move: move.at_s):
        parties = [robots[name] for name in (move.giver, move.taker) if name in robots]
        at_s = max(robot.go_until(move.at_s) for robot in parties)
        for robot in parties:
            robot.wait_until(at_s)
        transfers.append(replace(move, at_s=at_s))
    routes = tuple(Route(route.charger, robots[route.charger].finish(), route.start) for route in plan.routes)
    return replace(plan, routes=routes, transfers=tuple(sorted(transfers, key=lambda move: move.at_s)), bound=None)


class _Robot:
    """Follows the old timeline's way on the new clock."""

    def __init__(self, scenario: Scenario, line: Timeline) -> None:
        self._vehicle, self._line, self._corner = scenario.vehicle, line, 1
        self._here: Point = tuple(line.xy[0])
        self._now_s, self._heading = 0.0, math.nan
        self._stops: list[Stop] = []

    def go_until(self, old_s: float) -> float:
        """Go to where it was at that time. Returns when it is there."""
        line = self._line
        while self._corner < len(line.xy) and line.arrive_s[self._corner] <= old_s:
            self._reach(tuple(line.xy[self._corner]))
            self._corner += 1
        self._reach(line.at(old_s)[0])
        return self._now_s

    def wait_until(self, at_s: float) -> None:
        if at_s > self._now_s:
            self._stops[-1:], self._now_s = [Stop(*self._here, leave_s=at_s)], at_s

    def finish(self) -> tuple[Stop, ...]:
        self.go_until(float(self._line.arrive_s[-1]))
        return tuple(self._stops)

    def _reach(self, point: Point) -> None:
        if (length_m := math.dist(point, self._here)) > TOLERANCE:
            heading = math.atan2(point[1] - self._here[1], point[0] - self._here[0])
            turn = 0.0 if math.isnan(self._heading) else abs(math.remainder(heading - self._heading, math.tau))
            self._now_s += float(self._vehicle.leg_time_s(length_m)) + turn * self._vehicle.radian_s
            self._here, self._heading = point, heading
            self._stops.append(Stop(*point))
