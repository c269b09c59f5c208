"""A solve with a person at the terminal: show how it goes, and let Ctrl-C end it with the best plan so far."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .formatting import format_number
from .interrupts import Interrupted

_BAR_DELAY_S = 1.0
"""A solve that is over sooner shows no progress bar."""
_REFRESH_S = 0.2
_STDERR = 2


class InteractiveSolve:
    """A progress bar and a handler of Ctrl-C. Pass `cancel` and `on_progress` to `solve`, inside `running`."""

    def __init__(self, metric: str) -> None:
        """`metric` names the figure that the search reports as its progress."""
        self.cancel = threading.Event()
        self._metric = metric
        self._best = "no plan yet"

    def on_progress(self, value: float) -> None:
        """Note the value of the best plan so far."""
        self._best = f"best {self._metric} {format_number(value)}"

    @contextmanager
    def running(self, algorithm: str, expected_s: float) -> Iterator[None]:
        """Show the bar during the block. A first Ctrl-C sets `cancel`, and a second raises Interrupted."""
        done = threading.Event()
        bar = threading.Thread(target=self._show_bar, args=(algorithm, expected_s, done))
        earlier_handler = None
        if threading.current_thread() is threading.main_thread():
            earlier_handler = signal.signal(signal.SIGINT, self._interrupt)
        bar.start()
        try:
            yield
        finally:
            done.set()
            bar.join()
            if earlier_handler is not None:
                signal.signal(signal.SIGINT, earlier_handler)

    def _interrupt(self, *_: object) -> None:
        if self.cancel.is_set():
            raise Interrupted
        self.cancel.set()
        # `print` is not safe in a signal's handler.
        os.write(_STDERR, b"\nwrsn: interrupted: finishing the best plan so far; Ctrl-C again gives it up\n")

    def _show_bar(self, algorithm: str, expected_s: float, done: threading.Event) -> None:
        began_s = time.monotonic()
        if not sys.stderr.isatty() or done.wait(_BAR_DELAY_S):
            return
        from tqdm import tqdm

        layout = "{desc} |{bar}| {n:.0f} s{postfix}"
        with tqdm(desc=algorithm, total=expected_s, leave=False, bar_format=layout) as bar:
            while not self.cancel.is_set() and not done.wait(_REFRESH_S):
                bar.n = time.monotonic() - began_s
                bar.total = max(expected_s, bar.n)
                bar.set_postfix_str(self._best)
