"""Transmitting from one placement.

A placement is the spot and heading at which the robot parked. The `Dwell` says how long to go on, from the ledger,
which is the monitor node's account of what each sensor has received. The work clock stands still while the robot is
halted.
"""

import math

from ....model.plan import Stop
from ...messages import ChargerState, SwitchState
from ...reasons import Cause, because
from ..commands import STAND_STILL, Command, Velocity
from ..dwell import Dwell
from ..placement import Placement
from ..reserve import spare_energy_j
from .activity import Activity, MissionError, NeedsPlanError, Robot
from .reach import misplacement

_LEAST_SPARE_S = 0.01
_SHORTEST_STEP_S = 0.001
_RESTING_STEP_S = 1.0


class Transmit(Activity):
    """Keep the transmitter on until the dwell is `complete`, or until the robot is moved or interrupted.

    It may be started again after that, if its `placement` still holds.
    """

    def __init__(self, robot: Robot, stop: Stop, dwell: Dwell) -> None:
        super().__init__(robot)
        self.complete = False
        self.placement = Placement(robot.inputs, robot.tolerance, dwell.is_aimed)
        self._stop = stop
        self._dwell = dwell
        self._way_home_j = robot.paths.way_home_j(robot.inputs.here) if robot.battery.capacity_j else 0.0
        self._sought_yaw: float | None = None
        # The times below are on the work clock.
        self._on_since_s: float | None = None
        self._confirmed_s = 0.0
        self._well_placed_s = 0.0

    def start(self) -> None:
        super().start()
        self._confirmed_s = self.inputs.work_s
        self._well_placed_s = self.inputs.work_s

    def tick(self) -> Command | None:
        self._count_time_on()
        self.placement.observe()
        if self._is_disturbed():
            self.complete = self._dwell.is_satisfied(self.inputs.ledger)
            return None
        left_s = self._time_left_s()
        if not left_s:
            self.complete = True
            return None
        if self.inputs.transmitter is SwitchState.RESTING:  # on for too long; it must be told "off" first
            self._confirmed_s = self.inputs.work_s
            reason = because(Cause.TRANSMITTER_RESTS)
            return Command(state=ChargerState.DWELLING, reason=reason, dwell_left_s=left_s, valid_s=_RESTING_STEP_S)
        self._check_transmitter()
        return self._transmit(left_s)

    def interrupt(self) -> None:
        self._count_time_on()
        self.placement.forget_jumps()

    def _count_time_on(self) -> None:
        """Add the time since the last tick to the dwell, if the transmitter was asked for and was on."""
        is_on = self.robot.ideal or self.inputs.transmitter is SwitchState.ON
        if self._on_since_s is not None and is_on:
            self._dwell.add_time(self.inputs.work_s - self._on_since_s)
            self._confirmed_s = self.inputs.work_s
        self._on_since_s = None

    def _is_disturbed(self) -> bool:
        """Return whether the robot moves, has left its placement, or has stood for a while where it may not."""
        tolerance = self.robot.tolerance
        if not misplacement(self.robot, self._stop, tolerance.jump_m):
            self._well_placed_s = self.inputs.work_s
        if self.inputs.work_s - self._well_placed_s > tolerance.doubt_s:
            return True
        turns_on_purpose = self._dwell.spins or self._sought_yaw is not None
        if self.inputs.moves(self.settings.moving_m_s, turning_counts=not turns_on_purpose):
            return True
        return not self.placement.holds()

    def _time_left_s(self) -> float:
        """Return how long the dwell has yet to last. Before it ends, the beam is swung for any silent sensor."""
        while True:
            left_s = self._dwell.left_s(self.inputs.ledger)
            if left_s:
                return left_s
            self._sought_yaw = self._dwell.seek(self.inputs.ledger, self.inputs.here)
            if self._sought_yaw is None:
                return 0.0
            self.placement.swing_to(self._sought_yaw)

    def _check_transmitter(self) -> None:
        if self.inputs.work_s - self._confirmed_s <= self.settings.wait_timeout_s:
            return
        if self.inputs.transmitter is None:
            raise MissionError(because(Cause.NO_TRANSMITTER))
        raise MissionError(because(Cause.TRANSMITTER_STAYS_OFF, state=self.inputs.transmitter))

    def _transmit(self, left_s: float) -> Command:
        spare_s = spare_energy_j(self.robot.battery, self._way_home_j) / self.robot.scenario.radio.transmit_w
        if spare_s <= _LEAST_SPARE_S:
            raise NeedsPlanError(because(Cause.BATTERY_LOW))
        velocity, turning_s = self._velocity()
        valid_s = max(min(self._dwell.next_look_s(left_s), spare_s), _SHORTEST_STEP_S)
        self._on_since_s = self.inputs.work_s
        return Command(
            state=ChargerState.DWELLING,
            velocity=velocity,
            transmit_from=self.placement,
            dwell_left_s=left_s,
            valid_s=min(valid_s, turning_s),
        )

    def _velocity(self) -> tuple[Velocity, float]:
        """Return how the robot turns in the dwell, and for how long that stays right.

        It swings to a new heading with the transmitter on, which spares the relay and may be heard at once.
        """
        if self._dwell.spins:
            return Velocity(0.0, self._dwell.spin_rad_s), math.inf
        if self._sought_yaw is None:
            return STAND_STILL, math.inf
        error_rad = self.inputs.here.turn_to(self._sought_yaw)
        if abs(error_rad) <= self.settings.yaw_tolerance_rad:
            return STAND_STILL, math.inf
        motion = self.robot.steering.turn(error_rad)
        return Velocity(0.0, motion.angular_rad_s), motion.valid_s
