"""Write attitudes as a CSV or a TUM file."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.errors import RecordingError
from runge_attitude.recordings.atomic import staged
from runge_attitude.recordings.output import Columns, Output
from runge_attitude.recordings.tables.text import digits

# Rows printed at once: few enough that the work stays in the processor's cache.
_TEXT_ROWS = 8192


@contextmanager
def open_text(path: Path, frame_id: str, is_tum: bool = False) -> Iterator[Output]:
    """Open a CSV file, or else a TUM file."""
    if path.is_dir():
        raise RecordingError(f"{path} is a folder. Give -o the name of a file")
    with ExitStack() as stack:
        # A device or a pipe, such as /dev/stdout, is written to and never replaced.
        draft = path if path.exists() and not path.is_file() else stack.enter_context(staged(path))
        output = _TextOutput(stack.enter_context(draft.open("wb")), is_tum, frame_id)
        yield output
        output.start(())


class _TextOutput:
    def __init__(self, file: BinaryIO, is_tum: bool, frame_id: str) -> None:
        self.frame_id = frame_id
        self._file, self._is_tum = file, is_tum
        self._names: tuple[str, ...] | None = None

    def start(self, names: Iterable[str]) -> None:
        if self._names is None:
            self._names = tuple(names)
            csv = ",".join(("stamp_ns", "qx", "qy", "qz", "qw", *self._names))
            header = "# timestamp tx ty tz qx qy qz qw" if self._is_tum else csv
            self._file.write(f"{header}\n".encode())

    def write(self, stamps_ns: Ints, quaternions: Floats, columns: Columns | None = None) -> None:
        columns = columns or {}
        self.start(columns)
        values: list[np.ndarray]
        if self._is_tum:
            origin = np.zeros(len(stamps_ns), np.int64)
            values = [origin, origin, origin, *quaternions.T]
        else:
            values = [*quaternions.T, *(columns[name] for name in self._names or ())]
        for start in range(0, len(stamps_ns), _TEXT_ROWS):
            rows = slice(start, start + _TEXT_ROWS)
            text = [digits.integers(stamps_ns[rows], decimals=9 if self._is_tum else 0)]
            for column in values:
                is_whole = column.dtype.kind in "iu"
                text.append(
                    digits.integers(column[rows]) if is_whole else digits.floats(column[rows])
                )
            self._file.write(digits.join(text, " " if self._is_tum else ","))
