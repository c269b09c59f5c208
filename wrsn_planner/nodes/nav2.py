"""The adapter to Nav2's NavigateToPose action. It is the only module that needs nav2_msgs."""

from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from rclpy.node import Node

from ..mission.executor.robot import Goal
from .convert import stamped_pose

_RESEND_AFTER_REJECTION_S = 1.0


class Nav2Base:
    """Keeps Nav2's goal equal to the executor's. Answers to any goal but the last one sent are ignored."""

    def __init__(self, node: Node, on_result: Callable[[int, str], None]) -> None:
        self._client = ActionClient(node, NavigateToPose, "navigate_to_pose")
        self._on_result = on_result
        self._goal: Goal | None = None
        self._token = object()
        self._handle: Any = None
        self._rejected = False
        self._sent_s = 0.0

    @property
    def cancelling(self) -> bool:
        """Whether Nav2 has yet to confirm that a goal which was given up has ended."""
        return self._goal is None and self._handle is not None

    def follow(self, goal: Goal | None, now_s: float) -> None:
        """Send, keep or cancel a goal. Nav2 rejects goals until it is active, so a rejected one is sent again."""
        retry = self._rejected and abs(now_s - self._sent_s) > _RESEND_AFTER_REJECTION_S
        if goal == self._goal and not retry:
            return
        if self._handle and self._goal:
            self._handle.cancel_goal_async()
        self._goal, self._token, self._rejected = None, object(), False
        if goal and self._client.server_is_ready():
            self._goal, self._sent_s, token = goal, now_s, self._token
            sent = self._client.send_goal_async(NavigateToPose.Goal(pose=stamped_pose(goal.pose, now_s)))
            sent.add_done_callback(lambda future: self._on_answer(future.result(), goal, token))

    def _on_answer(self, handle: Any, goal: Goal, token: object) -> None:
        if not handle.accepted:
            self._rejected |= token is self._token
            return
        if token is self._token:
            self._handle = handle
        else:  # given up before Nav2 had accepted it
            handle.cancel_goal_async()
        handle.get_result_async().add_done_callback(lambda future: self._on_end(future.result(), handle, goal, token))

    def _on_end(self, answer: Any, handle: Any, goal: Goal, token: object) -> None:
        if handle is self._handle:
            self._handle = None
        if token is self._token:  # the status decides: an abort can carry the code 0
            failure = f"Nav2 ended with status {answer.status} and code {answer.result.error_code}"
            self._on_result(goal.id, "" if answer.status == GoalStatus.STATUS_SUCCEEDED else failure)
