"""Counts of the access point's packets, and warnings about those that say too little.

The access point passes on the packets of the sensors' boards, and a node is a board's number. A packet earns nothing
if no sensor has that number, and only a cautious estimate if its signal strength is unreadable.
"""

from collections.abc import Collection

from .access_point import Packet

_LINGER_S = 30.0
"""For how long a packet keeps its warning up. A distant board sends only every few seconds."""


class PacketTally:
    """Keeps what the diagnostics say about the packets. Times are on the steady clock."""

    def __init__(self, known_nodes: Collection[int]) -> None:
        self._known_nodes = known_nodes
        self._count = 0
        self._unknown_count = 0
        self._unreadable_count = 0
        self._last_packet_s: float | None = None
        self._unknown_s: dict[int, float] = {}
        """When each node that is no sensor was last heard."""
        self._unreadable_s: dict[int, float] = {}
        """When each node whose last signal strength was unreadable sent it."""

    def add(self, packet: Packet, now_s: float) -> None:
        """Count a packet that has just come."""
        self._count += 1
        self._last_packet_s = now_s
        if packet.node not in self._known_nodes:
            self._unknown_count += 1
            self._unknown_s[packet.node] = now_s
        elif packet.watts is None:
            self._unreadable_count += 1
            self._unreadable_s[packet.node] = now_s
        else:
            self._unreadable_s.pop(packet.node, None)

    def warnings(self, now_s: float) -> list[str]:
        """Return a sentence for each node whose recent packets are from no sensor, or unreadable."""
        unknown = [f"node {node} is not in the parameter nodes" for node in _recent(self._unknown_s, now_s)]
        unreadable = [f"node {node}: too weak or too strong to read" for node in _recent(self._unreadable_s, now_s)]
        return unknown + unreadable

    def values(self, now_s: float) -> dict[str, object]:
        """Return the counts since the start and the age of the last packet, by their names in the diagnostics."""
        age = "never" if self._last_packet_s is None else f"{now_s - self._last_packet_s:.1f}"
        return {
            "packets": self._count,
            "packets from unknown nodes": self._unknown_count,
            "unreadable packets": self._unreadable_count,
            "seconds since the last packet": age,
        }


def _recent(heard_s: dict[int, float], now_s: float) -> list[int]:
    return sorted(node for node, at_s in heard_s.items() if now_s - at_s < _LINGER_S)
