"""The node in a navigation stack: velocities, the base frame, rates and run-time changes."""

import numpy as np
import pytest
from geometry_msgs.msg import (
    PoseWithCovarianceStamped,
    Twist,
    TwistStamped,
    TwistWithCovarianceStamped,
)
from nav_msgs.msg import Odometry
from numpy.testing import assert_allclose, assert_array_equal
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile
from rig import PATIENCE_S, fill, imu_messages, numbers, send, stamped, wait_until
from scenes import Mounted, driven, readings, turntable, wandering
from scipy.spatial.transform import Rotation
from std_srvs.srv import Trigger
from streams import EPOCH_NS, clean

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Rest

RPY = [3.14159, 0.0, 1.5]
MOUNT = Rotation.from_euler("xyz", RPY)


def messages_of(run):
    return imu_messages(run[0] + EPOCH_NS * (run[0][0] == 0), run[1], run[2])


def twist_message(kind, stamp_ns, values):
    message = stamped(kind, stamp_ns + EPOCH_NS, "odom")
    twist = message.twist if kind is TwistStamped else message.twist.twist
    fill(twist.linear, values[:3])
    fill(twist.angular, values[3:] if len(values) > 3 else [np.nan] * 3)
    if kind is Odometry:
        message.child_frame_id, message.twist.covariance[7:35:7] = "base_footprint", 1e6
    return message


