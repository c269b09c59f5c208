"""Traffic control with bare drivers in place of executors, so that thousands of encounters can be tried quickly.

A driver runs errands, at any pace, with the executor's own `RightOfWay`. Messages may be lost, late or out of order.
"""

import math
import random
from collections import deque
from itertools import combinations

import shapely

from stand_ins.tight_sites import RADIUS_M, SPEED_M_S, TIGHT_SITES, free_spot, scenario_among
from wrsn_planner import Plan, Route
from wrsn_planner.mission.executor.inputs import Link, RobotInputs
from wrsn_planner.mission.executor.right_of_way import RightOfWay
from wrsn_planner.mission.executor.settings import ExecutorSettings
from wrsn_planner.mission.messages import ChargerState, Mission, Network, PlanRevision, Pose, Status
from wrsn_planner.mission.traffic.control import TrafficControl
from wrsn_planner.model.solids import merged
from wrsn_planner.planners.legs import Legs

STEP_S = 0.5
MARGIN_M = 0.03
_LOOKS_IN_A_STEP = 5


class Driver:
    """`errands` are pairs of a goal and the seconds to dwell there. `pace` is a share of the full speed."""

    def __init__(self, mission, name, errands, pace=1.0, leeway_m=0.0):
        self.name = name
        self.position = mission.home_of(name)
        self.errands = deque([*errands, (self.position, 0.0)])
        self.pace = pace
        self.paused_s = 0.0
        self.is_dead = False
        self.gave_way = 0
        self.waited_for = set()
        self.inputs = RobotInputs()
        self.right_of_way = RightOfWay(ExecutorSettings(charger=name, leeway_m=leeway_m), self.inputs, mission.id, True)
        self._mission_id = mission.id
        self._dwell_left_s = 0.0
        self._back_to = None

    @property
    def is_done(self):
        return not self.errands and self._back_to is None

    def step(self, now_s):
        """Act for one step. Return the status, and the path that is driven meanwhile."""
        self.inputs.now_s = now_s
        self.inputs.heard_s[Link.ODOMETRY] = now_s
        self.inputs.pose = Pose(*self.position, 0.0)
        right_of_way = self.right_of_way
        right_of_way.update(boot=1)
        path = [self.position]
        self.paused_s -= STEP_S
        state = ChargerState.PAUSED if self.paused_s > 0 else self._work(path)
        right_of_way.end_tick()
        x, y = self.position
        facts = {"x": x, "y": y, "located": True, "dwell_left_s": max(self._dwell_left_s, 0.0), "state": state}
        status = Status(charger=self.name, mission_id=self._mission_id, boot=1, steady_s=now_s, **facts)
        status = right_of_way.reported_in(status, can_give_way=self.paused_s <= 0)
        self.waited_for |= {status.waits_for} - {""}
        self.position = path[-1]
        return status, path

    def _work(self, path):
        if self.right_of_way.is_told_to_give_way:
            self.right_of_way.agree_to_give_way()
            self._back_to = self.right_of_way.spot
            self.gave_way += 1
        if self._back_to:
            if self._drive(self._back_to, path):
                self._back_to = None
            return ChargerState.DRIVING
        if self._dwell_left_s > 0:
            self._dwell_left_s -= STEP_S
            return ChargerState.DWELLING
        if not self.errands:
            return ChargerState.DONE
        if self._drive(self.errands[0][0], path):
            self._dwell_left_s = self.errands.popleft()[1]
        return ChargerState.DRIVING

    def _drive(self, goal, path):
        """Drive what is granted, up to the next corner. Return whether the robot stands at `goal`."""
        right_of_way = self.right_of_way
        if not right_of_way.heads_for(goal) or right_of_way.way is None:
            return False
        corners = right_of_way.way.corners
        while math.dist(self.position, corners[right_of_way.corner]) < 1e-6:
            if right_of_way.corner == len(corners) - 1:
                right_of_way.stop_at_the_end()
                return right_of_way.grant.arrives
            right_of_way.corner += 1
        x, y = self.position
        to_x, to_y = corners[right_of_way.corner]
        share = min(self.pace * SPEED_M_S * STEP_S / math.hypot(to_x - x, to_y - y), 1.0)
        path.append((x + share * (to_x - x), y + share * (to_y - y)))
        return False


