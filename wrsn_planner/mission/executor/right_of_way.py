"""A robot's side of traffic control, in a fleet that keeps apart: what it has asked for, and where it may drive.

The robot asks for a way to a goal, or only for the spot where it stands. It asks at rest, since a request gives up all
that was granted before. It then keeps within its leeway of the granted way, and reports how much of that lies behind
it, so that others can have it. An `ideal` robot is the built-in simulator's, which obeys exactly.
"""

from dataclasses import replace

from ...geometry.polylines import Polyline
from ...model.checks import Point
from ..messages import STEERED_LEEWAY_M, Grant, Grants, Status
from .inputs import Link, RobotInputs
from .settings import BaseKind, ExecutorSettings

_IDEAL_LEEWAY_M = 0.015
_NAVIGATED_LEEWAY_M = 0.45
"""Nav2 chooses its own line between two corners, and parks up to 0.25 m from its goal."""
_ROUNDING_M = 1e-6
_STRAYING_SHARE = 0.75
"""A robot that has strayed by this share of its leeway stops. The rest is for braking."""


def leeway_m(settings: ExecutorSettings, ideal: bool) -> float:
    """Return how far a robot may be from its granted way."""
    if settings.leeway_m:
        return settings.leeway_m
    if ideal:
        return _IDEAL_LEEWAY_M
    return STEERED_LEEWAY_M if settings.base == BaseKind.CMD_VEL else _NAVIGATED_LEEWAY_M


class RightOfWay:
    """The request in force. At each tick call `update`, then `heads_for` if the robot travels, then `end_tick`."""

    def __init__(
        self, settings: ExecutorSettings, inputs: RobotInputs, mission_id: str, ideal: bool, pose_error_m: float = 0.0
    ) -> None:
        """`pose_error_m` is how far the robot may be from its own pose, beyond what its leeway covers."""
        self.leeway_m = leeway_m(settings, ideal)
        self.goal: Point | None = None
        self.grant: Grant | None = None
        self.way: Polyline | None = None
        """The granted way, from where the request was made, or None while there is none."""
        self.corner = 0
        """The number of the way's corner that the robot is heading for, or has stopped at."""
        self.spot: Point = (0.0, 0.0)
        """Where the request was made."""
        self.is_void = True
        """Whether the robot must come to rest and ask again, before it drives."""
        self._settings = settings
        self._inputs = inputs
        self._mission_id = mission_id
        self._pose_error_m = pose_error_m
        self._controller = 0
        self._request = 0
        self._done_m = 0.0
        self._is_travelling = False

    @property
    def is_told_to_give_way(self) -> bool:
        """Whether the robot has been granted a way that it did not ask for."""
        return self.goal is None and self.way is not None and not self.is_void

    @property
    def is_at_rest(self) -> bool:
        """Whether fresh odometry shows the robot standing at a known spot."""
        inputs = self._inputs
        is_fresh = inputs.pose is not None and inputs.silent_s(Link.ODOMETRY) <= self._settings.odom_timeout_s
        return is_fresh and not inputs.moves(self._settings.still_m_s, turning_counts=False)

    def update(self, boot: int) -> None:
        """Take in the latest grant and pose. `boot` is this executor's, which its grants bear."""
        self._is_travelling = False
        grants = self._grants
        if grants is None or grants.controller != self._controller or self._inputs.pose is None:
            self.is_void = True
            return
        ours = (self._settings.charger, boot, self._request)
        grant = next((grant for grant in grants.grants if (grant.charger, grant.boot, grant.request) == ours), None)
        if grant and grant != self.grant:
            self._take(grant)
        self._follow_pose()

    def heads_for(self, goal: Point) -> bool:
        """Note that the robot wants to go to `goal`. Return whether it has asked, which it can do only at rest."""
        self._is_travelling = True
        if self.is_void or goal != self.goal:
            self._ask_if_at_rest(goal)
        return not self.is_void and goal == self.goal

    def agree_to_give_way(self) -> None:
        """Take the way that was granted unasked, which leads aside and then back to where the robot stands."""
        self.goal = self.spot

    def stop_at_the_end(self) -> None:
        """Note that the robot has driven all that it was granted, and needs none of it to back into."""
        assert self.way is not None
        self._done_m = self.way.length_m

    def end_tick(self) -> None:
        """Give up the way, once a robot that no longer travels has come to rest."""
        if not self._is_travelling and (self.is_void or self.goal or self.way):
            self._ask_if_at_rest(None)

    def reported_in(self, status: Status, can_give_way: bool) -> Status:
        """Return `status` with the request."""
        goal_x, goal_y = self.goal or (0.0, 0.0)
        is_waiting = self._is_travelling and self.grant and self._done_m >= (self.way.length_m if self.way else 0.0)
        return replace(
            status,
            controller=self._controller,
            way_request=self._request,
            has_goal=self.goal is not None,
            goal_x=goal_x,
            goal_y=goal_y,
            way_done_m=self._done_m,
            leeway_m=self.leeway_m + self._pose_error_m,
            can_give_way=can_give_way,
            waits_for=self.grant.waits_for if self.grant and is_waiting else "",
        )

    @property
    def _grants(self) -> Grants | None:
        grants = self._inputs.grants
        return grants if grants and grants.mission_id == self._mission_id else None

    def _ask_if_at_rest(self, goal: Point | None) -> None:
        if self._grants is None or not self.is_at_rest:
            return
        self._controller = self._grants.controller
        self._request += 1
        self._done_m = 0.0
        self.goal = goal
        self.grant = None
        self.way = None
        self.corner = 0
        self.spot = self._inputs.here.position
        self.is_void = False

    def _take(self, grant: Grant) -> None:
        """Take a grant for the request in force. One with no way revokes what came before, and a shorter one is old."""
        way = Polyline(grant.way) if grant.way else None
        if self.way and way is None:
            self.is_void = True
        elif not (self.way and way and way.length_m < self.way.length_m - _ROUNDING_M):
            self.grant = grant
            self.way = way

    def _follow_pose(self) -> None:
        """Note how far the robot has come, and whether it has strayed. It keeps one leeway behind it, to back into."""
        here = self._inputs.here.position
        most_m = _STRAYING_SHARE * self.leeway_m
        way = self.way or Polyline([self.spot])
        if self.corner:
            leg_begins_m = way.corner_m[self.corner - 1]
            leg = Polyline(way.corners[self.corner - 1 : self.corner + 1])
            if leg.distance_to(here) <= most_m:
                self._done_m = max(self._done_m, leg_begins_m + leg.nearest_m(here) - self.leeway_m)
        if way.between(self._done_m).distance_to(here) > most_m:
            self.is_void = True
