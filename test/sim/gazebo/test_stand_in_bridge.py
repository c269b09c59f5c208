"""The stand-in bridge's own parts: its reading of entries, and its protobuf, which Gazebo's `protoc` judges."""

import subprocess
from types import SimpleNamespace

import pytest

from stand_ins.gazebo.bridge_entries import Direction, parse_entry
from stand_ins.gazebo.conversions import encode_material_color, encode_twist, fill_odometry
from stand_ins.gazebo.transport import gz_program
from wrsn_planner.sim.gazebo.bridge import bridge_config

TYPES = {"ros_type_name": "geometry_msgs/msg/Twist", "gz_type_name": "gz.msgs.Twist"}


def test_every_entry_that_we_write_is_taken_and_goes_one_way():
    directions = {parse_entry(item).direction for item in bridge_config(["c1", "c2"])}
    assert directions == {Direction.GZ_TO_ROS, Direction.ROS_TO_GZ}


@pytest.mark.parametrize(
    ("item", "complaint"),
    [
        ("cmd_vel", "must be a YAML map"),
        (TYPES | {"topic_name": "a", "gz_topic_name": "b"}, "mutually exclusive"),
        ({"topic_name": "a", "gz_type_name": "gz.msgs.Twist"}, "must be set"),
        (TYPES | {"topic_name": "a", "direction": "ROS_TO_IGN"}, "not a valid Direction"),
    ],
)
def test_an_entry_that_the_real_bridge_skips_is_refused(item, complaint):
    with pytest.raises(ValueError, match=complaint):
        parse_entry(item)


@pytest.fixture
def protoc(skip_or_fail):
    """A function that runs the `protoc` beside `gz` on some bytes, with Gazebo's own definitions."""
    program = gz_program()
    if program is None or not program.with_name("protoc").exists():
        skip_or_fail("needs Gazebo's `gz` on the PATH, with `protoc` beside it")
    definitions = next(program.parents[1].glob("share/gz/gz-msgs*/protos"))
    files = [f"gz/msgs/{name}.proto" for name in ("twist", "odometry", "material_color")]

    def run(action, data):
        command = [program.with_name("protoc"), f"--proto_path={definitions}", action, *files]
        return subprocess.run(command, input=data, capture_output=True, check=True).stdout

    return run


@pytest.mark.ros
def test_a_velocity_is_encoded_as_gazebo_defines_it(protoc):
    from geometry_msgs.msg import Twist, Vector3

    data = encode_twist(Twist(linear=Vector3(x=2.0), angular=Vector3(z=-0.5)))
    assert protoc("--decode=gz.msgs.Twist", data).split() == b"linear { x: 2 } angular { z: -0.5 }".split()


@pytest.mark.ros
def test_a_colour_is_encoded_as_gazebo_defines_it(protoc):
    from std_msgs.msg import ColorRGBA, Header

    material = SimpleNamespace(
        header=Header(),
        entity=SimpleNamespace(id=300, name="lamp", type=4),
        ambient=ColorRGBA(r=1.0),
        diffuse=ColorRGBA(g=0.5),
        specular=ColorRGBA(b=0.25),
        emissive=ColorRGBA(a=1.0),
        shininess=2.0,
        entity_match=1,
    )
    expected = b"""
        header { stamp { } data { key: "frame_id" value: "" } } entity { id: 300 name: "lamp" type: VISUAL }
        ambient { r: 1 } diffuse { g: 0.5 } specular { b: 0.25 } emissive { a: 1 } shininess: 2 entity_match: ALL
    """
    assert protoc("--decode=gz.msgs.MaterialColor", encode_material_color(material)).split() == expected.split()


@pytest.mark.ros
def test_odometry_keeps_its_stamp_frames_pose_and_velocity(protoc):
    from nav_msgs.msg import Odometry

    sent = b"""
        header { stamp { sec: 300 nsec: 25000000 }
                 data { key: "frame_id" value: "map" } data { key: "child_frame_id" value: "c1::base" } }
        pose { position { x: -1.5 } orientation { z: 1 } } twist { linear { x: 0.3 } angular { z: -1 } }
    """
    odometry = Odometry()
    fill_odometry(odometry, protoc("--encode=gz.msgs.Odometry", sent))
    assert (odometry.header.stamp.sec, odometry.header.stamp.nanosec) == (300, 25_000_000)
    assert (odometry.header.frame_id, odometry.child_frame_id) == ("map", "c1/base")
    assert odometry.pose.pose.position.x == -1.5
    assert (odometry.pose.pose.orientation.z, odometry.pose.pose.orientation.w) == (1, 0)
    assert (odometry.twist.twist.linear.x, odometry.twist.twist.angular.z) == (0.3, -1)
