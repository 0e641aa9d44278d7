"""A bag as a source of IMU samples, attitudes or stamps."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from runge_attitude.checks.arrays import Ints
from runge_attitude.errors import RecordingError
from runge_attitude.recordings.bags.bag import Bag, is_bag
from runge_attitude.recordings.bags.messages import (
    HEADER,
    IMU,
    LAYOUTS,
    ORIENTATION,
    SENSOR_COMBINED,
)
from runge_attitude.recordings.bags.px4 import px4_source
from runge_attitude.recordings.bags.sensors import bag_source
from runge_attitude.recordings.source import (
    TABLE_CHOICES,
    AttitudeSeries,
    Selection,
    Source,
    refuse_unused,
)
from runge_attitude.settings import Settings

_WITH_ORIENTATION = [kind for kind, layout in LAYOUTS.items() if layout.orientation_at is not None]

recognises = is_bag


@contextmanager
def open_source(
    paths: Sequence[Path], selection: Selection, given: Mapping[str, Any]
) -> Iterator[Source]:
    """Open one bag, as its folder or its files."""
    refuse_unused(selection, "a bag", *TABLE_CHOICES, "instance")
    with Bag(*paths) as bag:
        px4 = [topic for topic, kind in bag.topics.items() if kind == SENSOR_COMBINED]
        named = [topic for topic in px4 if topic.strip("/") == selection.topic.strip("/")]
        if named or (px4 and not selection.topic and IMU not in bag.topics.values()):
            if len(named or px4) > 1:
                raise RecordingError(
                    f"{bag.path} has several IMUs. Pass --topic. {bag.listing(px4)}"
                )
            yield px4_source(bag, (named or px4)[0], selection, given)
        else:
            yield bag_source(bag, selection, Settings(**given).aiding)


def read_series(path: Path, topic: str | None, selection: Selection) -> AttitudeSeries:
    """Read the orientations on a topic."""
    with Bag(path) as bag:
        return replace(_bag_series(bag, topic), notes=bag.notes)


def read_stamps(path: Path, topic: str | None) -> tuple[Ints, list[str]]:
    """Read the header stamps on a topic."""
    with Bag(path) as bag:
        if not topic and len(bag.topics) != 1:
            raise RecordingError(f"{path}: name the topic that has the stamps. {bag.listing()}")
        topic = bag.find(topic or next(iter(bag.topics)))
        parts = [batch.stamps_ns for batch in bag.read(topic, HEADER)]
        if bag.is_mostly_malformed(topic, sum(map(len, parts))):
            raise RecordingError(
                f"{path}: {topic} ({bag.topics[topic]}) has no messages that start with a Header"
            )
        return np.concatenate(parts), bag.notes


def _bag_series(bag: Bag, topic: str | None) -> AttitudeSeries:
    if topic:
        names = [bag.find(topic, _WITH_ORIENTATION)]
    else:
        names = [name for name, kind in bag.topics.items() if kind in _WITH_ORIENTATION]
        names = [name for name in names if name in ("/attitude", "/truth")] or names
    found = {name: series for name in names if (series := _read_topic(bag, name))}
    if len(found) == 1:
        return found.popitem()[1]
    if found:
        raise RecordingError(f"{bag.path} has several orientations. {bag.listing(found)}")
    raise RecordingError(
        f"{bag.path} has no orientation on {topic or 'any topic'}. {bag.listing()}"
    )


def _read_topic(bag: Bag, topic: str) -> AttitudeSeries | None:
    kind = bag.topics[topic]
    at = LAYOUTS[kind].orientation_at or 0
    stamps, parts, frame_id = [], [], ""
    for batch in bag.read(topic, LAYOUTS[kind]):
        frame_id = frame_id or batch.frame_id
        stamps.append(np.column_stack([batch.stamps_ns, batch.log_ns]))
        parts.append(batch.measured(ORIENTATION) if kind == IMU else batch.values[:, at : at + 4])
    if not any(np.nan_to_num(part).any() for part in parts):
        return None
    stamps_ns, log_ns = np.concatenate(stamps).T
    is_frozen = len(stamps_ns) > 1 and (stamps_ns == stamps_ns[0]).all()
    return AttitudeSeries((log_ns if is_frozen else stamps_ns).copy(), np.vstack(parts), frame_id)
