"""The simulator's side of the lockstep: ask each node to tick, and wait for its answer.

The simulated clock stands during a round, in which each node ticks once. A node answers with the time at which it next
needs a tick. Each request also tells it the state of its simulated computer: whether that is down, how often it has
been launched again, and how far its clock has been set.
"""

import math
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import wrsn_planner.msg as msg

from ...sim.world.mishaps import Computer
from ..mission_node import MissionNode
from ..qos import LATEST, QUEUE

_PATIENCE_S = 3.0
"""A node that is silent this long is taken for absent, and the world goes on without it in real time."""
_ASK_AGAIN_S = 0.25
_POLL_S = 0.01


class Lockstep:
    """Rounds of ticks, in the order of `names`. Nothing starts until every node has answered once.

    `now_s` is the simulated time of the latest round, and `wake_s` the earliest time for which a node has asked in it.
    `on_news` is called when an answer makes it worth calling `done`.
    """

    def __init__(self, node: MissionNode, names: Sequence[str], on_news: Callable[[], None]) -> None:
        self.now_s = 0.0
        self.wake_s = math.inf
        self.absent: set[str] = set()
        self._node = node
        self._names = list(names)
        self._on_news = on_news
        self._steps_out = {name: node.create_publisher(msg.SimStep, f"sim/step/{name}", LATEST) for name in names}
        self._computers: Mapping[str, Computer] = {}
        self._met: set[str] = set()
        self._waiting: deque[str] = deque()
        self._heard_at = 0.0
        self._ask_at = 0.0
        node.create_subscription(msg.SimStep, "sim/step/done", self._on_answer, QUEUE)

    def begin(self, now_s: float, computers: Mapping[str, Computer]) -> None:
        """Start a round at `now_s`. `computers` has the state of each node's host; one that is left out is well."""
        self.now_s = now_s
        self.wake_s = math.inf
        self._computers = computers
        self._waiting = deque(self._names)
        self._ask_next()

    def done(self) -> bool:
        """Return whether the round is over. Call it often, since it also repeats questions."""
        if self._waiting:
            name = self._waiting[0]
            if name in self._met and time.monotonic() - self._heard_at > _PATIENCE_S:
                self._node.get_logger().warning(f"{name} does not answer; going on in real time")
                self.absent.add(self._waiting.popleft())
                self._ask_next()
            elif time.monotonic() >= self._ask_at:
                self._ask(name)
        return not self._waiting

    def patience_s(self) -> float:
        """Return the wall time until `done` has something to do, unless an answer comes."""
        if not self._waiting:
            return _ASK_AGAIN_S
        return min(max(self._ask_at - time.monotonic(), _POLL_S), _ASK_AGAIN_S)

    def _ask_next(self) -> None:
        """Ask the next node that is waited for. Absent ones before it are asked too, in case they are back."""
        while self._waiting:
            self._heard_at = time.monotonic()
            self._ask(self._waiting[0])
            if self._waiting[0] not in self.absent:
                return
            self._waiting.popleft()

    def _ask(self, name: str) -> None:
        self._ask_at = time.monotonic() + _ASK_AGAIN_S
        computer = self._computers.get(name) or Computer()
        step = msg.SimStep(
            node=name,
            now_s=self.now_s,
            dead=not computer.alive,
            launch=computer.launch,
            clock_offset_s=computer.clock_offset_s,
        )
        self._steps_out[name].publish(step)

    def _on_answer(self, step: Any) -> None:
        self._met.add(step.node)
        self.absent.discard(step.node)
        if not self._waiting or step.node != self._waiting[0] or step.now_s != self.now_s:
            return
        if step.wake_s < 0:  # it is still computing
            self._heard_at = time.monotonic()
            self._ask_at = self._heard_at + _POLL_S
            self._on_news()
            return
        self.wake_s = min(self.wake_s, step.wake_s)
        self._waiting.popleft()
        self._ask_next()
        if not self._waiting:
            self._on_news()
