"""What an executor keeps for one mission, and forgets with it.

The follower takes the robot along its route in one version of the plan, and is replaced when a new one is taken up. The
meters count the joules spent on travel and on transmitting.
"""

import secrets
from dataclasses import dataclass, field

from ..reasons import NO_REASON, Cause, Reason, because
from .activities.activity import Robot
from .memory import Progress
from .meters import Meters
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
    progress: Progress = Progress()
    """It stays when the plan is dropped, as do `next_stop` and `stops`."""
    next_stop: int = 0
    stops: int = 0

    def follow(self, follower: RouteFollower) -> None:
        """Start `follower`, in place of any other."""
        self.follower = follower
        follower.start()
        self.note_progress()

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
        self.replan_reason = reason
