"""The rules that always hold in a mission, judged by the simulated world's truth and by what the nodes say."""

import math
from dataclasses import dataclass

import shapely

from wrsn_planner.files.journal import JOURNAL_NAME, read_journal
from wrsn_planner.mission.executor.modes import Trigger
from wrsn_planner.mission.messages import Outcome
from wrsn_planner.mission.reasons import Cause
from wrsn_planner.model.solids import merged

AT_THE_STOP_M = 2e-3
AIMED_RAD = 2e-3
FRESH_S = 0.41


class BrokenRuleError(AssertionError):
    """`rule` is the name of the rule."""

    def __init__(self, rule, facts):
        super().__init__(f"{rule}: {facts}")
        self.rule = rule


@dataclass
class RobotRecord:
    """What the referee has seen of one robot."""

    may_go: bool
    """Whether a person, or autostart, has let it go in this launch, and nothing has stopped it since."""
    launch: int = 0
    knows_pose: bool = True
    odometry_s: float = -math.inf
    revision: int = 0
    last_lit_pose: object = None
    """Its true pose after the last step in which it transmitted."""
    shoved_m: float = 0.0
    odometry_has_failed: bool = False


class Referee:
    """It is told what happens in a `Trial`, and raises BrokenRuleError at the first rule that is broken."""

    def __init__(self, trial, autostart):
        self.trial = trial
        self.scenario = trial.mission.scenario
        self.autostart = autostart
        self.robots = {name: RobotRecord(may_go=autostart) for name in trial.world.chargers}
        self.has_objected = False
        self.began_s = None
        self.plans = {}
        self.reported_j = {}
        self.halts = set()
        self.walls = merged(self.scenario.obstacles) if self.scenario.obstacles else None

    def require(self, holds, rule, facts):
        if not holds:
            self.has_objected = True
            raise BrokenRuleError(rule, facts)

    def note_boot(self, name):
        record = self.robots[name]
        launch = self.trial.world.computers[name].launch
        if launch != record.launch:
            record.launch = launch
            record.knows_pose = False
            record.may_go = record.may_go and self.autostart

    def note_call(self, name, trigger):
        self.robots[name].may_go = trigger in (Trigger.START, Trigger.RESUME)

    def note_report(self, report):
        self.reported_j[report.sensor_id] = max(report.harvested_j, self.reported_j.get(report.sensor_id, 0.0))

    def check_command(self, name, command, status):
        """Judge what an executor has just ordered."""
        world = self.trial.world
        record = self.robots[name]
        if world.stop_pressed:
            record.may_go = False
        if status.halted:
            self.halts.add((name, str(status.state), str(status.cause)))
        if not (command.drives or command.transmit):
            return
        self.require(not world.stop_pressed, "nothing while the stop is pressed", command)
        self.require(record.may_go, "nothing until it is started", command)
        self.require(record.knows_pose, "nothing until its pose is known", command)
        stale_s = world.now_s - record.odometry_s
        if stale_s:
            self.require(stale_s + command.valid_s <= FRESH_S, "nothing without fresh odometry", stale_s)
        elif command.transmit and command.reason.cause is not Cause.SEARCHING:
            self._check_placement(name, status)

    def check_step(self, poses_before):
        """Judge the world after time has passed. `poses_before` are the robots' true poses before that."""
        world = self.trial.world
        for name, charger in world.chargers.items():
            record = self.robots[name]
            if charger.lease_until_s and not self.trial.was_shoved_in_step(name):
                record.last_lit_pose = charger.pose
            self._check_battery(name)
            if self.walls and not record.odometry_has_failed and not self.trial.was_shoved_in_step(name):
                path = shapely.LineString([poses_before[name].position, charger.pose.position])
                clearance_m = self.walls.distance(path if path.length else shapely.Point(charger.pose.position))
                self.require(clearance_m >= self.scenario.vehicle.radius_m - 0.03, "keeps off the walls", clearance_m)

    def check_books(self):
        """Judge the monitor, just after its tick."""
        world = self.trial.world
        store = self.trial.monitor.store
        for name, account in store.ledger.accounts.items():
            true_j = world.field.motes[name].counter_j
            self.require(
                account.total_j <= true_j + 1e-9, "no joule is credited twice", (name, account.total_j, true_j)
            )
            heard_j = self.reported_j.get(name, 0.0)
            self.require(account.total_j >= heard_j - 1e-9, "no report is lost", (name, account.total_j, heard_j))
        if store.clock.started:
            if self.began_s is None:
                self.began_s = world.now_s - store.elapsed_s
            error_s = store.elapsed_s - (world.now_s - self.began_s)
            self.require(abs(error_s) <= 1e-6, "mission time is true", error_s)

    def check_end(self, summary):
        """Judge a mission that is over."""
        world = self.trial.world
        complete = self.trial.monitor.verdict.outcome == Outcome.COMPLETE
        if complete and self.scenario.objective == "utility":
            self.require(summary["planned_utility"] > 0, "utility is set beside its plan", summary)
        elif complete and not self.scenario.perpetual:
            short = [name for name, mote in world.field.motes.items() if not mote.charged]
            self.require(not short, "complete means charged", short)
        records = [record for record in read_journal(self.trial.folder / JOURNAL_NAME) if record.get("halted")]
        journaled = {(record["charger"], record["state"], record["cause"]) for record in records}
        self.require(self.halts <= journaled, "every halt is in the journal", self.halts - journaled)
        self.require(all(record["cause"] for record in records), "every halt has a reason", records)

    def _check_placement(self, name, status):
        """The robot is at its planned stop and heading, or has not been touched since it last transmitted."""
        pose = self.trial.world.chargers[name].pose
        last = self.robots[name].last_lit_pose
        if last and math.dist(last, pose) < 1e-9:
            return
        route = next(route for route in self.plans[status.revision].routes if route.charger == name)
        stop = route.stops[status.next_stop]
        self.require(pose.distance_to(stop.position) <= AT_THE_STOP_M, "transmits only at its stop", (pose, stop))
        if stop.yaw is not None and self.scenario.radio.beam_deg < 360:
            self.require(abs(pose.turn_to(stop.yaw)) <= AIMED_RAD, "transmits only as aimed", (pose, stop))

    def _check_battery(self, name):
        """A battery may run flat short of the depot only by as far as the robot was shoved, which no plan foresees."""
        charger = self.trial.world.chargers[name]
        away_m = charger.pose.distance_to(charger.start.position)
        flat = charger.battery_j <= 0
        self.require(
            not flat or away_m <= 0.05 + self.robots[name].shoved_m, "the battery gets it home", (name, away_m)
        )
