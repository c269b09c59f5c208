"""The access point's serial device. None is ever guessed, since opening a lidar's would take its bytes."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..mission.settings import Settings, setting
from ..model.errors import InputError


@dataclass(frozen=True, kw_only=True)
class AccessPointSettings(Settings):
    """The access point node's parameters."""

    port: str = setting("", "the serial device, which must be set; a name under /dev/serial/by-id survives replugging")
    baud: int = setting(19200, "the kit's firmware sends at 19200", above=0)
    nodes: str = setting("", 'which board is which sensor, as in "1=s1, 2=s2"')
    efficiency_curve: str = setting("", "a table of dbm and percent, in place of the P2110B data sheet's")
    longest_gap_s: float = setting(
        15.0, "a board that was silent for longer is credited nothing for that time", above=0
    )

    def require_port(self) -> str:
        """The port. Raises InputError if none is set."""
        if not self.port:
            raise InputError(f"port: set it to the access point's serial device; none is assumed. {plugged_in()}")
        return self.port


def plugged_in() -> str:
    """A sentence that names the USB serial devices, by their lasting names where they have some."""
    from serial.tools.list_ports import comports

    lasting = {str(link.resolve()): str(link) for link in Path("/dev/serial/by-id").glob("*")}
    found = [f"{lasting.get(port.device, port.device)} ({port.description})" for port in comports() if port.vid]
    return f"Plugged in: {', '.join(sorted(found))}" if found else "No USB serial device is plugged in"


def other_readers(port: str) -> list[str]:
    """The commands of this user's processes that have the device open."""
    device, commands = Path(port).resolve(), []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if any(link.readlink() == device for link in (process / "fd").iterdir()):
                commands.append((process / "cmdline").read_text().replace("\0", " ").strip())
    return commands