@pytest.mark.parametrize(
    ("wheels", "receiver"), [(Odometry, TwistWithCovarianceStamped), (TwistStamped, TwistStamped)]
)
def test_velocities_of_any_type_give_what_the_library_gives(rig, wheels, receiver):
    run = driven(motion := Mounted(wandering(2, 100, 6), yaw=2.0), 15)
    aids = {kind: readings(kind, motion, run, 10) for kind in ("odometry", "gnss_velocity")}
    rig.start(platform="ground", odom_topic="odom", gnss_velocity_topic="vel")
    rig.status("nothing publishes the odom_topic")
    rig.status(odometry_state="absent")
    publishers = [rig.publisher(wheels, "odom"), rig.publisher(receiver, "vel")]
    imu, messages = rig.publisher(), messages_of(run)
    for k in range(0, len(messages), 10):
        for publisher, (stamps_ns, values) in zip(publishers, aids.values(), strict=True):
            publisher.publish(
                twist_message(publisher.msg_type, stamps_ns[k // 10], values[k // 10])
            )
        send(imu, messages[k : k + 10], rate_hz=400)
    expected = ra.estimate(*run[:3], platform="ground", **aids).quaternions
    assert (
        quaternion.angle_between(rig.settled.series("quaternion", 1501)[1][-1], expected[-1]) < 0.01
    )
    values = rig.status(odometry_state="fused", gnss_velocity_state="fused", heading_source="gnss")[
        1
    ]
    assert 0 < float(values["odometry_test_ratio"]) < 1
    assert values["motion"] == "wheel"
    assert float(values["motion_wheel"]) > 0.5


def test_a_velocity_of_the_wrong_type_is_named(rig):
    rig.node.create_publisher(Twist, "odom", 1)
    rig.start(odom_topic="odom")
    assert "must be one of Odometry" in rig.status("geometry_msgs/msg/Twist")[0].message


def test_the_corrected_rate_sums_to_the_true_turn(rig):
    run = driven(turntable((5, 1, 0.2), (15, 1, -0.2)), 20, gyro_bias=(0.01, -0.01, 0.02))
    rig.start(remove_gyro_bias=True, attitude_in_fixed_frame=True)
    send(rig.publisher(), messages_of(run))
    rates = rig.live.series("angular_velocity", 2001)[1]
    assert_allclose(rates[300:].sum(axis=0) / 100, (0, 0, 2), atol=0.01)
    early, late = (rig.live.messages()[k].angular_velocity_covariance[8] for k in (20, -1))
    assert early > 0.02**2 > 2 * 4e-6 > late > 4e-6
    assert rig.settled.messages(1)[0].header.frame_id == "odom"


def assert_upright_outputs(rig, stream):
    last = rig.live.messages(len(stream.stamps))[-1]
    assert last.header.frame_id == rig.settled.messages(1)[0].header.frame_id == "base_link"
    assert_allclose(numbers(last.angular_velocity), stream.gyro[-1], atol=1e-9)
    assert_allclose(numbers(last.linear_acceleration), 0, atol=0.05)
    assert_allclose(last.angular_velocity_covariance[::4], (1e-4, 2e-4, 3e-4))
    q = rig.settled.series("quaternion", len(stream.stamps))[1]
    assert quaternion.angle_between(q, ra.estimate(*stream[:3]).quaternions).max() < 1e-4


def turned_messages(stream):
    messages = imu_messages(
        stream.stamps, MOUNT.inv().apply(stream.gyro), MOUNT.inv().apply(stream.accel)
    )
    for message in messages:
        covariance = MOUNT.as_matrix().T @ np.diag([1e-4, 2e-4, 3e-4]) @ MOUNT.as_matrix()
        message.angular_velocity_covariance = covariance.ravel()
    return messages


def test_an_imu_that_is_upside_down_and_sideways_gives_upright_outputs(rig):
    stream = clean().rows(slice(300))
    rig.start(base_frame="base_link", mounting_rpy=RPY, remove_gravity_vector=True)
    send(rig.publisher(), turned_messages(stream))
    assert_upright_outputs(rig, stream)


def test_a_missing_transform_is_named_and_nothing_is_lost(rig):
    stream = clean().rows(slice(300))
    rig.start("-r", "/tf_static:=tf_static", base_frame="base_link", remove_gravity_vector=True)
    send(rig.publisher(), turned_messages(stream))
    rig.status("no transform from base_link to imu_link")
    assert not rig.live
    kind = pytest.importorskip("tf2_msgs.msg").TFMessage
    from geometry_msgs.msg import Quaternion, TransformStamped

    latched = QoSProfile(depth=2, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    publisher = rig.node.create_publisher(kind, "tf_static", latched)
    for parent, child, axis in (("base_link", "mast", 2), ("mast", "imu_link", 0)):
        link = stamped(TransformStamped, 0, parent)
        link.child_frame_id = child
        q = quaternion.from_rotation_vector(RPY[axis] * np.eye(3)[axis]).tolist()
        link.transform.rotation = Quaternion(**dict(zip("xyzw", q, strict=True)))
        publisher.publish(kind(transforms=[link]))
    assert_upright_outputs(rig, stream)


def test_the_heading_and_parameters_change_while_it_runs(rig):
    node = rig.start()
    publisher, messages = rig.publisher(), messages_of(driven(Mounted(Rest(), (0.2, 0, 0)), 10))
    poses = rig.publisher(PoseWithCovarianceStamped, "attitude_node/set_heading")

    def angles():
        sent = len(rig.live)
        send(publisher, messages[sent : sent + 150])
        return quaternion.to_roll_pitch_yaw(numbers(rig.live.messages(sent + 150)[-1].orientation))

    def change(name, value):
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return rig.call(
            SetParameters, "attitude_node/set_parameters", parameters=parameters
        ).results[0]

    angles(), angles()
    pose = PoseWithCovarianceStamped()
    pose.pose.pose.orientation.z, pose.pose.pose.orientation.w = np.sin(1.0), np.cos(1.0)
    poses.publish(pose)
    wait_until(lambda: "heading is now" in rig.log(node), "the heading")
    assert_allclose(angles(), (0.2, 0, 2), atol=0.01)
    assert rig.call(Trigger, "attitude_node/zero_heading").success
    assert change("yaw_offset", 0.5).successful
    assert "3 numbers" in change("hard_iron", [1.0]).reason
    assert not change("window", 4).successful
    assert_allclose(angles(), (0.2, 0, 0.5), atol=0.01)
    kept = rig.call(GetParameters, "attitude_node/get_parameters", names=["hard_iron"]).values[0]
    assert_array_equal(kept.double_array_value, 0)


def test_the_reliability_holds_under_a_remapping_and_an_idle_override_is_named(rig):
    idle = {"qos_overrides./imu/data_raw.subscription.depth": 5}
    node = rig.start("-r", "imu/data_raw:=driver", input_reliability="reliable", **idle)
    (found,) = wait_until(
        lambda: rig.node.get_subscriptions_info_by_topic(f"{rig.namespace}/driver"), "it"
    )
    assert found.qos_profile.reliability.name == "RELIABLE"
    wait_until(lambda: "matches no topic" in rig.log(node), "the warning")


def test_a_depth_that_is_no_whole_number_gets_one_line(rig):
    node = rig.start(**{f"qos_overrides.{rig.namespace}/imu/data_raw.subscription.depth": 10.0})
    assert node.wait(PATIENCE_S) == 1
    (line,) = rig.log(node).splitlines()
    assert "depth" in line


def test_an_unfamiliar_rclpy_gets_the_stock_executor_and_public_calls(rig):
    code = (
        "from runge_attitude.ros import internals, node\n"
        "internals._has_wait_sets = lambda _: False\n"
        "internals.given_parameters = internals.declared_parameters\n"
        "node.main()"
    )
    node = rig.start(program=("-c", code), window=4)
    send(rig.publisher(), imu_messages(*clean().rows(slice(100))[:3]), rate_hz=250)
    assert_array_equal(rig.settled.series("quaternion", 100)[0], clean().stamps[:100])
    assert "stock executor" in rig.log(node)
    assert "bac 4/8" in rig.log(node)


def test_a_stated_rotation_keeps_the_lever_arm_of_tf_static(rig):
    kind = pytest.importorskip("tf2_msgs.msg").TFMessage
    from geometry_msgs.msg import TransformStamped

    link = stamped(TransformStamped, 0, "base_link")
    link.child_frame_id, link.transform.translation.x = "imu_link", 0.5
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    rig.node.create_publisher(kind, "tf_static", latched).publish(kind(transforms=[link]))
    rig.start("-r", "/tf_static:=tf_static", base_frame="base_link", mounting_rpy=RPY)
    stream = clean().rows(slice(100))
    spinning = stream._replace(gyro=[[0, 0, 2]] * 100, accel=[[-2, 0, 9.81]] * 100)
    send(rig.publisher(), turned_messages(spinning))
    force = rig.live.messages(100)[-1].linear_acceleration
    assert_allclose(numbers(force), (0, 0, 9.81), atol=1e-6)


def test_an_aids_topic_is_remapped_only_once(rig):
    rig.start("-r", "odom:=wheels", "-r", "wheels:=elsewhere", odom_topic="odom")
    rig.publisher(Odometry, "wheels")
    assert not rig.node.get_subscriptions_info_by_topic(f"{rig.namespace}/elsewhere")
