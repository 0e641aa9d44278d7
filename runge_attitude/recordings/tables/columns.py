"""Tell from its name what a column holds."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.errors import RecordingError
from runge_attitude.recordings.source import listed
from runge_attitude.recordings.tables.table import Rows, Table
from runge_attitude.recordings.tables.units import Unit, parse_unit

# Each is searched for in a name's words, joined by spaces, once axis and unit are taken out.
_NOT_A_SAMPLE = re.compile(
    r"bias|drift|offset|cov|std|sigma|varian|error|accuracy|temp|setpoint|\b(b|b[gaw]|cmd)\b"
    r"|\b(valid|status|flags?)$|^gravity|gravity$|free ?acc|user ?acc|ang(ular)? ?acc|alpha"
)
_QUANTITIES = {
    "turn": r"(delta|\bdel|\bd|δ|incr?(ement)?) ?(ang|theta|θ|phi|rot)"
    r"|(ang(le|ular)?|theta|gyro?|rotation) ?(inc|delta)|^dq$",
    "boost": r"(delta|\bdel|\bd|δ) ?v(el(ocity)?)?\b|vel(ocity)? ?(inc|delta)",
    "gyro": r"gyr|giro|ang(ular)? ?(vel|rate|speed)|rot(ation)? ?(rate|vel|speed)|omega|ω"
    r"|(^|\b(imu|raw|body) )(g|w|rate|speed)\b(?! force)",
    "accel": r"acc|specific ?force|g ?force|(^|\b(imu|raw|body) )(a|f|g ?f)\b",
    "mag": r"mag|compass|(^|\b(imu|raw|body) )[mh]\b",
}
_BY_UNIT = {"rate": "gyro", "acceleration": "accel", "field": "mag"}
_ORIENTATION = re.compile(r"quat|orient|rotation|attitude|\b(q|ori|rot)\b|^$")
_FROM_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}
_LONGEST_NAME = 300
_AXIS_WORDS = {"roll": "x", "pitch": "y", "yaw": "z"}


@dataclass(frozen=True)
class Name:
    """A header's cell, taken apart. `unit_text` is what stood in its brackets."""

    words: tuple[str, ...]
    unit: Unit | None
    unit_text: str


@dataclass(frozen=True)
class Vector:
    """Columns that differ only in their axis, in the order x y z (w)."""

    stem: str
    columns: tuple[int, ...]
    names: tuple[Name, ...]


@dataclass(frozen=True, eq=False)
class Sensor:
    """Three columns of a table, and what turns each into the unit that the estimator expects.

    Attributes:
        span: A column that they are divided by.
    """

    table: Table
    vector: Vector
    is_increment: bool
    scale: Floats | float = 1.0
    span: int | None = None

    @property
    def name(self) -> str:
        return f"{self.table.path.stem} {self.vector.stem}"

    @property
    def origin(self) -> str:
        cells = (self.table.names[i] or f"column {i + 1}" for i in self.vector.columns)
        return f"{', '.join(cells)} in {self.table.path.name}"

    def read(self, rows: Rows) -> Floats:
        """Return (n, 3) values."""
        with np.errstate(all="ignore"):
            values = self.table.numbers(rows, self.vector.columns) * self.scale
            if self.vector.stem == "dq":  # That is twice the sine of half the turn.
                values /= np.sinc(np.arcsin(np.linalg.norm(values, axis=1) / 2) / np.pi)[:, None]
            return values if self.span is None else values / self.table.numbers(rows, [self.span])

    def is_filled(self) -> np.ndarray:
        """Which of the table's first rows have a reading."""
        return np.isfinite(self.read(self.table.first)).sum(axis=1) > 0


@functools.lru_cache(maxsize=4096)
def parse_name(text: str) -> Name:
    """Split a name into lower-case words and its unit, which is in brackets or comes last."""
    text = text[:_LONGEST_NAME].translate(_FROM_FULL_WIDTH)
    text = re.sub(r"[\[(]\s*([\dxyzw])\s*[])]", r" \1", text, flags=re.I)
    if bracket := re.search(r"[\[(]([^\[\]]*)[])]\W*$|[\[(]([^\[\]()]*)[])]", text):
        inside = (bracket[1] or bracket[2] or "").strip()
        rest = f"{text[: bracket.start()]} {text[bracket.end() :]}"
        return Name(_words(rest), parse_unit(inside), inside)
    for mark in re.finditer(r"[\s_/,.-]+|(?<=[a-z])(?=[A-Z])", text):
        if (
            mark.start()
            and not text[mark.end() : mark.end() + 1].isdigit()
            and (unit := parse_unit(text[mark.end() :]))
        ):
            return Name(_words(text[: mark.start()]), unit, "")
    return Name(_words(text), None, "")


