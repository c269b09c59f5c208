"""The emergency stop as one node knows it: from the button, from other nodes, and from before a restart."""

from collections import deque
from pathlib import Path

from ..files.checkpoint import Checkpoint

_OVERTAKEN_NS = 2 * 10**9
"""A release stamped this little before a press was overtaken by it. One stamped much earlier is from a slow clock."""


class StopLatch:
    """Whether the stop is `pressed`, kept in the file at `path`. In any doubt it is.

    `order_ns` grows with each press and release, whatever the clocks do, so that nodes can tell whose news is later.
    """

    def __init__(self, path: Path | None) -> None:
        self._checkpoint = Checkpoint(path)
        saved = self._checkpoint.load()
        self.pressed = bool(saved.get("pressed"))
        self.order_ns = int(saved.get("order_ns", 0))
        self._seen: deque[tuple[bool, int]] = deque(maxlen=1000)

    def on_button(self, pressed: bool, stamp_ns: int, live: bool) -> None:
        """Take a message from the button, which may come more than once.

        `stamp_ns` is when it was sent, or 0 if that is unknown. Unless it is `live`, it may have been latched long ago.
        """
        if stamp_ns and (pressed, stamp_ns) in self._seen:
            return
        if not pressed and self._is_outdated(stamp_ns, live):
            return
        self._seen.append((pressed, stamp_ns))
        if pressed != self.pressed:
            self._set(pressed, max(stamp_ns, self.order_ns + 1))

    def on_peer(self, pressed: bool, order_ns: int) -> None:
        """Take another node's state if it is later than ours. Where the two are equally late, a press wins."""
        if (order_ns, pressed) > (self.order_ns, self.pressed):
            self._set(pressed, order_ns)

    def _is_outdated(self, stamp_ns: int, live: bool) -> bool:
        """Return whether a message was sent before the state that we have."""
        if not 0 < stamp_ns <= self.order_ns:
            return False
        return not live or self.order_ns - stamp_ns < _OVERTAKEN_NS

    def _set(self, pressed: bool, order_ns: int) -> None:
        self.pressed = pressed
        self.order_ns = order_ns
        self._checkpoint.save(pressed=pressed, order_ns=order_ns)
