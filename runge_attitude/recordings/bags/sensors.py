"""Find the gyro, accelerometer and magnetometer among the topics of a bag."""

from collections.abc import Iterator, Sequence

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.errors import RecordingError
from runge_attitude.fusion.aids.table import AIDS
from runge_attitude.recordings.bags.aid_topics import add_aids
from runge_attitude.recordings.bags.bag import Bag
from runge_attitude.recordings.bags.messages import (
    ACCEL,
    GYRO,
    IMU,
    LAYOUTS,
    MAGNETIC_FIELD,
    ORIENTATION,
    QUATERNION,
    VECTOR,
    Messages,
)
from runge_attitude.recordings.bags.transforms import static_transforms
from runge_attitude.recordings.source import Batch, Selection, Source, prefer_raw, shared_start

_PEEKED_MESSAGES = 256


def bag_source(bag: Bag, selection: Selection, aiding: str) -> Source:
    """Return the sensors that `aiding` needs."""
    topics = _ImuTopics(bag)
    choices: list[str] = []
    # An aid may come as an Imu, as a receiver's heading does. That is no candidate for the gyro.
    for aid in AIDS:
        if IMU in aid.types and selection.topic_of(aid) and len(topics.first) > 1:
            topics.first.pop(bag.find(selection.topic_of(aid)), None)
    gyro = _choose_gyro(topics, selection.topic, choices)
    accel = mag = None
    if aiding != "none":
        accel = _choose_accel(topics, gyro, selection.accel_topic)
    if aiding == "magnetic":
        mag = _choose_mag(bag, gyro, selection.mag_topic)
    reference = _choose_reference(topics, gyro)
    found = {"gyro": gyro, "accelerometer": accel, "magnetometer": mag}
    source = Source(
        "bag",
        bag.files,
        {sensor: topic for sensor, topic in found.items() if topic},
        _batches(bag, gyro, GYRO, with_accel=accel == gyro),
        lambda: bag.notes,
        accel=_batches(bag, accel, ACCEL) if accel and accel != gyro else None,
        mag=_batches(bag, mag, slice(0, 3)) if mag else None,
        choices=choices,
        reference=(reference, _batches(bag, reference, ORIENTATION)) if reference else None,
        transforms=lambda: (static_transforms(bag), bag.frame_of(gyro)),
    )
    if aiding != "none":
        add_aids(bag, selection, source)
    return source


class _ImuTopics:
    """The first messages of each Imu topic that has any, which show what it carries."""

    def __init__(self, bag: Bag) -> None:
        self.bag = bag
        self.first: dict[str, Messages] = {}
        for topic, kind in bag.topics.items():
            if kind == IMU and (
                batch := next(bag.read(topic, LAYOUTS[IMU], _PEEKED_MESSAGES), None)
            ):
                self.first[topic] = batch

    def carrying(self, field: slice) -> list[str]:
        """Drivers leave a field that they do not measure zero, or mark it (REP 145)."""
        return [t for t, first in self.first.items() if np.nan_to_num(first.measured(field)).any()]


def _choose_gyro(topics: _ImuTopics, wanted: str, choices: list[str]) -> str:
    bag = topics.bag
    if wanted:
        return bag.find(wanted, (IMU, VECTOR))
    # A simulated gyro at rest is exactly zero too, so only the name can rule a topic out.
    moving = topics.carrying(GYRO)
    candidates = [
        topic
        for topic, first in topics.first.items()
        if topic in moving or not ("acc" in topic.lower() or np.isnan(first.measured(GYRO)).all())
    ] or list(topics.first)
    if not candidates:
        raise RecordingError(f"{bag.path} has no Imu messages. {bag.listing()}")
    raw = [candidates[place] for place in prefer_raw(candidates)]
    if len(raw) > 1:
        raise RecordingError(f"{bag.path} has several IMU topics. Pass --topic. {bag.listing(raw)}")
    if others := [topic for topic in candidates if topic not in raw]:
        choices.append(f"Took the raw topic {raw[0]}, not {', '.join(others)}. See --topic.")
    return raw[0]


def _choose_accel(topics: _ImuTopics, gyro: str, wanted: str) -> str | None:
    if wanted:
        return topics.bag.find(wanted, (IMU, VECTOR))
    carrying, turning = topics.carrying(ACCEL), topics.carrying(GYRO)
    if gyro in carrying:
        return gyro
    apart = [topic for topic in carrying if topic not in turning]
    nearest = _nearest(topics.bag, apart, gyro, "--accel-topic")
    return nearest or (gyro if topics.bag.topics[gyro] == IMU else None)


def _choose_mag(bag: Bag, gyro: str, wanted: str) -> str | None:
    if wanted:
        return bag.find(wanted, (MAGNETIC_FIELD, VECTOR))
    candidates = [
        topic
        for topic, kind in bag.topics.items()
        if kind == MAGNETIC_FIELD or (kind == VECTOR and "mag" in topic.lower())
    ]
    return _nearest(bag, candidates, gyro, "--mag-topic")


def _choose_reference(topics: _ImuTopics, gyro: str) -> str | None:
    """A simulation's truth, or else the orientation that the same device gives."""
    if topics.bag.topics.get("/truth") == QUATERNION:
        return "/truth"
    # The identity is what a driver leaves in the field when it has nothing to say.
    oriented = [
        topic
        for topic, first in topics.first.items()
        if np.nan_to_num(first.measured(ORIENTATION)[:, :3]).any()
        and topic.rpartition("/")[0] == gyro.rpartition("/")[0]
        and first.frame_id == topics.first.get(gyro, first).frame_id
    ]
    return gyro if gyro in oriented else next(iter(oriented), None)


def _nearest(bag: Bag, candidates: Sequence[str], gyro: str, flag: str) -> str | None:
    """Return the topic that shares most of the gyro's namespace."""
    shared = {topic: shared_start(topic.split("/"), gyro.split("/")) for topic in candidates}
    best = [topic for topic in candidates if shared[topic] == max(shared.values())]
    if len(best) > 1:
        raise RecordingError(f"{bag.path}: several topics fit. Pass {flag}. {bag.listing(best)}")
    return next(iter(best), None)


def _batches(bag: Bag, topic: str, field: slice, with_accel: bool = False) -> Iterator[Batch]:
    kind = bag.topics[topic]

    def values(batch: Messages, field: slice) -> Floats:
        return batch.measured(field) if kind == IMU else batch.values[:, : field.stop - field.start]

    for batch in bag.read(topic, LAYOUTS[kind]):
        yield Batch(
            batch.stamps_ns,
            batch.log_ns,
            values(batch, field),
            batch.progress,
            accel=values(batch, ACCEL) if with_accel else None,
            frame_id=batch.frame_id,
        )
