"""The journal through power cuts, full disks, rolling over, deletion, and other missions and releases."""

import shutil
from pathlib import Path

import pytest

from stand_ins.monitoring import MISSION, credit, monitor_in, paused, revision, status, under_way
from wrsn_planner import InputError
from wrsn_planner.files import disk, journal
from wrsn_planner.files.mission_folders import JournalFollower, load_history
from wrsn_planner.mission.messages import Action, ChargerState, Mission, Outcome, Request, Service
from wrsn_planner.mission.monitor import store
from wrsn_planner.report.page.data import mission_run

OLD_JOURNAL = Path(__file__).parents[2] / "files/version-1/journal.jsonl"
RESULTS = ("summary.json", "path.png", "track.csv")


def total_j(monitor, sensor_id="s1"):
    return monitor.store.ledger.accounts[sensor_id].total_j


def plan_numbers(history):
    return [plan.number for plan in history.revisions]


def test_a_power_cut_at_any_byte_loses_nothing_that_was_published(tmp_path):
    monitor = monitor_in(tmp_path)
    path = tmp_path / "journal.jsonl"
    sizes = {}
    for joules in (1, 2, 3):
        assert credit(monitor, joules) == joules
        sizes[joules] = path.stat().st_size
    whole = path.read_bytes()
    for cut in range(sizes[1], len(whole) + 1, 13):
        path.write_bytes(whole[:cut])
        resumed = monitor_in(tmp_path)
        assert total_j(resumed) >= max(joules for joules, size in sizes.items() if size <= cut)
        assert credit(resumed, 4) == 4
        assert load_history(tmp_path).harvest["s1"][-1][1] == 4


def test_requests_and_unreachable_stops_survive(tmp_path):
    monitor = monitor_in(tmp_path)
    monitor.on_request(Request(sensor_id="new", x=3, demand_j=1, deadline_s=9, capacity_j=5, drain_w=0.1))
    monitor.on_request(Request(sensor_id="s1", action=Action.REMOVE))
    monitor.on_request(Request(sensor_id="s2", action=Action.ABANDON))
    monitor.on_unreachable((4.0, 5.0))
    assert monitor.tick(0.0) == monitor_in(tmp_path).tick(0.0)


def test_a_full_disk_is_reported_and_the_journal_catches_up(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monitor = monitor_in(tmp_path)
    credit(monitor, 1)
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full)
        assert credit(monitor, 2) == 2
        assert "No space left" in monitor.events[-1].text
    monitor.tick(0.0)
    assert not monitor.store.error
    assert total_j(monitor_in(tmp_path)) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["journal.jsonl"]


def test_another_missions_journal_is_kept_aside(tmp_path):
    credit(monitor_in(tmp_path), 5)
    assert credit(monitor_in(tmp_path, Mission("other", MISSION.scenario)), 1) == 1
    assert load_history(tmp_path / "journal.1.jsonl").harvest["s1"] == [(0, 5)]


@pytest.mark.parametrize(("options", "left"), [({"clock_id": "a robot's"}, []), ({}, ["track.csv"])])
def test_a_new_mission_sets_earlier_results_aside(tmp_path, options, left):
    for name in RESULTS:
        (tmp_path / name).write_text("from a simulation")
    monitor_in(tmp_path, **options).tick(0.0)
    assert [name for name in RESULTS if (tmp_path / name).exists()] == left
    assert (tmp_path / "summary.1.json").read_text() == "from a simulation"


def test_a_resumed_mission_keeps_its_results(tmp_path):
    monitor_in(tmp_path).write_summary()
    monitor_in(tmp_path).tick(0.0)
    assert (tmp_path / "summary.json").exists()


