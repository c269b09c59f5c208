"""The client of one of Nav2's actions, which keeps the server's goal equal to the executor's.

The executor is our node that drives a robot. Its successor is the same node after a restart, and its watchdog is a
second process, which stops the robot if the executor dies.
"""

import hashlib
import math
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from rclpy.action import ActionClient
from unique_identifier_msgs.msg import UUID

from ..mission.executor.commands import DockGoal, Goal
from ..mission.executor.inputs import GoalResult, Interference
from .cancelling import cancel_client, goal_with_id, send_cancel
from .convert import time_from_ros, time_to_ros
from .mission_node import MissionNode
from .qos import LATCHED

_RESEND_S = 1.0
"""A rejected goal is sent again after this long."""
_ANSWER_S = 5.0
"""How long Nav2 may take to answer a goal or a cancel."""
_CANCEL_AGAIN_S = 0.5
_MARK_BYTES = 8
_UUID_BYTES = 16
_ACTIVE = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)


class _State(Enum):
    SENT = auto()
    ACCEPTED = auto()
    REJECTED = auto()
    ENDED = auto()


@dataclass
class _Request:
    """One sending of a goal to Nav2, and what has become of it."""

    goal: Goal | DockGoal
    uuid: bytes
    state: _State = _State.SENT
    sent_at_s: float = field(default_factory=time.monotonic)

    @property
    def is_open(self) -> bool:
        """Whether Nav2 may be working on it."""
        return self.state in (_State.SENT, _State.ACCEPTED)


