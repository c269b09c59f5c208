"""The topics, services and parameters that users script against."""

import importlib
import math
import re
from pathlib import Path

import pytest
import yaml

from ros_support import simulation
from wrsn_planner import load_scenario, save_scenario
from wrsn_planner.model.paper_fields import generate

pytestmark = pytest.mark.ros
DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture
def probe(tmp_path):
    """The testbed, running slowly, after its first plan."""
    from wrsn_planner import msg

    with simulation(load_scenario("testbed"), tmp_path, speed=0.2, stay=True, algorithm="sc") as (supervisor, probe):
        probe.listen(msg.ChargerStatus, "charger_status")
        probe.latest("charger_status", lambda status: status.state == "driving")
        probe.listen(msg.Plan, "charging_plan", latched=True)
        probe.listen(msg.NetworkState, "network", latched=True)
        yield probe
        assert supervisor.poll() is None
        assert all(process.poll() is None for process in supervisor.processes)


def set_parameter(probe, name, value):
    from rcl_interfaces.srv import SetParameters
    from rclpy.parameter import Parameter

    return probe.call(
        SetParameters, "planner/set_parameters", parameters=[Parameter(name, value=value).to_parameter_msg()]
    ).results[0]


def test_a_late_subscriber_gets_the_current_state(probe):
    from diagnostic_msgs.msg import DiagnosticArray
    from geometry_msgs.msg import PoseStamped
    from nav_msgs.msg import Path as PathMessage
    from visualization_msgs.msg import MarkerArray

    for kind, topic in (
        (PathMessage, "charging_path"),
        (MarkerArray, "plan_markers"),
        (MarkerArray, "network_markers"),
        (PoseStamped, "waypoint"),
    ):
        probe.listen(kind, topic, latched=True)
    probe.listen(DiagnosticArray, "/diagnostics")
    plan = probe.latest("charging_plan")
    assert plan.revision == 1
    assert plan.algorithm == "sc"
    assert len(plan.routes[0].stops) == 6
    assert len(probe.latest("charging_path").poses) == 8
    assert {"depot", "c1/tour", "c1/stops"} <= {marker.ns for marker in probe.latest("plan_markers").markers}
    assert len(probe.latest("network_markers").markers[0].points) == 6
    assert probe.latest("waypoint").pose.position.x == plan.routes[0].stops[0].x
    assert probe.latest("/diagnostics").status[0].message == "0 of 6 charged"


def test_a_click_in_rviz_adds_a_sensor(probe):
    from geometry_msgs.msg import Point, PointStamped

    probe.send("clicked_point", PointStamped(point=Point(x=3.0, y=2.0)))
    added = probe.latest("network", lambda network: len(network.sensors) == 7).sensors[-1]
    assert added.id == "clicked-1"
    assert added.x == 3.0
    assert added.y == 2.0
    assert added.demand_j == 0.004


def test_the_planner_refuses_bad_input_and_lives_on(probe, tmp_path):
    from wrsn_planner.srv import MakePlan

    (tmp_path / "bad.yaml").write_text("preset: msr\nsensors: [{id: a, x: .nan, y: 0}]")
    for fields, cause in (
        ({"scenario": str(tmp_path / "absent.yaml")}, "absent.yaml: cannot be read"),
        ({"scenario": str(tmp_path / "bad.yaml")}, "bad.yaml: sensors[0].x"),
        ({"algorithm": "bcc"}, "did you mean 'bc'"),
        ({"algorithm": "msr"}, "range_m"),
        ({"algorithm": "bc", "params": ["radius_m=-1"]}, "radius_m"),
    ):
        answer = probe.call(MakePlan, "make_plan", **fields)
        assert not answer.success
        assert cause in answer.message
    for name, value in (
        ("algorithm", "nope"),
        ("algorithm", "more"),
        ("bc.radius_m", -2.0),
        ("bc.bundles", 3),
        ("seed", 1),
    ):
        assert not set_parameter(probe, name, value).successful

    answer = probe.call(MakePlan, "make_plan", algorithm="bc", params=["radius_m=1.2"])
    assert answer.success
    assert answer.plan.revision == 2
    assert answer.plan.algorithm == "bc"
    assert set_parameter(probe, "bc_opt.radius_m", 3).successful
    assert set_parameter(probe, "algorithm", "bc-opt").successful
    assert len(probe.latest("charging_plan", lambda plan: plan.algorithm == "bc-opt").routes[0].stops) == 1

    save_scenario(generate("msr", 9), tmp_path / "other.yaml")
    other = probe.call(MakePlan, "make_plan", scenario=str(tmp_path / "other.yaml"), algorithm="msr").plan
    assert other.revision == 1
    assert other.mission_id != answer.plan.mission_id
    assert len(probe.latest("network", lambda network: network.mission_id == other.mission_id).sensors) == 9
    probe.latest("charger_status", lambda status: status.mission_id == other.mission_id and status.state == "driving")


