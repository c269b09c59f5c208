"""Hearing the emergency stop however it is published, and passing it on to nodes that were away."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool

import wrsn_planner.msg as msg

from ..mission.emergency import StopLatch
from .mission_node import MissionNode
from .qos import LATCHED

_HISTORY = QoSProfile(depth=20, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_LIVE = (QoSProfile(depth=20), QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT))
"""No one subscription hears latched, unlatched and best-effort publishers without loss."""


class EmergencyStop:
    """Calls `on_change` with each new state, and with a press that the file at `path` has kept.

    It listens under each of `prefixes`.
    """

    def __init__(
        self, node: MissionNode, path: Path | None, on_change: Callable[[bool], None], prefixes: Sequence[str] = ("",)
    ) -> None:
        self._latch, self._on_change = StopLatch(path), on_change
        self._told = (False, 0)
        self._outs = [node.create_publisher(msg.StopState, f"{at}emergency_stop_state", LATCHED) for at in prefixes]
        for at in prefixes:
            node.listen(msg.StopState, f"{at}emergency_stop_state", self._on_peer, _HISTORY)
            for qos in (*_LIVE, _HISTORY):
                node.listen_with_stamp(Bool, f"{at}emergency_stop", partial(self._on_button, qos is not _HISTORY), qos)
        self._tell()

    @property
    def pressed(self) -> bool:
        return self._latch.pressed

    def _on_button(self, live: bool, message: Bool, stamp_ns: int) -> None:
        self._latch.on_button(message.data, stamp_ns, live)
        self._tell()

    def _on_peer(self, message: Any) -> None:
        self._latch.on_peer(message.pressed, message.order_ns)
        self._tell()

    def _tell(self) -> None:
        if (state := (self._latch.pressed, self._latch.order_ns)) != self._told:
            self._told = state
            self._on_change(self.pressed)
            for out in self._outs:
                out.publish(msg.StopState(pressed=state[0], order_ns=state[1]))