class GoalClient:
    """Keeps Nav2's goal equal to the executor's. Answers to any goal but the last one sent are ignored.

    Each goal's id begins with a mark that is this executor's own. So it, its successor and its watchdog can cancel
    what it has left without touching anyone else's goal.

    `to_message` makes the goal message of `action_type` from one of our goals and the ROS time.
    """

    def __init__(
        self,
        node: MissionNode,
        action_type: Any,
        action: str,
        to_message: Callable[[Any, float], Any],
        on_result: Callable[[GoalResult], None],
    ) -> None:
        self.action: str = node.resolve_topic_name(action, only_expand=True)
        self.missing = ""
        """What is missing for Nav2 to work on the goal, or "" if nothing is."""
        self._mark = hashlib.sha256(node.get_fully_qualified_name().encode()).digest()[:_MARK_BYTES]
        self._to_message = to_message
        self._on_result = on_result
        self._client = ActionClient(node, action_type, self.action)
        self._cancel_client = cancel_client(node, self.action)
        self._request: _Request | None = None
        self._never_given_up: set[bytes] = set()
        """The ids of the present goal, and of those that it pre-empts and whose end has yet to be heard."""
        self._active: set[bytes] = set()
        """The ids of our goals that Nav2 is working on, by its own account."""
        self._given_up_at_s: dict[bytes, float] = {}
        """The ids of the goals to cancel, and since when, on the monotonic clock."""
        self._cancelled_at_s = -math.inf
        self._leftovers_until_s = -math.inf
        """Goals from before this ROS time are a predecessor's."""
        self._must_cancel_leftovers = False
        self._foreign: set[bytes] = set()
        """The ids of other people's goals that Nav2 is working on."""
        self._interference: Interference | None = None
        node.listen(GoalStatusArray, f"{self.action}/_action/status", self._on_statuses, LATCHED)

    @property
    def is_served(self) -> bool:
        """Whether anything serves the action."""
        return bool(self._client.server_is_ready())

    @property
    def is_busy(self) -> bool:
        """Whether Nav2 may be driving for us."""
        return bool(self._request and self._request.is_open) or self.is_cancelling

    @property
    def is_driving(self) -> bool:
        """Whether a Nav2 that lives is working on our goal."""
        return self.is_served and self._request is not None and self._request.state is _State.ACCEPTED

    @property
    def is_cancelling(self) -> bool:
        """Whether Nav2 has yet to confirm that a goal which was given up has ended."""
        return bool(self._recently_given_up())

    @property
    def uuid(self) -> bytes:
        """The id of the latest goal, or else of one that is being cancelled. It is empty if there is neither."""
        if self._request:
            return self._request.uuid
        return next(iter(self._given_up_at_s), b"")

    def cancel_all_before(self, now_s: float) -> None:
        """Cancel every goal from before the ROS time `now_s`, since a predecessor's need not bear our mark."""
        self._leftovers_until_s = now_s
        self._must_cancel_leftovers = True

    def take_interference(self) -> Interference | None:
        """Return what someone else has done since the last call, if anything."""
        interference = self._interference
        self._interference = None
        if interference is Interference.SENT_THEIRS:  # their goal has replaced ours, and a cancel could end both
            self._forget_goal()
        return interference

    def give_up(self) -> None:
        """Drop the present goal. `follow` will cancel it, or send it anew if it is still wanted."""
        if self._request and self._request.is_open:
            self._given_up_at_s[self._request.uuid] = time.monotonic()
            self._cancelled_at_s = -math.inf
        self._request = None
        self._never_given_up.clear()

    def follow(self, goal: Goal | DockGoal | None, now_s: float) -> None:
        """Send, keep or cancel a goal. Call this at every tick, with the ROS time."""
        is_served = self.is_served
        if goal is None or not is_served:
            self.give_up()
        self._cancel_leftovers()
        if self._request is None:  # a new goal pre-empts the last by itself, and a cancel beside it could abort both
            self._cancel_given_up()
        if not is_served:
            self.missing = f"Nav2: nothing serves {self.action}"
        elif goal is None:
            self.missing = ""
        else:
            self._pursue(goal, now_s)

    def _forget_goal(self) -> None:
        self._request = None
        self._never_given_up.clear()
        self._active.clear()

    def _pursue(self, goal: Goal | DockGoal, now_s: float) -> None:
        """Send `goal` if it is new, unanswered for too long, or rejected a while ago, once all cancels are through."""
        request = self._request
        if request and request.goal == goal:
            age_s = time.monotonic() - request.sent_at_s
            is_unanswered = request.state is _State.SENT and age_s > _ANSWER_S
            is_due_again = request.state is _State.REJECTED and age_s >= _RESEND_S
            if is_unanswered:
                self.missing = "Nav2: it does not answer"
            elif not is_due_again:
                return
        if not self.is_cancelling and not self._has_just_cancelled():
            self._send(goal, now_s)

    def _send(self, goal: Goal | DockGoal, now_s: float) -> None:
        request = _Request(goal, self._mark + secrets.token_bytes(_UUID_BYTES - _MARK_BYTES))
        self._request = request
        self._never_given_up.add(request.uuid)
        message = self._to_message(goal, now_s)
        answer = self._client.send_goal_async(message, goal_uuid=UUID(uuid=list(request.uuid)))
        answer.add_done_callback(lambda future: self._on_answer(future.result(), request))

    def _cancel_leftovers(self) -> None:
        if self._must_cancel_leftovers and self._cancel_client.service_is_ready():
            self._cancel(GoalInfo(stamp=time_to_ros(self._leftovers_until_s)))
            self._must_cancel_leftovers = False

    def _cancel_given_up(self) -> None:
        """Keep cancelling the goals that were given up lately, and any of ours that Nav2 says it is working on."""
        still_active = {uuid: self._given_up_at_s.get(uuid, time.monotonic()) for uuid in self._active}
        self._given_up_at_s = still_active | self._recently_given_up()
        if not self._has_just_cancelled():
            for uuid in self._given_up_at_s:
                self._cancel(goal_with_id(uuid))

    def _cancel(self, which: GoalInfo) -> None:
        self._cancelled_at_s = time.monotonic()
        send_cancel(self._cancel_client, which)

    def _has_just_cancelled(self) -> bool:
        return time.monotonic() - self._cancelled_at_s <= _CANCEL_AGAIN_S

    def _recently_given_up(self) -> dict[bytes, float]:
        return {uuid: at_s for uuid, at_s in self._given_up_at_s.items() if time.monotonic() - at_s < _ANSWER_S}

    def _on_answer(self, handle: Any, request: _Request) -> None:
        if request is self._request:
            self.missing = "" if handle.accepted else "Nav2: it rejects goals, as it does until it is active"
        if handle.accepted:
            request.state = _State.ACCEPTED
            handle.get_result_async().add_done_callback(lambda future: self._on_end(future.result(), request))
        else:
            request.state = _State.REJECTED
            self._never_given_up.discard(request.uuid)
            self._given_up_at_s.pop(request.uuid, None)

    def _on_end(self, answer: Any, request: _Request) -> None:
        request.state = _State.ENDED
        self._given_up_at_s.pop(request.uuid, None)
        self._active.discard(request.uuid)
        cancelled = answer.status == GoalStatus.STATUS_CANCELED
        if cancelled and request.uuid in self._never_given_up:  # a goal that we pre-empt is aborted, not cancelled
            self._interference = self._interference or Interference.CANCELLED_OURS
        self._never_given_up.discard(request.uuid)
        if request is not self._request:
            return
        # The status decides: an abort can carry the code 0, and the docking server's `success` is true by default.
        succeeded = answer.status == GoalStatus.STATUS_SUCCEEDED
        code = getattr(answer.result, "error_code", 0)
        failure = None if succeeded else f"Nav2 ended with status {answer.status} and code {code}"
        self._on_result(GoalResult(request.goal.id, failure, code, cancelled))

    def _on_statuses(self, message: GoalStatusArray) -> None:
        statuses = {bytes(entry.goal_info.goal_id.uuid): entry.status for entry in message.status_list}
        self._active = {uuid for uuid, status in statuses.items() if status in _ACTIVE and uuid.startswith(self._mark)}
        for uuid, status in statuses.items():
            if status not in (*_ACTIVE, GoalStatus.STATUS_CANCELING):
                self._given_up_at_s.pop(uuid, None)
        foreign = {bytes(entry.goal_info.goal_id.uuid) for entry in message.status_list if self._is_foreign(entry)}
        if foreign - self._foreign:
            self._interference = Interference.SENT_THEIRS
        self._foreign = foreign

    def _is_foreign(self, entry: GoalStatus) -> bool:
        """Return whether Nav2 is working on a goal that is neither ours nor a predecessor's."""
        is_ours = bytes(entry.goal_info.goal_id.uuid).startswith(self._mark)
        is_leftover = time_from_ros(entry.goal_info.stamp) <= self._leftovers_until_s
        return entry.status in _ACTIVE and not is_ours and not is_leftover
