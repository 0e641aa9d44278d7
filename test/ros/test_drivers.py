"""What real drivers send, through the node."""

import time

import numpy as np
import pytest
import streams
from diagnostic_msgs.msg import DiagnosticStatus
from numpy.testing import assert_allclose, assert_array_equal
from rig import BEST_EFFORT, fill, imu_messages, numbers, send, stamped
from rosgraph_msgs.msg import Clock
from scenes import Mounted, record
from sensor_msgs.msg import Imu, MagneticField
from streams import EPOCH_NS, clean

from runge_attitude.maths import quaternion
from runge_attitude.simulation import Rest


def test_faults_are_absorbed_counted_and_logged_once(rig):
    stream, random = clean(duration_s=6.0), np.random.default_rng(0)
    for fault in (streams.short_losses, streams.bad_values, streams.step_forward, streams.repeats):
        stream = fault(stream, random)
    stream = stream._replace(stamps=stream.stamps - EPOCH_NS + 10**9)
    expected, faults = streams.run(stream)
    messages = imu_messages(*stream[:3])
    node = rig.start(aiding="none")
    send(rig.publisher(), messages)
    assert_array_equal(rig.settled.series("quaternion", len(expected))[1], expected.quaternions)
    assert {"lost", "bad_gyro", "jump_forward", "repeat"} <= set(faults)
    rig.status("samples were lost", **faults)
    for message in rig.live.messages(len(expected)):
        fields = (message.orientation, message.angular_velocity, message.linear_acceleration)
        assert np.isfinite(np.concatenate([numbers(field) for field in fields])).all()
    assert rig.log(node).count("samples were lost") == 1


def test_absent_fields_and_frame_ids_are_named(rig):
    messages = imu_messages(*clean().rows(slice(300))[:3])
    for message in messages:
        message.linear_acceleration_covariance[0] = -1
    messages[100].angular_velocity_covariance[0] = -1
    messages[-1].header.frame_id = ""
    rig.start()
    send(rig.publisher(), messages)
    status, _ = rig.status("no accelerometer", bad_gyro=1, empty_frame_id=1, frame_id_changed=1)
    assert status.level >= DiagnosticStatus.WARN
    assert rig.live.messages(300)[0].linear_acceleration_covariance[0] == -1


def test_zero_stamps_give_way_to_the_receive_time(rig):
    rig.start(aiding="none")
    publisher, before_ns = rig.publisher(), time.time_ns()
    send(publisher, imu_messages([0] * 300, [(0, 0, 1)] * 300, [(0, 0, 9.8)] * 300), rate_hz=100)
    stamps_ns, q = rig.settled.series("quaternion", 300)
    assert before_ns < stamps_ns.min() < stamps_ns.max() < time.time_ns()
    turned = 2 * np.arctan2(q[-1, 2], q[-1, 3])
    assert turned == pytest.approx(np.ptp(stamps_ns) / 1e9, rel=0.1)
    rig.status("receive time", frozen_stamp=300)


@pytest.mark.parametrize(
    ("parameters", "resets"),
    [
        ({"use_sim_time": True}, True),
        ({"use_sim_time": True, "on_jump_back": "continue"}, False),
        ({}, False),
    ],
)
def test_a_looped_bag_resets_under_sim_time(rig, parameters, resets):
    stream = clean().rows(slice(200))
    rig.start(aiding="none", **parameters)
    clock, publisher = rig.node.create_publisher(Clock, "/clock", BEST_EFFORT), rig.publisher()
    for _ in range(2):
        messages = imu_messages(*stream[:3])
        clock.publish(Clock(clock=messages[0].header.stamp))
        send(publisher, messages)
    q = rig.settled.series("quaternion", 400)[1]
    assert (quaternion.angle_between(q[200:], stream.truth).max() < 1e-11) == resets
    rig.status(jump_back=1)


def test_units_are_warned_of_and_converted(rig):
    stream = clean().rows(slice(750))
    messages = imu_messages(stream.stamps, np.degrees(stream.gyro), stream.accel / 9.80665)
    rig.start(gyro_unit="deg/s")
    send(rig.publisher(), messages)
    rig.status("accel_unit")
    assert_allclose(rig.live.series("angular_velocity", 750)[1], stream.gyro, atol=1e-12)


def test_the_accelerometer_and_the_magnetometer_may_have_topics_of_their_own(rig):
    run = record(Mounted(Rest(), (0.5, -0.3, 0), yaw=1), 3)
    rig.start(accel_topic="accel", use_mag=True)
    accel, mag = rig.publisher(Imu, "accel"), rig.publisher(MagneticField, "imu/mag")
    gyro, stamps_ns = rig.publisher(qos=BEST_EFFORT), run.stamps_ns + EPOCH_NS
    forces = imu_messages(stamps_ns, 0 * run.gyro, run.accel)
    for row, message in enumerate(imu_messages(stamps_ns, run.gyro, 0 * run.accel)):
        if row % 3 == 1:
            accel.publish(forces[row])
        if row % 10 == 5:
            field = stamped(MagneticField, stamps_ns[row])
            fill(field.magnetic_field, run.mag[row])
            mag.publish(field)
        gyro.publish(message)
        time.sleep(0.002)
    q = rig.settled.series("quaternion", len(stamps_ns))[1]
    assert quaternion.angle_between(q[-1], run.truth[-1]) < np.radians(1)
    assert_allclose(rig.live.series("linear_acceleration", 601)[1][-1], run.accel[-1], atol=0.2)


def test_increments_of_angle_and_velocity_go_out_as_a_rate_and_a_force(rig):
    rig.start(gyro_model="increment", accel_increments=True)
    force, rate = np.array([0.0, 4.9, 8.5]), np.array([0.0, 0.049, 0.085])
    stamps_ns = 10**18 + np.arange(400) * 5_000_000
    send(rig.publisher(), imu_messages(stamps_ns, [rate / 200] * 400, [force / 200] * 400))
    assert_allclose(rig.live.series("linear_acceleration", 400)[1][-1], force)
    assert_allclose(rig.live.series("angular_velocity", 400)[1][-1], rate)
    up = quaternion.rotate(rig.live.series("orientation", 400)[1][-1], force)
    assert_allclose(up[:2], 0, atol=0.01)


@pytest.mark.once
def test_a_subscriber_that_stops_reading_does_not_end_the_node(rig):
    """Fast DDS refuses writes to it after some 17,000 messages."""
    node, count = rig.start(), 19_000
    publisher = rig.publisher()
    stamps_ns = EPOCH_NS + np.arange(count) * 10**7
    messages = imu_messages(stamps_ns, np.zeros((count, 3)), [(0, 0, 9.8)] * count)
    for start in range(0, count, 500):
        send(publisher, messages[start : start + 500], rate_hz=4000)
        rig.live.wait(start)
    rig.live.wait(count)
    assert node.poll() is None
