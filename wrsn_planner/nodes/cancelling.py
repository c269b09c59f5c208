"""Cancelling an action's goals without holding their handles, as a watchdog or a restarted executor must.

rclpy's action client can cancel only the goals that it has sent. So this calls the action's cancel service by name.
The name is hidden from `ros2 service list`, but it is part of ROS 2's published design for actions.

The executor here is our node that drives a robot. Its watchdog is a second process, which stops the robot if it dies.
"""

from action_msgs.msg import GoalInfo
from action_msgs.srv import CancelGoal
from rclpy.client import Client
from rclpy.node import Node
from unique_identifier_msgs.msg import UUID


def cancel_client(node: Node, action: str) -> Client:
    """Return a client of the service that cancels the goals of `action`."""
    return node.create_client(CancelGoal, f"{action}/_action/cancel_goal")


def goal_with_id(uuid: bytes) -> GoalInfo:
    """Return what names one goal in a cancel."""
    return GoalInfo(goal_id=UUID(uuid=list(uuid)))


def send_cancel(client: Client, which: GoalInfo) -> None:
    """Ask for a cancel and forget the request, so that those which are never answered do not pile up."""
    answer = client.call_async(CancelGoal.Request(goal_info=which))
    client.remove_pending_request(answer)
