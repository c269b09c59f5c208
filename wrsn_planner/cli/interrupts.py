"""Ctrl-C ends a program with the status 130, wherever it lands. This module loads nothing heavy."""

import atexit
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

INTERRUPTED = 130


class Interrupted(SystemExit, KeyboardInterrupt):
    """A KeyboardInterrupt that, if nothing catches it, ends the program quietly with the status 130.

    A plain one will not do. When that passes through `exec` or `eval` of a string, as in the making of any dataclass
    or named tuple, CPython marks it as unhandled. `python -m` then kills itself with SIGINT at exit, even though the
    exception was caught. CPython looks for that exact class, so this one leaves no mark.
    """

    def __init__(self) -> None:
        super().__init__(INTERRUPTED)


def interrupt(*_: object) -> NoReturn:
    """Raise Interrupted. It can serve as a signal's handler."""
    raise Interrupted


@contextmanager
def exit_on_ctrl_c() -> Iterator[None]:
    """Handle Ctrl-C from here until the process ends. Wrap a program's imports and its `main` in this.

    It does nothing where SIGINT is ignored, as in a background job, or already has a handler.
    """
    received: list[int] = []

    def on_signal(number: int, _: object) -> NoReturn:
        received.append(number)
        raise Interrupted

    on_main_thread = threading.current_thread() is threading.main_thread()
    if on_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, on_signal)
        # While it unloads its modules, Python gives a handled signal its fatal default back. An ignored one stays so.
        atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    except Exception:
        if received:  # a compiled module that is interrupted while it loads raises ImportError instead
            raise Interrupted from None
        raise
