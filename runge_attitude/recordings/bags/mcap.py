"""Read an MCAP file (mcap.dev/spec), with or without its closing summary."""

import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from runge_attitude.recordings.bags.storage import MAX_RECORD_BYTES, Message, Storage, decompress

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX, _DATA_END = 2, 3, 4, 5, 6, 8, 15
_RECORD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")
_TAIL = struct.Struct("<BQQ12x8s")


class McapFile(Storage):
    """The default storage of rosbag2 since Iron."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._schemas: dict[int, str] = {}
        self._channels: dict[int, str] = {}
        self._chunk_channels: dict[int, set[int]] = {}
        if summary := self._summary_offset():
            self._learn(summary)
        if not self.topics or not all(self.topics.values()):
            self._learn(len(MAGIC))

    def messages(self, topic: str) -> Iterator[Message]:
        wanted = {channel for channel, name in self._channels.items() if name == topic}
        skip = {at for at, held in self._chunk_channels.items() if held and not held & wanted}
        for opcode, body, offset in self._records(len(MAGIC), skip):
            if opcode == _MESSAGE and len(body) >= _MESSAGE_HEAD.size:
                channel, log_ns = _MESSAGE_HEAD.unpack_from(body)
                if channel in wanted:
                    yield log_ns, body[_MESSAGE_HEAD.size :], offset / self.size

    def _summary_offset(self) -> int:
        if self.size < _TAIL.size:
            return 0
        with self.path.open("rb") as file:
            file.seek(-_TAIL.size, 2)
            opcode, _, offset, magic = _TAIL.unpack(file.read())
        return offset if (opcode, magic) == (_FOOTER, MAGIC) and offset < self.size else 0

    def _learn(self, start: int) -> None:
        for opcode, body, _ in self._records(start, set()):
            with suppress(struct.error):
                if opcode == _SCHEMA:
                    self._schemas[struct.unpack_from("<H", body)[0]] = _string(body, 2)
                elif opcode == _CHANNEL:
                    channel, schema = struct.unpack_from("<HH", body)
                    self._channels[channel] = topic = _string(body, 4)
                    self.topics[topic] = self._schemas.get(schema, "")
                elif opcode == _CHUNK_INDEX:
                    offset, length = struct.unpack_from("<16xQ8xI", body)
                    entries = struct.iter_unpack("<H8x", body[36 : 36 + length])
                    self._chunk_channels[offset] = {channel for (channel,) in entries}

    def _records(self, offset: int, skip: set[int]) -> Iterator[tuple[int, bytes, int]]:
        """Yield opcode, body and file offset up to the end of a section, opening chunks."""
        with self.path.open("rb") as file:
            while offset + _RECORD.size <= self.size:
                file.seek(offset)
                opcode, length = _RECORD.unpack(file.read(_RECORD.size))
                if opcode in (_DATA_END, _FOOTER):
                    return
                if opcode == 0 or length > MAX_RECORD_BYTES:
                    break
                end = offset + _RECORD.size + length
                if opcode == _CHUNK and offset not in skip:
                    yield from _inner_records(self._open_chunk(file.read(length), offset), offset)
                elif opcode != _CHUNK and end <= self.size:
                    yield opcode, file.read(length), offset
                offset = end
        self._ends_at(min(offset, self.size))

    def _open_chunk(self, body: bytes, offset: int) -> bytes:
        with suppress(struct.error):
            size, crc, name_length = struct.unpack_from("<16xQII", body)
            (packed_size,) = struct.unpack_from("<Q", body, 32 + name_length)
            packed = body[40 + name_length : 40 + name_length + packed_size]
            records = decompress(packed, _string(body, 28))
            cut_off = len(packed) < packed_size
            if cut_off or (len(records) == size and crc in (0, zlib.crc32(records))):
                return records
        self._skips(offset)
        return b""


def _inner_records(chunk: bytes, offset: int) -> Iterator[tuple[int, bytes, int]]:
    end, size = 0, len(chunk)
    while (start := end + _RECORD.size) <= size:
        opcode, length = _RECORD.unpack_from(chunk, end)
        if (end := start + length) <= size:
            yield opcode, chunk[start:end], offset


def _string(body: bytes, at: int) -> str:
    (length,) = struct.unpack_from("<I", body, at)
    return body[at + 4 : at + 4 + length].decode(errors="replace")
