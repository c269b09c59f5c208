"""Work on every core."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from .budget import Budget, cores

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def in_parallel(budget: Budget, work: Callable[[_Task], _Result], tasks: Sequence[_Task]) -> list[_Result]:
    """Return the result for each task, in their order. If one fails, or Ctrl-C comes, the budget ends for all."""
    if min(len(tasks), cores()) == 1:
        return [work(task) for task in tasks]
    with ThreadPoolExecutor(cores()) as pool:
        try:
            return list(pool.map(work, tasks))
        except BaseException:
            budget.halt()
            raise
