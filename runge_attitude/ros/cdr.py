"""One message at a time to and from its bytes: a message object costs a hundred times more."""

import functools
import struct
from collections.abc import Sequence

from runge_attitude.errors import AttitudeError
from runge_attitude.recordings.bags.messages import LATEST_US, Layout, aligned

# Where each field of an Imu starts among its 37 doubles. Each is followed by its covariance.
IMU_DOUBLES, GYRO, ACCEL = 37, 13, 25

_LITTLE_ENDIAN = b"\0\1\0\0"
# Byte order and alignment of doubles for each encapsulation, of CDR versions 1 and 2.
_ENCAPSULATIONS = {0: (">", 8), 1: ("<", 8), 6: (">", 4), 7: ("<", 4)}
_MAX_FRAME_ID = 65_536


class MalformedMessage(AttitudeError):
    """Bytes that are not a message of the type that they came as."""


def decode(payload: bytes, doubles: int) -> tuple[int, bytes, list[float]]:
    """Return the stamp in ns, the frame_id and the first doubles after a Header."""
    try:
        layout = _layout(payload[1], payload[12:16], doubles)
        seconds, nanoseconds, frame_id, *values = layout.unpack_from(payload)
    except (LookupError, struct.error):
        raise MalformedMessage("a message could not be decoded") from None
    return seconds * 10**9 + nanoseconds, frame_id, values


def decode_after(payload: bytes, layout: Layout) -> tuple[int, bytes, Sequence[float]]:
    """Return the stamp in ns, the frame_id, and the numbers that follow the strings."""
    try:
        order, alignment = _ENCAPSULATIONS[payload[1]]
        at, frame_id = 12, b""
        for k in range(layout.strings):
            start = at + -at % 4 + 4
            at = start + struct.unpack_from(order + "I", payload, start - 4)[0]
            frame_id = frame_id if k else payload[start : at - 1]
        fields = layout.fields or layout.doubles * "d"
        values = aligned(order, alignment, (at - 4) % 8, fields).unpack_from(payload, at)
    except (LookupError, struct.error):
        raise MalformedMessage("a message could not be decoded") from None
    if not layout.strings:
        return 1000 * min(struct.unpack_from(order + "Q", payload, 4)[0], LATEST_US), b"", values
    seconds, nanoseconds = struct.unpack_from(order + "iI", payload, 4)
    return seconds * 10**9 + nanoseconds, frame_id, values


def encode(stamp_ns: int, frame_id: bytes, values: Sequence[float]) -> bytes:
    """Serialise a message that is a Header followed by doubles."""
    layout = _writer(len(frame_id), len(values))
    return layout.pack(_LITTLE_ENDIAN, *_split(stamp_ns), len(frame_id) + 1, frame_id, *values)


def encode_transform(
    stamp_ns: int, parent: bytes, child: bytes, rotation: Sequence[float]
) -> bytes:
    """Serialise a TFMessage that holds one transform, with no translation."""
    payload = _LITTLE_ENDIAN + struct.pack("<IiI", 1, *_split(stamp_ns))
    for name in (parent, child):
        payload += bytes(-len(payload) % 4) + struct.pack("<I", len(name) + 1) + name + b"\0"
    return payload + bytes(-(len(payload) - 4) % 8) + struct.pack("<7d", 0, 0, 0, *rotation)


def _split(stamp_ns: int) -> tuple[int, int]:
    seconds, nanoseconds = divmod(stamp_ns, 10**9)
    return min(seconds, 2**31 - 1), nanoseconds


@functools.lru_cache(maxsize=64)
def _layout(encapsulation: int, length: bytes, doubles: int) -> struct.Struct:
    order, alignment = _ENCAPSULATIONS[encapsulation]
    (size,) = struct.unpack(order + "I", length)
    if size > _MAX_FRAME_ID:
        raise struct.error
    text = max(size - 1, 0)
    padding = size - text + -(12 + size) % alignment if doubles else 0
    return struct.Struct(f"{order}4xiI4x{text}s{padding}x{doubles}d")


@functools.lru_cache(maxsize=64)
def _writer(text: int, doubles: int) -> struct.Struct:
    return struct.Struct(f"<4siII{text + 1}s{-(13 + text) % 8}x{doubles}d")
