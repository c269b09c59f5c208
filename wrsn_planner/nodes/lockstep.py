"""The simulator's side of the lockstep: ask each node to tick, and wait for its answer."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import wrsn_planner.msg as msg

from .common import LATEST, QUEUE, MissionNode

_PATIENCE_S = 3.0
"""A node that is silent this long is taken for dead, and the world goes on without it in real time."""
_ASK_AGAIN_S = 0.25
_POLL_S = 0.01


class Lockstep:
    """Rounds of ticks, in the order of `names`. Nothing starts until every node has answered once."""

    def __init__(self, node: MissionNode, names: Sequence[str], on_news: Callable[[], None]) -> None:
        self.wake_s = math.inf
        self.absent: set[str] = set()
        self._node, self._names, self._on_news = node, list(names), on_news
        self._steps = {name: node.create_publisher(msg.SimStep, f"sim/step/{name}", LATEST) for name in names}
        self._met: set[str] = set()
        self._waiting: list[str] = []
        self._now_s = self._heard_at = self._ask_at = 0.0
        node.create_subscription(msg.SimStep, "sim/step/done", self._on_answer, QUEUE)

    def begin(self, now_s: float) -> None:
        """Start a round."""
        self._now_s, self._waiting, self.wake_s = now_s, ["", *self._names], math.inf
        self._next()

    def done(self) -> bool:
        """Whether the round is over. Call it often, since it also repeats questions."""
        if self._waiting:
            name, now = self._waiting[0], time.monotonic()
            if name in self._met and now - self._heard_at > _PATIENCE_S:
                self._node.get_logger().warning(f"{name} does not answer; going on in real time")
                self.absent.add(name)
                self._next()
            elif now >= self._ask_at:
                self._ask(name)
        return not self._waiting

    def patience_s(self) -> float:
        """How long until `done` has something to do, unless an answer comes."""
        return min(max(self._ask_at - time.monotonic(), _POLL_S), _ASK_AGAIN_S) if self._waiting else _ASK_AGAIN_S

    def _next(self) -> None:
        self._waiting.pop(0)
        while self._waiting:
            self._heard_at = time.monotonic()
            self._ask(self._waiting[0])
            if self._waiting[0] not in self.absent:
                return
            self._waiting.pop(0)

    def _ask(self, name: str) -> None:
        self._ask_at = time.monotonic() + _ASK_AGAIN_S
        self._steps[name].publish(msg.SimStep(node=name, now_s=self._now_s))

    def _on_answer(self, step: Any) -> None:
        self._met.add(step.node)
        self.absent.discard(step.node)
        if not self._waiting or step.node != self._waiting[0] or step.now_s != self._now_s:
            return
        if step.wake_s < 0:
            self._heard_at = time.monotonic()
            self._ask_at = self._heard_at + _POLL_S
            self._on_news()
        else:
            self.wake_s = min(self.wake_s, step.wake_s)
            self._next()
            if not self._waiting:
                self._on_news()
