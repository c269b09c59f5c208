"""The serial text of the Powercast P2110 kit's access point.

The format was rebuilt from the firmware's source, not from a capture, so fields are found by label and anything else
is passed over. A packet is two lines:

    Packet #   12 | Node   1 | TX ID  042   | Temp   72.5 F | Light   310 lx
    Time 00:01:07 | dT 00:03 | RSSI  1.42mW | Humidity 41 % | Extrnl  987 mV
"""

import re
from dataclasses import dataclass

_FIRST = re.compile(r"Packet\s*#\s*\d+\s*\|\s*Node\s*(\d{1,3})\s*\|", re.IGNORECASE)
_SECOND = re.compile(r"Time\s*\d+:\d+:\d+.*?\|\s*RSSI\s*(\d{1,3}\.\d{1,3}|-+)\s*(mW)?", re.IGNORECASE)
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
    """Takes the bytes as they come, in pieces of any size."""

    def __init__(self) -> None:
        self._pending = b""
        self._first: tuple[int, str] | None = None

    def feed(self, data: bytes) -> list[Packet]:
        """The packets that `data` completes."""
        *lines, self._pending = re.split(rb"[\r\n]", self._pending + data)
        self._pending = self._pending[-_LONGEST_LINE:]
        packets = []
        for line in (raw[-_LONGEST_LINE:].decode("ascii", errors="replace").strip() for raw in lines):
            if not line:
                continue
            first, self._first = self._first, None
            if starts := list(_FIRST.finditer(line)):
                self._first = (int(starts[-1][1]), line)
            elif first and (second := _SECOND.search(line)):
                readable = second[2] and "-" not in second[1] and float(second[1]) <= _MOST_MILLIWATTS
                packets.append(Packet(first[0], float(second[1]) / 1000 if readable else None, f"{first[1]}\n{line}"))
        return packets
