"""Files as version 1 of each format wrote them. Every later release must open them; never rewrite them."""

import json
from pathlib import Path

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from wrsn_planner import InputError, load_plan, load_scenario, replay
from wrsn_planner.files.documents import read_document
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.files.plans import plan_from_data, plan_to_data
from wrsn_planner.files.scenarios import scenario_from_data, scenario_to_data

VERSION_1 = Path(__file__).parent / "version-1"
SCENARIO = VERSION_1 / "scenario.yaml"
PLAN = VERSION_1 / "plan.json"
READERS = {SCENARIO: scenario_from_data, PLAN: plan_from_data}


def test_the_scenario_opens_whole():
    assert scenario_to_data(load_scenario(SCENARIO)) == yaml.safe_load(SCENARIO.read_text())


def test_the_plan_opens_whole():
    plan = load_plan(PLAN)
    assert plan_to_data(plan) == json.loads(PLAN.read_text())
    assert replay(load_scenario(SCENARIO), plan).metrics.energy_j == pytest.approx(plan.metrics.energy_j)


def test_the_journal_opens_whole():
    history = load_history(VERSION_1)
    assert history.summary["charged"] == 3
    assert len(history.revisions) == 4
    assert sorted(history.harvest) == ["007", "b", "late"]


def containers_of(values):
    keys = st.sampled_from(["x", "id", "model"])
    return st.lists(values, max_size=3) | st.dictionaries(keys, values, max_size=2)


JSON_SCALARS = st.none() | st.booleans() | st.integers(-(10**30), 10**30) | st.floats() | st.text(max_size=3)
JSON_VALUES = st.recursive(JSON_SCALARS, containers_of, max_leaves=4)


def put_anywhere(value, container, draw):
    """Replace one entry of `container`, at any depth."""
    keys = list(container) if isinstance(container, dict) else range(len(container))
    key = draw(st.sampled_from(keys))
    entry = container[key]
    if isinstance(entry, dict | list) and entry and draw(st.booleans()):
        put_anywhere(value, entry, draw)
    else:
        container[key] = value


@settings(max_examples=300)
@given(st.data(), JSON_VALUES, st.sampled_from(list(READERS)))
def test_any_value_in_any_place_is_taken_or_clearly_refused(data, value, path):
    document = read_document(path)
    put_anywhere(value, document, data.draw)
    try:
        assert READERS[path](document)
    except InputError as error:
        assert "\n" not in str(error)
        assert ": " in str(error)
