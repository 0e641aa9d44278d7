"""Read an MCAP file (mcap.dev/spec), with or without its closing summary."""

import struct
import zlib
from bisect import bisect
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from runge_attitude.checks.arrays import Ints
from runge_attitude.recordings.bags.files.storage import (
    KEPT_BYTES,
    MAX_RECORD_BYTES,
    ZSTD_MAGIC,
    Block,
    Message,
    Storage,
    in_blocks,
    ros2_type,
)

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX, _DATA_END = 2, 3, 4, 5, 6, 8, 15
_RECORD = struct.Struct("<BQ")
_MESSAGE_HEAD = np.dtype(
    [
        ("opcode", "u1"),
        ("length", "<i8"),
        ("channel", "<u2"),
        ("", "V4"),
        ("log_ns", "<i8"),
        ("", "V8"),
    ]
)
_TAIL = struct.Struct("<BQQ8xI8s")
_BLOCK = 1 << 20

Record = tuple[int, bytes, int]  # opcode, body and the offset in the file


class _Chunk(NamedTuple):
    """As the index has it. `length` is that of the record's body."""

    first_ns: int
    last_ns: int
    offset: int
    length: int
    channels: set[int]


class McapFile(Storage):
    """The default storage of rosbag2 since Iron."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._schemas: dict[int, str] = {}
        self._channels: dict[int, str] = {}
        self._chunks: dict[int, _Chunk] = {}
        self._starts: list[int] = []
        self._is_covered = False  # by a CRC that has been checked
        if summary := self._summary_offset():
            self._learn(summary)
        if not self.topics or not all(self.topics.values()):
            self._learn(len(MAGIC))

    def messages(self, topic: str) -> Iterator[Message]:
        for records, starts, lengths, log_ns, share in self._found(topic):
            places = zip(log_ns.tolist(), starts.tolist(), lengths.tolist(), strict=True)
            yield from ((time, records[at : at + length], share) for time, at, length in places)

    def blocks(self, topic: str) -> Iterator[Block]:
        for records, starts, lengths, log_ns, share in self._found(topic):
            if records.startswith(ZSTD_MAGIC, starts[0]):
                places = zip(log_ns.tolist(), starts.tolist(), lengths.tolist(), strict=True)
                yield from in_blocks((time, records[at : at + n], share) for time, at, n in places)
                continue
            lengths = np.minimum(lengths, KEPT_BYTES)
            for first, last in pairwise([0, *np.flatnonzero(np.diff(lengths)) + 1, len(starts)]):
                rows = _pieces(records, starts[first:last], lengths[first])
                yield log_ns[first:last], rows, share

    def _found(self, topic: str) -> Iterator[tuple[bytes, Ints, Ints, Ints, float]]:
        """Yield chunks, each with the starts, the lengths and the log times of a topic in it."""
        wanted = {channel for channel, name in self._channels.items() if name == topic}
        held = [c for c in self._chunks.values() if not c.channels or c.channels & wanted]
        in_file, in_time = (
            sorted(held, key=lambda chunk: chunk.offset),
            sorted(held, key=lambda chunk: chunk[:3]),
        )
        # After a step of the clock, it is the file that has the true order.
        if _jumps(in_time) < _jumps(in_file):
            records = self._in_chunks(in_time)
        else:
            records = self._records(len(MAGIC), self._chunks.keys() - {c.offset for c in held})
        is_wanted = np.zeros(1 << 16, np.bool_)
        is_wanted[list(wanted)] = True
        for chunk, offset in _joined(records):
            starts = self._index(chunk)
            starts = starts[starts + _MESSAGE_HEAD.itemsize <= len(chunk)]
            if not len(starts):
                continue
            heads = _pieces(chunk, starts, _MESSAGE_HEAD.itemsize).view(_MESSAGE_HEAD)[:, 0]
            lengths = heads["length"] + (_RECORD.size - _MESSAGE_HEAD.itemsize)
            own = (heads["opcode"] == _MESSAGE) & is_wanted[heads["channel"]]
            if (own := own & (lengths >= 0)).any():
                starts, log_ns = starts[own] + _MESSAGE_HEAD.itemsize, heads["log_ns"][own]
                yield chunk, starts, lengths[own], log_ns & (2**63 - 1), offset / self.size

    def _index(self, records: bytes) -> Ints:
        """Return where each whole record of a chunk starts."""
        starts = _chain_of_messages(records)
        if starts is None:
            starts = np.fromiter(self._walk(records), np.int64)
        else:
            self._count_records(len(starts))
        return starts

    def _walk(self, records: bytes) -> Iterator[int]:
        start, size, count = 0, len(records), 0
        while start + _RECORD.size <= size:
            opcode, length = _RECORD.unpack_from(records, start)
            if not opcode or start + _RECORD.size + length > size:
                break
            if not (count := count + 1) & 0xFFFF:
                self._count_records(0x10000)
            yield start
            start += _RECORD.size + length
        self._count_records(count & 0xFFFF)

    def _opened(self, records: Iterator[Record]) -> Iterator[Record]:
        """Put what each chunk holds in its place, but for the messages."""
        for opcode, body, offset in records:
            if opcode != _CHUNK:
                yield opcode, body, offset
                continue
            starts = self._index(body)
            for start in starts[np.frombuffer(body, np.uint8)[starts] != _MESSAGE].tolist():
                opcode, length = _RECORD.unpack_from(body, start)
                yield opcode, body[start + _RECORD.size : start + _RECORD.size + length], offset

    def _summary_offset(self) -> int:
        if self.size < _TAIL.size:
            return 0
        with self.path.open("rb") as file:
            file.seek(-_TAIL.size, 2)
            opcode, _, offset, crc, magic = _TAIL.unpack(file.read())
            if (opcode, magic) != (_FOOTER, MAGIC) or not 0 < offset < self.size:
                return 0
            if crc and crc != _crc(file, offset, self.size - 4 - len(MAGIC)):
                self.damage.add("has an index that fails its CRC, and is read without it")
                return 0
        return int(offset)

    def _learn(self, start: int) -> None:
        for opcode, body, _ in self._opened(self._records(start, set())):
            with suppress(struct.error):
                if opcode == _SCHEMA:
                    number, length = struct.unpack_from("<HI", body)
                    self._schemas[number] = _string(body, 2)
                    at = 10 + length + struct.unpack_from("<I", body, 6 + length)[0]
                    self.definitions[ros2_type(self._schemas[number])] = _string(body, at)
                elif opcode == _CHANNEL:
                    channel, schema, length = struct.unpack_from("<HHI", body)
                    self._channels[channel] = topic = _string(body, 4)
                    self.topics[topic] = ros2_type(self._schemas.get(schema, ""))
                    if _string(body, 8 + length) == "ros1":
                        self.ros1_topics.add(topic)
                elif opcode == _CHUNK_INDEX:
                    first_ns, last_ns, offset, size, length = struct.unpack_from("<QQQQI", body)
                    held = {
                        number for (number,) in struct.iter_unpack("<H8x", body[36 : 36 + length])
                    }
                    if _RECORD.size < size <= min(self.size - offset, MAX_RECORD_BYTES):
                        self._chunks[offset] = _Chunk(
                            first_ns, last_ns, offset, size - _RECORD.size, held
                        )

    def _records(self, offset: int, skip: set[int]) -> Iterator[Record]:
        """Yield the records up to the end of a section. A chunk comes unpacked."""
        self._begin_pass()
        with self.path.open("rb") as file:
            while offset + _RECORD.size <= self.size:
                file.seek(offset)
                opcode, length = _RECORD.unpack(file.read(_RECORD.size))
                indexed = self._chunks.get(offset)
                if indexed and (opcode, length) != (_CHUNK, indexed.length):
                    self._mends(offset)
                    opcode, length = _CHUNK, indexed.length
                if opcode == _DATA_END and length == 4:
                    self._check_data(file, offset)
                if opcode == _FOOTER or (opcode == _DATA_END and length == 4):
                    return
                end = offset + _RECORD.size + length
                following = self._next_chunk(offset) if not indexed and self._chunks else None
                if following and (opcode == 0 or end > following):
                    self._mends(offset)
                    end = following
                elif opcode == 0 or length > MAX_RECORD_BYTES:
                    break
                elif opcode == _CHUNK and offset not in skip:
                    yield from self._open_chunk(file.read(min(length, self.size)), offset)
                elif opcode != _CHUNK and end <= self.size:
                    yield opcode, file.read(length), offset
                offset = end
        self._ends_at(offset)

    def _in_chunks(self, chunks: list[_Chunk]) -> Iterator[Record]:
        self._begin_pass()
        with self.path.open("rb") as file:
            for chunk in chunks:
                file.seek(chunk.offset + _RECORD.size)
                yield from self._open_chunk(file.read(chunk.length), chunk.offset)

    def _next_chunk(self, offset: int) -> int | None:
        if len(self._starts) != len(self._chunks):
            self._starts = sorted(self._chunks)
        place = bisect(self._starts, offset)
        return self._starts[place] if place < len(self._starts) else None

    def _mends(self, offset: int) -> None:
        self.damage.add(f"has a damaged record at byte {offset:,}, and is read through its index")

    def _check_data(self, file: BinaryIO, end: int) -> None:
        crc = int.from_bytes(file.read(4), "little")
        if crc and not self._is_covered and crc != _crc(file, 0, end):
            self.damage.add("fails its CRC, so some of its values may be wrong")
        self._is_covered = True

    def _open_chunk(self, body: bytes, offset: int) -> Iterator[Record]:
        try:
            size, crc, name_length = struct.unpack_from("<16xQII", body)
            (packed_size,) = struct.unpack_from("<Q", body, 32 + name_length)
        except struct.error:
            self._skips(offset)
            return
        packed = body[40 + name_length : 40 + name_length + packed_size]
        records = self._unpack(packed, _string(body, 28), size)
        self._is_covered |= bool(crc)
        if offset + len(body) + _RECORD.size < self.size:  # Else it is cut off, and has a start.
            if len(records) != size:
                self._skips(offset)
                return
            if crc and crc != zlib.crc32(records):
                self._skips(offset, "a damaged chunk that fails its CRC")
                return
        yield _CHUNK, records, offset


def _joined(records: Iterator[Record]) -> Iterator[tuple[bytes, int]]:
    """Yield the chunks' contents. Messages that lie outside any chunk are gathered into one."""
    loose, offset = bytearray(), 0
    for opcode, body, offset in records:
        if opcode == _MESSAGE:
            loose += _RECORD.pack(opcode, len(body)) + body
        if loose and (opcode == _CHUNK or len(loose) > _BLOCK):
            yield bytes(loose), offset
            loose.clear()
        if opcode == _CHUNK:
            yield body, offset
    if loose:
        yield bytes(loose), offset


