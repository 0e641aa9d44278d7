"""Bounds on the work that one file can ask for. Each is well above what real files need."""

from pathlib import Path

from runge_attitude.errors import RecordingError

MB = 1 << 20
# Real samples carry noise, and pack some ten times at most. A noiseless simulation reaches 80.
USUAL_RATIO = 10
MAX_RATIO = 100
FREE_TEXT_BYTES = 16 * MB  # so much may unpack from a file of any size
FREE_BAG_BYTES = 256 * MB
MAX_CHUNK_BYTES = 256 * MB  # a recorder's chunks hold about 1 MB, or else one message
MAX_BAG_RATIO = 1000  # blank images and maps pack far better than samples
FREE_RECORDS = 1_000_000  # beyond these, each record must have cost a byte
MAX_OUTPUT_ROWS = 100_000_000


def check_ratio(path: Path, packed: int, unpacked: int, free: int, ratio: int = MAX_RATIO) -> None:
    """Refuse a file that has unpacked to far more than any recording does."""
    if unpacked > free + ratio * packed:
        raise RecordingError(
            f"{path} unpacks to more than {ratio} times its size, which is the limit. If it is a "
            "real recording, unpack it or save it plain first"
        )


def check_rows(count: float) -> None:
    """Refuse an output of more rows than the limit."""
    if count > MAX_OUTPUT_ROWS:
        raise RecordingError(
            f"That is {count:.2g} rows, and the limit is {MAX_OUTPUT_ROWS:,}. Lower --at-hz"
        )
