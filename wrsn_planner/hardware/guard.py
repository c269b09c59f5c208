"""The small process that holds the transmitter's pin.

On a Pi, a pin stays high when its process is killed. So the pin belongs to a process that does nothing else: it reads
deadlines on the system's monotonic clock, a line each, and writes its state. When they stop coming, or its input
closes because its parent has died, it switches off.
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

_PERIOD_S, _IDLE_PERIOD_S = 0.02, 0.25


def guard(pin: Pin, lease: Lease) -> None:
    """Serve until the input closes or a signal comes."""
    stop: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda received, _: stop.append(received))
    os.set_blocking(1, False)  # a frozen parent must not freeze this too
    pending, on = b"", False
    while not stop:
        if select.select([0], [], [], _IDLE_PERIOD_S if lease.is_idle(time.monotonic()) else _PERIOD_S)[0]:
            if not (data := os.read(0, 4096)):
                return
            *lines, pending = (pending + data).split(b"\n")
            for line in lines:
                lease.renew(float(line), time.monotonic())
        state = lease.state(time.monotonic())
        if on != (state in ("warming", "on")):
            on = not on
            pin.set(on)
        with contextlib.suppress(BlockingIOError):
            os.write(1, f"{state}\n".encode())


def main() -> int:
    """The one argument is the JSON of [wiring, lease], each as a list of its fields."""
    wiring, lease = json.loads(sys.argv[1])
    try:
        with contextlib.closing(Pin(Wiring(*wiring))) as pin, contextlib.suppress(BrokenPipeError):
            guard(pin, Lease(*lease))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
