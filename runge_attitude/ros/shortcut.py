"""The usual message's way to imu/data: all its bytes go out again, but for the orientation."""

import struct

from runge_attitude.ros import cdr

_ORIENTATION = struct.Struct("<13d")  # with its covariance
_COVARIANCE = 72  # bytes


class Shortcut:
    """Serves messages that differ only in stamp, rate and force from one that was unchanged."""

    def __init__(self, payload: bytes, sent: bytes) -> None:
        self._start = len(sent) - 8 * cdr.IMU_DOUBLES
        self._end = self._start + _ORIENTATION.size
        named = f"{self._start - 12}s{_ORIENTATION.size}x"
        self._read = struct.Struct(f"<4siI{named}3d{_COVARIANCE}s3d{_COVARIANCE}s").unpack
        self._size = len(payload)
        self.is_open = len(payload) == len(sent) and payload[self._end :] == sent[self._end :]
        self.is_open &= payload[:2] == sent[:2]
        self._fixed = self._read(payload)[3::4] if self.is_open else ()

    def read(self, payload: bytes) -> tuple[int, tuple[float, ...], tuple[float, ...]] | None:
        """Return the stamp in ns, the rate and the force, or None for any other message."""
        if len(payload) != self._size or payload[1] != 1:
            return None
        fields = self._read(payload)
        if fields[3::4] != self._fixed:
            return None
        return fields[1] * 1_000_000_000 + fields[2], fields[4:7], fields[8:11]

    def write(self, payload: bytes, orientation: list[float]) -> bytes:
        """Return the message with this quaternion and covariance."""
        return payload[: self._start] + _ORIENTATION.pack(*orientation) + payload[self._end :]
