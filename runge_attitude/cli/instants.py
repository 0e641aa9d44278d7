"""The flags with which `resample` and `replay` choose the instants of their output."""

import argparse
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.errors import AttitudeError, RecordingError
from runge_attitude.recordings.bags.bag import is_bag
from runge_attitude.recordings.output import RATE_COLUMNS
from runge_attitude.recordings.reading import read_stamps
from runge_attitude.settings import MAX_RATE_HZ

_MIN_RATE_HZ = 1e-3
_CHUNK = 1 << 16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add `--at-hz`, `--at`, `--at-topic`, `--rates` and `--euler`."""
    group = parser.add_argument_group("instants of the output (by default, those of the input)")
    group.add_argument("--at-hz", type=float, metavar="HZ", help="an even rate, from the first row")
    group.add_argument(
        "--at", type=Path, metavar="FILE", help="the stamps of this list, table or bag"
    )
    group.add_argument(
        "--at-topic",
        metavar="TOPIC",
        help="the header stamps of this topic, in the bag given to --at or else in the input",
    )
    group.add_argument(
        "--rates",
        action="store_true",
        help=f"add body angular velocity and acceleration: {', '.join(RATE_COLUMNS)}",
    )
    group.add_argument("--euler", action="store_true", help="add roll_deg, pitch_deg and yaw_deg")


@dataclass(frozen=True)
class Grid:
    """Even instants. Each is rounded to a nanosecond on its own, so that none drifts."""

    period_ns: Fraction
    notes: Sequence[str] = ()

    def count_in(self, duration_s: float) -> float:
        """Return how many lie within so long a series."""
        return duration_s * 1e9 / self.period_ns

    def between(self, first_ns: int, last_ns: int, origin_ns: int) -> Iterator[Ints]:
        """Yield in pieces the stamps from `first_ns` to `last_ns` of a grid through `origin_ns`."""
        numerator, denominator = self.period_ns.as_integer_ratio()
        whole, part = divmod(numerator, denominator)
        start, stop = (
            math.ceil((int(edge) - int(origin_ns) - Fraction(1, 2)) / self.period_ns)
            for edge in (first_ns, int(last_ns) + 1)
        )
        for first in range(start, stop, _CHUNK):
            base, rest = divmod(first * numerator + denominator // 2, denominator)
            steps = np.arange(min(_CHUNK, stop - first), dtype=np.int64)
            yield int(origin_ns) + base + steps * whole + (rest + steps * part) // denominator


@dataclass(frozen=True, eq=False)
class Listed:
    """Given instants, sorted. A stamp that was given twice is answered twice."""

    stamps_ns: Ints
    notes: Sequence[str] = ()

    def count_in(self, duration_s: float) -> float:
        """Return how many at most lie within any series."""
        return len(self.stamps_ns)

    def between(self, first_ns: int, last_ns: int, origin_ns: int) -> Iterator[Ints]:
        """Yield in pieces the stamps from `first_ns` to `last_ns`, both included."""
        start = np.searchsorted(self.stamps_ns, first_ns, side="left")
        stop = np.searchsorted(self.stamps_ns, last_ns, side="right")
        for first in range(start, stop, _CHUNK):
            yield self.stamps_ns[first : min(first + _CHUNK, stop)]


Instants = Grid | Listed


def from_arguments(args: argparse.Namespace, recording: Path) -> Instants | None:
    """Return the instants that the flags ask for, or None for those of `recording` itself."""
    if args.at_hz is not None:
        if args.at is not None or args.at_topic is not None:
            raise AttitudeError("--at-hz cannot be combined with --at or --at-topic")
        if not _MIN_RATE_HZ <= args.at_hz <= MAX_RATE_HZ:
            raise AttitudeError(
                f"--at-hz must be from {_MIN_RATE_HZ:g} to {MAX_RATE_HZ:g}, not {args.at_hz:g}"
            )
        return Grid((10**9 / Fraction(str(args.at_hz))).limit_denominator(10**9))
    if args.at is None and args.at_topic is None:
        return None
    if args.at is None and recording.exists() and not is_bag(recording):
        raise RecordingError(f"--at-topic needs a bag, which {recording} is not. Give one to --at")
    source = args.at or recording
    stamps_ns, notes = read_stamps(source, args.at_topic)
    if not len(stamps_ns):
        raise RecordingError(f"{source} has no stamps")
    return Listed(np.sort(stamps_ns), notes)


def rate_columns(rates: Floats) -> dict[str, Floats]:
    """Name the columns of (k, 6) `Resampled.rates`; (k, 0) has none."""
    return dict(zip(RATE_COLUMNS, rates.T, strict=False))
