"""Decode and encode whole batches of the messages that are a Header followed by numbers."""

import functools
import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.errors import RecordingError
from runge_attitude.fusion.aids.messages import NAV_SAT_FIX

IMU = "sensor_msgs/msg/Imu"
MAGNETIC_FIELD = "sensor_msgs/msg/MagneticField"
QUATERNION = "geometry_msgs/msg/QuaternionStamped"
VECTOR = "geometry_msgs/msg/Vector3Stamped"
SENSOR_COMBINED = "px4_msgs/msg/SensorCombined"
SPARSE_REMEDY = (
    "Raise the rate_limit of sensor_combined in PX4's dds_topics.yaml, or lower IMU_INTEG_RATE to "
    "the rate that arrives"
)
SPARSE = 0.75  # of the time: samples that cover less have had others left out between them
ODOMETRY = "nav_msgs/msg/Odometry"
TWIST = "geometry_msgs/msg/TwistStamped"


@dataclass(frozen=True)
class Layout:
    """What is read of a type after the stamp: so many strings, and then so many numbers.

    They are doubles, unless `fields` has a code of `struct` for each. A type with no strings has
    a stamp in µs instead of a Header, as PX4's do.
    """

    strings: int
    doubles: int
    orientation_at: int | None = None
    fields: str = ""


HEADER = Layout(1, 0)
LAYOUTS = {
    IMU: Layout(1, 37, orientation_at=0),
    MAGNETIC_FIELD: Layout(1, 12),
    VECTOR: Layout(1, 3),
    QUATERNION: Layout(1, 4, orientation_at=0),
    "geometry_msgs/msg/PoseStamped": Layout(1, 7, orientation_at=3),
    "geometry_msgs/msg/PoseWithCovarianceStamped": Layout(1, 7, orientation_at=3),
    "geometry_msgs/msg/TransformStamped": Layout(2, 7, orientation_at=3),
    ODOMETRY: Layout(2, 7, orientation_at=3),
}
# The doubles of an Imu. Each field is followed by its covariance.
ORIENTATION, GYRO, ACCEL = slice(0, 4), slice(13, 16), slice(25, 28)

# Byte order and alignment of doubles for each CDR encapsulation, versions 1 and 2.
ENCAPSULATIONS = {b"\0\0": (">", 8), b"\0\1": ("<", 8), b"\0\6": (">", 4), b"\0\7": ("<", 4)}
# The stamp follows 4 bytes of encapsulation in ROS 2, and 4 of sequence number in ROS 1.
_STAMP_AT, _STRINGS_AT = 4, 12
LATEST_US = 2**52  # a later stamp would not fit in nanoseconds


@dataclass(frozen=True, eq=False)
class Messages:
    """Consecutive messages with one frame_id: (n,) stamps and log times, and (n, k) doubles."""

    stamps_ns: Ints
    log_ns: Ints
    values: Floats
    frame_id: str
    progress: float

    def measured(self, field: slice) -> Floats:
        """Return a field of an Imu, with NaN where its covariance starts with -1 (REP 145)."""
        return np.where(self.values[:, field.stop, None] == -1, np.nan, self.values[:, field])


def decode(
    rows: NDArray[np.uint8], log_ns: Ints, layout: Layout, ros1: bool, progress: float
) -> Iterator[Messages]:
    """Decode (n, length) bytes, in runs that have the same strings. Malformed ones are left out."""
    start, size = 0, rows.shape[1]
    while start < len(rows):
        stop = start + 1
        if found := _locate(rows[start].tobytes(), layout, ros1):
            order, frame_id, strings_end, numbers = found
            stop = _end_of_run(rows[:, _STRINGS_AT:strings_end], start)
            data, count = np.ascontiguousarray(rows[start:stop]), stop - start
            if layout.strings:
                signed = "u4" if ros1 else "i4"
                seconds = np.ndarray(count, order + signed, data, _STAMP_AT, (size,))
                nanoseconds = np.ndarray(count, order + "u4", data, _STAMP_AT + 4, (size,))
                stamps_ns = seconds.astype(np.int64) * 10**9 + nanoseconds
            else:
                stamps_us = np.ndarray(count, order + "u8", data, _STAMP_AT, (size,))
                stamps_ns = np.minimum(stamps_us, LATEST_US).astype(np.int64) * 1000
            if layout.fields:
                values = np.array([numbers.unpack_from(each, strings_end) for each in data])
            else:
                at = strings_end + numbers.size - 8 * layout.doubles
                values = np.ndarray((count, layout.doubles), order + "f8", data, at, (size, 8))
            yield Messages(stamps_ns, log_ns[start:stop], values.astype(float), frame_id, progress)
        start = stop


