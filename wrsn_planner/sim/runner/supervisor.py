"""Start a session's nodes as processes, restart one that is killed, and leave none behind."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from typing import IO

from .session import NodeSpec, Session

_MOST_RESTARTS = 50
_GRACE_S = 5.0
"""The time that the nodes have between SIGTERM and SIGKILL."""
_POLL_S = 0.05
_PR_SET_PDEATHSIG = 1
"""The option of prctl(2) that has a process signalled when its parent dies."""
_LOG_FORMAT = {"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {message}", "RCUTILS_COLORIZED_OUTPUT": "0"}


def start_node(
    spec: NodeSpec, environment: Mapping[str, str], log: IO[bytes] | None = None, prefix: Sequence[str] = ()
) -> "subprocess.Popen[bytes]":
    """Start a node that gets SIGTERM if this process dies. `prefix` is a command to run it under."""
    command = [*prefix, sys.executable, "-m", f"wrsn_planner.nodes.{spec.executable}", "--ros-args"]
    command += ["-r", f"__ns:={spec.namespace}", "--params-file", str(spec.params_file)]
    prctl = ctypes.CDLL(None).prctl
    return subprocess.Popen(
        command,
        env={**os.environ, **_LOG_FORMAT, **environment},
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
    )


def stop_all(processes: Sequence["subprocess.Popen[bytes]"]) -> None:
    """Ask each process to end, and kill those that do not."""
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _GRACE_S
    for process in processes:
        try:
            process.wait(max(deadline - time.monotonic(), 0.0))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


class Supervisor:
    """A context in which the session's nodes run. `processes` are in the order of `session.nodes`."""

    def __init__(self, session: Session, log: IO[bytes] | None = None) -> None:
        self.session = session
        self.processes: list[subprocess.Popen[bytes]] = []
        self._log = log
        self._restarts = 0

    def __enter__(self) -> "Supervisor":
        try:
            for spec in self.session.nodes:
                self.processes.append(start_node(spec, self.session.environment, self._log))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        stop_all(self.processes)
        self.session.claims.close()

    def poll(self) -> int | None:
        """Restart each node that was killed. Return the mission's exit status once it has ended, and None before."""
        for index, spec in enumerate(self.session.nodes):
            status = self.processes[index].poll()
            if status is None:
                continue
            was_killed = status < 0
            # The monitor judges the mission, so its exit status is the mission's.
            if spec.executable == "monitor" and not was_killed:
                return status
            if not (was_killed and self._may_restart(spec)):
                print(f"wrsn: error: the {spec.executable} node ended with status {status}", file=sys.stderr)
                return 1
            self._restarts += 1
            self.processes[index] = start_node(spec, self.session.environment, self._log)
        return None

    def wait(self) -> int:
        """Run until the mission ends, and return its exit status."""
        while (status := self.poll()) is None:
            time.sleep(_POLL_S)
        return status

    def _may_restart(self, spec: NodeSpec) -> bool:
        # The simulator is the world, which would be lost.
        return spec.executable != "simulator" and self._restarts < _MOST_RESTARTS
