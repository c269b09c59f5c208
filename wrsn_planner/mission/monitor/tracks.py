"""Where the chargers went and what they spent, as samples in the journal."""

import math

from ..messages import Status
from .meters import Meter
from .store import MissionStore

_SAMPLE_EVERY_S = 0.5


class TrackRecorder:
    """Keeps the meters, and journals a charger's pose when its state changes and, while it works, twice a second."""

    def __init__(self, store: MissionStore) -> None:
        self._store = store
        self._last: dict[str, Status] = {}
        self._sampled_s: dict[str, float] = {}

    def on_status(self, status: Status, at_s: float) -> None:
        """Take a status that held at `at_s` on the steady clock."""
        meters = self._store.tally.meters
        old_meter = meters.get(status.charger, Meter())
        meter = old_meter.after(status)
        meters[status.charger] = meter
        before = self._last.get(status.charger)
        self._last[status.charger] = status
        if not status.located:
            return
        if before is None or _has_switched(before, status):
            self._sample(status, meter, at_s)
            return
        has_worked = meter.spent_j != old_meter.spent_j or (before.x, before.y) != (status.x, status.y)
        if has_worked and at_s - self._sampled_s.get(status.charger, -math.inf) >= _SAMPLE_EVERY_S:
            self._sample(status, meter, at_s)

    def _sample(self, status: Status, meter: Meter, at_s: float) -> None:
        self._sampled_s[status.charger] = at_s
        self._store.add(
            "sample",
            charger=status.charger,
            x=status.x,
            y=status.y,
            yaw=None if status.spinning else status.yaw,
            transmitting=status.transmitting_for_s > 0,
            travel_j=meter.travel_j,
            transmit_j=meter.transmit_j,
        )


def _has_switched(before: Status, status: Status) -> bool:
    """Return whether the charger is in another state, or its transmitter has gone on or off."""
    return before.state != status.state or (before.transmitting_for_s > 0) != (status.transmitting_for_s > 0)
