"""Traffic control: it hears the robots' requests, and grants each a stretch of way at a time.

A claim is what a robot has been granted and has yet to drive. It reaches at most a horizon ahead of the robot, so that
a crossing far ahead is not shut long before it is used.
"""

import math
import secrets
from collections.abc import Collection
from dataclasses import replace
from itertools import compress

import shapely

from ...geometry.obstacles import free_space
from ...geometry.polylines import Polyline
from ...model.checks import Point
from ...planners.legs import Legs
from ..messages import Absence, Grant, Grants, Mission, Network, PlanRevision, Status
from ..planner.remaining import with_blocks, with_margins
from .floor import ROUNDING_M, Floor
from .jams import Reservations
from .passages import first_oncoming
from .robots import Bar, TrackedRobot, Trip, Wait
from .waits import WaitBreaker, next_try_s

_HORIZON_S = 4.0
"""A claim is long enough for this much driving, and at least `_HORIZON_GAPS` gaps long."""
_HORIZON_GAPS = 2.5
_SHARE_OF_OPEN_GROUND = 0.25
"""Where there are no walls, a claim may also be this share of the way to the nearest other robot."""
_LOOKS_IN_A_HORIZON = 3
_SOON_S = 0.01
_AWAITED_S = 10.0
"""A robot that is still on another mission is waited for until it has been unheard for this long."""


