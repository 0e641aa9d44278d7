"""What comes out of a recording of any format, and how the user picks among its sensors."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, takewhile
from pathlib import Path
from typing import Any

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.checks.options import assign, option, with_options
from runge_attitude.errors import RecordingError
from runge_attitude.fusion.aids.table import AIDS, Aid
from runge_attitude.maths.transforms import TransformTree

Names = tuple[str, ...]

TABLE_CHOICES = (
    *("gyro_columns", "accel_columns", "mag_columns"),
    *("time_column", "time_unit", "date_order"),
)
# The aids that a flight log gives unasked. The topic "none" leaves such an aid out.
_UNASKED = ("gnss_velocity", "airspeed")
# How to name an aid that text files can carry too.
_IN_TABLES = " or, for tables, its file, a part of its columns' names, or the columns "
_IN_FILES = {
    "odometry": _IN_TABLES + "SPEED,YAW_RATE",
    "gnss_velocity": _IN_TABLES + "EAST,NORTH,UP",
    "gnss_fix": _IN_TABLES + "LATITUDE,LONGITUDE",
    "airspeed": _IN_TABLES.removesuffix("s ") + " itself",
    "heading": ", or a file of attitudes on the IMU's clock",
}
_RAW = re.compile(r"(?<![a-z])raw|uncal|unfilt", re.I)


def _topic_option(aid: Aid) -> Any:
    return option("", str, f"{aid.help}: its topic{_IN_FILES.get(aid.name, '')}.")


@dataclass(frozen=True, init=False)
@with_options("mag_topic", {aid.topic: _topic_option(aid) for aid in AIDS})
class Selection:
    """What to read, where the recording leaves a choice. Each aid has a topic here too."""

    topic: str = option(
        "", str, "The gyro's topic or, in tables, a part of its columns' or its file's name."
    )
    accel_topic: str = option("", str, "The same for an accelerometer apart from the gyro.")
    mag_topic: str = option("", str, "The same for the magnetometer. Implies magnetic aiding.")
    base_frame: str = option(
        "", str, "Frame that the output is for. Unless a mounting is given, /tf_static has it."
    )
    gyro_columns: Names | None = option(
        None, str, "The gyro's x, y and z, by name or by number from 1.", length=3
    )
    accel_columns: Names | None = option(None, str, "The same for the accelerometer.", length=3)
    mag_columns: Names | None = option(
        None, str, "The same for the magnetometer. Implies magnetic aiding.", length=3
    )
    time_column: str = option("", str, "The column that has the time, by name or by number.")
    time_unit: str = option(
        "auto",
        str,
        "Its unit. hhmmss is a time of day as digits.",
        choices=("auto", "s", "ms", "us", "ns", "hhmmss"),
    )
    date_order: str = option(
        "auto", str, "How to read a date such as 01/02/2024.", choices=("auto", "dmy", "mdy")
    )
    instance: int | None = option(
        None, int, "Which of several IMUs in a flight log or a table to read.", low=0, high=2**32
    )
    gyro_scale: float | None = option(
        None, float, "What turns the gyro's counts into its unit.", low=1e-15, high=1e15
    )
    accel_scale: float | None = option(
        None, float, "The same for the accelerometer.", low=1e-15, high=1e15
    )
    flip_accel: bool = option(
        False, bool, "Negate the accelerometer: it reads -1 g upwards at rest, as on iOS."
    )

    def __init__(self, **choices: Any) -> None:
        assign(self, choices)

    def topic_of(self, aid: Aid) -> str:
        """Return where an aid is to be read from, or "" if it was not asked for."""
        topic: str = getattr(self, aid.topic)
        return "" if topic == "none" and aid.name in _UNASKED else topic

    def leaves_out(self, aid: Aid) -> bool:
        """Return whether an aid is not wanted even from a recording that gives it unasked."""
        return bool(getattr(self, aid.topic) == "none")


@dataclass(frozen=True, eq=False)
class Batch:
    """Consecutive readings of one sensor, with those of others that share its stamps.

    Attributes:
        stamps_ns, receive_ns: (n,) from the header and from the recorder. A table has one clock.
        values: (n, 3), or an aid's axes and then their variances.
        progress: The share of the recording that has been read.
    """

    stamps_ns: Ints
    receive_ns: Ints
    values: Floats
    progress: float
    accel: Floats | None = None
    mag: Floats | None = None
    frame_id: str | None = None


@dataclass
class Source:
    """An open recording.

    Attributes:
        kind: "bag", "flight log" or "table", which decides what advice fits.
        files: All that it is read from.
        origins: The topic or the columns of each sensor that is used.
        gyro: Its batches.
        accel, mag: The batches of these sensors, where they have stamps of their own.
        aids: The batches of each aid that is used, by its name.
        antenna_frames: The frame that each topic of a GNSS receiver names.
        damage: Returns what could not be read so far, in words.
        choices: What was decided for the user, in words.
        hints: What else the recording holds that could be used, in words.
        transforms: Returns the fixed transforms, and the gyro's frame.
        settings: Those that the recording implies.
        applied: Those that its reader has already applied, with the values that change nothing.
        guesses_gyro_unit: Whether that is still to be borne out by the rest of the recording.
        has_fixed_units: Whether its format fixes them.
        reference: The name and the batches of an orientation to compare with, as (n, 4) values.
    """

    kind: str
    files: list[Path]
    origins: dict[str, str]
    gyro: Iterator[Batch]
    damage: Callable[[], list[str]]
    accel: Iterator[Batch] | None = None
    mag: Iterator[Batch] | None = None
    aids: dict[str, Iterator[Batch]] = field(default_factory=dict)
    antenna_frames: list[str] = field(default_factory=list)
    hints: list[str] = field(default_factory=list)
    transforms: Callable[[], tuple[TransformTree, str]] | None = None
    choices: list[str] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    applied: dict[str, Any] = field(default_factory=dict)
    guesses_gyro_unit: bool = False
    has_fixed_units: bool = False
    reference: tuple[str, Iterator[Batch]] | None = None

    def settings_with(self, given: dict[str, Any]) -> dict[str, Any]:
        """Return the settings for an estimator of its values. Those `given` overrule its own."""
        return self.settings | given | self.applied

    def add_aid(self, aid: Aid, origin: str, batches: Iterator[Batch]) -> None:
        """Use an aid, which comes from this topic or from these columns."""
        self.origins[aid.title], self.aids[aid.name] = origin, batches


@dataclass(frozen=True, eq=False)
class AttitudeSeries:
    """Attitudes in the order and with the values that the file has.

    Attributes:
        stamps_ns: (n,).
        quaternions: (n, 4) x y z w, NaN where a row has none.
        frame_id: From a bag's first header, and otherwise empty.
        runs: (n,) a number that changes at each gap, if the file has a `run` column.
        notes: What could not be read, in words.
        is_scalar_first: Whether the file has w before x, y and z.
    """

    stamps_ns: Ints
    quaternions: Floats
    frame_id: str = ""
    runs: Ints | None = None
    notes: Sequence[str] = ()
    is_scalar_first: bool = False

    def in_order(self, order: str | None) -> Floats:
        """Return the quaternions x y z w, if the file's columns are in this order after all."""
        if not order:
            return self.quaternions
        in_file = self.quaternions[:, [3, 0, 1, 2]] if self.is_scalar_first else self.quaternions
        return in_file[:, [order.index(part) for part in "xyzw"]]


