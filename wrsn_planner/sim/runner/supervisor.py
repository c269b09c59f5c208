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
_PR_SET_PDEATHSIG = 1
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
    """Ask each to end, and kill those that do not."""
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
    """A context in which the session's nodes run. `processes` go with `session.nodes`."""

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
        """The mission's exit status once it has ended. The simulator is the world, so it cannot be restarted."""
        for k, (spec, process) in enumerate(zip(self.session.nodes, self.processes, strict=True)):
            if (status := process.poll()) is None:
                continue
            if status >= 0 or spec.executable == "simulator" or self._restarts >= _MOST_RESTARTS:
                if spec.executable == "monitor" and status >= 0:
                    return status
                print(f"wrsn: error: the {spec.executable} node ended with status {status}", file=sys.stderr)
                return 1
            self._restarts += 1
            self.processes[k] = start_node(spec, self.session.environment, self._log)
        return None

    def wait(self) -> int:
        """Run until the mission ends."""
        while (status := self.poll()) is None:
            time.sleep(0.05)
        return status
