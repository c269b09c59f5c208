"""A base and a Nav2 with the published habits of real ones. No ROS: robot.py and rig.py each put them to work."""

import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wrsn_planner.mission.messages import Pose
from wrsn_planner.planners.legs import Legs

LATCH_M = 0.25
LATCH_RAD = 0.25
PROGRESS_M = 0.5
PROGRESS_S = 25.0
"""Nav2 begins a recovery when the robot has not moved by PROGRESS_M for so long."""
RECOVERY_S = 12.0
RECOVERIES = 3

# The codes with which a goal ends.
ARRIVED = 0
DEACTIVATED = 1
NO_PROGRESS = 105
GOAL_OCCUPIED = 206

_PERSON_AHEAD_M = 0.35
_PERSON_CLEARANCE_M = 0.3
_SENSOR_CLEARANCE_M = 0.25
"""Nav2's stock robot radius, and 3 cm for the sensor's body."""
_DRIVING_M_S = 0.2
_CORNER_REACHED_M = 0.1
_FACING_RAD = 0.3
_TURN_GAIN_PER_S = 3
_TOP_TURN_RAD_S = 1.5


def clamp(value, limit):
    """Return the nearest number to `value` that lies between -`limit` and `limit`."""
    return max(-limit, min(limit, value))


class _Person(NamedTuple):
    position: tuple
    leaves_at_s: float


@dataclass
class Habits:
    """What makes a base hard to drive. The defaults are a kind base. Times count from its first movement."""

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
    lidar_sees_sensors: bool = False
    """Whether Nav2 refuses a goal at which the robot would touch a sensor."""

    @classmethod
    def worst(cls, seed, nav2):
        """Return every bad habit at once, at times that `seed` picks."""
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
    """A base that keeps its last command for ever, as a TurtleBot3 and Gazebo's DiffDrive do.

    A test may clear `obeys`, or set `walled` to a function that says which positions cannot be entered.
    """

    def __init__(self, scenario, habits, yaw=0.0):
        self.habits = habits
        self.top_m_s = scenario.vehicle.speed_m_s
        self.now_s = 0.0
        self.pose = Pose(*scenario.depot, yaw)
        self.velocity = (0.0, 0.0)
        """The last command: metres and radians a second."""
        self.speed_m_s = 0.0
        self.error_m = (0.0, 0.0)
        """The localiser's error in x and y."""
        self.obeys = True
        self.walled = lambda position: False
        self.person = None
        self.rng = random.Random(habits.seed)

    def command(self, linear, angular):
        self.velocity = (linear, angular)

    def step(self, span_s):
        """Let `span_s` pass."""
        linear, angular = self.velocity if self.obeys else (0.0, 0.0)
        self.now_s += span_s
        wanted_m_s = clamp(linear, self.top_m_s)
        self.speed_m_s += clamp(wanted_m_s - self.speed_m_s, self.habits.brake_m_s2 * span_s)
        ahead = self.pose.compose(Pose(self.speed_m_s * span_s, 0.0, angular * span_s))
        self._let_person_step_in()
        if self.is_blocked(ahead.position):
            ahead = Pose(*self.pose.position, ahead.yaw)
            self.speed_m_s = 0.0
        self.pose = ahead
        self._let_localiser_jump(span_s)

    def is_blocked(self, position):
        """Return whether a wall or the person keeps the robot from `position`."""
        if self.walled(position):
            return True
        if self.person is None or self.now_s >= self.person.leaves_at_s:
            return False
        return math.dist(position, self.person.position) < _PERSON_CLEARANCE_M

    @property
    def localised(self):
        """The pose that the localiser gives."""
        x_error_m, y_error_m = self.error_m
        return Pose(self.pose.x + x_error_m, self.pose.y + y_error_m, self.pose.yaw)

    @property
    def reported_m_s(self):
        """The speed that odometry gives. Each reading has fresh noise."""
        return self.speed_m_s + self.rng.gauss(0, self.habits.speed_noise_m_s)

    def _let_person_step_in(self):
        if self.person or not self.habits.person:
            return
        from_s, for_s = self.habits.person
        if self.now_s > from_s and self.speed_m_s > _DRIVING_M_S:
            in_front = self.pose.compose(Pose(_PERSON_AHEAD_M, 0, 0))
            self.person = _Person(in_front.position, self.now_s + for_s)

    def _let_localiser_jump(self, span_s):
        if self.habits.jump_m and self.rng.random() < span_s / self.habits.jump_every_s:
            radius_m = self.habits.jump_m * math.sqrt(self.rng.random())
            angle = math.tau * self.rng.random()
            self.error_m = (radius_m * math.cos(angle), radius_m * math.sin(angle))