def _chain_of_messages(records: bytes) -> Ints | None:
    """Find all at once the records of a chunk that holds only short messages, or return None.

    Each place that looks like one is a candidate, if another ends there. They are the records if
    they fill the chunk.
    """
    data = np.frombuffer(records, np.uint8)
    if not _RECORD.size <= len(data) <= 16 * _BLOCK:
        return None
    starts = np.flatnonzero(data[: 1 - _RECORD.size] == _MESSAGE)
    lengths = np.ndarray(len(data) - 8, "<u8", records, 1, (1,))[starts]
    fits = (lengths >= _MESSAGE_HEAD.itemsize - _RECORD.size) & (lengths < 1 << 16)
    starts, ends = starts[fits], starts[fits] + lengths[fits].astype(np.int64) + _RECORD.size
    follows = starts == 0
    for back in range(1, 5):  # A message's own bytes seldom hold more false ones.
        follows[back:] |= starts[back:] == ends[:-back]
    starts, ends = starts[follows], ends[follows]
    if len(starts) and starts[0] == 0 and np.array_equal(ends, np.append(starts[1:], len(data))):
        return starts
    return None


def _pieces(data: bytes, starts: Ints, length: int) -> NDArray[np.uint8]:
    """Return the (n, length) bytes that begin at n places."""
    if not length:
        return np.empty((len(starts), 0), np.uint8)
    everywhere = np.ndarray(len(data) - length + 1, f"V{length}", data, 0, (1,))
    return everywhere[starts].view(np.uint8).reshape(-1, length)


def _jumps(chunks: list[_Chunk]) -> int:
    """Count the places at which a chunk does not take up where the one before left off."""
    if len(chunks) < 2:
        return 0
    usual = median(chunk.last_ns - chunk.first_ns for chunk in chunks)
    steps = (after.first_ns - before.last_ns for before, after in pairwise(chunks))
    return sum(not -0.05 * usual <= step <= 0.5 * usual for step in steps)


def _crc(file: BinaryIO, start: int, end: int) -> int:
    crc = 0
    file.seek(start)
    for at in range(start, end, _BLOCK):
        crc = zlib.crc32(file.read(min(_BLOCK, end - at)), crc)
    return crc


def _string(body: bytes, at: int) -> str:
    (length,) = struct.unpack_from("<I", body, at)
    return body[at + 4 : at + 4 + length].decode(errors="replace")
