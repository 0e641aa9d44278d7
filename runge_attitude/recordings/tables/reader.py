"""Tables as a source of IMU samples, attitudes or stamps."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from runge_attitude.checks.arrays import Ints
from runge_attitude.errors import RecordingError
from runge_attitude.recordings.source import AttitudeSeries, Selection, Source
from runge_attitude.recordings.tables.clock import NO_STAMP, Clock
from runge_attitude.recordings.tables.columns import Vector, find_quaternions, lacking, parse_name
from runge_attitude.recordings.tables.sensors import table_source
from runge_attitude.recordings.tables.table import Table
from runge_attitude.settings import Settings

# Where the quaternion is in a table with no header, by its width: bare, or TUM.
_UNNAMED_COLUMNS = {5: (1, 2, 3, 4), 8: (4, 5, 6, 7)}


def recognises(path: Path) -> bool:
    """Text has no mark of its own, so whatever is left is tried as a table."""
    return True


@contextmanager
def open_source(
    paths: Sequence[Path], selection: Selection, given: Mapping[str, Any]
) -> Iterator[Source]:
    """Open the tables of one recording, or their folder."""
    yield table_source(paths, selection, Settings(**given).aiding, given)


def read_stamps(path: Path, topic: str | None) -> tuple[Ints, list[str]]:
    """Read the time column of a table or a list."""
    table = _open_table(path)
    clock = Clock(table, " ".join(parse_name(topic or "").words))
    stamps = np.concatenate([clock.stamps(rows) for rows in table.rows()])
    return stamps[stamps != NO_STAMP], _notes(table, clock, stamps)


def read_series(path: Path, topic: str | None, selection: Selection) -> AttitudeSeries:
    """Read the quaternions of a table or a TUM file."""
    table = _open_table(path)
    vector = _choose_quaternion(table, topic)
    clock = Clock(table, vector.stem, unit=selection.time_unit)
    columns = [*vector.columns, *(i for i, name in enumerate(table.names) if name.lower() == "run")]
    parts = [(clock.stamps(rows), table.numbers(rows, columns)) for rows in table.rows()]
    stamps, values = (np.concatenate(part) for part in zip(*parts, strict=True))
    notes = _notes(table, clock, stamps)
    stamps, values = stamps[stamps != NO_STAMP], values[stamps != NO_STAMP]
    if not np.isfinite(values[:, :4]).all(axis=1).any():
        raise RecordingError(" ".join([f"{table.path} has no whole quaternion.", *table.notes]))
    runs = np.nan_to_num(values[:, 4], nan=-1).astype(np.int64) if len(columns) > 4 else None
    return AttitudeSeries(
        stamps,
        np.ascontiguousarray(values[:, :4]),
        "",
        runs,
        notes,
        vector.columns[3] < vector.columns[0],
    )


def _notes(table: Table, clock: Clock, stamps: Ints) -> list[str]:
    lost = int(np.sum(stamps == NO_STAMP))
    unread = [f"{table.path.name}: left out {lost:,} rows that have no readable time."]
    return [*clock.notes, *table.notes, *unread * bool(lost)]


def _open_table(path: Path) -> Table:
    if path.is_dir():
        raise RecordingError(f"{path} is a folder but not a bag. Name a file in it")
    return Table(path)


def _choose_quaternion(table: Table, topic: str | None) -> Vector:
    vectors = find_quaternions(table)
    if len(vectors) > 1 and topic:
        prefix = " ".join(parse_name(topic).words)
        vectors = [vector for vector in vectors if vector.stem.startswith(prefix)]
        vectors = sorted(vectors, key=lambda vector: len(vector.stem))[:1]
    if len(vectors) > 1:
        names = ", ".join(table.names[vector.columns[0]] for vector in vectors)
        raise RecordingError(f"{table.path} has several orientations: {names}. Name one as topic")
    if vectors:
        return vectors[0]
    if not any(table.names) and len(table.names) in _UNNAMED_COLUMNS:
        columns = _UNNAMED_COLUMNS[len(table.names)]
        if abs(np.nanmedian(np.linalg.norm(table.numbers(table.first, columns), axis=1)) - 1) < 0.1:
            return Vector("", columns, ())
    raise lacking([table], "quaternion columns", "Name them qx, qy, qz and qw")
