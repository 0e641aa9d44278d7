"""One message at a time to and from its bytes: a message object costs a hundred times more."""

import functools
import struct
from collections.abc import Sequence

from runge_attitude.errors import AttitudeError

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


def decode_after(payload: bytes, strings: int, doubles: int) -> tuple[int, Sequence[float]]:
    """Return the stamp in ns, and the doubles that follow so many strings."""
    try:
        order, alignment = _ENCAPSULATIONS[payload[1]]
        seconds, nanoseconds = struct.unpack_from(order + "iI", payload, 4)
        at = 12
        for _ in range(strings):
            at += -at % 4
            at += 4 + struct.unpack_from(order + "I", payload, at)[0]
        at += -(at - 4) % alignment
        values = struct.unpack_from(f"{order}{doubles}d", payload, at)
    except (LookupError, struct.error):
        raise MalformedMessage("a message could not be decoded") from None
    return seconds * 10**9 + nanoseconds, values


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
