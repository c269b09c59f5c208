"""Serving one stop by radio: aim, settle, transmit, search for weak sensors, and recover from any disturbance.

The dwell is the time of transmitting, and the placement is the spot and heading for which it was worked out. To settle
is to stand for the vehicle's `settle_s` after moving. The ledger is the monitor node's account of what each sensor has
received, and `current` is the plan in force.
"""

from dataclasses import replace
from enum import Enum, auto

from ....model.plan import Stop
from ...messages import ChargerState, PlanRevision, Pose
from ...reasons import Cause, because
from ..aiming import best_yaw
from ..commands import Command
from ..duties import PlannedStop, beam_at
from ..dwell import Beam
from ..reserve import spare_energy_j
from ..search import Search
from ..search_moves import Move
from ..settings import BaseKind
from .activity import Activity, CompoundActivity, MissionError, NeedsPlanError, Robot
from .motion import ComeToRest, Park, Turn
from .reach import misplacement, parking_tolerance_m
from .transmit import Transmit
from .travel import travel_to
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
    HOPPING = auto()


class Charge(CompoundActivity):
    """The whole of a dwell, for a robot that has arrived at `stop`.

    The aim and the dwell are worked out from where the robot really stands. If it is then moved or turned, at any
    point, both are worked out again, and only what the sensors still lack is sent. If the dwell leaves sensors
    short, a search leads the robot on to other poses nearby, each of which is then its `stop`.
    """

    def __init__(self, robot: Robot, current: PlanRevision, stop: Stop) -> None:
        super().__init__(robot)
        self.stop = stop
        self._planned = PlannedStop(robot, current, stop)
        self._search: Search | None = None
        self._phase = _Phase.ARRIVED
        self._aim = robot.inputs.here
        """Where the aim was worked out, and the heading that it gave."""
        self._transmit: Transmit | None = None
        self._pushes = 0
        self._fault_timer = FaultTimer(robot)

    @property
    def transmitting_at(self) -> Stop | None:
        """The stop, while the robot stands there undisturbed and transmits."""
        return self.stop if self._phase is _Phase.TRANSMITTING else None

    @property
    def _is_aimed(self) -> bool:
        return beam_at(self.robot.scenario, self.stop) is Beam.AIMED

    def tick(self) -> Command | None:
        """During a search, the status says for which sensor."""
        command = super().tick()
        if command and self._search and command.reason.cause is Cause.NONE:
            return replace(command, reason=because(Cause.SEARCHING, sensor=self._search.sensor_id))
        return command

    def interrupt(self) -> None:
        super().interrupt()
        if self._phase is not _Phase.RETURNING:  # `Travel` sees to that by itself
            self._phase = _Phase.INTERRUPTED
            self.step = None

    def next_step(self) -> Activity | None:
        match self._phase:
            case _Phase.ARRIVED | _Phase.RETURNING | _Phase.HOPPING:
                return self._take_aim()
            case _Phase.TURNING:
                return self._after_turn()
            case _Phase.STOPPING:
                return self._settle()
            case _Phase.SETTLING:
                return self._begin_transmitting() if self._stands_as_aimed() else self._after_push()
            case _Phase.TRANSMITTING:
                return self._after_transmitting()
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
        assert self.stop.yaw is not None
        yaw = self.stop.yaw if self._search else best_yaw(self.robot.scenario, self.stop, here, self.inputs.ledger)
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
        if misplacement(self.robot, self.stop, tolerance.jump_m):
            return False
        allowed_rad = 4 * self.settings.yaw_tolerance_rad + tolerance.turned_rad
        return not self._is_aimed or abs(here.turn_to(self._aim.yaw)) <= allowed_rad

    def _begin_transmitting(self, swing_to: float | None = None) -> Activity:
        swing_rad = 0.0 if swing_to is None else abs(self.inputs.here.turn_to(swing_to))
        swing_s = swing_rad / self.settings.turn_rad_s
        if swing_rad:
            swing_s += self.settings.response_s
        dwell = self._search.dwell(swing_s) if self._search else self._planned.dwell()
        self._transmit = Transmit(self.robot, self.stop, dwell, swing_to)
        return self._enter(_Phase.TRANSMITTING, self._transmit)

    def _after_transmitting(self) -> Activity | None:
        """Recover from a push, or make the search's next move, or be done."""
        assert self._transmit is not None
        dwell = self._transmit.dwell
        if not self._transmit.complete:
            is_done = self._search is None and dwell.is_satisfied(self.inputs.ledger)
            return None if is_done else self._after_push()
        self._search = self._search or Search(self.robot, dwell, self.stop.position)
        move = self._search.next_move()
        if move is None:
            return None
        has_beam = dwell.beam is not Beam.ALL_ROUND
        self.stop = replace(self.stop, yaw=move.pose.yaw if has_beam else None)
        if move.hops:
            return self._hop(move)
        turns = move.pose != self.inputs.here
        if turns and (dwell.overloads or self.robot.probes.has_seen_overload):
            # A swing could sweep the beam over a sensor that is too near, so turn with the transmitter off.
            return self._take_aim()
        return self._begin_transmitting(swing_to=self.stop.yaw)

    def _hop(self, move: Move) -> Activity:
        """Drive to a spot of the search, with the transmitter off."""
        robot = self.robot
        spot = move.pose.position
        if robot.battery.capacity_j:
            way_home_j = robot.paths.way_home_j(self.inputs.here, via=spot)
            if spare_energy_j(robot.battery, way_home_j) <= 0:
                raise NeedsPlanError(because(Cause.BATTERY_LOW))
        self.stop = replace(self.stop, x=spot[0], y=spot[1])
        self._transmit = None
        if self.settings.base == BaseKind.CMD_VEL or robot.right_of_way:
            return self._enter(_Phase.RETURNING, travel_to(robot, self.stop))
        # Nav2 would take so near a goal as reached.
        return self._enter(_Phase.HOPPING, Park(robot, spot, parking_tolerance_m(robot)))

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
        if on_the_spot and not misplacement(self.robot, self.stop):
            return self._enter(_Phase.ARRIVED, ComeToRest(self.robot))
        return self._enter(_Phase.RETURNING, travel_to(self.robot, self.stop))
