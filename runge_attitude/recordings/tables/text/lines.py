"""The lines of a text file, in any encoding, gzipped or not."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from runge_attitude.errors import RecordingError
from runge_attitude.recordings import limits
from runge_attitude.recordings.tables.text.converted import as_text

MAX_LINE_CHARACTERS = 100_000
_BLOCK_BYTES = 1 << 19
_GZIP_MAGIC = b"\x1f\x8b"
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ERASED = b"\xff"  # what flash memory holds until it is written
_LEAST_ERASED = 8


class Lines:
    """A file that can be read through again and again.

    Attributes:
        damage: What could not be read so far, in words.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file, notes = as_text(path)
        self.damage = dict.fromkeys(notes)
        self._encoding = _encoding_of(next(self._blocks(), (b"", 1.0))[0][: 1 << 16])

    def __iter__(self) -> Iterator[tuple[list[str], float]]:
        """Yield blocks of lines, each with the share of the file that lies behind it."""
        decoder = codecs.getincrementaldecoder(self._encoding)(errors="replace")
        text, rest = io.IncrementalNewlineDecoder(decoder, translate=True), ""
        for block, progress in self._blocks():
            # A power loss leaves zeros, and DOS programs an end-of-file mark.
            lines = (rest + text.decode(block).replace("\0", "").replace("\x1a", "")).split("\n")
            if max(map(len, lines)) > MAX_LINE_CHARACTERS:
                raise RecordingError(
                    f"{self.path} is not a table: it has a line of more than "
                    f"{MAX_LINE_CHARACTERS:,} characters"
                )
            rest = lines.pop()
            yield lines, progress
        yield [rest], 1.0

    def _vet(self) -> None:
        """Unpack without parsing, which finds a file without end a hundred times sooner."""
        unpacked = 0
        with self._file.open("rb") as file, gzip.GzipFile(fileobj=file) as stream:
            while block := self._read(stream):
                unpacked += len(block)
                limits.check_ratio(self.path, file.tell(), unpacked, limits.FREE_TEXT_BYTES)

    def _blocks(self) -> Iterator[tuple[bytes, float]]:
        size, unpacked, erased = max(self._file.stat().st_size, 1), 0, 0
        with self._file.open("rb") as file:
            is_packed = file.peek(2).startswith(_GZIP_MAGIC)
            stream = gzip.GzipFile(fileobj=file) if is_packed else file
            is_vetted = False
            while block := self._read(stream):
                unpacked += len(block)
                if not is_vetted and unpacked > limits.USUAL_RATIO * file.tell():
                    self._vet()
                    is_vetted = True
                if block.endswith(_ERASED * min(_LEAST_ERASED, len(block))):
                    erased += len(block) - len(block := block.rstrip(_ERASED))
                yield block, file.tell() / size
        if erased:
            self.damage[f"its tail of {erased:,} 0xFF bytes is unused flash, and is left out"] = (
                None
            )

    def _read(self, stream: io.BufferedIOBase) -> bytes:
        block = bytearray()
        try:
            while len(block) < _BLOCK_BYTES and (more := stream.read1(_BLOCK_BYTES - len(block))):
                block += more
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            if "CRC" in str(error):
                raise RecordingError(
                    f"{self.path} fails its CRC, so its values are wrong"
                ) from None
            self.damage["it is cut off or damaged, and is read as far as it goes"] = None
            stream.close()
        except ValueError:  # It was closed, just above.
            return b""
        return bytes(block)


def _encoding_of(head: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    start = head[:512]
    if start.count(0) > len(start) / 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Digits are the same in every code page. A unit that comes out wrong is refused by name.
        return "cp1252"
    return "utf-8-sig"
