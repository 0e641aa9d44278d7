"""The IMU's topic, which carries an Imu or, from PX4's bridge, a SensorCombined."""

import struct
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import Imu

from runge_attitude.recordings.bags.messages import IMU, SENSOR_COMBINED, SPARSE
from runge_attitude.ros import cdr, topics

TOPIC = "imu/data_raw"
PX4_FRAME = b"imu_link"  # Its messages have no Header.
# The stamp in µs, the rate, the µs that it covers, and the force, as in all versions since 1.12.
_SENSOR_COMBINED = struct.Struct("<4xQ3fI4x3f")
_SPARSE_LEAD = 20  # more such steps than others
_UNKNOWN = [0.0] * 9


class ImuInput:
    """Listens for Imu messages until the topic turns out to have only the other kind.

    Attributes:
        problem: why nothing can be read, or "".
        sparse: how many of PX4's samples came while most steps between them were not covered.
    """

    def __init__(
        self, node: Node, sink: Callable[[bytes, dict[str, Any]], None], reliability: str, frd: bool
    ) -> None:
        """The `sink` always gets an Imu's bytes. PX4's axes are turned to z up, unless `frd`."""
        self._node, self._sink, self._reliability = node, sink, reliability
        self._flip, self._kind, self.problem = 1.0 if frd else -1.0, IMU, ""
        self.subscription = topics.listen(node, Imu, TOPIC, sink, reliability)
        self.sparse = self._last_us = self._sparse_lead = 0

    def connect(self) -> None:
        """Follow the topic's publishers."""
        topic = self.subscription.topic_name
        offered = {each.topic_type for each in self._node.get_publishers_info_by_topic(TOPIC)}
        self.problem = ""
        kind = min(offered & {IMU, SENSOR_COMBINED}, default=self._kind)
        if self._kind in (kind, *offered):
            return
        if not (message := topics.message_class(kind)):
            self.problem = f"no data: {topic} is a {kind}; source the workspace that has px4_msgs"
            return
        self._node.destroy_subscription(self.subscription)
        self._kind, node = kind, self._node
        if kind == IMU:
            self.subscription = topics.listen(node, Imu, TOPIC, self._sink, self._reliability)
        else:  # PX4 only ever publishes best effort, so no setting applies.
            self.subscription = topics.subscribe(node, message, TOPIC, self._on_px4, "best_effort")

    def _on_px4(self, payload: bytes, info: dict[str, Any]) -> None:
        if payload[:2] != b"\0\1" or len(payload) < _SENSOR_COMBINED.size:
            self._sink(b"", info)
            return
        stamp_us, *values = _SENSOR_COMBINED.unpack_from(payload)
        self._watch_coverage(stamp_us, values.pop(3))
        gyro, accel = ([x, self._flip * y, self._flip * z] for x, y, z in (values[:3], values[3:]))
        doubles = [0.0, 0.0, 0.0, 1.0, -1.0, *_UNKNOWN[1:], *gyro, *_UNKNOWN, *accel, *_UNKNOWN]
        self._sink(cdr.encode(1000 * stamp_us, PX4_FRAME, doubles), info)

    def _watch_coverage(self, stamp_us: int, span_us: int) -> None:
        is_sparse = 0 < span_us < SPARSE * (stamp_us - self._last_us)
        self._sparse_lead = min(max(self._sparse_lead + 2 * is_sparse - 1, 0), 2 * _SPARSE_LEAD)
        self._last_us = stamp_us
        self.sparse += self._sparse_lead > _SPARSE_LEAD