def test_a_long_journal_starts_anew_from_a_snapshot(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_SEGMENT_BYTES", 3000)
    for joules in range(1, 40):
        credit(monitor_in(tmp_path), joules)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 8000
    assert credit(monitor_in(tmp_path), 39) == 39


def test_a_journal_that_rolls_over_keeps_the_first_plan_and_the_plan_in_force(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_SEGMENT_BYTES", 5000)
    monitor = under_way(tmp_path)
    follower = JournalFollower(tmp_path)
    monitor.on_charger_event(paused(1))
    for joules in range(1, 60):
        if joules in (2, 3, 20):
            monitor.on_plan(revision(monitor.store.tally.revision + 1))
        if joules == 30:
            monitor = monitor_in(tmp_path)
        credit(monitor, joules)
        follower.catch_up()
    history = load_history(tmp_path)
    assert plan_numbers(history) == [1, 4]
    assert mission_run(history)["figures"]["Replans"] == 3
    assert history.alerts == {"c1": "c1 paused: pause was called"}
    assert plan_numbers(follower.history) == [1, 2, 3, 4]
    assert len(follower.history.harvest["s1"]) == 59


def test_a_journal_that_rolls_over_keeps_the_verdict(tmp_path, monkeypatch):
    monitor = under_way(tmp_path)
    monitor.on_status(status(0, ChargerState.CANCELLED))
    monitor.tick(0.0)
    monkeypatch.setattr(store, "_SEGMENT_BYTES", 1)
    credit(monitor, 1)
    assert load_history(tmp_path).summary["outcome"] == Outcome.FAILED


@pytest.mark.parametrize(
    "harm",
    [
        lambda path: path.unlink(),
        lambda path: shutil.rmtree(path.parent),
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:-300]),
        lambda path: shutil.copy(OLD_JOURNAL, path),
        lambda path: Path(shutil.copy(OLD_JOURNAL, path.with_name("other"))).replace(path),
    ],
    ids=["deleted", "folder deleted", "emptied", "truncated", "overwritten", "replaced"],
)
def test_a_journal_that_is_deleted_truncated_or_replaced_is_begun_again_whole(tmp_path, harm):
    folder = tmp_path / "run"
    monitor = under_way(folder)
    monitor.on_plan(revision(2))
    credit(monitor, 5)
    follower = JournalFollower(folder)
    follower.catch_up()
    harm(folder / "journal.jsonl")
    monitor.tick(1.0)
    assert follower.catch_up()
    for history in (load_history(folder), follower.history):
        assert plan_numbers(history) == [1, 2]
        assert [joules for _, joules in history.harvest["s1"]] == [5]
        assert "begins again" in history.events[-1].text
    assert credit(monitor_in(folder), 6, 2.0) == 6


def test_two_missions_in_one_folder_do_not_fill_the_disk(tmp_path):
    monitors = [monitor_in(tmp_path), monitor_in(tmp_path, Mission("other", MISSION.scenario))]
    for _ in range(40):
        for monitor in monitors:
            monitor.tick(0.0)
    assert len(list(tmp_path.iterdir())) < 25
    assert any("its own folder" in monitor.store.error for monitor in monitors)


def test_the_folder_is_synced_after_a_journal_is_made_or_renamed(tmp_path, monkeypatch):
    listings = []
    for module in (disk, journal):
        monkeypatch.setattr(module, "sync_folder", lambda folder: listings.append([p.name for p in folder.iterdir()]))
    monitor_in(tmp_path).tick(0.0)
    journal.set_aside(tmp_path / "journal.jsonl")
    assert listings == [["journal.jsonl"], ["journal.1.jsonl"]]


def test_a_released_journal_resumes_with_its_counters_and_its_time(tmp_path):
    shutil.copy(OLD_JOURNAL, tmp_path)
    mission = Mission("offline", load_history(tmp_path).scenario)
    monitor = monitor_in(tmp_path, mission)
    assert monitor.store.resumed
    network = monitor.tick(5000.0)
    assert [sensor.state for sensor in network.sensors] == [Service.CHARGED] * 3
    assert network.elapsed_s == pytest.approx(39.775, abs=1e-3)
    assert credit(monitor_in(tmp_path, mission), 4.0, 5001.0, "b", stamp_s=50.0) == pytest.approx(4.0)
    monitor.write_summary()
    assert monitor.summary["planned_utility"] == pytest.approx(2.0)
    assert monitor.summary["measured_energy_j"] == pytest.approx(113.612, abs=1e-3)


def test_a_journal_of_a_newer_version_is_refused(tmp_path):
    journal.JournalWriter(tmp_path / "journal.jsonl").begin({"version": 2}, [])
    with pytest.raises(InputError, match="version: 2 is newer"):
        load_history(tmp_path)
