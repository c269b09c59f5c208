"""The files that `wrsn export` and `wrsn plan --export` write."""

import csv
from pathlib import Path

import pytest
import yaml

from wrsn_planner import load_plan, load_scenario

SCENARIO_FLAGS = ["--preset", "msr", "--depot", "48N,11.0005E"]


@pytest.fixture(autouse=True)
def exported_plan(wrsn):
    """Plan for sensors that are given in degrees and whose ids a spreadsheet would misread, and export every format."""
    Path("in.csv").write_text('id,lat,lon\n"=SUM(1,2)",48.0000,11.0000\n007,48.0004,11.0009\n')
    exports = ["--export", "plan.csv", "--export", "plan.geojson", "--export", "plan.yaml"]
    status, _, _ = wrsn("plan", "in.csv", *SCENARIO_FLAGS, "--algorithm", "sc", "--out", "plan.json", *exports)
    assert status == 0


def test_the_csv_goes_back_to_degrees_and_keeps_ids_as_text():
    rows = csv.DictReader(Path("plan.csv").read_text().splitlines())
    places = {row["sensors"]: (float(row["latitude"]), float(row["longitude"])) for row in rows}
    assert places == {
        "": pytest.approx((48, 11.0005), abs=1e-8),
        "'=SUM(1,2)": pytest.approx((48, 11), abs=1e-8),
        "007": pytest.approx((48.0004, 11.0009), abs=1e-8),
    }


def test_the_geojson_reads_back_as_the_same_sensors():
    assert load_scenario("plan.geojson").sensors == load_scenario("in.csv", preset="msr").sensors


def test_the_waypoints_have_each_dwell_and_then_the_depot():
    waypoints = yaml.safe_load(Path("plan.yaml").read_text())["routes"][0]["waypoints"]
    dwells_s = [stop.dwell_s for stop in load_plan("plan.json").routes[0].stops]
    assert [waypoint["dwell_s"] for waypoint in waypoints] == [*dwells_s, 0]


def test_a_saved_plan_exports_as_it_did_when_it_was_made(wrsn):
    status, _, _ = wrsn("export", "in.csv", "plan.json", "--out", "again.csv", *SCENARIO_FLAGS)
    assert status == 0
    assert Path("again.csv").read_text() == Path("plan.csv").read_text()
