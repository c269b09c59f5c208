"""Why a charger does what it does. The logic works with `Cause` and `Reason`; only people read the text."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .wire import WireEnum


class Cause(WireEnum):
    """The kinds of reason. Each value is the code in `ChargerStatus.cause`."""

    NONE = ""

    # A person has acted, or must.
    EMERGENCY_STOP = "emergency_stop"
    STOP_RELEASED = "stop_released"
    PAUSE_CALLED = "pause_called"
    CANCEL_CALLED = "cancel_called"
    TAKEN_OVER = "taken_over"
    NEW_LAUNCH = "new_launch"
    ODOMETRY_RESET = "odometry_reset"
    POSE_UNKNOWN = "pose_unknown"

    # Something is not heard. A base is deaf if nothing subscribes to our type of velocity message.
    NO_ODOMETRY = "no_odometry"
    LATE_ODOMETRY = "late_odometry"
    NO_PLANNER = "no_planner"
    NO_MONITOR = "no_monitor"
    NO_PLAN = "no_plan"
    NO_WATCHDOG = "no_watchdog"
    NO_TRANSFORM = "no_transform"
    NO_NAV2 = "no_nav2"
    DEAF_BASE = "deaf_base"

    # The plan no longer fits.
    BATTERY_LOW = "battery_low"
    STOP_UNREACHABLE = "stop_unreachable"
    RETURNS_EARLY = "returns_early"

    # The robot does not get to its stop. A stand-off is the least distance from a sensor at which it may transmit.
    WAY_BLOCKED = "way_blocked"
    NO_PROGRESS = "no_progress"
    FAR_FROM_STOP = "far_from_stop"
    INSIDE_STANDOFF = "inside_standoff"
    BASE_DOES_NOT_MOVE = "base_does_not_move"
    BASE_DOES_NOT_TURN = "base_does_not_turn"
    BASE_DOES_NOT_STOP = "base_does_not_stop"
    GOAL_IGNORED = "goal_ignored"
    GOAL_OVERDUE = "goal_overdue"
    GOAL_FAILED = "goal_failed"
    NAV2_FAULT = "nav2_fault"
    NAV2_UNHEEDED = "nav2_unheeded"
    BATTERY_FLAT = "battery_flat"

    # Nav2's docking server drives the robot.
    DOCKING = "docking"
    UNDOCKING = "undocking"
    DOCKING_FAILED = "docking_failed"

    # In a fleet that keeps apart, a robot drives only along a way that traffic control has granted it.
    AWAITS_GRANT = "awaits_grant"
    AWAITS_ROBOT = "awaits_robot"
    GIVES_WAY = "gives_way"
    OFF_THE_WAY = "off_the_way"
    CUT_OFF = "cut_off"

    # At a stop. A partner is the other party to a hand-over of energy by contact.
    SETTLING = "settling"
    SEARCHING = "searching"
    MOVED = "moved"
    MOVED_TOO_OFTEN = "moved_too_often"
    TRANSMITTER_RESTS = "transmitter_rests"
    TRANSMITTER_STAYS_OFF = "transmitter_stays_off"
    NO_TRANSMITTER = "no_transmitter"
    AWAITS_POLICY = "awaits_policy"
    AWAITS_DEPARTURE = "awaits_departure"
    AWAITS_HAND_OVER = "awaits_hand_over"
    AWAITS_REFILL = "awaits_refill"
    NOT_REFILLED = "not_refilled"
    DOCK_SILENT = "dock_silent"
    PARTNER_STOPPED = "partner_stopped"
    PARTNER_SILENT = "partner_silent"
    PARTNER_GONE = "partner_gone"

    TIMED_OUT = "timed_out"
    OTHER = "other"

    @classmethod
    def _missing_(cls, value: object) -> "Cause":
        """Take an unknown code for OTHER. One from a later release still comes with its text."""
        return cls.OTHER

    @property
    def needs_operator(self) -> bool:
        """Whether the robot stays where it is until a person acts."""
        return self in (
            Cause.EMERGENCY_STOP,
            Cause.STOP_RELEASED,
            Cause.PAUSE_CALLED,
            Cause.TAKEN_OVER,
            Cause.NEW_LAUNCH,
            Cause.ODOMETRY_RESET,
            Cause.POSE_UNKNOWN,
        )


WORDING = {
    Cause.NONE: "",
    Cause.EMERGENCY_STOP: "emergency stop",
    Cause.STOP_RELEASED: "the emergency stop has been released; call resume",
    Cause.PAUSE_CALLED: "pause was called",
    Cause.CANCEL_CALLED: "cancel was called",
    Cause.TAKEN_OVER: "someone has cancelled our goal in Nav2, or sent their own; call resume",
    Cause.NEW_LAUNCH: "a new launch has found the mission under way; call resume",
    Cause.ODOMETRY_RESET: "odometry was reset; check the robot's pose, then call resume",
    Cause.POSE_UNKNOWN: (
        "the robot's pose is not known after {event}: publish initialpose, or put it at the depot and call at_depot"
    ),
    Cause.NO_ODOMETRY: "waiting for odometry",
    Cause.LATE_ODOMETRY: "waiting for odometry: what comes is older than odom_timeout_s by its stamp",
    Cause.NO_PLANNER: "waiting for the planner",
    Cause.NO_MONITOR: "waiting for the monitor",
    Cause.NO_PLAN: "waiting for a plan",
    Cause.NO_WATCHDOG: "waiting for the watchdog",
    Cause.NO_TRANSFORM: "waiting for {missing}",
    Cause.NO_NAV2: "waiting for {missing}",
    Cause.DEAF_BASE: "waiting for {missing}",
    Cause.BATTERY_LOW: "waiting for a plan: the battery holds only enough for the way home",
    Cause.STOP_UNREACHABLE: "waiting for a plan: {obstacle}",
    Cause.RETURNS_EARLY: "the battery is too low for the rest of the route",
    Cause.WAY_BLOCKED: "cannot reach ({x:.2f}, {y:.2f}): {findings}",
    Cause.NO_PROGRESS: "no progress",
    Cause.FAR_FROM_STOP: "the robot stands {distance_m:.2f} m away",
    Cause.INSIDE_STANDOFF: "the robot stands inside a sensor's stand-off",
    Cause.BASE_DOES_NOT_MOVE: "the base does not move when it is told to: are its motors on?",
    Cause.BASE_DOES_NOT_TURN: "the base does not turn when it is told to",
    Cause.BASE_DOES_NOT_STOP: "the base does not come to rest",
    Cause.GOAL_IGNORED: "{navigator} has a goal, but the base does not move",
    Cause.GOAL_OVERDUE: "no result from {navigator} in time",
    Cause.GOAL_FAILED: "{result}",
    Cause.NAV2_FAULT: "{fault} (code {code})",
    Cause.NAV2_UNHEEDED: "Nav2 is driving, but the base does not move: do they agree on cmd_vel's type?",
    Cause.BATTERY_FLAT: "the battery is flat",
    Cause.DOCKING: "docking",
    Cause.UNDOCKING: "undocking",
    Cause.DOCKING_FAILED: "{fault} (code {code})",
    Cause.AWAITS_GRANT: "for traffic control to grant a way",
    Cause.AWAITS_ROBOT: "for {other} to clear the way",
    Cause.GIVES_WAY: "giving way",
    Cause.OFF_THE_WAY: "stopping, since the robot is off the way that it was granted",
    Cause.CUT_OFF: "cannot reach ({x:.2f}, {y:.2f}): {other} has dropped out, and stands in the way",
    Cause.SETTLING: "settling",
    Cause.SEARCHING: "looking for a better pose for {sensor}",
    Cause.MOVED: "moved during the dwell",
    Cause.MOVED_TOO_OFTEN: "the robot was moved {times} times in one dwell, or its odometry says so",
    Cause.TRANSMITTER_RESTS: "the transmitter rests",
    Cause.TRANSMITTER_STAYS_OFF: "the transmitter does not switch on: its node reports '{state}'",
    Cause.NO_TRANSMITTER: "the transmitter does not switch on: its node is not heard",
    Cause.AWAITS_POLICY: "for the policy's next stop",
    Cause.AWAITS_DEPARTURE: "for the stop's leave_s",
    Cause.AWAITS_HAND_OVER: "for hand-over {index}",
    Cause.AWAITS_REFILL: "for a refill; call resume when it is done",
    Cause.NOT_REFILLED: "the battery was not refilled at the depot",
    Cause.DOCK_SILENT: "the dock has not confirmed the hand-over with {partner}",
    Cause.PARTNER_STOPPED: "its partner {partner} will not come ({state})",
    Cause.PARTNER_SILENT: "its partner {partner} is not heard",
    Cause.PARTNER_GONE: "its partner {partner} has gone home",
    Cause.TIMED_OUT: "{reason} (gave up after {limit_s:g} s)",
    Cause.OTHER: "{text}",
}
"""The text of each cause, with a place for each of its facts."""


@dataclass(frozen=True)
class Reason:
    """A cause, and the facts that its text mentions. `str(reason)` is that text."""

    cause: Cause
    facts: Mapping[str, str | float] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        return WORDING[self.cause].format_map(self.facts)

    def timed_out(self, limit_s: float) -> "Reason":
        """Return the reason for giving up, once this one has held for `limit_s`."""
        return because(Cause.TIMED_OUT, reason=str(self), limit_s=limit_s)


def because(cause: Cause, **facts: str | float) -> Reason:
    """Return the reason with this cause and these facts."""
    return Reason(cause, facts)


NO_REASON = Reason(Cause.NONE)
