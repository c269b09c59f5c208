"""Where the robot is on the map, and when that is no longer known.

A predecessor or a successor is the executor that runs before or after a restart of this node.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...model.checks import Point
from ..clocks import StampAge
from ..messages import Pose
from .settings import ExecutorSettings, OdomOrigin

_ZERO = Pose(0.0, 0.0, 0.0)
_LONGEST_LAG_S = 10.0
"""A stamp that is further than this behind its own publication is from another clock, such as a microcontroller's."""


@dataclass(frozen=True)
class OdometrySample:
    """One message of odometry.

    `pose` is in odometry's own frame, and `speed_m_s` is signed. `localised` is the pose on the map where a
    localiser gives one. `age_s` is how old the sample already is.
    """

    pose: Pose
    speed_m_s: float
    localised: Pose | None = None
    age_s: float = 0.0

    @property
    def is_finite(self) -> bool:
        """Whether the poses and the speed are all numbers."""
        return all(map(math.isfinite, (*self.pose, *(self.localised or ()), self.speed_m_s)))


class OdometryAge:
    """Tells how old each message of odometry is by its stamp, whatever the clocks of the two hosts say."""

    def __init__(self, timeout_s: float) -> None:
        self._by_stamps = StampAge(timeout_s)

    def age_s(self, stamp_s: float, published_s: float, wall_s: float, steady_s: float) -> float:
        """Return the age of a message that arrives now.

        `published_s` is when DDS sent it, by the sender's own wall clock, so a driver that lags shows in the gap
        between the two stamps. `wall_s` and `steady_s` are our clocks. A message with no stamp counts as new.
        """
        if not stamp_s:
            return 0.0
        age_s = self._by_stamps.age_s(stamp_s, wall_s, steady_s)
        lag_s = published_s - stamp_s
        return max(age_s, lag_s) if lag_s < _LONGEST_LAG_S else age_s


class Localisation:
    """Turns odometry into a pose on the map.

    With a localiser, that is the localiser's word. Otherwise it rests on where odometry's zero is: at first where the
    settings say, and later wherever an operator's word puts it.
    """

    def __init__(self, settings: ExecutorSettings) -> None:
        self.given_origin: Pose | None = None
        """Odometry's zero on the map, as it follows from the last pose that an operator gave."""
        self._settings = settings
        self._usual_origin = _ZERO if settings.odom_origin == OdomOrigin.MAP else None
        self._given_pose: Pose | None = None
        self._starting_yaw = settings.odom_yaw_rad

    @property
    def has_localiser(self) -> bool:
        """Whether transforms give the pose."""
        return self._settings.odom_origin == OdomOrigin.TF

    @property
    def has_given_pose(self) -> bool:
        """Whether an operator has said where the robot is."""
        return self._given_pose is not None or self.given_origin is not None

    def starting_pose(self, depot: Point) -> Pose:
        """Return the pose of a robot that has been put at the depot, as for the start of a mission."""
        return Pose(*depot, self._starting_yaw)

    def set_depot(self, depot: Point, yaw: float | None = None) -> None:
        """Take the depot of a new mission. Its heading `yaw`, if it has one, replaces `odom_yaw_rad`.

        A robot parks at that heading, so it can be switched off and on there and begin the next mission.
        """
        self._starting_yaw = self._settings.odom_yaw_rad if yaw is None else yaw
        if self._settings.odom_origin == OdomOrigin.DEPOT:
            self._usual_origin = self.starting_pose(depot)

    def set_pose(self, pose: Pose) -> None:
        """Take an operator's word that the robot now stands at `pose`."""
        self._given_pose = pose

    def locate(self, sample: OdometrySample) -> Pose | None:
        """Return the robot's pose on the map, or None if there is nothing to go by."""
        if self.has_localiser:
            return sample.localised
        if self._given_pose:
            self.given_origin = self._given_pose.compose(sample.pose.inverse())
            self._given_pose = None
        origin = self.given_origin or self._usual_origin
        return origin.compose(sample.pose) if origin else None


class _ResetSign(NamedTuple):
    """One way to tell a reset: odometry is `within` of zero, and has jumped further than the robot could have gone.

    That is `slack`, plus its top speed over the time between two samples, up to `unseen_s`. Both `within` and `slack`
    are in metres for the position, and in radians for the heading.
    """

    within: float
    slack: float
    unseen_s: float


_RESET_SIGNS = (
    # A driver that has just started says zero all but exactly, and a robot hardly ever rolls there by chance.
    _ResetSign(within=0.005, slack=0.05, unseen_s=0.2),
    # The robot may have moved on before the first sample was heard. Unwatched, it stops within a second or two.
    _ResetSign(within=0.15, slack=0.25, unseen_s=1.5),
)


class ResetDetector:
    """Notices that odometry has begun again at zero, as it does when the base's driver restarts."""

    def __init__(self) -> None:
        self.top_m_s = 0.0
        self.top_rad_s = 0.0
        self._last: Pose | None = None
        self._last_s = -math.inf
        self._driven = False

    @property
    def last_seen(self) -> Pose | None:
        """The latest sample, for a successor."""
        return self._last if self._last and math.isfinite(self._last.x) else None

    def expect_near(self, odometry: Pose) -> None:
        """Take the last sample that a predecessor saw. The robot may have rolled on a little since."""
        self._last = odometry
        self._last_s = -math.inf
        self._driven = True

    def expect_far_from_zero(self) -> None:
        """Take it that the robot is somewhere out in the field."""
        self.expect_near(Pose(math.inf, math.inf, 0.0))

    def note_driving(self) -> None:
        """Note that the base has been told to move since the last sample."""
        self._driven = True

    def is_reset(self, odometry: Pose, now_s: float) -> bool:
        """Take a sample, and return whether it is at zero though the robot cannot have got there."""
        before = self._last
        driven_s = now_s - self._last_s if self._driven else 0.0
        self._last = odometry
        self._last_s = now_s
        self._driven = False
        return before is not None and any(self._shows(sign, before, odometry, driven_s) for sign in _RESET_SIGNS)

    def _shows(self, sign: _ResetSign, before: Pose, after: Pose, driven_s: float) -> bool:
        if after.distance_to(_ZERO.position) > sign.within or abs(after.yaw) > sign.within:
            return False
        moving_s = min(driven_s, sign.unseen_s)
        jumped = before.distance_to(after.position) > self.top_m_s * moving_s + sign.slack
        spun = abs(before.turn_to(after.yaw)) > self.top_rad_s * moving_s + sign.slack
        return jumped or spun
