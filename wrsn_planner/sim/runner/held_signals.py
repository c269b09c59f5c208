"""Holding Ctrl-C back until a simulation is between two steps."""

import signal
import threading
from collections.abc import Callable
from types import FrameType

Handler = Callable[[int, FrameType | None], object]


class HeldSignals:
    """Inside `with`, SIGINT and SIGTERM wait for `deliver` or for the end of the block. A second one does not wait.

    An exception that may come at any line could leave a ledger half updated or a summary unwritten, and one that
    comes inside a finaliser is lost. Only signals that have a Python handler are held, and only on the main thread.
    """

    def __init__(self) -> None:
        self._handlers: dict[int, Handler] = {}
        self._held: int | None = None

    def __enter__(self) -> "HeldSignals":
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                handler = signal.getsignal(number)
                if callable(handler):
                    self._handlers[number] = handler
                    signal.signal(number, self._hold)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        self.deliver()

    def deliver(self) -> None:
        """Call the usual handler of a signal that is being held. For Ctrl-C, that raises KeyboardInterrupt."""
        number = self._held
        if number is not None:
            self._held = None
            self._handlers[number](number, None)

    def _hold(self, number: int, _: FrameType | None) -> None:
        if self._held is None:
            self._held = number
        else:
            self.deliver()
