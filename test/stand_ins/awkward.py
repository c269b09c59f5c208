"""A base and a Nav2 with the published habits of real ones. No ROS: robot.py and rig.py each put them to work."""

import math
import random
from dataclasses import dataclass, field

import numpy as np

from wrsn_planner.mission.messages import Pose
from wrsn_planner.planners.legs import Legs

LATCH_M = LATCH_RAD = 0.25
PROGRESS_S, RECOVERY_S, RECOVERIES = 25.0, 12.0, 3
NO_PROGRESS = 105


@dataclass
class Habits:
    """The defaults are a kind base. Times count from its first movement."""

    seed: int = 0
    speed_noise_m_s: float = 0.0
    jump_m: float = 0.0
    """The localiser's error is drawn anew, up to this, every `jump_every_s` on average."""
    jump_every_s: float = 8.0
    brake_m_s2: float = 3.0
    person: tuple = ()
    """From when, and for how long, someone stands in front of the robot as soon as it drives."""
    inactive: list = field(default_factory=list)
    """Pairs of times between which Nav2 takes no goal."""
    nav2_sees_obstacles: bool = True

    @classmethod
    def worst(cls, seed, nav2):
        rng = random.Random(seed)
        outage_s = rng.uniform(20, 200)
        return cls(
            seed=seed,
            speed_noise_m_s=0.05,
            jump_m=0.08,
            brake_m_s2=1.0,
            person=(rng.uniform(5, 150), 45.0 if nav2 else 10.0),
            inactive=[(-1.0, 5.0), (outage_s, outage_s + 10)],
            nav2_sees_obstacles=False,
        )


class Base:
    """It keeps its last command for ever, as a TurtleBot3 and Gazebo's DiffDrive do."""

    def __init__(self, scenario, habits, yaw=0.0):
        self.pose, self.velocity, self.speed_m_s, self.now_s = Pose(*scenario.depot, yaw), (0.0, 0.0), 0.0, 0.0
        self.habits, self.top_m_s = habits, scenario.vehicle.speed_m_s
        self.error_m, self.obeys, self.walled = (0.0, 0.0), True, lambda position: False
        self.rng, self.person = random.Random(habits.seed), None

    def command(self, linear, angular):
        self.velocity = (linear, angular)

    def step(self, span_s):
        linear, angular = self.velocity if self.obeys else (0.0, 0.0)
        self.now_s += span_s
        most = self.habits.brake_m_s2 * span_s
        self.speed_m_s += max(-most, min(most, max(-self.top_m_s, min(self.top_m_s, linear)) - self.speed_m_s))
        ahead = self.pose.compose(Pose(self.speed_m_s * span_s, 0.0, angular * span_s))
        if self.habits.person and not self.person and self.now_s > self.habits.person[0] and self.speed_m_s > 0.2:
            self.person = (self.pose.compose(Pose(0.35, 0, 0)).position, self.now_s + self.habits.person[1])
        if self.is_blocked(ahead.position):
            ahead, self.speed_m_s = Pose(*self.pose.position, ahead.yaw), 0.0
        self.pose = ahead
        if self.habits.jump_m and self.rng.random() < span_s / self.habits.jump_every_s:
            radius, angle = self.habits.jump_m * math.sqrt(self.rng.random()), math.tau * self.rng.random()
            self.error_m = (radius * math.cos(angle), radius * math.sin(angle))

    def is_blocked(self, position):
        spot, until_s = self.person or ((0, 0), 0.0)
        return self.walled(position) or (self.now_s < until_s and math.dist(position, spot) < 0.3)

    @property
    def localised(self):
        """Where the localiser has it."""
        return Pose(self.pose.x + self.error_m[0], self.pose.y + self.error_m[1], self.pose.yaw)

    @property
    def reported_m_s(self):
        return self.speed_m_s + self.rng.gauss(0, self.habits.speed_noise_m_s)


class Navigator:
    """Nav2's stock behaviour: arrival latches at 0.25 m and 0.25 rad, and recoveries begin late and take long."""

    def __init__(self, scenario, base):
        self.base, self.goal = base, None
        self._space = Legs(scenario).space if base.habits.nav2_sees_obstacles else None

    @property
    def active(self):
        return not any(start < self.base.now_s < end for start, end in self.base.habits.inactive)

    def send(self, goal):
        here = self.base.localised.position
        self.goal, self._latched, self._mark, self._path = goal, False, (here, self.base.now_s), [goal.position]
        if self._space:
            ends = [np.array([self._space.nearest(point)]) for point in (here, goal.position)]
            self._path[:0] = self._space.detours(*ends)[0]

    def cancel(self):
        if self.goal:
            self.goal = None
            self.base.command(0.0, 0.0)

    def step(self):
        """Returns None until the goal ends, then 0 for success or an error code."""
        if not self.goal:
            return None
        here, now_s = self.base.localised, self.base.now_s
        if math.dist(here.position, self._mark[0]) > 0.5:
            self._mark = (here.position, now_s)
        stuck_s = now_s - self._mark[1]
        self._latched |= math.dist(here.position, self.goal.position) <= LATCH_M
        if len(self._path) > 1 and math.dist(here.position, self._path[0]) < 0.1:
            self._path.pop(0)
        x, y = self._path[0]
        error = math.remainder(
            (self.goal.yaw if self._latched else math.atan2(y - here.y, x - here.x)) - here.yaw, math.tau
        )
        arrived, failed = self._latched and abs(error) <= LATCH_RAD, stuck_s > RECOVERIES * (PROGRESS_S + RECOVERY_S)
        if arrived or failed or not self.active:
            self.cancel()
            return 0 if arrived else NO_PROGRESS if failed else 1
        if stuck_s % (PROGRESS_S + RECOVERY_S) > PROGRESS_S:
            self.base.command(0.0, 0.0)
        else:
            ahead = not self._latched and abs(error) < 0.3
            self.base.command(self.base.top_m_s * ahead, max(-1.5, min(1.5, 3 * error)))
        return None
