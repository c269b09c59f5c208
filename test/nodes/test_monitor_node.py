"""The monitor node alone, over DDS, with the test as its planner and its charger."""

import json
import time
from contextlib import ExitStack

import pytest

from ros_support import Probe
from stand_ins.monitoring import MISSION, goes_on, journaled, paused, revision, status
from wrsn_planner.mission.messages import ChargerState
from wrsn_planner.sim.runner.session import NodeSpec, claim_domain
from wrsn_planner.sim.runner.supervisor import start_node, stop_all

pytestmark = pytest.mark.ros


class LoneMonitor(ExitStack):
    """A monitor's process on a domain of its own, and a probe there."""

    def __init__(self, folder):
        super().__init__()
        self.out = folder / "out"
        self.out.mkdir()
        domain = claim_domain(None, self)
        self._environment = {"ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(folder / "log")}
        self._parameters = folder / "monitor.yaml"
        self._parameters.write_text(json.dumps({"/**": {"ros__parameters": {"out": str(self.out)}}}))
        self.probe = Probe(domain)
        self.callback(self.probe.close)

    def start(self):
        process = start_node(NodeSpec("monitor", "/", self._parameters), self._environment, None)
        self.callback(stop_all, [process])
        return process

    def publisher(self, kind, topic, qos):
        return self.probe.node.create_publisher(kind, topic, qos)

    def wait_for_lines(self, beginning, count):
        def are_there():
            return (self.out / "journal.jsonl").exists() and len(journaled(self.out, beginning)) >= count

        self.probe.until(are_there, f"{count} lines that begin with {beginning!r}")


def test_halts_and_mission_time_outlive_a_killed_monitor(tmp_path):
    from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
    from std_msgs.msg import Bool

    from wrsn_planner import msg
    from wrsn_planner.nodes import convert
    from wrsn_planner.nodes.qos import HISTORY, LATCHED

    with LoneMonitor(tmp_path) as rig:
        probe = rig.probe
        (rig.out / "track.csv").write_text("from a simulation")
        probe.listen(msg.NetworkState, "network", latched=True)
        probe.listen(DiagnosticArray, "/diagnostics")
        events = rig.publisher(msg.ChargerEvent, "charger_events", HISTORY)
        events.publish(convert.to_ros(paused(1), msg.ChargerEvent))
        monitor = rig.start()
        probe.until(events.get_subscription_count, "the monitor")
        probe.idle(0.5)  # so that the event comes ahead of its mission
        rig.publisher(msg.Mission, "mission", LATCHED).publish(convert.mission_to_ros(MISSION))
        rig.publisher(msg.Plan, "charging_plan", LATCHED).publish(convert.plan_to_ros(revision(), 0.0))
        rig.wait_for_lines("c1 paused", 1)
        assert not (rig.out / "track.csv").exists()

        began_s = time.monotonic()
        halted = status(1e6, ChargerState.PAUSED, detail="pause was called")
        probe.send("charger_status", convert.to_ros(halted, msg.ChargerStatus, stamp_s=1e9))
        health = probe.latest("/diagnostics", lambda array: array.status[0].level == DiagnosticStatus.WARN)
        assert health.status[0].message == "c1 paused: pause was called"
        size = (rig.out / "journal.jsonl").stat().st_size
        before_s = probe.latest("network", lambda network: network.elapsed_s >= 2).elapsed_s
        assert (rig.out / "journal.jsonl").stat().st_size == size

        monitor.kill()
        monitor.wait()
        events.publish(convert.to_ros(goes_on(2), msg.ChargerEvent))
        rig.publisher(Bool, "emergency_stop", LATCHED).publish(Bool(data=True))
        rig.start()
        rig.wait_for_lines("c1 goes on", 1)
        rig.wait_for_lines("the emergency stop is pressed", 1)
        assert len(journaled(rig.out, "c1 paused")) == 1
        after_s = probe.latest("network", lambda network: network.elapsed_s > before_s).elapsed_s
        assert after_s < time.monotonic() - began_s
