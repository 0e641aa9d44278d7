"""The node under a simulator and PX4's bridge, and each shipped file as a user starts it."""

import time
from pathlib import Path

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from numpy.testing import assert_allclose, assert_array_equal
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import serialize_message
from rig import BEST_EFFORT, imu_messages, numbers, send
from rosgraph_msgs.msg import Clock
from streams import clean

CONFIG = Path(__file__).parents[2] / "config"
SIMULATED_IMU = ("-m", "runge_attitude.ros.demo.simulated_imu")
PX4_QOS = QoSProfile(
    depth=1000,
    reliability=ReliabilityPolicy.BEST_EFFORT,
    durability=DurabilityPolicy.TRANSIENT_LOCAL,
)


def test_a_clock_that_stands_still_is_no_fault_but_a_silent_imu_is(rig):
    rig.start("-r", "/clock:=clock", use_sim_time=True)
    clock, messages = rig.node.create_publisher(Clock, "clock", BEST_EFFORT), clean_messages()
    send(rig.publisher(), messages)
    clock.publish(Clock(clock=messages[0].header.stamp))
    assert rig.status("paused")[0].level == DiagnosticStatus.OK
    for message in messages[:40]:
        clock.publish(Clock(clock=message.header.stamp))
        time.sleep(0.07)
    said = [each.status[0] for each in rig.diagnostics.messages()]
    own = [each for each in said if each.name.startswith(rig.namespace[1:])]
    assert "is silent" in own[-1].message


def clean_messages():
    return imu_messages(*clean().rows(slice(100))[:3])


def test_sensor_combined_gives_what_replay_gives(rig, command, tmp_path):
    kind = pytest.importorskip("px4_msgs.msg").SensorCombined
    rosbag2, typesys = map(pytest.importorskip, ("rosbags.rosbag2", "rosbags.typesys"))
    stream, frd = clean().rows(slice(400)), np.array([1, -1, -1], np.float32)
    messages = [
        kind(timestamp=stamp_ns // 1000, gyro_rad=gyro * frd, accelerometer_m_s2=accel * frd)
        for stamp_ns, gyro, accel in zip(
            stream.stamps.tolist(), *np.float32(stream[1:3]), strict=True
        )
    ]
    name, store = "px4_msgs/msg/SensorCombined", typesys.get_typestore(typesys.Stores.EMPTY)
    text = (Path(__file__).parents[1] / "messages" / f"{name}.msg").read_text()
    store.register(typesys.get_types_from_msg(text, name))
    with rosbag2.Writer(tmp_path / "bag", version=9) as bag:
        connection = bag.add_connection("/fmu/out/sensor_combined", name, typestore=store)
        for message in messages:
            bag.write(connection, 1000 * message.timestamp, serialize_message(message))
    shipped = "--params-file", str(CONFIG / "px4.yaml")
    stamps_ns, expected = command.replay(tmp_path / "bag", *shipped)

    rig.start(*shipped, "-r", "imu/data_raw:=fmu", input_reliability="reliable")
    send(rig.publisher(kind, "fmu", PX4_QOS), messages)
    found = rig.settled.series("quaternion", len(messages))
    assert_array_equal(found[0], stamps_ns)
    assert_array_equal(found[1], expected)
    assert_allclose(numbers(rig.live.messages()[-1].angular_velocity), stream.gyro[-1], atol=1e-6)
    rig.status(empty_frame_id=0)


@pytest.mark.parametrize(
    ("name", "remapped", "simulated"),
    [
        ("attitude", {}, {"motion": "tumbling"}),
        ("px4", {}, {"motion": "rest"}),
        (
            "wheeled_nav2",
            {"odom": "diff_drive_controller/odom"},
            {"motion": "car", "odom_hz": 50.0, "frame_id": "base_link"},
        ),
        (
            "multirotor",
            {"gnss/vel": "mavros/global_position/raw/gps_vel"},
            {"motion": "rest", "gnss_hz": 5.0},
        ),
        ("depth_camera", {"truth": "camera/camera/depth/camera_info"}, {"motion": "tumbling"}),
    ],
)
def test_each_shipped_file_is_healthy_on_a_simulated_imu(rig, name, remapped, simulated):
    accel = "camera/camera/accel/sample:=imu/data_raw"
    node = rig.start("--params-file", str(CONFIG / f"{name}.yaml"), "-r", accel)
    flags = [word for pair in remapped.items() for word in ("-r", ":=".join(pair))]
    rig.start(*flags, program=SIMULATED_IMU, rate_hz=100.0, duration_s=60.0, **simulated)
    rig.live.wait(700)
    status = rig.status("", jitter=0)[0]
    assert status.level == DiagnosticStatus.OK, status.message
    assert "ignored" not in rig.log(node)
    assert ("platform any" in rig.log(node)) == (name == "attitude")


def test_a_bridge_that_sends_only_some_samples_is_named(rig):
    kind = pytest.importorskip("px4_msgs.msg").SensorCombined
    rig.start("-r", "imu/data_raw:=fmu", input_reliability="reliable")
    publisher = rig.publisher(kind, "fmu", PX4_QOS)
    for start, span_us, counts in ((1, 10_000, {"sparse_samples": 0}), (201, 5000, {})):
        stamps_us = range(10_000 * start, 10_000 * (start + 200), 10_000)
        send(publisher, [kind(timestamp=each, gyro_integral_dt=span_us) for each in stamps_us])
        rig.status("" if counts else "dds_topics.yaml", received=start + 199, **counts)
