"""The GPIO transmitter: a guard process, and a watch on that process.

The guard holds the pin and does nothing else, since on a Pi a pin stays high when its process is killed. It is sent
leases, which are deadlines a fraction of a second ahead, and switches off when the last one runs out.
"""

import contextlib
import json
import os
import subprocess
import sys
import time
from dataclasses import asdict, dataclass

from ..mission.messages import SwitchState
from ..mission.settings import Settings, setting
from ..model.errors import InputError
from .gpio import Pin, Wiring
from .lease import PinState

_SILENT_S = 0.3
"""How long the guard may be silent while the pin may be on."""
_SILENT_WHILE_OFF_S = 3.0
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
        """Return which pin is meant. Raises InputError if none is set."""
        if self.line < 0:
            raise InputError("line: set it to the BCM number of the transmitter's pin; none is assumed")
        return Wiring(self.chip, self.line, self.active_low)


class GpioTransmitter:
    """Switches the pin through a guard process. If either process dies or freezes, the other switches it off."""

    def __init__(self, settings: TransmitterSettings) -> None:
        self._settings = settings
        self._wiring = settings.wiring()
        self._answer_due_s = 0.0
        """The time on the monotonic clock by which the guard must have spoken."""
        self._start_guard()

    def lease(self, seconds: float) -> None:
        """Be on for the next `seconds`, or off at once if that is not above zero."""
        until_s = time.monotonic() + seconds if seconds > 0 else 0.0
        if seconds > 0 and self._has_answered:  # the pin may go high now, so the guard must answer soon
            self._answer_due_s = min(self._answer_due_s, time.monotonic() + _SILENT_S)
        with contextlib.suppress(OSError):  # `state` deals with a guard that does not listen
            os.write(self._to_guard.fileno(), f"{until_s}\n".encode())

    def state(self) -> SwitchState:
        """Return the switch's state. Call it often, since it also watches the guard.

        FAULT is returned once for each guard that has stopped. By then the pin is off and a new guard is starting.
        """
        self._read_answers()
        if self._guard.poll() is None and time.monotonic() < self._answer_due_s:
            return SwitchState(self._pin_state.value)
        self._end_guard(patience_s=0.0)
        self._start_guard()
        return SwitchState.FAULT

    def close(self) -> None:
        """Switch off and end the guard."""
        self._end_guard(patience_s=1.0)

    def _read_answers(self) -> None:
        """Take the guard's latest state, and set the time by which it must speak again."""
        try:
            answers = os.read(self._from_guard.fileno(), 65536).split()
        except BlockingIOError:
            return
        if answers:
            self._pin_state = PinState(answers[-1].decode())
            self._has_answered = True
            patience_s = _SILENT_S if self._pin_state.is_powered else _SILENT_WHILE_OFF_S
            self._answer_due_s = time.monotonic() + patience_s

    def _start_guard(self) -> None:
        """Switch the pin off, and hand it to a new guard."""
        Pin(self._wiring).close()  # off at once, and a clear error if the pin cannot be had
        lease = {name: getattr(self._settings, name) for name in ("warm_up_s", "max_on_s", "rest_s", "least_off_s")}
        arguments = json.dumps({"wiring": asdict(self._wiring), "lease": lease})
        command = [sys.executable, "-m", f"{__package__}.guard", arguments]
        # In a session of its own, a signal that kills or stops the launch's process group spares it.
        self._guard = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)
        assert self._guard.stdin
        assert self._guard.stdout
        self._to_guard = self._guard.stdin
        self._from_guard = self._guard.stdout
        os.set_blocking(self._to_guard.fileno(), False)
        os.set_blocking(self._from_guard.fileno(), False)
        self._pin_state = PinState.OFF
        self._has_answered = False
        self._answer_due_s = time.monotonic() + _START_UP_S

    def _end_guard(self, patience_s: float) -> None:
        """End the guard, by force after `patience_s`, and leave the pin off."""
        self._to_guard.close()
        self._from_guard.close()
        try:
            self._guard.wait(patience_s)
        except subprocess.TimeoutExpired:
            self._guard.kill()
            self._guard.wait()
        if self._guard.returncode:
            Pin(self._wiring).close()
