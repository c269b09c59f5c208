"""Solves in a process of their own, so that an algorithm that hangs or crashes cannot take the planner with it.

The process is kept from one solve to the next, with its libraries loaded and its map prepared.
"""

import contextlib
import ctypes
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from typing import Any

from ...model.errors import InfeasibleError, InputError
from ...planners.registry import DEFAULT_ALGORITHM, find_algorithm
from .replanning import Solution, Solver, Task

_START_UP_S = 120.0
_POLL_S = 0.005
_CANCEL = "cancel"
_SET_PARENT_DEATH_SIGNAL = 1
"""PR_SET_PDEATHSIG of Linux's prctl."""


@dataclass(frozen=True)
class _Job:
    """A task as the child process queues it, with the function that solves it."""

    solver: Solver
    task: Task


class SolverProcess:
    """Runs one solve at a time. One is abandoned `overrun_s` after twice its time limit, or after its cancellation."""

    def __init__(self, overrun_s: float) -> None:
        self._overrun_s = overrun_s
        self._closed = False
        # Linux sends the death signal when the thread that started a child ends, so one lasting thread starts them all.
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._thread.submit(self._start).result()

    def submit(self, solver: Solver, task: Task) -> "Future[Solution]":
        """Run `solver` on `task` in the process. A hang or a crash comes back as a RuntimeError in the future."""
        return self._thread.submit(self._carry_out, solver, task)

    def close(self) -> None:
        """End the process, and any solve in it."""
        self._closed = True
        self._kill()
        self._thread.shutdown(cancel_futures=True)
        self._pipe.close()

    def _start(self) -> None:
        self._pipe, childs_end = Pipe()
        with childs_end:
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__, str(childs_end.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[childs_end.fileno()],
                start_new_session=True,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            )
        self._ready = False

    def _kill(self) -> int:
        """Kill the process with all that it has started, and return its exit status."""
        if self._process.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
        return self._process.wait()

    def _restart(self) -> int:
        """Replace the process, and return the old one's exit status."""
        status = self._kill()
        if not self._closed:
            self._pipe.close()
            self._start()
        return status

    def _carry_out(self, solver: Solver, task: Task) -> Solution:
        """Send a task to the process, and wait for its answer."""
        if self._process.poll() is not None:  # it died while idle, which is no fault of this algorithm
            self._restart()
        began = time.monotonic()
        try:
            if not self._ready:
                self._ready = self._receive(began + _START_UP_S, threading.Event())
            fields = {name: value for name, value in vars(task).items() if name != "cancel"}  # no event can be pickled
            self._pipe.send((solver, fields))
            began = time.monotonic()
            answer: Solution | Exception = self._receive(began + 2 * task.time_limit_s + self._overrun_s, task.cancel)
        except TimeoutError:
            self._restart()
            waited = f"{time.monotonic() - began:.0f} s, with a time limit of {task.time_limit_s:g} s"
            raise RuntimeError(f"{task.algorithm} was abandoned: it gave no plan in {waited}") from None
        except (EOFError, OSError):
            status = self._restart()
            how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            raise RuntimeError(f"{task.algorithm} was abandoned: it crashed ({how})") from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _receive(self, deadline: float, cancel: threading.Event) -> Any:
        """Return the process's next message, and pass on a cancellation meanwhile. Raises TimeoutError."""
        told = False
        while not self._pipe.poll(_POLL_S):
            if cancel.is_set() and not told:
                self._pipe.send(_CANCEL)
                told = True
                deadline = min(deadline, time.monotonic() + self._overrun_s)
            if time.monotonic() > deadline:
                raise TimeoutError
        return self._pipe.recv()


def _listen(pipe: Connection, jobs: "queue.Queue[_Job]") -> None:
    """In the child process: queue the planner's tasks, and cancel the latest when told to."""
    cancel = threading.Event()
    try:
        while True:
            message = pipe.recv()
            if message == _CANCEL:
                cancel.set()
            else:
                solver, fields = message
                cancel = threading.Event()
                jobs.put(_Job(solver, Task(**fields, cancel=cancel)))
    finally:  # the planner has gone
        os._exit(0)


def _serve(pipe: Connection) -> None:
    """In the child process: say that it is ready, then answer each task with a solution or an exception."""
    if sys.platform == "linux":  # an algorithm that hangs in compiled code would keep the listener from running
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    jobs: queue.Queue[_Job] = queue.Queue()
    threading.Thread(target=_listen, args=(pipe, jobs), daemon=True).start()
    find_algorithm(DEFAULT_ALGORITHM).load()
    pipe.send(True)
    while True:
        job = jobs.get()
        try:
            pipe.send(job.solver(job.task))
        except (InputError, InfeasibleError) as error:
            pipe.send(error)
        except Exception as error:  # a plug-in may raise anything, even what the planner could not unpickle
            pipe.send(RuntimeError(f"{job.task.algorithm} failed: {error!r}"))


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
