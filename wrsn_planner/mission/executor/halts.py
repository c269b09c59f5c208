"""The record of a charger's halts, for the monitor's journal.

A charger is halted while it is kept from its work: paused, lacking something, cancelled, failed or waiting for a
person. A status has a new `boot` number after a restart or in a new mission, and a halt is then news again.
"""

from collections import deque

from ..messages import ChargerEvent, Status

_MOST_UNSENT = 100


class HaltLog:
    """Turns a stream of statuses into an event for each halt, each new reason for it, and each going on."""

    def __init__(self) -> None:
        self.unsent: deque[ChargerEvent] = deque(maxlen=_MOST_UNSENT)
        """For the node to publish."""
        self._last: ChargerEvent | None = None
        self._count = 0

    def note(self, status: Status) -> None:
        """Take the latest status, and add an event if it is news."""
        if not status.mission_id or not self._is_news(status):
            return
        self._count += 1
        self._last = ChargerEvent(
            charger=status.charger,
            mission_id=status.mission_id,
            boot=status.boot,
            number=self._count,
            halted=status.halted,
            state=status.state,
            cause=status.cause,
            detail=status.detail,
        )
        self.unsent.append(self._last)

    def _is_news(self, status: Status) -> bool:
        last = self._last
        if last is None or last.boot != status.boot or not last.halted:
            return status.halted
        return not status.halted or (status.state, status.cause) != (last.state, last.cause)
