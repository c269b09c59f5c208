"""A simulated fleet's odometry and battery name the frames that tf has, as REP 105 asks."""

import math
import os
import subprocess
import sys
import xml.etree.ElementTree as ET
from dataclasses import replace
from pathlib import Path

import pytest

from builders import CAR, field
from ros_support import simulation
from wrsn_planner import Fleet
from wrsn_planner.sim.gazebo.sdf import world_sdf

pytestmark = pytest.mark.ros
PAIR = field([(9, 0), (-9, 0)], objective="makespan", fleet=Fleet(chargers=2), vehicle=replace(CAR, battery_j=1e5))
PRINT_LINKS = """
import sys
from ros_support import Probe
from tf2_msgs.msg import TFMessage
probe = Probe(sys.argv[1])
probe.listen(TFMessage, "/tf")
for link in probe.latest("/tf").transforms:
    print(link.header.frame_id, link.child_frame_id)
probe.close()
"""


@pytest.fixture
def with_tf(nav2, monkeypatch):
    """Let the processes that the test starts import tf2_msgs, and the tests' own modules."""
    for variable, value in nav2.items():
        monkeypatch.setenv(variable, value)
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]), prepend=os.pathsep)


def links_on_tf(supervisor):
    """Return each (parent, child) on /tf. Another process listens, since this one may not be able to load tf2_msgs."""
    command = [sys.executable, "-c", PRINT_LINKS, supervisor.session.environment["ROS_DOMAIN_ID"]]
    printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return {tuple(line.split()) for line in printed.splitlines()}


def test_the_builtin_simulator_under_a_namespace(tmp_path, with_tf):
    from nav_msgs.msg import Odometry
    from sensor_msgs.msg import BatteryState

    with simulation(PAIR, tmp_path, namespace="site/north", speed=1.0, stay=True) as (supervisor, probe):
        probe.listen(Odometry, "c2/odom")
        probe.listen(BatteryState, "c2/battery_state")
        odometry = probe.latest("c2/odom")
        battery = probe.latest("c2/battery_state", lambda battery: battery.header.stamp.sec > 0)
        links = links_on_tf(supervisor)

    assert (odometry.header.frame_id, odometry.child_frame_id) == ("c2/odom", "c2/base_link")
    assert {("map", "c2/odom"), ("c2/odom", "c2/base_link")} <= links
    assert battery.header.frame_id == "c2/base_link"
    assert 0.9 < battery.percentage <= 1
    for unmeasured in ("voltage", "temperature", "current", "charge", "capacity", "design_capacity"):
        assert math.isnan(getattr(battery, unmeasured)), unmeasured


def test_gazebos_plugins_name_frames_that_the_simulator_publishes(tmp_path, with_tf):
    with simulation(PAIR, tmp_path, namespace="site/north", backend="gazebo") as (supervisor, _):
        links = links_on_tf(supervisor)
    car = ET.fromstring(world_sdf(PAIR, ["c1", "c2"], 1.0)).find(".//model[@name='c2']")

    assert car.findtext("plugin/odom_frame") == "c2/odom"
    assert ("c2/odom", car.findtext("plugin/robot_base_frame")) in links
    assert ("map", car.findtext("plugin/frame_id")) in links
    assert car.findtext("plugin/child_frame_id") == "c2/base_link"
