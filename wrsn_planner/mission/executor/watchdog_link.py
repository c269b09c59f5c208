"""The executor's end of the pipe to its watchdog. If either dies or freezes, the other stops the base.

The watchdog is a small process of its own, needed since a base may keep its last velocity for ever. The executor sends
it beats, a line of JSON each. A watchdog is deaf if it runs but does not find the base or Nav2 over DDS.
"""

import contextlib
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from enum import IntFlag
from typing import NamedTuple

from ..messages import Pose

SILENT_S = 0.3
"""The watchdog stops a moving base after so long without a beat."""
_DISCOVERY_S = 1.0
"""A new process takes a moment to find the base, and to hear a latched emergency stop."""
_DEAD_S = 3.0
_DEAF_S = 8.0
_START_UP_S = 60.0
"""A watchdog is replaced once it has been silent, out of the base's reach, or starting, for these times."""
_MOST_PLACEHOLDERS = 3


class Reach(IntFlag):
    """The bits of the byte with which the watchdog keeps saying whom it can reach, and whether it has just braked."""

    NOTHING = 0
    BASE = 1
    NAV2 = 2
    HAS_BRAKED = 4
    DOCKING = 8


class Brakes(NamedTuple):
    """The full names under which the base can be stopped. Those that do not apply are empty."""

    namespace: str
    cmd_vel: str
    stamped: bool
    action: str
    waypoint: str
    frame: str
    stop_topic: str = ""
    """Where the base itself listens, if `cmd_vel` leads there through other nodes."""
    dock_actions: Sequence[str] = ()


class Beat(NamedTuple):
    """Whether the base may be moving for the executor, the ROS time, the Nav2 goal's id in hex, and the pose."""

    moving: bool = False
    now_s: float = 0.0
    goal: str = ""
    pose: Pose | None = None


class WatchdogLink:
    """Starts `module` as the watchdog, and again whenever it fails. All times here are on the monotonic clock."""

    def __init__(self, module: str, brakes: Brakes) -> None:
        self.restarts = 0
        """How often the watchdog has been replaced."""
        self._command = [sys.executable, "-m", module, json.dumps(brakes)]
        self._last_beat = Beat()
        self._last_beat_s = time.monotonic()
        self._reach = Reach.NOTHING
        self._deaf_starts = 0
        self._dead_at_s = math.inf
        """When the watchdog counts as dead, unless it is heard again."""
        self._deaf_at_s = math.inf
        """When it counts as deaf, unless it finds whom it must reach."""
        self._ready_at_s = math.inf
        self._start()

    @property
    def fired(self) -> bool:
        """Whether the executor has been silent for so long that the watchdog may have stopped the base."""
        return self._last_beat.moving and time.monotonic() - self._last_beat_s > SILENT_S - 0.01

    @property
    def has_braked(self) -> bool:
        """Whether the watchdog has lately stopped the base, so that a cancelled goal is its doing."""
        return bool(self._reach & Reach.HAS_BRAKED)

    def is_ready(self, needed: Reach) -> bool:
        """Return whether the watchdog can reach all that is `needed`. Call it often: it also replaces a failed one."""
        now_s = time.monotonic()
        self._listen(now_s)
        has_started = math.isfinite(self._ready_at_s)
        if has_started and needed & self._reach != needed:
            self._ready_at_s = now_s + _DISCOVERY_S
            self._deaf_at_s = min(self._deaf_at_s, now_s + _DEAF_S)
        else:
            self._deaf_at_s = math.inf

        is_deaf = now_s > self._deaf_at_s
        if is_deaf:
            self._deaf_starts += 1
        if is_deaf or now_s > self._dead_at_s or self._process.poll() is not None:
            self.restarts += 1
            self._process.kill()
            self.close()
            self._start()
        return now_s >= self._ready_at_s

    def beat(self, beat: Beat) -> None:
        """Tell the watchdog that the executor lives, and what there would be to stop."""
        self._last_beat = beat
        self._last_beat_s = time.monotonic()
        with contextlib.suppress(OSError):  # `is_ready` deals with a watchdog that does not listen
            os.write(self._to_watchdog.fileno(), json.dumps(beat).encode() + b"\n")

    def close(self) -> None:
        """Let the watchdog go. If the last beat was a moving one, it stops the base first."""
        self._to_watchdog.close()
        self._from_watchdog.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_DEAD_S)

    def _listen(self, now_s: float) -> None:
        """Read what the watchdog has written. Each byte says that it lives, and whom it can reach."""
        try:
            news = os.read(self._from_watchdog.fileno(), 65536)
        except BlockingIOError:
            return
        if news:
            self._reach = Reach(news[-1])
            self._dead_at_s = now_s + _DEAD_S
            self._ready_at_s = min(self._ready_at_s, now_s + _DISCOVERY_S)

    def _start(self) -> None:
        # Whoever gets the DDS participant number of a killed process may hear nothing. So after a deaf start, the next
        # watchdog first fills the lowest numbers with placeholders, which are idle nodes.
        placeholders = self._deaf_starts % (_MOST_PLACEHOLDERS + 1)
        # In a session of its own, a signal that kills or stops the launch's process group spares it.
        self._process = subprocess.Popen(
            [*self._command, str(placeholders)], stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        assert self._process.stdin
        assert self._process.stdout
        self._to_watchdog = self._process.stdin
        self._from_watchdog = self._process.stdout
        os.set_blocking(self._to_watchdog.fileno(), False)
        os.set_blocking(self._from_watchdog.fileno(), False)
        self._dead_at_s = time.monotonic() + _START_UP_S
        self._ready_at_s = math.inf
        self._deaf_at_s = math.inf
