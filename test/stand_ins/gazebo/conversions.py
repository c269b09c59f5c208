"""The pairs of message types that the stand-in bridge carries, converted as ros_gz_bridge converts them.

The numbers are those of the fields in gz/msgs/*.proto.
"""

from . import wire


def fill_clock(clock, data):
    """Set a ROS Clock to the simulated time in a gz.msgs.Clock."""
    _fill_time(clock.clock, wire.Fields(data).message(4))


def fill_odometry(odometry, data):
    """Set a ROS Odometry from a gz.msgs.Odometry, whose header holds the frames' names as keys and values."""
    fields = wire.Fields(data)
    header = fields.message(1)
    _fill_time(odometry.header.stamp, header.message(1))
    frames = {pair.text(1): pair.text(2).replace("::", "/") for pair in header.messages(2)}
    odometry.header.frame_id = frames.get("frame_id", "")
    odometry.child_frame_id = frames.get("child_frame_id", "")

    pose = fields.message(2)
    _fill_vector(odometry.pose.pose.position, pose.message(4))
    orientation = pose.message(5)
    _fill_vector(odometry.pose.pose.orientation, orientation)
    odometry.pose.pose.orientation.w = orientation.real(5)

    twist = fields.message(3)
    _fill_vector(odometry.twist.twist.linear, twist.message(2))
    _fill_vector(odometry.twist.twist.angular, twist.message(3))


def encode_twist(twist):
    """Return a ROS Twist as a gz.msgs.Twist."""
    return _vector(2, twist.linear) + _vector(3, twist.angular)


def encode_twist_stamped(stamped):
    """Return a ROS TwistStamped as a gz.msgs.Twist."""
    return _header(1, stamped.header) + encode_twist(stamped.twist)


def encode_material_color(material):
    """Return a ROS MaterialColor as a gz.msgs.MaterialColor. Both sides number their enums alike."""
    entity = material.entity
    fields = [
        _header(1, material.header),
        wire.message(2, wire.integer(2, entity.id), wire.text(3, entity.name), wire.integer(4, entity.type)),
        _colour(3, material.ambient),
        _colour(4, material.diffuse),
        _colour(5, material.specular),
        _colour(6, material.emissive),
        wire.double(7, material.shininess),
        wire.integer(8, material.entity_match),
    ]
    return b"".join(fields)


TO_ROS = {
    ("rosgraph_msgs/msg/Clock", "gz.msgs.Clock"): fill_clock,
    ("nav_msgs/msg/Odometry", "gz.msgs.Odometry"): fill_odometry,
}
TO_GAZEBO = {
    ("geometry_msgs/msg/Twist", "gz.msgs.Twist"): encode_twist,
    ("geometry_msgs/msg/TwistStamped", "gz.msgs.Twist"): encode_twist_stamped,
    ("ros_gz_interfaces/msg/MaterialColor", "gz.msgs.MaterialColor"): encode_material_color,
}


def _fill_time(time, fields):
    time.sec = fields.integer(1)
    time.nanosec = fields.integer(2)


def _fill_vector(vector, fields):
    vector.x = fields.real(2)
    vector.y = fields.real(3)
    vector.z = fields.real(4)


def _header(number, header):
    stamp = wire.message(1, wire.integer(1, header.stamp.sec), wire.integer(2, header.stamp.nanosec))
    frame = wire.message(2, wire.text(1, "frame_id"), wire.text(2, header.frame_id))
    return wire.message(number, stamp, frame)


def _vector(number, vector):
    return wire.message(number, wire.double(2, vector.x), wire.double(3, vector.y), wire.double(4, vector.z))


def _colour(number, colour):
    channels = (colour.r, colour.g, colour.b, colour.a)
    return wire.message(number, *(wire.single(field, value) for field, value in enumerate(channels, start=2)))
