"""Serving one stop by radio: aim, settle, transmit, and get back into place after any disturbance.

The dwell is the time of transmitting, and the placement is the spot and heading for which it was worked out. To settle
is to stand for the vehicle's `settle_s` after moving. The ledger is the monitor node's account of what each sensor has
received, and `current` is the plan in force.
"""

from enum import Enum, auto

from ....model.plan import Stop
from ...messages import ChargerState, PlanRevision, Pose
from ...reasons import Cause, because
from ..aiming import best_yaw
from ..dwell import Dwell
from .activity import Activity, CompoundActivity, MissionError, Robot
from .motion import ComeToRest, Turn
from .reach import misplacement
from .transmit import Transmit
from .travel import Travel
from .waiting import FaultTimer, Wait

_FIRST_CALM_S = 1.0
_LONGEST_CALM_S = 32.0
_UNDISTURBED_S = 15.0
"""After transmitting so long, earlier pushes are forgotten. Odometry that drifts must not fail a long dwell."""


class _Phase(Enum):
    ARRIVED = auto()
    TURNING = auto()
    STOPPING = auto()
    SETTLING = auto()
    TRANSMITTING = auto()
    PUSHED = auto()
    INTERRUPTED = auto()
    RECOVERING = auto()
    RETURNING = auto()


class Charge(CompoundActivity):
    """The whole of a dwell, for a robot that has arrived at `stop`.

    The aim and the dwell are worked out from where the robot really stands. If it is then moved or turned, at any
    point, both are worked out again, and only what the sensors still lack is sent.
    """

    def __init__(self, robot: Robot, current: PlanRevision, stop: Stop) -> None:
        super().__init__(robot)
        self._current = current
        self._stop = stop
        self._is_aimed = stop.yaw is not None and robot.scenario.radio.beam_deg < 360
        self._phase = _Phase.ARRIVED
        self._aim = robot.inputs.here
        """Where the aim was worked out, and the heading that it gave."""
        self._dwell: Dwell | None = None
        self._transmit: Transmit | None = None
        self._pushes = 0
        self._fault_timer = FaultTimer(robot)

    @property
    def transmitting_at(self) -> Stop | None:
        """The stop, while the robot stands there undisturbed and transmits."""
        return self._stop if self._phase is _Phase.TRANSMITTING else None

    def interrupt(self) -> None:
        super().interrupt()
        if self._phase is not _Phase.RETURNING:  # `Travel` sees to that by itself
            self._phase = _Phase.INTERRUPTED
            self.step = None

    def next_step(self) -> Activity | None:
        match self._phase:
            case _Phase.ARRIVED | _Phase.RETURNING:
                return self._take_aim()
            case _Phase.TURNING:
                return self._after_turn()
            case _Phase.STOPPING:
                return self._settle()
            case _Phase.SETTLING:
                return self._begin_transmitting() if self._stands_as_aimed() else self._after_push()
            case _Phase.TRANSMITTING:
                return None if self._transmit and self._transmit.complete else self._after_push()
            case _Phase.PUSHED:
                return self._return_to_stop()
            case _Phase.INTERRUPTED:
                return self._enter(_Phase.RECOVERING, ComeToRest(self.robot))
            case _Phase.RECOVERING:
                return self._after_interruption()

    def _enter(self, phase: _Phase, step: Activity) -> Activity:
        self._phase = phase
        return step

    def _take_aim(self) -> Activity:
        here = self.inputs.here
        self._transmit = None
        self._aim = here
        if not self._is_aimed:
            return self._settle()
        yaw = best_yaw(self.robot.scenario, self._stop, here, self.inputs.ledger)
        self._aim = Pose(here.x, here.y, yaw)
        return self._enter(_Phase.TURNING, Turn(self.robot, yaw))

    def _after_turn(self) -> Activity:
        if isinstance(self.step, Turn) and not self.step.succeeded:
            return self._enter(_Phase.ARRIVED, self._fault_timer.hold(because(Cause.BASE_DOES_NOT_TURN)))
        return self._enter(_Phase.STOPPING, ComeToRest(self.robot))

    def _settle(self) -> Activity:
        left_s = self.inputs.driven_until_s + self.robot.scenario.vehicle.settle_s - self.inputs.work_s
        return self._enter(_Phase.SETTLING, Wait(self.robot, left_s, ChargerState.DRIVING, because(Cause.SETTLING)))

    def _stands_as_aimed(self) -> bool:
        """Return whether nothing has moved the robot since its aim was worked out."""
        here = self.inputs.here
        tolerance = self.robot.tolerance
        if here.distance_to(self._aim.position) > tolerance.jump_m:
            return False
        if misplacement(self.robot, self._stop, tolerance.jump_m):
            return False
        allowed_rad = 4 * self.settings.yaw_tolerance_rad + tolerance.turned_rad
        return not self._is_aimed or abs(here.turn_to(self._aim.yaw)) <= allowed_rad

    def _begin_transmitting(self) -> Activity:
        self._dwell = Dwell(
            self.robot.scenario,
            self._current,
            self._stop,
            self.inputs.here,
            self.inputs.ledger,
            self.settings,
            self.robot.answer_times,
            earlier=self._dwell,
        )
        self._transmit = Transmit(self.robot, self._stop, self._dwell)
        return self._enter(_Phase.TRANSMITTING, self._transmit)

    def _after_push(self) -> Activity:
        """Wait for calm. Each wait is twice the last, which bounds how often the relay switches."""
        if self._transmit and self._transmit.elapsed_s >= _UNDISTURBED_S:
            self._pushes = 0
        self._pushes += 1
        if self._pushes >= self.settings.most_switch_ons:
            raise MissionError(because(Cause.MOVED_TOO_OFTEN, times=self._pushes))
        calm_s = min(_FIRST_CALM_S * 2 ** (self._pushes - 1), _LONGEST_CALM_S)
        return self._enter(_Phase.PUSHED, Wait(self.robot, calm_s, ChargerState.DRIVING, because(Cause.MOVED)))

    def _after_interruption(self) -> Activity:
        """Go on transmitting if the robot has not been touched, and otherwise get back into place."""
        if self._transmit and self._transmit.placement.holds():
            return self._enter(_Phase.TRANSMITTING, self._transmit)
        return self._return_to_stop()

    def _return_to_stop(self) -> Activity:
        """Go back to the stop. A robot that has only been turned need not drive, and just comes to rest."""
        on_the_spot = self._transmit and self._transmit.placement.is_on_the_spot()
        self._transmit = None
        if on_the_spot and not misplacement(self.robot, self._stop):
            return self._enter(_Phase.ARRIVED, ComeToRest(self.robot))
        return self._enter(_Phase.RETURNING, Travel(self.robot, self._stop))
