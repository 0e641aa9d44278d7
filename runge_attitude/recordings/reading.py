"""The one way to open a recording, whatever its format."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import fields, replace
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol, cast

import numpy as np

from runge_attitude.checks.arrays import Ints
from runge_attitude.errors import RecordingError
from runge_attitude.fusion.aids.table import AIDS, BY_NAME
from runge_attitude.recordings.foreign import refuse_foreign
from runge_attitude.recordings.source import AttitudeSeries, Batch, Selection, Source, refuse_unused

# Modules that are each a `Reader`. The first that recognises a path reads it. None is loaded
# before it is asked, since loading is most of a short replay's time.
READERS = ("flight_logs.ulog", "flight_logs.dataflash", "bags.reader", "tables.reader")
_HEADING = BY_NAME["heading"]


class Reader(Protocol):
    """The functions that a format's module has."""

    def recognises(self, path: Path) -> bool:
        """Return whether a file or a folder is of this format."""

    def open_source(
        self, paths: Sequence[Path], selection: Selection, given: Mapping[str, Any]
    ) -> AbstractContextManager[Source]:
        """Open the sensors that the settings `given` need."""

    def read_series(self, path: Path, topic: str | None, selection: Selection) -> AttitudeSeries:
        """Read a whole series of attitudes."""

    def read_stamps(self, path: Path, topic: str | None) -> tuple[Ints, list[str]]:
        """Read a whole series of stamps, and say what could not be read."""


@contextmanager
def open_source(
    paths: Sequence[Path], selection: Selection, given: Mapping[str, Any]
) -> Iterator[Source]:
    """Open one recording. The settings `given` overrule what it says of itself."""
    asked = [aid for aid in AIDS if selection.topic_of(aid)]
    is_aided = given.get("aiding") != "none"
    if not is_aided:
        refuse_unused(selection, "a replay with no aiding", *(aid.topic for aid in asked))
    # A file of attitudes can give the heading to a recording of any format.
    attitudes = selection.topic_of(_HEADING)
    if attitudes and Path(attitudes).is_file():
        choices = {each.name: getattr(selection, each.name) for each in fields(selection)}
        selection = Selection(**choices | {_HEADING.topic: ""})
    with _reader(*paths).open_source(paths, selection, given) as source:
        if attitudes and _HEADING.name not in source.aids and is_aided:
            _add_heading(source, Path(attitudes))
        unserved = [aid.topic for aid in asked if aid.name not in source.aids]
        refuse_unused(selection, f"a {source.kind}", *unserved)
        gyro = selection.gyro_scale or 1.0
        accel = (selection.accel_scale or 1.0) * (-1 if selection.flip_accel else 1)
        if (gyro, accel) != (1, 1):
            source.gyro = _scaled(source.gyro, gyro, accel)
            source.accel = source.accel and _scaled(source.accel, accel, 1.0)
        yield source


def read_series(
    path: str | os.PathLike[str], topic: str | None = None, selection: Selection | None = None
) -> AttitudeSeries:
    """Read the attitudes of a recording. `topic` chooses among several."""
    return _reader(Path(path)).read_series(Path(path), topic, selection or Selection())


def read_stamps(path: str | os.PathLike[str], topic: str | None = None) -> tuple[Ints, list[str]]:
    """Read the stamps of a recording, and say what could not be read."""
    return _reader(Path(path)).read_stamps(Path(path), topic)


def _add_heading(source: Source, path: Path) -> None:
    from runge_attitude.recordings.bags.aids import yaws_of

    if not path.is_file():
        raise RecordingError(
            f"--heading-topic {path} is no file, and only a bag has topics. "
            "Give it a table of attitudes"
        )
    series = read_series(path)
    yaws = np.where(np.isnan(series.quaternions[:, 0]), np.nan, yaws_of(series.quaternions))
    both = np.column_stack([yaws, np.zeros_like(yaws)])
    batch = Batch(series.stamps_ns, series.stamps_ns, both, 1.0)
    source.add_aid(_HEADING, str(path), iter([batch]))
    source.files.append(path)
    source.choices += series.notes


def _scaled(batches: Iterator[Batch], factor: float, accel_factor: float) -> Iterator[Batch]:
    for batch in batches:
        accel = None if batch.accel is None else accel_factor * batch.accel
        yield replace(batch, values=factor * batch.values, accel=accel)


def _reader(*paths: Path) -> Reader:
    for path in paths:
        if not path.exists():
            raise RecordingError(f"{path} does not exist")
        if not path.is_dir() and not path.is_file():
            raise RecordingError(f"{path} is a pipe or a device. Save its content to a file first")
        refuse_foreign(path)
        if path.suffix.lower() == ".tlog":
            raise RecordingError(
                f"{path} is a tlog, whose IMU comes at a few Hz. Use the autopilot's .bin or .ulg"
            )
    readers = (cast(Reader, import_module(f"{__package__}.{name}")) for name in READERS)
    return next(reader for reader in readers if any(map(reader.recognises, paths)))
