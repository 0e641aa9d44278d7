"""The one way to write attitudes, whatever the format."""

import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.errors import RecordingError
from runge_attitude.maths import quaternion
from runge_attitude.recordings.bags.writer import open_attitudes
from runge_attitude.recordings.output import Columns, Output
from runge_attitude.recordings.tables.writer import open_text


class Format(NamedTuple):
    """How to open a path with a frame_id, and which further columns there is room for.

    The first of `suffixes` is given where a name is made up.
    """

    open: Callable[[Path, str], AbstractContextManager[Output]]
    suffixes: tuple[str, ...]
    has_rates: bool = False
    has_state: bool = False


FORMATS = {
    "csv": Format(open_text, (".csv",), has_rates=True, has_state=True),
    "tum": Format(partial(open_text, is_tum=True), (".tum", ".txt")),
    "bag": Format(open_attitudes, ("", ".mcap", ".db3"), has_rates=True),
}
SUFFIXES = {suffix: name for name, format in FORMATS.items() for suffix in format.suffixes}


def format_of(path: Path, format: str | None = None) -> str:
    """Return `format`, or else the one that the suffix of `path` stands for."""
    format = format or SUFFIXES.get(path.suffix.lower())
    if format not in FORMATS:
        raise RecordingError(
            f"Cannot tell which format to give {path}. End it in .csv, .tum, .mcap or .db3, or in "
            f"nothing for a bag's folder, or pass --format {'|'.join(FORMATS)}"
        )
    return format


def require_rate_columns(format: str) -> None:
    """Refuse a format that has no room for rates."""
    if not FORMATS[format].has_rates:
        raise RecordingError(
            f"A {format.upper()} file has no columns for rates. Write a CSV file or a bag"
        )


def require_named_columns(format: str, flag: str) -> None:
    """Refuse a format that has no room for the columns that a flag adds."""
    if not FORMATS[format].has_state:
        raise RecordingError(f"Only a CSV file has columns for {flag}")


@contextmanager
def open_output(
    path: str | os.PathLike[str], format: str | None = None, frame_id: str = "", euler: bool = False
) -> Iterator[Output]:
    """Open `path` for attitudes. It appears, or is replaced, only when the block succeeds."""
    with FORMATS[format_of(Path(path), format)].open(Path(path), frame_id) as output:
        yield _WithAngles(output) if euler else output


class _WithAngles:
    def __init__(self, output: Output) -> None:
        self.frame_id, self._output = output.frame_id, output

    def write(self, stamps_ns: Ints, quaternions: Floats, columns: Columns | None = None) -> None:
        angles = np.degrees(quaternion.to_roll_pitch_yaw(quaternions)).T
        named = dict(zip(("roll_deg", "pitch_deg", "yaw_deg"), angles, strict=True))
        self._output.write(stamps_ns, quaternions, {**(columns or {}), **named})
