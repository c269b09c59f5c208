"""A scenario's checks, the scenarios derived from it, and the keys of a site on their way through a file."""

from dataclasses import replace

import pytest

from builders import CAR, RADIO, field
from wrsn_planner import InputError, load_scenario, save_scenario


@pytest.mark.parametrize(
    ("block", "key", "value"),
    [
        ("charging", "pattern", "round"),
        ("charging", "least_w", -1),
        ("vehicle", "turn_rad_s", 0),
        ("vehicle", "settle_s", "x"),
    ],
)
def test_a_bad_value_is_named(block, key, value):
    with pytest.raises(InputError, match=f"{block}.{key}"):
        load_scenario("office", **{block: {key: value}})


def test_the_keys_of_a_site_and_the_heights_from_a_table_survive_a_save(tmp_path):
    table = tmp_path / "sensors.csv"
    table.write_text("id,x,y,height_cm\na,1,2,80\nb,2,2,\n")
    scenario = load_scenario(table, preset="powercast-indoor")
    save_scenario(scenario, tmp_path / "saved.yaml")
    assert load_scenario(tmp_path / "saved.yaml") == scenario
    assert not scenario.warnings
    assert scenario.receivers.dz == pytest.approx([0.5, 0])


def test_a_vehicle_with_no_pose_error_leaves_the_scenario_as_it_is():
    scenario = field([(1, 0)])
    assert scenario.with_pose_error() is scenario


def test_wary_is_an_alias_of_with_pose_error():
    scenario = field([(1, 0)], charging=replace(RADIO, range_m=2), vehicle=replace(CAR, parking_m=0.1))
    assert not scenario.receivers.allows_for_pose_error
    assert scenario.with_pose_error().receivers.allows_for_pose_error
    assert scenario.wary() == scenario.with_pose_error()
