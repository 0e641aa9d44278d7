"""The node with a receiver's positions, and with an airspeed."""

import numpy as np
import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from rig import imu_messages, send, stamped, wait_until
from scenes import Mounted, driven, readings, wandering
from sensor_msgs.msg import NavSatFix
from streams import EPOCH_NS

from runge_attitude.maths import quaternion


def fix_message(stamp_ns, position):
    message = stamped(NavSatFix, stamp_ns + EPOCH_NS, "gps")
    message.latitude, message.longitude, message.altitude = *position[:2], float("nan")
    return message


def drive(rig, seconds):
    run = driven(motion := Mounted(wandering(10, 100, 6), yaw=2.0), seconds)
    stamps_ns, fixes = readings("gnss_fix", motion, run, 5)
    receiver, imu = rig.publisher(NavSatFix, "fix"), rig.publisher()
    messages = imu_messages(run.stamps_ns + EPOCH_NS, run.gyro, run.accel)
    for k, fix in enumerate(fixes.tolist()):
        receiver.publish(fix_message(stamps_ns[k], fix))
        send(imu, messages[20 * k : 20 * k + 20], rate_hz=800)
    return quaternion.angle_between(rig.live.series("orientation", len(messages))[1], run.truth)


def test_positions_alone_give_north(rig):
    rig.start(gnss_fix_topic="fix")
    assert np.degrees(drive(rig, 45)[-500:]).max() < 3
    rig.status(gnss_fix_state="fused", heading_source="gnss")


def test_the_antenna_is_taken_from_the_transforms_whenever_they_come(rig):
    node = rig.start("-r", "/tf_static:=tf_static", gnss_fix_topic="fix")
    drive(rig, 2)
    assert "antenna" not in rig.log(node)
    kind = pytest.importorskip("tf2_msgs.msg").TFMessage
    from geometry_msgs.msg import TransformStamped

    links = [stamped(TransformStamped, 0, "base_link") for _ in range(2)]
    for link, name, x in zip(links, ("imu_link", "gps"), (0.25, 1.5), strict=True):
        link.child_frame_id, link.transform.translation.x = name, x
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    rig.node.create_publisher(kind, "tf_static", latched).publish(kind(transforms=links))
    wait_until(lambda: "antenna at (1.25, 0.0, 0.0) m" in rig.log(node), "the antenna")


def test_the_simulated_imu_has_both(rig):
    rig.start(gnss_fix_topic="gnss/fix", airspeed_topic="airspeed")
    program = ("-m", "runge_attitude.ros.demo.simulated_imu")
    rates = {"rate_hz": 100.0, "fix_hz": 5.0, "airspeed_hz": 10.0}
    rig.start(program=program, motion="aircraft", duration_s=60.0, **rates)
    rig.status(gnss_fix_state="fused", airspeed_state="fused")
