"""A mission with no ROS in which anything may go wrong at any moment, under the eyes of a referee."""

import math
import random
from dataclasses import replace

from stand_ins.referee import Referee
from wrsn_planner.mission.executor.localisation import OdometrySample
from wrsn_planner.mission.executor.modes import Mode, Trigger
from wrsn_planner.mission.messages import ChargerEvent, Network, PlannerStatus, PlanRevision, Report
from wrsn_planner.mission.monitor.monitor import Monitor, MonitorSettings
from wrsn_planner.mission.planner.parameters import PlannerSettings
from wrsn_planner.mission.planner.planner import Planner
from wrsn_planner.mission.traffic import traffic_control_for
from wrsn_planner.model.mishaps import Shove
from wrsn_planner.sim.runner.offline import OfflineMission, solve_at_once
from wrsn_planner.sim.runner.pace import EXACT_BASE

LATCHED = (Network, PlanRevision, PlannerStatus, ChargerEvent)
"""DDS sends these again until they are heard, so they may be late but are never lost."""
LOSSY_STEP_S = 0.5
"""After a lost message the next step is short, since a real node goes on sending."""
SEARCH = {"time_limit_s": 60.0, "effort": 0.01}
LONGEST_MISSION_S = 20_000.0
MOST_STARTS = 8
"""A robot whose partner is lost for good fails however often it is started."""