def find_vectors(table: Table) -> dict[str, list[Vector]]:
    """Sort a table's vectors into gyro, turn, accel, boost (a velocity increment) and mag."""
    found: dict[str, list[Vector]] = {quantity: [] for quantity in _QUANTITIES}
    for stem, axes in _groups(table.names).items():
        order = next(
            (o for o in ("xyz", "012", "123") if set(o) == set(axes) - {"w" * (stem == "dq")}), None
        )
        if order:
            vector = _vector(table, stem, [axes[axis] for axis in order])
            # Where each sensor has a file of its own, the columns are just x, y and z.
            quantity = _quantity(stem or " ".join(_words(table.path.stem)), vector.names[0].unit)
            if quantity:
                found[quantity].append(vector)
    return found


def find_quaternions(table: Table) -> list[Vector]:
    """Return the orientations in a table. Numbered parts have the scalar first."""
    return [
        _vector(table, stem, [axes[axis] for axis in order])
        for stem, axes in _groups(table.names).items()
        for order in ("xyzw", "1230")
        if set(order) == set(axes) and _ORIENTATION.search(stem) and "delta" not in stem
    ]


def named_vector(table: Table, wanted: Sequence[str]) -> Vector | None:
    """Return the columns that a flag names, or None if the table lacks one."""
    columns = [index for name in wanted if (index := named_column(table, name)) is not None]
    return _vector(table, " ".join(wanted), columns) if len(columns) == len(wanted) else None


def named_column(table: Table, wanted: str) -> int | None:
    """Find a column by its name, with or without the unit, or by its number from 1."""
    if wanted in table.names:
        return table.names.index(wanted)
    if wanted.isdecimal():
        return int(wanted) - 1 if 0 < int(wanted) <= len(table.names) else None
    words = "".join(parse_name(wanted).words)
    matches = (i for i, name in enumerate(table.names) if "".join(parse_name(name).words) == words)
    return next(matches, None) if words else None


def lacking(tables: Sequence[Table], what: str, remedy: str) -> RecordingError:
    """Return the error for columns that are not there, which lists those that are."""
    have = []
    for table in tables[:10]:
        names = listed([name for name in table.names if name], 60)
        have.append(f"{table.path} has {names or f'{len(table.names)} columns and no header'}")
        if {"topic", "value"} <= {name.lower() for name in table.names}:
            remedy = "It has a row for each value, as a plot's export does. Replay the bag itself"
    return RecordingError(f"Found no {what}: {'; '.join(have)}. {remedy}")


def _words(text: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", text)
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced.lower()))


def _vector(table: Table, stem: str, columns: Sequence[int]) -> Vector:
    return Vector(stem, tuple(columns), tuple(parse_name(table.names[i]) for i in columns))


def _groups(names: Sequence[str]) -> dict[str, dict[str, int]]:
    """Group columns by every reading of their name as a stem and an axis."""
    groups: dict[str, dict[str, int]] = {}
    for column, text in enumerate(names):
        words = [word for word in parse_name(text).words if word != "axis"]
        for place, word in enumerate(words):
            readings = [(word[-1], word[:-1]), (word[0], word[1:])]
            readings += [(a, word.replace(w, "")) for w, a in _AXIS_WORDS.items() if w in word]
            for axis, rest in readings:
                is_index = word in ("0", "1", "2", "3", "4") and place == len(words) - 1
                if axis in "xyzw" or is_index:
                    stem = " ".join(filter(None, [*words[:place], rest, *words[place + 1 :]]))
                    groups.setdefault(stem, {}).setdefault(axis, column)
    return groups


def _quantity(stem: str, unit: Unit | None) -> str | None:
    measures = unit.measures if unit else ""
    if _NOT_A_SAMPLE.search(stem) or measures == "other":
        return None
    if measures in _BY_UNIT and not (measures == "acceleration" and "mag" in stem):  # G for gauss.
        return _BY_UNIT[measures]
    # The last mention decides, as a topic or a device may be named after another sensor.
    ends = {
        quantity: match.end()
        for quantity, pattern in _QUANTITIES.items()
        for match in re.finditer(pattern, stem)
    }
    increments = [quantity for quantity in ("turn", "boost") if quantity in ends]
    return increments[0] if increments else max(ends, key=ends.__getitem__, default=None)
