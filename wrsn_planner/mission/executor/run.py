"""What an executor keeps for one mission, and forgets with it.

The follower takes the robot along its route in one version of the plan, and is replaced when a new one is taken up. The
meters count the joules spent on travel and on transmitting.
"""

import secrets
from dataclasses import dataclass, field, replace

from ...model.plan import Stop
from ..reasons import NO_REASON, Cause, Reason, because
from .activities.activity import Activity, Robot
from .activities.travel import travel_to
from .commands import Command
from .memory import Progress
from .meters import Meters
from .right_of_way import RightOfWay
from .route_follower import RouteFollower


@dataclass
class Run:
    """One executor's part in one mission."""

    robot: Robot | None = None
    boot: int = field(default_factory=lambda: secrets.randbits(31))
    """Tells the other nodes that the meters have begun again."""
    meters: Meters = field(default_factory=Meters)
    mode_reason: Reason = NO_REASON
    """Why the executor is in its mode."""
    replan_reason: Reason = because(Cause.NO_PLAN)
    """Why there is no follower."""
    follower: RouteFollower | None = None
    giving_way: Activity | None = None
    """The trip aside and back, while the robot makes one for another's sake. The follower waits for its end."""
    progress: Progress = Progress()
    """It stays when the plan is dropped, as do `next_stop` and `stops`."""
    next_stop: int = 0
    stops: int = 0

    @property
    def right_of_way(self) -> RightOfWay | None:
        """What the robot has asked of traffic control, or None unless it is in a fleet that keeps apart."""
        return self.robot.right_of_way if self.robot else None

    @property
    def can_leave_its_spot(self) -> bool:
        """Whether the robot has a route to go back to after giving way, and is not on a dock."""
        return self.follower is not None and not self.follower.is_docked

    def follow(self, follower: RouteFollower) -> None:
        """Start `follower`, in place of any other."""
        self.giving_way = None
        self.follower = follower
        follower.start()
        self.note_progress()

    def give_way_if_told(self) -> None:
        """Begin the trip aside, if traffic control has granted one. Afterwards the visit under way begins again."""
        right_of_way = self.right_of_way
        if not (right_of_way and right_of_way.is_told_to_give_way and self.can_leave_its_spot):
            return
        assert self.robot is not None
        assert self.follower is not None
        follower = self.follower
        visit = min(follower.progress.visit, len(follower.visits) - 1)  # a robot that was done parks again
        self.follow(RouteFollower(self.robot, follower.current, Progress(follower.current.revision, visit), None))
        right_of_way.agree_to_give_way()
        self.giving_way = travel_to(self.robot, Stop(*right_of_way.spot))
        self.giving_way.start()

    def next_command(self) -> Command | None:
        """Return the command of the trip aside, or else of the route, or None once that is finished."""
        command = self.giving_way.tick() if self.giving_way else None
        if command:
            return replace(command, reason=because(Cause.GIVES_WAY)) if command.reason == NO_REASON else command
        self.giving_way = None
        assert self.follower is not None
        command = None if self.follower.finished else self.follower.tick()
        self.note_progress()
        return command

    def interrupt(self) -> None:
        """Tell the activity under way that the robot has been halted."""
        activity = self.giving_way or self.follower
        if activity:
            activity.interrupt()

    def note_progress(self) -> None:
        """Copy how far the follower has come."""
        if self.follower:
            self.progress = self.follower.progress
            self.next_stop = self.follower.next_stop
            self.stops = self.follower.visits[-1].number

    def drop_plan(self, reason: Reason) -> None:
        """Stop following the plan."""
        self.note_progress()
        self.follower = None
        self.giving_way = None
        self.replan_reason = reason