def test_malformed_messages_are_counted_and_stop_nothing(probe):
    from diagnostic_msgs.msg import DiagnosticArray
    from sensor_msgs.msg import BatteryState

    from wrsn_planner import msg

    probe.listen(DiagnosticArray, "/diagnostics")
    for fields in ({"x": math.nan}, {"demand_j": -1.0}, {"action": "explode"}, {"action": "remove"}):
        probe.send("requests", msg.SensorRequest(sensor_id="new", **fields))
    reports = [msg.HarvestReport(sensor_id="nobody"), msg.HarvestReport(sensor_id="s1", harvested_j=math.inf)]
    probe.send("harvest", msg.HarvestReports(reports=reports))
    probe.send("battery_state", BatteryState(percentage=55.0))
    probe.latest(
        "/diagnostics", lambda array: ("refused messages", "6") in [(v.key, v.value) for v in array.status[0].values]
    )
    assert len(probe.latest("network").sensors) == 6
    assert probe.latest("charger_status").state == "driving"


def test_a_burst_of_requests_is_accounted_for(probe):
    from wrsn_planner import msg

    assert set_parameter(probe, "algorithm", "joint").successful
    for k in range(1000):
        probe.send("requests", msg.SensorRequest(sensor_id=f"n{k}", x=k % 40 / 8, y=k // 40 / 5, demand_j=0.004))
    assert probe.latest("charging_plan", lambda plan: plan.changes == 1000, 120).utility == pytest.approx(1006)
    assert len(probe.latest("network", lambda network: network.changes == 1000).sensors) == 1006


def message_from(kind, values):
    """Fill a message from nested dicts, as `ros2 topic pub` does."""
    from wrsn_planner import msg

    message = kind()
    for name, value in values.items():
        field_type = type(getattr(message, name))
        if name == "reports":
            message.reports = [message_from(msg.HarvestReport, entry) for entry in value]
        elif isinstance(value, dict):
            setattr(message, name, message_from(field_type, value))
        elif isinstance(value, int):
            setattr(message, name, field_type(value))
        else:
            setattr(message, name, value)
    return message


def test_the_documented_lines_work(probe):
    """Each `ros2 topic pub` line of the docs is sent as the command would send it."""
    lines = re.findall(r'ros2 topic pub --once /(\S+) (\w+)/msg/(\w+) "(.*)"', (DOCS / "replanning.md").read_text())
    for topic, package, name, text in lines:
        kind = getattr(importlib.import_module(f"{package}.msg"), name)
        probe.send(topic, message_from(kind, yaml.safe_load(text)))
    assert {line[0] for line in lines} == {"requests", "harvest", "battery_state", "unreachable", "algorithm"}
    network = probe.latest("network", lambda network: network.changes == 5 and any(s.reports for s in network.sensors))
    sensors = {sensor.id: sensor for sensor in network.sensors}
    assert sorted(sensors) == ["s1", "s2", "s3", "s4", "s5", "s7"]
    assert sensors["s2"].demand_j == 0.01
    assert sensors["s3"].x == 1.5
    assert sensors["s1"].received_j == 0.002
    assert probe.latest("charging_plan", lambda plan: plan.changes == 5 and plan.algorithm == "bc-opt").revision > 1
