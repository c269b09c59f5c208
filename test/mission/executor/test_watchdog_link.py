"""The executor's end of its watchdog, against a process that only says whom it reaches."""

import time

from ros_support import wait_for
from wrsn_planner.mission.executor import watchdog_link
from wrsn_planner.mission.executor.watchdog_link import Brakes, Reach, WatchdogLink

SECOND_FINDS_THE_BASE = """
import os, select, sys
while not select.select([0], [], [], 0.02)[0]:
    os.write(1, bytes([int(sys.argv[2]) > 0]))
"""


def test_a_watchdog_that_cannot_reach_the_base_is_not_ready_and_is_replaced(tmp_path, monkeypatch):
    (tmp_path / "half_deaf.py").write_text(SECOND_FINDS_THE_BASE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(watchdog_link, "_DEAF_S", 0.5)
    link = WatchdogLink("half_deaf", Brakes("/", "/cmd_vel", False, "", "", "map"))
    try:
        wait_for(lambda: link.is_ready(0), "the first watchdog")
        assert not link.is_ready(Reach.BASE)
        wait_for(lambda: link.is_ready(Reach.BASE), "the second")
        time.sleep(0.05)
        assert not link.is_ready(Reach.BASE | Reach.NAV2)
    finally:
        link.close()
