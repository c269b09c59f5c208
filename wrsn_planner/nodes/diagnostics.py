"""A node's health on /diagnostics, as REP 107 describes it."""

import math
import time
from collections.abc import Mapping
from enum import Enum

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from . import convert
from .mission_node import MissionNode
from .qos import QUEUE

_PERIOD_S = 1.0


class Health(Enum):
    """The levels of a DiagnosticStatus."""

    OK = DiagnosticStatus.OK
    WARN = DiagnosticStatus.WARN
    ERROR = DiagnosticStatus.ERROR
    STALE = DiagnosticStatus.STALE


class Diagnostics:
    """Publishes the health of one task of a node, under the name "NODE: TASK"."""

    def __init__(self, node: MissionNode, task: str) -> None:
        self._node = node
        self._name = f"{node.get_fully_qualified_name()}: {task}"
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", QUEUE)
        self._published: tuple[Health, str] | None = None
        self._published_s = -math.inf

    def report(
        self, health: Health, message: str, hardware_id: str = "", values: Mapping[str, object] | None = None
    ) -> None:
        """Publish at once if `health` or `message` has changed, and otherwise once a second. Call it every tick.

        The second is a real one, however fast a simulation runs. Figures that change often belong in `values`.
        """
        now_s = time.monotonic()
        if (health, message) == self._published and now_s - self._published_s < _PERIOD_S:
            return
        self._published = (health, message)
        self._published_s = now_s
        status = DiagnosticStatus(
            level=health.value,
            name=self._name,
            hardware_id=hardware_id,
            message=message,
            values=[KeyValue(key=key, value=str(value)) for key, value in (values or {}).items()],
        )
        self._publisher.publish(DiagnosticArray(header=convert.header(self._node.ros_time_s()), status=[status]))
