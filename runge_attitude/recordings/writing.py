"""The one way to write attitudes, whatever the format."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from runge_attitude.errors import RecordingError
from runge_attitude.recordings.bags.writer import open_attitudes
from runge_attitude.recordings.output import Output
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


def open_output(
    path: str | os.PathLike[str], format: str | None = None, frame_id: str = ""
) -> AbstractContextManager[Output]:
    """Open `path` for attitudes. It appears, or is replaced, only when the block succeeds."""
    return FORMATS[format_of(Path(path), format)].open(Path(path), frame_id)
