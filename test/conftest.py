"""Settings and fixtures for all tests."""

import importlib.util
import os
import shutil
import signal
import sys
import zlib

import pytest
from hypothesis import HealthCheck, settings

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A shell starts its background jobs with Ctrl-C ignored, which the programs under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Put the missions in Gazebo first.

    Each worker begins with an even share of the list, and takes from the end of another's when it runs out. So these
    long tests do not hold up the end of the run, and they follow one another, since each needs most of the machine.
    """
    items.sort(key=lambda item: not (item.get_closest_marker("gazebo") and item.get_closest_marker("long")))


def pytest_runtest_setup(item):
    if item.get_closest_marker("ros") and not all(map(importlib.util.find_spec, ("rclpy", "wrsn_planner.msg"))):
        skip_or_fail(f"needs ROS 2: {os.environ.get('WRSN_NO_ROS') or 'run the tests with ./run test'}")
    if item.get_closest_marker("gazebo"):
        from stand_ins.gazebo.flight import gazebo_is_installed

        if not gazebo_is_installed():
            skip_or_fail("needs Gazebo: source a ROS 2 with ros-jazzy-ros-gz, or run scripts/install-gazebo.sh (3 GB)")


@pytest.fixture
def program():
    """A function that returns the path of the first of some programs that is installed, or skips the test."""

    def find(*names, package):
        for name in names:
            path = shutil.which(name)
            if path:
                return path
        return skip_or_fail(f"needs: sudo apt-get install {package}")

    return find


@pytest.fixture(scope="session")
def nav2(pytestconfig):
    """The environment under which nav2_msgs and tf2_msgs import."""
    import fcntl

    from stand_ins.interfaces import interface_environment

    workspace = pytestconfig.cache.mkdir(f"interfaces-{zlib.crc32(sys.prefix.encode()):x}")
    with open(workspace / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # between the test workers
        return interface_environment(workspace)


@pytest.fixture
def wrsn(capsys, tmp_path, monkeypatch):
    """A function that runs `wrsn` in an empty folder, and returns its status, output and errors."""
    from wrsn_planner.cli.main import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


@pytest.fixture(name="skip_or_fail")
def skip_or_fail_fixture():
    return skip_or_fail


def skip_or_fail(reason):
    """Skip the test, or fail it under WRSN_NO_SKIPS. CI installs all that tests need, so there a skip hides a fault."""
    if os.environ.get("WRSN_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)
