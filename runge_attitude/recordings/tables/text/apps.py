"""The rows of exports that hold a table only once they are put together anew."""

import csv
import io
import math
import re
import statistics
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from runge_attitude.errors import RecordingError

IOS_TITLE = "Sensor Logger on iOS"
_STAMPED = re.compile(r'"?(\d\d:\d\d:\d\d\.\d{3})\s+-?>\s(.*)')
_LABELLED = re.compile(r"([A-Za-z][\w ]{0,40}?) ?[:=]\s*([-+]?[\d.]+(?:e[-+]?\d+)?)")
_LINE_CHARACTERS = 4096

Rows = Iterator[Sequence[Any]]


def is_monitor(path: Path) -> bool:
    """Return whether the Arduino IDE's Serial Monitor has put its time before each line."""
    lines = [line for line in islice(short_lines(path), 20) if line]
    return 2 * sum(bool(_STAMPED.fullmatch(line.lstrip())) for line in lines) > len(lines)


def monitor_rows(path: Path, notes: list[str]) -> Rows:
    """Yield those lines with their time as a column, and labelled values under their labels."""
    names: dict[str, str] = {}
    for line in short_lines(path):
        if not (match := _STAMPED.fullmatch(line.lstrip())):
            continue
        stamp, text = match[1], match[2].replace('"', "")
        if len(pairs := _LABELLED.findall(text)) >= 3:
            values = {_key(label): value for label, value in pairs}
            if not names:
                names = {_key(label): label for label, _ in pairs}
                yield ["time", *names.values()]
            yield [stamp, *(values.get(key, "") for key in names)]
            continue
        # A comma is the separator only where nothing else is.
        separator = next((rf"\s*{mark}\s*" for mark in ";\t," if mark in text), " +")
        if len(cells := re.split(separator, text)) > 2:
            yield [stamp if re.match(r"[-+.\d(]", text) else "time", *cells]


def _key(label: str) -> str:
    return re.sub(r"[\W_]", "", label.lower())


def is_sensor_loggers(path: Path) -> bool:
    """Return whether the app Sensor Logger wrote this force negated, or without gravity."""
    if not path.name.startswith(("Accelerometer", "TotalAcceleration")) or path.suffix != ".csv":
        return False
    return _is_negated(path) or _gravity_of(path) is not None


def sensor_logger_rows(path: Path, notes: list[str]) -> Rows:
    """Yield its rows with gravity put back, under a title if they have the sign of iOS."""
    if _is_negated(path):
        yield [f"# {IOS_TITLE}"]
    rows = csv.reader(filter(None, short_lines(path)))
    yield (names := next(rows, []))
    if not (file := _gravity_of(path)):
        yield from rows
        return
    axes = [column for column, name in enumerate(names) if name in ("x", "y", "z")]
    gravity, down, unmatched = csv.DictReader(short_lines(file)), {"time": "0"}, 0
    try:
        for row in rows:
            while down and int(down["time"]) < int(row[0]):
                down = next(gravity, {})
            if down and down["time"] == row[0] and len(row) == len(names):
                yield [
                    float(x) + float(down[names[i]]) if i in axes else x for i, x in enumerate(row)
                ]
            else:
                unmatched += 1
    except (ValueError, TypeError, KeyError):
        raise RecordingError(
            f"{path} and {file.name} are not as Sensor Logger writes them"
        ) from None
    notes += [f"{unmatched:,} of its rows have none in {file.name}"] * bool(unmatched)


def _is_negated(path: Path) -> bool:
    stated = next(csv.DictReader(islice(short_lines(path.with_name("Metadata.csv")), 2)), {})
    if not stated.get("platform"):  # Only iOS, when it is not standardised, gives the force in g.
        return 0 < _uncalibrated_force(path) < 3
    return stated.get("platform") == "ios" and str(stated.get("standardisation")).lower() != "true"


def lacks_sign(path: Path) -> bool:
    """Return whether this force is Sensor Logger's, and nothing tells the phone that gave it."""
    telling = ("Metadata.csv", "TotalAcceleration.csv", "AccelerometerUncalibrated.csv")
    return _gravity_of(path) is not None and not any(path.with_name(n).exists() for n in telling)


def _uncalibrated_force(path: Path) -> float:
    """Return its usual size in the first rows, or 0."""
    lines = islice(short_lines(path.with_name("AccelerometerUncalibrated.csv")), 200)
    try:
        rows = [row for row in csv.DictReader(lines) if "seconds_elapsed" in row]
        return statistics.median(math.hypot(*(float(row[x]) for x in "xyz")) for row in rows)
    except (ValueError, TypeError, KeyError, csv.Error):
        return 0.0


def _gravity_of(path: Path) -> Path | None:
    """Its `Accelerometer` has none. Other exports also hold the whole force."""
    wholes = ("TotalAcceleration.csv", "AccelerometerUncalibrated.csv")
    if path.stem != "Accelerometer" or any(path.with_name(name).exists() for name in wholes):
        return None
    gravity = path.with_name("Gravity.csv")
    return gravity if next(short_lines(gravity), "").startswith("time,seconds_elapsed") else None


def short_lines(path: Path) -> Iterator[str]:
    """Yield a file's lines, if it exists, without the blanks at their ends."""
    if path.is_file():
        with path.open("rb") as file:
            encoding = "utf-16" if file.peek(2)[:2] == b"\xff\xfe" else "utf-8-sig"
            text = io.TextIOWrapper(file, encoding, errors="replace")
            while line := text.readline(_LINE_CHARACTERS):
                yield line.rstrip().replace("\0", "")
