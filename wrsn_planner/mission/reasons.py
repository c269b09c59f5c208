"""Why a charger does what it does. The logic works with `Cause`; only people read the text."""

from .wire import WireEnum


class Cause(WireEnum):
    """The kinds of reason. Each value is the code in `ChargerStatus.cause`."""

    NONE = ""
    EMERGENCY_STOP = "emergency_stop"
    PAUSE_CALLED = "pause_called"
    CANCEL_CALLED = "cancel_called"
    NEW_LAUNCH = "new_launch"
    ODOMETRY_RESET = "odometry_reset"

    @classmethod
    def _missing_(cls, value: object) -> "Cause":
        """A code from a later release still comes with its text, so the message is not refused."""
        return cls.NONE

    @property
    def needs_operator(self) -> bool:
        """Whether the robot stays where it is until a person acts."""
        return self in (Cause.EMERGENCY_STOP, Cause.NEW_LAUNCH, Cause.ODOMETRY_RESET)
