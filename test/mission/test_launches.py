"""Telling one launch from another."""

import subprocess
import sys


def test_children_of_one_parent_share_a_launch_and_others_do_not():
    command = [sys.executable, "-c", "from wrsn_planner.mission.launches import *; print(launch_identity())"]
    first = subprocess.check_output(command)
    assert subprocess.check_output(command) == first
    assert subprocess.check_output(["timeout", "60", *command]) != first
