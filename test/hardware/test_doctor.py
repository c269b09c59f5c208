"""The checks of `wrsn doctor` that need no ROS."""

import pytest

from builders import field
from wrsn_planner.hardware.doctor import NODES, Checkup, attempt

NAV2 = {"base": "nav2", "odom_origin": "tf"}


def checkup(scenario=None, **given):
    return Checkup({node: given.get(node, {}) for node in NODES}, scenario)


@pytest.mark.parametrize(
    ("given", "verdict", "words"),
    [
        ({}, "ok", "base cmd_vel, odometry's zero by depot"),
        ({"executor": {"base": "nav2"}}, "warn", "set odom_origin to tf"),
        ({"executor": NAV2, "planner": {"margin_m": 0.24}}, "warn", "margin_m"),
        ({"executor": NAV2, "planner": {"margin_m": 0.25}}, "ok", "base nav2"),
        ({"monitor": {"closed_lop": True}}, "FAIL", "closed_loop"),
        ({"monitor": {"line": 17}, "transmitter": {"line": 17}}, "ok", ""),
        ({"planner": {"bc.radius_m": 1.0, "bc_opt": {"radius_m": 1.0}}}, "ok", ""),
        ({"transmitter": {"max_on_s": -1}}, "FAIL", "transmitter: max_on_s"),
    ],
    ids=["defaults", "no tf", "small margin", "enough margin", "misspelt", "shared", "an algorithm's", "bad value"],
)
def test_the_configuration_is_judged(given, verdict, words):
    finding = attempt(checkup(**given).configuration)
    assert finding.verdict == verdict
    assert words in finding.text


@pytest.mark.parametrize(
    ("boards", "verdict", "words"),
    [("1=s1, 2=s2", "ok", "2 board(s)"), ("1=s1", "warn", "'s2'"), ("1=s1, 2=s9", "FAIL", "'s9'")],
)
def test_the_boards_are_matched_with_the_sensors(tmp_path, boards, verdict, words):
    port = tmp_path / "port"
    port.touch()
    robot = checkup(field([(1, 0), (2, 0)]), access_point={"port": str(port), "nodes": boards})
    finding = attempt(robot.serial_port)
    assert finding.verdict == verdict
    assert words in finding.text