def _end_of_run(strings: NDArray[np.uint8], start: int) -> int:
    """Look ever further ahead, so that two sensors which take turns cost no more than one."""
    for ahead in (2, 64, len(strings)):
        differs = (strings[start : start + ahead] != strings[start]).any(axis=1)
        if differs.any():
            return start + int(differs.argmax())
    return len(strings)


def _locate(
    payload: bytes, layout: Layout, ros1: bool
) -> tuple[str, str, int, struct.Struct] | None:
    """Return byte order, frame_id, the end of the strings, and how the numbers follow that."""
    try:
        order, alignment = ("<", 1) if ros1 else ENCAPSULATIONS[payload[:2]]
        end, strings = _STRINGS_AT, []
        for _ in range(layout.strings):
            start = end + -end % min(alignment, 4) + 4
            end = start + struct.unpack_from(order + "I", payload, start - 4)[0]
            strings.append(payload[start:end])
    except (KeyError, struct.error):
        return None
    numbers = aligned(order, alignment, (end - 4) % 8, layout.fields or layout.doubles * "d")
    frame_id = b"".join(strings[:1]).rstrip(b"\0").decode(errors="replace")
    if end + numbers.size > len(payload):
        return None
    if layout == HEADER:
        # The type may be unknown, so the bytes themselves must look like a Header.
        (nanoseconds,) = struct.unpack_from(order + "I", payload, _STAMP_AT + 4)
        is_text = frame_id.isprintable() and (ros1 or strings[0].endswith(b"\0"))
        if nanoseconds >= 10**9 or not is_text:
            return None
    return order, frame_id, end, numbers


@functools.lru_cache(maxsize=256)
def aligned(order: str, alignment: int, offset: int, fields: str) -> struct.Struct:
    """Return the fields with CDR's padding, for a start at this offset into a message's body."""
    text = order
    for code in fields:
        size = struct.calcsize(order + code)
        padding = -offset % min(size, alignment)
        text, offset = f"{text}{padding}x{code}", offset + padding + size
    return struct.Struct(text)


def encode_fix(stamp_ns: int, frame_id: bytes, position: Sequence[float]) -> bytes:
    """Serialise a NavSatFix that has a fix, and no stated covariance."""
    start = struct.pack("<iII", *divmod(stamp_ns, 10**9), len(frame_id) + 1) + frame_id + b"\0"
    numbers = aligned("<", 8, len(start) % 8, NAV_SAT_FIX.fields)
    return b"\0\1\0\0" + start + numbers.pack(0, 0, *position, *[0.0] * 9, 0)


def encode(stamps_ns: Ints, frame_id: str, values: Floats) -> list[bytes]:
    """Serialise as CDR one message for each row of (n, k) doubles."""
    seconds, nanoseconds = np.divmod(stamps_ns, 10**9)
    if len(seconds) and not 0 <= seconds.min() <= seconds.max() < 2**31:
        raise RecordingError("A bag holds stamps from 0 to 2^31 s only. Write a .csv instead")
    name = frame_id.encode() + b"\0"
    name_bytes = len(name) + -(12 + len(name)) % 8
    rows = np.empty(len(values), f"S4,<i4,<u4,<u4,S{name_bytes},({values.shape[1]},)<f8")
    fields = (b"\0\1\0\0", seconds, nanoseconds, len(name), name, values)
    for key, field in zip(rows.dtype.names or (), fields, strict=True):
        rows[key] = field
    return list(rows.view(f"V{rows.itemsize}").tolist())
