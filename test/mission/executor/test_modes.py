"""The table of modes, its picture in the manual, and the wording of reasons."""

import re
from pathlib import Path

from wrsn_planner.mission.executor.modes import STATE_AT_REST, TRANSITIONS, Mode, Trigger
from wrsn_planner.mission.reasons import WORDING, Cause

MANUAL = Path(__file__).parents[3] / "docs/states.md"


def test_the_diagram_in_the_manual_is_the_table():
    drawn = {}
    for before, after, labels in re.findall(r"^ +(\w+) --> (\w+): (.*)$", MANUAL.read_text(), re.MULTILINE):
        for label in labels.split(", "):
            drawn[Mode(before), Trigger(label)] = Mode(after)
    assert drawn == TRANSITIONS


def test_only_a_person_or_autostart_sets_a_robot_running():
    triggers = {trigger for (_, trigger), mode in TRANSITIONS.items() if mode is Mode.RUNNING}
    assert triggers == {Trigger.START, Trigger.RESUME, Trigger.AUTOSTART}


def test_every_mode_has_a_way_back_to_running_and_a_state_to_show():
    assert {before for (before, _), after in TRANSITIONS.items() if after is Mode.RUNNING} == set(Mode)
    assert set(STATE_AT_REST) == set(Mode) - {Mode.RUNNING}


def test_every_cause_has_its_words():
    assert set(WORDING) == set(Cause)
