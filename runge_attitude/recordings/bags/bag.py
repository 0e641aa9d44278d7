"""A ROS 1 or ROS 2 bag, in one file or many, as decoded batches of one topic at a time."""

import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from itertools import groupby
from pathlib import Path

import numpy as np

from runge_attitude.errors import RecordingError
from runge_attitude.recordings.bags.files import mcap, parts, ros1, sqlite
from runge_attitude.recordings.bags.files.storage import (
    ZSTD_MAGIC,
    Block,
    Storage,
    decompress,
    in_blocks,
    unpack_file,
)
from runge_attitude.recordings.bags.messages import HEADER, IMU, Layout, Messages, decode
from runge_attitude.recordings.bags.wrapped import imu_field, unwrapper
from runge_attitude.recordings.foreign import refuse_foreign
from runge_attitude.recordings.source import listed

BATCH_MESSAGES = 8192
_WHOLE_BYTES = 1 << 20  # the largest /tf_static


def is_bag(path: Path) -> bool:
    """Tell a bag, or a part of one, from a text table or a folder of them."""
    if path.is_dir():
        return any(parts.is_part(file.name) for file in path.iterdir())
    magics = (mcap.MAGIC, sqlite.MAGIC, b"#ROSBAG")
    return parts.is_part(path.name) or (path.is_file() and _magic(path).startswith(magics))


