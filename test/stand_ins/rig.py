"""The real planner, monitor and executors at 20 Hz with no ROS, on bases that are not the built-in simulator's."""

import math
from dataclasses import replace

from stand_ins.awkward import Base, Habits, Navigator
from wrsn_planner.mission.executor.executor import Executor
from wrsn_planner.mission.executor.robot import ExecutorSettings, GoalResult
from wrsn_planner.sim.offline import OfflineMission

TICK_S = 0.05


class Rig(OfflineMission):
    """`settings` are the executor's. `most_switch_ons` is the most that any one dwell has had."""

    def __init__(self, scenario, habits=None, algorithm="joint", *, margin_m=0.03, planner=(), folder=None, **settings):
        self.settings = ExecutorSettings(**{"autostart": True} | settings)
        planner = {"time_limit_s": 60, "effort": 0.2, "margin_m": margin_m} | dict(planner)
        super().__init__(scenario, algorithm, folder=folder, **planner)
        self.bases = self.make_bases(scenario, habits or Habits())
        self.base, self.executor = next(iter(self.bases.values())), next(iter(self.executors.values()))
        self.nav2 = Navigator(scenario, self.base) if self.settings.base == "nav2" else None
        self.command = self._goal = self._dwell = None
        self.most_switch_ons = self._switch_ons = 0

    def make_bases(self, scenario, habits):
        return {name: Base(scenario, habits) for name in self.executors}

    def move(self):
        for base in self.bases.values():
            base.step(TICK_S)

    def new_executor(self, name):
        return self._introduce(Executor(replace(self.settings, charger=name), self._folder))

    def step(self, longest_s=math.inf):
        now_s = self.world.now_s
        self._tick_monitor(now_s)
        self._tick_planner(now_s)
        for name, executor in self.executors.items():
            base, charger = self.bases[name], self.world.chargers[name]
            executor.on_odometry(base.localised, base.reported_m_s, base.pose)
            executor.on_transmitter("on" if charger.lease_until_s > now_s else "off")
            if self.nav2:
                executor.senses.goal_waits = "" if self.nav2.active else "Nav2"
            before, self.command = self.command, self._decide(name, executor, now_s)
            if len(self.executors) == 1:
                self._count_switch_ons(before, executor.status())
            if self.command.detail.startswith("for a refill") and not self.mission.scenario.by_contact:  # by hand
                charger.battery_j = self.mission.scenario.vehicle.capacity_j
            if self.nav2:
                self._navigate(self.command.goal)
            if self.command.velocity:
                base.command(*self.command.velocity)
        self.move()
        self.world.advance(TICK_S, {name: base.pose for name, base in self.bases.items()})

    def until(self, condition, seconds=600.0):
        """Step until `condition()`, and return how long that took."""
        began_s = self.world.now_s
        while not (self.command and condition()):
            assert self.world.now_s < began_s + seconds, self.command
            self.step()
        return self.world.now_s - began_s

    def wait(self, seconds):
        end_s = self.world.now_s + seconds
        self.until(lambda: self.world.now_s >= end_s, seconds + 1)

    @property
    def blocked(self):
        return self.monitor.store.tally.blocked

    def _navigate(self, goal):
        if goal != self._goal and (not goal or self.nav2.active):
            self._goal = goal
            self.nav2.send(goal.pose) if goal else self.nav2.cancel()
        if (code := self.nav2.step()) is not None:
            self.executor.senses.goal_result = GoalResult(self._goal.id, "aborted" if code else "", code)

    def _count_switch_ons(self, before, status):
        if self.command.transmit and not (before and before.transmit):
            dwell = (status.revision, status.next_stop)
            self._switch_ons, self._dwell = 1 + self._switch_ons * (dwell == self._dwell), dwell
            self.most_switch_ons = max(self.most_switch_ons, self._switch_ons)
