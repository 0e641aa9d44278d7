"""What the three kinds of bag file have in common.

They are read here, front to back, and not by rosbags. Its readers refuse a file that was cut off,
sort by log time, which shuffles the samples around a clock step, and keep an index entry for every
message of a ROS 1 bag in memory.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from itertools import groupby, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from runge_attitude.checks.arrays import Ints
from runge_attitude.errors import RecordingError
from runge_attitude.recordings import limits
from runge_attitude.recordings.extras import pip_install

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
MAX_RECORD_BYTES = 1 << 30
_LZ4_RATIO = 256  # the format allows no more
# Module and class. They are loaded when needed, as a plain ROS installation lacks some.
_DECOMPRESSORS = {
    "zstd": (
        "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd",
        "ZstdDecompressor",
    ),
    "lz4": ("lz4.frame", "LZ4FrameDecompressor"),
    "bz2": ("bz2", "BZ2Decompressor"),
}

# Log time in ns, serialised message, and the share of the file that lies behind it.
Message = tuple[int, bytes, float]
# The same for n messages of one length: (n,) log times, and (n, length) bytes.
Block = tuple[Ints, NDArray[np.uint8], float]
# All that is decoded lies at the start of a message, so an image costs no more than an Imu.
KEPT_BYTES = 2048
_BLOCK_MESSAGES = 256


class Storage:
    """One file of a bag.

    Attributes:
        topics: The type of each topic, spelt as in ROS 2.
        ros1_topics: Those whose messages are serialised as in ROS 1.
        definitions: Those of the types, where the file has them.
        damage: What could not be read, in words. It grows as the file is read.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = path.stat().st_size
        self.topics: dict[str, str] = {}
        self.ros1_topics: set[str] = set()
        self.definitions: dict[str, str] = {}
        self.damage: set[str] = set()
        self._begin_pass()

    def messages(self, topic: str) -> Iterator[Message]:
        """Yield the messages of one topic in the order in which they were recorded."""
        raise NotImplementedError

    def blocks(self, topic: str) -> Iterator[Block]:
        """Yield the same in blocks."""
        return in_blocks(self.messages(topic))

    def _ends_at(self, offset: int) -> None:
        if offset < self.size:
            self.damage.add(f"is cut off: {offset:,} of its {self.size:,} bytes are readable")
        else:
            self.damage.add("is cut off before its index. What it holds is read")

    def _skips(self, offset: int, what: str = "a damaged chunk") -> None:
        self.damage.add(f"has {what} at byte {offset:,}, which is skipped")

    def _begin_pass(self) -> None:
        self._packed = self._unpacked = self._record_count = 0

    def _unpack(self, packed: bytes, compression: str, size: int) -> bytes:
        """Return a chunk's records, which should have `size` bytes, or as many as there are."""
        self._packed += len(packed)
        if compression in ("", "none"):
            return packed
        # A damaged size may be anything, so the limit is on what the data hold.
        records = decompress(packed, compression, min(size, limits.MAX_CHUNK_BYTES) + 1)
        if len(records) > limits.MAX_CHUNK_BYTES:
            raise RecordingError(
                f"{self.path} has a chunk that unpacks to more than the limit of "
                f"{limits.MAX_CHUNK_BYTES // limits.MB} MB"
            )
        self._unpacked += len(records)
        free, ratio = limits.FREE_BAG_BYTES, limits.MAX_BAG_RATIO
        limits.check_ratio(self.path, self._packed, self._unpacked, free, ratio)
        return records

    def _count_records(self, count: int) -> None:
        self._record_count += count
        if self._record_count > limits.FREE_RECORDS + self._packed:
            raise RecordingError(f"{self.path} unpacks to more records than it has bytes")


def in_blocks(messages: Iterator[Message]) -> Iterator[Block]:
    """Cut messages short, undo rosbag2's compression of single ones, and group them by length."""
    while rows := [
        (time % 2**63, _start_of(data), share)
        for time, data, share in islice(messages, _BLOCK_MESSAGES)
    ]:
        for length, group in groupby(rows, lambda row: len(row[1])):
            times, payloads, shares = zip(*group, strict=True)
            data = np.frombuffer(b"".join(payloads), np.uint8).reshape(len(times), length)
            yield np.array(times, np.int64), data, shares[-1]


def _start_of(data: bytes) -> bytes:
    return decompress(data, "zstd", KEPT_BYTES) if data[:4] == ZSTD_MAGIC else data[:KEPT_BYTES]


def ros2_type(name: str) -> str:
    """Spell a type as in ROS 2."""
    name = name.replace("::", "/")
    return name.replace("/", "/msg/") if name.count("/") == 1 else name


@contextmanager
def needing_rosbags(task: str) -> Iterator[None]:
    """Say how to install rosbags if an import of it, or of what it brings along, fails."""
    try:
        yield
    except ImportError as error:
        raise RecordingError(
            f"{task} needs {error.name}, which is missing. Run: "
            + pip_install("'rosbags>=0.11.7' lz4")
        ) from None


@cache
def _codec(compression: str) -> Any:
    if compression not in _DECOMPRESSORS:
        raise RecordingError(f"Unknown compression {compression!r}: zstd, lz4 and bz2 can be read")
    with needing_rosbags(f"A bag compressed with {compression}"):
        return import_module(_DECOMPRESSORS[compression][0])


def decompress(data: bytes, compression: str, most: int) -> bytes:
    """Return up to `most` bytes: fewer if `data` was cut off, and none if it is corrupt."""
    codec = _codec(compression)
    decompressor = getattr(codec, _DECOMPRESSORS[compression][1])()
    if compression == "lz4":  # It allocates the whole of max_length at once.
        most = min(most, _LZ4_RATIO * len(data))
    try:
        return bytes(decompressor.decompress(data, max_length=most))
    except (getattr(codec, "ZstdError", RuntimeError), OSError, MemoryError):
        return b""


def unpack_file(source: Path, target: Path) -> bool:
    """Decompress a zstd file as far as it goes, and return whether that was to its end."""
    zstd = _codec("zstd")
    with source.open("rb") as file, zstd.open(file) as packed, target.open("wb") as plain:
        try:
            while block := packed.read1(1 << 20):
                plain.write(block)
                limits.check_ratio(source, file.tell(), plain.tell(), limits.FREE_BAG_BYTES)
        except (zstd.ZstdError, EOFError):
            return False
    return True
