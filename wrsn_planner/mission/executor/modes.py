"""The executor's modes, and the table of what leads from one to another. docs/states.md draws it."""

from enum import Enum

from ..messages import ChargerState
from ..wire import WireEnum


class Mode(WireEnum):
    """Whether the robot has leave to work. It moves and transmits only while RUNNING."""

    IDLE = "idle"
    RUNNING = "running"
    PAUSED = "paused"
    RELAUNCHED = "relaunched"
    """An earlier launch left the mission running, and nobody has started it in this one."""
    CANCELLED = "cancelled"
    FAILED = "failed"


class Trigger(Enum):
    """What can change the mode. The first four are services, and their values are the services' names."""

    START = "start"
    PAUSE = "pause"
    RESUME = "resume"
    CANCEL = "cancel"
    AUTOSTART = "autostart"
    EMERGENCY_STOP = "emergency stop"
    ODOMETRY_RESET = "odometry reset"
    TAKEOVER = "takeover"
    """Someone has cancelled our goal in Nav2, or has sent it one of their own."""
    NEW_LAUNCH = "new launch"
    FAULT = "fault"


SERVICES = (Trigger.START, Trigger.PAUSE, Trigger.RESUME, Trigger.CANCEL)

TRANSITIONS = {
    (Mode.IDLE, Trigger.START): Mode.RUNNING,
    (Mode.IDLE, Trigger.AUTOSTART): Mode.RUNNING,
    (Mode.IDLE, Trigger.CANCEL): Mode.CANCELLED,
    (Mode.RUNNING, Trigger.RESUME): Mode.RUNNING,
    (Mode.RUNNING, Trigger.PAUSE): Mode.PAUSED,
    (Mode.RUNNING, Trigger.EMERGENCY_STOP): Mode.PAUSED,
    (Mode.RUNNING, Trigger.ODOMETRY_RESET): Mode.PAUSED,
    (Mode.RUNNING, Trigger.TAKEOVER): Mode.PAUSED,
    (Mode.RUNNING, Trigger.NEW_LAUNCH): Mode.RELAUNCHED,
    (Mode.RUNNING, Trigger.CANCEL): Mode.CANCELLED,
    (Mode.RUNNING, Trigger.FAULT): Mode.FAILED,
    (Mode.PAUSED, Trigger.RESUME): Mode.RUNNING,
    (Mode.PAUSED, Trigger.CANCEL): Mode.CANCELLED,
    (Mode.RELAUNCHED, Trigger.START): Mode.RUNNING,
    (Mode.RELAUNCHED, Trigger.RESUME): Mode.RUNNING,
    (Mode.RELAUNCHED, Trigger.AUTOSTART): Mode.RUNNING,
    (Mode.RELAUNCHED, Trigger.CANCEL): Mode.CANCELLED,
    (Mode.CANCELLED, Trigger.START): Mode.RUNNING,
    (Mode.FAILED, Trigger.START): Mode.RUNNING,
}
"""A trigger that is not listed for a mode leaves it as it is."""

STATE_AT_REST = {
    Mode.IDLE: ChargerState.IDLE,
    Mode.PAUSED: ChargerState.PAUSED,
    Mode.RELAUNCHED: ChargerState.IDLE,
    Mode.CANCELLED: ChargerState.CANCELLED,
    Mode.FAILED: ChargerState.FAILED,
}
"""The state that the status shows in each mode but RUNNING, in which the activity under way decides."""
