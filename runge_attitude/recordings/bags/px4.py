"""PX4's own messages in a ROS 2 bag. They have no Header, and their floats have 32 bits."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from runge_attitude.errors import RecordingError
from runge_attitude.recordings.bags.aid_topics import add_aids
from runge_attitude.recordings.bags.bag import Bag
from runge_attitude.recordings.bags.messages import SENSOR_COMBINED, SPARSE_REMEDY
from runge_attitude.recordings.flight_logs.log import FlightLog, Series, sparseness, to_source
from runge_attitude.recordings.source import Selection, Source, refuse_unused

_ATTITUDE = "px4_msgs/msg/VehicleAttitude"
# How each starts after its 4 bytes of encapsulation, in every version since 1.12.
_STARTS = {
    SENSOR_COMBINED: np.dtype(
        [("us", "<u8"), ("gyro", "<f4", 3), ("span", "<u4"), ("", "V4"), ("accel", "<f4", 3)]
    ),
    _ATTITUDE: np.dtype([("us", "<u8"), ("", "V8"), ("q", "<f4", 4)]),
}


def px4_source(bag: Bag, topic: str, selection: Selection, given: Mapping[str, Any]) -> Source:
    """Return the source for a topic of SensorCombined."""
    rows, damage = _read(bag, topic)
    if not len(rows):
        raise RecordingError(" ".join([f"{bag.path} has no message on {topic}.", *bag.notes]))
    stamps_us = rows["us"]
    gyro, accel = (Series(topic, stamps_us, rows[name].astype(float)) for name in ("gyro", "accel"))
    log = FlightLog(gyro, accel)
    for other, kind in bag.topics.items():
        if kind == _ATTITUDE and other.rpartition("/")[0] == topic.rpartition("/")[0]:
            own = _read(bag, other)[0]
            log.attitude = Series(other, own["us"], own["q"][:, [1, 2, 3, 0]].astype(float))
    log.damage = bag.notes + damage + sparseness(gyro, rows["span"], SPARSE_REMEDY)
    refuse_unused(selection, "a bag of SensorCombined", "accel_topic", "mag_topic")
    source = to_source(log, bag.files, selection, given)
    add_aids(bag, selection, source)
    return source


def _read(bag: Bag, topic: str) -> tuple[np.ndarray, list[str]]:
    start, data, malformed = _STARTS[bag.topics[topic]], bytearray(), 0
    for payload, _ in bag.payloads(topic):
        if payload[:2] == b"\0\1" and len(payload) >= 4 + start.itemsize:
            data += payload[4 : 4 + start.itemsize]
        else:
            malformed += 1
    damage = [f"Skipped {malformed:,} malformed messages on {topic}."] * bool(malformed)
    return np.frombuffer(data, start), damage
