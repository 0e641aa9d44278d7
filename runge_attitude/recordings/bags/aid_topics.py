"""Find the aids among the topics of a bag."""

import re
from collections.abc import Iterator

import numpy as np

from runge_attitude.fusion.aids.table import AIDS, Aid
from runge_attitude.recordings.bags.aids import AidDecoder
from runge_attitude.recordings.bags.bag import Bag
from runge_attitude.recordings.source import Batch, Selection, Source, flag_of

# Commands are no measurements, and a filter's output may have come from the IMU.
_NOT_MEASURED = re.compile(
    r"cmd|command|setpoint|target|desired|filtered|ekf|truth|local_pos", re.I
)


def add_aids(bag: Bag, selection: Selection, source: Source) -> None:
    """Give the source the topics that were named, and a note on those that could be."""
    for aid in AIDS:
        if wanted := selection.topic_of(aid):
            topic = bag.find(wanted, aid.types)
            source.add_aid(aid, topic, _batches(bag, topic, aid))
            if aid.at_antenna:
                source.antenna_frames.append(bag.frame_of(topic))
    for topic, kind in bag.topics.items():
        if topic not in source.origins.values() and not _NOT_MEASURED.search(topic):
            source.hints += [
                f"If {topic} {aid.hint[1]}, pass {flag_of(aid.topic)} {topic}."
                for aid in AIDS
                if aid.name not in source.aids and kind in aid.types
                if aid.hint and re.search(aid.hint[0], topic, re.I)
            ]


def _batches(bag: Bag, topic: str, aid: Aid) -> Iterator[Batch]:
    decoder = AidDecoder(aid, bag.topics[topic])
    for batch in bag.read(topic, decoder.layout):
        both = np.hstack(decoder.many(batch.values))
        yield Batch(batch.stamps_ns, batch.log_ns, both, batch.progress)
