"""Taking up the robot's place at home, and leaving it: by the depot's heading, and by Nav2's docking server.

Home is the depot or a berth. Where a dock is named, home is its staging pose, the spot from which docking begins.
"""

from ...messages import ChargerState
from ...reasons import Cause, Reason, because
from ..commands import Command, DockGoal, DockMove
from ..dock_state import Docked
from ..inputs import GoalResult
from .activity import Activity, CompoundActivity, MissionError, Robot
from .motion import ComeToRest, Turn, new_goal_id
from .waiting import Wait

_FAULTS = {
    901: "the docking server knows no dock by the name in dock_id",
    902: "the docking server does not know the dock's type: set dock_type, or check its plugins",
    904: "the dock was not detected: is the depot at its staging pose, with a yaw?",
    905: "the docking server could not steer the robot",
    906: "the battery does not charge on the dock",
}
"""What the docking server's error codes mean."""
_SETUP_FAULTS = (901, 902)
"""The codes that another try would bring again."""
_BETWEEN_TRIES_S = 2.0
_CAUSE_OF = {DockMove.DOCK: Cause.DOCKING, DockMove.UNDOCK: Cause.UNDOCKING}


class FaceDepotHeading(CompoundActivity):
    """Turn to the heading `yaw`, and come to rest. A base that does not turn is left as it stands."""

    def __init__(self, robot: Robot, yaw: float) -> None:
        super().__init__(robot)
        self._yaw = yaw

    def next_step(self) -> Activity | None:
        if self.step is None and not self.inputs.deaf:
            return Turn(self.robot, self._yaw)
        return ComeToRest(self.robot) if isinstance(self.step, Turn) else None


class DockTry(Activity):
    """Send the docking server one goal, and wait for its end. `fault` then says why it failed, if it did."""

    def __init__(self, robot: Robot, move: DockMove) -> None:
        super().__init__(robot)
        self.fault: Reason | None = None
        self._goal = DockGoal(new_goal_id(), move)
        self._sent = False
        # The times below are on the clock of `elapsed_s`.
        self._trying_since_s = 0.0
        self._served_at_s = 0.0

    def tick(self) -> Command | None:
        inputs = self.inputs
        result = inputs.goal_result
        if result and result.id == self._goal.id:
            if not result.cancelled:
                self._take_result(result)
                return None
            self.interrupt()  # the watchdog has braked, since an operator's cancel would have paused the robot
        if self._sent and inputs.goal_waits:
            return self._wait_for_server(inputs.goal_waits)
        self._sent = True
        self._served_at_s = self.elapsed_s
        self.robot.dock.docked = Docked.MAYBE
        if self.elapsed_s - self._trying_since_s > 2 * self.settings.nav2_patience_s:
            self.fault = because(Cause.GOAL_OVERDUE, navigator="the docking server")
            return None
        reason = because(_CAUSE_OF[self._goal.move])
        return Command(state=ChargerState.DRIVING, reason=reason, velocity=None, dock_goal=self._goal)

    def interrupt(self) -> None:
        """Give the goal a new id. The halt has cancelled it, and no result of the old one may count."""
        self._goal = DockGoal(new_goal_id(), self._goal.move)

    def _wait_for_server(self, reason: Reason) -> Command:
        """Keep the goal on offer. Time without the server does not count against the goal."""
        if self.elapsed_s - self._served_at_s > self.settings.link_wait_s:
            raise MissionError(reason.timed_out(self.settings.link_wait_s))
        self._trying_since_s = self.elapsed_s
        return Command(state=ChargerState.HOLDING, reason=reason, velocity=None, dock_goal=self._goal)

    def _take_result(self, result: GoalResult) -> None:
        docks = self._goal.move is DockMove.DOCK
        # Asked to undock a robot that is not on its dock, the server aborts with no code.
        was_not_docked = not docks and not result.code
        if result.failure is None or was_not_docked:
            self.robot.dock.docked = Docked.YES if docks else Docked.NO
            return
        fault = _FAULTS.get(result.code, "the docking server gave up for a reason of its own")
        self.fault = because(Cause.DOCKING_FAILED, fault=fault, code=result.code)
        if result.code in _SETUP_FAULTS:
            raise MissionError(self.fault)


class DockTries:
    """Counts the failures in a row of one kind of move, and gives up after `retries` further tries."""

    def __init__(self, robot: Robot) -> None:
        self.last_fault: Reason | None = None
        self._robot = robot
        self._failures = 0

    def note(self, fault: Reason | None) -> None:
        """Take how a try has ended. Raises MissionError if it has failed, and was the last."""
        self.last_fault = fault
        self._failures = self._failures + 1 if fault else 0
        if fault and self._failures > self._robot.settings.retries:
            raise MissionError(fault)

    def hold(self) -> Wait:
        """Return the wait before the next try, which shows why the last one failed."""
        assert self.last_fault is not None
        return Wait(self._robot, _BETWEEN_TRIES_S, ChargerState.HOLDING, self.last_fault)


class Undock(CompoundActivity):
    """Leave the dock, with further tries if that fails, and come to rest."""

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self._tries = DockTries(robot)

    def next_step(self) -> Activity | None:
        if isinstance(self.step, DockTry):
            self._tries.note(self.step.fault)
            return self._tries.hold() if self.step.fault else ComeToRest(self.robot)
        return DockTry(self.robot, DockMove.UNDOCK) if self.robot.dock.must_undock else None
