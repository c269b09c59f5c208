"""Small files in the shape of public ones, through the command line."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

from wrsn_planner import load_scenario

INPUTS = Path(__file__).with_name("inputs")


class Result(NamedTuple):
    status: int
    out: str
    errors: str


@pytest.fixture
def plan(wrsn):
    """A function that runs `wrsn plan` on one of the inputs."""
    return lambda name, *flags: Result(*wrsn("plan", INPUTS / name, "--algorithm", "sc", *flags))


@pytest.fixture
def fit(wrsn):
    """A function that runs `wrsn fit` on one of the inputs."""
    return lambda name, *flags: Result(*wrsn("fit", INPUTS / name, *flags))


def suggestions(errors):
    """Return each set of flags in an error that ends "with --this or --that"."""
    _, _, alternatives = errors.strip().rpartition(" with ")
    return [shlex.split(flags) for flags in re.split(r" or (?=--)", alternatives)]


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
    result = plan(name, *flags.split())
    assert result.status == 0, result.errors
    assert f"{count} of {count} sensors" in result.out


def test_a_short_first_row_is_the_depot(plan):
    out = plan("station-first.txt", "--columns", "x,y,-,-").out
    assert "3 of 3 sensors" in out
    assert "the short first row is the depot, at (40, 40)" in out


def test_a_row_is_named_as_the_depot(plan):
    assert "2 of 2 sensors" in plan("points.kml", "--depot", "n1").out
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
    result = plan(name)
    assert result.status == 2
    assert suggestions(result.errors)[0] == first.split()
    for flags in suggestions(result.errors):
        assert f"{count} of {count} sensors" in plan(name, *flags).out


def test_a_skipped_row_is_counted_and_shown(plan):
    out = plan("unplaced-row.csv", "--skip-bad-rows").out
    assert "1 line(s) passed over" in out
    assert "n2,None,None" in out


def test_an_average_in_any_language_is_not_fitted(fit):
    result = fit("average-row.csv", "--columns=-,power_mW,distance_m")
    assert "Fitted to 4 " in result.out
    assert "Promedio" in result.errors
    assert yaml.safe_load(result.out)["charging"]["alpha"] == pytest.approx(0.00402, rel=0.003)
    suggested_flags = suggestions(fit("average-row.csv").errors)[0]
    assert fit("average-row.csv", *suggested_flags).out == result.out


def test_signal_strengths_with_no_unit_are_suggested_to_be_dbm(fit):
    errors = fit("rssi-no-unit.csv", "--rssi").errors
    assert "dBm" in errors
    assert fit("rssi-no-unit.csv", "--rssi", *suggestions(errors)[0]).status == 0


def test_signal_strengths_that_are_too_weak_say_so(fit):
    assert "too weak to harvest" in fit("weak-rssi.csv", "--rssi").errors


def milliwatts_at(result, *distances_m):
    law = yaml.safe_load(result.out)["charging"]
    return [1000 * law["alpha"] / (distance_m + law["beta"]) ** 2 for distance_m in distances_m]


def test_scattered_readings_keep_friis_and_say_that_they_scatter(fit):
    result = fit("scattered-power.csv")
    assert yaml.safe_load(result.out)["charging"]["alpha"] == pytest.approx(0.0043, rel=0.02)
    assert re.search(r"the readings scatter by 2\.\d dB", result.errors)
    assert "--model table" not in result.errors
    assert "--model friis predicts better" in fit("scattered-power.csv", "--model", "table").errors


def test_readings_at_the_harvester_s_floor_do_not_bend_the_law(fit):
    result = fit("rssi-to-the-floor.csv", "--rssi")
    assert milliwatts_at(result, 1, 2, 4) == pytest.approx([3.05, 1.06, 0.25], rel=0.2)
    assert "are only bounds" in result.out


def test_a_column_of_rssi_is_not_fitted_as_harvested_power(fit):
    result = fit("rssi-column.csv")
    assert milliwatts_at(result, 1) == pytest.approx([3.3], rel=0.05)
    assert "--rssi" in result.errors
    assert "give --rssi" in fit("rssi-column.csv", "--columns", "distance,power").errors


def test_a_sensor_off_the_map_is_named(plan):
    assert re.search(r"sensor 'b': up to [67]\.\d m off the map", plan("off-the-map.yaml").errors)


def test_an_assumed_depot_inside_a_wall_is_said_to_be_assumed(plan):
    errors = plan("default-depot.yaml").errors
    assert "inside an obstacle" in errors
    assert "assumed that the depot is at (0, 0) (see --depot)" in errors


def test_a_turned_map_earns_a_warning(tmp_path):
    settings = yaml.safe_load((INPUTS / "room.yaml").read_text())
    settings.update(origin=[0, 0, 0.1], image=str(INPUTS / "room.pgm"))
    turned = tmp_path / "turned.yaml"
    turned.write_text(yaml.safe_dump(settings))
    assert "yaw" in load_scenario(INPUTS / "default-depot.yaml", map=str(turned)).warnings[0]


def test_a_courtyard_is_an_outline_with_a_hole(plan):
    result = plan("courtyard.yaml")
    assert result.status == 1
    assert "'s0' cannot be reached" in result.errors
    assert "s1" not in result.errors
