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
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection, Pipe
from typing import Any

from ...model.errors import InfeasibleError, InputError
from ...planners.registry import DEFAULT_ALGORITHM, find_algorithm
from .replanning import Solution, Task

_START_UP_S = 120.0
_POLL_S = 0.005
_CANCEL = "cancel"
_SET_PARENT_DEATH_SIGNAL = 1


class SolverProcess:
    """Runs one solve at a time. One is abandoned `overrun_s` after twice its time limit, or after its cancellation."""

    def __init__(self, overrun_s: float) -> None:
        self._overrun_s, self._closed = overrun_s, False
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._thread.submit(self._start).result()

    def submit(self, solver: Callable[[Task], Solution], task: Task) -> "Future[Solution]":
        return self._thread.submit(self._carry_out, solver, task)

    def close(self) -> None:
        self._closed = True
        self._kill()
        self._thread.shutdown(cancel_futures=True)
        self._line.close()

    def _start(self) -> None:
        self._line, other = Pipe()
        with other:
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__, str(other.fileno())],
                stdin=subprocess.DEVNULL,
                pass_fds=[other.fileno()],
                start_new_session=True,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            )
        self._ready = False

    def _kill(self) -> int:
        if self._process.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
        return self._process.wait()

    def _restart(self) -> int:
        """Returns the old process's exit status."""
        status = self._kill()
        if not self._closed:
            self._line.close()
            self._start()
        return status

    def _carry_out(self, solver: Callable[[Task], Solution], task: Task) -> Solution:
        if self._process.poll() is not None:  # it died while idle, which is no fault of this algorithm
            self._restart()
        began = time.monotonic()
        try:
            if not self._ready:
                self._ready = self._receive(began + _START_UP_S, threading.Event())
            self._line.send((solver, {name: value for name, value in vars(task).items() if name != "cancel"}))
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
        told = False
        while not self._line.poll(_POLL_S):
            if cancel.is_set() and not told:
                self._line.send(_CANCEL)
                told, deadline = True, min(deadline, time.monotonic() + self._overrun_s)
            if time.monotonic() > deadline:
                raise TimeoutError
        return self._line.recv()


def _listen(line: Connection, orders: "queue.Queue[tuple[Callable[[Task], Solution], Task]]") -> None:
    cancel = threading.Event()
    try:
        while True:
            if (message := line.recv()) == _CANCEL:
                cancel.set()
            else:
                cancel = threading.Event()
                orders.put((message[0], Task(**message[1], cancel=cancel)))
    finally:  # the planner has gone
        os._exit(0)


def _serve(line: Connection) -> None:
    if sys.platform == "linux":  # an algorithm that hangs in compiled code would keep the listener from running
        ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    orders: queue.Queue[tuple[Callable[[Task], Solution], Task]] = queue.Queue()
    threading.Thread(target=_listen, args=(line, orders), daemon=True).start()
    find_algorithm(DEFAULT_ALGORITHM).load()
    line.send(True)
    while True:
        solver, task = orders.get()
        try:
            line.send(solver(task))
        except (InputError, InfeasibleError) as error:
            line.send(error)
        except Exception as error:  # a plug-in may raise anything, even what the planner could not unpickle
            line.send(RuntimeError(f"{task.algorithm} failed: {error!r}"))


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