class Trial(OfflineMission):
    """`loss` is the share of messages that are lost or late, and also the share that come twice."""

    def __init__(self, site, folder, *, seed=0, autostart=True, battery_topic=True, plan=None, names=()):
        self.executor_settings = replace(EXACT_BASE, autostart=autostart)
        self.site = site
        self.folder = folder
        self.loss = 0.0
        self.referee = None
        self._rng = random.Random(seed)
        self._battery_topic = battery_topic
        self._late = []
        self._events = []
        self._lost_one = False
        self._blind_until_s = {}
        self._shoves = []
        self._step_began_s = 0.0
        super().__init__(site.scenario, site.algorithm, folder=folder, plan=plan, names=names, **SEARCH, **site.planner)
        self.referee = Referee(self, autostart)
        assert self.planner.current, self.planner.error
        self.referee.plans[1] = self.planner.current.plan
        if not autostart:
            for name in self.executors:
                self.executors[name].command(Trigger.START)
        while not self.world.track_s:  # mishaps count from when the first robot sets off
            self.step(0.1 if self.world.now_s < 1 else 5.0)

    # What can be done to it

    def befall(self, mishap):
        """Schedule a mishap. Its `at_s` counts from now."""
        mishap = replace(mishap, at_s=self.world.track_s + mishap.at_s)
        if isinstance(mishap, Shove):
            self._shoves.append(mishap)
            self.referee.robots[mishap.charger].shoved_m += math.hypot(mishap.x_m, mishap.y_m)
        self.world.schedule(mishap)

    def call(self, name, trigger):
        if name in self.executors:
            self.executors[name].command(trigger)

    def blind(self, name, for_s):
        """Let a robot's odometry fall silent."""
        self._blind_until_s[name] = self.world.now_s + for_s
        self.referee.robots[name].odometry_has_failed = True

    def respawn_executor(self, name):
        if name in self.executors:
            self.executors[name] = self.new_executor(name)

    def respawn_monitor(self):
        self._deliver_late()
        self.monitor.tick(self.world.now_s)  # what it has not yet taken in would be lost like any other message
        self.monitor = Monitor(self.mission, MonitorSettings(), self.folder)
        self.monitor.on_plan(self.planner.current)
        for event in self._events:
            self.monitor.on_charger_event(event)

    def respawn_planner(self):
        self._deliver_late()
        current = self.planner.current
        settings = PlannerSettings(grace_s=0.0, **SEARCH, **self.site.planner)
        self.planner = Planner(self.mission, settings, self.site.algorithm, {}, solve_at_once)
        self.planner.adopt(current)
        network = self.monitor.network(self.world.now_s)
        self.planner.on_network(network)
        self.traffic = traffic_control_for(self.mission, settings.margin_m)
        if self.traffic:
            self.traffic.on_network(network)

    def run_for(self, span_s, until=lambda: False):
        end_s = self.world.now_s + span_s
        while self.world.now_s < end_s - 1e-9 and not until():
            self.step(end_s - self.world.now_s)

    def finish(self):
        """Let the world calm down, start every robot that stands, and run to the end. Returns the summary."""
        self.loss = 0.0
        self.run_for(1.0)
        starts_left = MOST_STARTS
        while not self.world.finished or (starts_left and self._standing()):
            self.referee.require(self.world.now_s < LONGEST_MISSION_S, "the mission ends", self.monitor.chargers)
            for name in self._standing():
                mode = self.executors[name].mode
                if mode in (Mode.PAUSED, Mode.RELAUNCHED):
                    self.call(name, Trigger.RESUME)
                elif starts_left:
                    starts_left -= 1
                    self.call(name, Trigger.START)
            self.run_for(1.0)
            self.run_for(100.0, until=lambda: self.world.finished)
        summary = self.run()
        self.referee.check_end(summary)
        return summary

    # How it differs from a calm mission

    def new_executor(self, name):
        executor = super().new_executor(name)
        if self.referee:
            self.referee.note_boot(name)
        self._watch_operator(name, executor)
        return executor

    def step(self, longest_s=math.inf):
        world = self.world
        self._lost_one = False
        self._deliver_late()
        wake_s = min(self.tick_nodes(), world.wake_s())
        span_s = min(max(wake_s - world.now_s, 1e-6), longest_s, 50.0)
        if self._lost_one or any(until_s > world.now_s for until_s in self._blind_until_s.values()):
            span_s = min(span_s, LOSSY_STEP_S)
        poses = {name: charger.pose for name, charger in world.chargers.items()}
        self._step_began_s = world.track_s
        world.advance(span_s)
        self.referee.check_step(poses)

    def was_shoved_in_step(self, name):
        began_s = self._step_began_s
        shoves = [shove for shove in self._shoves if shove.charger == name]
        return any(began_s + 1e-7 < shove.at_s <= self.world.track_s + 1e-7 for shove in shoves)

    def deliver(self, receive, message):
        if isinstance(message, PlanRevision):
            self.referee.plans[message.revision] = message.plan
        if isinstance(message, ChargerEvent):
            self._events.append(message)
        queued = isinstance(message, LATCHED) and any(receive == other for other, _ in self._late)
        if queued or self._rng.random() < self.loss:
            self._lost_one = True
            if isinstance(message, LATCHED) or (isinstance(message, Report) and self._rng.random() < 0.5):
                self._late.append((receive, message))
            return
        self._hand_to(receive, message)
        if self._rng.random() < self.loss:
            self._hand_to(receive, message)

    def sense(self, name, executor):
        charger = self.world.chargers[name]
        if self.world.now_s >= self._blind_until_s.get(name, 0.0):
            self.referee.robots[name].odometry_s = self.world.now_s
            executor.on_odometry(OdometrySample(charger.odometry, charger.speed_m_s))
        capacity_j = self.mission.scenario.vehicle.battery_j
        if capacity_j and self._battery_topic:
            self.deliver(executor.on_battery, charger.battery_j / capacity_j)

    def act(self, name, executor, command):
        self.referee.check_command(name, command, executor.status())
        super().act(name, executor, command)

    def _tick_monitor(self, now_s):
        super()._tick_monitor(now_s)
        self.referee.check_books()

    def _hand_to(self, receive, message):
        if isinstance(message, Report):
            self.referee.note_report(message)
        receive(message)

    def _deliver_late(self):
        late = self._late
        self._late = []
        for receive, message in late:
            self._hand_to(receive, message)

    def _standing(self):
        return [name for name, executor in self.executors.items() if executor.mode is not Mode.RUNNING]

    def _watch_operator(self, name, executor):
        """Tell the referee of each call that succeeds and each pose that is given, by the world's operator or ours."""
        command = executor.command
        on_pose = executor.on_pose

        def watched_command(trigger):
            answer = command(trigger)
            if answer.success:
                self.referee.note_call(name, trigger)
            return answer

        def watched_pose(pose):
            self.referee.robots[name].knows_pose = True
            on_pose(pose)

        executor.command = watched_command
        executor.on_pose = watched_pose
