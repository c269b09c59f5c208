"""Whole missions of fleets that keep apart, judged by the robots' true positions."""

import math
import random
from dataclasses import replace
from itertools import combinations

import pytest

from made_up import box
from stand_ins.awkward import Habits, Navigator
from stand_ins.fleet_trial import FleetTrial, closest_m, random_site
from stand_ins.rig import Rig
from stand_ins.tight_sites import scenario_among
from wrsn_planner import Friis, Plan, Route, Sensor, Stop
from wrsn_planner.mission.planner.mission_manager import checked_plan
from wrsn_planner.mission.reasons import Cause
from wrsn_planner.sim.runner.offline import OfflineMission

SHORT_RANGE = Friis(alpha=1.0, beta=0.5, transmit_w=2.0, range_m=0.6)
DEAD_END = [box(2, 0.45, 4, 1), box(2, -1.45, 4, 1), box(6, -1.45, 0.2, 2.9)]


def crossing(walls=(), berths=((0, 1), (0, -1))):
    """Return a scenario with two robots, and a sensor near each end of where the dead end would be."""
    sensors = [Sensor("near", 3, 0.4, 4.0), Sensor("far", 5.5, -0.4, 4.0)]
    return replace(scenario_among(walls, 2, berths), sensors=sensors, charging=SHORT_RANGE, objective="makespan")


class FleetRig(Rig):
    """Each robot has a Nav2 of its own, if any, and `closest_m` is how near two have come."""

    def __init__(self, scenario, habits, **settings):
        super().__init__(scenario, habits, **settings)
        self.closest_m = math.inf
        self.causes = set()
        self._navigators = {name: self.nav2 and Navigator(scenario, base) for name, base in self.bases.items()}
        self._goals = {}
        self._acting = None

    @property
    def executor(self):
        return self.executors[self._acting]

    def act(self, name, executor, command):
        self._acting = name
        self.nav2 = self._navigators[name]
        self._goal = self._goals.get(name)
        super().act(name, executor, command)
        self._goals[name] = self._goal
        self.causes.add(command.reason.cause)

    def move(self):
        super().move()
        for one, other in combinations(self.bases.values(), 2):
            self.closest_m = min(self.closest_m, one.pose.distance_to(other.pose.position))


@pytest.mark.parametrize("seed", [4, 7, 8, 22])
def test_random_missions_with_slow_robots_and_mishaps_end_with_no_contact(seed, tmp_path):
    summary = FleetTrial(random_site(seed), tmp_path, seed=seed).fly(random.Random(seed))
    assert summary["outcome"] == "complete"
    assert closest_m(tmp_path) >= 0.4


def test_a_robot_gives_way_in_a_long_dwell_with_its_transmitter_off_and_then_sends_only_the_rest(tmp_path):
    scenario = crossing(DEAD_END)
    scenario = replace(scenario, sensors=[replace(scenario.sensors[0], demand_j=400.0), scenario.sensors[1]])
    routes = (
        Route("c1", (Stop(1.5, 0), Stop(3, 0, dwell_s=330.0))),
        Route("c2", (Stop(0, 0, leave_s=10.0), Stop(1.5, 0), Stop(5.5, 0, dwell_s=4.0), Stop(1.5, 0))),
    )
    mission = OfflineMission(scenario, folder=tmp_path, plan=checked_plan(scenario, Plan(routes=routes), 0.03))
    gave_way = False
    far_charged_s = math.inf
    while not mission.world.finished:
        mission.step()
        status = mission.executors["c1"].status()
        if status.cause is Cause.GIVES_WAY:
            gave_way = True
            assert not status.transmitting_for_s
        if mission.world.field.motes["far"].charged:
            far_charged_s = min(far_charged_s, mission.world.now_s)
    summary = mission.run()
    assert gave_way
    assert far_charged_s < 150
    assert summary["outcome"] == "complete"
    assert mission.world.field.motes["near"].counter_j < 410
    assert closest_m(tmp_path) >= 0.4


@pytest.mark.parametrize("base", ["cmd_vel", "nav2"])
def test_real_bases_share_a_dead_end(base):
    habits = Habits(speed_noise_m_s=0.02, brake_m_s2=1.0)
    rig = FleetRig(crossing(DEAD_END), habits, base=base, sensor_radius_m=0.0)
    rig.until(lambda: rig.world.finished, seconds=300)
    assert rig.run()["outcome"] == "complete"
    assert Cause.AWAITS_ROBOT in rig.causes
    assert rig.closest_m >= 0.4


def test_a_robot_stands_still_while_traffic_control_is_not_heard():
    mission = OfflineMission(crossing(), effort=0.01)
    mission.traffic = None
    for _ in range(20):
        mission.step(longest_s=1.0)
    for name, executor in mission.executors.items():
        assert executor.status().cause is Cause.AWAITS_GRANT
        assert mission.world.chargers[name].length_m == 0


def test_a_robot_cannot_be_shoved_into_another():
    world = OfflineMission(crossing(), effort=0.01).world
    first, second = world.chargers.values()
    first.shove(0.0, -2.0, 0.0, [second.pose.position])
    assert first.pose.distance_to(second.pose.position) == pytest.approx(0.4, abs=0.01)
