"""`runge-attitude resample`: an attitude series at other instants."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from runge_attitude.checks.arrays import Ints
from runge_attitude.cli import instants
from runge_attitude.cli.progress import printable
from runge_attitude.errors import AttitudeError, RecordingError
from runge_attitude.interpolation import METHODS
from runge_attitude.interpolation.track import Track
from runge_attitude.recordings import limits
from runge_attitude.recordings.atomic import refuse_overwriting
from runge_attitude.recordings.reading import read_series
from runge_attitude.recordings.source import AttitudeSeries, Selection
from runge_attitude.recordings.writing import (
    FORMATS,
    format_of,
    open_output,
    require_named_columns,
    require_rate_columns,
)

SMOOTH_S = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `resample`."""
    parser.add_argument("input", type=Path, help="attitudes: a CSV or TUM file, or a bag")
    parser.add_argument("-o", "--output", type=Path, required=True, help="file or bag to write")
    parser.add_argument("--format", choices=FORMATS, help="by default, told from the suffix")
    parser.add_argument("--topic", help="the topic that has the attitudes, if there are several")
    parser.add_argument("--method", choices=METHODS, default="auto", help="default: auto")
    add_gap_argument(parser, "input")
    instants.add_arguments(parser)
    parser.add_argument(
        "--smooth-rates",
        type=float,
        nargs="?",
        const=SMOOTH_S,
        metavar="SECONDS",
        help=f"as --rates, but fitted over a window, for a noisy input (default: {SMOOTH_S} s)",
    )


def add_gap_argument(parser: argparse.ArgumentParser, series: str) -> None:
    """Add `--max-gap-s`, for `make_track`."""
    parser.add_argument(
        "--max-gap-s",
        type=float,
        metavar="SECONDS",
        help=f"a longer interval in the {series} is a dropout (default: 2.5 usual intervals)",
    )


def read_reporting(
    path: Path, topic: str | None, selection: Selection | None = None
) -> AttitudeSeries:
    """Read a series, and say what could not be read."""
    series = read_series(path, topic, selection)
    for note in series.notes:
        print(printable(note), file=sys.stderr)
    return series


def make_track(
    path: Path, series: AttitudeSeries, max_gap_s: float | None, method: str = "auto"
) -> Track:
    """Prepare a series for interpolation, saying which rows could not be used."""
    if max_gap_s is not None and not max_gap_s > 0:
        raise AttitudeError(f"--max-gap-s must be above 0 s, not {max_gap_s:g}")
    try:
        track = Track(series.stamps_ns, series.quaternions, series.runs, max_gap_s, method)
    except AttitudeError as error:
        raise RecordingError(f"{path}: {error}") from None
    for count, fault in (
        (track.lost, "without an attitude"),
        (track.repeated, "that repeat a stamp"),
    ):
        if count:
            print(f"{path}: left out rows {fault}: {count}", file=sys.stderr)
    return track


def run(args: argparse.Namespace) -> int:
    """Write the resampled series, and say what was left out."""
    if args.smooth_rates is not None and not 0 < args.smooth_rates < np.inf:
        raise AttitudeError(f"--smooth-rates must be above 0 s, not {args.smooth_rates:g}")
    smooth_s = args.smooth_rates or 0.0
    format = format_of(args.output, args.format)
    if args.rates or smooth_s:
        require_rate_columns(format)
    if args.euler:
        require_named_columns(format, "--euler")
    refuse_overwriting(args.output, [args.input, *filter(None, [args.at])])
    wanted = instants.from_arguments(args, args.input)
    series = read_reporting(args.input, args.topic)
    track = make_track(args.input, series, args.max_gap_s, args.method)
    wanted = wanted or instants.Listed(np.unique(series.stamps_ns))
    limits.check_rows(wanted.count_in(float(np.sum(np.diff(track.spans_ns * 1e-9)))))

    written = without_rates = 0
    with open_output(args.output, args.format, series.frame_id, args.euler) as output:
        for stamps_ns in _covered(wanted, track):
            found = track.at(stamps_ns, args.rates, smooth_s)
            output.write(stamps_ns, found.quaternions, instants.rate_columns(found.rates))
            written += len(found)
            without_rates += int(np.isnan(found.rates).any(axis=1).sum())
        if not written:
            raise RecordingError(f"No instant lies within {args.input}. {describe(track, wanted)}")
        if without_rates == written:
            raise RecordingError(
                f"{args.input} has no stretch without a dropout that is long enough for rates. "
                "Raise --max-gap-s or shorten --smooth-rates"
            )

    notes = [
        f"Wrote {written} attitudes to {args.output}",
        *(note.rstrip(".") for note in wanted.notes),
    ]
    if isinstance(wanted, instants.Listed) and (skipped := len(wanted.stamps_ns) - written):
        notes.append(f"Skipped {skipped} stamps outside the input or in a dropout")
    if dropouts := len(track.spans_ns) - 1:
        notes.append(f"Dropouts left empty: {dropouts} (--max-gap-s {track.max_gap_s:.3g})")
    if without_rates:
        notes.append(f"The rates are NaN in {without_rates} rows of runs that are too short")
    print(". ".join(notes), file=sys.stderr)
    return 0


def describe(track: Track, wanted: instants.Instants) -> str:
    """Say where a track and the instants asked of it lie, to show up different clocks."""
    first_s, last_s = track.spans_ns.flat[[0, -1]] * 1e-9
    text = f"It spans {first_s:.3f} to {last_s:.3f} s, with {len(track.spans_ns) - 1} dropouts"
    if isinstance(wanted, instants.Listed):
        first_s, last_s = wanted.stamps_ns[[0, -1]] * 1e-9
        text += f", and the instants {first_s:.3f} to {last_s:.3f} s"
    return text


def _covered(wanted: instants.Instants, track: Track) -> Iterator[Ints]:
    for first_ns, last_ns in track.spans_ns.tolist():
        yield from wanted.between(first_ns, last_ns, track.spans_ns[0, 0])
