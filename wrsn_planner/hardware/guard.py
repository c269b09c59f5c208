"""The small process that holds the transmitter's pin.

On a Pi, a pin stays high when its process is killed. So the pin belongs to a process that does nothing else: it reads
deadlines on the system's monotonic clock, a line each, and writes its state. When they stop coming, or its input
closes because its parent has died, it switches off.

Each deadline renews the `Lease`, which says whether the pin may be on, and also limits the time on at a stretch.
"""

import contextlib
import json
import os
import select
import signal
import sys
import time

from ..model.errors import InputError
from .gpio import Pin, Wiring
from .lease import Lease

_PERIOD_S = 0.02
_IDLE_PERIOD_S = 0.25
_STDIN = 0
_STDOUT = 1


def guard(pin: Pin, lease: Lease) -> None:
    """Switch `pin` as the deadlines on the input say, until the input closes or a signal comes."""
    signals: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda received, _: signals.append(received))
    os.set_blocking(_STDOUT, False)  # a frozen parent must not freeze this too
    unfinished = b""
    is_powered = False
    while not signals:
        timeout_s = _IDLE_PERIOD_S if lease.is_idle(time.monotonic()) else _PERIOD_S
        readable, _, _ = select.select([_STDIN], [], [], timeout_s)
        if readable:
            data = os.read(_STDIN, 4096)
            if not data:
                return
            *lines, unfinished = (unfinished + data).split(b"\n")
            for line in lines:
                lease.renew(float(line), time.monotonic())
        state = lease.state(time.monotonic())
        if state.is_powered != is_powered:
            is_powered = state.is_powered
            pin.set(is_powered)
        with contextlib.suppress(BlockingIOError):
            os.write(_STDOUT, f"{state.value}\n".encode())


def main() -> int:
    """Run the guard. The one argument is a JSON object with the fields of the "wiring" and of the "lease"."""
    arguments = json.loads(sys.argv[1])
    try:
        with contextlib.closing(Pin(Wiring(**arguments["wiring"]))) as pin, contextlib.suppress(BrokenPipeError):
            guard(pin, Lease(**arguments["lease"]))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
