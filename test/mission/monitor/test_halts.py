"""Chargers that halt or fall silent: the journal, the page's data, the diagnostics and the verdict."""

import math
from dataclasses import replace

import pytest

from builders import field
from stand_ins.monitoring import credit, goes_on, journaled, monitor_in, paused, status, under_way
from wrsn_planner.files.journal import read_journal
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.mission.messages import ChargerState, Mission, Outcome, PlannerStatus
from wrsn_planner.mission.monitor import store
from wrsn_planner.mission.monitor.health import troubles
from wrsn_planner.mission.reasons import Cause
from wrsn_planner.report.page.data import mission_run

PAUSED = "c1 paused: pause was called"
SILENT = "c1 is silent: its status has stopped coming"


def paused_status(at_s, **fields):
    return status(at_s, ChargerState.PAUSED, cause=Cause.PAUSE_CALLED, detail="pause was called", **fields)


def banner(folder):
    return mission_run(load_history(folder))["alerts"]


def test_a_pause_is_in_the_journal_on_the_page_and_in_the_diagnostics(tmp_path):
    monitor = under_way(tmp_path)
    monitor.on_charger_event(paused(1))
    monitor.on_status(paused_status(1))
    monitor.tick(1)
    (record,) = [record for record in read_journal(tmp_path / "journal.jsonl") if record["kind"] == "fault"]
    assert (record["state"], record["cause"], record["text"]) == ("paused", "pause_called", PAUSED)
    assert PAUSED in [event["text"] for event in mission_run(load_history(tmp_path))["events"]]
    assert banner(tmp_path) == [PAUSED]
    assert troubles(monitor) == ([], [PAUSED])

    monitor.on_charger_event(goes_on(2))
    monitor.on_status(status(2))
    monitor.tick(2)
    assert journaled(tmp_path) == [PAUSED, "c1 goes on"]
    assert banner(tmp_path) == []
    assert troubles(monitor) == ([], [])


def test_each_event_is_journaled_once_across_a_restart_of_the_monitor(tmp_path):
    history = [paused(1), goes_on(2), paused(3), goes_on(4), paused(1, boot=2)]
    for sent in (2, 2, 3, 5, 5):
        monitor = monitor_in(tmp_path)
        for event in [*history[:sent], replace(paused(9), mission_id="other")]:
            monitor.on_charger_event(event)
        monitor.tick(0)
    assert journaled(tmp_path) == [PAUSED, "c1 goes on", PAUSED, "c1 goes on", PAUSED]


