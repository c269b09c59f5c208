"""The adapter to Nav2's NavigateToPose action. It is the only module that needs nav2_msgs."""

import hashlib
import secrets
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from unique_identifier_msgs.msg import UUID

from ..mission.executor.commands import Goal
from ..mission.executor.inputs import GoalResult
from .convert import stamped_pose, time_to_ros
from .mission_node import MissionNode
from .qos import LATCHED

_RESEND_S, _ANSWER_S, _CANCEL_AGAIN_S = 1.0, 5.0, 0.5
_ACTIVE = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)


@dataclass
class _Sent:
    """One request for a goal. `state` is "sent", "accepted", "rejected" or "ended"."""

    goal: Goal
    uuid: bytes
    state: str = "sent"
    at_s: float = field(default_factory=time.monotonic)


class Nav2Base:
    """Keeps Nav2's goal equal to the executor's. Answers to any goal but the last one sent are ignored.

    Each goal's id begins with `mark`, which is this executor's own. So it, its successor and its watchdog can cancel
    what it has left without touching anyone else's goal.
    """

    def __init__(self, node: MissionNode, action: str, frame: str, on_result: Callable[[GoalResult], None]) -> None:
        self.action: str = node.resolve_topic_name(action, only_expand=True)
        self.mark = hashlib.sha256(node.get_fully_qualified_name().encode()).digest()[:8]
        self.waits = ""
        """What is missing for Nav2 to work on the goal."""
        self._node, self._frame, self._on_result = node, frame, on_result
        self._client = ActionClient(node, NavigateToPose, self.action)
        self._canceller = node.create_client(CancelGoal, f"{self.action}/_action/cancel_goal")
        self._sent: _Sent | None = None
        self._active: set[bytes] = set()
        """Our goals that Nav2 is working on, by its own account."""
        self._given_up: dict[bytes, float] = {}
        self._cancelled_s = -_ANSWER_S
        self._leftovers_until_s: float | None = None
        node.listen(GoalStatusArray, f"{self.action}/_action/status", self._on_statuses, LATCHED)

    @property
    def there(self) -> bool:
        """Whether anything serves the action."""
        return bool(self._client.server_is_ready())

    @property
    def busy(self) -> bool:
        """Whether Nav2 may be driving for us."""
        return bool(self._sent and self._sent.state in ("sent", "accepted")) or self.cancelling

    @property
    def cancelling(self) -> bool:
        """Whether Nav2 has yet to confirm that a goal which was given up has ended."""
        return any(time.monotonic() - at_s < _ANSWER_S for at_s in self._given_up.values())

    @property
    def uuid(self) -> bytes:
        """The id of the latest goal."""
        return self._sent.uuid if self._sent else next(iter(self._given_up), b"")

    def cancel_all_before(self, now_s: float) -> None:
        """For a predecessor's goal, which need not bear the mark."""
        self._leftovers_until_s = now_s

    def start_afresh(self) -> None:
        """The watchdog has cancelled the goal, so send it again."""
        self._give_up()

    def follow(self, goal: Goal | None, now_s: float) -> None:
        """Send, keep or cancel a goal. A new one pre-empts the last by itself; a cancel beside it could abort both."""
        ready, sent = self._client.server_is_ready(), self._sent
        if goal is None or not ready:
            self._give_up()
        if self._leftovers_until_s is not None and self._canceller.service_is_ready():
            self._cancel(GoalInfo(stamp=time_to_ros(self._leftovers_until_s)))
            self._leftovers_until_s = None
        if self._sent is None:
            self._given_up = {uuid: self._given_up.get(uuid, time.monotonic()) for uuid in self._active} | {
                uuid: at_s for uuid, at_s in self._given_up.items() if time.monotonic() - at_s < _ANSWER_S
            }
        if self._given_up and time.monotonic() - self._cancelled_s > _CANCEL_AGAIN_S and self._sent is None:
            for uuid in self._given_up:
                self._cancel(GoalInfo(goal_id=UUID(uuid=list(uuid))))
        if goal is None or not ready:
            self.waits = "" if ready else f"Nav2: nothing serves {self.action}"
            return
        if sent and sent.goal == goal:
            age_s = time.monotonic() - sent.at_s
            if sent.state == "sent" and age_s > _ANSWER_S:
                self.waits = "Nav2: it does not answer"
            elif sent.state != "rejected" or age_s < _RESEND_S:
                return
        if not self.cancelling and time.monotonic() - self._cancelled_s > _CANCEL_AGAIN_S:
            self._send(goal, now_s)

    def _give_up(self) -> None:
        if self._sent and self._sent.state in ("sent", "accepted"):
            self._given_up[self._sent.uuid], self._cancelled_s = time.monotonic(), -_ANSWER_S
        self._sent = None

    def _cancel(self, which: GoalInfo) -> None:
        self._cancelled_s = time.monotonic()
        self._canceller.remove_pending_request(self._canceller.call_async(CancelGoal.Request(goal_info=which)))

    def _send(self, goal: Goal, now_s: float) -> None:
        sent = self._sent = _Sent(goal, self.mark + secrets.token_bytes(8))
        request = NavigateToPose.Goal(pose=stamped_pose(goal.pose, now_s, self._frame))
        answer = self._client.send_goal_async(request, goal_uuid=UUID(uuid=list(sent.uuid)))
        answer.add_done_callback(lambda future: self._on_answer(future.result(), sent))

    def _on_answer(self, handle: Any, sent: _Sent) -> None:
        sent.state = "accepted" if handle.accepted else "rejected"
        if sent is self._sent:
            self.waits = "" if handle.accepted else "Nav2: it rejects goals, as it does until it is active"
        if handle.accepted:
            handle.get_result_async().add_done_callback(lambda future: self._on_end(future.result(), sent))
        else:
            self._given_up.pop(sent.uuid, None)

    def _on_end(self, answer: Any, sent: _Sent) -> None:
        sent.state = "ended"
        self._given_up.pop(sent.uuid, None)
        self._active.discard(sent.uuid)
        if sent is self._sent:  # the status decides: an abort can carry the code 0, and Humble has no codes
            code = getattr(answer.result, "error_code", 0)
            succeeded = answer.status == GoalStatus.STATUS_SUCCEEDED
            failure = None if succeeded else f"Nav2 ended with status {answer.status} and code {code}"
            self._on_result(GoalResult(sent.goal.id, failure, code))

    def _on_statuses(self, message: GoalStatusArray) -> None:
        goals = {bytes(entry.goal_info.goal_id.uuid): entry.status for entry in message.status_list}
        self._active = {uuid for uuid, status in goals.items() if status in _ACTIVE and uuid.startswith(self.mark)}
        for uuid, status in goals.items():
            if status not in (*_ACTIVE, GoalStatus.STATUS_CANCELING):
                self._given_up.pop(uuid, None)
