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
from ..dwell import Beam, Dwell
from ..placement import Placement
from ..reserve import spare_energy_j
from .activity import Activity, MissionError, NeedsPlanError, Robot
from .reach import misplacement

_LEAST_SPARE_S = 0.01
_SHORTEST_STEP_S = 0.001
_RESTING_STEP_S = 1.0


class Transmit(Activity):
    """Keep the transmitter on until the dwell is `complete`, or until the robot is moved or interrupted.

    It may be started again after that, if its `placement` still holds. With `swing_to`, the robot first turns to that
    heading with the transmitter on, which spares the relay.
    """

    def __init__(self, robot: Robot, stop: Stop, dwell: Dwell, swing_to: float | None = None) -> None:
        super().__init__(robot)
        self.complete = False
        self.placement = Placement(robot.inputs, robot.tolerance, dwell.beam is Beam.AIMED)
        if swing_to is not None:
            self.placement.swing_to(swing_to)
        self._stop = stop
        self.dwell = dwell
        self._way_home_j = robot.paths.way_home_j(robot.inputs.here) if robot.battery.capacity_j else 0.0
        self._swing_to = swing_to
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
            return None
        if not self._is_swinging():
            self.dwell.measure(self.inputs.ledger, self.inputs.here)
        left_s = self.dwell.left_s(self.inputs.ledger)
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
            self.dwell.on_s += self.inputs.work_s - self._on_since_s
            self._confirmed_s = self.inputs.work_s
        self._on_since_s = None

    def _is_disturbed(self) -> bool:
        """Return whether the robot moves, has left its placement, or has stood for a while where it may not."""
        tolerance = self.robot.tolerance
        if not misplacement(self.robot, self._stop, tolerance.jump_m):
            self._well_placed_s = self.inputs.work_s
        if self.inputs.work_s - self._well_placed_s > tolerance.doubt_s:
            return True
        turns_on_purpose = self.dwell.beam is Beam.SPINNING or self._swing_to is not None
        if self.inputs.moves(self.settings.moving_m_s, turning_counts=not turns_on_purpose):
            return True
        return not self.placement.holds()

    def _is_swinging(self) -> bool:
        """Return whether the beam has yet to come near the heading that it swings to."""
        if self._swing_to is None:
            return False
        return abs(self.inputs.here.turn_to(self._swing_to)) > 4 * self.settings.yaw_tolerance_rad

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
        valid_s = max(min(self.dwell.next_look_s(left_s), spare_s), _SHORTEST_STEP_S)
        self._on_since_s = self.inputs.work_s
        return Command(
            state=ChargerState.DWELLING,
            velocity=velocity,
            transmit_from=self.placement,
            dwell_left_s=left_s,
            valid_s=min(valid_s, turning_s),
        )

    def _velocity(self) -> tuple[Velocity, float]:
        """Return how the robot turns in the dwell, and for how long that stays right."""
        if self.dwell.beam is Beam.SPINNING:
            return Velocity(0.0, self.dwell.spin_rad_s), math.inf
        if self._swing_to is None:
            return STAND_STILL, math.inf
        error_rad = self.inputs.here.turn_to(self._swing_to)
        if abs(error_rad) <= self.settings.yaw_tolerance_rad:
            return STAND_STILL, math.inf
        motion = self.robot.steering.turn(error_rad)
        return Velocity(0.0, motion.angular_rad_s), motion.valid_s
