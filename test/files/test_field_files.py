"""Small files in the shape of public ones, through the command line."""

import re
import shlex
from pathlib import Path

import pytest
import yaml

from wrsn_planner import load_scenario

INPUTS = Path(__file__).with_name("inputs")


@pytest.fixture
def plan(wrsn):
    return lambda name, *flags: wrsn("plan", INPUTS / name, "--algorithm", "sc", *flags)


def suggestions(errors):
    return [shlex.split(flags) for flags in re.split(r" or (?=--)", errors.strip().rpartition(" with ")[2])]


@pytest.mark.parametrize(
    ("name", "flags", "count"),
    [
        ("wordy-rows.csv", "--columns id,-,-,x,y,-", 5),
        ("wordy-rows.csv", "", 5),
        ("wordy-64-rows.csv", "--columns id,-,-,x,y", 64),
        ("wordy-4-rows.csv", "--columns id,-,-,x,y", 4),
        ("slash-comments.txt", "--columns x,y,z,-,demand", 3),
        ("slash-comments.txt", "", 3),
        ("comment-header.txt", "", 3),
        ("first-column-skipped.csv", "--columns -,x,y", 2),
        *((name, "", 3) for name in ("cooja.csc", "points.kml", "ns2.tcl", "pairs.txt", "degrees-minutes.csv")),
        ("pairs.yaml", "", 2),
    ],
)
def test_every_sensor_is_read(plan, name, flags, count):
    status, out, errors = plan(name, *flags.split())
    assert status == 0 and f"{count} of {count} sensors" in out, errors


def test_a_short_first_row_is_the_depot(plan):
    _, out, _ = plan("station-first.txt", "--columns", "x,y,-,-")
    assert "3 of 3 sensors" in out and "the short first row is the depot, at (40, 40)" in out


def test_a_row_is_named_as_the_depot(plan):
    assert "2 of 2 sensors" in plan("points.kml", "--depot", "n1")[1]
    assert load_scenario(INPUTS / "ns2.tcl", depot={"id": 1}).depot == (21, 3.5)


@pytest.mark.parametrize(
    ("name", "first", "count"),
    [
        ("text-columns.csv", "--columns id,-,x,y,z,-", 3),
        ("unplaced-row.csv", "--skip-bad-rows", 2),
        ("level-and-drain.csv", "--capacity 8100.5", 2),
    ],
)
def test_an_error_names_flags_that_work(plan, name, first, count):
    status, _, errors = plan(name)
    assert status == 2 and suggestions(errors)[0] == first.split()
    for flags in suggestions(errors):
        assert f"{count} of {count} sensors" in plan(name, *flags)[1]


def test_a_skipped_row_is_counted_and_shown(plan):
    assert "1 line(s) passed over" in (out := plan("unplaced-row.csv", "--skip-bad-rows")[1]) and "n2,None,None" in out


def test_an_average_in_any_language_is_not_fitted(wrsn):
    _, out, errors = wrsn("fit", INPUTS / "average-row.csv", "--columns=-,power_mW,distance_m")
    assert "Fitted to 4 " in out and "Promedio" in errors
    assert yaml.safe_load(out)["charging"]["alpha"] == pytest.approx(0.00402, rel=0.003)
    assert (
        wrsn("fit", INPUTS / "average-row.csv", *suggestions(wrsn("fit", INPUTS / "average-row.csv")[2])[0])[1] == out
    )


def test_signal_strengths_that_cannot_be_fitted_say_why(wrsn):
    errors = wrsn("fit", INPUTS / "rssi-no-unit.csv", "--rssi")[2]
    assert "dBm" in errors and wrsn("fit", INPUTS / "rssi-no-unit.csv", "--rssi", *suggestions(errors)[0])[0] == 0
    assert "too weak to harvest" in wrsn("fit", INPUTS / "weak-rssi.csv", "--rssi")[2]


def test_trouble_with_a_map_is_named(plan, tmp_path):
    assert re.search(r"sensor 'b': up to [67]\.\d m off the map", plan("off-the-map.yaml")[2])
    errors = plan("default-depot.yaml")[2]
    assert "inside an obstacle" in errors and "assumed that the depot is at (0, 0) (see --depot)" in errors
    turned = yaml.safe_load((INPUTS / "room.yaml").read_text()) | {
        "origin": [0, 0, 0.1],
        "image": str(INPUTS / "room.pgm"),
    }
    (tmp_path / "turned.yaml").write_text(yaml.safe_dump(turned))
    assert "yaw" in load_scenario(INPUTS / "default-depot.yaml", map=str(tmp_path / "turned.yaml")).warnings[0]


def test_a_courtyard_is_an_outline_with_a_hole(plan):
    status, _, errors = plan("courtyard.yaml")
    assert status == 1 and "'s0' cannot be reached" in errors and "s1" not in errors


def test_wide_brackets_a_broken_pair_an_unread_demand_and_a_declared_code_page(tmp_path):
    def read(data):
        (tmp_path / "table").write_bytes(data)
        return load_scenario(tmp_path / "table")

    assert len(read("\uff084,7\uff09\n(15,2)\n(9,18)\n".encode()).sensors) == 3
    assert "(4,7" in read(b"(4,7\n(15,2)\n(9,18)\n").warnings[0]
    assert "Demand per visit" in read(b"x,y,Demand per visit\n1,2,3\n").warnings[0]
    gpx = '<?xml version="1.0" encoding="GBK"?><gpx><wpt lat="1" lon="2"><name>\u5317</name></wpt></gpx>'
    assert read(gpx.encode("gbk")).sensors[0].id == "\u5317"
