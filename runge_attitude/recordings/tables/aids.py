"""Find the aids among the columns of tables."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.errors import RecordingError
from runge_attitude.fusion.aids.table import Aid
from runge_attitude.recordings.source import flag_of
from runge_attitude.recordings.tables.columns import lacking, named_column, parse_name
from runge_attitude.recordings.tables.table import Rows, Table

_NO_VELOCITY = re.compile(
    r"cov|std|sigma|err|acc|pos|orient|time|stamp|cmd|delta|gyr|lat\b|lon\b|alt\b|\bimu\b"
)
_MEASURES = {"m/s": ("velocity", 1.0), "rad/s": ("rate", 1.0), "°": ("angle", math.pi / 180)}
_TURN = r"ang|omega|\bw\b|\bw[xyz]\b|rate|rot"
# For each axis, the patterns of its columns' words, best first, and their signs.
_ODOMETRY = [
    [(rf"^(?!.*({_TURN})).*(\bv?x\b|velx|forward)", 1), (r"speed|^(v|vel|velocity)$|odom \w*$", 1)],
    [(rf"^(?!.*({_TURN})).*(\bv?y\b|vely|lateral)", 1)],
    [(rf"^(?!.*({_TURN})).*(\bv?z\b|velz)", 1)],
    [],
    [],
    [(r"(ang|omega|\bw\b|rot).*z\b|\bwz\b|yaw ?rate|turn ?rate", 1), (r"\b(omega|w|angular)$", 1)],
]
_GNSS = [
    [(r"east|\b(v|vel)?e\b", 1), (rf"^(?!.*({_TURN})).*\b(v|vel)?x\b", 1)],
    [(r"north|\b(v|vel)?n\b", 1), (rf"^(?!.*({_TURN})).*\b(v|vel)?y\b", 1)],
    [
        (r"up\b|\b(v|vel)?u\b", 1),
        (r"down\b|\b(v|vel)?d\b", -1),
        (rf"^(?!.*({_TURN})).*\b(v|vel)?z\b", 1),
    ],
]


class Carried(NamedTuple):
    """How tables hold an aid."""

    noun: str
    patterns: list[list[tuple[str, int]]]
    needed: int  # how many of the first axes
    listing: str  # how a user lists its columns
    layouts: dict[int, Sequence[int]]  # the axes of a list of each length
    unlike: re.Pattern[str] = _NO_VELOCITY  # the words of columns that are something else


CARRIED = {
    "odometry": Carried(
        "velocity", _ODOMETRY, 1, "SPEED or SPEED,YAW_RATE", {1: [0], 2: [0, 5], 6: range(6)}
    ),
    "gnss_velocity": Carried("velocity", _GNSS, 2, "EAST,NORTH,UP", {2: [0, 1], 3: [0, 1, 2]}),
    "gnss_fix": Carried(
        "position",
        [[(r"\blat(itude)?\b", 1)], [(r"\b(long?|lng|longitude)\b", 1)], []],
        2,
        "LATITUDE,LONGITUDE",
        {2: [0, 1]},
        re.compile(r"cov|std|sigma|err|acc"),
    ),
    "airspeed": Carried(
        "airspeed",
        [[(r"true|\btas\b", 1), (r"air ?speed|\b[ice]as\b|pitot", 1)]],
        1,
        "SPEED",
        {1: [0]},
        re.compile(r"cov|std|sigma|err|time|stamp|head|course|wind"),
    ),
}


@dataclass(frozen=True, eq=False)
class AidColumns:
    """Columns of a table: for each axis that is measured, its column and its factor to SI."""

    table: Table
    columns: dict[int, tuple[int, float]]
    axes: int

    @property
    def origin(self) -> str:
        names = (self.table.names[i] or f"column {i + 1}" for i, _ in self.columns.values())
        return f"{', '.join(names)} in {self.table.path.name}"

    def read(self, rows: Rows) -> Floats:
        """Return the values, with NaN where there are none, and then zeros for their variances."""
        values = np.full((len(rows), self.axes), np.nan)
        columns, factors = zip(*self.columns.values(), strict=True)
        values[:, list(self.columns)] = self.table.numbers(rows, columns) * factors
        return np.hstack([values, np.zeros_like(values)])


def find_aid(tables: Sequence[Table], wanted: str, aid: Aid) -> AidColumns:
    """`wanted` is a file, a list of columns, or a part of their or their file's name."""
    carried, flag = CARRIED[aid.name], flag_of(aid.topic)
    places = [Path(wanted), tables[0].path.parent / wanted]
    if path := next((place for place in places if place.is_file()), None):
        tables, words = [Table(path)], ""
    else:
        words = " ".join(parse_name(wanted).words)
        for table in tables:
            if found := _listed(table, wanted.split(","), aid):
                return found
    for table in tables:
        columns = _recognised(table, words, aid)
        if all(axis in columns for axis in range(carried.needed)):
            return AidColumns(table, columns, len(aid.units))
    advice = f"Give {flag} a file, or columns as {carried.listing}"
    raise lacking(tables, f"{carried.noun} named {wanted}", advice)


def _listed(table: Table, names: list[str], aid: Aid) -> AidColumns | None:
    columns = [column for name in names if (column := named_column(table, name)) is not None]
    layouts = CARRIED[aid.name].layouts
    if len(columns) != len(names) or len(names) not in layouts:
        return None
    pairs = zip(layouts[len(names)], columns, strict=True)
    found = {axis: (column, _factor(table, column, aid.units[axis])) for axis, column in pairs}
    return AidColumns(table, found, len(aid.units))


def _recognised(table: Table, words: str, aid: Aid) -> dict[int, tuple[int, float]]:
    carried = CARRIED[aid.name]
    stem = " ".join(parse_name(table.path.stem).words)
    texts = {
        column: text
        for column, name in enumerate(table.names)
        if not carried.unlike.search(text := " ".join(parse_name(name).words))
        and (not words or f" {words} " in f" {stem} {text} ")
    }
    # A pose may stand beside the twist as plain x, y and z.
    if any(re.search(r"\bv|speed|linear", text) for text in texts.values()):
        texts = {column: text for column, text in texts.items() if text not in "xyz"}
    found = {}
    for axis, choices in enumerate(carried.patterns):
        for pattern, sign in choices:
            if matches := [column for column, text in texts.items() if re.search(pattern, text)]:
                found[axis] = matches[0], sign * _factor(table, matches[0], aid.units[axis])
                break
    return found


def _factor(table: Table, column: int, unit: str) -> float:
    """Return what turns a column into this unit."""
    name = parse_name(table.names[column])
    measures, size = _MEASURES[unit]
    if name.unit and name.unit.measures == measures:
        return name.unit.size / size
    if name.unit or name.unit_text:
        raise RecordingError(
            f"{table.path}: the unit of {table.names[column]} is not known. Give it in {unit}"
        )
    return 1.0
