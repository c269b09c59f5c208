"""The access point's serial device. None is ever guessed, since opening a lidar's would take its bytes.

The access point is the Powercast kit's receiver. It prints a packet of text for each report from a sensor's board.
"""

import math
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..mission.settings import Settings, setting
from ..model.errors import InputError
from .access_point import Packet, PacketParser
from .estimator import DEFAULT_LONGEST_GAP_S

_RETRY_S = 0.5
_MOST_BYTES = 4096


@dataclass(frozen=True, kw_only=True)
class AccessPointSettings(Settings):
    """The access point node's parameters."""

    port: str = setting("", "the serial device, which must be set; a name under /dev/serial/by-id survives replugging")
    baud: int = setting(19200, "the kit's firmware sends at 19200", above=0)
    nodes: str = setting("", 'which board is which sensor, as in "1=s1, 2=s2"')
    efficiency_curve: str = setting("", "a table of dbm and percent, in place of the P2110B data sheet's")
    longest_gap_s: float = setting(
        DEFAULT_LONGEST_GAP_S, "until a charger is heard, a board's longer silences earn no time", above=0
    )

    def require_port(self) -> str:
        """Return the port. Raises InputError if none is set."""
        if not self.port:
            raise InputError(f"port: set it to the access point's serial device; none is assumed. {plugged_in()}")
        return self.port


class PacketReader:
    """Reads packets from the serial device, and keeps trying one that is absent or has been unplugged."""

    def __init__(self, settings: AccessPointSettings) -> None:
        self._path = settings.require_port()
        self._baud = settings.baud
        self._device: Any = None
        self._parser = PacketParser()
        self._tried_s = -math.inf
        self.error = ""
        """Why the device cannot be read, or "" if it can."""

    @property
    def is_open(self) -> bool:
        """Whether the device could be read at the last try."""
        return self._device is not None

    def read(self) -> list[Packet]:
        """Return the packets that have come since the last call. It neither waits nor raises."""
        try:
            if not self.is_open and time.monotonic() - self._tried_s >= _RETRY_S:
                self._open()
            data = self._device.read(_MOST_BYTES) if self.is_open else b""
        except (OSError, ValueError) as error:
            self.error = str(error)
            self.close()
            return []
        return self._parser.feed(data)

    def close(self) -> None:
        """Let go of the device."""
        if self.is_open:
            with suppress(OSError):
                self._device.close()
        self._device = None

    def _open(self) -> None:
        import serial

        self._tried_s = time.monotonic()
        self._device = serial.Serial(self._path, self._baud, timeout=0, exclusive=True)
        self._parser = PacketParser()
        self.error = ""


def plugged_in() -> str:
    """Return a sentence that names the USB serial devices, by their lasting names where they have some."""
    from serial.tools.list_ports import comports

    lasting = {str(link.resolve()): str(link) for link in Path("/dev/serial/by-id").glob("*")}
    found = [f"{lasting.get(port.device, port.device)} ({port.description})" for port in comports() if port.vid]
    return f"Plugged in: {', '.join(sorted(found))}" if found else "No USB serial device is plugged in"


def other_readers(port: str) -> list[str]:
    """Return the commands of this user's processes that have the device open."""
    device = Path(port).resolve()
    commands = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if any(link.readlink() == device for link in (process / "fd").iterdir()):
                commands.append((process / "cmdline").read_text().replace("\0", " ").strip())
    return commands
