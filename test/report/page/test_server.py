"""The live page's server, and how it follows a mission's journal."""

import http.client

import pytest

from wrsn_planner import load_scenario
from wrsn_planner.files.mission_folders import JournalFollower
from wrsn_planner.mission.monitor import store
from wrsn_planner.sim.runner.offline import OfflineMission


@pytest.mark.parametrize(
    ("method", "path", "host", "status"),
    [
        ("GET", "/data.json", "localhost:1", 200),
        ("GET", "/journal.jsonl", "localhost", 404),
        ("GET", "/../summary.json", "localhost", 404),
        ("GET", "/data.json", "elsewhere.invalid", 403),
        ("POST", "/", "localhost", 501),
    ],
)
def test_the_server_gives_only_the_page_and_its_data(server, tmp_path, method, path, host, status):
    OfflineMission(load_scenario("testbed"), "sc", folder=tmp_path).run()
    connection = http.client.HTTPConnection(*server.server_address)
    connection.request(method, path, headers={"Host": host})
    assert connection.getresponse().status == status
    connection.close()


def test_a_follower_misses_nothing_and_repeats_nothing(tmp_path, monkeypatch):
    whole = OfflineMission(load_scenario("warehouse"), "sc", effort=0.1, folder=tmp_path / "whole")
    whole.run()
    monkeypatch.setattr(store, "_SEGMENT_BYTES", 30_000)
    mission = OfflineMission(load_scenario("warehouse"), "sc", effort=0.1, folder=tmp_path)
    follower = JournalFollower(tmp_path)
    while not mission.world.finished:
        for _ in range(7):
            mission.step()
        follower.catch_up()
    expected = JournalFollower(tmp_path / "whole")
    assert expected.catch_up()
    assert not follower.catch_up()
    assert follower.history.tracks == expected.history.tracks
    assert follower.history.harvest == expected.history.harvest

    # A new mission in the same folder takes the old one's place.
    OfflineMission(load_scenario("testbed"), "sc", folder=tmp_path).step()
    assert follower.catch_up()
    assert len(follower.history.scenario.sensors) == 6
