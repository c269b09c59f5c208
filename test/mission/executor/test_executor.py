"""The executor alone, at 20 Hz, with a base and a transmitter that misbehave."""

from dataclasses import replace

import pytest

from builders import CAR, field, tour
from wrsn_planner.mission.executor.executor import Executor
from wrsn_planner.mission.executor.inputs import GoalResult
from wrsn_planner.mission.executor.localisation import OdometrySample
from wrsn_planner.mission.executor.settings import ExecutorSettings
from wrsn_planner.mission.messages import Mission, PlanRevision, Pose, SwitchState
from wrsn_planner.mission.monitor.monitor import Monitor, MonitorSettings

MISSION = Mission("m", field([(3, 0)], demand_j=4, vehicle=replace(CAR, standoff_m=0.5)))

NO_PATH = 208
"""Nav2's error code for a goal that cannot be reached."""


class Rig:
    def __init__(self, **settings):
        self.executor = Executor(ExecutorSettings(autostart=True, report_patience_s=0, **settings))
        self.executor.on_mission(MISSION)
        self.executor.on_network(Monitor(MISSION, MonitorSettings()).tick(0.0))
        self.executor.on_plan(PlanRevision(mission_id="m", revision=1, reason="", plan=tour((2, 0, 4.0))))
        self.now_s = 0.0
        self.pose = Pose(0, 0, 0)
        self.speed = 0.0
        self.transmitter = "on"
        self.silent = set()

    def run(self, seconds):
        commands = []
        for _ in range(round(20 * seconds)):
            self.now_s += 0.05
            senders = {
                "odometry": lambda: self.executor.on_odometry(OdometrySample(self.pose, self.speed)),
                "planner": self.executor.on_planner_heartbeat,
                "monitor": self.executor.on_monitor_heartbeat,
                "transmitter": lambda: self.executor.on_transmitter(SwitchState(self.transmitter)),
            }
            for name in senders.keys() - self.silent:
                senders[name]()
            commands.append(self.executor.tick(self.now_s))
        return commands

    def result(self, failure=None, code=0):
        self.executor.inputs.goal_result = GoalResult(self.run(0.3)[-1].goal.id, failure, code)


def on_s(commands):
    return sum(command.transmit for command in commands) / 20


@pytest.mark.parametrize("missing", ["odometry", "planner", "monitor"])
def test_every_wait_is_safe_bounded_and_named(missing):
    rig = Rig(link_wait_s=30)
    rig.pose = Pose(2, 0, 0)
    assert rig.run(0.5)[-1].transmit
    rig.silent = {missing}
    held = rig.run(3.2)[-1]
    assert (held.state, held.transmit, held.velocity) == ("holding", False, (0, 0))
    assert missing in held.detail
    assert missing == "odometry" or held.valid_s < 1, "a simulator would leap to the end of the wait"
    failed = rig.run(31)[-1]
    assert failed.state == "failed"
    assert missing in failed.detail


def test_it_does_not_transmit_until_it_stands_still():
    rig = Rig()
    rig.pose = Pose(2, 0, 0)
    rig.speed = 0.2
    assert on_s(rig.run(5)) == 0
    rig.speed = 0.0
    assert rig.run(0.4)[-1].transmit


def test_a_success_far_from_the_goal_is_retried_and_then_reported():
    rig = Rig(base="nav2", retries=1)
    rig.pose = Pose(0.5, 0, 0)
    rig.result()
    rig.result("aborted", code=NO_PATH)
    commands = rig.run(1)
    assert on_s(commands) == 0
    assert "aborted; the robot stands 1.50 m away" in commands[-1].detail
    assert list(rig.executor.unreachable) == [(2, 0)]
    assert rig.executor.status().needs_plan


def test_a_result_of_an_older_goal_is_ignored():
    rig = Rig(base="nav2")
    first = rig.run(0.1)[-1].goal
    rig.result("aborted", code=NO_PATH)
    second = rig.run(0.1)[-1].goal
    rig.executor.inputs.goal_result = GoalResult(first.id)
    assert second.id != first.id
    assert rig.run(1)[-1].goal == second


def test_a_goal_that_never_ends_has_a_deadline():
    rig = Rig(base="nav2", retries=0, nav2_patience_s=20)
    rig.speed = 0.2
    rig.run(1)
    rig.speed = 0.0
    assert "no result from Nav2 in time" in rig.run(25)[-1].detail


def test_near_enough_is_accepted_and_the_dwell_is_worked_out_anew():
    exact = Rig()
    short = Rig()
    exact.pose = Pose(2, 0, 0)
    short.pose = Pose(1.75, 0, 0)
    assert on_s(short.run(40)) / on_s(exact.run(15)) == pytest.approx((2.25 / 2) ** 2, rel=0.03)


def test_it_never_transmits_inside_a_stand_off():
    rig = Rig(base="nav2", retries=0, accept_radius_m=1.0)
    rig.run(0.1)
    rig.pose = Pose(2.7, 0, 0)
    rig.result()
    assert on_s(rig.run(40)) == 0


def test_warming_and_resting_do_not_count_and_a_dead_transmitter_is_a_failure():
    rig = Rig()
    rig.pose = Pose(2, 0, 0)
    rig.transmitter = "warming"
    assert on_s(rig.run(10)) > 9.5
    rig.transmitter = "resting"
    assert on_s(rig.run(60)) == 0
    rig.transmitter = "on"
    assert on_s(rig.run(10)) == pytest.approx(6, abs=0.15)

    rig = Rig()
    rig.pose = Pose(2, 0, 0)
    rig.silent = {"transmitter"}
    assert "transmitter does not switch on" in rig.run(31)[-1].detail
