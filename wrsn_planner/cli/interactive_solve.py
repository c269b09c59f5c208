"""A solve with a person at the terminal: show how it goes, and let Ctrl-C end it with the best plan so far."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .interrupts import Interrupted
from .summary import figure

_QUIET_S = 1.0
_REFRESH_S = 0.2


class Attended:
    """Pass `cancel` and `on_progress` to `solve`, inside `watch`."""

    def __init__(self, metric: str) -> None:
        self.cancel = threading.Event()
        self._metric = metric
        self._best = "no plan yet"

    def on_progress(self, value: float) -> None:
        self._best = f"best {self._metric} {figure(value)}"

    @contextmanager
    def watch(self, name: str, expected_s: float) -> Iterator[None]:
        done = threading.Event()
        bar = threading.Thread(target=self._show, args=(name, expected_s, done))
        on_main_thread = threading.current_thread() is threading.main_thread()
        before = signal.signal(signal.SIGINT, self._interrupt) if on_main_thread else None
        bar.start()
        try:
            yield
        finally:
            done.set()
            bar.join()
            if before is not None:
                signal.signal(signal.SIGINT, before)

    def _interrupt(self, *_: object) -> None:
        if self.cancel.is_set():
            raise Interrupted
        self.cancel.set()
        os.write(2, b"\nwrsn: interrupted: finishing the best plan so far; Ctrl-C again gives it up\n")

    def _show(self, name: str, expected_s: float, done: threading.Event) -> None:
        began = time.monotonic()
        if not sys.stderr.isatty() or done.wait(_QUIET_S):
            return
        from tqdm import tqdm

        with tqdm(desc=name, total=expected_s, leave=False, bar_format="{desc} |{bar}| {n:.0f} s{postfix}") as bar:
            while not self.cancel.is_set() and not done.wait(_REFRESH_S):
                bar.n = time.monotonic() - began
                bar.total = max(expected_s, bar.n)
                bar.set_postfix_str(self._best)
