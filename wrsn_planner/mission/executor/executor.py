"""The executor: its mode, the plan that it follows, and the way from inputs to a command that is safe.

There is one executor on each charger. It follows the latest revision, or numbered version, of the planner's plan, and
ends its dwells by the ledger, the monitor's account of each sensor's energy. A charger works by radio, or by contact:
it then docks to hand energy over, to sensors or to other chargers, its partners. The transmitter is on only under a
lease, a short permission that each tick renews. A hold is a halt that ends when what was lacking is back. A predecessor
is the executor that ran before a restart, and the gauges that it saved are the battery's estimate and the last
odometry.
"""

import math
from collections import deque
from dataclasses import replace
from typing import NamedTuple

from ...model.checks import Point
from ...model.errors import InputError
from ..messages import (
    UNKNOWN,
    ChargerState,
    Grants,
    HandOver,
    Mission,
    Network,
    PlanRevision,
    Pose,
    Status,
    SwitchState,
)
from ..reasons import Cause, Reason, because
from .activities.activity import MissionError, NeedsPlanError, Robot
from .battery import BatteryEstimate
from .commands import Command
from .gate import SafetyGate
from .halts import HaltLog
from .holds import Holds
from .input_reader import InputReader
from .inputs import Link
from .localisation import OdometrySample
from .memory import ExecutorMemory, Progress, SavedGauges, SavedState
from .meters import most_draw_w
from .modes import STATE_AT_REST, TRANSITIONS, Mode, Trigger
from .route_follower import RouteFollower
from .run import Run
from .settings import ExecutorSettings, OdomOrigin

LEASE_MARGIN_S = 0.3
"""A lease on the transmitter outlasts the next tick by this much."""
_NEWS_S = 0.01
"""On coming to rest, ask for one more tick, in which the other nodes can answer."""
_STALL_S = 1.0
"""After so long without a tick, the watchdog has stopped the base and the lease has run out."""
_SAVE_GAUGES_EVERY_S = 1.0
_NO_BERTH = (
    "{charger} has no berth: name the robots c1, c2 and so on up to fleet.chargers, or as in the saved first plan"
)
_REASON_FOR = {
    Trigger.PAUSE: Cause.PAUSE_CALLED,
    Trigger.CANCEL: Cause.CANCEL_CALLED,
    Trigger.EMERGENCY_STOP: Cause.STOP_RELEASED,  # while it is still pressed, the status says so instead
    Trigger.ODOMETRY_RESET: Cause.ODOMETRY_RESET,
    Trigger.TAKEOVER: Cause.TAKEN_OVER,
    Trigger.NEW_LAUNCH: Cause.NEW_LAUNCH,
}


class Answer(NamedTuple):
    """The answer to a service call."""

    success: bool
    message: str


_NO_MISSION = Answer(False, "there is no mission yet; is the planner running?")


