"""A live server for the tests of the page."""

from argparse import Namespace

import pytest

from wrsn_planner.cli.live_page import live_server


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A server on loopback that follows the mission in `tmp_path`, and never rests."""
    monkeypatch.setattr("wrsn_planner.report.page.server._LEAST_REST_S", 0.0)
    monkeypatch.setattr("wrsn_planner.report.page.server._REST_PER_WORK", 0.0)
    with live_server(Namespace(host="127.0.0.1", port=0)) as server:
        server.follow(tmp_path)
        yield server
