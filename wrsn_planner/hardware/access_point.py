"""The serial text of the Powercast P2110 kit's access point.

Each sensor board radios its readings to the access point, which prints them. A node is a board's number here.

The format was rebuilt from the firmware's source, not from a capture, so fields are found by label and anything else
is passed over. A packet is two lines:

    Packet #   12 | Node   1 | TX ID  042   | Temp   72.5 F | Light   310 lx
    Time 00:01:07 | dT 00:03 | RSSI  1.42mW | Humidity 41 % | Extrnl  987 mV
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from ..model.checks import label
from ..model.errors import InputError

WEAKEST_RSSI_W = 0.04e-3
STRONGEST_RSSI_W = 50.82e-3
"""The ends of the firmware's table of signal strengths. Beyond either, it prints dashes."""
_RSSI_STEPS = 255
"""A guess at how many steps the table has. They are taken to be even in decibels."""
_RSSI_STEP = (STRONGEST_RSSI_W / WEAKEST_RSSI_W) ** (1 / _RSSI_STEPS)
_LAST_DIGIT_W = 0.01e-3
_FIRST = re.compile(r"Packet\s*#\s*\d+\s*\|\s*Node\s*(?P<node>\d{1,7})\s*\|", re.IGNORECASE)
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


def packet_text(number: int, node: int, received_w: float, uptime_s: float, gap_s: float) -> str:
    """Return what the access point prints for a board that gets `received_w` of RF, `gap_s` after its last packet."""
    rssi = " --- "
    if WEAKEST_RSSI_W <= received_w <= STRONGEST_RSSI_W:
        step = round(math.log(received_w / WEAKEST_RSSI_W, _RSSI_STEP))
        rssi = f"{1000 * WEAKEST_RSSI_W * _RSSI_STEP**step:5.2f}mW"
    minutes, seconds = divmod(int(uptime_s), 60)
    uptime = f"{minutes // 60 % 100:02d}:{minutes % 60:02d}:{seconds:02d}"
    gap = f"{int(gap_s) // 60 % 100:02d}:{int(gap_s) % 60:02d}"
    return (
        f"\r\nPacket #{number % 100_000:5d} | Node {node:3d} | TX ID  ---   | Temp   72.5 F | Light   310 lx"
        f"\r\nTime {uptime} | dT {gap} | RSSI {rssi} | Humidity 41 % | Extrnl    0 mV\r\n"
    )


def least_received_w(printed_w: float) -> float:
    """Return the least RF power that the access point may print as `printed_w`."""
    return max(printed_w - _LAST_DIGIT_W / 2, 0.0) / math.sqrt(_RSSI_STEP)


def node_map(entries: Iterable[str]) -> dict[int, str]:
    """Return sensor ids by the access point's node id, from entries such as "1=north"."""
    sensors: dict[int, str] = {}
    for entry in filter(None, map(str.strip, entries)):
        node, sign, name = (part.strip() for part in entry.partition("="))
        if not sign or node not in tuple("01234567"):
            raise InputError(
                f"nodes: {entry!r} should be NODE=SENSOR, where NODE is a board's switch setting from 0 to 7"
            )
        if int(node) in sensors or name in sensors.values():
            raise InputError(f"nodes: {entry!r} repeats a node or a sensor")
        sensors[int(node)] = label("nodes", name)
    if not sensors:
        raise InputError('nodes: say which board is which sensor, as in "1=s1, 2=s2"')
    return sensors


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
