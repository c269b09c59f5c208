"""Fixtures for the tests of file formats."""

import pytest

from wrsn_planner import load_scenario


@pytest.fixture
def read(tmp_path):
    """A function that saves text or bytes as a file, and loads that as a scenario."""

    def save_and_load(content, name="sensors.csv", **changes):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return load_scenario(path, **changes)

    return save_and_load
