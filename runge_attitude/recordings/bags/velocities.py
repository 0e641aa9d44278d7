"""Find wheel odometry, GNSS velocity and a heading among the topics of a bag."""

import re
from collections.abc import Iterator

import numpy as np

from runge_attitude.recordings.bags.aids import (
    HEADINGS,
    TWISTS,
    WHEELS,
    read_headings,
    twist_places,
)
from runge_attitude.recordings.bags.bag import Bag
from runge_attitude.recordings.source import Batch, Selection, Source

_GNSS = re.compile(r"gps|gnss|fix|navsat|ublox|rtk|(^|/)vel$", re.I)
# Commands are no measurements, and a filter's output may have come from the IMU.
_NOT_MEASURED = re.compile(
    r"cmd|command|setpoint|target|desired|filtered|ekf|truth|local_pos", re.I
)


def add_velocities(bag: Bag, selection: Selection, source: Source) -> None:
    """Give the source the topics that were named, and a note on those that could be."""
    if selection.odom_topic:
        topic = source.origins["odometry"] = bag.find(selection.odom_topic, WHEELS)
        source.odometry = _batches(bag, topic, 6)
    if selection.gnss_velocity_topic not in ("", "none"):
        topic = source.origins["GNSS velocity"] = bag.find(selection.gnss_velocity_topic, TWISTS)
        source.gnss_velocity = _batches(bag, topic, 3)
    if selection.heading_topic:
        topic = source.origins["outside heading"] = bag.find(selection.heading_topic, HEADINGS)
        source.heading = _headings(bag, topic)
    for topic, kind in bag.topics.items():
        unused = topic not in source.origins.values() and not _NOT_MEASURED.search(topic)
        if kind not in WHEELS or not unused:
            continue
        if not _GNSS.search(topic) and not source.odometry:
            source.hints.append(f"If {topic} comes from the wheels, pass --odom-topic {topic}.")
        elif _GNSS.search(topic) and kind in TWISTS and not source.gnss_velocity:
            source.hints.append(
                f"If {topic} is a receiver's own, pass --gnss-velocity-topic {topic}."
            )


def _headings(bag: Bag, topic: str) -> Iterator[Batch]:
    kind = bag.topics[topic]
    for batch in bag.read(topic, HEADINGS[kind]):
        both = np.column_stack(read_headings(kind, batch.values))
        yield Batch(batch.stamps_ns, batch.log_ns, both, batch.progress)


def _batches(bag: Bag, topic: str, axes: int) -> Iterator[Batch]:
    kind = bag.topics[topic]
    for batch in bag.read(topic, WHEELS[kind]):
        values, variances = (batch.values[:, place][:, :axes] for place in twist_places(kind))
        both = np.hstack([values, variances if variances.size else np.zeros_like(values)])
        yield Batch(batch.stamps_ns, batch.log_ns, both, batch.progress)
