"""Running a node as a process."""

import itertools
import os
import subprocess
import sys
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from wrsn_planner.sim.runner.session import claim_domain

pytestmark = pytest.mark.ros

NODE_THAT_ENDS_ONCE_REBUILT = """
import sys
from wrsn_planner.nodes.mission_node import MissionNode
from wrsn_planner.nodes.running import spin

builds = []

class Lonely(MissionNode):
    def __init__(self):
        super().__init__("lonely")
        builds.append(self)
        print("built", flush=True)

    def tick(self, now_s):
        if len(builds) == 2:
            self.exit_status = 7
        return now_s

    def close(self):
        print("closed", flush=True)

sys.exit(spin(Lonely))
"""


@pytest.fixture
def run_alone(tmp_path):
    """Run Python with these arguments, on a ROS domain where there is no other node."""
    with ExitStack() as claims:
        domain = claim_domain(None, claims)
        environment = os.environ | {"ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(tmp_path)}

        def run(*arguments):
            command = [sys.executable, *arguments]
            return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)

        yield run


def test_a_node_that_hears_no_one_rebuilds_itself_and_logs_it(run_alone):
    done = run_alone("-c", NODE_THAT_ENDS_ONCE_REBUILT)
    assert done.returncode == 7, done.stderr
    assert done.stdout.split() == ["built", "closed", "built", "closed"]
    (line,) = [line for line in done.stderr.splitlines() if "rebuilding itself" in line]
    assert "[WARN]" in line
    assert "[lonely]" in line


@pytest.mark.parametrize(
    ("looks", "is_found_deaf"),
    [([True, True], True), ([True, False, True, True], False), ([False, True, True], False)],
    ids=["deaf twice", "deaf for a moment", "deaf only later"],
)
def test_only_a_node_that_seems_deaf_at_its_first_two_looks_is_found_deaf(monkeypatch, looks, is_found_deaf):
    from wrsn_planner.nodes import running

    seconds = itertools.count(step=10)
    monkeypatch.setattr(running, "time", SimpleNamespace(monotonic=lambda: next(seconds)))
    node = SimpleNamespace(seems_deaf=iter(looks).__next__)
    check = running._DeafnessCheck(node, first_look_s=0.0)
    assert not check.is_deaf()
    later = [check.is_deaf() for _ in looks[1:]]
    assert any(later) == is_found_deaf
