"""The real planner, monitor and executors at 20 Hz with no ROS, on bases that are not the built-in simulator's."""

import math

from stand_ins.awkward import Base, Habits, Navigator
from wrsn_planner.mission.executor.inputs import GoalResult
from wrsn_planner.mission.executor.localisation import OdometrySample
from wrsn_planner.mission.executor.settings import ExecutorSettings
from wrsn_planner.mission.messages import Pose, SwitchState
from wrsn_planner.mission.planner.parameters import implied_by_executor
from wrsn_planner.mission.reasons import Cause, because
from wrsn_planner.sim.runner.offline import OfflineMission

TICK_S = 0.05


class Rig(OfflineMission):
    """`settings` are the executor's. `most_switch_ons` is the most that any one dwell has had.

    Unless `odom_origin` says otherwise, a localiser gives the pose.
    """

    ideal_base = False

    def __init__(self, scenario, habits=None, algorithm="joint", *, margin_m=0.03, planner=(), folder=None, **settings):
        self.executor_settings = ExecutorSettings(**{"autostart": True, "odom_origin": "tf"} | settings)
        planner = (
            {"time_limit_s": 60, "effort": 0.2, "margin_m": margin_m} | implied_by_executor(settings) | dict(planner)
        )
        super().__init__(scenario, algorithm, folder=folder, **planner)
        self.bases = self.make_bases(scenario, habits or Habits())
        self.base = next(iter(self.bases.values()))
        self.odometry_zeros = {name: base.pose for name, base in self.bases.items()}
        if self.executor_settings.odom_origin == "map":
            self.odometry_zeros = dict.fromkeys(self.bases, Pose(0, 0, 0))
        self.has_battery_topic = True
        self.ticks_per_odometry = 1
        self.nav2 = Navigator(scenario, self.base) if self.executor_settings.base == "nav2" else None
        self.command = None
        self.most_switch_ons = 0
        self._goal = None
        self._dwell = None
        self._switch_ons = 0

    @property
    def executor(self):
        return next(iter(self.executors.values()))

    @property
    def blocked(self):
        return self.monitor.store.tally.blocked

    def make_bases(self, scenario, habits):
        bases = {name: Base(scenario, habits) for name in self.executors}
        for name, base in bases.items():
            base.pose = self.world.chargers[name].start
        return bases

    def move(self):
        for base in self.bases.values():
            base.step(TICK_S)

    def step(self, longest_s=math.inf):
        self.tick_nodes()
        self.move()
        self.world.advance(TICK_S, {name: base.pose for name, base in self.bases.items()})

    def sense(self, name, executor):
        base = self.bases[name]
        charger = self.world.chargers[name]
        if round(self.world.now_s / TICK_S) % self.ticks_per_odometry == 0:
            odometry = self.odometry_zeros[name].inverse().compose(base.pose)
            executor.on_odometry(OdometrySample(odometry, base.reported_m_s, base.localised))
        executor.on_transmitter(SwitchState.ON if charger.lease_until_s > self.world.now_s else SwitchState.OFF)
        capacity_j = self.mission.scenario.vehicle.battery_j
        if capacity_j and self.has_battery_topic:
            executor.on_battery(charger.battery_j / capacity_j)
        if self.nav2:
            executor.inputs.goal_waits = None if self.nav2.active else because(Cause.NO_NAV2, missing="Nav2")

    def act(self, name, executor, command):
        charger = self.world.chargers[name]
        charger.lease_until_s = self.world.now_s + executor.lease_s() if command.transmit else 0.0
        if len(self.executors) == 1:
            self._count_switch_ons(command, executor.status())
        self.command = command
        if command.reason.cause is Cause.AWAITS_REFILL and not self.mission.scenario.by_contact:  # by hand
            charger.battery_j = self.mission.scenario.vehicle.capacity_j
        if self.nav2:
            self._navigate(command.goal)
        if command.velocity:
            self.bases[name].command(*command.velocity)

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

    def _navigate(self, goal):
        if goal is None:
            self._goal = None
            self.nav2.cancel()
        elif goal != self._goal and self.nav2.active:
            self._goal = goal
            self.nav2.send(goal.pose)
        code = self.nav2.step()
        if code is not None:
            self.executor.inputs.goal_result = GoalResult(self._goal.id, "aborted" if code else None, code)

    def _count_switch_ons(self, command, status):
        was_on = self.command is not None and self.command.transmit
        if was_on or not command.transmit:
            return
        dwell = (status.revision, status.next_stop)
        self._switch_ons = self._switch_ons + 1 if dwell == self._dwell else 1
        self._dwell = dwell
        self.most_switch_ons = max(self.most_switch_ons, self._switch_ons)
