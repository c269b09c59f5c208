"""The scenario format: its keys, its presets, the files that it names, and saving it."""

from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from wrsn_planner import InputError, Sensor, load_scenario, save_scenario
from wrsn_planner.files.scenarios import scenario_from_data

HARDWARE = "charging: {model: friis, alpha: 1, beta: 1, transmit_w: 1}\nvehicle: {speed_m_s: 1, move_j_per_m: 1}\n"


@pytest.fixture
def motes(tmp_path):
    """The table motes.txt, beside the scenario."""
    (tmp_path / "motes.txt").write_text("a 1 2 5\nb 3 4 6\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            HARDWARE + "sensors: [{id: a, x: 1, y: 2, demand: 2}]",
            r"sensors\[0\].demand: unknown key; did you mean 'demand_j'",
        ),
        (HARDWARE + "sensors: [{id: a, x: .nan, y: 2, demand_j: 2}]", r"sensors\[0\].x: must be finite"),
        (HARDWARE + "sensors: [{id: a, x: 1, y: 2, demand_j: -2}]", r"sensors\[0\].demand_j: must be at least 0"),
        (
            HARDWARE + "demand_j: 1\nsensors: [{id: a, x: 1, y: 2}, {id: a, x: 1, y: 2}]",
            r"sensors\[1\].id: duplicate id 'a'",
        ),
        (HARDWARE + "sensors: [{id: a, x: 1, y: 2}]", r"sensors\[0\].demand_j: is missing"),
        (HARDWARE + "sensors: absent.csv", "sensors: absent.csv: cannot be read"),
        (HARDWARE + "sensors: []", "sensors: needs at least 1"),
        (HARDWARE.replace("friis", "fris") + "sensors: x.csv", "charging.model: .* did you mean 'friis'"),
        ("version: 2\nnovelty: 1", "version: 2 is newer"),
        ("- 1", "expected keys with values"),
    ],
    ids=lambda value: "",
)
def test_a_bad_scenario_names_the_file_and_the_field(read, text, cause):
    with pytest.raises(InputError, match=rf"field\.yaml: .*{cause}"):
        read(text, "field.yaml")


def test_a_table_is_found_beside_the_scenario(read, motes):
    scenario = read(HARDWARE + "sensors: motes.txt", "field.yaml")
    assert scenario.sensors[1] == Sensor("b", 3, 4, 6)


def test_a_preset_fills_the_gaps(read, motes):
    text = "preset: msr\nvehicle: {speed_m_s: 9}\nsensors: motes.txt\ntable: {columns: 'id,x,y,-'}"
    scenario = read(text, "field.yaml")
    assert scenario.vehicle.speed_m_s == 9
    assert scenario.vehicle.move_j_per_m == 7.4
    assert scenario.sensors[0].demand_j == 37.5


def test_plain_data_may_name_no_file(motes):
    with pytest.raises(InputError, match="must be given inline"):
        scenario_from_data(yaml.safe_load(HARDWARE + "sensors: motes.txt"))


@pytest.mark.parametrize("ending", ["yaml", "json"])
def test_a_scenario_survives_saving(tmp_path, ending):
    scenario = load_scenario(Path(__file__).parent / "version-1/scenario.yaml")
    awkwardly_named = [Sensor(name, 1, 1e-7, 0) for name in ("no", "1e3", "a: b")]
    scenario = replace(scenario, sensors=[*scenario.sensors, *awkwardly_named])
    path = tmp_path / f"saved.{ending}"
    save_scenario(scenario, path)
    assert load_scenario(path) == scenario


def test_table_options_are_merged_with_those_of_the_file(read, motes):
    text = HARDWARE + "sensors: motes.txt\ntable: {columns: 'id,y,x,demand'}"
    scenario = read(text, "field.yaml", table={"encoding": "utf-8"})
    assert scenario.sensors[0] == Sensor("a", 2, 1, 5)


def test_table_options_that_are_no_mapping_are_refused(read, motes):
    text = HARDWARE + "sensors: motes.txt\ntable: {columns: 'id,y,x,demand'}"
    with pytest.raises(InputError, match="table: expected keys with values"):
        read(text, "field.yaml", table="id,x,y")
