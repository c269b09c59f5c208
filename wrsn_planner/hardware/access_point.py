"""The serial text of the Powercast P2110 kit's access point.

Each sensor board radios its readings to the access point, which prints them. A node is a board's number here.

The format was rebuilt from the firmware's source, not from a capture, so fields are found by label and anything else
is passed over. A packet is two lines:

    Packet #   12 | Node   1 | TX ID  042   | Temp   72.5 F | Light   310 lx
    Time 00:01:07 | dT 00:03 | RSSI  1.42mW | Humidity 41 % | Extrnl  987 mV
"""

import re
from dataclasses import dataclass

_FIRST = re.compile(r"Packet\s*#\s*\d+\s*\|\s*Node\s*(?P<node>\d{1,3})\s*\|", re.IGNORECASE)
_SECOND = re.compile(r"Time\s*\d+:\d+:\d+.*?\|\s*RSSI\s*(?P<power>\d{1,3}\.\d{1,3}|-+)\s*(?P<unit>mW)?", re.IGNORECASE)
_LONGEST_LINE = 1000
_MOST_MILLIWATTS = 200.0
"""The P2110B's absolute maximum. The text has no checksum, so a higher figure is taken for noise."""


@dataclass(frozen=True)
class Packet:
    """`watts` is the RF power that reached a board, or None for dashes, which mean too weak or too strong."""

    node: int
    watts: float | None
    text: str


class PacketParser:
    """Finds packets in bytes that come in pieces of any size."""

    def __init__(self) -> None:
        self._pending = b""
        self._previous_line = ""

    def feed(self, data: bytes) -> list[Packet]:
        """Return the packets that `data` completes."""
        *lines, unfinished = re.split(rb"[\r\n]", self._pending + data)
        self._pending = unfinished[-_LONGEST_LINE:]
        packets = []
        for raw in lines:
            line = raw[-_LONGEST_LINE:].decode("ascii", errors="replace").strip()
            if not line:
                continue
            packet = _packet(self._previous_line, line)
            self._previous_line = line
            if packet:
                packets.append(packet)
        return packets


def _packet(first_line: str, second_line: str) -> Packet | None:
    """Return the packet that two lines make, if they do. A line in which a packet begins never ends one."""
    beginnings = list(_FIRST.finditer(first_line))
    ending = _SECOND.search(second_line)
    if not beginnings or not ending or _FIRST.search(second_line):
        return None
    return Packet(int(beginnings[-1]["node"]), _watts(ending), f"{first_line}\n{second_line}")


def _watts(ending: re.Match[str]) -> float | None:
    """Return the signal strength in a packet's second line, or None if it is unreadable."""
    if not ending["unit"] or "-" in ending["power"]:
        return None
    milliwatts = float(ending["power"])
    return milliwatts / 1000 if milliwatts <= _MOST_MILLIWATTS else None
