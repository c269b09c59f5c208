"""Hearing the emergency stop however it is published, and passing it on to nodes that were away.

The button is a Bool on `emergency_stop`. Each node also latches what it takes the state to be on
`emergency_stop_state`, with a number that grows at each press and release. The state with the higher number wins, so a
node that missed the button learns of it from the others.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool

import wrsn_planner.msg as msg

from ..mission.emergency import StopLatch
from .mission_node import MissionNode
from .qos import LATCHED

_REPLAYED = QoSProfile(depth=20, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_LIVE = (QoSProfile(depth=20), QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT))
"""No one subscription hears latched, unlatched and best-effort publishers without loss, so there are three."""


class _StopState(NamedTuple):
    """Whether the stop is pressed, and the stamp in nanoseconds that orders this state among the others."""

    pressed: bool
    order_ns: int


class EmergencyStop:
    """Follows the emergency stop under each of the topic `prefixes`, and shares its state with the other nodes.

    It calls `on_change` with each new state. The file at `path` keeps a press through a restart, and one that is
    found there is reported at once.
    """

    def __init__(
        self, node: MissionNode, path: Path | None, on_change: Callable[[bool], None], prefixes: Sequence[str] = ("",)
    ) -> None:
        self._latch = StopLatch(path)
        self._on_change = on_change
        self._announced = _StopState(pressed=False, order_ns=0)
        self._publishers = [
            node.create_publisher(msg.StopState, f"{prefix}emergency_stop_state", LATCHED) for prefix in prefixes
        ]
        for prefix in prefixes:
            node.listen(msg.StopState, f"{prefix}emergency_stop_state", self._on_peer, _REPLAYED)
            button_topic = f"{prefix}emergency_stop"
            for qos in _LIVE:
                node.listen_with_stamp(Bool, button_topic, partial(self._on_button, live=True), qos)
            node.listen_with_stamp(Bool, button_topic, partial(self._on_button, live=False), _REPLAYED)
        self._announce_change()

    @property
    def pressed(self) -> bool:
        """Whether the stop is pressed."""
        return self._latch.pressed

    def _on_button(self, message: Bool, stamp_ns: int, live: bool) -> None:
        self._latch.on_button(message.data, stamp_ns, live)
        self._announce_change()

    def _on_peer(self, message: Any) -> None:
        self._latch.on_peer(message.pressed, message.order_ns)
        self._announce_change()

    def _announce_change(self) -> None:
        state = _StopState(self._latch.pressed, self._latch.order_ns)
        if state == self._announced:
            return
        self._announced = state
        self._on_change(state.pressed)
        for publisher in self._publishers:
            publisher.publish(msg.StopState(pressed=state.pressed, order_ns=state.order_ns))
