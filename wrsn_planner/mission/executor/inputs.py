"""All that the executor knows of its robot and of the other nodes.

The ledger (`Network`) is the monitor node's account of what each sensor needs and has received. Partners are the other
chargers. An offer says that the robot is ready to move energy by contact, and the dock, which does the moving, confirms
it.
"""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from ..messages import Grants, HandOver, Network, Pose, Status, SwitchState
from ..reasons import Reason
from .standstill import Standstill


class Link(Enum):
    """Those whom the executor must keep hearing."""

    ODOMETRY = auto()
    LATE_ODOMETRY = auto()
    """Odometry that came too old to use. It is noted only so that a halt can give the right reason."""
    PLANNER = auto()
    MONITOR = auto()
    TRANSMITTER = auto()


class Interference(Enum):
    """What someone else has done to Nav2's goal."""

    CANCELLED_OURS = auto()
    SENT_THEIRS = auto()


class GoalResult(NamedTuple):
    """How the goal with this `id` ended. `failure` is None for a success, and `code` is Nav2's error code."""

    id: int
    failure: str | None = None
    code: int = 0
    cancelled: bool = False


class PartnerNews(NamedTuple):
    """Another charger's latest status, and when it came by the work clock."""

    status: Status
    heard_s: float


@dataclass
class RobotInputs:
    """The latest of everything that the executor has been told. Activities and the safety gate read it."""

    now_s: float = -math.inf
    """The node's steady clock at this tick."""
    work_s: float = 0.0
    """The work clock. It stands still while the robot is halted, so that a pause never runs a timeout down."""
    heard_s: dict[Link, float] = field(default_factory=dict)
    """When each link last gave news, on the steady clock."""

    pose: Pose | None = None
    """On the map; None while it is not known."""
    odometry: Pose = Pose(0.0, 0.0, 0.0)
    """In odometry's own frame, which a localiser's corrections do not move."""
    has_new_odometry: bool = False
    """Whether a sample has come since the tick before."""
    speed_m_s: float = 0.0
    standstill: Standstill | None = None
    """None where the reported speed is exact."""
    driven_until_s: float = -math.inf
    """When the base last moved at our command, on the work clock."""

    stop_pressed: bool = False
    transmitter: SwitchState | None = None
    """None while its node is not heard."""
    network: Network | None = None
    partners: dict[str, PartnerNews] = field(default_factory=dict)
    grants: Grants | None = None
    """The ways that traffic control has granted, in a fleet that keeps apart."""
    handed_over: HandOver | None = None
    """The last of our offers that the dock has confirmed."""
    goal_result: GoalResult | None = None

    lost: Reason | None = None
    """Why the pose is not known until a person gives it."""
    unready: Reason | None = None
    """What the node lacks for the robot to act at all."""
    deaf: Reason | None = None
    """Why velocities would not be heard."""
    goal_waits: Reason | None = None
    """Why Nav2 is not working on the goal."""

    @property
    def here(self) -> Pose:
        """The pose on the map, for code that runs only while it is known."""
        assert self.pose is not None
        return self.pose

    @property
    def ledger(self) -> Network:
        """The monitor's ledger, for code that runs only once there is one."""
        assert self.network is not None
        return self.network

    @property
    def smooth_speed_m_s(self) -> float:
        """The speed, with less of its noise."""
        return self.standstill.speed_m_s if self.standstill else self.speed_m_s

    def silent_s(self, link: Link) -> float:
        """Return how long ago `link` last gave news, or infinity if it never has."""
        if link not in self.heard_s:
            return math.inf
        return self.now_s - self.heard_s[link]

    def moves(self, floor_m_s: float, turning_counts: bool = True) -> bool:
        """Return whether the robot is faster than `floor_m_s`."""
        if self.standstill:
            return self.standstill.moves(floor_m_s, turning_counts)
        return abs(self.speed_m_s) > floor_m_s
