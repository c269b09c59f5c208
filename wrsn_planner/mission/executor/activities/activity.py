"""What all activities share.

An activity is one thing that the executor has its robot do, such as a turn or a dwell. At each tick of the control loop
it reads the inputs, and returns a command for the base and the transmitter.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

from ....model.berths import keeps_apart, lacks_berth
from ....model.checks import Point
from ...messages import Mission
from ...reasons import Reason
from ..battery import BatteryEstimate
from ..braking import Braking
from ..commands import Command
from ..dock_state import DockState
from ..inputs import RobotInputs
from ..paths import Paths
from ..placement import IDEAL_BASE, REAL_BASE
from ..probes import ProbeLog
from ..right_of_way import RightOfWay
from ..sensor_bodies import SensorBodies
from ..settings import ExecutorSettings
from ..steering import ExactSteering, Steering
from ..targets import AnswerTimes


class MissionError(Exception):
    """The robot cannot go on until someone starts it again."""

    def __init__(self, reason: Reason) -> None:
        super().__init__(str(reason))
        self.reason = reason


class NeedsPlanError(Exception):
    """The plan no longer fits the robot, which waits for a new one. `unreachable` is the spot to blame, if any."""

    def __init__(self, reason: Reason, unreachable: Point | None = None) -> None:
        super().__init__(str(reason))
        self.reason = reason
        self.unreachable = unreachable


class Robot:
    """One charger in one mission, as its activities see it.

    An `ideal` base and transmitter obey at once and exactly, as in the built-in simulator. `home` is where the robot
    starts, refills and ends: its berth in a fleet that keeps apart, or else the depot.
    """

    def __init__(
        self, mission: Mission, settings: ExecutorSettings, inputs: RobotInputs, battery: BatteryEstimate, ideal: bool
    ) -> None:
        scenario = mission.scenario
        self.scenario = scenario
        self.home = mission.home_of(settings.charger)
        self.lacks_berth = lacks_berth(scenario, settings.charger, mission.chargers)
        self.settings = replace(settings, turn_rad_s=scenario.vehicle.turn_rad_s or settings.turn_rad_s)
        self.inputs = inputs
        self.battery = battery
        self.ideal = ideal
        self.tolerance = IDEAL_BASE if ideal else REAL_BASE
        steering = ExactSteering if ideal else Steering
        self.steering = steering(scenario.vehicle, self.settings.turn_rad_s, settings.response_s)
        self.paths = Paths(scenario, self.home)
        self.right_of_way: RightOfWay | None = None
        if keeps_apart(scenario):
            pose_error_m = scenario.simulation.parking_error_m if ideal else 0.0
            self.right_of_way = RightOfWay(settings, inputs, mission.id, ideal, pose_error_m)
        self.sensors = SensorBodies(scenario, settings, inputs)
        self.dock = DockState(bool(settings.dock_id), self.home)
        self.braking = Braking()
        self.answer_times = AnswerTimes()
        self.probes = ProbeLog(scenario)


@dataclass(frozen=True)
class Failure:
    """Why a try at reaching a place failed.

    It is `by_base` if another place would fare no better, and `steered` if we were driving, and not Nav2.
    """

    reason: Reason
    by_base: bool = False
    steered: bool = False


class Activity(ABC):
    """One thing that the robot does over several ticks. Call `start` once, then `tick` until that returns None."""

    def __init__(self, robot: Robot) -> None:
        self.robot = robot
        self.inputs = robot.inputs
        self.settings = robot.settings
        self._began_s = 0.0

    @property
    def elapsed_s(self) -> float:
        """The time since `start`, without that for which the robot was halted."""
        return self.inputs.work_s - self._began_s

    def start(self) -> None:
        """Begin, from where the robot stands now."""
        self._began_s = self.inputs.work_s

    @abstractmethod
    def tick(self) -> Command | None:
        """Return what the robot should do now, or None if the activity is over."""

    def interrupt(self) -> None:  # noqa: B027
        """Drop whatever rests on the robot's pose or on the last command having been obeyed.

        The robot has been halted. By the next tick it may stand anywhere and face any way. An activity that works
        everything out afresh at each tick has nothing to do here.
        """


class CompoundActivity(Activity):
    """An activity made of others, which it runs one at a time. An interruption reaches the one under way."""

    def __init__(self, robot: Robot) -> None:
        super().__init__(robot)
        self.step: Activity | None = None

    @abstractmethod
    def next_step(self) -> Activity | None:
        """Return what to do now that `step` is over, or None if all is done. At first, `step` is None."""

    def tick(self) -> Command | None:
        while True:
            command = self.step.tick() if self.step else None
            if command:
                return command
            self.step = self.next_step()
            if self.step is None:
                return None
            self.step.start()

    def interrupt(self) -> None:
        if self.step:
            self.step.interrupt()