def starts_with(path: Path, *marks: bytes) -> bool:
    """Return whether a path is a file that starts with one of these."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(16).startswith(marks)


class NodeTopic(str):
    """A topic from the node's parameter file, which also serves recordings that cannot use it."""

    def __str__(self) -> str:  # so that the check of an option leaves it of this class
        return self


def refuse_unused(selection: Selection, what: str, *names: str) -> None:
    """Raise if one of these choices was made, since it would have no effect."""
    for name in names:
        value = getattr(selection, name)
        if value != getattr(Selection, name) and not isinstance(value, NodeTopic):
            raise RecordingError(f"{flag_of(name)} has no effect on {what}. Leave it out")


def flag_of(name: str) -> str:
    """Return the flag that makes a choice."""
    return "--" + name.replace("_", "-")


def listed(names: Collection[str], most: int = 30) -> str:
    """Return names for a message, cut short."""
    shown = ", ".join(name[:80] + "…" * (len(name) > 80) for name in islice(names, most))
    return shown + f" and {len(names) - most:,} more" * (len(names) > most)


def only_one(paths: Sequence[Path]) -> Path:
    """Return the path of a format whose recordings are one file each."""
    if len(paths) > 1:
        raise RecordingError("These are several recordings. Name one, or give -o a folder")
    return paths[0]


def shared_start(first: Sequence[str], second: Sequence[str]) -> int:
    """Count the leading parts that two names have in common."""
    return len(list(takewhile(bool, map(str.__eq__, first, second))))


def prefer_raw(names: Sequence[str]) -> list[int]:
    """Return the places of the names that say that they are raw, or all if none does."""
    return [i for i, name in enumerate(names) if _RAW.search(name)] or list(range(len(names)))
