"""The planner's requests to the monitor.

The monitor owns the sensors' state, so the planner must ask it to set a demand or to give a sensor up. The only answer
is the network: the state of all the sensors, which the monitor publishes.
"""

import math
from collections import deque
from collections.abc import Sequence

from ..messages import Request

_RESEND_S = 2.0
_MOST_REQUESTS = 200_000


class Outbox:
    """Requests may be lost, so callers offer them on every tick until the network shows them. This sets the pace."""

    def __init__(self) -> None:
        self.queue: deque[Request] = deque(maxlen=_MOST_REQUESTS)
        """For the node to publish."""
        self.sent_s = -math.inf
        """The clock time at which requests were last queued."""

    def offer(self, requests: Sequence[Request], now_s: float) -> None:
        """Queue `requests`, unless the monitor has not yet had the time to answer the last ones."""
        if requests and now_s - self.sent_s > _RESEND_S:
            self.queue.extend(requests)
            self.sent_s = now_s

    def hurry(self) -> None:
        """Let the next offer through at once."""
        self.sent_s = -math.inf
