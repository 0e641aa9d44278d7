"""Open the tables of one recording: files, a folder of them, or a zip of such a folder."""

import functools
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from runge_attitude.errors import RecordingError
from runge_attitude.recordings import limits
from runge_attitude.recordings.extras import parsing
from runge_attitude.recordings.source import listed, only_one, starts_with
from runge_attitude.recordings.tables.table import Table
from runge_attitude.recordings.tables.text.converted import ZIP_MAGIC, is_oxts

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".log", ".gcsv", ".gz", ".xlsx")
_MOST_MEMBERS = 200


def open_tables(paths: Sequence[Path]) -> list[Table]:
    """Return those that can be read. Apps also export notes and empty sensors."""
    if len(paths) > 1 and any(path.is_dir() or _is_archive(path) for path in paths):
        only_one(paths)
    folder = paths[0]
    for stamps in (folder / "timestamps.txt", folder / "oxts" / "timestamps.txt"):
        if stamps.is_file() and is_oxts(stamps):
            return [Table(stamps)]
    if _is_archive(folder):
        folder = Path(_unpacked(folder.resolve(), folder.stat().st_mtime_ns).name)
    if not folder.is_dir():
        return [Table(path) for path in paths]
    tables, failures = [], []
    for file in sorted(folder.iterdir()):
        if _is_table(file.name) and file.is_file():
            try:
                tables.append(Table(file))
            except RecordingError as error:
                failures.append(error)
    if not tables:
        raise failures[0] if failures else RecordingError(f"{paths[0]} holds no bag and no table")
    return tables


def _is_table(name: str) -> bool:
    return name.lower().endswith(TABLE_SUFFIXES) and not name.startswith(".")


def _is_archive(path: Path) -> bool:
    """A workbook is a zip too."""
    if path.suffix.lower() == ".xlsx" or not starts_with(path, ZIP_MAGIC):
        return False
    with parsing(path, "a zip"), zipfile.ZipFile(path) as archive:
        return "[Content_Types].xml" not in archive.namelist()


@functools.lru_cache(maxsize=2)
def _unpacked(path: Path, changed_ns: int) -> "tempfile.TemporaryDirectory[str]":
    """Unpack the tables of the topmost folder that has any, for as long as the cache holds them."""
    folder = tempfile.TemporaryDirectory(prefix="runge_attitude_")
    with parsing(path, "a zip"), zipfile.ZipFile(path) as archive:
        places = {PurePosixPath(each.filename): each for each in archive.infolist()}
        tables = {place: each for place, each in places.items() if _is_table(place.name)}
        depth = min((len(place.parts) for place in tables), default=0)
        tables = {place: each for place, each in tables.items() if len(place.parts) == depth}
        if len({place.parent for place in tables}) != 1 or len(tables) > _MOST_MEMBERS:
            raise RecordingError(
                f"{path} is a zip, but not of one folder of tables. Unpack it, and name one of its "
                f"recordings. It has: {listed(archive.namelist(), 8)}"
            )
        size = sum(each.file_size for each in tables.values())
        limits.check_ratio(path, path.stat().st_size, size, limits.FREE_TEXT_BYTES)
        for place, each in tables.items():
            each.filename = place.name
            archive.extract(each, folder.name)
    return folder
