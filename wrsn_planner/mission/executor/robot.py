"""The executor's view of its robot: its settings, what it senses, and what it commands."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.plan import Stop
from ..messages import HandOver, Network, Pose, Status
from ..settings import Settings, setting
from .aiming import Answers
from .braking import Braking
from .standstill import Standstill


@dataclass(frozen=True, kw_only=True)
class ExecutorSettings(Settings):
    """The executor's parameters."""

    charger: str = setting("c1", "the route of the plan that this robot follows")
    autostart: bool = setting(False, "set off with the first plan, without a call of start")
    base: str = setting("cmd_vel", "what drives the robot", choices=("cmd_vel", "nav2", "waypoints"))
    turn_rad_s: float = setting(1.0, "top rate of turn, unless the scenario gives one", above=0)
    response_s: float = setting(0.5, "time constant of the steering; raise it if the robot overshoots", above=0)
    goal_tolerance_m: float = setting(0.02, "with cmd_vel, drive until this close to a stop", above=0)
    yaw_tolerance_rad: float = setting(0.03, "aim the beam this well", above=0)
    accept_radius_m: float = setting(0.3, "a robot that gets no closer than this has not arrived", above=0)
    still_m_s: float = setting(0.01, "below this speed the robot stands still", above=0)
    retries: int = setting(2, "further tries at a stop before it is reported unreachable", least=0, most=100)
    progress_timeout_s: float = setting(15.0, "a try fails after this long without progress", above=0)
    nav2_patience_s: float = setting(120.0, "the same with Nav2, whose recoveries take their time", above=0)
    follow_corners: bool = setting(True, "keep to the plan's way round obstacles; false if Nav2's map has them all")
    most_switch_ons: int = setting(8, "a robot that is moved this often in one dwell fails", least=1, most=100)
    odom_timeout_s: float = setting(0.4, "older odometry stops the robot and the transmitter", above=0)
    link_timeout_s: float = setting(3.0, "a planner or monitor that is silent this long stops them too", above=0)
    wait_timeout_s: float = setting(30.0, "how long to wait for odometry, the transmitter or a partner", above=0)
    link_wait_s: float = setting(600.0, "how long to wait for the planner, the monitor, Nav2 or the base", above=0)
    refill_timeout_s: float = setting(14_400.0, "how long to wait for a refill at the depot", above=0)
    report_patience_s: float = setting(5.0, "how much longer to transmit for a sensor that has not answered", least=0)


@dataclass(frozen=True)
class Goal:
    """Where the base should go. Each try has a new `id`, and a result with another id is stale."""

    id: int
    pose: Pose


class GoalResult(NamedTuple):
    """How the goal with this `id` ended: why it failed, or "" for success, and Nav2's error code."""

    id: int
    failure: str = ""
    code: int = 0


@dataclass(frozen=True, kw_only=True)
class Command:
    """All that the executor wants until its next tick. The default is safe: stand still, transmitter off.

    `velocity` is None while something else drives the base to `goal`. `valid_s` says when the next tick is needed if
    nothing unforeseen happens, which lets a simulator take long steps.
    """

    state: str
    detail: str = ""
    velocity: tuple[float, float] | None = (0.0, 0.0)
    goal: Goal | None = None
    transmit: bool = False
    hand_over: HandOver | None = None
    dwell_left_s: float = 0.0
    valid_s: float = math.inf


@dataclass
class Senses:
    """The latest of everything that the executor has been told.

    `clock_s` stands still while the robot is paused or holding, so that those never run a timeout down.
    `transmitter` is "off", "warming", "on", "resting" or "fault", or empty if it has not been heard.
    """

    clock_s: float = 0.0
    pose: Pose | None = None
    speed_m_s: float = 0.0
    battery_j: float | None = None
    transmitter: str = ""
    network: Network | None = None
    standstill: Standstill | None = None
    """None where the reported speed is exact."""
    braking: Braking = field(default_factory=Braking)
    answers: Answers = field(default_factory=Answers)
    stirred_s: float = -math.inf
    """`clock_s` when the robot last moved for us."""
    goal_result: GoalResult | None = None
    goal_waits: str = ""
    """What is missing for Nav2 to work on the goal."""
    deaf: str = ""
    """What is missing for velocities to be heard."""
    unready: str = ""
    """What else is missing for the robot to act at all."""
    parked_at: Stop | None = None
    """The stop of the dwell under way, which a new plan may carry on with."""
    handed_over: HandOver | None = None
    partners: dict[str, tuple[float, Status]] = field(default_factory=dict)
    """Each other charger's status, and `clock_s` when it came."""

    @property
    def here(self) -> Pose:
        """`pose`, for code that runs only once there is one."""
        assert self.pose is not None
        return self.pose

    @property
    def steady_m_s(self) -> float:
        """The speed, with less of its noise."""
        return self.standstill.speed_m_s if self.standstill else self.speed_m_s

    def moves(self, floor_m_s: float, turning_counts: bool = True) -> bool:
        """Whether the robot is faster than `floor_m_s`."""
        return self.standstill.moves(floor_m_s, turning_counts) if self.standstill else abs(self.speed_m_s) > floor_m_s


class MissionError(Exception):
    """The robot cannot go on. The message names what is missing."""


class NeedsPlanError(Exception):
    """The plan no longer fits the robot, which waits for a new one. `unreachable` is the stop to blame, if any."""

    def __init__(self, reason: str, unreachable: tuple[float, float] | None = None) -> None:
        super().__init__(reason)
        self.unreachable = unreachable
