"""The codecs against rclpy's own serialisation."""

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from rig import fill, numbers, stamp_of, stamped
from sensor_msgs.msg import Imu

from runge_attitude.recordings.bags import messages
from runge_attitude.ros import cdr

STAMP_NS = 1_750_000_000_123_456_789


@pytest.mark.parametrize("frame_id", [*("x" * length for length in range(9)), "bäse/imü"])
def test_an_imu_is_read_and_written_at_every_alignment(frame_id):
    message = stamped(Imu, STAMP_NS, frame_id)
    fill(message.angular_velocity, (1, 2, 3))
    fill(message.linear_acceleration, (4, 5, 6))
    message.linear_acceleration_covariance[8] = 7
    stamp_ns, name, values = cdr.decode(serialize_message(message), cdr.IMU_DOUBLES)
    assert (stamp_ns, name.decode()) == (STAMP_NS, frame_id)
    assert [value for value in values[4:] if value] == [1, 2, 3, 4, 5, 6, 7]
    (batched,) = messages.encode(np.array([stamp_ns]), frame_id, np.array([values]))
    for payload in (cdr.encode(stamp_ns, name, values), batched):
        assert deserialize_message(payload, Imu) == message


@pytest.mark.parametrize(
    "payload", [b"", b"\0\1\0\0", b"\0\1" + b"\xff" * 400, b"\0\x63" + bytes(400)]
)
def test_other_bytes_are_refused(payload):
    with pytest.raises(cdr.MalformedMessage):
        cdr.decode(payload, cdr.IMU_DOUBLES)


@pytest.mark.parametrize("parent", ["odom", "map", "a_long_name"])
@pytest.mark.parametrize("child", ["imu", "imu_link"])
def test_a_transform_is_a_tf_message(parent, child):
    typesys = pytest.importorskip("rosbags.typesys")

    payload = cdr.encode_transform(STAMP_NS, parent.encode(), child.encode(), (1, 2, 3, 4))
    store = typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
    (transform,) = store.deserialize_cdr(payload, "tf2_msgs/msg/TFMessage").transforms
    assert (transform.header.frame_id, transform.child_frame_id) == (parent, child)
    assert stamp_of(transform) == STAMP_NS
    assert numbers(transform.transform.rotation) == [1, 2, 3, 4]
