"""Make bags with rosbags and tables with plain Python, and replay them."""

import functools

import numpy as np
import pytest
from streams import clean

import runge_attitude as ra
from runge_attitude.cli.main import main

IMU = "sensor_msgs/msg/Imu"


def short():
    return clean().rows(slice(600))


def expected(stream=None, **settings):
    return ra.estimate(*(stream or short())[:3], **settings)


def typestore(ros1=False):
    typesys = pytest.importorskip("rosbags.typesys")
    return typesys.get_typestore(typesys.Stores.ROS1_NOETIC if ros1 else typesys.Stores.ROS2_JAZZY)


def imu_payloads(stream, ros1=False, frame_id="imu_link"):
    values = np.array([stream.gyro, stream.accel], float).tobytes()
    return _imu_payloads(tuple(stream.stamps.tolist()), values, ros1, frame_id)


@functools.lru_cache(8)
def _imu_payloads(stamps, values, ros1, frame_id):
    store, payloads = typestore(ros1), []
    kinds, none = store.types, np.zeros(9)
    vector = kinds["geometry_msgs/msg/Vector3"]
    for stamp, gyro, accel in zip(stamps, *np.frombuffer(values).reshape(2, -1, 3), strict=True):
        time = kinds["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
        header = kinds["std_msgs/msg/Header"](*[0] * ros1, time, frame_id)
        orientation = kinds["geometry_msgs/msg/Quaternion"](0, 0, 0, 1)
        message = kinds[IMU](header, orientation, none, vector(*gyro), none, vector(*accel), none)
        payloads.append((store.serialize_ros1 if ros1 else store.serialize_cdr)(message, IMU))
    return payloads


def write_bag(
    path,
    topics=None,
    storage="MCAP",
    compression=None,
    log_ns=None,
    transforms=(),
    others=None,
    **message,
):
    """Write streams by topic, beside a type of the robot's own. `storage` may also be ROS1."""
    ros1 = storage == "ROS1"
    store = typestore(ros1)
    from rosbags import rosbag1, rosbag2
    from rosbags.typesys import get_types_from_msg

    if ros1:
        writer = rosbag1.Writer(path)
        writer.chunk_threshold = 20_000
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
        if compression:
            writer.set_compression(
                rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD
            )
    store.register(get_types_from_msg("int32 ticks", "acme/msg/Wheel"))
    with writer:
        wheel = writer.add_connection("/wheel", "acme/msg/Wheel", typestore=store)
        writer.write(wheel, 1, b"\0\1\0\0\7\0\0\0")
        for topic, (kind, payload) in (others or {}).items():
            writer.write(writer.add_connection(topic, kind, typestore=store), 2, payload)
        if transforms:
            kind = "tf2_msgs/msg/TFMessage"
            if kind not in store.types:
                store.register(
                    get_types_from_msg("geometry_msgs/TransformStamped[] transforms", kind)
                )
            serialize = store.serialize_ros1 if ros1 else store.serialize_cdr
            static = writer.add_connection("/tf_static", kind, typestore=store)
            writer.write(static, 2, serialize(store.types[kind](transforms), kind))
        for topic, stream in ({"/imu": short()} if topics is None else topics).items():
            connection = writer.add_connection(topic, IMU, typestore=store)
            times = (stream.stamps if log_ns is None else log_ns).tolist()
            for time, payload in zip(times, imu_payloads(stream, ros1, **message), strict=True):
                writer.write(connection, time, payload)
    return path


def write_table(path, header, *columns, separator=",", **options):
    rows = zip(*(np.asarray(column).tolist() for column in columns), strict=True)
    lines = [header, *(separator.join(map(str, row)) for row in rows), ""]
    path.write_text("\n".join(lines), **{"encoding": "utf-8", **options})
    return path


def plain_table(path, stream=None):
    stream = stream or short()
    header = "time [ns],gx,gy,gz,ax,ay,az"
    return write_table(path, header, stream.stamps, *stream.gyro.T, *stream.accel.T)


def read_csv(path):
    """Return the columns by name. Whole numbers keep every digit."""
    with open(path, encoding="utf-8") as file:
        names, *rows = (line.rstrip("\n").split(",") for line in file)
    columns = map(_numbers, zip(*rows, strict=True) if rows else [()] * len(names))
    return np.rec.fromarrays(list(columns), names=names).view(np.ndarray)


def _numbers(cells):
    try:
        return np.array(list(map(int, cells)), np.int64)
    except ValueError:
        return np.array([float(cell or "nan") for cell in cells])


def quaternions(columns):
    return np.column_stack([columns[f"q{axis}"] for axis in "xyzw"])


class Command:
    """Runs runge-attitude in this process."""

    def __init__(self, folder, capsys):
        self.output, self._capsys = folder / "out.csv", capsys
        self.said = ""

    def __call__(self, *words):
        status = main(list(map(str, words)))
        self.said = "".join(self._capsys.readouterr())
        return status

    def replay(self, *words):
        assert self("replay", "-o", self.output, *words) == 0, self.said
        columns = read_csv(self.output)
        return columns["stamp_ns"], quaternions(columns)

    def refusal(self, *words):
        assert self("replay", "-o", self.output, *words) == 1
        assert not self.output.exists()
        (line,) = self.said.splitlines()
        return line