class TrafficControl:
    """Call the `on_` methods as messages come, then `tick`. Times are on one steady clock.

    `margin_m` is how much further from the walls than their radius the robots drive, as in the plans.
    """

    def __init__(self, mission: Mission, margin_m: float) -> None:
        self._mission = mission
        self._site = with_margins(mission.scenario, margin_m)
        self._speed_m_s = mission.scenario.vehicle.speed_m_s
        self._network: Network | None = None
        self._controller = 1 + secrets.randbits(31)
        self._statuses: dict[str, Status] = {}
        self._boots: dict[str, set[int]] = {}
        """For each robot, the runs of its executor that have made a request to us."""
        self._on_another_mission_s: dict[str, float] = {}
        """When each robot was last heard on another mission, whose grants it may still be driving."""
        self._robots: dict[str, TrackedRobot] = {}
        self._reservations = Reservations()
        self._floor: Floor | None = None
        self._has_news = False
        self._look_again_s = math.inf

    def on_network(self, network: Network) -> None:
        """Take the monitor's word on which robots have dropped out, and which spots are blocked."""
        before = self._network
        if network.mission_id != self._mission.id or (before and network.steady_s < before.steady_s):
            return
        self._network = network
        if before and network.blocked != before.blocked:
            self._floor = None

    def on_status(self, status: Status) -> None:
        """Take a robot's status. A late copy of an older one changes nothing."""
        if status.mission_id != self._mission.id:
            if status.mission_id:
                self._on_another_mission_s[status.charger] = status.steady_s
            return
        before = self._statuses.get(status.charger)
        boots = self._boots.setdefault(status.charger, set())
        if before and status.boot in {*boots, before.boot} and _is_older(status, before):
            return
        if status.controller == self._controller:  # until then, a late status of a dead executor may still displace it
            boots.add(status.boot)
        self._statuses[status.charger] = status
        self._has_news |= before is None or (status.boot, status.way_request) != (before.boot, before.way_request)

    def tick(self, now_s: float, current: PlanRevision | None) -> Grants:
        """Return all that is granted. `current` is the plan in force, which names the robots to expect.

        Nothing is granted until each robot has made a request or is absent. Before that it might be anywhere, driving
        what an earlier traffic control has granted it.
        """
        self._has_news = False
        self._look_again_s = math.inf
        if current is None or self._network is None:
            return self._grants([])
        for status in self._statuses.values():
            self._take_status(status, now_s)
        self._take_absences(self._network.absent, now_s)
        routed = [route.charger for route in current.plan.routes]
        robots = sorted(self._robots.values(), key=lambda robot: robot.trip.since_s)
        lagging = [name for name, heard_s in self._on_another_mission_s.items() if now_s - heard_s < _AWAITED_S]
        unknown = [name for name in [*routed, *self._statuses, *lagging] if name not in self._robots]
        self._revoke_where_others_turned_up(robots)
        if unknown:
            if lagging:
                self._look_again_s = now_s + _AWAITED_S
            return self._grants([replace(robot.grant(), waits_for=unknown[0]) for robot in robots])
        if any(robot.is_travelling for robot in robots):
            self._grant(robots, now_s)
        self._look_again_s = min((self._next_look_s(robot, now_s) for robot in robots), default=math.inf)
        return self._grants([robot.grant() for robot in robots])

    def wake_s(self, now_s: float) -> float:
        """Return the time at which the next tick is needed, if no status comes."""
        return now_s + _SOON_S if self._has_news else max(self._look_again_s, now_s + _SOON_S)

    # What the robots say

    def _take_status(self, status: Status, now_s: float) -> None:
        robot = self._robots.get(status.charger)
        asks_us = status.controller == self._controller and status.way_request > 0 and status.located
        if robot is None and asks_us:
            robot = self._track(status, now_s)
        if robot is None:
            return
        robot.status = status
        if status.located:
            robot.position = (status.x, status.y)
        if not asks_us:
            return
        if (status.boot, status.way_request) != (robot.trip.boot, robot.trip.request):
            robot.trip = _trip_of(status, now_s)
        robot.trip.done_m = min(max(robot.trip.done_m, status.way_done_m), robot.trip.granted_m)

    def _take_absences(self, absent: Collection[Absence], now_s: float) -> None:
        """Mark the robots that have dropped out. One that has never made a request stands where it was last seen."""
        leeway_m = max((status.leeway_m for status in self._statuses.values()), default=0.0)
        for absence in absent:
            if absence.charger not in self._robots:
                self._track(Status(charger=absence.charger, x=absence.x, y=absence.y, leeway_m=leeway_m), now_s)
        dropouts = {absence.charger: absence.why for absence in absent}
        for name, robot in self._robots.items():
            robot.dropout = dropouts.get(name)

    def _track(self, status: Status, now_s: float) -> TrackedRobot:
        name = status.charger
        radius_m = self._mission.scenario.vehicle.radius_m
        position = (status.x, status.y)
        robot = TrackedRobot(name, radius_m, self._mission.home_of(name), status, _trip_of(status, now_s), position)
        self._robots[name] = robot
        return robot

    def _revoke_where_others_turned_up(self, robots: list[TrackedRobot]) -> None:
        """Tell a robot to stop if another has been put into its claim, by a push or by an operator."""
        for robot in robots:
            trip = robot.trip
            if not robot.is_rolling or trip.is_revoked:
                continue
            ahead = trip.route.between(trip.done_m, trip.granted_m)
            for other in robots:
                if other is robot or math.dist(other.position, robot.position) > ahead.length_m + self._gap_m(robot):
                    continue
                nearest_m = ahead.distance_to(other.position) + ROUNDING_M
                trip.is_revoked |= nearest_m < min(2 * robot.radius_m, math.dist(other.position, ahead.corners[0]))

    # What they are told

    def _grant(self, robots: list[TrackedRobot], now_s: float) -> None:
        """Lengthen each robot's claim, the oldest request first, and look for other ways for those that must wait."""
        self._reservations.tidy()
        floor = self._floor_for(robots)
        breaker = WaitBreaker(floor, robots, self._reservations, self._speed_m_s, now_s)
        for robot in robots:
            if not robot.is_travelling:
                robot.trip.wait = None
        for robot in robots:
            if not robot.is_travelling:
                continue
            self._route(robot, floor)
            # A detour begins where the claim ends, so it is looked for before that is right in front of the other.
            until_m = self._free_until_m(robot, floor, now_s)
            if breaker.try_for(robot):
                self._has_news = True
                until_m = self._free_until_m(robot, floor, now_s)
            if robot.trip.wait and until_m > robot.trip.granted_m + floor.gap_m / 2:
                robot.trip.wait.since_s = now_s
            robot.trip.granted_m = until_m

    def _route(self, robot: TrackedRobot, floor: Floor) -> None:
        """Give a robot the shortest route to its goal, round those that have dropped out if there is such a way."""
        trip = robot.trip
        if trip.is_routed or self._reservations.next_move(robot):
            return
        assert trip.goal is not None
        gone = [robot.keep_out(other, other.claim()) for other in self._others(robot) if other.dropout]
        path = floor.path(trip.claim_end, trip.goal, gone) if gone else None
        path = path or floor.path(trip.claim_end, trip.goal) or Polyline([trip.claim_end, trip.goal])
        trip.reroute(path, to_goal=True)

    def _free_until_m(self, robot: TrackedRobot, floor: Floor, now_s: float) -> float:
        """Return how far along its route a robot can be granted now, and note for whom it waits there."""
        trip = robot.trip
        move = self._reservations.next_move(robot)
        wanted_m = min(trip.done_m + self._horizon_m(robot), move.to_m if move else trip.route.length_m)
        until_m = max(wanted_m, trip.granted_m)
        others = self._others(robot)
        barred_by: tuple[TrackedRobot, Bar] | None = None

        held = [(other, other.claim(), Bar.CLAIM) for other in others]
        held += [(earlier.robot, earlier.left(), Bar.RESERVATION) for earlier in self._reservations.ahead_of(robot)]
        stretch = trip.route.between(trip.granted_m, until_m)
        away_m = shapely.distance([shape for _, shape, _ in held], stretch.shape)
        for other, shape, bar in compress(held, away_m < floor.gap_m):  # no pair's gap is wider than the floor's
            keep_out = robot.keep_out(other, shape)
            if keep_out.bars(stretch):
                until_m = trip.granted_m + keep_out.clear_m(stretch)
                stretch = trip.route.between(trip.granted_m, until_m)
                barred_by = (other, bar)
        oncoming = None if move else first_oncoming(floor, robot, others, until_m)
        if oncoming:
            other, until_m = oncoming
            barred_by = (other, Bar.PASSAGE)

        if barred_by is None:
            trip.wait = None
        elif trip.wait:
            trip.wait.other, trip.wait.bar = barred_by
        else:
            trip.wait = Wait(*barred_by, since_s=now_s)
        return until_m

    def _grants(self, grants: list[Grant]) -> Grants:
        return Grants(mission_id=self._mission.id, controller=self._controller, grants=tuple(grants))

    # Measures

    def _others(self, robot: TrackedRobot) -> list[TrackedRobot]:
        return [other for other in self._robots.values() if other is not robot]

    def _gap_m(self, robot: TrackedRobot) -> float:
        """Return the distance that this robot keeps from another like it."""
        return 2 * (robot.radius_m + robot.status.leeway_m)

    def _floor_for(self, robots: list[TrackedRobot]) -> Floor:
        gap_m = max(map(self._gap_m, robots))
        if self._floor is None or self._floor.gap_m != gap_m:
            assert self._network is not None
            site = with_blocks(self._site, self._network.blocked, [robot.position for robot in robots])
            self._floor = Floor(Legs(site).space or free_space((), 0.0, site.depot), gap_m)
        return self._floor

    def _horizon_m(self, robot: TrackedRobot) -> float:
        horizon_m = max(_HORIZON_S * self._speed_m_s, _HORIZON_GAPS * self._gap_m(robot))
        if self._site.obstacles:
            return horizon_m
        nearest_m = min((math.dist(robot.position, other.position) for other in self._others(robot)), default=math.inf)
        return max(horizon_m, _SHARE_OF_OPEN_GROUND * nearest_m)

    def _next_look_s(self, robot: TrackedRobot, now_s: float) -> float:
        """Return when a robot's claim should next be lengthened, or a way out of its wait be looked for."""
        trip = robot.trip
        if robot.is_rolling or (robot.is_travelling and not trip.wait):
            reach_m = min(self._horizon_m(robot), max(trip.route.length_m, _HORIZON_S * self._speed_m_s))
            return now_s + reach_m / self._speed_m_s / _LOOKS_IN_A_HORIZON
        return max(next_try_s(trip.wait), now_s + 1.0) if robot.is_travelling and trip.wait else math.inf


def _is_older(status: Status, latest: Status) -> bool:
    """Return whether `status`, from an executor that has been heard before, was sent before `latest`."""
    if status.boot != latest.boot:
        return True
    return (status.way_request, status.steady_s) < (latest.way_request, latest.steady_s)


def _trip_of(status: Status, now_s: float) -> Trip:
    goal: Point | None = (status.goal_x, status.goal_y) if status.has_goal else None
    return Trip(status.boot, status.way_request, Polyline([(status.x, status.y)]), goal, since_s=now_s)
