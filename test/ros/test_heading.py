"""The node's heading from outside, its bias, and the inputs that it waits for."""

import time

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import (
    PoseStamped,
    PoseWithCovarianceStamped,
    QuaternionStamped,
    TransformStamped,
    Vector3Stamped,
)
from nav_msgs.msg import Odometry
from numpy.testing import assert_allclose
from rclpy.qos import DurabilityPolicy, QoSProfile
from rig import fill, imu_messages, numbers, send, stamp_of, stamped, wait_until
from scenes import Mounted, driven, wandering
from sensor_msgs.msg import Imu, MagneticField
from streams import EPOCH_NS

from runge_attitude.maths import quaternion
from runge_attitude.simulation import Rest, Tumbling

ORIENTATIONS = {
    Imu: lambda message: message.orientation,
    QuaternionStamped: lambda message: message.quaternion,
    PoseStamped: lambda message: message.pose.orientation,
    PoseWithCovarianceStamped: lambda message: message.pose.pose.orientation,
    Odometry: lambda message: message.pose.pose.orientation,
}


def oriented(kind, stamp_ns, q):
    message = stamped(kind, stamp_ns + EPOCH_NS, "map")
    field = ORIENTATIONS[kind](message)
    field.x, field.y, field.z, field.w = map(float, q)
    return message


def messages_of(run):
    return imu_messages(run.stamps_ns + EPOCH_NS, run.gyro, run.accel)


@pytest.mark.parametrize(
    "kind", [Imu, *(pytest.param(kind, marks=pytest.mark.once) for kind in list(ORIENTATIONS)[1:])]
)
def test_a_heading_of_any_type_gives_north_and_the_bias(rig, kind):
    run = driven(Mounted(wandering(-5, 100), yaw=2.0), 8, gyro_bias=(0, 0, 0.02))
    rig.start(heading_topic="heading")
    bias = rig.listen(Vector3Stamped, "imu/gyro_bias")
    headings, imu, messages = rig.publisher(kind, "heading"), rig.publisher(), messages_of(run)
    for k in range(0, len(messages), 20):
        headings.publish(oriented(kind, run.stamps_ns[k], run.truth[k] * (k != 400)))
        send(imu, messages[k : k + 20], rate_hz=400)
    last = rig.settled.series("quaternion", 801)[1][-1]
    assert quaternion.angle_between(last, run.truth[-1]) < 0.04
    rig.status(bad_heading=1)
    rig.status(heading_state="fused", heading_source="outside heading")
    newest = bias.messages(2)[-1]
    assert (newest.header.frame_id, stamp_of(newest)) == ("imu_link", stamp_of(messages[-1]))
    assert newest.vector.z == pytest.approx(0.02, abs=2e-3)


@pytest.mark.parametrize(
    ("topic", "words"), [("wrong", "must be one of Imu"), ("attitude", "itself")]
)
def test_a_heading_topic_that_cannot_serve_is_named(rig, topic, words):
    rig.node.create_publisher(Vector3Stamped, "wrong", 1)
    rig.start(heading_topic=topic)
    send(rig.publisher(), messages_of(driven(Rest(), 1)))
    rig.status(words)
    rig.settled.wait(101)


def test_the_learnt_iron_can_be_pasted(rig):
    run, iron = driven(Tumbling(0.3), 15), np.array([1e-5, -2e-5, 0])
    rig.start(aiding="magnetic")
    mags, imu = rig.publisher(MagneticField, "imu/mag"), rig.publisher()
    for k, message in enumerate(messages_of(run)):
        field = stamped(MagneticField, stamp_of(message))
        fill(field.magnetic_field, run.mag[k] + iron)
        mags.publish(field)
        imu.publish(message)
        time.sleep(0.002)
    rig.settled.wait(1501)
    pasted = yaml.safe_load(rig.status(heading_source="magnetometer")[1]["hard_iron"])
    assert_allclose(pasted, iron, atol=1e-6)


def test_an_accelerometer_apart_is_awaited_and_its_silence_is_marked(rig):
    run = driven(Mounted(Rest(), (0.2, 0, 0)), 3)
    rig.start(accel_topic="accel")
    accels, imu, messages = rig.publisher(Imu, "accel"), rig.publisher(), messages_of(run)
    send(imu, messages[:10])
    for message in messages[10:100]:
        send(accels, [message])
        send(imu, [message])
    rig.live.wait(100)
    send(imu, messages[100:])
    marks = [each.linear_acceleration_covariance[0] for each in rig.live.messages(301)]
    assert (set(marks[:110]), set(marks[150:])) == ({0}, {-1})
    first = rig.live.messages()[0]
    assert_allclose(numbers(first.linear_acceleration), run.accel[0], atol=0.2)


def test_an_accelerometer_that_never_comes_holds_nothing_for_long(rig):
    rig.start(accel_topic="accel")
    send(rig.publisher(), messages_of(driven(Rest(), 1)))
    assert {each.linear_acceleration_covariance[0] for each in rig.live.messages(101)} == {-1}


def test_a_heading_that_is_set_before_the_mounting_is_known_is_kept(rig):
    kind = pytest.importorskip("tf2_msgs.msg").TFMessage
    node = rig.start("-r", "/tf_static:=tf_static", base_frame="base_link")
    send(rig.publisher(), messages_of(driven(Rest(), 2)))
    pose = oriented(PoseWithCovarianceStamped, 0, (0, 0, np.sin(1), np.cos(1)))
    pose.pose.covariance[35] = 0.07
    rig.publisher(PoseWithCovarianceStamped, "attitude_node/set_heading").publish(pose)
    wait_until(lambda: "heading is now" in rig.log(node), "the heading")
    link = stamped(TransformStamped, 0, "base_link")
    link.child_frame_id = "imu_link"
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    rig.node.create_publisher(kind, "tf_static", latched).publish(kind(transforms=[link]))
    rig.live.wait(201)
    send(rig.publisher(), messages_of(driven(Rest(), 3))[201:])
    last = rig.live.messages(301)[-1]
    assert quaternion.to_roll_pitch_yaw(numbers(last.orientation))[2] == pytest.approx(2, abs=0.01)
    assert last.orientation_covariance[8] == pytest.approx(0.07, rel=0.05)
