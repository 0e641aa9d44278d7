"""What the node publishes beside the settled attitude."""

import importlib.util

import numpy as np
import pytest
from geometry_msgs.msg import QuaternionStamped, Twist, Vector3Stamped
from numpy.testing import assert_allclose, assert_array_equal
from rig import PATIENCE_S, imu_messages, numbers, send, stamped
from scenes import driven
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import Image
from streams import EPOCH_NS, clean

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.simulation import MOTIONS, Tumbling


def test_imu_data_is_the_input_with_an_orientation(rig):
    stream = clean().rows(slice(500))
    messages = imu_messages(*stream[:3])
    for message in messages:
        message.orientation_covariance[0] = -1
        message.angular_velocity_covariance[::4] = 1e-4
        message.linear_acceleration_covariance[::4] = 1e-2
    node = rig.start(gain=0.1, use_mag=False, world_frame="enu", constant_dt=0.0)
    send(rig.publisher(), messages)
    sent, heard = messages[-1], rig.live.messages(500)[-1]
    assert quaternion.angle_between(numbers(heard.orientation), stream.truth[-1]) < 1e-3
    assert np.linalg.eigvalsh(heard.orientation_covariance.reshape(3, 3)).min() > 1e-6
    sent.orientation, sent.orientation_covariance = heard.orientation, heard.orientation_covariance
    assert heard == sent
    assert "gain has no meaning here" in rig.log(node)


@pytest.mark.parametrize("world_frame", ["enu", "ned"])
def test_gravity_is_removed_on_request(rig, world_frame):
    rig.start(remove_gravity_vector=True, world_frame=world_frame)
    send(rig.publisher(), imu_messages(*clean().rows(slice(200))[:3]))
    assert np.abs(rig.live.series("linear_acceleration", 200)[1]).max() < 0.02


def test_attitudes_come_at_the_stamps_of_images(rig):
    stream = clean().rows(np.r_[:400, 600:800])
    synced = rig.listen(QuaternionStamped, "attitude/synced")
    rig.start(aiding="none", sync_topic="image")
    publisher, camera = rig.publisher(), rig.publisher(Image, "image")

    def shoot(*offsets_ns):
        for offset_ns in offsets_ns:
            image = stamped(Image, EPOCH_NS + offset_ns, "camera")
            image.data = bytes(300_000)
            camera.publish(image)

    early_ns, late_ns = [100_000_001, 733_333_333], [1_234_567_891]
    shoot(*early_ns, 2 * 10**9)
    send(publisher, imu_messages(*stream[:3]))
    synced.wait(2)
    shoot(*late_ns, -(10**9))
    stamps_ns, q = synced.series("quaternion", 3)
    assert_array_equal(stamps_ns - EPOCH_NS, early_ns + late_ns)
    truth = Tumbling().attitude((stamps_ns - EPOCH_NS) / 1e9)
    assert quaternion.angle_between(q, truth).max() < 1e-9
    rig.status(sync_answered=3, sync_in_gap=1, sync_too_old=1)


def test_a_sync_topic_without_a_header_is_named(rig):
    rig.node.create_publisher(Twist, "cmd_vel", 1)
    rig.start(sync_topic="cmd_vel")
    assert "geometry_msgs/msg/Twist" in rig.status("does not start with a Header")[0].message


def test_angular_acceleration_is_stamped_at_the_knot_and_spans_no_gap(rig):
    stream = clean("instant_rate").rows(np.r_[:200, 400:600])
    slopes = rig.listen(Vector3Stamped, "imu/angular_acceleration")
    fit = {"derivative_degree": 4, "derivative_window": 10, "derivative_knot": 7}
    rig.start(publish_angular_acceleration=True, gyro_model="instant_rate", **fit)
    send(rig.publisher(), imu_messages(*stream[:3]))
    stamps_ns, values = slopes.series("vector", 380)
    assert_array_equal(stamps_ns, stream.stamps[np.r_[7:197, 207:397]])
    t, rate = (stamps_ns - EPOCH_NS) / 1e9, Tumbling().rate
    assert_allclose(values, (rate(t + 1e-6) - rate(t - 1e-6)) / 2e-6, atol=0.01)


@pytest.mark.parametrize("reverse", [False, True])
def test_the_transform_is_published_on_request(rig, reverse):
    transforms = rig.listen(pytest.importorskip("tf2_msgs.msg").TFMessage, "/tf")
    rig.start(publish_tf=True, reverse_tf=reverse, fixed_frame="world")
    send(rig.publisher(), imu_messages(*clean().rows(slice(50))[:3]))
    (transform,) = transforms.messages(50)[-1].transforms
    q = numbers(rig.live.messages(50)[-1].orientation)
    frames = [transform.header.frame_id, transform.child_frame_id]
    assert frames == ["world", "imu_link"][:: -1 if reverse else 1]
    expected = quaternion.conjugate(q) if reverse else q
    assert_array_equal(numbers(transform.transform.rotation), expected)


@pytest.mark.skipif(bool(importlib.util.find_spec("tf2_msgs")), reason="tf2_msgs is installed")
def test_the_transform_says_what_it_needs(rig):
    node = rig.start(publish_tf=True)
    assert node.wait(PATIENCE_S) == 1
    assert "needs tf2_msgs" in rig.log(node)


@pytest.mark.parametrize("more", [{}, {"remove_gyro_bias": True}])
def test_the_covariance_is_about_axes_that_turn_with_the_yaw(rig, more):
    run, turned = driven(MOTIONS["car"], 25), {"yaw_offset": 1.2}
    estimator = ra.Estimator(ra.Settings(**turned))
    estimator.push(run.stamps_ns + EPOCH_NS, run.gyro, run.accel)
    rig.start(input_reliability="reliable", **turned, **more)
    send(rig.publisher(), imu_messages(run.stamps_ns + EPOCH_NS, run.gyro, run.accel))
    heard = rig.live.messages(len(run.gyro))[-1]
    yaw = Rotation.from_quat(numbers(heard.orientation)).as_euler("ZYX")[0]
    axes, in_world = Rotation.from_euler("z", yaw).as_matrix(), estimator.live.covariances[0]
    found = heard.orientation_covariance.reshape(3, 3)
    assert_allclose(found, axes.T @ in_world @ axes, rtol=1e-3, atol=1e-9)
    assert not np.allclose(found, in_world, rtol=1e-2, atol=1e-9)