class Navigator:
    """Nav2's stock behaviour: arrival latches at 0.25 m and 0.25 rad, and recoveries begin late and take long."""

    def __init__(self, scenario, base):
        self.base = base
        self.goal = None
        self._space = Legs(scenario).space if base.habits.nav2_sees_obstacles else None
        self._sensors = scenario.xy if base.habits.lidar_sees_sensors else []
        self._path = []
        self._latched = False
        self._progress_position = None
        self._progress_s = 0.0

    @property
    def active(self):
        """Whether Nav2 takes goals now."""
        return not any(start < self.base.now_s < end for start, end in self.base.habits.inactive)

    def send(self, goal):
        """Set off for the pose `goal`, in place of any earlier one."""
        here = self.base.localised.position
        self.goal = goal
        self._latched = False
        self._note_progress()
        corners = []
        if self._space:
            ends = [np.array([self._space.nearest(point)]) for point in (here, goal.position)]
            corners = self._space.detours(*ends)[0]
        self._path = [*corners, goal.position]

    def cancel(self):
        if self.goal:
            self.goal = None
            self.base.command(0.0, 0.0)

    def step(self):
        """Command the base. Return None until the goal ends, and then 0 for success or an error code."""
        if not self.goal:
            return None
        here = self.base.localised
        self._follow_path(here)
        error_rad = self._heading_error(here)
        stuck_s = self.base.now_s - self._progress_s

        code = self._ending(error_rad, stuck_s)
        if code is not None:
            self.cancel()
            return code
        is_recovering = stuck_s % (PROGRESS_S + RECOVERY_S) > PROGRESS_S
        if is_recovering:
            self.base.command(0.0, 0.0)
        else:
            drives = not self._latched and abs(error_rad) < _FACING_RAD
            linear = self.base.top_m_s if drives else 0.0
            self.base.command(linear, clamp(_TURN_GAIN_PER_S * error_rad, _TOP_TURN_RAD_S))
        return None

    def _note_progress(self):
        self._progress_position = self.base.localised.position
        self._progress_s = self.base.now_s

    def _follow_path(self, here):
        if math.dist(here.position, self._progress_position) > PROGRESS_M:
            self._note_progress()
        if math.dist(here.position, self.goal.position) <= LATCH_M:
            self._latched = True
        if len(self._path) > 1 and math.dist(here.position, self._path[0]) < _CORNER_REACHED_M:
            self._path.pop(0)

    def _heading_error(self, here):
        """Return the radians to turn: to the next corner or, once the position has latched, to the goal's heading."""
        x, y = self._path[0]
        wanted = self.goal.yaw if self._latched else math.atan2(y - here.y, x - here.x)
        return math.remainder(wanted - here.yaw, math.tau)

    def _ending(self, error_rad, stuck_s):
        """Return the code with which the goal ends now, or None."""
        if any(math.dist(sensor, self.goal.position) < _SENSOR_CLEARANCE_M for sensor in self._sensors):
            return GOAL_OCCUPIED
        if self._latched and abs(error_rad) <= LATCH_RAD:
            return ARRIVED
        if stuck_s > RECOVERIES * (PROGRESS_S + RECOVERY_S):
            return NO_PROGRESS
        if not self.active:
            return DEACTIVATED
        return None
