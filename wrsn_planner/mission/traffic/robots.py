"""One robot as traffic control knows it: its request, its route, and how much of that it has been granted.

A robot makes each request at rest, and thereby gives up all that it was granted before. Its claim is the granted part
of its route that it has not yet driven. It keeps within its leeway of that, so the gap between two claims is both
robots' radii and both leeways.
"""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache

import shapely

from ...geometry.polylines import Polyline
from ...model.checks import Point
from ..messages import ChargerState, Dropout, Grant, Status
from .floor import ROUNDING_M, KeepOut

UNDISTURBED_S = 60.0
"""A dwell goes on for this long before the robot is made to give way, and is left alone if it ends within as long."""


class Bar(Enum):
    """What keeps a grant from going further."""

    CLAIM = auto()
    RESERVATION = auto()
    """A way that is kept free so that a jam can be cleared."""
    PASSAGE = auto()
    """A door or an aisle in which another robot is coming the other way."""


@dataclass
class Wait:
    """For whom a robot is waiting, and since when."""

    other: "TrackedRobot"
    bar: Bar
    since_s: float
    tried_s: float = -math.inf
    """When a way out of the wait was last looked for."""
    tried_against: object = None
    """What stood in the way then. A new try is due as soon as that is different."""
    is_hopeless: bool = False


@dataclass
class Trip:
    """One request of a robot. `route` begins where the robot stood, and distances are along it."""

    boot: int
    request: int
    route: Polyline
    goal: Point | None
    since_s: float
    is_routed: bool = False
    """Whether the route goes on to the goal."""
    done_m: float = 0.0
    granted_m: float = 0.0
    wait: Wait | None = None
    is_revoked: bool = False
    """Whether the robot has been told to stop, because another has turned up in its claim."""
    detours: int = 0
    jam_effort: int = 0
    """How hard to try at the next jam. It rises with each that is cleared, and to 1 if a circle has no easy way out."""
    passages: list[tuple[float, float]] | None = field(default=None, repr=False)
    """Where each door or aisle on the route begins and ends, or None until that is needed."""

    @property
    def claim_end(self) -> Point:
        """Where the robot will stand if it is granted no more."""
        return self.route.point_at(self.granted_m)

    @property
    def arrives(self) -> bool:
        """Whether the whole way to the goal has been granted."""
        return self.is_routed and self.granted_m >= self.route.length_m

    def reroute(self, onward: Polyline, to_goal: bool) -> None:
        """Replace what has not been granted by `onward`, which begins at the claim's end."""
        granted = self.route.between(0.0, self.granted_m)
        self.granted_m = granted.length_m
        self.route = granted.then(onward)
        self.is_routed = to_goal
        self.passages = None


@dataclass(eq=False)
class TrackedRobot:
    """A robot's latest status, and the trip for which it last asked. `home` is its berth."""

    name: str
    radius_m: float
    home: Point
    status: Status
    trip: Trip
    position: Point
    """Where it last knew itself to be."""
    dropout: Dropout | None = None

    @property
    def is_travelling(self) -> bool:
        """Whether the robot has a goal, and has yet to be granted the whole way there."""
        trip = self.trip
        is_heeding = self.dropout is not Dropout.SILENT and not trip.is_revoked and self.status.boot == trip.boot
        return is_heeding and trip.goal is not None and not trip.arrives

    @property
    def is_rolling(self) -> bool:
        """Whether the robot has some of its claim left to drive, and can be expected to."""
        return self.dropout is None and self.trip.done_m < self.trip.granted_m - ROUNDING_M

    def claim(self) -> shapely.Geometry:
        """Return the line on which the robot is or may come to be, and where it is if something has moved it off."""
        trip = self.trip
        return _claim(trip.route, trip.done_m, trip.granted_m, self.position, self.status.leeway_m)

    def keep_out(self, other: "TrackedRobot", shape: shapely.Geometry) -> KeepOut:
        """Return how this robot must avoid `shape`, which `other` holds.

        Berths may be nearer to each other than the gap. A robot may still park on its own, beside one that is parked.
        """
        gap_m = 2 * self.radius_m + self.status.leeway_m + other.status.leeway_m
        goal = self.trip.goal
        if goal and self._is_berth(goal) and other.trip.goal is None and other._is_berth(other.position):
            gap_m = min(gap_m, max(shapely.distance(shape, shapely.points(goal)), 2 * self.radius_m))
        return KeepOut(shape, gap_m)

    def would_give_way(self, to: "TrackedRobot", now_s: float) -> bool:
        """Return whether this robot may be sent aside for the sake of `to`.

        One that is at work is sent aside only if that saves a long wait, and if it can come back to its stop. It gets
        some work done between any two times, so two robots cannot send each other aside for ever.
        """
        status = self.status
        if self.dropout or not status.can_give_way:
            return False
        if self.trip.goal is not None:
            return self.is_travelling
        if status.state is ChargerState.DONE:
            return True
        wants_the_spot = to.trip.goal and math.dist(to.trip.goal, self.position) < to.keep_out(self, self.claim()).gap_m
        if status.state is ChargerState.DWELLING and (wants_the_spot or status.dwell_left_s < UNDISTURBED_S):
            return False
        return now_s - self.trip.since_s >= UNDISTURBED_S

    def grant(self) -> Grant:
        """Return what the robot is told."""
        trip = self.trip
        may_drive = (trip.granted_m > 0 or trip.arrives) and not trip.is_revoked
        return Grant(
            charger=self.name,
            boot=trip.boot,
            request=trip.request,
            way=trip.route.between(0.0, trip.granted_m).corners if may_drive else (),
            arrives=trip.arrives and may_drive,
            waits_for=trip.wait.other.name if trip.wait else "",
            cut_off=trip.wait is not None and trip.wait.is_hopeless,
        )

    def _is_berth(self, point: Point) -> bool:
        return math.dist(point, self.home) <= self.status.leeway_m


@lru_cache(maxsize=256)
def _claim(route: Polyline, done_m: float, granted_m: float, position: Point, leeway_m: float) -> shapely.Geometry:
    """Return a claim's shape. It is cached, since each robot's is set against every other robot's at each tick."""
    line = route.between(done_m, granted_m)
    is_on_it = line.distance_to(position) <= leeway_m + ROUNDING_M
    return line.shape if is_on_it else line.shape.union(shapely.Point(position))
