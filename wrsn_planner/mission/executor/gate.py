"""The safety gate: the one place that decides whether the robot may move, and whether it may transmit.

An activity is one thing that the robot does, such as driving or charging. A command to transmit names its placement:
the spot and heading for which the dwell was worked out, and which the robot must still have.
"""

from dataclasses import replace

from ..reasons import Cause, Reason, because
from .commands import Command
from .inputs import Link, RobotInputs
from .modes import Mode
from .right_of_way import RightOfWay
from .settings import ExecutorSettings

_SHORTEST_STEP_S = 1e-3


class SafetyGate:
    """Every command is put to `refusal` on its way out, whatever activity made it.

    The gate keeps no state. It judges by the mode and by the inputs as they are at this tick.
    """

    def __init__(self, settings: ExecutorSettings, inputs: RobotInputs) -> None:
        self._settings = settings
        self._inputs = inputs

    def refusal(self, command: Command, mode: Mode, right_of_way: RightOfWay | None = None) -> Reason | None:
        """Return why `command` may not go out now, or None if it may. Standing still is always allowed.

        A robot with a `right_of_way` may leave its spot only while it is on the way that it was granted.
        """
        if not command.acts:
            return None
        if mode is not Mode.RUNNING:
            return because(Cause.OTHER, text=f"the executor is {mode}")
        obstacle = self.obstacle_to_work()
        if obstacle:
            return obstacle
        if command.steers and self._inputs.deaf:  # no base subscribes to our velocities
            return self._inputs.deaf
        stands = command.velocity is not None and command.velocity.linear_m_s == 0
        if right_of_way and right_of_way.is_void and not (stands or command.docks):
            return because(Cause.OFF_THE_WAY)
        if command.transmit_from and not (stands and command.transmit_from.holds()):
            return because(Cause.MOVED)
        return None

    def limited(self, command: Command) -> Command:
        """Return `command`, cut short so that it does not outlast odometry that is already growing stale."""
        if self._inputs.has_new_odometry or not command.acts:
            return command
        fresh_for_s = self._settings.odom_timeout_s - self._inputs.silent_s(Link.ODOMETRY)
        return replace(command, valid_s=min(command.valid_s, fresh_for_s + _SHORTEST_STEP_S))

    def obstacle_to_work(self) -> Reason | None:
        """Return why a running robot may neither move nor transmit now, or None if it may."""
        inputs = self._inputs
        settings = self._settings
        if inputs.stop_pressed:
            return because(Cause.EMERGENCY_STOP)
        if inputs.lost:  # the pose is unknown until a person gives it
            return inputs.lost
        if inputs.silent_s(Link.ODOMETRY) > settings.odom_timeout_s:
            comes_late = inputs.silent_s(Link.LATE_ODOMETRY) <= settings.link_timeout_s
            return because(Cause.LATE_ODOMETRY if comes_late else Cause.NO_ODOMETRY)
        if inputs.silent_s(Link.PLANNER) > settings.link_timeout_s:
            return because(Cause.NO_PLANNER)
        if inputs.silent_s(Link.MONITOR) > settings.link_timeout_s:
            return because(Cause.NO_MONITOR)
        if inputs.unready:  # the node lacks something, such as a transform or its watchdog
            return inputs.unready
        if inputs.pose is None:
            return because(Cause.NO_ODOMETRY)
        if inputs.network is None:
            return because(Cause.NO_MONITOR)
        return None
