"""The GPIO transmitter: a guard process, and a watch on that process."""

import contextlib
import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass

from ..mission.settings import Settings, setting
from ..model.errors import InputError
from .gpio import Pin, Wiring

_SILENT_S, _SILENT_WHILE_OFF_S = 0.3, 3.0
_START_UP_S = 20.0


@dataclass(frozen=True, kw_only=True)
class TransmitterSettings(Settings):
    """The transmitter node's parameters."""

    chip: str = setting("auto", "label or path of the GPIO chip; auto finds a Raspberry Pi's header")
    line: int = setting(
        -1, "the BCM number of the pin that switches the transmitter's supply; it must be set", least=-1
    )
    active_low: bool = setting(False, "the switch is on when the pin is low, as on many relay boards")
    warm_up_s: float = setting(0.5, "from switching on until a dwell starts to count", least=0)
    max_on_s: float = setting(600.0, "the longest time on at a stretch", above=0)
    rest_s: float = setting(10.0, "time off after max_on_s", least=0)
    least_off_s: float = setting(0.5, "the shortest time off, which bounds how often the relay switches", least=0)
    require_strict_kernel: bool = setting(False, "refuse to start unless the kernel releases a dead process's pin")

    def wiring(self) -> Wiring:
        """The pin. Raises InputError if none is set."""
        if self.line < 0:
            raise InputError("line: set it to the BCM number of the transmitter's pin; none is assumed")
        return Wiring(self.chip, self.line, self.active_low)


class GpioTransmitter:
    """If either this process or the guard dies or freezes, the other switches the pin off."""

    def __init__(self, settings: TransmitterSettings) -> None:
        self._settings, self._wiring = settings, settings.wiring()
        self._due = 0.0
        self._start()

    def lease(self, seconds: float) -> None:
        """Be on for the next `seconds`, or off at once if that is not above zero."""
        if seconds > 0 and self._ready:  # the pin may go high now, so the guard must answer soon
            self._due = min(self._due, time.monotonic() + _SILENT_S)
        with contextlib.suppress(OSError):  # `state` deals with a guard that does not listen
            os.write(self._input, f"{time.monotonic() + seconds if seconds > 0 else 0.0}\n".encode())

    def state(self) -> tuple[str, str]:
        """The state as in TransmitterState, with a detail. Call it often, since it also watches the guard."""
        with contextlib.suppress(BlockingIOError):
            if words := os.read(self._output, 65536).split():
                self._state, self._ready = words[-1].decode(), True
                self._due = time.monotonic() + (_SILENT_S if self._state in ("warming", "on") else _SILENT_WHILE_OFF_S)
        if self._guard.poll() is None and time.monotonic() < self._due:
            return self._state, ""
        self._end(patience_s=0.0)
        self._start()
        return "fault", "the guard process stopped; the pin is off and a new guard is starting"

    def close(self) -> None:
        """Switch off and end the guard."""
        self._end(patience_s=1.0)

    def _start(self) -> None:
        Pin(self._wiring).close()  # off at once, and a clear error if the pin cannot be had
        s = self._settings
        arguments = json.dumps([list(vars(self._wiring).values()), [s.warm_up_s, s.max_on_s, s.rest_s, s.least_off_s]])
        command = [sys.executable, "-m", f"{__package__}.guard", arguments]
        # In a session of its own, a signal that kills or stops the launch's process group spares it.
        self._guard = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        assert self._guard.stdin and self._guard.stdout
        self._pipes = (self._guard.stdin, self._guard.stdout)
        self._input, self._output = (pipe.fileno() for pipe in self._pipes)
        for pipe in self._pipes:
            os.set_blocking(pipe.fileno(), False)
        self._state, self._ready, self._due = "off", False, time.monotonic() + _START_UP_S

    def _end(self, patience_s: float) -> None:
        for pipe in self._pipes:
            pipe.close()
        try:
            self._guard.wait(patience_s)
        except subprocess.TimeoutExpired:
            self._guard.kill()
            self._guard.wait()
        if self._guard.returncode:
            Pin(self._wiring).close()
