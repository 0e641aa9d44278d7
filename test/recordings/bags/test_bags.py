"""Bags as rosbags writes them, and as copying, old versions and power losses leave them."""

import re
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from files import expected, short, write_bag
from numpy.testing import assert_allclose, assert_array_equal
from streams import clean

from runge_attitude.maths import quaternion

KINDS = [
    ("MCAP", None),
    ("MCAP", "STORAGE"),
    ("MCAP", "FILE"),
    ("SQLITE3", None),
    ("SQLITE3", "FILE"),
    ("SQLITE3", "MESSAGE"),
    ("ROS1", None),
    ("ROS1", "BZ2"),
    ("ROS1", "LZ4"),
]


def assert_whole(result):
    assert_array_equal(result[0], short().stamps)
    assert_array_equal(result[1], expected().quaternions)


def storage_file(bag):
    return bag if bag.is_file() else next(bag.glob("*.*[3pd]"))


@pytest.mark.parametrize(("storage", "compression"), KINDS)
def test_each_kind_is_read_as_a_folder_or_alone(command, tmp_path, storage, compression):
    bag = write_bag(tmp_path / "a.bag", storage=storage, compression=compression)
    assert_whole(command.replay(bag))
    (tmp_path / "alone").mkdir()
    assert_whole(command.replay(shutil.copy(storage_file(bag), tmp_path / "alone")))


@pytest.mark.parametrize(("storage", "compression"), KINDS)
def test_nothing_is_written_beside_the_input(command, tmp_path, storage, compression):
    (folder := tmp_path / "read_only").mkdir()
    bag = write_bag(folder / "a.bag", storage=storage, compression=compression)
    before = {path: path.stat().st_mtime_ns for path in [folder, *folder.rglob("*")]}
    command.replay(bag)
    assert {path: path.stat().st_mtime_ns for path in [folder, *folder.rglob("*")]} == before


@pytest.mark.parametrize("metadata", ["old", "none", "broken"])
def test_a_split_bag_is_read_in_order(command, tmp_path, metadata):
    (bag := tmp_path / "run").mkdir()
    for part in range(12):
        rows = short().rows(slice(50 * part, 50 * part + 50))
        made = write_bag(tmp_path / str(part), {"/imu": rows}, "SQLITE3")
        with closing(sqlite3.connect(storage_file(made).rename(bag / f"run_{part}.db3"))) as old:
            old.executescript("DROP TABLE schema; DROP TABLE metadata;")
    names = ", ".join(f"run/run_{part}.db3" for part in range(12))
    text = f"rosbag2_bagfile_information:\n  version: 3\n  relative_file_paths: [{names}]\n"
    if metadata != "none":
        (bag / "metadata.yaml").write_text(text if metadata == "old" else text[:70])
    assert_whole(command.replay(bag))


@pytest.mark.parametrize(
    ("storage", "compression"), [kind for kind in KINDS if kind[1] != "STORAGE"]
)
@pytest.mark.parametrize("tail", [b"", bytes(5000)], ids=["cut", "zeros"])
def test_a_power_loss_leaves_the_start(command, tmp_path, storage, compression, tail):
    bag = write_bag(tmp_path / "a.bag", {"/imu": clean()}, storage, compression)
    file = storage_file(bag)
    file.write_bytes(file.read_bytes()[: int(0.7 * file.stat().st_size)] + tail)
    stamps_ns, q = command.replay(bag)
    assert 0.5 * 5001 < len(q) < 0.8 * 5001
    # SQLite fills a page from its end, so the last page lacks its first rows.
    assert np.isin(stamps_ns, clean().stamps).all()
    assert_array_equal(q[:-60], expected(clean()).quaternions[: len(q) - 60])
    assert re.search("warning.*(cut off|damaged)", command.said)


def test_a_missing_part_is_named(command, tmp_path):
    metadata = write_bag(tmp_path / "run") / "metadata.yaml"
    listed = "relative_file_paths:\n  - run_1.mcap"
    metadata.write_text(metadata.read_text().replace("relative_file_paths:", listed))
    assert_whole(command.replay(metadata.parent))
    assert "run_1.mcap is missing" in command.said


def test_the_raw_topic_is_preferred_and_that_is_said(command, tmp_path):
    filtered = short()._replace(gyro=0.5 * short().gyro)
    bag = write_bag(tmp_path / "bag", {"/imu/data": filtered, "/imu/data_raw": short()})
    assert_whole(command.replay(bag))
    assert "Took the raw topic /imu/data_raw, not /imu/data" in command.said
    assert_array_equal(
        command.replay(bag, "--topic", "imu/data")[1], expected(filtered).quaternions
    )


def test_a_depth_cameras_two_topics_are_joined(command, tmp_path):
    stream, slow = clean(), clean(rate_hz=63.0)
    topics = {
        "/camera/gyro/sample": stream._replace(accel=0 * stream.accel, gyro=stream.gyro + 0.01),
        "/camera/accel/sample": slow._replace(gyro=0 * slow.gyro),
    }
    _, q = command.replay(write_bag(tmp_path / "bag", topics))
    ups = [quaternion.rotate(quaternion.conjugate(s[-1]), (0, 0, 1)) for s in (q, stream.truth)]
    assert_allclose(*ups, atol=5e-3)
    assert "accelerometer /camera/accel/sample" in command.said


def test_zero_stamps_give_way_to_the_log_time(command, tmp_path):
    unstamped = short()._replace(stamps=np.zeros_like(short().stamps))
    assert_whole(
        command.replay(write_bag(tmp_path / "b", {"/imu": unstamped}, log_ns=short().stamps))
    )
    assert "frozen_stamp (600)" in command.said


@pytest.mark.parametrize(
    ("topics", "flags", "words"),
    [
        ([], [], "has no Imu messages. It has: /wheel (acme/msg/Wheel)"),
        (["/left", "/right"], [], "Pass --topic. Choose from: /left, /right"),
        (["/imu"], ["--topic", "/other"], "/other is not there. Choose from: /imu"),
        (["/imu"], ["--topic", "/wheel"], "has the type acme/msg/Wheel"),
    ],
)
def test_an_unclear_topic_is_refused(command, tmp_path, topics, flags, words):
    bag = write_bag(tmp_path / "bag", dict.fromkeys(topics, short()))
    assert words in command.refusal(bag, *flags)


@pytest.mark.parametrize("name", ["a.db3", "a.mcap", "a.bag"])
@pytest.mark.parametrize(("content", "words"), [(b"", "is empty"), (b"hello" * 99, "is not an")])
def test_a_file_that_is_no_bag_is_refused(command, tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    assert words in command.refusal(tmp_path / name)