class Bag(ExitStack):
    """An open bag. Use it in a `with` block, which removes any scratch files.

    Attributes:
        files: The files that it is read from.
        topics: The type of each topic, spelt as in ROS 2.
    """

    def __init__(self, path: Path, *more: Path) -> None:
        super().__init__()
        self.path = path.parent if path.name == "metadata.yaml" else path
        self._malformed: dict[str, int] = {}
        self._storages: list[Storage] = []
        in_folder = self.path.is_dir() and not more
        self.files, self._notes = (
            parts.parts_in(self.path) if in_folder else parts.in_order([path, *more])
        )
        try:
            self._open_files()
        except BaseException:
            self.close()
            raise
        self.topics = {name: kind for s in self._storages for name, kind in s.topics.items()}
        # Without a plain Imu, a topic whose messages hold one stands in for it.
        self._wrapped = {
            name: (kind, s.definitions[kind])
            for s in self._storages
            for name, kind in s.topics.items()
            if IMU not in self.topics.values() and imu_field(s.definitions.get(kind, ""))
        }
        self.topics |= dict.fromkeys(self._wrapped, IMU)

    @property
    def notes(self) -> list[str]:
        """What could not be read so far, in words."""
        damage = [f"{s.path.name} {text}." for s in self._storages for text in sorted(s.damage)]
        malformed = [
            f"Skipped {count:,} malformed messages on {topic}."
            for topic, count in self._malformed.items()
            if count
        ]
        return self._notes + damage + malformed

    def find(self, topic: str, kinds: Collection[str] | None = None) -> str:
        """Return the bag's spelling of `topic`, which must have one of the types `kinds`."""
        usable = [name for name, kind in self.topics.items() if kinds is None or kind in kinds]
        for name in usable:
            if name.strip("/") == topic.strip("/"):
                return name
        # A name without a leading slash is relative, as in a parameter file.
        if len(within := [name for name in usable if name.endswith(f"/{topic}")]) == 1:
            return within[0]
        cause = f"has the type {self.topics[topic]}" if topic in self.topics else "is not there"
        raise RecordingError(f"{self.path}: topic {topic} {cause}. {self.listing(usable)}")

    def listing(self, usable: Collection[str] = ()) -> str:
        """Name the usable topics for an error message, or else all that there are."""
        if usable:
            return f"Choose from: {listed(usable)}"
        topics = listed([f"{name} ({kind})" for name, kind in self.topics.items()])
        return " ".join([*self.notes, f"It has: {topics or 'no topics'}"])

    def is_mostly_malformed(self, topic: str, decoded: int) -> bool:
        """Whether the last reading of `topic` left out more messages than the `decoded` ones."""
        return self._malformed.get(topic, 0) >= decoded

    def read(self, topic: str, layout: Layout, size: int = BATCH_MESSAGES) -> Iterator[Messages]:
        """Yield a topic in recorded order, in batches of at most `size` messages."""
        self._malformed[topic] = 0
        for done, storage in enumerate(self._storages):
            if topic not in storage.topics:
                continue
            is_ros1 = topic in storage.ros1_topics
            blocks = storage.blocks(topic)
            if topic in self._wrapped:
                unwrap, messages = (
                    unwrapper(*self._wrapped[topic], is_ros1),
                    storage.messages(topic),
                )
                blocks = in_blocks((time, unwrap(data), share) for time, data, share in messages)
            for log_ns, rows, share in _merged(blocks, size):
                progress = (done + share) / len(self._storages)
                batches = list(decode(rows, log_ns, layout, is_ros1, progress))
                self._malformed[topic] += len(rows) - sum(len(b.stamps_ns) for b in batches)
                yield from batches

    def frame_of(self, topic: str) -> str:
        """Return the frame_id of a topic's first message."""
        return next((batch.frame_id for batch in self.read(topic, HEADER, 1)), "")

    def payloads(self, topic: str) -> Iterator[tuple[bytes, bool]]:
        """Yield a topic's whole messages, each with whether it is serialised as in ROS 1."""
        for storage in self._storages:
            for _, data, _ in storage.messages(topic) if topic in storage.topics else ():
                whole = decompress(data, "zstd", _WHOLE_BYTES) if data[:4] == ZSTD_MAGIC else data
                yield whole, topic in storage.ros1_topics

    def _open_files(self) -> None:
        failures = []
        for file in self.files:
            try:
                self._storages.append(self._open(file))
            except RecordingError as error:
                failures.append(error)
        if not self._storages:
            raise failures[0]
        self._notes += [f"{error}. It is skipped." for error in failures]

    def _open(self, file: Path) -> Storage:
        plain = file
        if not file.is_file():
            raise RecordingError(f"{file} is no part of a bag")
        if _magic(file).startswith(ZSTD_MAGIC):
            plain = self._scratch() / file.stem
            if not unpack_file(file, plain):
                self._notes.append(f"{file.name} is cut off.")
        magic = _magic(plain)
        if magic.startswith(mcap.MAGIC):
            return mcap.McapFile(plain)
        if magic.startswith(sqlite.MAGIC):
            return sqlite.SqliteFile(plain, self._scratch)
        if magic.startswith(ros1.MAGIC):
            return ros1.Ros1File(plain)
        refuse_foreign(plain)
        cause = "is not an MCAP, SQLite or ROS 1 (2.0) bag" if magic else "is empty"
        raise RecordingError(f"{file} {cause}")

    def _scratch(self) -> Path:
        return Path(self.enter_context(tempfile.TemporaryDirectory(prefix="runge_attitude_")))


def _magic(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)


def _merged(blocks: Iterator[Block], size: int) -> Iterator[Block]:
    """Join and cut blocks to `size` messages, as far as their lengths are alike."""
    for _, alike in groupby(blocks, lambda block: block[1].shape[1]):
        times, parts, share = [np.empty(0, np.int64)], [], 0.0
        for log_ns, rows, share in alike:
            times.append(log_ns)
            parts.append(rows)
            if (count := sum(map(len, times))) >= size:
                log_ns, rows, whole = np.concatenate(times), np.vstack(parts), count // size * size
                for start in range(0, whole, size):
                    yield log_ns[start : start + size], rows[start : start + size], share
                times, parts = [log_ns[whole:]], [rows[whole:]]
        if sum(map(len, times)):
            yield np.concatenate(times), np.vstack(parts), share
