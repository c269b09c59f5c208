"""Run a study's tasks: in this process, on this machine's cores, or on a Dask cluster.

Every study goes through `run_tasks`. A task that raises, or that kills its process, becomes a `Failure`, and the others
go on.
"""

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from tqdm import tqdm

from ..model.checks import whole
from ..model.errors import InfeasibleError, InputError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_MOST_JOBS = 1024
_QUEUED_A_PROCESS = 2
"""So many tasks are handed out for each process, so that none has to wait for its next."""
_QUEUED_ON_A_CLUSTER = 2000
_PARENT_CHECK_S = 1.0
_LOG_EVERY_S = 10.0
"""Where the errors go to a file and not to a terminal, progress is written this seldom."""


class FailureKind(Enum):
    """Why a task has no result."""

    BAD_INPUT = auto()
    INFEASIBLE = auto()
    CRASH = auto()


class Failure(NamedTuple):
    """What a task gives in place of a result. `message` is one line that names the cause."""

    kind: FailureKind
    message: str

    def as_error(self) -> Exception:
        """Return the error to raise when a study has no result at all."""
        return InputError(self.message) if self.kind is FailureKind.BAD_INPUT else InfeasibleError(self.message)


_DIED = Failure(FailureKind.CRASH, "its process died, perhaps for want of memory")


@dataclass(frozen=True)
class Workers:
    """Where tasks run: on the Dask scheduler at `cluster`, or else in `jobs` processes, by default one a core."""

    jobs: int | None = None
    cluster: str | None = None
    modules: Sequence[str] = ()
    """The files of a user's own modules, which a cluster's workers are sent."""

    def __post_init__(self) -> None:
        if self.jobs is not None:
            whole("jobs", self.jobs, least=1, most=_MOST_JOBS)
        if self.jobs is not None and self.cluster:
            raise InputError("jobs: has no effect with a cluster, which has its own workers")


def own_modules(names: Iterable[object]) -> list[str]:
    """Return the files in the working folder from which any names such as `module:attribute` have been imported."""
    files = set()
    for name in names:
        module = sys.modules.get(name.partition(":")[0]) if isinstance(name, str) and ":" in name else None
        file = getattr(module, "__file__", None)
        if file and Path(file).resolve().parent == Path.cwd().resolve():
            files.add(file)
    return sorted(files)


def run_tasks(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], workers: Workers | None, done_before: int = 0
) -> Generator[tuple[int, _Result | Failure], None, None]:
    """Yield each task's index and its result as they come, under a progress bar. Closing this ends the processes.

    With no `workers`, the tasks run here, one after another. The bar starts at `done_before`.
    """
    if not tasks:
        return
    if workers is None:
        results = ((index, _attempt(work, task)) for index, task in enumerate(tasks))
    elif workers.cluster:
        results = _on_cluster(work, tasks, workers.cluster, workers.modules)
    else:
        results = _in_processes(work, tasks, workers.jobs)
    with closing(results), _progress_bar(len(tasks), done_before) as bar:
        for result in results:
            bar.update()
            yield result


def results_in_order(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], workers: Workers | None
) -> list[_Result | Failure]:
    """Return the result of each task, in the tasks' order."""
    by_index = dict(run_tasks(work, tasks, workers))
    return [by_index[index] for index in range(len(tasks))]


def _progress_bar(count: int, done_before: int) -> Any:
    on_terminal = sys.stderr.isatty()
    return tqdm(
        total=done_before + count,
        initial=done_before,
        unit="run",
        leave=False,
        smoothing=0.0,
        delay=0.0 if on_terminal else _LOG_EVERY_S,
        mininterval=0.1 if on_terminal else _LOG_EVERY_S,
        disable=done_before + count == 1,
    )


def _attempt(work: Callable[[_Task], _Result], task: _Task) -> _Result | Failure:
    try:
        return work(task)
    except InputError as error:
        return Failure(FailureKind.BAD_INPUT, str(error))
    except InfeasibleError as error:
        return Failure(FailureKind.INFEASIBLE, str(error))
    except Exception as error:  # a user's algorithm may raise anything, and must not cost the others' results
        return Failure(FailureKind.CRASH, repr(error))


def _in_processes(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], jobs: int | None
) -> Generator[tuple[int, _Result | Failure], None, None]:
    """Run tasks in a pool. A process that dies takes the pool with it, whose tasks are then each tried alone."""
    from joblib import cpu_count

    processes = min(jobs or cpu_count(), len(tasks))
    waiting = deque(range(len(tasks)))
    while waiting:
        suspects = []
        with _pool(processes) as pool:
            for index, future in _as_they_finish(pool, work, tasks, waiting, _QUEUED_A_PROCESS * processes):
                if isinstance(future.exception(), BrokenExecutor):
                    suspects.append(index)
                else:
                    yield index, _result_of(future)
        for index in suspects:
            with _pool(1) as pool:
                yield index, _result_of(pool.submit(_attempt, work, tasks[index]))


def _on_cluster(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], address: str, modules: Sequence[str]
) -> Generator[tuple[int, _Result | Failure], None, None]:
    """Run tasks on a cluster. Its scheduler gives those of a worker that dies to another."""
    from .cluster import connected, require_connection

    waiting = deque(range(len(tasks)))
    with connected(address, modules) as client:
        executor = client.get_executor(pure=False)
        for index, future in _as_they_finish(executor, work, tasks, waiting, _QUEUED_ON_A_CLUSTER):
            require_connection(future, address)
            yield index, _result_of(future)


def _as_they_finish(
    executor: Executor, work: Callable[[_Task], _Result], tasks: Sequence[_Task], waiting: deque[int], most_queued: int
) -> Iterator[tuple[int, Future[_Result | Failure]]]:
    """Take indices from `waiting`, run those tasks, and yield each when it is done. Take no more if the pool breaks."""
    running: dict[Future[_Result | Failure], int] = {}
    while True:
        with suppress(BrokenExecutor):
            while waiting and len(running) < most_queued:
                future = executor.submit(_attempt, work, tasks[waiting[0]])
                running[future] = waiting.popleft()
        if not running:
            return
        finished, _ = wait(running, return_when=FIRST_COMPLETED)
        for future in finished:
            yield running.pop(future), future


def _result_of(future: Future[_Result | Failure]) -> _Result | Failure:
    try:
        return future.result()
    except BrokenExecutor:
        return _DIED
    except (Exception, SystemExit) as error:  # the task could not be sent, or it killed a cluster's workers
        if isinstance(error, KeyboardInterrupt):  # the command line's Ctrl-C is a SystemExit too
            raise
        return Failure(FailureKind.CRASH, repr(error))


@contextmanager
def _pool(processes: int) -> Iterator[Executor]:
    """Start processes, and kill them at the end.

    Unlike the standard library's, loky's can be sent a function from a notebook, and do not run a script a second time.
    """
    from joblib.externals.loky import ProcessPoolExecutor

    one_thread = {"OPENBLAS_NUM_THREADS": "1"}  # the processes already fill the cores
    pool = ProcessPoolExecutor(processes, initializer=_serve_parent, initargs=(os.getpid(),), env=one_thread)
    try:
        with _ctrl_c_ignored():
            pool.submit(int)  # the first task starts the processes
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def _ctrl_c_ignored() -> Iterator[None]:
    """Ignore Ctrl-C for a moment. Processes that start meanwhile inherit that, and print no traceback as they load."""
    if threading.current_thread() is not threading.main_thread():  # no other may set a handler
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve_parent(parent: int) -> None:
    """Make this process leave Ctrl-C to its parent, and end if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_PARENT_CHECK_S)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