def test_an_event_is_not_journaled_again_in_a_new_segment(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_SEGMENT_BYTES", 1)
    monitor = monitor_in(tmp_path)
    monitor.on_charger_event(paused(1))
    credit(monitor, 1)
    credit(monitor, 2)
    monitor = monitor_in(tmp_path)
    monitor.on_charger_event(paused(1))
    monitor.tick(0)
    assert journaled(tmp_path) == []


def test_an_event_that_was_overtaken_is_journaled_but_raises_no_banner(tmp_path):
    monitor = under_way(tmp_path)
    for event in (goes_on(2), paused(1), paused(1)):
        monitor.on_charger_event(event)
    monitor.tick(0)
    assert journaled(tmp_path) == ["c1 goes on", PAUSED]
    assert banner(tmp_path) == []


def test_a_halt_is_journaled_once_from_statuses_even_if_its_event_follows(tmp_path):
    monitor = under_way(tmp_path)
    for now_s in (1, 2):
        monitor.on_status(paused_status(now_s))
        monitor.tick(now_s)
        monitor = monitor_in(tmp_path)
    assert journaled(tmp_path) == [PAUSED]
    monitor.on_charger_event(paused(1))
    monitor.tick(3)
    assert journaled(tmp_path) == [PAUSED]


def test_an_executor_that_restarts_unhalted_clears_the_banner(tmp_path):
    monitor = under_way(tmp_path)
    monitor.on_charger_event(paused(1))
    monitor.on_status(status(1, boot=8))
    monitor.tick(1)
    assert journaled(tmp_path) == [PAUSED, "c1 goes on"]
    assert banner(tmp_path) == []


def test_an_emergency_stop_that_the_monitor_hears_is_journaled(tmp_path):
    monitor = monitor_in(tmp_path)
    for pressed in (False, True, True):
        monitor.on_emergency_stop(pressed)
    monitor.tick(0)
    assert banner(tmp_path) == ["The emergency stop is pressed"]
    monitor.on_emergency_stop(False)
    monitor.tick(0)
    assert journaled(tmp_path, "the emergency") == ["the emergency stop is pressed", "the emergency stop is released"]
    assert banner(tmp_path) == []


def test_a_failed_charger_is_an_error_while_the_others_go_on():
    monitor = under_way(chargers=("c1", "c2"))
    monitor.on_status(status(1, ChargerState.FAILED, detail="stuck"))
    monitor.tick(1)
    assert monitor.verdict.outcome == Outcome.RUNNING
    assert troubles(monitor).errors == ["c1 failed: stuck"]


def test_a_cancelled_mission_says_only_who_was_cancelled():
    monitor = under_way()
    monitor.on_status(status(1, ChargerState.CANCELLED, cause=Cause.CANCEL_CALLED, detail="cancel was called"))
    assert monitor.tick(1).reason == "c1 cancelled"


def test_a_silent_charger_fails_the_mission_until_it_is_back(tmp_path):
    monitor = under_way(tmp_path)
    assert monitor.wake_s() == pytest.approx(30, abs=0.01)
    monitor.tick(monitor.wake_s())
    assert banner(tmp_path) == [SILENT]
    assert troubles(monitor).warnings == [SILENT]

    monitor = monitor_in(tmp_path)
    assert monitor.tick(100).outcome == Outcome.RUNNING
    assert monitor.wake_s() == pytest.approx(600, abs=0.01)
    network = monitor.tick(monitor.wake_s())
    assert (network.outcome, network.reason) == (Outcome.FAILED, "c1 has been silent for 600 s")
    assert monitor.wake_s() == math.inf

    monitor.on_status(status(700, boot=8))
    assert monitor.tick(700).outcome == Outcome.RUNNING
    assert journaled(tmp_path) == [SILENT, "c1 is heard again"]
    assert banner(tmp_path) == []


def test_a_step_of_hours_is_no_silence(tmp_path):
    monitor = under_way(tmp_path)
    for now_s in range(0, 40_000, 10_000):
        monitor.tick(now_s)
        monitor.tick(now_s)  # the simulator may ask twice
        assert monitor.wake_s(chargers_have_ticked=False) == math.inf
        monitor.on_status(status(now_s))
        assert monitor.wake_s() == math.inf
    assert journaled(tmp_path) == []


@pytest.mark.parametrize(
    ("other", "outcome"),
    [
        ({"state": ChargerState.DONE}, Outcome.FAILED),
        ({"state": ChargerState.CANCELLED}, Outcome.FAILED),
        ({"state": ChargerState.DRIVING}, Outcome.RUNNING),
        ({"state": ChargerState.PAUSED}, Outcome.RUNNING),
        ({"state": ChargerState.IDLE, "cause": Cause.NEW_LAUNCH, "located": False}, Outcome.RUNNING),
    ],
)
def test_a_lost_charger_ends_the_mission_only_once_the_others_are_at_rest(other, outcome):
    monitor = under_way(chargers=("c1", "c2"))
    for now_s in range(10, 700, 10):
        assert monitor.verdict.outcome == Outcome.RUNNING or now_s > 600
        monitor.on_status(status(now_s, charger="c2", **other))
        monitor.tick(now_s)
    assert monitor.verdict.outcome == outcome


def test_a_robot_that_waits_for_its_operator_outlasts_a_planners_error():
    monitor = under_way()
    monitor.on_planner(PlannerStatus(mission_id="m", revision=1, error="no charger is located"))
    monitor.on_status(status(1, ChargerState.IDLE, cause=Cause.NEW_LAUNCH, located=False, needs_plan=True))
    monitor.tick(1)
    assert monitor.verdict.outcome == Outcome.RUNNING


def test_a_robot_that_is_switched_off_after_its_work_leaves_the_mission_complete():
    monitor = under_way(mission=Mission("m", field([(1, 1)])))
    monitor.on_status(status(1, ChargerState.DONE))
    for now_s in (1, 100, 1000):
        credit(monitor, 2, now_s)
        assert monitor.verdict.outcome == Outcome.COMPLETE


def test_no_harvest_is_modelled_beyond_a_silent_chargers_last_lease(tmp_path):
    monitor = under_way(tmp_path, closed_loop=False)
    monitor.on_status(status(0, ChargerState.DWELLING, x=1.0, transmitting_for_s=2.0))
    for now_s in (1, 20, 50):
        monitor.tick(now_s)
    assert monitor.store.ledger.accounts["s1"].total_j == pytest.approx(2.0)  # 1 W at 1 m
    assert not load_history(tmp_path).tracks["c1"][-1].transmitting


def test_meters_add_up_over_the_boots_of_an_executor():
    monitor = under_way()
    for boot, travel_j in ((7, 3.0), (7, 5.0), (2, 1.0)):
        monitor.on_status(status(0, boot=boot, travel_j=travel_j, transmit_j=2 * travel_j))
    monitor.write_summary()
    assert monitor.summary["measured_energy_j"] == 18
