"""The emergency stop as one node knows it: from the button, from other nodes, and from before a restart."""

from collections import deque
from pathlib import Path

from ..files.checkpoint import Checkpoint

_OVERTAKEN_NS = 2 * 10**9
"""A release stamped this little before a press was overtaken by it. One stamped much earlier is from a slow clock."""


class StopLatch:
    """`order_ns` grows with each press and release, whatever the clocks do. In any doubt the stop is pressed."""

    def __init__(self, path: Path | None) -> None:
        self._checkpoint = Checkpoint(path)
        saved = self._checkpoint.load()
        self.pressed, self.order_ns = bool(saved.get("pressed")), int(saved.get("order_ns", 0))
        self._seen: deque[tuple[bool, int]] = deque(maxlen=1000)

    def on_button(self, pressed: bool, stamp_ns: int, live: bool) -> None:
        """A message that may come more than once. Unless it is `live`, it may have been latched long ago."""
        if stamp_ns and (pressed, stamp_ns) in self._seen:
            return
        if not pressed and 0 < stamp_ns <= self.order_ns and (not live or self.order_ns - stamp_ns < _OVERTAKEN_NS):
            return
        self._seen.append((pressed, stamp_ns))
        if pressed != self.pressed:
            self._set(pressed, max(stamp_ns, self.order_ns + 1))

    def on_peer(self, pressed: bool, order_ns: int) -> None:
        """Another node's state."""
        if (order_ns, pressed) > (self.order_ns, self.pressed):
            self._set(pressed, order_ns)

    def _set(self, pressed: bool, order_ns: int) -> None:
        self.pressed, self.order_ns = pressed, order_ns
        self._checkpoint.save(pressed=pressed, order_ns=order_ns)