class FloorGame:
    """`errands` has each driver's list. `loss` is the share of messages that are lost, and also that come late."""

    def __init__(self, scenario, errands, seed=0, loss=0.0, leeway_m=0.0):
        self.mission = Mission("m", scenario)
        names = scenario.charger_names(len(errands))
        self.drivers = {
            name: Driver(self.mission, name, own, leeway_m=leeway_m) for name, own in zip(names, errands, strict=True)
        }
        self.loss = loss
        self.absent = ()
        self.now_s = 0.0
        self.closest_m = math.inf
        self.grants = None
        self.rng = random.Random(seed)
        plan = Plan(routes=tuple(Route(name, ()) for name in names))
        self._plan = PlanRevision(mission_id="m", revision=1, reason="", plan=plan)
        self._walls = merged(scenario.obstacles) if scenario.obstacles else None
        self._in_the_air = []
        self.restart_control()

    @classmethod
    def random(cls, seed):
        """Return 2 to 8 drivers of any pace, with random errands on a tight site."""
        rng = random.Random(seed)
        make_walls = list(TIGHT_SITES.values())[seed % len(TIGHT_SITES)]
        scenario = scenario_among(make_walls(rng), rng.randint(2, 8))
        space = Legs(scenario).space
        errands = [
            [(free_spot(rng, space), rng.choice([0, 2, 10, 10, 150])) for _ in range(3)]
            for _ in range(scenario.fleet.chargers)
        ]
        game = cls(scenario, errands, seed, rng.choice([0.0, 0.3]), rng.choice([0.0, 0.0, 0.1]))
        for driver in game.drivers.values():
            driver.pace = rng.choice([1.0, 1.0, 0.6, 0.3])
        return game

    def restart_control(self):
        self.control = TrafficControl(self.mission, MARGIN_M)

    def step(self):
        self.now_s += STEP_S
        arrived = [message for message in self._in_the_air if message[0] <= self.now_s]
        self._in_the_air = [message for message in self._in_the_air if message[0] > self.now_s]
        for _, receive, message in arrived:
            receive(message)
        self.control.on_network(Network(mission_id="m", steady_s=self.now_s, absent=self.absent))
        self.grants = self.control.tick(self.now_s, self._plan)
        paths = []
        for driver in self.drivers.values():
            if driver.is_dead:
                paths.append([driver.position])
                continue
            self._send(lambda grants, driver=driver: setattr(driver.inputs, "grants", grants), self.grants)
            status, path = driver.step(self.now_s)
            self._send(self.control.on_status, status)
            paths.append(path)
        self._judge(paths)

    def run_for(self, span_s):
        for _ in range(round(span_s / STEP_S)):
            self.step()

    def finish(self, within_s=5000.0, upsets=0.0):
        """Run until every living driver is home. `upsets` is the chance of one in each second."""
        while not all(driver.is_done or driver.is_dead for driver in self.drivers.values()):
            assert self.now_s < within_s, self.grants
            if self.rng.random() < upsets * STEP_S:
                self._upset()
            self.step()

    def _upset(self):
        """Pause a driver, change its mind as a new plan would, or restart traffic control."""
        driver = self.rng.choice(list(self.drivers.values()))
        kind = self.rng.randrange(3)
        if kind == 0:
            driver.paused_s = self.rng.uniform(1, 40)
        elif kind == 1 and len(driver.errands) > 2:
            driver.errands[0], driver.errands[1] = driver.errands[1], driver.errands[0]
        else:
            self.restart_control()

    def _send(self, receive, message):
        luck = self.rng.random()
        if luck >= 2 * self.loss:
            receive(message)
        elif luck >= self.loss:
            self._in_the_air.append((self.now_s + self.rng.uniform(0, 3), receive, message))

    def _judge(self, paths):
        for one, other in combinations(paths, 2):
            if math.dist(one[0], other[0]) < 1.0:
                shares = (look / _LOOKS_IN_A_STEP for look in range(_LOOKS_IN_A_STEP + 1))
                apart_m = min(math.dist(_part_way(one, share), _part_way(other, share)) for share in shares)
                self.closest_m = min(self.closest_m, apart_m)
        assert self.closest_m >= 2 * RADIUS_M
        driven = [path for path in paths if len(path) > 1]
        if driven and self._walls:
            assert shapely.distance(shapely.linestrings(driven), self._walls).min() >= RADIUS_M - 1e-3


def _part_way(path, share):
    x, y = path[0]
    to_x, to_y = path[-1]
    return x + share * (to_x - x), y + share * (to_y - y)
