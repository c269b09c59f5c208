"""The executor's end of the pipe to its watchdog. If either dies or freezes, the other stops the base."""

import contextlib
import json
import math
import os
import subprocess
import sys
import time
from enum import IntFlag
from typing import NamedTuple

from ..messages import Pose

SILENT_S = 0.3
"""The watchdog stops a moving base after so long without a beat."""
_DISCOVERY_S = 1.0
"""A new process takes a moment to find the base, and to hear a latched emergency stop."""
_DEAD_S, _DEAF_S, _START_UP_S = 3.0, 8.0, 60.0


class Reach(IntFlag):
    """The bits of the byte with which the watchdog keeps saying whom it can reach."""

    NOTHING = 0
    BASE = 1
    NAV2 = 2


class Brakes(NamedTuple):
    """The full names under which the base can be stopped. `action` and `waypoint` are empty where they do not apply."""

    namespace: str
    cmd_vel: str
    stamped: bool
    action: str
    waypoint: str
    frame: str


class Beat(NamedTuple):
    """Whether the base may be moving for the executor, the ROS time, the Nav2 goal's id in hex, and the pose."""

    moving: bool = False
    now_s: float = 0.0
    goal: str = ""
    pose: Pose | None = None


class WatchdogLink:
    """Starts `module` as the watchdog, and again whenever it fails."""

    def __init__(self, module: str, brakes: Brakes) -> None:
        self._command = [sys.executable, "-m", module, json.dumps(brakes)]
        self._last = (Beat(), time.monotonic())
        self._due_s = self._ready_s = self._deaf_s = math.inf
        self._reach = self._deaf_starts = 0
        self._start()

    @property
    def fired(self) -> bool:
        """Whether the executor has been silent for so long that the watchdog may have stopped the base."""
        return self._last[0].moving and time.monotonic() - self._last[1] > SILENT_S - 0.01

    def is_ready(self, needed: Reach) -> bool:
        """Whether it can reach all that the executor can. Call this often, since it also watches the watchdog."""
        now = time.monotonic()
        with contextlib.suppress(BlockingIOError):
            if news := os.read(self._output, 65536):
                self._due_s, self._reach = now + _DEAD_S, news[-1]
                self._ready_s = min(self._ready_s, now + _DISCOVERY_S)
        if needed & self._reach != needed and math.isfinite(self._ready_s):
            self._ready_s, self._deaf_s = now + _DISCOVERY_S, min(self._deaf_s, now + _DEAF_S)
        else:
            self._deaf_s = math.inf
        if self._process.poll() is not None or now > min(self._due_s, self._deaf_s):
            self._deaf_starts += now > self._deaf_s
            self._process.kill()
            self.close()
            self._start()
        return now >= self._ready_s

    def beat(self, beat: Beat) -> None:
        self._last = beat, time.monotonic()
        with contextlib.suppress(OSError):  # `is_ready` deals with a watchdog that does not listen
            os.write(self._input, json.dumps(beat).encode() + b"\n")

    def close(self) -> None:
        """Let it go. If the last beat was a moving one, it stops the base first."""
        for pipe in self._pipes:
            pipe.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(_DEAD_S)

    def _start(self) -> None:
        # In a session of its own, a signal that kills or stops the launch's process group spares it.
        command = [*self._command, str(self._deaf_starts % 4)]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        assert process.stdin and process.stdout
        self._process, self._pipes = process, (process.stdin, process.stdout)
        self._input, self._output = (pipe.fileno() for pipe in self._pipes)
        for pipe in self._pipes:
            os.set_blocking(pipe.fileno(), False)
        self._due_s, self._ready_s, self._deaf_s = time.monotonic() + _START_UP_S, math.inf, math.inf
