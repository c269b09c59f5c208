"""The warning that a scenario lets a plan exceed the rating of the kit's boards."""

from dataclasses import replace
from pathlib import Path

import pytest

from builders import CAR, RADIO, field
from made_up import box
from wrsn_planner import Contact, Fleet, Sensor, load_scenario
from wrsn_planner.files.robot_configs import node_parameters
from wrsn_planner.hardware.doctor import NODES, Checkup
from wrsn_planner.hardware.rating import find_overload

CONFIGS = sorted((Path(__file__).parents[2] / "config").glob("*.yaml"))


def standing_off(standoff_m, **changes):
    return field([(3, 0), (6, 0)], vehicle=replace(CAR, standoff_m=standoff_m), **changes)


@pytest.mark.parametrize(
    ("scenario", "port", "verdict", "words"),
    [
        (standing_off(0), "/dev/kit", "FAIL", "'s1', and give it over 200 mW of RF, which may break it"),
        (standing_off(0), "", "warn", "powercast-kit"),
        (standing_off(0.25), "/dev/kit", "warn", "133 mW of RF, which the access point shows only as dashes"),
        (standing_off(0.5), "/dev/kit", "warn", "0.50 m from sensor 's1', and give it 33.2 mW of RF."),
        (standing_off(0.91), "/dev/kit", "warn", "2 sensor(s)"),
        (standing_off(0.92), "/dev/kit", "ok", "10 mW"),
        (standing_off(0, charging=replace(RADIO, most_w=1.0)), "/dev/kit", "ok", "10 mW"),
        (standing_off(1, fleet=Fleet(chargers=2)), "/dev/kit", "warn", "two at one board"),
        (standing_off(0, charging=Contact(efficiency=1)), "", "skip", "radio"),
        (None, "", "skip", "no scenario"),
    ],
)
def test_the_doctor_judges_the_rating(scenario, port, verdict, words):
    finding = Checkup({"access_point": {"port": port}}, scenario).rating()
    assert finding.verdict == verdict
    assert words in finding.text


def test_sensors_that_are_high_up_or_deep_in_an_obstacle_are_safe():
    sensors = [Sensor("high", 3, 0, 1, z=1.5), Sensor("deep", 10, 10, 1), Sensor("low", 6, 0, 0, z=0.8)]
    scenario = field([], sensors=sensors, charging=replace(RADIO, height_m=0.3), obstacles=[box(8, 8, 4, 4)])
    assert find_overload(scenario) == ("low", pytest.approx(0.5), 1)
    assert find_overload(replace(scenario, sensors=sensors[:2])) is None


def test_the_paper_s_testbed_may_break_a_board():
    assert find_overload(load_scenario("testbed")).may_break


@pytest.mark.parametrize("config", CONFIGS, ids=lambda path: path.stem)
def test_each_ready_configuration_keeps_to_the_rating(config):
    checkup = Checkup(node_parameters(config, "", NODES))
    assert checkup.check_scenario().verdict == "ok"
    assert checkup.rating().verdict == "ok"
