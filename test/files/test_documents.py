import json
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from wrsn_planner import InputError, Sensor, load_plan, load_scenario, replay, save_plan, save_scenario, solve
from wrsn_planner.files.disk import read_bytes, write_atomically
from wrsn_planner.files.documents import parse_document
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.files.plans import plan_from_data, plan_to_data
from wrsn_planner.files.scenarios import scenario_from_data, scenario_to_data

VERSION_1 = Path(__file__).parent / "version-1"
"""Files as version 1 of each format wrote them. Every later release must open them; never rewrite them."""
HEAD = "charging: {model: friis, alpha: 1, beta: 1, transmit_w: 1}\nvehicle: {speed_m_s: 1, move_j_per_m: 1}\n"


def load(tmp_path, text):
    (tmp_path / "field.yaml").write_text(text)
    return load_scenario(tmp_path / "field.yaml")


def test_numbers_are_numbers_and_ids_are_text(tmp_path):
    rows = "".join(f"  - {{<<: *s, id: {name}, x: 010}}\n" for name in ("007", "1.10", "null", "1e3"))
    sensors = load(tmp_path, f"{HEAD}sensors:\n  - &s {{id: no, x: 1, y: 2, demand_j: 1e-5}}\n{rows}").sensors
    assert [sensor.id for sensor in sensors] == ["no", "007", "1.10", "null", "1e3"]
    assert sensors[1] == Sensor("007", 10, 2, 1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            HEAD + "sensors: [{id: a, x: 1, y: 2, demand: 2}]",
            r"sensors\[0\].demand: unknown key; did you mean 'demand_j'",
        ),
        (HEAD + "sensors: [{id: a, x: 1, x: 2, demand_j: 2}]", "line 3: x: is given twice"),
        ('{"version": 1, "version": 1}', "version: is given twice"),
        (HEAD + "sensors: [{id: a, x: .nan, y: 2, demand_j: 2}]", r"sensors\[0\].x: must be finite"),
        (HEAD + "sensors: [{id: a, x: 1, y: 2, demand_j: -2}]", r"sensors\[0\].demand_j: must be at least 0"),
        (
            HEAD + "demand_j: 1\nsensors: [{id: a, x: 1, y: 2}, {id: a, x: 1, y: 2}]",
            r"sensors\[1\].id: duplicate id 'a'",
        ),
        (HEAD + "sensors: [{id: a, x: 1, y: 2}]", r"sensors\[0\].demand_j: is missing"),
        (HEAD + "sensors: absent.csv", "sensors: absent.csv: cannot be read"),
        (HEAD + "sensors: []", "sensors: needs at least 1"),
        (HEAD.replace("friis", "fris") + "sensors: x.csv", "charging.model: .* did you mean 'friis'"),
        ("version: 2\nnovelty: 1", "version: 2 is newer"),
        ("a: [1\nb: 2", "line 2: is not valid YAML"),
        ("a: !!python/object/apply:os.getcwd []", "is not allowed"),
        ("", "is empty"),
        ("- 1", "expected keys with values"),
        ("a: " + "[" * 40 + "]" * 40, "deeper than the limit"),
        ("[" * 100_000, "deeper than the limit"),
        (
            "a0: &a0 [1, 1]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(60)),
            "limit of 3,000,000 values",
        ),
        ("a: &a [*a]", "no finished anchor"),
    ],
    ids=lambda value: "",
)
def test_a_bad_scenario_names_the_file_and_the_field(tmp_path, text, cause):
    with pytest.raises(InputError, match=rf"field\.yaml: .*{cause}"):
        load(tmp_path, text)


def test_a_table_is_found_beside_the_scenario_and_a_preset_fills_the_gaps(tmp_path):
    (tmp_path / "motes.txt").write_text("a 1 2 5\nb 3 4 6\n")
    assert load(tmp_path, HEAD + "sensors: motes.txt").sensors[1] == Sensor("b", 3, 4, 6)
    scenario = load(tmp_path, "preset: msr\nvehicle: {speed_m_s: 9}\nsensors: motes.txt\ntable: {columns: 'id,x,y,-'}")
    assert (scenario.vehicle.speed_m_s, scenario.vehicle.move_j_per_m, scenario.sensors[0].demand_j) == (9, 7.4, 37.5)
    with pytest.raises(InputError, match="must be given inline"):
        scenario_from_data(yaml.safe_load(HEAD + "sensors: motes.txt"))


@pytest.mark.parametrize("ending", ["yaml", "json"])
def test_scenarios_and_plans_survive_saving(tmp_path, ending):
    scenario = load_scenario(VERSION_1 / "scenario.yaml")
    scenario = replace(
        scenario, sensors=[*scenario.sensors, *(Sensor(name, 1, 1e-7, 0) for name in ("no", "1e3", "a: b"))]
    )
    save_scenario(scenario, tmp_path / f"s.{ending}")
    assert load_scenario(tmp_path / f"s.{ending}") == scenario
    plan = solve(load_scenario("relay-line"), "psb")
    save_plan(plan, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == plan


def test_files_of_version_1_open_whole():
    scenario, plan = load_scenario(VERSION_1 / "scenario.yaml"), load_plan(VERSION_1 / "plan.json")
    assert scenario_to_data(scenario) == yaml.safe_load((VERSION_1 / "scenario.yaml").read_text())
    assert plan_to_data(plan) == json.loads((VERSION_1 / "plan.json").read_text())
    assert replay(scenario, plan).metrics.energy_j == pytest.approx(plan.metrics.energy_j)
    history = load_history(VERSION_1)
    assert (history.summary["charged"], len(history.revisions), sorted(history.harvest)) == (3, 4, ["007", "b", "late"])


json_values = st.recursive(
    st.none() | st.booleans() | st.integers(-(10**30), 10**30) | st.floats() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["x", "id", "model"]), inner, max_size=2)
    ),
    max_leaves=4,
)


@settings(max_examples=300)
@given(st.data(), json_values, st.sampled_from([("scenario.yaml", scenario_from_data), ("plan.json", plan_from_data)]))
def test_any_value_in_any_place_is_taken_or_clearly_refused(data, value, kind):
    holder = top = parse_document((VERSION_1 / kind[0]).read_text())
    while True:
        key = data.draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
        if not (isinstance(holder[key], dict | list) and holder[key] and data.draw(st.booleans())):
            break
        holder = holder[key]
    holder[key] = value
    try:
        assert kind[1](top)
    except InputError as error:
        assert "\n" not in str(error) and ": " in str(error)


def test_a_failed_write_keeps_the_earlier_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "plan.json", "earlier")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(tmp_path / "plan.json", "later")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_an_endless_file_is_refused():
    with pytest.raises(InputError, match="larger than the limit of 1 MiB"):
        read_bytes("/dev/zero", 2**20)
