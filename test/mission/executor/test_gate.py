"""The safety gate alone: each of its conditions stops the robot, even if nothing before it has."""

import pytest

from wrsn_planner.mission.executor.commands import Command, Velocity
from wrsn_planner.mission.executor.gate import SafetyGate
from wrsn_planner.mission.executor.inputs import Link, RobotInputs
from wrsn_planner.mission.executor.modes import Mode
from wrsn_planner.mission.executor.placement import REAL_BASE, Placement
from wrsn_planner.mission.executor.settings import ExecutorSettings
from wrsn_planner.mission.messages import ChargerState, Network, Pose
from wrsn_planner.mission.reasons import Cause, because

HEARD = {Link.ODOMETRY: 10.0, Link.PLANNER: 10.0, Link.MONITOR: 10.0}


@pytest.fixture
def inputs():
    network = Network(mission_id="m", steady_s=0.0)
    return RobotInputs(now_s=10.0, heard_s=dict(HEARD), pose=Pose(0, 0, 0), network=network)


@pytest.fixture(params=["drive", "navigate", "transmit"])
def command(request, inputs):
    commands = {
        "drive": Command(state=ChargerState.DRIVING, velocity=Velocity(0.2, 0.0)),
        "navigate": Command(state=ChargerState.DRIVING, velocity=None),
        "transmit": Command(state=ChargerState.DWELLING, transmit_from=Placement(inputs, REAL_BASE, aimed=True)),
    }
    return commands[request.param]


@pytest.mark.parametrize("mode", Mode)
def test_only_a_running_robot_may_act(inputs, command, mode):
    refusal = SafetyGate(ExecutorSettings(), inputs).refusal(command, mode)
    assert (refusal is None) == (mode is Mode.RUNNING)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("stop_pressed", True, Cause.EMERGENCY_STOP),
        ("lost", because(Cause.POSE_UNKNOWN, event="a test"), Cause.POSE_UNKNOWN),
        ("heard_s", HEARD | {Link.ODOMETRY: 9.5}, Cause.NO_ODOMETRY),
        ("heard_s", HEARD | {Link.PLANNER: 6.0}, Cause.NO_PLANNER),
        ("heard_s", HEARD | {Link.MONITOR: 6.0}, Cause.NO_MONITOR),
        ("unready", because(Cause.NO_WATCHDOG), Cause.NO_WATCHDOG),
        ("pose", None, Cause.NO_ODOMETRY),
        ("network", None, Cause.NO_MONITOR),
    ],
)
def test_each_lack_is_refused_by_name_and_standing_still_never_is(inputs, command, name, value, cause):
    gate = SafetyGate(ExecutorSettings(), inputs)
    setattr(inputs, name, value)
    assert gate.refusal(command, Mode.RUNNING).cause is cause
    assert gate.refusal(Command(state=ChargerState.HOLDING), Mode.RUNNING) is None
