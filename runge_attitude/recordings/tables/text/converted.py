"""Copy a table that is not plain text into a temporary file: a workbook, or an app's export."""

import csv
import datetime
import functools
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import IO, Any

from runge_attitude.errors import RecordingError
from runge_attitude.recordings import limits
from runge_attitude.recordings.extras import need, parsing
from runge_attitude.recordings.tables.text import apps, messages
from runge_attitude.recordings.tables.text.apps import Rows

MAX_CELLS = 50_000_000  # a full sheet of 47 columns
MAX_SHEET_ROWS = 1 << 20  # as in Excel
_FREE_CELLS = 1_000_000  # beyond these, each must have cost a byte of the sheet's XML
ZIP_MAGIC = b"PK\3\4"
# The 30 values of a sample, as in dataformat.txt of KITTI's raw data.
_OXTS = (
    "lat,lon,alt,roll,pitch,yaw,vn [m/s],ve [m/s],vf [m/s],vl [m/s],vu [m/s],"
    "ax [m/s^2],ay [m/s^2],az [m/s^2],af,al,au,wx [rad/s],wy [rad/s],wz [rad/s],wf,wl,wu,"
    "pos_accuracy,vel_accuracy,navstat,numsats,posmode,velmode,orimode"
)
_SAMPLE_BYTES = 4096


def as_text(path: Path) -> tuple[Path, list[str]]:
    """Return a file that holds the table as text, and what was left out of it, in words."""
    if is_oxts(path):
        convert: Callable[[Path, list[str]], Rows] = _oxts_rows
    elif apps.is_sensor_loggers(path):
        convert = apps.sensor_logger_rows
    elif apps.is_monitor(path):
        convert = apps.monitor_rows
    elif messages.is_echo(path):
        convert = messages.echo_rows
    elif messages.is_sentences(path):
        convert = messages.sentence_rows
    else:
        with path.open("rb") as file:
            if file.read(4) != ZIP_MAGIC:
                return path, []
        convert = _sheet_rows
    copy, notes = _copy(path.resolve(), path.stat().st_mtime_ns, convert)
    return Path(copy.name), notes


def is_oxts(path: Path) -> bool:
    """Return whether this is KITTI's timestamps.txt, beside its folder of samples."""
    return path.name == "timestamps.txt" and any((path.parent / "data").glob("*.txt"))


@functools.lru_cache(maxsize=16)
def _copy(
    path: Path, changed_ns: int, convert: Callable[[Path, list[str]], Rows]
) -> tuple[IO[str], list[str]]:
    """A table is read several times. Its copy lasts for as long as the cache holds it."""
    copy = tempfile.NamedTemporaryFile("w", encoding="utf-8", newline="", suffix=".csv")  # noqa: SIM115
    notes: list[str] = []
    csv.writer(copy, delimiter="\t").writerows(convert(path, notes))
    copy.flush()
    return copy, notes


def _oxts_rows(path: Path, notes: list[str]) -> Rows:
    yield ["time", *_OXTS.split(",")]
    missing = 0
    with path.open(encoding="utf-8-sig", errors="replace") as stamps:
        for number, stamp in enumerate(iter(lambda: stamps.readline(_SAMPLE_BYTES), "")):
            sample = path.parent / "data" / f"{number:010}.txt"
            if sample.is_file():
                with sample.open(encoding="utf-8-sig", errors="replace") as file:
                    yield [stamp.strip(), *file.read(_SAMPLE_BYTES).split()]
            else:
                missing += bool(stamp.strip())
    notes += [f"{missing:,} of its samples have no file in data/"] * bool(missing)


def _sheet_rows(path: Path, notes: list[str]) -> Rows:
    openpyxl = need("openpyxl", "A workbook")
    with parsing(path, "an .xlsx workbook"), path.open("rb") as file:
        with zipfile.ZipFile(file) as archive:
            size = sum(part.file_size for part in archive.infolist())
        limits.check_ratio(path, path.stat().st_size, size, limits.FREE_TEXT_BYTES, 40)
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
            sheet = max(book.worksheets, key=_numbers_at_top)
            if len(book.worksheets) > 1:
                notes.append(f"only its sheet {sheet.title!r} is read")
            cells = 0
            for count, row in enumerate(sheet.iter_rows(values_only=True)):
                cells += len(row)
                if cells > min(MAX_CELLS, _FREE_CELLS + size) or count >= MAX_SHEET_ROWS:
                    raise RecordingError(f"{path} has more cells than the limit. Save it as CSV")
                yield [_cell(value) for value in row]


def _numbers_at_top(sheet: Any) -> int:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    rows = islice(sheet.iter_rows(values_only=True), 100)
    return sum(isinstance(value, int | float) for row in rows for value in row)


def _cell(value: Any) -> Any:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    return " ".join(value.split()) if isinstance(value, str) else value