class Executor:
    """Call the `on_` methods as messages come, then `tick`, and carry out its command until the next tick.

    `launch` names the launch that this executor belongs to. It carries on by itself only where `memory` shows a
    predecessor from the same one. With `ideal`, the base and the transmitter obey at once and ticks come only when a
    command's `valid_s` asks for one, as in the built-in simulator.
    """

    def __init__(
        self, settings: ExecutorSettings, memory: ExecutorMemory | None = None, launch: str = "", ideal: bool = False
    ) -> None:
        self.settings = settings
        self.memory = memory or ExecutorMemory(None, settings.charger)
        self.mode = Mode.IDLE
        self.mission: Mission | None = None
        self.halts = HaltLog()
        self.unreachable: deque[Point] = deque(maxlen=100)
        """Spots for the node to report."""
        self.base_may_be_moving = False
        """Whether a predecessor ended in mid-route, and may have left the base moving."""

        self._launch = launch
        self._ideal = ideal
        self._reader = InputReader(settings, ideal)
        self.inputs = self._reader.inputs
        self._gate = SafetyGate(settings, self.inputs)
        self._holds = Holds(settings)
        self._battery = BatteryEstimate()
        self._latest_plan: PlanRevision | None = None
        self._command = Command(state=ChargerState.IDLE)
        self._working = False
        """Whether the last command came from the route, and not from a halt."""
        self._away = False
        self._saved_state: SavedState | None = None
        self._gauges_saved_s = -math.inf
        self._run = Run()

    # What it is told

    def on_mission(self, mission: Mission) -> None:
        """Take up a mission: afresh, or where a predecessor left it."""
        if self.mission and self.mission.id == mission.id:
            return
        is_first = self.mission is None
        self.mission = mission
        self.mode = Mode.IDLE
        robot = Robot(mission, self.settings, self.inputs, self._battery, self._ideal)
        self._run = Run(robot=robot)
        self._battery.capacity_j = mission.scenario.vehicle.battery_j
        self._reader.begin_mission(mission, robot.home, robot.settings.turn_rad_s)
        if not self._ideal:
            robot.paths.prepare()

        saved = self.memory.load_state() if is_first else None
        if saved:
            self._take_over(saved, mission)
        if self.settings.autostart:
            self._fire(Trigger.AUTOSTART)
        self.on_emergency_stop(self.inputs.stop_pressed)
        self._save_state()

    def on_plan(self, revision: PlanRevision) -> None:
        """Take a revision of the plan, unless a later one has come before it."""
        latest = self._latest_plan
        if latest is None or revision.mission_id != latest.mission_id or revision.revision > latest.revision:
            self._latest_plan = revision

    def on_network(self, network: Network) -> None:
        """Take the monitor's ledger."""
        self._reader.hear_network(network)

    def on_grants(self, grants: Grants) -> None:
        """Take what traffic control has granted to the fleet."""
        self.inputs.grants = grants

    def on_planner_heartbeat(self, revision: int = 0) -> None:
        """Note that the planner lives. That counts only once its `revision` has come, for our old work may be done."""
        if self._latest_plan and revision > self._latest_plan.revision:
            return
        self._reader.hear(Link.PLANNER)

    def on_monitor_heartbeat(self) -> None:
        """Note that the monitor lives."""
        self._reader.hear(Link.MONITOR)

    def on_odometry(self, sample: OdometrySample) -> None:
        """Take a sample of odometry."""
        self._reader.hear_odometry(sample)

    def on_battery(self, share: float) -> None:
        """Take the battery's share of a full charge, from 0 to 1."""
        self._battery.on_reading(share)

    def on_transmitter(self, state: SwitchState) -> None:
        """Take the state of the transmitter's switch."""
        self.inputs.transmitter = state
        self._reader.hear(Link.TRANSMITTER)

    def on_partner(self, status: Status) -> None:
        """Take any charger's status."""
        if self.mission and status.mission_id == self.mission.id and status.charger != self.settings.charger:
            self._reader.hear_partner(status)

    def on_handed_over(self, done: HandOver) -> None:
        """Take the dock's word that an offer has been fulfilled."""
        if done == self._command.hand_over:
            self.inputs.handed_over = done

    def on_emergency_stop(self, pressed: bool) -> None:
        """Take the state of the stop button. Releasing it moves nothing: someone must call resume."""
        self.inputs.stop_pressed = pressed
        if pressed:
            self._fire(Trigger.EMERGENCY_STOP)

    def on_takeover(self) -> None:
        """Give way to someone who has cancelled our goal in Nav2, or sent their own. A robot that is done stays so."""
        if self._command.state is not ChargerState.DONE:
            self._fire(Trigger.TAKEOVER)

    def on_pose(self, pose: Pose) -> None:
        """Take an operator's word that the robot stands at `pose` on the map. A localiser hears that for itself."""
        if not all(map(math.isfinite, pose)):
            raise InputError("the pose is not finite")
        if not self._reader.localisation.has_localiser:
            self._run.interrupt()
            self._reader.set_pose(pose)

    def confirm_at_depot(self) -> Answer:
        """Take an operator's word that the robot stands at the depot, or on its berth, facing as at the start."""
        if self.mission is None:
            return _NO_MISSION
        if self._reader.localisation.has_localiser:
            return Answer(False, "with odom_origin tf the localiser gives the pose, so publish initialpose for it")
        pose = self._reader.localisation.starting_pose(self.mission.home_of(self.settings.charger))
        self.on_pose(pose)
        return Answer(True, f"the robot is at ({pose.x:g}, {pose.y:g}), heading {pose.yaw:g} rad")

    def command(self, trigger: Trigger) -> Answer:
        """Carry out a call of start, pause, resume or cancel."""
        if self.mission is None:
            return _NO_MISSION
        sets_going = trigger in (Trigger.START, Trigger.RESUME)
        if sets_going and self.inputs.stop_pressed:
            return Answer(False, "the emergency stop is pressed")
        if (self.mode, trigger) not in TRANSITIONS:
            return Answer(False, f"cannot {trigger.value} while {self.mode}")
        if sets_going and self.inputs.lost:
            return Answer(False, str(self.inputs.lost))
        if trigger is Trigger.RESUME and self._command.reason.cause is Cause.AWAITS_REFILL and self._run.follower:
            self._run.follower.confirm_refill()
        self._fire(trigger)
        return Answer(True, str(self.mode))

    # What it decides

    def tick(self, now_s: float) -> Command:
        """Return what the robot does now. `now_s` is on a clock that never jumps."""
        before = self._command
        self._take_stock(now_s)
        self._working = False
        right_of_way = self._run.right_of_way
        if right_of_way:
            right_of_way.update(self._run.boot)
        try:
            command = self._decide()
            refusal = self._gate.refusal(command, self.mode, right_of_way)
            command = self._hold(refusal) if refusal else self._gate.limited(command)
        except MissionError as error:
            self._fire(Trigger.FAULT, error.reason)
            command = self._stand_at_rest()
        if self._working:
            self._holds.end()
        if right_of_way:
            right_of_way.end_tick()
        if math.isinf(command.valid_s) and command != replace(before, valid_s=math.inf):
            command = replace(command, valid_s=_NEWS_S)
        self._command = command
        self._save_state()
        self._save_gauges()
        self.halts.note(self.status())
        return command

    def lease_s(self) -> float:
        """Return for how long the last command lets the transmitter stay on."""
        if not self._command.transmit:
            return 0.0
        return self._command.valid_s + LEASE_MARGIN_S if self._ideal else LEASE_MARGIN_S

    def status(self) -> Status:
        """Return the state after the last tick."""
        command = self._command
        inputs = self.inputs
        run = self._run
        pose = inputs.pose or Pose(0.0, 0.0, 0.0)
        is_on = self._ideal or inputs.transmitter is SwitchState.ON
        level_j = self._battery.level_j
        status = Status(
            charger=self.settings.charger,
            mission_id=self.mission.id if self.mission else "",
            boot=run.boot,
            steady_s=max(inputs.now_s, 0.0),
            state=command.state,
            cause=command.reason.cause,
            detail=command.detail,
            revision=run.progress.revision,
            needs_plan=self._needs_plan(),
            next_stop=run.next_stop,
            stops=run.stops,
            dwell_left_s=command.dwell_left_s,
            located=inputs.pose is not None,
            x=pose.x,
            y=pose.y,
            yaw=pose.yaw,
            transmitting_for_s=self.lease_s() if is_on else 0.0,
            spinning=command.transmit and command.steers,
            battery_j=UNKNOWN if level_j is None else level_j,
            travel_j=run.meters.travel_j,
            transmit_j=run.meters.transmit_j,
            awaited_transfer=command.hand_over.index if command.hand_over else -1,
        )
        if run.right_of_way is None:
            return status
        return run.right_of_way.reported_in(status, can_give_way=run.can_leave_its_spot and not status.halted)

    def end_launch(self) -> None:
        """Note that a person has ended the launch, so that no successor carries on by itself."""
        self._launch = "ended"
        self._save_state()

    def _decide(self) -> Command:
        """Return the command that the mode and the route call for. It has yet to pass the gate."""
        run = self._run
        if self.mode is not Mode.RUNNING:
            return self._stand_at_rest()
        if run.robot and run.robot.lacks_berth:  # it would take the depot, which is another robot's berth, for its own
            raise MissionError(because(Cause.OTHER, text=_NO_BERTH.format(charger=self.settings.charger)))
        obstacle = self._gate.obstacle_to_work()
        if not obstacle:
            self._take_up_plan()
            run.give_way_if_told()
        if run.follower and run.follower.finished and not run.giving_way:
            self._holds.end()
            return Command(state=ChargerState.DONE)
        if obstacle or run.follower is None:
            return self._hold(obstacle or run.replan_reason)
        try:
            command = run.next_command()
        except NeedsPlanError as error:
            if error.unreachable:
                self.unreachable.append(error.unreachable)
            run.drop_plan(error.reason)
            return self._hold(error.reason)
        self._away = command is not None
        self._working = True
        return command or Command(state=ChargerState.DONE)

    def _stand_at_rest(self) -> Command:
        """Return the command for any mode but RUNNING, with the reason that an operator must deal with first."""
        self._holds.end()
        reason = self._run.mode_reason
        if self.mode not in (Mode.CANCELLED, Mode.FAILED):
            if self.inputs.stop_pressed:
                reason = because(Cause.EMERGENCY_STOP)
            elif self.inputs.lost:
                reason = self.inputs.lost
        return Command(state=STATE_AT_REST[self.mode], reason=reason)

    def _hold(self, reason: Reason) -> Command:
        # A deaf base, which does not subscribe to our velocities, shows only when a command is tried. So the activity
        # is left to try the same one again.
        if reason.cause is not Cause.DEAF_BASE:
            self._run.interrupt()
        self._working = False
        return self._holds.hold(reason, self.inputs.now_s, self._run.progress.revision > 0)

    def _fire(self, trigger: Trigger, reason: Reason | None = None) -> None:
        """Change the mode as the table says, if it has an entry."""
        mode = TRANSITIONS.get((self.mode, trigger))
        if mode is None or mode is self.mode:
            return
        self.mode = mode
        self._run.mode_reason = reason or because(_REASON_FOR.get(trigger, Cause.NONE))
        self._run.interrupt()
        if mode in (Mode.CANCELLED, Mode.FAILED):
            self._run.drop_plan(because(Cause.NO_PLAN))
        if mode is not Mode.RUNNING:  # a halt that is over before the next tick still belongs in the journal
            rest = self._stand_at_rest()
            self.halts.note(replace(self.status(), state=rest.state, cause=rest.reason.cause, detail=rest.detail))
        self._save_state()

    def _take_up_plan(self) -> None:
        """Switch to a newer revision: between any two ticks with radio, and only at a route's end with contact.

        A contact charger's partners follow the same schedule, so it also picks up a revision that it had dropped.
        """
        run = self._run
        latest = self._latest_plan
        assert self.mission is not None
        assert run.robot is not None
        if latest is None or latest.mission_id != self.mission.id:
            return
        by_contact = self.mission.scenario.by_contact
        if by_contact and run.follower and not run.follower.finished:
            return
        resumes = by_contact and run.follower is None and latest.revision == run.progress.revision
        if resumes or latest.revision > run.progress.revision:
            parked_at = run.follower.parked_at if run.follower else None
            run.follow(RouteFollower(run.robot, latest, run.progress if resumes else None, parked_at))

    def _needs_plan(self) -> bool:
        """Return whether the robot has dropped its plan, and is ready for one that starts from where it stands."""
        run = self._run
        if self.mode is not Mode.RUNNING or self.inputs.pose is None or self.mission is None:
            return False
        return run.follower is None and run.progress.revision > 0 and not self.mission.scenario.by_contact

    def _take_stock(self, now_s: float) -> None:
        """Advance the clocks, the inputs and the meters over the time since the last tick."""
        inputs = self.inputs
        command = self._command
        span_s = max(now_s - inputs.now_s, 0.0) if math.isfinite(inputs.now_s) else 0.0
        stalled = not self._ideal and span_s > max(_STALL_S, self.settings.odom_timeout_s)
        if stalled:
            self._run.interrupt()
        elif self._working:
            inputs.work_s += span_s
        was_moving = command.drives or (self._ideal and inputs.speed_m_s != 0)
        if was_moving:
            inputs.driven_until_s = inputs.work_s
            self._reader.resets.note_driving()

        was_reset = self._reader.update(now_s)
        if was_reset:
            self._reader.lose_pose("a reset of odometry")
            self._fire(Trigger.ODOMETRY_RESET)
        spent_j = 0.0
        if self.mission:
            meters = self._run.meters
            if was_reset:
                meters.forget_pose()
            spent_j = meters.advance(self.mission.scenario, command, inputs, span_s, self.lease_s(), was_moving)
        self._battery.update(now_s, spent_j)

    # What outlives it

    def _take_over(self, saved: SavedState, mission: Mission) -> None:
        """Go on from what a predecessor saved."""
        same_launch = saved.launch == self._launch
        same_mission = saved.mission_id == mission.id
        gauges = self.memory.load_gauges()
        self._away = saved.away
        self.base_may_be_moving = saved.mode is Mode.RUNNING and saved.away
        if same_mission:
            self.mode = saved.mode
            self._run.mode_reason = saved.reason
            self._run.progress = saved.progress
        if same_launch or same_mission or saved.away:
            self._battery.used_j = gauges.used_j

        if same_launch:
            self._reader.take_over(saved, gauges)
            return
        odometry_is_the_map = self.settings.odom_origin == OdomOrigin.MAP and not (saved.given_origin or saved.lost)
        has_set_off = saved.away or self._run.progress.revision > 0
        if odometry_is_the_map:
            if saved.away:
                self._reader.resets.expect_far_from_zero()
        elif has_set_off and not self._reader.localisation.has_given_pose:
            self._reader.lose_pose("a new launch")
        self._fire(Trigger.NEW_LAUNCH)

    def _save_state(self) -> None:
        """Save the state if it has changed. A radio route is planned anew after a restart, so its visits are not."""
        if self.mission is None:
            return
        progress = self._run.progress
        state = SavedState(
            mission_id=self.mission.id,
            launch=self._launch,
            mode=self.mode,
            reason=self._run.mode_reason,
            progress=progress if self.mission.scenario.by_contact else Progress(progress.revision),
            away=self._away,
            lost=self.inputs.lost,
            given_origin=self._reader.localisation.given_origin,
        )
        if state != self._saved_state:
            self._saved_state = state
            self.memory.save_state(state, self._gauges(ahead_s=0.0))
            self._gauges_saved_s = -math.inf

    def _save_gauges(self) -> None:
        """Save the battery's estimate before the energy is spent, so that a successor errs on the safe side."""
        now_s = self.inputs.now_s
        if self.mission is None:
            return
        if self._ideal:
            if self._battery.capacity_j and not self._battery.is_measured:
                self.memory.save_gauges(self._gauges(ahead_s=self._command.valid_s))
        elif now_s - self._gauges_saved_s >= _SAVE_GAUGES_EVERY_S:
            self._gauges_saved_s = now_s
            self.memory.save_gauges(self._gauges(ahead_s=_SAVE_GAUGES_EVERY_S))

    def _gauges(self, ahead_s: float) -> SavedGauges:
        """Return the gauges as they will stand, at worst, after the last command has run for `ahead_s`."""
        assert self.mission is not None
        draw_w = most_draw_w(self.mission.scenario, self._command, self.inputs.speed_m_s)
        ahead_j = draw_w * ahead_s if math.isfinite(ahead_s) and self._battery.capacity_j else 0.0
        return SavedGauges(self._battery.used_j + ahead_j, self._reader.resets.last_seen)
