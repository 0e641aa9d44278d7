"""What ROS 2, its drivers and PX4 do, as their sources have it."""

import struct
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from files import short, typestore, write_bag

from runge_attitude.errors import RecordingError
from runge_attitude.fusion.aids.table import BY_NAME
from runge_attitude.recordings import extras
from runge_attitude.recordings.bags import messages
from runge_attitude.recordings.bags.aids import AidDecoder
from runge_attitude.recordings.bags.playback import play_command

ROOT = Path(__file__).parents[2]


def test_our_bags_have_the_metadata_that_humble_reads(command):
    pytest.importorskip("rosbags")
    assert command("simulate", "-o", "bag", "--duration-s", 0.1) == 0
    facts = yaml.safe_load(Path("bag/metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert facts["version"] == 8
    for topic in facts["topics_with_message_count"]:
        assert isinstance(topic["topic_metadata"]["offered_qos_profiles"], str)
    assert f"rosbag2_storage_{facts['storage_identifier']}<" in (ROOT / "package.xml").read_text()


def test_only_the_ekf_publishes_the_transform():
    ours = yaml.safe_load((ROOT / "config/wheeled_nav2.yaml").read_text())
    assert [node["ros__parameters"]["publish_tf"] for node in ours.values()] == [False]
    assert "enable_odom_tf: false" in (ROOT / "config/robot_localization.yaml").read_text()


def test_a_bag_with_a_clock_of_its_own_gets_no_second_one():
    clock = {"/clock": ("rosgraph_msgs/msg/Clock", b"\0\1\0\0" + bytes(8))}
    for name, others in (("plain", None), ("clocked", clock)):
        words = play_command(str(write_bag(Path(name), others=others)), "imu", "mag", "1", False)
        assert ("--clock" in words) == (others is None)


@pytest.mark.parametrize("imu_topic", ["imu/data", "/imu/data_raw", "/driver"])
def test_the_player_has_one_rule_for_each_topic(imu_topic):
    words = play_command("missing", imu_topic, "/imu/mag", "1", False)
    rules = [rule.split(":=") for rule in words[words.index("--remap") + 1 :]]
    assert len(dict(rules)) == len(rules)
    assert [old for old, new in rules if new == "/imu/data_raw"] == ["/" + imu_topic.lstrip("/")]


@pytest.mark.parametrize(("span_us", "is_sparse"), [(4000, False), (1000, True), (0, False)])
def test_a_bag_of_only_some_of_px4s_samples_gets_a_warning(command, span_us, is_sparse):
    typestore()
    from rosbags import rosbag2, typesys

    name, store = messages.SENSOR_COMBINED, typesys.get_typestore(typesys.Stores.EMPTY)
    store.register(
        typesys.get_types_from_msg((ROOT / f"test/messages/{name}.msg").read_text(), name)
    )
    with rosbag2.Writer("bag", version=8) as bag:
        connection = bag.add_connection("/fmu/out/sensor_combined", name, typestore=store)
        for stamp_ns, gyro, accel in zip(short().stamps.tolist(), *short()[1:3], strict=True):
            body = struct.pack("<Q3fI4x3f8x", stamp_ns // 1000, *gyro, span_us, *accel)
            bag.write(connection, stamp_ns, b"\0\1\0\0" + body)
    command.replay("bag")
    assert ("cover 25% of the time" in command.said) == is_sparse
    assert ("dds_topics.yaml" in command.said) == is_sparse


@pytest.mark.parametrize(
    ("orientation", "variance", "yaw"),
    [((0, 0, 0, 1), -1, np.nan), ((0, 0, 0, 1), 0.01, 0), ((0, 0, 1, 0), -1, np.pi)],
)
def test_the_identity_with_no_variance_is_no_heading(orientation, variance, yaw):
    decoder = AidDecoder(BY_NAME["heading"], "geometry_msgs/msg/PoseWithCovarianceStamped")
    doubles = [0.0, 0.0, 0.0, *map(float, orientation), *(variance * np.eye(6)).ravel()]
    assert decoder.many(np.array([doubles]))[0][0, 0] == pytest.approx(yaw, nan_ok=True)
    assert decoder.one(doubles)[0][0] == pytest.approx(yaw, nan_ok=True)


def test_the_advice_to_install_keeps_numpy(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyulog", None)
    with pytest.raises(RecordingError, match=f"pip install pyulog numpy=={np.__version__}"):
        extras.need("pyulog", "A ULog")
    sources = {path.name: path.read_text("utf-8") for path in ROOT.glob("runge_attitude/**/*.py")}
    assert [name for name, text in sources.items() if "pip install" in text] == ["extras.py"]
